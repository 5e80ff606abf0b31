"""The likelihood of any model as a problem for the solver: its box, constraints and derivatives."""

from libc.math cimport isnan, log
from libc.string cimport memcpy, memset

from garchc.base.dispatch cimport kernels
from garchc.base.job cimport *
from garchc.base.layers cimport *
from garchc.base.memory cimport take_buffer
from garchc.base.records cimport *
from garchc.base.table cimport MU, interrupted
from garchc.base.presample cimport backcast
from garchc.estimators.roots cimport ROOT_LIMIT, constrain_roots
from garchc.solver.limits cimport init_plain_space


cdef void evaluate(Job* job, Point* point) noexcept nogil:
    """Set the point's parameters, value, gradient and Hessian from its coordinates."""
    cdef Problem* problem = <Problem*>job.state
    cdef int count = job.space.count, nu = job.space.nu_index, k
    job.space.to_parameters(&job.space, point)
    problem.work.expected_hessian = job.space.has_kinks
    problem.work.cutoff = job.space.cutoff if problem.is_costly else 0
    point.value = kernels.layered(
        problem.layers, point.theta, HESSIAN, &problem.work, point.gradient, point.hessian
    )
    job.record.passes += 1
    interrupted(&job.interrupt, (40 if problem.is_costly else 4) * job.n)
    if nu < 0:
        return
    # The chain rule from nu to its coordinate 1 / nu
    cdef double factor = -point.theta[nu] * point.theta[nu]
    for k in range(count):
        point.hessian[nu * count + k] *= factor
        point.hessian[k * count + nu] *= factor
    point.hessian[nu * count + nu] -= 2 * factor * point.theta[nu] * point.gradient[nu]
    point.gradient[nu] *= factor


cdef double persistence(const Job* job, const double* theta, double* gradient) noexcept nogil:
    """The persistence of the job's model under its density.

    `gradient` receives the derivatives in all the parameters; those in the shapes are differences.
    """
    cdef const VarianceModel* model = &job.spec.model
    cdef const double* shapes = theta + 1 + model.count
    cdef double moved[MAX_SHAPES]
    cdef FittedDensity dist = FittedDensity(&kernels.densities[job.spec.density], &moved[0])
    cdef double change
    cdef int k
    memcpy(moved, shapes, dist.density.count * sizeof(double))
    memset(gradient, 0, job.spec.count * sizeof(double))
    for k in range(dist.density.count):
        change = 1e-5 * (1 if k else shapes[k])
        moved[k] = shapes[k] + change
        gradient[1 + model.count + k] = model.persistence(model, theta + 1, dist, NULL)
        moved[k] = shapes[k] - change
        gradient[1 + model.count + k] -= model.persistence(model, theta + 1, dist, NULL)
        gradient[1 + model.count + k] /= 2 * change
        moved[k] = shapes[k]
    return model.persistence(model, theta + 1, dist, gradient + 1)


cdef double range_share(const Job* job, double* gradient) noexcept nogil:
    """What the range adds to the persistence, after a pass at the job's parameters.

    Its gradient, which is right if that pass took derivatives, is added to `gradient`.
    """
    cdef const Workspace* work = &(<Problem*>job.state).work
    cdef const VarianceModel* model = &job.spec.model
    cdef double weight = job.params[1 + model.range_index], total = 0
    cdef int k
    kernels.divide(work.range_terms, work.x, work.n, work.scratch)
    total = kernels.dot(work.scratch, work.ones, work.n) / work.n
    gradient[1 + model.range_index] += total
    kernels.divide(work.scratch, work.x, work.n, work.scratch)
    if job.cov_size:
        for k in range(work.directions + model.count):
            gradient[work.places[k]] -= (
                weight * kernels.dot(work.scratch, work.x_jacobian[k], work.n) / work.n
            )
    return weight * total


cdef void hold_omega(const Job* job, const double* theta, Constraint* out) noexcept nogil:
    """Write the equality that fixes omega in the caller's units.

    It is no bound, since omega's value for the scaled series depends on other parameters.
    """
    cdef const VarianceModel* model = &job.spec.model
    cdef double model_params[MAX_PARAMS]
    memcpy(model_params, theta + 1, model.count * sizeof(double))
    model_params[0] = job.spec.fixed[1]
    out.value = model.rescale(model_params, -log(job.scale), out.gradient + 1) - theta[1]
    out.gradient[1], out.is_equality, out.is_curved = -1, True, True


cdef int mean_constraints(Job* job, const double* x, Constraint* out) noexcept nogil:
    """Write and count the constraints of an ARMA. An order of 1 needs only the box."""
    cdef const Mean* mean = &job.spec.mean
    cdef int at = job.spec.count - mean.count, count = (mean.ar > 1) + (mean.ma > 1)
    memset(out, 0, count * sizeof(Constraint))
    if mean.ar > 1:
        constrain_roots(x + at, mean.ar, 1, at, out)
    if mean.ma > 1:
        constrain_roots(x + at + mean.ar, mean.ma, -1, at + mean.ar, out + count - 1)
    return count


cdef int constraints(Job* job, const double* x, Constraint* out) noexcept nogil:
    """Write and count the constraints at x: the persistence's, omega's, the mean's, the model's."""
    cdef Problem* problem = <Problem*>job.state
    cdef const VarianceModel* model = problem.layers.model
    cdef double theta[MAX_PARAMS]
    cdef int nu = job.space.nu_index, count = 0, k
    memcpy(theta, x, job.space.count * sizeof(double))
    if nu >= 0:
        theta[nu] = 1 / x[nu]
    memset(out, 0, 2 * sizeof(Constraint))
    if problem.ceiling >= 0:
        out.is_equality = job.spec.domain == INTEGRATED
        out.value = persistence(job, theta, out.gradient) - (1 if out.is_equality else CEILING)
        out.is_curved = model.is_curved
        for k in range(problem.shapes, job.space.count):
            out.is_curved |= out.gradient[k] != 0
        if nu >= 0:
            out.gradient[nu] *= -theta[nu] * theta[nu]
        count = 1
    if model.rescale and not isnan(job.spec.fixed[1]):
        hold_omega(job, theta, out + count)
        count += 1
    count += mean_constraints(job, x, out + count)
    memset(out + count, 0, (MAX_CONSTRAINTS - count if model.regimes else 3) * sizeof(Constraint))
    # Without a path the likelihood is infinite, which keeps the solver out by itself.
    if model.constraints and (
        not model.constraints_need_path or kernels.run_layers(problem.layers, theta, &problem.work)
    ):
        count += model.constraints(model, theta + 1, &problem.work, 1, out + count)
    return count


cdef void init_space(Job* job, const Problem* problem) noexcept nogil:
    """Set the job's parametrisation to the bounds of all layers. A fixed parameter has no width."""
    cdef const Spec* spec = job.spec
    cdef const VarianceModel* model = &spec.model
    cdef const Mean* mean = &spec.mean
    cdef const Density* density = problem.layers.density
    cdef Parametrisation* space = &job.space
    cdef int nu = problem.shapes if density.count else -1, mean_offset = spec.count - mean.count, k
    init_plain_space(space, spec.count, nu)
    space.evaluate, space.overshoots = evaluate, model.profiled > 0
    if model.constraints or problem.ceiling >= 0 or model.rescale or max(mean.ar, mean.ma) > 1:
        space.constraints = constraints
    space.upper[MU] = 0
    if problem.work.has_mu:  # the series has size 1, but other terms of the mean may offset mu
        space.upper[MU] = 1e15 if mean.count else MU_LIMIT
    space.lower[MU] = -space.upper[MU]
    for k in range(model.count):
        space.lower[1 + k], space.upper[1 + k] = model.lower[k], model.upper[k]
    for k in range(density.count):
        space.lower[nu + k], space.upper[nu + k] = density.lower[k], density.upper[k]
    for k in range(mean.count):
        space.upper[mean_offset + k] = 1e15 if k >= mean.ar + mean.ma else 1e3
        if k < mean.ar == 1 or (k == mean.ar and mean.ma == 1):
            space.upper[mean_offset + k] = ROOT_LIMIT
        space.lower[mean_offset + k] = -space.upper[mean_offset + k]
    for k in range(1, spec.count):
        if not (isnan(spec.fixed[k]) or (k == 1 and model.rescale)):
            space.lower[k] = space.upper[k] = spec.fixed[k] / unit_of(job, k)
    if nu >= 0:
        space.lower[nu], space.upper[nu] = 1 / space.upper[nu], 1 / space.lower[nu]


cdef int open_problem(Job* job) noexcept nogil:
    """Make the likelihood that the job's spec asks for its problem. Returns a status."""
    cdef const Spec* spec = job.spec
    cdef const VarianceModel* model = &spec.model
    cdef Layers layers = Layers(&spec.mean, model, &kernels.densities[spec.density])
    cdef Problem* problem = <Problem*>take_buffer(job, sizeof(Problem) // sizeof(double) + 1)
    cdef double* memory = take_buffer(job, kernels.workspace_size(layers, job.n))
    if job.out_of_memory:
        return NO_MEMORY
    cdef Workspace* work = &problem.work
    job.state, problem.layers = problem, layers
    cdef bint has_mu = spec.constant_mean and isnan(spec.fixed[MU])
    kernels.init_workspace(layers, job.x, job.n, has_mu, memory, work)
    work.log_unit = 2 * log(job.scale) - log_unit_in_mu(job)
    work.is_unconditional = spec.presample_rule == UNCONDITIONAL
    if model.range_index:
        kernels.load_ranges(model, job.ranges, job.scale, work)
    kernels.load_regressors(model, job.regressors, job.regressor_sizes, work)
    if spec.presample_rule == BACKCAST:
        work.presample = backcast(job.residuals if job.residuals else job.x, job.n,
                                  0 if job.residuals else job.origin, model.backcast_power)
        work.presample = max(work.presample, 1e-30)
    elif spec.presample_rule == GIVEN:
        work.presample = spec.presample / (job.scale * job.scale)
    problem.shapes = 1 + model.count
    problem.is_costly = model.has_costly_jacobian or spec.mean.has_kappa
    # The persistence's constraint is number 0, or -1 if none is needed.
    problem.ceiling = -(model.is_integrated or model.is_bounded or spec.domain == UNRESTRICTED)
    problem.is_kinked = work.directions and (model.is_kinked or layers.density.rough_below > 0)
    init_space(job, problem)
    job.space.has_kinks = problem.is_kinked
    if (
        work.presample > HUGE_VARIANCE
        or (model.has_omega and not job.space.lower[1] < HUGE_VARIANCE)
    ):
        return INFEASIBLE
    return CONVERGED
