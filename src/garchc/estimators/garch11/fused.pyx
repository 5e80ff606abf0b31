"""(Quasi) maximum likelihood of GARCH(1,1) by the fused kernel, with normal, t or GED shocks.

The bounds and starts of nu repeat those in densities/, and must agree with them.
"""

from libc.math cimport NAN, fabs, isnan
from libc.string cimport memcpy

from garchc.estimators.garch11.chart cimport free_dynamics, hold_all, is_on_ceiling
from garchc.estimators.garch11.passes cimport interleave, run_pass
from garchc.base.linalg cimport invert, sandwich
from garchc.base.memory cimport take_buffer
from garchc.solver.newton cimport converge, converge_within, descend, explore
from garchc.base.presample cimport backcast
from garchc.estimators.peaks cimport MARGIN, Peaks, Region, find_peaks
from garchc.estimators.garch11.strict cimport strict_limit
from garchc.base.job cimport *
from garchc.base.layers cimport *
from garchc.base.records cimport *
from garchc.base.table cimport *

cdef extern from *:
    """
    /* Below this nu the GED nearly has a kink at 0; it is that density's `rough_below`. */
    #define GED_ROUGH_BELOW 1.5
    """
    const double GED_ROUGH_BELOW

cdef enum:
    CELLS = PARAMETERS * PARAMETERS

cdef struct Starts:
    int count
    double theta[GRID + 1][PARAMETERS]


cdef void objective(Job* job, const double* theta, Sums* out) noexcept nogil:
    job.likelihood.is_last = job.space.is_last_step
    run_pass(job, theta, HESSIAN, out)
    memcpy(out.theta, theta, sizeof(out.theta))


cdef void prepare_gaussian(Job* job) noexcept nogil:
    """Interleave the series and set up its Gaussian likelihood, unless that is done already."""
    cdef double* lanes
    if job.likelihood.lanes == NULL:
        lanes = take_buffer(job, job.n + INTERLEAVE_SLACK)
        if job.out_of_memory:
            return
        interleave(job, lanes)
        job.likelihood = Likelihood(lanes, job.n, NORMAL, False, 1, False, False, 0, 0)


cdef void init_space(Job* job, int domain, const double* fixed) noexcept nogil:
    """Set the job's parametrisation for a domain. `fixed` is NaN for each free parameter."""
    cdef Parametrisation* space = &job.space
    cdef int density = job.likelihood.density
    job.objective = objective
    hold_all(space)
    space.density = density
    free_dynamics(space, domain, CEILING, fixed[ALPHA], fixed[BETA])
    if job.likelihood.has_mu:
        space.lower[MU], space.upper[MU] = -MU_LIMIT, MU_LIMIT
    if isnan(fixed[OMEGA]):
        space.lower[OMEGA], space.upper[OMEGA] = OMEGA_FLOOR, 1e4
    else:
        space.lower[OMEGA] = space.upper[OMEGA] = fixed[OMEGA] / (job.scale * job.scale)
    if not isnan(fixed[NU]):
        space.lower[NU] = space.upper[NU] = 1 / fixed[NU]
    elif density == STUDENT:
        space.lower[NU], space.upper[NU] = 1 / 500.0, 1 / 2.05
    elif density == GED:
        space.lower[NU], space.upper[NU] = 1 / 50.0, 1 / 1.01


cdef void find_starts(Job* job, Starts* out) noexcept nogil:
    """Write at least one start for the job's likelihood, unless memory runs out."""
    cdef const Parametrisation* space = &job.space
    cdef Surrogate surrogate = Surrogate(SIZES, 2, 0)
    cdef Region region
    cdef Peaks peaks
    cdef int density = job.likelihood.density, i
    for i in range(2):
        region.lower[i], region.upper[i] = space.lower[OMEGA + i], space.upper[OMEGA + i]
    if space.tied == ALPHA:
        region.lower[1], region.upper[1] = 0, 5
    region.beta = space.lower[BETA] if space.tied != BETA and (
        space.lower[BETA] == space.upper[BETA]
    ) else NAN
    region.is_bounded = space.tied >= 0 and space.domain != STRICT
    region.is_integrated = space.domain == INTEGRATED
    region.is_heavy, region.is_thorough = density != NORMAL, False
    region.cost[1], region.presample, region.margin = 1, job.likelihood.presample, MARGIN
    find_peaks(job, &surrogate, &region, &peaks)
    out.count = peaks.count
    for i in range(peaks.count):
        memcpy(out.theta[i] + OMEGA, peaks.params[i], 3 * sizeof(double))
        out.theta[i][MU], out.theta[i][NU] = 0, 7 if density == STUDENT else 1.4


cdef void explore_all(Job* job, const Starts* starts) noexcept nogil:
    """Descend from each start, and leave the best as the job's point."""
    cdef int i
    job.basins = starts.count
    for i in range(starts.count):
        explore(job, starts.theta[i], i == 0, starts.count == 1)


cdef int fit_pilot(Job* job, double* theta) noexcept nogil:
    """The Gaussian fit to the centred series, from which other estimators take their weights."""
    cdef Starts starts
    cdef double nothing[PARAMETERS]
    nothing[:] = [NAN, NAN, NAN, NAN, NAN]
    prepare_gaussian(job)
    init_space(job, WEAK, nothing)
    if not job.out_of_memory:
        find_starts(job, &starts)
    if job.out_of_memory:
        return NO_MEMORY
    explore_all(job, &starts)
    converge_within(job, 1e-8)  # which leaves an error of about 1e-8 standard errors
    memcpy(theta, job.point.theta, PARAMETERS * sizeof(double))
    return CONVERGED


cdef int maximize_gaussian(Job* job, bint with_mean, double* theta) noexcept nogil:
    """Fit the Gaussian QMLE into `theta`, with or without a free mu. Returns a status."""
    prepare_gaussian(job)
    job.likelihood.has_mu = job.likelihood.presample_moves = with_mean
    return fit_pilot(job, theta)


cdef bint is_strictly_stationary(const Job* job) noexcept nogil:
    cdef const double* theta = &job.point.theta[0]
    return theta[ALPHA] + theta[BETA] <= 1 or (
        theta[ALPHA] < strict_limit(job.likelihood.density, theta[NU], ALPHA, theta[BETA])
    )


cdef void use_given_start(Job* job, Starts* starts) noexcept nogil:
    """Replace the search by the caller's start, completed with typical values."""
    cdef const double* given = &job.spec.start[0]
    cdef double* theta = starts.theta[0]
    starts.count = 1
    theta[MU] = 0 if isnan(given[MU]) else (given[MU] - job.centre) / job.scale
    theta[ALPHA], theta[BETA] = given[ALPHA], given[BETA]
    if isnan(theta[BETA]):
        theta[BETA] = 0.8 if isnan(theta[ALPHA]) else 0.9 * max(1 - theta[ALPHA], 0.0)
    if isnan(theta[ALPHA]):
        theta[ALPHA] = 0.5 * (1 - theta[BETA])
    theta[OMEGA] = given[OMEGA] / (job.scale * job.scale)
    if isnan(theta[OMEGA]):
        theta[OMEGA] = max(1 - theta[ALPHA] - theta[BETA], 1e-3)
    theta[NU] = given[NU]
    if isnan(theta[NU]):
        theta[NU] = 7 if job.likelihood.density == STUDENT else 1.4


cdef int search(Job* job) noexcept nogil:
    """Find the basin of the global maximum, and return a status."""
    cdef const Spec* spec = job.spec
    cdef Likelihood* problem = &job.likelihood
    cdef Starts starts
    cdef bint has_start = False
    cdef int i
    prepare_gaussian(job)
    if job.out_of_memory:
        return NO_MEMORY
    problem.density = spec.density
    problem.has_mu = spec.constant_mean and isnan(spec.fixed[MU])
    problem.presample_moves = problem.has_mu and spec.presample_rule == SAMPLE
    if spec.presample_rule == BACKCAST:
        problem.presample = backcast(job.x, job.n, job.origin, 2)
    elif spec.presample_rule == GIVEN:
        problem.presample = spec.presample / (job.scale * job.scale)
    # Most strict fits are far from the edge, which is costly to trace: look without it first.
    init_space(job, UNRESTRICTED if spec.domain == STRICT else spec.domain, spec.fixed)
    if not (problem.presample < HUGE_VARIANCE and 1e-20 < job.space.lower[OMEGA] < HUGE_VARIANCE):
        return INFEASIBLE

    for i in range(PARAMETERS):
        has_start |= not isnan(spec.start[i])
    if has_start:
        use_given_start(job, &starts)
    else:
        find_starts(job, &starts)
    if job.out_of_memory:
        return NO_MEMORY
    explore_all(job, &starts)

    if spec.domain == STRICT:
        descend(job, &job.point, FULL_PRECISION)
        if not is_strictly_stationary(job):
            memcpy(starts.theta[starts.count], job.point.theta, PARAMETERS * sizeof(double))
            starts.count += 1
            init_space(job, STRICT, spec.fixed)
            explore_all(job, &starts)
            if not is_strictly_stationary(job):
                return INFEASIBLE
    # Each kink of a GED near nu = 1 can hold an optimiser: settle on one before any is chosen.
    if spec.density == GED and problem.has_mu and job.point.theta[NU] < GED_ROUGH_BELOW:
        descend(job, &job.point, FULL_PRECISION)
    return CONVERGED


cdef bint invert_along(const Job* job, const double* matrix, bint hold_bounds,
                       double* out) noexcept nogil:
    """Invert an information matrix within the directions in which the fit can move."""
    cdef const Point* point = &job.point
    cdef const Parametrisation* space = &job.space
    cdef double directions[CELLS]
    cdef double transposed[CELLS]
    cdef double inner[CELLS]
    cdef double scratch[PARAMETERS]
    cdef int n = 0, i, k
    for k in range(PARAMETERS):
        if space.lower[k] == space.upper[k]:
            continue
        if k == BETA and point.theta[ALPHA] == 0:  # not identified
            continue
        if (hold_bounds or k == NU) and not space.lower[k] < point.x[k] < space.upper[k]:
            continue
        for i in range(PARAMETERS):
            directions[n * PARAMETERS + i] = point.jacobian[i][k]
        n += 1
    sandwich(directions, matrix, n, PARAMETERS, inner)
    if invert(inner, n, scratch) < n:
        return False
    for k in range(n):
        for i in range(PARAMETERS):
            transposed[i * n + k] = directions[k * PARAMETERS + i]
    sandwich(transposed, inner, PARAMETERS, n, out)
    return True


cdef void report_covariance(Job* job, Sums* outer) noexcept nogil:
    """Set job.cov from the Hessian and the scores' `outer` product, unless they are singular."""
    cdef int kind = job.spec.covariance
    cdef double inverse[CELLS]
    cdef Sums* information = outer if kind == FROM_OUTER_PRODUCT else &job.point.natural
    # Below nu = 1.5 the GED's second derivative in mu has infinite variance, and returns near
    # the mean dominate it. The squared score has the same expectation.
    if job.likelihood.density == GED and job.point.theta[NU] < GED_ROUGH_BELOW:
        information.matrix[MU][MU] = outer.matrix[MU][MU]
    # On a boundary the curvature across it need not be positive; then the bound is held.
    if not (invert_along(job, information.matrix[0], False, inverse)
            or invert_along(job, information.matrix[0], True, inverse)):
        return
    job.cov_size = PARAMETERS
    if kind == ROBUST:
        sandwich(inverse, outer.matrix[0], PARAMETERS, PARAMETERS, job.cov)
    else:
        memcpy(job.cov, inverse, sizeof(inverse))


cdef bint reuse_last_pass(const Sums* last, const double* theta, Sums* out) noexcept nogil:
    """Take the outer product from the solver's last pass, if that was a negligible step away."""
    cdef int k
    if not last.is_last:
        return False
    out.value, out.next_variance = last.value, last.next_variance
    memcpy(out.matrix, last.outer, sizeof(out.matrix))
    for k in range(NU):
        if not fabs(theta[k] - last.theta[k]) < 1e-8:
            return False
        out.next_variance += last.next_gradient[k] * (theta[k] - last.theta[k])
    return True


cdef void report_pass(Job* job, int level, const Sums* last, Sums* sums) noexcept nogil:
    """Write the likelihood, the next variance and the pre-sample value to the record."""
    cdef RecordHeader* record = job.record
    if not (last and reuse_last_pass(last, job.params, sums)):
        run_pass(job, job.params, level, sums)
        record.passes += 1
    record.loglikelihood, record.next_variance = -sums.value, sums.next_variance
    record.presample = job.likelihood.presample
    if job.likelihood.presample_moves:
        record.presample += job.params[MU] * job.params[MU]


cdef void report_gaussian_likelihood(Job* job) noexcept nogil:
    """For other estimators: the Gaussian likelihood and next variance at the row's parameters."""
    cdef Sums sums
    prepare_gaussian(job)
    if not job.out_of_memory:
        report_pass(job, VALUE, NULL, &sums)


cdef bint converge_on_kink(Job* job) noexcept nogil:
    """Near nu = 1 the GED has a kink in mu at each return, on which Newton's method stalls.

    Solve for the rest with mu held. That is the optimum if a small move to either side loses.
    """
    cdef double lower = job.space.lower[MU], upper = job.space.upper[MU]
    cdef double theta[PARAMETERS]
    cdef Sums sums
    cdef int side
    job.space.lower[MU] = job.space.upper[MU] = job.point.x[MU]
    cdef bint solved = converge(job)
    job.space.lower[MU], job.space.upper[MU] = lower, upper
    for side in range(-1, 2, 2):
        memcpy(theta, job.point.theta, sizeof(theta))
        theta[MU] += 1e-6 * side
        run_pass(job, theta, VALUE, &sums)
        solved &= sums.value >= job.point.value - 1e-9
    return solved


cdef void report(Job* job) noexcept nogil:
    """Fill in the job's answer from its solved point."""
    cdef RecordHeader* record = job.record
    cdef const Parametrisation* space = &job.space
    cdef const double* x = job.point.x
    cdef bint wants_covariance = job.spec.covariance != NO_COVARIANCE
    cdef Sums outer
    if record.status == STALLED and job.likelihood.density == GED and job.likelihood.has_mu:
        record.status = CONVERGED if converge_on_kink(job) else STALLED
    memcpy(job.params, job.point.theta, PARAMETERS * sizeof(double))
    report_pass(job, OUTER_PRODUCT if wants_covariance else VALUE, &job.point.natural, &outer)
    if wants_covariance:
        report_covariance(job, &outer)
    if is_on_ceiling(job):
        record.flags |= ON_CEILING
    if space.upper[OMEGA] > space.lower[OMEGA] >= x[OMEGA]:
        record.flags |= OMEGA_ON_FLOOR
    if space.lower[NU] < space.upper[NU] and not space.lower[NU] < x[NU] < space.upper[NU]:
        record.flags |= NU_ON_BOUND


method = Estimator(search, report)
