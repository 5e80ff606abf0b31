"""One fit by any estimator: check and scale the series, search, solve, and map back.

An outside optimiser may move the job's point between `begin` and `finish`.
"""

from libc.limits cimport INT_MAX
from libc.math cimport INFINITY, NAN, fabs, isfinite, isnan, log, sqrt
from libc.string cimport memset

from garchc cimport _gmm, _mde, _qmle, _whittle
from garchc._dispatch cimport kernels
from garchc._memory cimport take
from garchc._newton cimport converge
from garchc._table cimport *
from garchc._types cimport *

cdef Method methods[4]
methods[<int>LIKELIHOOD] = _qmle.method
methods[<int>DISTANCE] = _mde.method
methods[<int>WHITTLE] = _whittle.method
methods[<int>GMM] = _gmm.method


cdef void open_job(Job* job, const Spec* spec) noexcept nogil:
    """Ready a job for any number of series. Its memory must be released afterwards."""
    memset(job, 0, sizeof(Job))
    job.spec = spec


cdef void clear(Row* row, int status) noexcept nogil:
    cdef double* numbers = row.params
    cdef Py_ssize_t k
    for k in range(<double*>&row.status - numbers):
        numbers[k] = NAN
    row.status = status


cdef int standardize(Job* job, const double* returns) noexcept nogil:
    """Set job.x to the series with mean square 1, or say why it cannot be fitted."""
    cdef const Spec* spec = job.spec
    cdef Py_ssize_t n = job.n, t
    cdef Description found
    cdef Spread sums
    if n > INT_MAX:
        return OUT_OF_RANGE
    if n == 0:
        return TOO_SHORT
    kernels.describe(returns, n, &found)
    if not isfinite(found.mean):
        for t in range(n):
            if not isfinite(returns[t]):
                return NOT_FINITE
        return OUT_OF_RANGE
    if n < MIN_LENGTH:
        return TOO_SHORT
    if n < 3 * spec.lags:
        return TOO_MANY_LAGS
    if found.largest - found.smallest <= 1e-13 * found.largest:
        return NO_VARIATION
    job.centre = spec.fixed[MU]
    if isnan(job.centre):
        job.centre = found.mean if spec.constant_mean else 0
    # The variance of omega's estimate has the fourth power of the scale.
    if not (1e-60 < found.largest < 1e60 and -1e60 < job.centre < 1e60):
        return OUT_OF_RANGE

    cdef double size = found.largest + fabs(job.centre)
    kernels.measure(returns, n, job.centre, 1 / size, &sums)
    cdef double mean_square = sums.squares / n
    if not sums.unevenness > 1e-12 * n * mean_square * mean_square:
        return NO_VARIATION
    job.x, job.scale = take(job, n), size * sqrt(mean_square)
    if job.starved:
        return NO_MEMORY
    kernels.standardize(returns, n, job.centre, 1 / job.scale, job.x)

    job.row.zeros = <int>found.zeros
    # Levels follow their last value closely, which returns do not.
    cdef double offset = (found.mean - job.centre) / job.scale
    cdef double spread = n * (1 - offset * offset)
    cdef double follows = sums.products / mean_square - (n - 1) * offset * offset
    if follows > (0.5 if found.lowest > 0 else 0.9) * spread:
        job.row.flags |= LIKE_PRICES
    return CONVERGED


cdef bint begin(Job* job, const double* returns, Py_ssize_t n, Row* row) noexcept nogil:
    """Bring the job into the basin of the optimum. If False, the row's status says why not."""
    memset(row, 0, sizeof(Row))
    clear(row, CONVERGED)
    row.nobs, row.bandwidth = <int>min(n, <Py_ssize_t>INT_MAX), -1
    job.row, job.n, job.taken, job.starved, job.likelihood.lanes = row, n, 0, False, NULL
    cdef int status = standardize(job, returns)
    if status == CONVERGED:
        status = methods[job.spec.method].search(job)
    if job.watch.stopped:
        status = INTERRUPTED
    if status != CONVERGED:
        clear(row, status)
    return status == CONVERGED


cdef bint has_collapsed(Job* job) noexcept nogil:
    """Whether the variance dives toward zero over a run of repeated returns.

    The likelihood grows without limit there, so that the optimum is an artefact.
    """
    cdef const double* theta = job.row.params
    cdef double h = job.row.presample, e = sqrt(h), lowest = INFINITY
    cdef Py_ssize_t t, run = 0
    if theta[OMEGA] >= 1e-4 * (1 - theta[BETA]):
        return False
    for t in range(job.n):
        h = theta[OMEGA] + theta[ALPHA] * e * e + theta[BETA] * h
        e = job.x[t] - theta[MU]
        run = run + 1 if t and job.x[t] == job.x[t - 1] else 0
        if run >= 2:
            lowest = min(lowest, h)
    return lowest < 1e-4


cdef void to_callers_units(Job* job) noexcept nogil:
    cdef Row* row = job.row
    cdef double variance = job.scale * job.scale
    cdef double units[PARAMETERS]
    cdef int i, j
    units[:] = [job.scale, variance, 1, 1, 1]
    for i in range(PARAMETERS):
        row.params[i] *= units[i]
        for j in range(PARAMETERS):
            row.cov[i][j] *= units[i] * units[j]
    row.params[MU] += job.centre
    for i in range(PARAMETERS):
        if not isnan(job.spec.fixed[i]):
            row.params[i] = job.spec.fixed[i]
    row.presample *= variance
    row.next_variance *= variance
    row.loglikelihood -= job.n * log(job.scale)


cdef void finish(Job* job) noexcept nogil:
    """Solve from the job's evaluated point and fill the row."""
    cdef Row* row = job.row
    row.status = CONVERGED if converge(job) else STALLED
    methods[job.spec.method].report(job)
    if job.starved or job.watch.stopped:
        clear(row, NO_MEMORY if job.starved else INTERRUPTED)
        return
    if not isfinite(row.loglikelihood):
        row.status = STALLED
    if has_collapsed(job):
        row.status = COLLAPSED
    to_callers_units(job)
