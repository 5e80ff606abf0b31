"""The search for the global maximum of a layered likelihood.

Starts come from the peaks of the model's probes and from the solved models that it nests. Those
are solved first, each once, from the simplest up.
"""

from libc.math cimport INFINITY, NAN, isfinite, isnan, log
from libc.string cimport memcpy, memset, strcmp

from garchc.base.dispatch cimport kernels
from garchc.base.job cimport *
from garchc.base.layers cimport *
from garchc.base.memory cimport take
from garchc.base.records cimport *
from garchc.base.table cimport GED, MU
from garchc.estimators.garch11 cimport fused
from garchc.estimators.layered cimport Problem, open_problem
from garchc.estimators.peaks cimport MARGIN, Peaks, Region, find_peaks
from garchc.solver.kinks cimport descend_roughly, settle_between_kinks
from garchc.solver.newton cimport converge, converge_within, copy_point, descend, enter

cdef enum:
    RUNGS = 160  # GARCH(12,12) nests 155 models
    REACH = 4  # in log likelihood
    SPIKES = 32  # looked at on each side of mu

cdef double NEARLY = 1e-4  # in log likelihood: how closely the maxima are told apart

cdef struct Rung:
    Name name
    int count  # of the model's own parameters; 0 if it could not be solved
    double value  # the negative log likelihood, to within NEARLY
    double theta[MOST]

cdef struct Ladder:
    int count
    Rung rungs[RUNGS]


cdef bint is_fused(const Spec* spec) noexcept nogil:
    return spec.form.is_fused and spec.density <= GED and not (spec.is_layered or spec.mean.count)


cdef const Rung* find_rung(const Ladder* ladder, Name name) noexcept nogil:
    cdef const Name* other
    cdef int i
    for i in range(ladder.count):
        other = &ladder.rungs[i].name
        if other.p == name.p and other.q == name.q and not strcmp(other.family, name.family):
            return &ladder.rungs[i]
    return NULL


cdef void list_nested(const Form* form, Ladder* ladder) noexcept nogil:
    """Add all that a model nests, each after those that it nests in turn."""
    cdef Form nested
    cdef int i
    for i in range(form.nested):
        if not find_rung(ladder, form.nests[i]):
            kernels.describe_model(form.nests[i], &nested)
            list_nested(&nested, ladder)
            ladder.rungs[ladder.count].name, ladder.rungs[ladder.count].count = form.nests[i], 0
            ladder.count += 1


cdef bint comes_within_reach(Job* job, Point* point) noexcept nogil:
    """Descend with the profiled parameter held, which is quick, and say whether to go on."""
    cdef Chart* chart = &job.chart
    cdef int k = 1 + job.spec.form.profiled
    cdef double lower = chart.lower[k], upper = chart.upper[k]
    cdef double reach = job.point.value + REACH
    chart.lower[k] = chart.upper[k] = point.x[k]
    for _ in range(2):
        if point.value > reach:
            descend(job, point, max(0.1 * (point.value - reach), 0.1))
    chart.lower[k], chart.upper[k] = lower, upper
    return point.value <= reach


cdef void climb(Job* job, const double* theta, double tolerance, bint only_if_ahead) noexcept nogil:
    """Descend from a start into its basin, and keep that if it is the best so far."""
    cdef Point point
    if job.watch.stopped or not enter(job, theta, &point) or not isfinite(point.value):
        return
    if only_if_ahead and point.value > job.point.value:
        return
    if job.spec.form.profiled and not comes_within_reach(job, &point):
        return
    job.chart.rival = &job.point if job.point.value < INFINITY else NULL
    if job.chart.is_rough and not job.spec.mean.count:
        descend_roughly(job, &point, tolerance)
    else:
        descend(job, &point, tolerance)
    job.chart.rival = NULL
    if point.value < job.point.value:
        copy_point(&job.chart, &point, &job.point)


cdef bint holds_some(const Spec* spec) noexcept nogil:
    """Whether any of the model's own parameters is fixed."""
    cdef int k
    for k in range(spec.form.count):
        if not isnan(spec.fixed[1 + k]):
            return True
    return False


cdef bint set_region(const Job* job, const Probe* probe, const double* theta,
                     Region* region) noexcept nogil:
    """False if the density lacks the probe's moment."""
    cdef const Spec* spec = job.spec
    cdef const Form* form = &spec.form
    cdef const Problem* problem = <Problem*>job.state
    cdef const Density* density = problem.layers.density
    cdef int k
    region.lower[0], region.upper[0] = 0, 1e3 * form.has_omega
    if form.has_omega and form.is_probed_exactly:
        region.lower[0], region.upper[0] = job.chart.lower[1], job.chart.upper[1]
    for k in range(NEWS):
        region.lower[1 + k], region.upper[1 + k], region.cost[1 + k] = 0, 5, 1
    if probe.news == RISES_AND_FALLS:
        density.half_moments(theta + problem.shapes, probe.power, &region.cost[1])
    region.beta, region.presample = NAN, 1 if isnan(problem.work.held) else problem.work.held
    region.is_integrated = form.is_integrated or spec.domain == INTEGRATED
    region.is_bounded = region.is_integrated or form.is_bounded or spec.domain == WEAK
    region.is_heavy, region.margin = density.count > 0, REACH if form.profiled else MARGIN
    region.is_thorough = holds_some(spec) or (spec.domain == INTEGRATED and news_count(probe) > 1)
    return isfinite(region.cost[1])


cdef bint is_overlooked(const Form* form, const Peaks* peaks, int i, int k) noexcept nogil:
    """Whether a peak of one probe is only the slope of a higher one, at the next echo."""
    cdef int beta = 1 + news_count(&form.probes[i]), j, m
    cdef double ratio, lead
    for j in range(form.probe_count if form.probes[i].echo else 0):
        for m in range(peaks[j].count):
            ratio = (1 - peaks[j].found[m][beta]) / (1 - peaks[i].found[k][beta])
            lead = peaks[i].level[k] - peaks[j].level[m]
            if abs(i - j) == 1 and 0.5 < ratio < 2 and lead > 0.1:
                return True
    return False


cdef void climb_peaks(Job* job, double* theta) noexcept nogil:
    """`theta` has a start for the mean and the density."""
    cdef const Form* form = &job.spec.form
    cdef Region region
    cdef Peaks peaks[PROBES]
    cdef bint is_alone
    cdef int i, k
    for i in range(form.probe_count):
        peaks[i].count = 0
        if set_region(job, &form.probes[i], theta, &region):
            find_peaks(job, &form.probes[i], &region, &peaks[i])
    for i in range(form.probe_count):
        for k in range(peaks[i].count):
            if region.is_thorough or not is_overlooked(form, peaks, i, k):
                form.from_peak(&form.probes[i], peaks[i].found[k], theta + 1)
                is_alone = peaks[i].count == form.probe_count == 1
                climb(job, theta, 1e-2 if is_alone else NEARLY, False)


cdef void take_others(const Rung* rung, int shapes, int count, double* theta) noexcept nogil:
    """Copy a solution's mean and density."""
    theta[MU] = rung.theta[MU]
    memcpy(theta + shapes, rung.theta + 1 + rung.count, (count - shapes) * sizeof(double))


cdef void climb_nests(Job* job, const Ladder* ladder, double* theta) noexcept nogil:
    cdef const Form* form = &job.spec.form
    cdef const Work* work = &(<Problem*>job.state).work
    cdef double starts[VARIATIONS * MOST]
    cdef const Rung* rung
    cdef bint is_floor
    cdef int i, k
    for i in range(form.nested):
        rung = find_rung(ladder, form.nests[i])
        if not rung.count:
            continue
        take_others(rung, 1 + form.count, job.spec.count, theta)
        for k in range(form.from_nest(form, i, rung.theta + 1, starts)):
            memcpy(theta + 1, starts + k * MOST, form.count * sizeof(double))
            if form.range:
                theta[1 + form.range] /= max((work.range_terms - 1)[0], 1e-30)
            # The probe has seen the nested model's basin, so that is only a floor.
            is_floor = k == 0 and form.is_probed_exactly
            if not is_floor or rung.value < job.point.value + 10 * NEARLY or holds_some(job.spec):
                climb(job, theta, NEARLY, is_floor)


cdef void climb_spikes(Job* job, double tolerance) noexcept nogil:
    """Every return near mu makes a peak, on it or beside it. Move to the highest."""
    cdef Problem* problem = <Problem*>job.state
    cdef double theta[MOST]
    cdef double ends[2]
    cdef double lowest = job.point.value - 1e-3, best = NAN, value, edge
    cdef int side, step
    memcpy(theta, job.point.theta, sizeof(theta))
    for side in range(2):
        edge = job.point.theta[MU]
        for step in range(2 * SPIKES):
            if step % 2 == 0:
                ends[0], ends[1] = -100, 100
                kernels.neighbours(job.x, job.n, edge + (1e-9 if side else -1e-9), ends)
            theta[MU] = ends[side] if step % 2 else 0.5 * (edge + ends[side])
            edge = theta[MU] if step % 2 else edge
            value = kernels.layered(problem.layers, theta, VALUE, &problem.work, NULL, NULL)
            if value < lowest:
                lowest, best = value, theta[MU]
    if isnan(best):
        return
    job.chart.lower[MU], job.chart.upper[MU], job.point.x[MU] = -100, 100, best
    settle_between_kinks(job, tolerance)


cdef bint start_as_asked(const Job* job, double* theta) noexcept nogil:
    """Put the caller's start in place of ordinary values. False if there is none."""
    cdef const Spec* spec = job.spec
    cdef double ignored[MOST]
    cdef double own[MOST]
    cdef bint found = False
    cdef int k
    for k in range(spec.count):
        if isnan(spec.start[k]):
            continue
        found, theta[k] = True, (spec.start[k] - job.centre * (k == MU)) / unit_of(job, k)
    if log_unit_in_mu(job) and not isnan(spec.start[MU]):
        theta[MU] += log_unit_in_mu(job) * theta[spec.count - 1]
    for k in range(spec.form.count):
        if is_rescaled(&spec.form, k) and not isnan(spec.start[1 + k]):
            memcpy(own, theta + 1, spec.form.count * sizeof(double))
            own[0] = own[k]
            theta[1 + k] = spec.form.rescale(own, -log(job.scale), ignored)
    for k in range(0 if isnan(spec.start[1]) else spec.form.regressors):
        theta[1] += theta[1 + spec.form.count - spec.form.regressors + k] * (
            spec.form.centres[k] / job.regressor_sizes[spec.mean.regressors + k]
        )
    return found


cdef int search_above(Job* job, const Ladder* ladder, double tolerance) noexcept nogil:
    """Find the basin of the job's model, given the solutions of those that it nests."""
    cdef const Form* form = &job.spec.form
    cdef double ordinary[MOST]
    cdef double theta[MOST]
    cdef const Rung* rung
    cdef int status = open_problem(job)
    if status != CONVERGED:
        return status
    cdef const Problem* problem = <Problem*>job.state
    ordinary[MU], job.point.value = 0, INFINITY
    memcpy(ordinary + 1, form.ordinary, form.count * sizeof(double))
    memcpy(ordinary + problem.shapes, problem.layers.density.start, SHAPES * sizeof(double))
    if not start_as_asked(job, ordinary):
        memcpy(theta, ordinary, sizeof(theta))
        rung = find_rung(ladder, form.nests[0]) if form.nested else NULL
        if rung and rung.count:
            take_others(rung, problem.shapes, job.spec.count, theta)
        # One probe sees the whole model. Several see its far corners, and the nests its middle.
        if form.probe_count == 1:
            climb_peaks(job, theta)
        climb_nests(job, ladder, theta)
        if form.probe_count > 1:
            climb_peaks(job, theta)
    if job.point.value == INFINITY:
        climb(job, ordinary, 1e-2, False)
    memcpy(theta, job.point.theta, sizeof(theta))
    if form.escape and isfinite(job.point.value) and form.escape(job.point.theta + 1, theta + 1):
        climb(job, theta, NEARLY, False)
    if job.starved or job.point.value == INFINITY:
        return NO_MEMORY if job.starved else INFEASIBLE
    if problem.is_kinked:
        settle_between_kinks(job, tolerance)
        if form.is_spiked and form.is_spiked(job.point.theta + 1):
            climb_spikes(job, tolerance)
    return CONVERGED


cdef int solve_with(Job* job, const Spec* spec, const Ladder* ladder, double* theta) noexcept nogil:
    """Solve another spec on the job's series. Of the job's problem, only its point is left."""
    cdef const Spec* own = job.spec
    cdef const double* lanes = job.likelihood.lanes
    cdef int taken = job.taken, status
    job.spec, job.likelihood.lanes = spec, NULL
    if is_fused(spec):
        status = fused.method.search(job)
    else:
        status = search_above(job, ladder, 1e-6) if ladder else search(job)
    if status == CONVERGED:
        if ladder:
            converge_within(job, NEARLY)
        else:
            converge(job)
        memcpy(theta, job.point.theta, spec.count * sizeof(double))
    job.spec, job.taken, job.likelihood.lanes = own, taken, lanes
    return status


cdef int solve_apart(Job* job, const Spec* spec, double* theta) noexcept nogil:
    """Maximise the likelihood of another spec on the job's series, and return a status."""
    return solve_with(job, spec, NULL, theta)


cdef void solve_rung(Job* job, Ladder* ladder, Rung* rung) noexcept nogil:
    cdef const Spec* own = job.spec
    cdef Spec spec = own[0]
    cdef int shapes = own.count - 1 - own.form.count, k
    kernels.describe_model(rung.name, &spec.form)
    spec.count = 1 + spec.form.count + shapes
    if own.form.range:  # only beta is bounded, here as there
        spec.domain = UNRESTRICTED
    for k in range(1, MOST):
        spec.fixed[k] = NAN
    memcpy(
        spec.fixed + spec.count - shapes, own.fixed + own.count - shapes, shapes * sizeof(double)
    )
    if solve_with(job, &spec, ladder, rung.theta) == CONVERGED:
        rung.count, rung.value = spec.form.count, job.point.value


cdef int search(Job* job) noexcept nogil:
    cdef double ignored[MOST]
    memset(ignored, 0, sizeof(ignored))
    cdef Ladder* ladder = <Ladder*>take(job, sizeof(Ladder) // sizeof(double) + 1)
    cdef int i
    if job.starved:
        return NO_MEMORY
    ladder.count = 0
    if not start_as_asked(job, ignored):
        list_nested(&job.spec.form, ladder)
    for i in range(ladder.count):
        solve_rung(job, ladder, &ladder.rungs[i])
    return search_above(job, ladder, 1e-14)
