"""The Whittle estimator, computed without a Fourier transform.

By Parseval's identity, the periodogram of y = e^2 weighted by |1 - delta z|^2 / |1 - beta z|^2 sums
to the squared length of y filtered around a circle: w = y - alpha b, with
b[t + 1] = y[t] + beta b[t] and b[0] = b[n]. Removing the mean and the alternating component from y
drops the frequencies 0 and pi. For a given beta, the best alpha is a regression coefficient.
"""

from libc.math cimport INFINITY, pow
from libc.string cimport memset

from garchc.estimators.garch11.chart cimport free_dynamics, hold_all, is_on_ceiling
from garchc.base.dispatch cimport kernels
from garchc.base.linalg cimport invert
from garchc.base.memory cimport take_buffer
from garchc.estimators.moments cimport long_run, report_targeting
from garchc.solver.newton cimport explore
from garchc.estimators.garch11.fused cimport report_gaussian_likelihood
from garchc.base.job cimport *
from garchc.base.layers cimport *
from garchc.base.records cimport *
from garchc.base.table cimport *

cdef extern from "math.h":
    const double NAN

cdef enum:
    SCAN = 24

cdef double[SCAN] BETAS = [
    0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.58, 0.66, 0.73, 0.79, 0.84, 0.88, 0.91, 0.935, 0.955, 0.97, 0.98,
    0.987, 0.992, 0.995, 0.9975, 0.999, 0.9997, 0.99995,
]

cdef struct State:
    double* y
    double* b[3]  # b, its derivative in beta, and half the second
    double* w
    double factor


cdef void periodic_recursion(const double* term, Py_ssize_t n, double beta,
                             double* out) noexcept nogil:
    """The periodic solution of out[t + 1] = term[t] + beta out[t]."""
    # Only the end of the series reaches round to its start, unless beta is near 1.
    cdef Py_ssize_t tail = <Py_ssize_t>min(<double>n, 40 / (1 - beta))
    cdef double end = kernels.recur(term + n - tail, tail, beta, 0, out)
    kernels.recur(term, n, beta, end / (1 - pow(beta, n)) if tail == n else end, out)


cdef void objective(Job* job, const double* theta, Sums* out) noexcept nogil:
    """Write the scaled sum of w^2 at `theta`, with its gradient and Hessian."""
    cdef State* s = <State*>job.state
    cdef Py_ssize_t n = job.n
    cdef double alpha = theta[ALPHA], twice = 2 * s.factor
    cdef int k
    for k in range(3):
        periodic_recursion(s.b[k - 1] if k else s.y, n, theta[BETA], s.b[k])
    kernels.add_multiple(s.y, -alpha, s.b[0], n, s.w)
    cdef double along = kernels.dot(s.w, s.b[1], n)
    memset(out, 0, sizeof(Sums))
    out.value = s.factor * kernels.dot(s.w, s.w, n)
    out.gradient[ALPHA] = -twice * kernels.dot(s.w, s.b[0], n)
    out.gradient[BETA] = -twice * alpha * along
    out.matrix[ALPHA][ALPHA] = twice * kernels.dot(s.b[0], s.b[0], n)
    out.matrix[ALPHA][BETA] = out.matrix[BETA][ALPHA] = twice * (
        alpha * kernels.dot(s.b[0], s.b[1], n) - along
    )
    out.matrix[BETA][BETA] = twice * alpha * (
        alpha * kernels.dot(s.b[1], s.b[1], n) - 2 * kernels.dot(s.w, s.b[2], n)
    )


cdef void drop_highest_frequency(double* y, Py_ssize_t n) noexcept nogil:
    """Remove the alternating component from y, whose length n must be even."""
    cdef double swing = 0
    cdef Py_ssize_t i
    for i in range(n // 2):
        swing += y[2 * i] - y[2 * i + 1]
    swing /= n
    for i in range(n // 2):
        y[2 * i] -= swing
        y[2 * i + 1] += swing


cdef int search(Job* job) noexcept nogil:
    """Scan the betas, each with its best alpha, and descend from deep dips. Returns a status."""
    cdef Py_ssize_t n = job.n
    cdef State* s = <State*>take_buffer(job, sizeof(State) // sizeof(double) + 1)
    if job.out_of_memory:
        return NO_MEMORY
    job.state = s
    s.y, s.w = take_buffer(job, n), take_buffer(job, n)
    s.b[0], s.b[1], s.b[2] = take_buffer(job, n), take_buffer(job, n), take_buffer(job, n)
    if job.out_of_memory:
        return NO_MEMORY
    kernels.square(job.x, n, 0, 1, s.y)
    if n % 2 == 0:
        drop_highest_frequency(s.y, n)
    cdef double total = kernels.dot(s.y, s.y, n)
    if not total > 1e-12 * n:
        return NO_VARIATION
    s.factor = 0.5 * n / total
    job.objective = objective
    hold_all(&job.space)
    free_dynamics(&job.space, WEAK, TARGETING_CEILING, NAN, NAN)

    cdef double alphas[SCAN]
    cdef double level[SCAN]
    cdef double theta[PARAMETERS]
    cdef double cross, square, best = INFINITY
    cdef bint first = True
    cdef int i
    for i in range(SCAN):
        if interrupted(&job.interrupt, n):
            return INTERRUPTED
        periodic_recursion(s.y, n, BETAS[i], s.b[0])
        cross, square = kernels.dot(s.y, s.b[0], n), kernels.dot(s.b[0], s.b[0], n)
        alphas[i] = min(max(cross / square, 0.0), TARGETING_CEILING - BETAS[i])
        level[i] = s.factor * alphas[i] * (alphas[i] * square - 2 * cross)
        best = min(best, level[i])
    job.record.passes += SCAN
    for i in range(SCAN):
        if (i and level[i] >= level[i - 1]) or (i < SCAN - 1 and level[i] > level[i + 1]):
            continue
        # Levels are negative, so this takes each dip that is about four fifths as deep as the best.
        if level[i] <= 0.8 * best + 0.5:
            theta[:] = [0, 0, alphas[i], BETAS[i], 1]
            explore(job, theta, first, False)
            first = False
    return CONVERGED


cdef void report(Job* job) noexcept nogil:
    """Fill in the job's answer from its solved point."""
    cdef State* s = <State*>job.state
    cdef RecordHeader* record = job.record
    cdef Py_ssize_t n = job.n, t
    cdef double alpha = job.point.theta[ALPHA]
    cdef double beta = job.point.theta[BETA] if alpha > 0 else 0
    job.params[ALPHA], job.params[BETA] = alpha, beta
    if alpha > 0 and is_on_ceiling(job):
        record.flags |= ON_CEILING
    report_targeting(job, 2, NULL, 0, 0, NULL)
    report_gaussian_likelihood(job)
    if job.spec.covariance == NO_COVARIANCE:
        return

    # The w are uncorrelated but not independent, hence a sandwich without lags.
    cdef double bread[4]
    cdef double variance[16]
    cdef double loadings[PARAMETERS][4]
    cdef const double* columns[4]
    periodic_recursion(s.y, n, beta, s.b[0])
    periodic_recursion(s.b[0], n, beta, s.b[1])
    kernels.add_multiple(s.y, -alpha, s.b[0], n, s.w)
    bread[0] = kernels.dot(s.b[0], s.b[0], n)
    bread[1] = bread[2] = alpha * kernels.dot(s.b[0], s.b[1], n)
    bread[3] = alpha * alpha * kernels.dot(s.b[1], s.b[1], n)
    invert(bread, 2, variance)
    for t in range(n):
        s.b[0][t] *= s.w[t]
        s.b[1][t] *= alpha * s.w[t]
    columns[0], columns[1], columns[2], columns[3] = s.b[0], s.b[1], job.x, s.w
    cdef Moments moments = Moments(n, 0, 4, NULL, NULL, &columns[0])
    long_run(job, &moments, 0, variance)
    if job.out_of_memory:
        return
    memset(loadings, 0, sizeof(loadings))
    loadings[ALPHA][0], loadings[ALPHA][1] = bread[0], bread[1]
    loadings[BETA][0], loadings[BETA][1] = bread[2], bread[3]
    loadings[OMEGA][3] = (1 - beta) / ((1 - alpha - beta) * n)
    report_targeting(job, 2, loadings[0], 4, 2, variance)


method = Estimator(search, report)
