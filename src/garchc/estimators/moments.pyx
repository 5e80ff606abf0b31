"""What the moment-based estimators share: model autocorrelations, weights and covariances."""

from garchc.base.dispatch cimport kernels
from garchc.base.linalg cimport apply, invert, multiply, quadratic, sandwich
from garchc.base.memory cimport take_buffer
from garchc.base.records cimport MAX_PARAMS
from garchc.base.table cimport ALPHA, MU, OMEGA, interrupted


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
        # Stop before the slow denormal numbers.
        if power + slope < 1e-100:
            power = slope = 0


cdef Py_ssize_t choose_bandwidth(Job* job, const Moments* moments, const double* column,
                                 double loading) noexcept nogil:
    """The caller's bandwidth, or the automatic one for the lagged columns.

    The automatic rule looks at the columns' sum, plus `loading` times `column` unless that is NULL.
    """
    cdef Py_ssize_t rows = moments.n - moments.lags, bandwidth = job.spec.bandwidth
    cdef double* sums
    if interrupted(&job.interrupt, rows * moments.lags // 8):
        return 0
    if bandwidth < 0:
        sums = take_buffer(job, rows)
        if job.out_of_memory:
            return 0
        kernels.lagged_row_sums(moments, sums)
        if column:
            kernels.add_multiple(sums, loading, column + moments.lags, rows, sums)
        bandwidth = kernels.automatic_bandwidth(sums, rows)
        job.buffers_taken -= 1
    job.record.bandwidth = <int>min(bandwidth, rows - 1)
    return job.record.bandwidth


cdef void long_run(Job* job, const Moments* moments, Py_ssize_t bandwidth,
                   double* out) noexcept nogil:
    """The Newey-West covariance of the columns' sums."""
    cdef double* work = take_buffer(
        job, kernels.newey_west_scratch_size(moments.lags + moments.count)
    )
    if not job.out_of_memory:
        kernels.newey_west(moments, bandwidth, work, &job.interrupt, out)
        job.buffers_taken -= 1


cdef double influence(const double* jacobian, const double* weight, const double* gaps, int count,
                      int width, double* out) noexcept nogil:
    """Set out = (D'WD)^-1 D'W, where `jacobian` is D' with `count` rows of `width`.

    Returns the least weighted square of `gaps` that a move along D can reach. With the efficient
    weight, that is chi-square at any consistent estimate.
    """
    cdef double inverse[MAX_PARAMS * MAX_PARAMS]
    cdef double column[MAX_PARAMS]
    cdef double solved[MAX_PARAMS]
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


cdef void report_targeting(Job* job, int count, double* loadings, int width, int at,
                           const double* variance) noexcept nogil:
    """Complete a fit that takes mu from the mean and omega from the mean square.

    The job has the `count` alphas and betas. Their errors are their rows of `loadings` times sums
    with covariance `variance`, of which number `at` is that of e, and row OMEGA holds the error of
    the mean square. The other rows are zero. Without `loadings` there is no covariance.
    """
    cdef double* theta = job.params
    cdef int i, k
    theta[MU], theta[OMEGA] = 0, 1
    for i in range(ALPHA, ALPHA + count):
        theta[OMEGA] -= theta[i]
    if loadings == NULL:
        return
    loadings[MU * width + at] = job.spec.constant_mean / <double>job.n
    for k in range(width):
        loadings[OMEGA * width + k] *= theta[OMEGA]
        for i in range(ALPHA, ALPHA + count):
            loadings[OMEGA * width + k] -= loadings[i * width + k]
    job.cov_size = ALPHA + count
    sandwich(loadings, variance, job.cov_size, width, job.cov)
