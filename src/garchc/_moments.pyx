"""What the moment-based estimators share: model autocorrelations, weights and covariances."""

from libc.math cimport NAN

from garchc._dispatch cimport kernels
from garchc._linalg cimport apply, invert, multiply, quadratic, sandwich
from garchc._memory cimport take
from garchc._table cimport ALPHA, BETA, MU, NU, OMEGA, PARAMETERS, interrupted


cdef void model_acf(double alpha, double beta, int lags, double* rho,
                    double* jacobian) noexcept nogil:
    """The autocorrelations of e^2 at lags 1..lags, and their derivatives as rows alpha and beta."""
    cdef double delta = alpha + beta, power = 1, slope = 0
    # 1 - 2 alpha beta - beta^2, in a form that keeps its digits near delta = 1
    cdef double below = (1 - delta) * (1 + delta) + alpha * alpha
    cdef double ratio = alpha / below
    cdef double c = alpha + alpha * beta * ratio
    cdef double by_alpha = 1 + 2 * beta * ratio * (1 + beta * ratio)
    cdef double by_beta = alpha * ratio + 2 * beta * delta * ratio * ratio
    cdef int k
    for k in range(lags):
        rho[k] = c * power
        if jacobian:
            jacobian[k] = by_alpha * power + c * slope
            jacobian[lags + k] = by_beta * power + c * slope
        power, slope = power * delta, slope * delta + power
        if power + slope < 1e-100:
            power = slope = 0


cdef Py_ssize_t choose_bandwidth(Job* job, const Moments* moments, const double* column,
                                 double loading) noexcept nogil:
    """The caller's bandwidth, or the automatic one for the lagged columns.

    Their sum gains `loading` times the `column`, if there is one.
    """
    cdef Py_ssize_t rows = moments.n - moments.lags, bandwidth = job.spec.bandwidth
    cdef double* sums
    if interrupted(&job.watch, rows * moments.lags // 8):
        return 0
    if bandwidth < 0:
        sums = take(job, rows)
        if job.starved:
            return 0
        kernels.lagged_row_sums(moments, sums)
        if column:
            kernels.add_multiple(sums, loading, column + moments.lags, rows, sums)
        bandwidth = kernels.automatic_bandwidth(sums, rows)
        job.taken -= 1
    job.row.bandwidth = <int>min(bandwidth, rows - 1)
    return job.row.bandwidth


cdef void long_run(Job* job, const Moments* moments, Py_ssize_t bandwidth,
                   double* out) noexcept nogil:
    """The Newey-West covariance of the columns' sums."""
    cdef double* work = take(job, kernels.newey_west_room(moments.lags + moments.count))
    if not job.starved:
        kernels.newey_west(moments, bandwidth, work, &job.watch, out)
        job.taken -= 1


cdef double influence(const double* jacobian, const double* weight, const double* gaps, int count,
                      int width, double* out) noexcept nogil:
    """Set out = (D'WD)^-1 D'W, where `jacobian` is D' with `count` <= 5 rows of `width`.

    Returns the least weighted square of `gaps` that a move along D can reach. With the efficient
    weight, that is chi-square at any consistent estimate.
    """
    cdef double inverse[PARAMETERS * PARAMETERS]
    cdef double column[PARAMETERS]
    cdef double solved[PARAMETERS]
    cdef int i, k
    sandwich(jacobian, weight, count, width, inverse)
    invert(inverse, count, column)
    apply(jacobian, weight, count, width, out)
    multiply(out, gaps, count, width, 1, column)
    cdef double least = quadratic(gaps, weight, width) - quadratic(column, inverse, count)
    for k in range(width):
        for i in range(count):
            column[i] = out[i * width + k]
        multiply(inverse, column, count, count, 1, solved)
        for i in range(count):
            out[i * width + k] = solved[i]
    return max(least, 0.0)


cdef void report_targeting(Job* job, double* loadings, int width, int at,
                           const double* variance) noexcept nogil:
    """Complete a fit that takes mu from the mean and omega from the mean square.

    The row has alpha and beta. Their errors are rows ALPHA and BETA of `loadings` times sums with
    covariance `variance`, of which number `at` is that of e, and row OMEGA holds the error of the
    mean square. The other rows are zero. Without `loadings` there is no covariance.
    """
    cdef double* theta = job.row.params
    cdef int k
    theta[MU], theta[OMEGA], theta[NU] = 0, 1 - theta[ALPHA] - theta[BETA], NAN
    if loadings == NULL:
        return
    loadings[MU * width + at] = job.spec.constant_mean / <double>job.n
    for k in range(width):
        loadings[OMEGA * width + k] = (theta[OMEGA] * loadings[OMEGA * width + k]
                                       - loadings[ALPHA * width + k] - loadings[BETA * width + k])
    sandwich(loadings, variance, PARAMETERS, width, job.row.cov[0])
