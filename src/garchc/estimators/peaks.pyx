"""Where to start the likelihood's solver.

The likelihood often has several maxima, which differ in beta. For a given beta a first-order model
is linear in its other parameters, and a few scoring steps nearly maximise over them. That is done
for a grid of betas at once, and each promising peak of the resulting profile becomes a start.
"""

from libc.math cimport INFINITY, exp, isfinite, isnan, log
from libc.string cimport memcpy

from garchc.base.layers cimport news_count
from garchc.base.table cimport Profile, interrupted
from garchc.estimators.profile cimport open_profile, run_profile
from garchc.solver.curve cimport NODES, Curve, lowest_place, value_at
from garchc.solver.quadratic cimport Quadratic, minimize

cdef extern from *:
    """
    /* One scoring step may shrink omega to this share of itself, and no further. */
    #define OMEGA_SHRINK 0.02
    """
    const double OMEGA_SHRINK

# The grid is denser toward 1, where a small change in beta changes the memory most.
cdef double[GRID] BETAS = [
    0, 0.2, 0.4, 0.55, 0.67, 0.76, 0.83, 0.88, 0.92, 0.945, 0.965, 0.978, 0.987, 0.994, 0.998,
    0.9998,
]

# Tuned on windows of daily stock returns. All but the first are differences of log likelihood.
cdef int MAX_PASSES = 4
cdef double SETTLED = 1  # a beta with less than this left to gain needs no further pass
cdef double NEAR = 0.3  # a plateau this high is a start, where the density is only a stand-in

cdef double FAR = 0.002  # a beta this far behind, for each observation of a part, is left out

cdef Py_ssize_t SCOUT_LENGTH = 4096  # the fewest returns on which `scout` takes its steps

cdef enum:
    HALF = GRID // 2

# One beta of the grid: the box for omega and the weights, the best point seen, the point to try
# next, and the value that this promises.
cdef struct Lane:
    double beta, slack  # what beta leaves of a persistence of 1
    double lower[1 + MAX_NEWS]
    double upper[1 + MAX_NEWS]
    double best[1 + MAX_NEWS]
    double trial[1 + MAX_NEWS]
    double value, gain


cdef inline double level_of(const Lane* lane) noexcept nogil:
    """The negative log likelihood that the lane's next step promises."""
    return lane.value - lane.gain


cdef inline double optimistic_level(const Lane* lane) noexcept nogil:
    """The best that the lane may reach. A scoring step can promise a third of the true gain."""
    return lane.value - 4 * lane.gain


cdef inline double clip(const Lane* lane, int k, double x) noexcept nogil:
    return min(x, lane.upper[k]) if x > lane.lower[k] else lane.lower[k]


cdef void begin_lane(const Region* region, const Surrogate* surrogate, int i,
                     Lane* lane) noexcept nogil:
    """Set lane i's beta, its box, and a first trial whose long-run variance is about 1."""
    cdef double beta = BETAS[i] if isnan(region.beta) else region.beta
    cdef int count = news_count(surrogate), k
    if region.is_bounded and isnan(region.beta) and region.lower[1] == region.upper[1]:
        beta = (1 if region.is_integrated else beta) * (1 - region.lower[1])
    cdef double reaction = min(0.15, 0.7 * (1 - beta)) * (1 + surrogate.second_root * beta), largest
    lane.beta, lane.slack = beta, (1 - beta) * (1 + surrogate.second_root * beta)
    # Single precision bears variances from 1e-9 to 1e9.
    lane.lower[0] = max(region.lower[0], 1e-8)
    lane.upper[0] = max(min(region.upper[0], 1e3), lane.lower[0])
    lane.trial[0] = clip(lane, 0, lane.slack - reaction)
    for k in range(1, 1 + count):
        lane.lower[k], lane.upper[k] = region.lower[k], min(region.upper[k], 5.0)
        largest = lane.slack / region.cost[k]
        if region.is_bounded and region.lower[k] < region.upper[k]:
            lane.upper[k] = largest
            lane.lower[k] = largest if region.is_integrated and count == 1 else 0
        lane.trial[k] = clip(lane, k, reaction / (count * region.cost[k]))
    memcpy(lane.best, lane.trial, sizeof(lane.best))
    lane.value, lane.gain = INFINITY, 0


cdef double step_in_plane(const Profile* p, int i, const Lane* lane, double* step) noexcept nogil:
    """Write the scoring step in omega and one weight, and return the gain that it promises.

    In two dimensions, clipping one coordinate and re-solving the other twice is exact.
    """
    cdef double omega = lane.best[0], alpha = lane.best[1]
    cdef double g_w = p.gradient[0][i], g_a = p.gradient[1][i]
    cdef double h_ww = p.curvature[0][i], h_wa = p.curvature[1][i], h_aa = p.curvature[2][i]
    cdef double d_a = (h_wa * g_w - h_ww * g_a) / (h_ww * h_aa * (1 + 1e-6) - h_wa * h_wa), d_w
    d_a = clip(lane, 1, alpha + d_a) - alpha
    d_w = clip(lane, 0, max(omega - (g_w + h_wa * d_a) / h_ww, OMEGA_SHRINK * omega)) - omega
    d_a = clip(lane, 1, alpha - (g_a + h_wa * d_w) / h_aa) - alpha
    step[0], step[1] = d_w, d_a
    return -(g_w + 0.5 * h_ww * d_w + h_wa * d_a) * d_w - (g_a + 0.5 * h_aa * d_a) * d_a


cdef double step_in_space(const Region* region, const Profile* p, int i, const Lane* lane,
                          double* step) noexcept nogil:
    """Write the scoring step in omega and two weights, and return the gain that it promises."""
    cdef Quadratic problem
    cdef int n = 1 + MAX_NEWS, j, k
    cdef double gain = 0
    problem.n, problem.count = n, region.is_bounded
    problem.constraints[0].value, problem.constraints[0].is_equality = -lane.slack, False
    for j in range(n):
        problem.gradient[j] = p.gradient[j][i]
        problem.lower[j] = min(
            max(lane.lower[j], 0 if j else OMEGA_SHRINK * lane.best[0]) - lane.best[j], 0
        )
        problem.upper[j] = max(lane.upper[j] - lane.best[j], 0)
        problem.constraints[0].gradient[j] = region.cost[j] if j else 0
        problem.constraints[0].value += problem.constraints[0].gradient[j] * lane.best[j]
        for k in range(j + 1):
            problem.hessian[j * n + k] = p.curvature[j * (j + 1) // 2 + k][i]
            problem.hessian[j * n + k] *= 1 + 1e-6 * (j == k)
            problem.hessian[k * n + j] = problem.hessian[j * n + k]
    minimize(&problem, False)
    for j in range(n):
        step[j] = problem.x[j]
        gain -= problem.gradient[j] * problem.x[j]
        for k in range(n):
            gain -= 0.5 * problem.x[j] * problem.hessian[j * n + k] * problem.x[k]
    return gain


cdef void step_lane(const Region* region, const Profile* p, int i, Lane* lane) noexcept nogil:
    """Take a scoring step inside the lane's box, or go half way back if the last did harm."""
    cdef double step[1 + MAX_NEWS]
    cdef int size = 1 + news_count(&p.surrogate), k
    if not p.value[i] < lane.value:
        for k in range(size):
            lane.trial[k] = 0.5 * (lane.trial[k] + lane.best[k])
        lane.gain *= 0.5
        return
    lane.value = p.value[i]
    memcpy(lane.best, lane.trial, sizeof(lane.best))
    if size == 2:
        lane.gain = step_in_plane(p, i, lane, step)
    else:
        lane.gain = step_in_space(region, p, i, lane, step)
    if not isfinite(lane.gain):
        lane.gain = 0
        return
    for k in range(size):
        lane.trial[k] += step[k]


cdef void step_lanes(const Job* job, const Region* region, Py_ssize_t n, Profile* p, Lane** order,
                     int width) noexcept nogil:
    """Evaluate the first `width` lanes of `order` over n returns, and take a step in each."""
    cdef int i, k
    p.width = width
    for i in range(width):
        p.beta[i] = <float>order[i].beta
        for k in range(1 + news_count(&p.surrogate)):
            p.weight[k][i] = <float>order[i].trial[k]
    run_profile(job, n, region.is_heavy, p)
    for i in range(width):
        step_lane(region, p, i, order[i])


cdef inline double lowest_level(const Lane* lanes, int* place) noexcept nogil:
    """The lowest level of any lane. `place` receives that lane's number."""
    cdef int i
    place[0] = 0
    for i in range(GRID):
        place[0] = i if level_of(lanes + i) < level_of(lanes + place[0]) else place[0]
    return level_of(lanes + place[0])


cdef void sort_by_optimism(Lane** order) noexcept nogil:
    cdef Lane* lane
    cdef int i, j
    for i in range(1, GRID):
        lane, j = order[i], i
        while j and optimistic_level(order[j - 1]) > optimistic_level(lane):
            order[j], j = order[j - 1], j - 1
        order[j] = lane


cdef bint falls_away(const Lane* lanes, int i, int reach) noexcept nogil:
    """Whether the profile still falls away from lane i at this distance, on both sides."""
    if not reach <= i < GRID - reach:
        return False
    cdef double left = level_of(lanes + i - reach) - level_of(lanes + i - reach + 1)
    cdef double right = level_of(lanes + i + reach) - level_of(lanes + i + reach - 1)
    return left > 0 and right >= 0 and isfinite(left + right)


cdef bint refine_peak(const Lane* lanes, int count, int size, double* peak,
                      double* level) noexcept nogil:
    """Move a peak to the top of the polynomial through `count` lanes. False if that has no top."""
    cdef double moved[1 + MAX_NEWS]
    cdef Curve curve
    cdef int j, k
    curve.count = count
    for j in range(count):
        curve.places[j], curve.values[j] = log(1 - lanes[j].beta), level_of(lanes + j)
    cdef double place = lowest_place(&curve), height = value_at(&curve, place)
    for k in range(size):
        for j in range(count):
            curve.values[j] = lanes[j].trial[k]
        moved[k] = value_at(&curve, place)
    if not moved[0] > 0.5 * peak[0]:
        return False
    memcpy(peak, moved, size * sizeof(double))
    peak[size], level[0] = 1 - exp(place), height
    return True


cdef void read_peak(const Lane* lanes, int size, int i, Peaks* out) noexcept nogil:
    """Append the peak at lane i to `out`.

    Interpolating over two neighbours on each side mostly saves the solver a pass.
    """
    cdef double* peak = out.params[out.count]
    cdef double* level = &out.level[out.count]
    cdef int side = 0
    memcpy(peak, lanes[i].trial, size * sizeof(double))
    peak[size], level[0] = lanes[i].beta, level_of(lanes + i)
    out.count += 1
    while side < NODES // 2 and falls_away(lanes, i, side + 1):
        side += 1
    while side and not refine_peak(lanes + i - side, 2 * side + 1, size, peak, level):
        side -= 1


cdef bint scout(Job* job, const Region* region, Profile* p, Lane** order) noexcept nogil:
    """Take the first steps, which only travel, on a part of a long series.

    True if that leaves the second half of the `order` far behind.
    """
    cdef Py_ssize_t part = max(job.n // 32, SCOUT_LENGTH)
    cdef int i
    for _ in range(2):
        step_lanes(job, region, part, p, order, GRID)
    sort_by_optimism(order)
    cdef bint is_clear = (
        part > SCOUT_LENGTH and optimistic_level(order[HALF]) > order[0].value + FAR * part
    )
    for i in range(GRID):
        order[i].value, order[i].gain = INFINITY, 0
    return is_clear


cdef bint is_like_its_part(const Lane* lanes, double enough) noexcept nogil:
    """Whether the lanes that have seen the whole series are settled, with their peak in sight."""
    cdef int lowest, i
    lowest_level(lanes, &lowest)
    for i in range(GRID):
        if lanes[i].gain > enough or (abs(i - lowest) <= 1 and lanes[i].value == INFINITY):
            return False
    return True


cdef void find_peaks(Job* job, const Surrogate* surrogate, const Region* region,
                     Peaks* out) noexcept nogil:
    """Profile a surrogate's likelihood over beta, and write its promising peaks to `out`.

    There is at least one, unless memory runs out.
    """
    cdef Profile p
    cdef Lane lanes[GRID]
    cdef Lane* order[GRID]
    cdef double best = INFINITY, enough = max(SETTLED, 2e-4 * job.n), level
    cdef double margin = region.margin * (3 if region.is_heavy else 1)
    cdef int width = GRID, lowest = 0, i
    cdef bint is_settled
    out.count = 0
    if not open_profile(job, surrogate, region.presample, &p):
        return
    cdef bint may_narrow = not (region.is_thorough or p.is_dominated)
    for i in range(GRID):
        begin_lane(region, surrogate, i, &lanes[i])
        order[i] = &lanes[i]
    # The half that is left out must be seen after all if the whole series is unlike its part.
    if job.n >= 4 * SCOUT_LENGTH and scout(job, region, &p, order):
        step_lanes(job, region, job.n, &p, order, HALF)
        job.record.passes += 1
        width = 0 if may_narrow and is_like_its_part(lanes, enough) else GRID

    for _ in range(MAX_PASSES):
        if width == 0:
            break
        step_lanes(job, region, job.n, &p, order, width)
        job.record.passes += 1
        best, is_settled = lowest_level(lanes, &lowest), True
        for i in range(GRID):
            is_settled &= not (
                lanes[i].gain > enough and optimistic_level(lanes + i) < best + margin
            )
        if is_settled or interrupted(&job.interrupt, 4 * job.n):
            break
        # The worse half waits for as long as none of it can come near the best.
        sort_by_optimism(order)
        width = HALF if may_narrow and optimistic_level(order[HALF]) > best + margin else GRID

    best = lowest_level(lanes, &lowest)
    for i in range(GRID):
        level = level_of(lanes + i)
        # Starts are the best lane and each local peak within the margin. A thorough search adds
        # every third lane, and a heavy-tailed one every other lane of a high plateau.
        if i == lowest or (region.is_thorough and i % 3 == 0) or (
            level - lanes[i].gain < best + margin
            and (i == 0 or level < level_of(lanes + i - 1))
            and (i == GRID - 1 or level <= level_of(lanes + i + 1))
        ) or (region.is_heavy and level < best + NEAR and abs(i - lowest) > 1 and i % 2):
            read_peak(lanes, 1 + news_count(surrogate), i, out)
    job.buffers_taken -= 1
