"""One fit by any estimator: check and scale the series, search, solve, and map back.

An outside optimiser may move the job's point between `begin` and `finish`.
"""

from libc.limits cimport INT_MAX
from libc.math cimport NAN, isfinite, isnan, sqrt
from libc.string cimport memset

from garchc.base.dispatch cimport kernels
from garchc.base.job cimport *
from garchc.base.memory cimport take_buffer
from garchc.base.parts cimport Part, in_parts
from garchc.base.records cimport *
from garchc.base.table cimport *
from garchc.drivers.record cimport clear, write_record
from garchc.estimators cimport mde, qmle
from garchc.estimators.garch11 cimport gmm, whittle
from garchc.estimators.garch11 cimport fused
from garchc.estimators.means cimport measure_regressors
from garchc.estimators.starts cimport is_fused
from garchc.estimators.two_steps cimport take_first_step
from garchc.solver.newton cimport converge

cdef enum:
    RETURNS_PER_PARAMETER = 4  # the fewest that a fit accepts

cdef extern from *:
    """
    /* The variance of omega's estimate has the fourth power of the returns' scale, which must fit a
     * double. */
    #define LARGEST_SCALE 1e60
    """
    const double LARGEST_SCALE

cdef Estimator methods[4]
methods[<int>LIKELIHOOD] = qmle.method
methods[<int>DISTANCE] = mde.method
methods[<int>WHITTLE] = whittle.method
methods[<int>GMM] = gmm.method


cdef inline const Estimator* method_of(const Spec* spec) noexcept nogil:
    return &fused.method if spec.method == LIKELIHOOD and is_fused(spec) else &methods[spec.method]


cdef void open_job(Job* job, const Spec* spec, bint whole) noexcept nogil:
    """Ready a job for any number of series. Call `release_buffers` when done with it.

    If `whole`, the job writes full records, which also hold the pilot and the covariance.
    """
    memset(job, 0, <char*>job.point.hessian - <char*>job)
    job.requested, job.is_full_record = spec, whole


cdef struct Scaling:
    const double* returns
    Job* job


cdef void scale_part(void* context, Part part) noexcept nogil:
    cdef const Scaling* scaling = <Scaling*>context
    kernels.standardize(scaling.returns + part.start, part.length, scaling.job.centre,
                        1 / scaling.job.scale, scaling.job.x + part.start)


cdef int standardize(Job* job, const double* returns) noexcept nogil:
    """Set job.x to the series with mean square 1. Returns CONVERGED, or why it cannot be fitted."""
    cdef const Spec* spec = job.spec
    cdef Py_ssize_t n = job.n, t
    cdef Summary summary
    cdef CentredSums sums
    cdef Scaling scaling = Scaling(returns, job)
    if n > INT_MAX:
        return OUT_OF_RANGE
    if n == 0:
        return TOO_SHORT
    kernels.summarize(returns, n, &summary)
    if not isfinite(summary.mean):
        for t in range(n):
            if not isfinite(returns[t]):
                return NOT_FINITE
        return OUT_OF_RANGE
    if n < max(MIN_LENGTH, RETURNS_PER_PARAMETER * spec.count):
        return TOO_SHORT
    if n < 3 * spec.lags:
        return TOO_MANY_LAGS
    # The returns all have one size, up to rounding.
    if summary.largest - summary.smallest <= 1e-13 * summary.largest:
        return NO_VARIATION
    job.centre = spec.fixed[MU]
    if isnan(job.centre):
        job.centre = summary.mean if spec.constant_mean else 0
    if not (
        1e-60 < summary.largest < LARGEST_SCALE and -LARGEST_SCALE < job.centre < LARGEST_SCALE
    ):
        return OUT_OF_RANGE

    kernels.centred_sums(returns, n, job.centre, &sums)
    cdef double mean_square = sums.squares / n
    # The squared deviations from the centre are all equal, up to rounding.
    if not sums.unevenness > 1e-12 * n * mean_square * mean_square:
        return NO_VARIATION
    job.x, job.scale = take_buffer(job, n), sqrt(mean_square)
    if job.out_of_memory:
        return NO_MEMORY
    in_parts(job, scale_part, &scaling)

    job.record.zeros = <int>summary.zeros
    # Prices follow their last value closely, which returns do not. Less autocorrelation is enough
    # to suspect a series that is all positive, and more is needed if the mean has further terms.
    cdef double offset = (summary.mean - job.centre) / job.scale
    job.origin = offset if job.centre else 0
    cdef double variation = n * (1 - offset * offset)
    cdef double lagged_products = sums.products / mean_square - (n - 1) * offset * offset
    cdef double threshold = 0.98 if spec.mean.count else 0.5 if summary.lowest > 0 else 0.9
    if lagged_products > threshold * variation:
        job.record.flags |= LIKE_PRICES
    return CONVERGED if measure_regressors(job) else NOT_FINITE


cdef bint begin(Job* job, const double* returns, Py_ssize_t n, RecordHeader* record) noexcept nogil:
    """Bring the job into the basin of the optimum. If False, the record's status says why not.

    `record` must point to `record_size` bytes.
    """
    cdef int k
    memset(record, 0, sizeof(RecordHeader))
    job.record, job.n, job.buffers_taken = record, n, 0
    job.out_of_memory, job.likelihood.lanes = False, NULL
    job.spec, job.residuals, job.first_step = job.requested, NULL, NULL
    job.space.outcome = UNSOLVED
    clear(job, CONVERGED)
    record.nobs, record.bandwidth, job.cov_size = <int>min(n, <Py_ssize_t>INT_MAX), -1, 0
    for k in range(max(job.spec.count, PARAMETERS)):
        job.params[k] = job.pilot[k] = NAN
    cdef int status = standardize(job, returns)
    if status == CONVERGED and job.spec.mean.count and job.spec.method != LIKELIHOOD:
        status = take_first_step(job)
    if status == CONVERGED:
        status = method_of(job.spec).search(job)
    if job.interrupt.stopped:
        status = INTERRUPTED
    if status != CONVERGED:
        clear(job, status)
    return status == CONVERGED


cdef void finish(Job* job) noexcept nogil:
    """Solve from the job's evaluated point and fill the record."""
    job.record.status = CONVERGED if converge(job) else STALLED
    method_of(job.spec).report(job)
    if not job.out_of_memory:
        write_record(job)
    if job.out_of_memory or job.interrupt.stopped:
        clear(job, NO_MEMORY if job.out_of_memory else INTERRUPTED)
