"""An extension that calls garchmd's core without the GIL. Build it with `cythonize -i`."""

import numpy as np

from garchc cimport api


def fit(const double[::1] returns not None, int lags=0):
    """Fit by QMLE, or with `lags` by minimum distance: (mu, omega, alpha, beta) and their cov."""
    cdef double[::1] params = np.empty(4)
    cdef double[:, ::1] cov = np.empty((4, 4))
    cdef Py_ssize_t n = returns.shape[0]
    cdef const double* data = &returns[0]
    cdef int status
    with nogil:
        if lags:
            status = api.fit_mde(data, n, True, lags, &params[0], &cov[0, 0], NULL)
        else:
            status = api.fit_qmle(data, n, True, &params[0], &cov[0, 0], NULL)
    check(status)
    return np.asarray(params), np.asarray(cov)


def evaluate(const double[::1] returns not None, mu, omega, alpha, beta, double first):
    """The variances from `first` on, and the log likelihood with its gradient and Hessian."""
    cdef double[4] params = [mu, omega, alpha, beta]
    cdef double[4] gradient
    cdef double[4][4] hessian
    cdef double value
    cdef double[::1] variances = np.empty(len(returns) + 1)
    check(api.variances(&returns[0], len(returns), params, first, &variances[0]))
    check(api.loglikelihood(&returns[0], len(returns), params, &value, gradient, hessian[0]))
    return np.asarray(variances), value, gradient, hessian


def autocovariances(const double[::1] returns not None, int lags):
    """The autocovariances of the squared returns, from lag 0."""
    cdef double[::1] out = np.empty(lags + 1)
    check(api.autocovariances(&returns[0], len(returns), 0, lags, &out[0]))
    return np.asarray(out)


def long_run_covariance(const double[:, ::1] rows not None):
    """Newey-West with the automatic bandwidth, for a series in each row."""
    cdef int k = <int>rows.shape[0]
    cdef Py_ssize_t bandwidth = -1
    cdef double[:, ::1] out = np.empty((k, k))
    check(api.newey_west(&rows[0, 0], rows.shape[1], k, &bandwidth, &out[0, 0]))
    return np.asarray(out)


cdef int check(int status) except -1:
    if status == api.SERIES_TOO_SHORT:
        raise ValueError("too few returns")
    if status != api.OK:
        raise ValueError(f"garchmd's status is {status}")
    return 0
