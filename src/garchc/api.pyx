"""The public Cython interface; see api.pxd. It offers nothing to Python."""

from libc.math cimport isfinite, log, sqrt
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy

from garchc.base cimport job as kinds
from garchc.base.dispatch cimport kernels
from garchc.drivers.fit cimport begin, finish, open_job
from garchc.base.memory cimport release_buffers
from garchc.drivers.plan cimport default_spec
from garchc.base.layers cimport HESSIAN, VALUE, DensityConstants
from garchc.base.records cimport MAX_LAGS, RecordHeader
from garchc.base.table cimport *
from garchc.base.job cimport Job, Spec

cdef struct Record:
    RecordHeader header
    double params[4]
    double std_err[4]
    double pilot[4]
    double cov[16]


cdef bint is_model(const double* p) noexcept nogil:
    """Whether p holds valid parameters of GARCH(1,1)."""
    return (p != NULL and isfinite(p[MU] + p[OMEGA] + p[ALPHA] + p[BETA])
            and p[OMEGA] > 0 and p[ALPHA] >= 0 and p[BETA] >= 0)


cdef double* allocate(Py_ssize_t count) noexcept nogil:
    """Memory for `count` doubles, or NULL if that is too many or none is left."""
    return <double*>malloc(count * sizeof(double)) if 0 < count < (<Py_ssize_t>1) << 30 else NULL


cdef int variances(const double* returns, Py_ssize_t n, const double* params, double first,
                   double* out) noexcept nogil:
    if not (returns and out and n >= 0 and is_model(params) and first > 0):
        return BAD_ARGUMENT
    out[n] = kernels.variances(returns, n, params, first, out)
    return OK if isfinite(out[n]) else SERIES_NOT_FINITE


cdef int loglikelihood(const double* returns, Py_ssize_t n, const double* params, double* value,
                       double* gradient, double* hessian) noexcept nogil:
    cdef Summary summary
    cdef DensityConstants shape
    cdef Sums sums
    cdef double theta[PARAMETERS]
    cdef double units[4]
    cdef int i, j
    if not (returns and value and n > 0 and is_model(params) and params[BETA] <= 1):
        return BAD_ARGUMENT
    kernels.summarize(returns, n, &summary)
    if not isfinite(summary.mean):
        return SERIES_NOT_FINITE
    cdef double* x = allocate(2 * n + INTERLEAVE_SLACK)
    if x == NULL:
        return OUT_OF_MEMORY
    # The kernel wants variances of order 1.
    cdef double variance = kernels.standardize(returns, n, summary.mean, 1, x) / n
    cdef double scale = sqrt(variance + params[OMEGA])
    kernels.standardize(x, n, 0, 1 / scale, x)
    kernels.interleave(x, n, x + n)
    units[:] = [scale, scale * scale, 1, 1]
    theta[:] = [(params[MU] - summary.mean) / scale, params[OMEGA] / units[OMEGA], params[ALPHA],
                params[BETA], 1]
    cdef Likelihood problem = Likelihood(
        x + n, n, NORMAL, True, variance / units[OMEGA], True, False, 0, 0
    )
    kernels.densities[<int>NORMAL].prepare(NULL, &shape)
    kernels.likelihood(&problem, theta, &shape, HESSIAN if gradient or hessian else VALUE, &sums)
    free(x)
    value[0] = -sums.value - n * log(scale)
    for i in range(4):
        if gradient:
            gradient[i] = -sums.gradient[i] / units[i]
        if hessian:
            for j in range(4):
                hessian[4 * i + j] = -sums.matrix[i][j] / (units[i] * units[j])
    return OK if isfinite(value[0]) and theta[OMEGA] > 1e-30 else SERIES_OUT_OF_RANGE


cdef int autocovariances(const double* returns, Py_ssize_t n, double mu, int lags,
                         double* out) noexcept nogil:
    cdef int k
    if not (returns and out and 0 <= lags < n):
        return BAD_ARGUMENT
    cdef double* y = allocate(n)
    if y == NULL:
        return OUT_OF_MEMORY
    kernels.square(returns, n, mu, kernels.standardize(returns, n, mu, 1, y) / n, y)
    kernels.autocovariances(y, n, 0, lags, out)
    free(y)
    for k in range(lags + 1):
        out[k] /= n
    return OK if isfinite(out[0]) else SERIES_NOT_FINITE


cdef int newey_west(const double* moments, Py_ssize_t n, int k, Py_ssize_t* bandwidth,
                    double* out) noexcept nogil:
    cdef const double* columns[MAX_LAGS]
    cdef Interrupt interrupt = Interrupt(NULL, 0, False, NULL)
    cdef int i, status = OK
    if not (moments and out and bandwidth and 0 < k <= MAX_LAGS and 0 < n and bandwidth[0] < n):
        return BAD_ARGUMENT
    cdef double* work = allocate(max(n, kernels.newey_west_scratch_size(k)))
    if work == NULL:
        return OUT_OF_MEMORY
    for i in range(k):
        columns[i] = moments + i * n
    if bandwidth[0] < 0:
        memcpy(work, moments, n * sizeof(double))
        for i in range(1, k):
            kernels.add_multiple(work, 1, columns[i], n, work)
        bandwidth[0] = kernels.automatic_bandwidth(work, n)
    cdef Moments z = Moments(n, 0, k, NULL, NULL, &columns[0])
    kernels.newey_west(&z, bandwidth[0], work, &interrupt, out)
    free(work)
    for i in range(k * k):
        out[i] /= n
        if not isfinite(out[i]):
            status = SERIES_NOT_FINITE
    return status


cdef int fit(int method, int lags, const double* returns, Py_ssize_t n, bint constant_mean,
             double* params, double* cov, double* loglikelihood) noexcept nogil:
    """Fit GARCH(1,1) by one method, and copy the answer out of its record."""
    cdef Spec spec
    cdef Job job
    cdef Record record
    if not (returns and params and n >= 0):
        return BAD_ARGUMENT
    default_spec(&spec, method, constant_mean)
    spec.lags, spec.covariance = lags, kinds.ROBUST if cov else kinds.NO_COVARIANCE
    open_job(&job, &spec, True)
    if begin(&job, returns, n, &record.header):
        finish(&job)
    release_buffers(&job)
    memcpy(params, record.params, sizeof(record.params))
    if cov:
        memcpy(cov, record.cov, sizeof(record.cov))
    if loglikelihood:
        loglikelihood[0] = record.header.loglikelihood
    return record.header.status


cdef int fit_qmle(const double* returns, Py_ssize_t n, bint constant_mean, double* params,
                  double* cov, double* loglikelihood) noexcept nogil:
    return fit(kinds.LIKELIHOOD, 0, returns, n, constant_mean, params, cov, loglikelihood)


cdef int fit_mde(const double* returns, Py_ssize_t n, bint constant_mean, int lags, double* params,
                 double* cov, double* loglikelihood) noexcept nogil:
    if not 2 <= lags <= MAX_LAGS:
        return BAD_ARGUMENT
    return fit(kinds.DISTANCE, lags, returns, n, constant_mean, params, cov, loglikelihood)


include "api_models.pxi"
