"""The search for the global maximum of a layered likelihood.

Starts come from the peaks of the model's surrogates and from the solutions of its submodels. The
submodels are solved first, each once, from the simplest up.
"""

from libc.math cimport INFINITY, NAN, isfinite, isnan, log
from libc.string cimport memcpy, memset, strcmp

from garchc.base.dispatch cimport kernels
from garchc.base.job cimport *
from garchc.base.layers cimport *
from garchc.base.memory cimport take_buffer
from garchc.base.records cimport *
from garchc.base.table cimport GED, MU
from garchc.estimators.garch11 cimport fused
from garchc.estimators.layered cimport Problem, open_problem
from garchc.estimators.peaks cimport MARGIN, Peaks, Region, find_peaks
from garchc.solver.kinks cimport descend_roughly, settle_between_kinks
from garchc.solver.newton cimport converge, converge_within, copy_point, descend, evaluate_start

cdef enum:
    MAX_SUBMODEL_FITS = 160  # GARCH(12,12) nests 155 models
    REACH = 4  # in log likelihood: a start further than this behind the best is given up
    SPIKES = 32  # the returns on each side of mu that `try_spikes` visits

cdef struct SubmodelFit:
    ModelName name
    int count  # of the model's own parameters; 0 if it could not be solved
    double value  # the negative log likelihood, to within BASIN_TOLERANCE
    double theta[MAX_PARAMS]

cdef struct SubmodelFits:
    int count
    SubmodelFit fits[MAX_SUBMODEL_FITS]


cdef bint is_fused(const Spec* spec) noexcept nogil:
    """Whether the fused GARCH(1,1) kernel fits this spec, rather than the layered one."""
    return spec.model.is_fused and spec.density <= GED and not (spec.is_layered or spec.mean.count)


cdef const SubmodelFit* find_fit(const SubmodelFits* solved, ModelName name) noexcept nogil:
    """The entry of the submodel with this name, or NULL."""
    cdef const ModelName* other
    cdef int i
    for i in range(solved.count):
        other = &solved.fits[i].name
        if other.p == name.p and other.q == name.q and not strcmp(other.family, name.family):
            return &solved.fits[i]
    return NULL


cdef void list_submodels(const VarianceModel* model, SubmodelFits* solved) noexcept nogil:
    """Append all of a model's submodels to the list, each after its own submodels."""
    cdef VarianceModel submodel
    cdef int i
    for i in range(model.submodel_count):
        if not find_fit(solved, model.submodels[i]):
            kernels.describe_model(model.submodels[i], &submodel)
            list_submodels(&submodel, solved)
            solved.fits[solved.count].name, solved.fits[solved.count].count = model.submodels[i], 0
            solved.count += 1


cdef bint comes_within_reach(Job* job, Point* point) noexcept nogil:
    """Descend with the profiled parameter held, which is quick, and say whether to go on."""
    cdef Parametrisation* space = &job.space
    cdef int k = 1 + job.spec.model.profiled
    cdef double lower = space.lower[k], upper = space.upper[k]
    cdef double reach = job.point.value + REACH
    space.lower[k] = space.upper[k] = point.x[k]
    for _ in range(2):
        if point.value > reach:
            descend(job, point, max(0.1 * (point.value - reach), 0.1))
    space.lower[k], space.upper[k] = lower, upper
    return point.value <= reach


cdef void try_start(Job* job, const double* theta, double tolerance,
                    bint only_if_ahead) noexcept nogil:
    """Descend from `theta` into its basin, and make that the job's point if it is the best so far.

    With `only_if_ahead`, a start that is worse than the job's point is dropped at once.
    """
    cdef Point point
    if job.interrupt.stopped or not evaluate_start(job, theta, &point) or not isfinite(point.value):
        return
    if only_if_ahead and point.value > job.point.value:
        return
    if job.spec.model.profiled and not comes_within_reach(job, &point):
        return
    job.space.incumbent = &job.point if job.point.value < INFINITY else NULL
    if job.space.has_kinks and not job.spec.mean.count:
        descend_roughly(job, &point, tolerance)
    else:
        descend(job, &point, tolerance)
    job.space.incumbent = NULL
    if point.value < job.point.value:
        copy_point(&job.space, &point, &job.point)


cdef bint has_fixed_parameter(const Spec* spec) noexcept nogil:
    """Whether any of the model's own parameters is fixed."""
    cdef int k
    for k in range(spec.model.count):
        if not isnan(spec.fixed[1 + k]):
            return True
    return False


cdef bint set_region(const Job* job, const Surrogate* surrogate, const double* theta,
                     Region* region) noexcept nogil:
    """Set where a surrogate's profile may look. False if the density lacks the moment it needs."""
    cdef const Spec* spec = job.spec
    cdef const VarianceModel* model = &spec.model
    cdef const Problem* problem = <Problem*>job.state
    cdef const Density* density = problem.layers.density
    cdef int k
    region.lower[0], region.upper[0] = 0, 1e3 * model.has_omega
    if model.has_omega and model.has_exact_surrogate:
        region.lower[0], region.upper[0] = job.space.lower[1], job.space.upper[1]
    for k in range(MAX_NEWS):
        region.lower[1 + k], region.upper[1 + k], region.cost[1 + k] = 0, 5, 1
    if surrogate.news == RISES_AND_FALLS:
        density.half_moments(theta + problem.shapes, surrogate.power, &region.cost[1])
    region.beta = NAN
    region.presample = 1 if isnan(problem.work.presample) else problem.work.presample
    region.is_integrated = model.is_integrated or spec.domain == INTEGRATED
    region.is_bounded = region.is_integrated or model.is_bounded or spec.domain == WEAK
    region.is_heavy, region.margin = density.count > 0, REACH if model.profiled else MARGIN
    region.is_thorough = (
        has_fixed_parameter(spec) or (spec.domain == INTEGRATED and news_count(surrogate) > 1)
    )
    return isfinite(region.cost[1])


cdef bint is_overlooked(const VarianceModel* model, const Peaks* peaks, int i,
                        int k) noexcept nogil:
    """Whether peak k of surrogate i is only the flank of a higher peak at the next second root."""
    cdef int beta = 1 + news_count(&model.surrogates[i]), j, m
    cdef double ratio, lead
    if not model.surrogates[i].second_root:
        return False
    for j in range(model.surrogate_count):
        for m in range(peaks[j].count):
            ratio = (1 - peaks[j].params[m][beta]) / (1 - peaks[i].params[k][beta])
            lead = peaks[i].level[k] - peaks[j].level[m]
            if abs(i - j) == 1 and 0.5 < ratio < 2 and lead > 0.1:
                return True
    return False


cdef void try_peaks(Job* job, double* theta) noexcept nogil:
    """Try a start at each peak of the surrogates, with mu and the shapes from `theta`."""
    cdef const VarianceModel* model = &job.spec.model
    cdef Region region
    cdef Peaks peaks[MAX_SURROGATES]
    cdef bint is_alone
    cdef int i, k
    for i in range(model.surrogate_count):
        peaks[i].count = 0
        if set_region(job, &model.surrogates[i], theta, &region):
            find_peaks(job, &model.surrogates[i], &region, &peaks[i])
    for i in range(model.surrogate_count):
        for k in range(peaks[i].count):
            if region.is_thorough or not is_overlooked(model, peaks, i, k):
                model.from_peak(&model.surrogates[i], peaks[i].params[k], theta + 1)
                is_alone = peaks[i].count == model.surrogate_count == 1
                try_start(job, theta, LONE_START_TOLERANCE if is_alone else BASIN_TOLERANCE, False)


cdef void copy_mean_and_shapes(const SubmodelFit* fit, int shapes, int count,
                               double* theta) noexcept nogil:
    """Copy mu from a submodel's solution, and its shapes to theta[shapes:count]."""
    theta[MU] = fit.theta[MU]
    memcpy(theta + shapes, fit.theta + 1 + fit.count, (count - shapes) * sizeof(double))


cdef void try_submodels(Job* job, const SubmodelFits* solved, double* theta) noexcept nogil:
    """Try the starts that the model makes from each submodel's solution. Overwrites `theta`."""
    cdef const VarianceModel* model = &job.spec.model
    cdef const Workspace* work = &(<Problem*>job.state).work
    cdef double starts[MAX_STARTS * MAX_PARAMS]
    cdef const SubmodelFit* fit
    cdef bint is_floor
    cdef int i, k
    for i in range(model.submodel_count):
        fit = find_fit(solved, model.submodels[i])
        if not fit.count:
            continue
        copy_mean_and_shapes(fit, 1 + model.count, job.spec.count, theta)
        for k in range(model.from_submodel(model, i, fit.theta + 1, starts)):
            memcpy(theta + 1, starts + k * MAX_PARAMS, model.count * sizeof(double))
            if model.range_index:
                theta[1 + model.range_index] /= max((work.range_terms - 1)[0], 1e-30)
            # The surrogate has seen the submodel's basin, so that is only a floor.
            is_floor = k == 0 and model.has_exact_surrogate
            if (
                not is_floor or fit.value < job.point.value + 10 * BASIN_TOLERANCE
                or has_fixed_parameter(job.spec)
            ):
                try_start(job, theta, BASIN_TOLERANCE, is_floor)


cdef void try_spikes(Job* job, double tolerance) noexcept nogil:
    """Move mu to the highest peak nearby, in a model where each return near mu makes a peak.

    The peaks lie on the returns or beside them, so each return and each midpoint is evaluated.
    """
    cdef Problem* problem = <Problem*>job.state
    cdef double theta[MAX_PARAMS]
    cdef double ends[2]
    cdef double lowest = job.point.value - 1e-3, best = NAN, value, edge
    cdef int side, step
    memcpy(theta, job.point.theta, sizeof(theta))
    for side in range(2):
        edge = job.point.theta[MU]
        for step in range(2 * SPIKES):
            if step % 2 == 0:
                ends[0], ends[1] = -MU_LIMIT, MU_LIMIT
                kernels.neighbours(job.x, job.n, edge + (1e-9 if side else -1e-9), ends)
            theta[MU] = ends[side] if step % 2 else 0.5 * (edge + ends[side])
            edge = theta[MU] if step % 2 else edge
            value = kernels.layered(problem.layers, theta, VALUE, &problem.work, NULL, NULL)
            if value < lowest:
                lowest, best = value, theta[MU]
    if isnan(best):
        return
    job.space.lower[MU], job.space.upper[MU], job.point.x[MU] = -MU_LIMIT, MU_LIMIT, best
    settle_between_kinks(job, tolerance)


cdef bint use_given_start(const Job* job, double* theta) noexcept nogil:
    """Overwrite `theta` with the starting values that the caller gave. False if there are none."""
    cdef const Spec* spec = job.spec
    cdef double ignored[MAX_PARAMS]
    cdef double model_params[MAX_PARAMS]
    cdef bint has_start = False
    cdef int k
    for k in range(spec.count):
        if isnan(spec.start[k]):
            continue
        has_start, theta[k] = True, (spec.start[k] - job.centre * (k == MU)) / unit_of(job, k)
    if log_unit_in_mu(job) and not isnan(spec.start[MU]):
        theta[MU] += log_unit_in_mu(job) * theta[spec.count - 1]
    for k in range(spec.model.count):
        if is_rescaled(&spec.model, k) and not isnan(spec.start[1 + k]):
            memcpy(model_params, theta + 1, spec.model.count * sizeof(double))
            model_params[0] = model_params[k]
            theta[1 + k] = spec.model.rescale(model_params, -log(job.scale), ignored)
    if not isnan(spec.start[1]):
        for k in range(spec.model.regressors):
            theta[1] += theta[1 + spec.model.count - spec.model.regressors + k] * (
                spec.model.centres[k] / job.regressor_sizes[spec.mean.regressors + k]
            )
    return has_start


cdef int search_from_submodels(Job* job, const SubmodelFits* solved,
                               double tolerance) noexcept nogil:
    """Find the basin of the job's model, given the solutions of its submodels. Returns a status."""
    cdef const VarianceModel* model = &job.spec.model
    cdef double default_start[MAX_PARAMS]
    cdef double theta[MAX_PARAMS]
    cdef const SubmodelFit* fit
    cdef int status = open_problem(job)
    if status != CONVERGED:
        return status
    cdef const Problem* problem = <Problem*>job.state
    default_start[MU], job.point.value = 0, INFINITY
    memcpy(default_start + 1, model.default_start, model.count * sizeof(double))
    memcpy(default_start + problem.shapes, problem.layers.density.start,
           MAX_SHAPES * sizeof(double))
    if not use_given_start(job, default_start):
        memcpy(theta, default_start, sizeof(theta))
        fit = find_fit(solved, model.submodels[0]) if model.submodel_count else NULL
        if fit and fit.count:
            copy_mean_and_shapes(fit, problem.shapes, job.spec.count, theta)
        # One surrogate sees the whole model. Several see its far corners, and the submodels its
        # middle.
        if model.surrogate_count == 1:
            try_peaks(job, theta)
        try_submodels(job, solved, theta)
        if model.surrogate_count > 1:
            try_peaks(job, theta)
    if job.point.value == INFINITY:
        try_start(job, default_start, LONE_START_TOLERANCE, False)
    memcpy(theta, job.point.theta, sizeof(theta))
    if (
        model.restart and isfinite(job.point.value)
        and model.restart(job.point.theta + 1, theta + 1)
    ):
        try_start(job, theta, BASIN_TOLERANCE, False)
    if job.out_of_memory or job.point.value == INFINITY:
        return NO_MEMORY if job.out_of_memory else INFEASIBLE
    if problem.is_kinked:
        settle_between_kinks(job, tolerance)
        if model.is_spiked and model.is_spiked(job.point.theta + 1):
            try_spikes(job, tolerance)
    return CONVERGED


cdef int solve_with(Job* job, const Spec* spec, const SubmodelFits* solved,
                    double* theta) noexcept nogil:
    """Solve another spec on the job's series into `theta`, and return a status.

    With `solved`, the submodels are taken from there and the solution is only approximate. Of the
    job's problem, only its point is left afterwards.
    """
    cdef const Spec* outer_spec = job.spec
    cdef const double* lanes = job.likelihood.lanes
    cdef int taken = job.buffers_taken, status
    job.spec, job.likelihood.lanes = spec, NULL
    if is_fused(spec):
        status = fused.method.search(job)
    else:
        status = search_from_submodels(job, solved, 1e-6) if solved else search(job)
    if status == CONVERGED:
        if solved:
            converge_within(job, BASIN_TOLERANCE)
        else:
            converge(job)
        memcpy(theta, job.point.theta, spec.count * sizeof(double))
    job.spec, job.buffers_taken, job.likelihood.lanes = outer_spec, taken, lanes
    return status


cdef int solve_spec(Job* job, const Spec* spec, double* theta) noexcept nogil:
    """Maximise the likelihood of another spec on the job's series, and return a status."""
    return solve_with(job, spec, NULL, theta)


cdef void solve_submodel(Job* job, SubmodelFits* solved, SubmodelFit* fit) noexcept nogil:
    """Solve the submodel that `fit` names, with the job's mean and density."""
    cdef const Spec* outer_spec = job.spec
    cdef Spec spec = outer_spec[0]
    cdef int shapes = outer_spec.count - 1 - outer_spec.model.count, k
    kernels.describe_model(fit.name, &spec.model)
    spec.count = 1 + spec.model.count + shapes
    if outer_spec.model.range_index:  # such a model bounds only beta, and so must its submodel
        spec.domain = UNRESTRICTED
    for k in range(1, MAX_PARAMS):
        spec.fixed[k] = NAN
    memcpy(spec.fixed + spec.count - shapes, outer_spec.fixed + outer_spec.count - shapes,
           shapes * sizeof(double))
    if solve_with(job, &spec, solved, fit.theta) == CONVERGED:
        fit.count, fit.value = spec.model.count, job.point.value


cdef int search(Job* job) noexcept nogil:
    """Find the basin of the global maximum, and return a status."""
    cdef double ignored[MAX_PARAMS]
    memset(ignored, 0, sizeof(ignored))
    cdef SubmodelFits* solved = (
        <SubmodelFits*>take_buffer(job, sizeof(SubmodelFits) // sizeof(double) + 1)
    )
    cdef int i
    if job.out_of_memory:
        return NO_MEMORY
    solved.count = 0
    if not use_given_start(job, ignored):
        list_submodels(&job.spec.model, solved)
    for i in range(solved.count):
        solve_submodel(job, solved, &solved.fits[i])
    return search_from_submodels(job, solved, FULL_PRECISION)
