"""The search for a likelihood with a mean equation, or with regressors in the variance.

The plain model has the many peaks, so its own search runs first: on the returns, which keeps the
result from ending below it, and on their least-squares residuals where those differ much.
"""

from libc.math cimport INFINITY, log, pow, sqrt
from libc.string cimport memcpy, memset

from garchc.base.dispatch cimport kernels
from garchc.base.job cimport *
from garchc.base.layers cimport *
from garchc.base.memory cimport take_buffer
from garchc.base.records cimport *
from garchc.base.table cimport MU
from garchc.estimators cimport starts, switching
from garchc.estimators.layered cimport Problem, open_problem
from garchc.estimators.means cimport FirstStep, try_mean_starts, fit_mean, plain_spec
from garchc.estimators.starts cimport try_start, use_given_start
from garchc.solver.kinks cimport (
    KINK_ROUNDS, KINK_TOLERANCE, settle_among_kinks, settle_between_kinks,
)
from garchc.solver.newton cimport descend

cdef double ALIKE = 0.98  # residuals with this share of the mean square have the returns' peaks


cdef bint solve_plain(Job* job, const double* series, double* theta) noexcept nogil:
    """Fit `series` with a constant mean and no regressors. False if that fails.

    The solution goes into `theta`, except that its mu is added to the one that is there.
    """
    cdef const Spec* outer_spec = job.spec
    cdef double* x = job.x
    cdef const double* residuals = job.residuals
    cdef double solution[MAX_PARAMS]
    cdef double ignored[MAX_PARAMS]
    cdef double scale = job.scale, origin = job.origin
    cdef double size = sqrt(kernels.dot(series, series, job.n) / job.n)
    cdef int taken = job.buffers_taken, status = NO_MEMORY, k
    cdef Spec spec
    plain_spec(outer_spec, &spec)
    job.x, job.residuals, job.scale, job.origin = take_buffer(job, job.n), NULL, scale * size, 0
    if not job.out_of_memory:
        kernels.standardize(series, job.n, 0, 1 / size, job.x)
        status = (
            switching.solve_spec(job, &spec, solution) if spec.model.regimes
            else starts.solve_spec(job, &spec, solution)
        )
    job.x, job.residuals, job.scale = x, residuals, scale
    job.origin, job.buffers_taken = origin, taken
    if status != CONVERGED:
        return False
    theta[MU] += solution[MU] * size
    for k in range(spec.model.count):
        theta[1 + k] = solution[1 + k] * pow(size, spec.model.units[k])
    if spec.model.rescale:
        theta[1] = spec.model.rescale(solution + 1, log(size), ignored)
    memcpy(theta + 1 + outer_spec.model.count, solution + 1 + spec.model.count,
           (spec.count - 1 - spec.model.count) * sizeof(double))
    return True


cdef int scale_to_residuals(Job* job, double* theta, double* share) noexcept nogil:
    """Put the least-squares mean in `theta`, and rescale the job so its residuals have size 1.

    `share` receives the residuals' mean square as a share of the series'. Returns a status.
    """
    cdef const Mean* mean = &job.spec.mean
    cdef FirstStep step
    cdef double* residuals = take_buffer(job, job.n)
    cdef int mean_offset = job.spec.count - mean.count, k
    cdef int status = NO_MEMORY if job.out_of_memory else fit_mean(job, &step, residuals)
    if status != CONVERGED:
        return status
    share[0] = kernels.dot(residuals, residuals, job.n) / job.n
    cdef double over = 1 / sqrt(share[0])
    kernels.standardize(job.x, job.n, 0, over, job.x)
    kernels.standardize(residuals, job.n, 0, over, residuals)
    job.scale, job.residuals, theta[MU] = job.scale / over, residuals, step.theta[MU] * over
    for k in range(mean.count - mean.has_kappa):
        theta[mean_offset + k] = (
            step.theta[mean_offset + k] * (over if k >= mean.ar + mean.ma else 1)
        )
    return CONVERGED


cdef void try_regressor_starts(Job* job) noexcept nogil:
    """For each regressor in the variance, try a start that moves half of beta's weight onto it.

    A regressor that tracks the variance makes a peak at which the model forgets sooner.
    """
    cdef const VarianceModel* model = &job.spec.model
    cdef double best[MAX_PARAMS]
    cdef double theta[MAX_PARAMS]
    cdef double level, freed
    cdef int first = model.count - model.regressors, j, k
    memcpy(best, job.point.theta, sizeof(best))
    for j in range(model.regressors):
        level = model.centres[j] / job.regressor_sizes[job.spec.mean.regressors + j]
        memcpy(theta, best, sizeof(best))
        freed = 0
        for k in range(first):
            if (model.ceilings & model.decays) >> k & 1:
                theta[1 + k] *= 0.5
                freed += theta[1 + k]
        if freed and (level > 0.3 or not model.units[0]):
            if model.units[0]:
                theta[1] += freed
                theta[1 + first + j] += freed / level
            try_start(job, theta, BASIN_TOLERANCE, False)


cdef void try_memoryless_start(Job* job) noexcept nogil:
    """Try a start at which the model has no beta, with the regressors weighted as they now are.

    An event that lasts one day makes a peak there, as any beta carries it into the days after.
    """
    cdef const VarianceModel* model = &job.spec.model
    cdef double theta[MAX_PARAMS]
    cdef double freed = 0
    cdef int first = model.count - model.regressors, k
    memcpy(theta, job.point.theta, sizeof(theta))
    for k in range(first):
        if (model.ceilings & model.decays) >> k & 1:
            freed += theta[1 + k]
            theta[1 + k] = 0
    if freed:
        theta[1] = theta[1] + freed if model.units[0] else 0
        for k in range(first, model.count):  # so that no variance starts below 0
            theta[1 + k] = max(theta[1 + k], 0) if model.units[0] else theta[1 + k]
        try_start(job, theta, BASIN_TOLERANCE, False)


cdef void settle_kinks(Job* job) noexcept nogil:
    """Take the last steps on a likelihood with kinks, where Newton's method alone would zigzag."""
    cdef Problem* problem = <Problem*>job.state
    cdef const VarianceModel* model = &job.spec.model
    if not job.spec.mean.count:
        settle_between_kinks(job, FULL_PRECISION)
        return
    # Every residual near 0 makes a peak of its own: too many to visit, so they are smoothed.
    cdef bint is_spiked = model.is_spiked and model.is_spiked(job.point.theta + 1)
    if is_spiked:
        problem.work.smoothing = 1.0 / job.n
        job.space.evaluate(job, &job.point)
    job.space.outcome = (
        SOLVED if settle_among_kinks(job, KINK_ROUNDS) < (0.1 if is_spiked else KINK_TOLERANCE)
        else UNSOLVABLE
    )


cdef int search_jointly(Job* job) noexcept nogil:
    """Find the basin of the global maximum in all parameters at once, and return a status."""
    cdef const Spec* spec = job.spec
    cdef double fitted[MAX_PARAMS]
    cdef double plain[MAX_PARAMS]
    cdef double share = 1
    cdef int status = CONVERGED
    cdef bint has_fitted = False, has_plain = False
    memset(plain, 0, sizeof(plain))
    cdef bint has_start = use_given_start(job, fitted)
    memset(fitted, 0, sizeof(fitted))
    memcpy(fitted + 1, spec.model.default_start, spec.model.count * sizeof(double))
    memcpy(fitted + 1 + spec.model.count, kernels.densities[spec.density].start,
           kernels.densities[spec.density].count * sizeof(double))
    if spec.mean.count > spec.mean.has_kappa:
        status = scale_to_residuals(job, fitted, &share)
    if status == CONVERGED and not has_start:
        has_plain = solve_plain(job, job.x, plain)
        has_fitted = share < ALIKE and solve_plain(job, job.residuals, fitted)
    status = open_problem(job) if status == CONVERGED else status
    if status != CONVERGED:
        return status
    job.point.value = INFINITY
    # The derivatives are far cheaper at kappa = 0, so hold it while an ARMA's peaks are compared.
    cdef int kappa = spec.count - 1
    cdef bint holds_kappa = spec.mean.has_kappa and spec.mean.ar and spec.mean.ma
    cdef double upper = job.space.upper[kappa], lower = job.space.lower[kappa]
    if holds_kappa and lower < upper:
        job.space.lower[kappa] = job.space.upper[kappa] = 0
    if has_fitted:
        try_mean_starts(job, fitted)
    if has_plain and has_fitted:
        try_start(job, plain, BASIN_TOLERANCE, share < 0.5)
    elif has_plain:
        try_mean_starts(job, plain)
    job.space.lower[kappa], job.space.upper[kappa] = lower, upper
    if holds_kappa and job.point.value < INFINITY:
        descend(job, &job.point, BASIN_TOLERANCE)
    if job.point.value == INFINITY:
        use_given_start(job, fitted)
        try_start(job, fitted, BASIN_TOLERANCE, False)
    elif spec.model.regressors:
        try_regressor_starts(job)
        try_memoryless_start(job)
    if job.out_of_memory or job.point.value == INFINITY:
        return NO_MEMORY if job.out_of_memory else INFEASIBLE
    if spec.model.regimes:
        switching.put_in_order(job)
    if (<Problem*>job.state).is_kinked:
        settle_kinks(job)
    return CONVERGED


cdef int search(Job* job) noexcept nogil:
    """Run the search that suits the job's spec, which must not be the fused kernel's."""
    if is_extended(job.spec):
        return search_jointly(job)
    return switching.search(job) if job.spec.model.regimes else starts.search(job)
