"""Single kernels for Python. Arrays are checked only as far as memory safety needs."""

import numpy as np

from libc.math cimport isfinite
from libc.stdlib cimport free, malloc

from garchc.base.dispatch cimport kernels
from garchc.base.linalg cimport multiply
from garchc.estimators.moments cimport model_acf
from garchc.drivers.model cimport Recursion
from garchc.estimators cimport higher_distance
from garchc.drivers.plan cimport poll_signals, raise_if_stopped
from garchc.base.layers cimport HESSIAN, OUTER_PRODUCT, DensityConstants
from garchc.base.table cimport *
from garchc.base.records cimport MAX_LAGS


def all_finite(const double[::1] values not None):
    """Whether every value is finite.

    NumPy's isfinite and all would add a twentieth to a fit's time.
    """
    cdef Py_ssize_t n = values.shape[0], t
    if n == 0 or isfinite(kernels.dot(&values[0], &values[0], n)):
        return True
    for t in range(n):  # the squares may have overflowed
        if not isfinite(values[t]):
            return False
    return True


def variances(const double[::1] returns not None, double mu, double omega, double alpha,
              double beta, double first):
    """The conditional variances from `first` on: one for each return, and the next."""
    cdef Py_ssize_t n = returns.shape[0]
    cdef double theta[4]
    theta[:] = [mu, omega, alpha, beta]
    result = np.empty(n + 1)
    cdef double[::1] out = result
    with nogil:
        out[n] = kernels.variances(&returns[0], n, theta, first, &out[0]) if n else first
    return result


def autocovariances(const double[::1] y not None, int lags):
    """The sums of y[t] y[t - k] for k = 0..lags."""
    if not 0 <= lags < y.shape[0]:
        raise ValueError("lags must be less than the length of the series")
    result = np.empty(lags + 1)
    cdef double[::1] out = result
    with nogil:
        kernels.autocovariances(&y[0], y.shape[0], 0, lags, &out[0])
    return result


def likelihood(const double[::1] returns not None, params, dist="normal", presample=None,
               bint with_mean=True, bint outer=False):
    """The log likelihood at (mu, omega, alpha, beta, nu), its gradient and its Hessian.

    With `outer`, the matrix is the outer product of the scores and the gradient is not computed.
    Without a `presample` value the sample rule applies.
    """
    cdef Py_ssize_t n = returns.shape[0]
    cdef double theta[PARAMETERS]
    cdef Summary summary
    cdef DensityConstants shape
    cdef Sums sums
    theta = params
    if n == 0:
        raise ValueError("the series is empty")
    cdef double[:, ::1] work = np.empty((2, n + INTERLEAVE_SLACK))
    cdef Likelihood problem = Likelihood(
        &work[1, 0], n, ("normal", "t", "ged").index(dist), with_mean, presample or 0,
        with_mean and presample is None, False, 0, 0
    )
    cdef bint from_sample = presample is None
    cdef double centre = theta[MU], squares
    with nogil:
        if with_mean:
            kernels.summarize(&returns[0], n, &summary)
            centre = summary.mean
        theta[MU] -= centre
        squares = kernels.standardize(&returns[0], n, centre, 1, &work[0, 0])
        if from_sample:
            problem.presample = squares / n
        kernels.interleave(&work[0, 0], n, &work[1, 0])
        kernels.densities[problem.density].prepare(theta + NU, &shape)
        kernels.likelihood(&problem, theta, &shape, OUTER_PRODUCT if outer else HESSIAN, &sums)
    return -sums.value, -np.array(sums.gradient), np.array(sums.matrix) * (1 if outer else -1)


def squared_acf(Recursion model not None, const double[::1] theta not None, int lags):
    """The autocorrelations of e^2 under GARCH(p,q), from lag 1."""
    cdef const double* dynamics = model.checked(theta) + ALPHA
    if not 0 < lags <= MAX_LAGS or model.family != b"garch":
        raise ValueError("the lags are out of range, or the model is no GARCH(p,q)")
    result = np.empty(lags)
    cdef double[::1] out = result
    higher_distance.order.acf(&model.variance_model, dynamics, lags, &out[0], NULL)
    return result


def distance(const double[::1] sample not None, const double[:, ::1] weight not None, double alpha,
             double beta):
    """The weighted distance of the `sample` autocorrelations from the model's, and its gradient."""
    cdef int g = <int>sample.shape[0], k
    if not (0 < sample.shape[0] <= MAX_LAGS and g == weight.shape[0] == weight.shape[1]):
        raise ValueError("weight must have a row and a column for each lag")
    cdef double gaps[MAX_LAGS]
    cdef double weighted_gaps[MAX_LAGS]
    cdef double jacobian[2 * MAX_LAGS]
    model_acf(alpha, beta, g, gaps, jacobian)
    for k in range(g):
        gaps[k] = sample[k] - gaps[k]
    multiply(&weight[0, 0], gaps, g, g, 1, weighted_gaps)
    return kernels.dot(gaps, weighted_gaps, g), (
        -2 * kernels.dot(jacobian, weighted_gaps, g),
        -2 * kernels.dot(jacobian + g, weighted_gaps, g)
    )


cdef tuple long_run(const Moments* moments, Py_ssize_t bandwidth, const double[::1] row_sums):
    """The Newey-West covariance of the moments, and the bandwidth used.

    `row_sums` is the sum of the moments at each time, from which a bandwidth is chosen.
    """
    cdef int width = moments.lags + moments.count
    cdef Py_ssize_t rows = row_sums.shape[0]
    cdef Interrupt interrupt = Interrupt(poll_signals, 0, False, NULL)
    result = np.empty((width, width))
    cdef double[:, ::1] out = result
    cdef double[::1] work = np.empty(kernels.newey_west_scratch_size(width) + 8)
    with nogil:
        if bandwidth < 0:
            bandwidth = kernels.automatic_bandwidth(&row_sums[0], rows)
        bandwidth = min(bandwidth, rows - 1)
        kernels.newey_west(
            moments, bandwidth, <double*>((<size_t>&work[0] | 63) + 1), &interrupt, &out[0, 0]
        )
    raise_if_stopped(&interrupt)
    return result / rows, bandwidth


def newey_west(const double[:, ::1] columns not None, Py_ssize_t bandwidth):
    """The long-run covariance of the series in the rows of `columns`, and the bandwidth used.

    A negative bandwidth asks for the automatic one.
    """
    if not (0 < columns.shape[0] <= MAX_LAGS and columns.shape[1] > 0):
        raise ValueError("the number of series or their length is out of range")
    cdef int count = <int>columns.shape[0], k
    cdef const double** starts = <const double**>malloc(count * sizeof(double*))
    if starts == NULL:
        raise MemoryError
    for k in range(count):
        starts[k] = &columns[k, 0]
    cdef Moments moments = Moments(columns.shape[1], 0, count, NULL, NULL, starts)
    try:
        return long_run(&moments, bandwidth, np.sum(columns, axis=0))
    finally:
        free(starts)


def lagged_newey_west(const double[::1] y not None, const double[::1] rho not None,
                      Py_ssize_t bandwidth):
    """`newey_west` of the columns y[t] (y[t - k] - rho[k - 1] y[t]), which are never stored."""
    if not 0 < rho.shape[0] <= min(MAX_LAGS, y.shape[0] - 1):
        raise ValueError("the number of lags is out of range")
    cdef Moments moments = Moments(y.shape[0], <int>rho.shape[0], 0, &y[0], &rho[0], NULL)
    cdef double[::1] row_sums = np.empty(moments.n - moments.lags)
    kernels.lagged_row_sums(&moments, &row_sums[0])
    return long_run(&moments, bandwidth, row_sums)
