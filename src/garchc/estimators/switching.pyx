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
from garchc.solver.kinks cimport settle_among_kinks
from garchc.solver.newton cimport copy_point, descend, evaluate_start

cdef enum:
    SPLITS = 14

# Each splits a regime in two. For each half: its mean variance as a multiple of the whole's, its
# beta or -1 to keep the whole's, the share of that variance that comes from shocks, and the chance
# of staying.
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


cdef inline double chance(const double* own, int regimes, int i, int j) noexcept nogil:
    cdef const double* row = own + 3 * regimes + i * (regimes - 1)
    if j < regimes - 1:
        return row[j]
    return 1 - (row[0] if regimes > 1 else 0) - (row[1] if regimes > 2 else 0)


cdef void split_regime(const double* fewer, int regimes, int chosen, const double* how,
                       double* out) noexcept nogil:
    """One regime more than `fewer` has: the `chosen`, and a new last one. NULL splits it evenly."""
    cdef const double* whole = fewer + 3 * chosen
    cdef const double* half
    cdef double* own
    cdef double level = (whole[0] + whole[1]) / (1 - whole[2]), between, shocks
    cdef double stays[2]
    cdef int last = regimes - 1, i, j, k
    memcpy(out, fewer, 3 * last * sizeof(double))
    memcpy(out + 3 * last, whole, 3 * sizeof(double))
    stays[0] = stays[1] = 0.5
    for k in range(2 if how else 0):
        own, half = out + 3 * (last if k else chosen), how + 4 * k
        own[2], shocks, stays[k] = half[1], half[2], half[3]
        if half[1] < 0:
            own[2], shocks = min(whole[2], 0.99), min(whole[1] / (whole[0] + whole[1]), 0.97)
        own[1] = min(level * half[0] * shocks, 0.97) * (1 - own[2])
        own[0] = level * half[0] * (1 - own[2]) - own[1]
    for i in range(regimes):
        for j in range(last):
            between = chance(fewer, last, chosen if i == last else i, j)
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
        if on_zeros > total * min(0.1 + 3.0 * job.record.zeros / job.n,
                                  0.3 + 0.7 * job.record.zeros / job.n):
            return True
    return False


cdef double handicap(const Job* job, const Point* point) noexcept nogil:
    """Any few returns near mu make a peak with a regime on its floor. A real one gains far more."""
    cdef const double* own = point.theta + 1
    cdef int k
    for k in range(job.spec.model.regimes):
        if own[3 * k] + own[3 * k + 1] < 1.01 * LEAST_LEVEL * (1 - own[3 * k + 2]):
            return 10
    return 0


cdef void try_start(Job* job, const double* theta) noexcept nogil:
    cdef Point point
    cdef double best = job.point.value + handicap(job, &job.point)
    if job.interrupt.stopped or not evaluate_start(job, theta, &point) or not isfinite(point.value):
        return
    descend(job, &point, 3e-2)
    if point.value < best + 1:
        descend(job, &point, 1e-5)
    if point.value + handicap(job, &point) < best - 1e-4 and not marks_zeros(job, point.theta):
        copy_point(&job.space, &point, &job.point)


cdef void put_in_order(Job* job) noexcept nogil:
    """Number the regimes by their long-run variance, unless the caller holds some of them."""
    cdef const double* own = job.point.theta + 1
    cdef double theta[MAX_PARAMS]
    cdef double levels[3]
    cdef int order[3]
    cdef int regimes = job.spec.model.regimes, i, j, rank
    for i in range(job.spec.model.count):
        if not isnan(job.spec.fixed[1 + i]):
            return
    for i in range(regimes):
        levels[i] = own[3 * i] / (1 - own[3 * i + 1] - own[3 * i + 2])
    for i in range(regimes):
        rank = 0
        for j in range(regimes):
            rank += levels[j] < levels[i] or (levels[j] == levels[i] and j < i)
        order[rank] = i
    memcpy(theta, job.point.theta, sizeof(theta))
    for i in range(regimes):
        memcpy(theta + 1 + 3 * i, own + 3 * order[i], 3 * sizeof(double))
        for j in range(regimes - 1):
            theta[1 + 3 * regimes + i * (regimes - 1) + j] = chance(
                own, regimes, order[i], order[j]
            )
    evaluate_start(job, theta, &job.point)


cdef int solve_fewer(Job* job, double* theta) noexcept nogil:
    cdef const Spec* own = job.spec
    cdef Spec spec = own[0]
    cdef int regimes = own.model.regimes - 1, shapes = own.count - 1 - own.model.count, k
    kernels.describe_model(
        ModelName("switching", regimes, 1) if regimes > 1 else ModelName("garch", 1, 1), &spec.model
    )
    spec.count, spec.domain = 1 + spec.model.count + shapes, WEAK
    for k in range(1, MAX_PARAMS):
        spec.fixed[k] = NAN
    for k in range(1, shapes + 1):
        spec.fixed[spec.count - k] = own.fixed[own.count - k]
    if regimes > 1:
        return solve_spec(job, &spec, theta)
    spec.presample_rule = SAMPLE if own.presample_rule == UNCONDITIONAL else own.presample_rule
    return starts.solve_spec(job, &spec, theta)


cdef int search_regimes(Job* job) noexcept nogil:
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
    cdef int status = search_regimes(job)
    if status != CONVERGED:
        return status
    put_in_order(job)
    if job.space.has_kinks and job.space.outcome == UNSOLVED:
        job.space.outcome = SOLVED if settle_among_kinks(job, 200) < 1e-3 else UNSOLVABLE
    return CONVERGED


cdef int solve_spec(Job* job, const Spec* spec, double* theta) noexcept nogil:
    """As `starts.solve_spec`, for a switching model."""
    cdef const Spec* own = job.spec
    cdef int taken = job.buffers_taken
    job.spec = spec
    cdef int status = search_regimes(job)
    memcpy(theta, job.point.theta, spec.count * sizeof(double))
    job.spec, job.buffers_taken = own, taken
    return status
