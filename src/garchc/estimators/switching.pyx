"""The search for a switching model's likelihood, which has many peaks.

It starts from the solution with one regime fewer, which it never ends below. A peak at which a
regime only marks the days without a price change is no answer, however high, and is passed over.
"""

from libc.math cimport INFINITY, NAN, fabs, isfinite, isnan
from libc.string cimport memcpy, memset

from garchc.base.dispatch cimport kernels
from garchc.base.job cimport *
from garchc.base.layers cimport *
from garchc.base.memory cimport take_buffer
from garchc.base.records cimport *
from garchc.base.table cimport MU
from garchc.estimators cimport starts
from garchc.estimators.layered cimport Problem, open_problem
from garchc.solver.kinks cimport KINK_ROUNDS, KINK_TOLERANCE, settle_among_kinks
from garchc.solver.newton cimport copy_point, descend, evaluate_start

cdef extern from *:
    """
    /* In log likelihood: what a peak with a regime on its floor must gain to count as real. */
    #define FLOOR_HANDICAP 10.0
    """
    const double FLOOR_HANDICAP

cdef enum:
    SPLITS = 14

# Each row is a start, made by splitting a regime in two. It has four numbers for each half: the
# mean variance as a multiple of the original's, beta (or -1 to keep the original's), the share of
# that variance that comes from shocks, and the probability of staying.
cdef double[SPLITS][8] SPLIT = [
    [0.3, 0.96, 0.97, 0.5, 1.2, 0.5, 0.9, 0.5],  # regimes that change from day to day
    [0.7, -1, 0, 0.5, 1.6, 0.5, 0.7, 0.5],
    [0.9, 0.9, 0.7, 0.5, 1.6, 0.5, 0.1, 0.5],
    [0.9, 0.75, 0.97, 0.2, 5, 0.9, 0.4, 0.6],
    [0.7, 0.99, 0.4, 0.2, 5, -1, 0, 0.6],
    [0.9, -1, 0, 0.8, 5, -1, 0, 0.05],  # short bursts
    [0.6, 0.97, 0.95, 0.95, 3, 0.6, 0.3, 0.6],
    [0.8, 0.85, 0.9, 0.9, 2, 0.99, 0.4, 0.6],
    [0.7, 0.9, 0.7, 0.95, 1.6, 0.96, 0.4, 0.7],
    [0.3, 0.9, 0.4, 0.998, 5, 0.99, 0.7, 0.998],  # eras
    [0.3, -1, 0, 0.998, 1.2, -1, 0, 0.998],
    [0.5, 0.7, 0.3, 0.995, 1.3, 0.92, 0.8, 0.997],
    [0.9, -1, 0, 0.998, 1.2, 0.5, 0.97, 0.998],
    [0.5, 0.99, 0.1, 0.995, 2.5, 0.96, 0.97, 0.99],
]


cdef inline double transition(const double* params, int regimes, int i, int j) noexcept nogil:
    """The probability of a step from regime i to regime j."""
    cdef const double* row = params + 3 * regimes + i * (regimes - 1)
    if j < regimes - 1:
        return row[j]
    return 1 - (row[0] if regimes > 1 else 0) - (row[1] if regimes > 2 else 0)


cdef void split_regime(const double* fewer, int regimes, int chosen, const double* how,
                       double* out) noexcept nogil:
    """Write a start for `regimes` regimes, from the parameters `fewer` of a model with one less.

    The `chosen` regime is split into itself and a new last one. `how` is a row of SPLIT, or NULL
    for two equal halves.
    """
    cdef const double* original = fewer + 3 * chosen
    cdef const double* recipe
    cdef double* params
    cdef double level = (original[0] + original[1]) / (1 - original[2]), between, shocks
    cdef double stays[2]
    cdef int last = regimes - 1, i, j, k
    memcpy(out, fewer, 3 * last * sizeof(double))
    memcpy(out + 3 * last, original, 3 * sizeof(double))
    stays[0] = stays[1] = 0.5
    if how:
        for k in range(2):
            params, recipe = out + 3 * (last if k else chosen), how + 4 * k
            params[2], shocks, stays[k] = recipe[1], recipe[2], recipe[3]
            if recipe[1] < 0:
                params[2] = min(original[2], 0.99)
                shocks = min(original[1] / (original[0] + original[1]), 0.97)
            params[1] = min(level * recipe[0] * shocks, 0.97) * (1 - params[2])
            params[0] = level * recipe[0] * (1 - params[2]) - params[1]
    for i in range(regimes):
        for j in range(last):
            between = transition(fewer, last, chosen if i == last else i, j)
            if j == chosen:
                between *= (
                    stays[0] if i == chosen else 1 - stays[1] if i == last
                    else (1 - stays[1]) / (2 - stays[0] - stays[1])
                )
            out[3 * regimes + i * last + j] = between


cdef bint marks_zeros(Job* job, const double* theta) noexcept nogil:
    """Whether a regime is made of exact zero returns far more than the series is."""
    cdef Problem* problem = <Problem*>job.state
    cdef int regimes = job.spec.model.regimes, k
    cdef double zero = -job.centre / job.scale, on_zeros, total
    cdef Py_ssize_t t
    if not job.record.zeros:
        return False
    cdef double* trace = take_buffer(job, (4 * regimes + 1) * job.n)
    if job.out_of_memory:
        return False
    job.buffers_taken -= 1
    kernels.run_layers(problem.layers, theta, &problem.work)
    kernels.trace_regimes(problem.layers, theta, &problem.work, trace)
    for k in range(3 * regimes, 4 * regimes):
        on_zeros = total = 0
        for t in range(job.n):
            total += trace[k * job.n + t]
            on_zeros += trace[k * job.n + t] * (fabs(job.x[t] - zero) < 1e-12)
        # The zeros' share of the regime, against limits that rise with their share of the series
        if on_zeros > total * min(0.1 + 3.0 * job.record.zeros / job.n,
                                  0.3 + 0.7 * job.record.zeros / job.n):
            return True
    return False


cdef double handicap(const Job* job, const Point* point) noexcept nogil:
    """A penalty for a point at which some regime is on its floor.

    Any few returns near mu make such a peak. A real regime gains far more than the penalty.
    """
    cdef const double* params = point.theta + 1
    cdef int k
    for k in range(job.spec.model.regimes):
        if params[3 * k] + params[3 * k + 1] < 1.01 * LEAST_LEVEL * (1 - params[3 * k + 2]):
            return FLOOR_HANDICAP
    return 0


cdef void try_start(Job* job, const double* theta) noexcept nogil:
    """Descend from `theta`, and keep the result if it is the best so far and no artefact."""
    cdef Point point
    cdef double best = job.point.value + handicap(job, &job.point)
    if job.interrupt.stopped or not evaluate_start(job, theta, &point) or not isfinite(point.value):
        return
    # Descend roughly, and finish only if that comes within 1 of the best log likelihood.
    descend(job, &point, 3e-2)
    if point.value < best + 1:
        descend(job, &point, 1e-5)
    if (
        point.value + handicap(job, &point) < best - BASIN_TOLERANCE
        and not marks_zeros(job, point.theta)
    ):
        copy_point(&job.space, &point, &job.point)


cdef void put_in_order(Job* job) noexcept nogil:
    """Number the regimes by their long-run variance, unless the caller holds some of them."""
    cdef const double* params = job.point.theta + 1
    cdef double theta[MAX_PARAMS]
    cdef double levels[3]
    cdef int order[3]
    cdef int regimes = job.spec.model.regimes, i, j, rank
    for i in range(job.spec.model.count):
        if not isnan(job.spec.fixed[1 + i]):
            return
    for i in range(regimes):
        levels[i] = params[3 * i] / (1 - params[3 * i + 1] - params[3 * i + 2])
    for i in range(regimes):
        rank = 0
        for j in range(regimes):
            rank += levels[j] < levels[i] or (levels[j] == levels[i] and j < i)
        order[rank] = i
    memcpy(theta, job.point.theta, sizeof(theta))
    for i in range(regimes):
        memcpy(theta + 1 + 3 * i, params + 3 * order[i], 3 * sizeof(double))
        for j in range(regimes - 1):
            theta[1 + 3 * regimes + i * (regimes - 1) + j] = transition(
                params, regimes, order[i], order[j]
            )
    evaluate_start(job, theta, &job.point)


cdef int solve_fewer(Job* job, double* theta) noexcept nogil:
    """Solve the model with one regime fewer into `theta`, and return a status."""
    cdef const Spec* outer_spec = job.spec
    cdef Spec spec = outer_spec[0]
    cdef int regimes = outer_spec.model.regimes - 1
    cdef int shapes = outer_spec.count - 1 - outer_spec.model.count, k
    kernels.describe_model(
        ModelName("switching", regimes, 1) if regimes > 1 else ModelName("garch", 1, 1), &spec.model
    )
    spec.count, spec.domain = 1 + spec.model.count + shapes, WEAK
    for k in range(1, MAX_PARAMS):
        spec.fixed[k] = NAN
    for k in range(1, shapes + 1):
        spec.fixed[spec.count - k] = outer_spec.fixed[outer_spec.count - k]
    if regimes > 1:
        return solve_spec(job, &spec, theta)
    spec.presample_rule = (
        SAMPLE if outer_spec.presample_rule == UNCONDITIONAL else outer_spec.presample_rule
    )
    return starts.solve_spec(job, &spec, theta)


cdef int search_regimes(Job* job) noexcept nogil:
    """Try each way to split each regime of the smaller model's solution. Returns a status."""
    cdef const VarianceModel* model = &job.spec.model
    cdef const Density* density = &kernels.densities[job.spec.density]
    cdef double fewer[MAX_PARAMS]
    cdef double theta[MAX_PARAMS]
    cdef int last = model.regimes - 1, shapes = 1 + model.count, i, k
    memset(theta, 0, sizeof(theta))
    memcpy(theta + 1, model.default_start, model.count * sizeof(double))
    memcpy(theta + shapes, density.start, density.count * sizeof(double))
    cdef bint has_start = starts.use_given_start(job, theta)
    cdef int status = CONVERGED if has_start else solve_fewer(job, fewer)
    status = open_problem(job) if status == CONVERGED else status
    if status != CONVERGED:
        return status
    job.point.value = INFINITY
    if has_start:
        starts.try_start(job, theta, 1e-5, False)
        return CONVERGED if job.point.value < INFINITY else INFEASIBLE
    theta[MU] = fewer[MU]
    memcpy(theta + shapes, fewer + 1 + last * (2 + last), density.count * sizeof(double))
    split_regime(fewer + 1, model.regimes, 0, NULL, theta + 1)
    if not evaluate_start(job, theta, &job.point):
        job.point.value = INFINITY
    cdef double even = job.point.value, nu = theta[shapes]
    for i in range(SPLITS):
        for k in range(last):
            split_regime(fewer + 1, model.regimes, k, SPLIT[i], theta + 1)
            # Regimes that change often explain heavy tails themselves.
            theta[shapes] = nu * (1.5 if SPLIT[i][7] < 0.9 else 1)
            try_start(job, theta)
    if job.out_of_memory or job.point.value == INFINITY:
        return NO_MEMORY if job.out_of_memory else INFEASIBLE
    if job.point.value == even:  # there is no more to find, and nothing to solve for
        job.space.outcome = SOLVED
    return CONVERGED


cdef int search(Job* job) noexcept nogil:
    """Find the basin of the highest peak, with the regimes in order. Returns a status."""
    cdef int status = search_regimes(job)
    if status != CONVERGED:
        return status
    put_in_order(job)
    if job.space.has_kinks and job.space.outcome == UNSOLVED:
        job.space.outcome = (
            SOLVED if settle_among_kinks(job, KINK_ROUNDS) < KINK_TOLERANCE else UNSOLVABLE
        )
    return CONVERGED


cdef int solve_spec(Job* job, const Spec* spec, double* theta) noexcept nogil:
    """Search another switching spec on the job's series into `theta`, and return a status."""
    cdef const Spec* outer_spec = job.spec
    cdef int taken = job.buffers_taken
    job.spec = spec
    cdef int status = search_regimes(job)
    memcpy(theta, job.point.theta, spec.count * sizeof(double))
    job.spec, job.buffers_taken = outer_spec, taken
    return status
