# The public Cython interface of garchmd: `from garchc cimport api`. docs/embedding.md has an
# example. Every function is thread-safe, needs no GIL, keeps no pointer, and returns a status.
# Arrays are contiguous doubles. Parameters come in the order mu, omega, alpha, beta.

cdef enum:
    # With estimates
    OK = 0
    NOT_CONVERGED = 1
    VARIANCE_COLLAPSED = 2
    # Without: a fit's outputs are NaN, and other outputs are undefined
    SERIES_TOO_SHORT = 3
    SERIES_TOO_SHORT_FOR_LAGS = 4
    SERIES_NOT_FINITE = 5
    SERIES_CONSTANT = 6
    SERIES_OUT_OF_RANGE = 7
    OUT_OF_MEMORY = 9
    # A NULL, a size or a parameter is out of range. Nothing was written.
    BAD_ARGUMENT = -1

# out[0..n]: the variance of each return, starting from `first`, and of the next.
cdef int variances(const double* returns, Py_ssize_t n, const double* params, double first,
                   double* out) noexcept nogil

# The Gaussian log likelihood under the sample rule. gradient[4] and hessian[16] may be NULL.
cdef int loglikelihood(const double* returns, Py_ssize_t n, const double* params, double* value,
                       double* gradient, double* hessian) noexcept nogil

# out[0..lags]: the autocovariances of (returns - mu)^2, with divisor n. Needs lags < n.
cdef int autocovariances(const double* returns, Py_ssize_t n, double mu, int lags,
                         double* out) noexcept nogil

# out[k * k]: the long-run covariance of k <= 500 series of length n, stored one after another.
# bandwidth[0] is below n, or negative for the automatic rule; it receives the one used.
cdef int newey_west(const double* moments, Py_ssize_t n, int k, Py_ssize_t* bandwidth,
                    double* out) noexcept nogil

# Whole fits with garchmd's default options. They fill params[4] and, unless NULL, cov[16] and
# loglikelihood[1]. Without a covariance a fit is a little faster.
cdef int fit_qmle(const double* returns, Py_ssize_t n, bint constant_mean, double* params,
                  double* cov, double* loglikelihood) noexcept nogil
cdef int fit_mde(const double* returns, Py_ssize_t n, bint constant_mean, int lags, double* params,
                 double* cov, double* loglikelihood) noexcept nogil
