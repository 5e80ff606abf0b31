"""The minimum distance estimator of Baillie and Chung."""

from libc.math cimport sqrt
from libc.string cimport memset

from garchc._chart cimport TARGETING_CEILING, hold_all
from garchc._dispatch cimport kernels
from garchc._distance cimport *
from garchc._linalg cimport invert, quadratic
from garchc._memory cimport take
from garchc._moments cimport *
from garchc._newton cimport converge, explore
from garchc._qmle cimport fit_pilot, report_gaussian_likelihood
from garchc._table cimport *
from garchc._types cimport *

cdef struct State:
    Distance distance
    double* y  # the squares less their mean
    double* sample  # the sum of y^2, then the autocorrelations
    double* rho
    double* variance  # of the sums of the g lagged columns, e and y
    double* weight  # the efficient one


cdef void objective(Job* job, const double* theta, Sums* out) noexcept nogil:
    evaluate_distance(&(<State*>job.state).distance, theta, out)


cdef void approach(Job* job, const double* weight, double factor) noexcept nogil:
    """Make the distance under `weight` the job's problem, and find the basin of its minimum."""
    cdef State* s = <State*>job.state
    cdef double theta[PARAMETERS]
    set_distance(s.sample + 1, weight, 0.5 * job.n * factor, &s.distance)
    job.objective = objective
    hold_all(&job.chart)
    job.chart.upper[ALPHA], job.chart.upper[BETA] = 1, TARGETING_CEILING
    scan_distance(&s.distance, theta)
    explore(job, theta, True, True)


cdef void estimate_weight(Job* job, const double* pilot) noexcept nogil:
    cdef State* s = <State*>job.state
    cdef int g = job.spec.lags, count = 0 if job.spec.covariance == NO_COVARIANCE else 2, i, j
    cdef const double* columns[2]
    columns[0], columns[1] = job.x, s.y
    cdef Moments moments = Moments(job.n, g, count, s.y, s.rho, &columns[0])
    job.row.pilot[0], job.row.pilot[1] = pilot[0], pilot[1]
    model_acf(pilot[0], pilot[1], g, s.rho, NULL)
    long_run(job, &moments, choose_bandwidth(job, &moments), s.variance)
    if job.starved:
        return
    cdef double mean_square = s.sample[0] / job.n
    cdef double factor = 1 / ((job.n - g) * mean_square * mean_square)
    for i in range(g):
        for j in range(g):
            s.weight[i * g + j] = factor * s.variance[i * (g + count) + j]
    job.row.degrees_of_freedom = invert(s.weight, g, s.rho) - 2
    if job.row.degrees_of_freedom < g - 2:
        job.row.flags |= SINGULAR_WEIGHT


cdef int search(Job* job) noexcept nogil:
    cdef const Spec* spec = job.spec
    cdef int g = spec.lags, k
    cdef double theta[PARAMETERS]
    cdef double trace = 0
    cdef State* s = <State*>take(job, sizeof(State) // sizeof(double) + 1)
    if job.starved:
        return NO_MEMORY
    job.state = s
    s.distance = Distance(g, 0, take(job, g), take(job, 2 * g))
    s.y, s.sample, s.rho = take(job, job.n), take(job, g + 1), take(job, g)
    s.variance, s.weight = take(job, (g + 2) * (g + 2)), take(job, g * g)
    if job.starved:
        return NO_MEMORY
    kernels.square(job.x, job.n, 0, 1, s.y)
    kernels.autocovariances(s.y, job.n, g, s.sample)
    for k in range(1, g + 1):
        s.sample[k] /= s.sample[0]

    if spec.weight:
        for k in range(g):
            trace += spec.weight[k * g + k]
        approach(job, spec.weight, g / trace)
        return CONVERGED
    if spec.pilot_rule == GIVEN_PILOT:
        theta[ALPHA], theta[BETA] = spec.pilot[0], spec.pilot[1]
    elif spec.pilot_rule == IDENTITY_PILOT:
        approach(job, NULL, 1)
        converge(job)
        to_alpha_beta(job.point.theta, theta + ALPHA)
    elif fit_pilot(job, theta) != CONVERGED:
        return NO_MEMORY
    estimate_weight(job, theta + ALPHA)
    if job.starved:
        return NO_MEMORY
    approach(job, s.weight, 1)
    return CONVERGED


cdef void report(Job* job) noexcept nogil:
    cdef State* s = <State*>job.state
    cdef Row* row = job.row
    cdef int g = job.spec.lags, width = g + 2, i, k
    to_alpha_beta(job.point.theta, row.params + ALPHA)
    if row.params[ALPHA] > 0 and job.point.x[BETA] >= TARGETING_CEILING:
        row.flags |= ON_CEILING
    report_targeting(job, NULL, 0, 0, NULL)
    report_gaussian_likelihood(job)
    if job.spec.covariance == NO_COVARIANCE:
        return

    if job.spec.weight:
        estimate_weight(job, row.params + ALPHA)
    cdef double* jacobian = take(job, 2 * g)
    cdef double* response = take(job, 2 * g)
    cdef double* loadings = take(job, PARAMETERS * width)
    if job.starved:
        return
    cdef double* gaps = s.rho
    model_acf(row.params[ALPHA], row.params[BETA], g, gaps, jacobian)
    for k in range(g):
        gaps[k] = s.sample[k + 1] - gaps[k]
    if job.spec.weight:
        row.j_statistic = job.n * influence(jacobian, s.weight, gaps, 2, g, response)
        influence(jacobian, job.spec.weight, gaps, 2, g, response)
    else:
        row.j_statistic = job.n * quadratic(gaps, s.weight, g)
        influence(jacobian, s.weight, gaps, 2, g, response)

    # The lagged columns have n - g rows, but the autocorrelations rest on all n.
    cdef double factor = sqrt(job.n / <double>(job.n - g)) / s.sample[0]
    memset(loadings, 0, PARAMETERS * width * sizeof(double))
    for i in range(2):
        for k in range(g):
            loadings[(ALPHA + i) * width + k] = factor * response[i * g + k]
    loadings[OMEGA * width + g + 1] = 1.0 / job.n
    # There the first autocorrelation depends on alpha^2 / (1 - delta) alone, so the ceiling's
    # place sets alpha, and a standard error would claim a precision that is not there.
    if row.flags & ON_CEILING:
        memset(loadings, 0, PARAMETERS * width * sizeof(double))
    report_targeting(job, loadings, width, g, s.variance)


method = Method(search, report)
