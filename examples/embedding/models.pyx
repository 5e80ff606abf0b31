"""An extension that fits and filters any model without the GIL. Build it with `cythonize -i`."""

import numpy as np

from garchc cimport api
from garchc.api cimport Model, Sample  # by name, as `cdef api` is Cython's own syntax


cdef class Series:
    """A model with its data. Its methods may run in several threads at once."""

    cdef Model model
    cdef Sample sample
    cdef int count
    cdef object kept  # the arrays and names that the model and the sample point to

    def __cinit__(self, const double[::1] returns not None, bytes variance not None, *,
                  bytes density not None=b"normal", orders=None, bint constant_mean=True,
                  int ar=0, int ma=0, bytes in_mean=None, x=(), variance_x=(),
                  const double[::1] ranges=None):
        """`x` and `variance_x` are lists of columns."""
        cdef Py_ssize_t n = len(returns)
        cdef const double[:, ::1] rows = np.column_stack([np.empty((n, 0)), *x, *variance_x])
        self.kept = returns, variance, density, in_mean, rows, ranges
        self.sample.returns, self.sample.n = &returns[0], n
        self.sample.ranges = sized(ranges, n)
        self.sample.regressors = &rows[0, 0] if rows.shape[1] else NULL
        check(api.default_model(variance, &self.model))
        self.model.density, self.model.constant_mean = density, constant_mean
        self.model.ar, self.model.ma, self.model.with_range = ar, ma, ranges is not None
        self.model.x, self.model.variance_x = len(x), len(variance_x)
        if orders is not None:
            self.model.p, self.model.q = orders
        if in_mean is not None:
            self.model.in_mean = in_mean
        self.count = api.parameter_count(&self.model)
        check(min(self.count, api.OK))

    def fit(self):
        """The estimates, their covariance and the log likelihood."""
        cdef double[::1] params = np.empty(self.count)
        cdef double[:, ::1] cov = np.empty((self.count, self.count))
        cdef double value
        cdef int status
        with nogil:
            status = api.fit_model(&self.model, &self.sample, &params[0], &cov[0, 0], &value)
        check(status)
        return np.asarray(params), np.asarray(cov), value

    def filter(self, const double[::1] params not None, const double[::1] next_row=None):
        """The variance and the mean of each return and of the next, and the log likelihood."""
        cdef const double* given = sized(params, self.count)
        cdef const double* row = sized(next_row, self.model.x + self.model.variance_x)
        cdef double[:, ::1] out = np.empty((2, self.sample.n + 1))
        cdef double value
        cdef int status
        with nogil:
            status = api.filter_model(
                &self.model, &self.sample, given, row, &out[0, 0], &out[1, 0], &value
            )
        check(status)
        return *np.asarray(out), value

    def regimes(self, const double[::1] params not None):
        """The predicted, filtered and smoothed probabilities, with a row for each regime."""
        cdef const double* given = sized(params, self.count)
        cdef double[:, :, ::1] out = np.empty((3, self.model.p, self.sample.n))
        check(api.regime_probabilities(&self.model, &self.sample, given, &out[0, 0, 0]))
        return np.asarray(out)


cdef const double* sized(const double[::1] values, Py_ssize_t count) except? NULL:
    if values is not None and len(values) != count:
        raise ValueError(f"expected {count} values")
    return NULL if values is None or count == 0 else &values[0]


cdef int check(int status) except -1:
    if status != api.OK:
        raise ValueError(f"garchmd's status is {status}")
    return 0
