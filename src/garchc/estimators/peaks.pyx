"""Where to start the likelihood's solver.

The likelihood often has several maxima, which differ in beta. For a given beta a first-order model
is linear in its other parameters, and a few scoring steps nearly maximise over them. That is done
for a grid of betas at once, and each promising peak of the resulting profile becomes a start.
"""

from libc.math cimport INFINITY, isfinite, isnan, sqrt

from garchc.base.dispatch cimport kernels
from garchc.base.layers cimport VOLATILITY, Feature
from garchc.base.memory cimport take
from garchc.base.table cimport Profile, interrupted
from garchc.solver.quadratic cimport Quadratic, minimize

cdef double[GRID] BETAS = [
    0, 0.2, 0.4, 0.55, 0.67, 0.76, 0.83, 0.88, 0.92, 0.945, 0.965, 0.978, 0.987, 0.994, 0.998,
    0.9998,
]

# Tuned on windows of daily stock returns; all but the first are differences of log likelihood.
cdef int MAX_PASSES = 4
cdef double SETTLED = 1  # a beta with less than this left to gain needs no further pass
cdef double MARGIN = 2  # a peak this close to the highest becomes a start
cdef double NEAR = 0.3  # so does a plateau, where the profile's density is only a stand-in

cdef Py_ssize_t PART = 4096

# One beta of the grid: the box for omega and the weights, the best point seen, and the value that
# the step from it promises.
cdef struct Lane:
    double lower[1 + PROBES]
    double upper[1 + PROBES]
    double best[1 + PROBES]
    double value, gain


cdef inline double clip(const Lane* lane, int k, double x) noexcept nogil:
    return min(x, lane.upper[k]) if x > lane.lower[k] else lane.lower[k]


cdef void begin_lane(const Region* region, Profile* p, int i, Lane* lane) noexcept nogil:
    cdef double beta = BETAS[i] if isnan(region.beta) else region.beta
    cdef int k
    if region.is_bounded and isnan(region.beta) and region.lower[1] == region.upper[1]:
        beta = (1 if region.is_integrated else beta) * (1 - region.lower[1])
    cdef double reaction = min(0.15, 0.7 * (1 - beta)), room
    # Single precision bears variances from 1e-9 to 1e9.
    lane.lower[0] = max(region.lower[0], 1e-8)
    lane.upper[0] = max(min(region.upper[0], 1e3), lane.lower[0])
    p.beta[i], p.weight[0][i] = <float>beta, <float>clip(lane, 0, 1 - beta - reaction)
    for k in range(1, 1 + p.count):
        lane.lower[k], lane.upper[k] = region.lower[k], min(region.upper[k], 5.0)
        room = (1 - beta) / region.cost[k]
        if region.is_bounded and region.lower[k] < region.upper[k]:
            lane.upper[k] = room
            lane.lower[k] = room if region.is_integrated and p.count == 1 else 0
        p.weight[k][i] = <float>clip(lane, k, reaction / (p.count * region.cost[k]))
    for k in range(1 + p.count):
        lane.best[k] = p.weight[k][i]
    lane.value, lane.gain = INFINITY, 0


cdef double step_in_plane(const Profile* p, int i, const Lane* lane, double* step) noexcept nogil:
    """In two dimensions, clipping one coordinate and re-solving the other twice is exact."""
    cdef double omega = lane.best[0], alpha = lane.best[1]
    cdef double g_w = p.slope[0][i], g_a = p.slope[1][i]
    cdef double h_ww = p.curvature[0][i], h_wa = p.curvature[1][i], h_aa = p.curvature[2][i]
    cdef double d_a = (h_wa * g_w - h_ww * g_a) / (h_ww * h_aa * (1 + 1e-6) - h_wa * h_wa), d_w
    d_a = clip(lane, 1, alpha + d_a) - alpha
    d_w = clip(lane, 0, max(omega - (g_w + h_wa * d_a) / h_ww, 0.02 * omega)) - omega
    d_a = clip(lane, 1, alpha - (g_a + h_wa * d_w) / h_aa) - alpha
    step[0], step[1] = d_w, d_a
    return -(g_w + 0.5 * h_ww * d_w + h_wa * d_a) * d_w - (g_a + 0.5 * h_aa * d_a) * d_a


cdef double step_in_space(const Region* region, const Profile* p, int i, const Lane* lane,
                          double* step) noexcept nogil:
    cdef Quadratic problem
    cdef int n = 1 + p.count, j, k
    cdef double gain = 0
    problem.n, problem.count = n, region.is_bounded
    problem.limits[0].value, problem.limits[0].is_equality = p.beta[i] - 1, False
    for j in range(n):
        problem.gradient[j] = p.slope[j][i]
        problem.lower[j] = min(
            max(lane.lower[j], 0 if j else 0.02 * lane.best[0]) - lane.best[j], 0
        )
        problem.upper[j] = max(lane.upper[j] - lane.best[j], 0)
        problem.limits[0].gradient[j] = region.cost[j] if j else 0
        problem.limits[0].value += problem.limits[0].gradient[j] * lane.best[j]
        for k in range(j + 1):
            problem.hessian[j * n + k] = p.curvature[j * (j + 1) // 2 + k][i]
            problem.hessian[j * n + k] *= 1 + 1e-6 * (j == k)
            problem.hessian[k * n + j] = problem.hessian[j * n + k]
    minimize(&problem)
    for j in range(n):
        step[j] = problem.x[j]
        gain -= problem.gradient[j] * problem.x[j]
        for k in range(n):
            gain -= 0.5 * problem.x[j] * problem.hessian[j * n + k] * problem.x[k]
    return gain


cdef void step_lane(const Region* region, Profile* p, int i, Lane* lane) noexcept nogil:
    """Take a scoring step inside the lane's box, or go half way back if the last did harm."""
    cdef double step[1 + PROBES]
    cdef int k
    if not p.value[i] < lane.value:
        for k in range(1 + p.count):
            p.weight[k][i] = <float>(0.5 * (p.weight[k][i] + lane.best[k]))
        lane.gain *= 0.5
        return
    lane.value = p.value[i]
    for k in range(1 + p.count):
        lane.best[k] = p.weight[k][i]
    if p.count == 1:
        lane.gain = step_in_plane(p, i, lane, step)
    else:
        lane.gain = step_in_space(region, p, i, lane, step)
    if not isfinite(lane.gain):
        lane.gain = 0
        return
    for k in range(1 + p.count):
        p.weight[k][i] = <float>(lane.best[k] + step[k])


cdef void read_peak(const Profile* p, const double* level, int i, double* out) noexcept nogil:
    """Shift it to the vertex of a parabola through its neighbours, if it has one."""
    cdef const float* row
    cdef int k
    for k in range(2 + p.count):
        out[k] = p.weight[k][i] if k <= p.count else p.beta[i]
    if not (0 < i < GRID - 1 and level[i - 1] > level[i] <= level[i + 1]):
        return
    # The grid is nearly even on a scale on which the profile is nearly a parabola.
    cdef double fall = level[i - 1] - level[i], rise = level[i + 1] - level[i]
    cdef double x = 0.5 * (fall - rise) / (fall + rise), value
    for k in range(2 + p.count):
        row = <float*>&p.weight[k][i - 1] if k <= p.count else <float*>&p.beta[i - 1]
        value = 0.5 * x * (x - 1) * row[0] + (1 - x * x) * row[1] + 0.5 * x * (x + 1) * row[2]
        if k == 0 and not value > 0.5 * row[1]:
            return
        out[k] = value


cdef bint open_profile(Job* job, const Probe* probe, double presample, Profile* p) noexcept nogil:
    cdef Py_ssize_t room = job.n // 16 * 16 + 16
    cdef float* squares = <float*>take(job, (1 + PROBES) * room // 2)
    cdef Feature feature
    cdef int k
    if job.starved:
        return False
    kernels.single_feature(job.x, job.n, Feature(1, 1, 2), squares)
    presample = min(presample, 1e6)
    p.count, p.link, p.squares = probe.count, probe.link, squares
    p.before[0] = <float>(sqrt(presample) if probe.link == VOLATILITY else presample)
    for k in range(probe.count):
        feature = probe.features[k]
        p.features[k] = squares
        p.before[1 + k] = <float>(0.5 * (feature.up + feature.down) * p.before[0])
        if not (feature.up == feature.down == 1 and feature.power == 2):
            p.features[k] = squares + (1 + k) * room
            kernels.single_feature(job.x, job.n, feature, squares + (1 + k) * room)
    return True


cdef void find_peaks(Job* job, const Probe* probe, const Region* region, Peaks* out) noexcept nogil:
    """At least one, unless memory runs out."""
    cdef Profile p
    cdef Lane lanes[GRID]
    cdef double level[GRID]
    cdef double best = INFINITY, enough = max(SETTLED, 2e-4 * job.n)
    cdef int i, lowest = 0
    cdef double margin = 3 * MARGIN if region.is_heavy else MARGIN
    cdef bint settled
    out.count = 0
    if not open_profile(job, probe, region.presample, &p):
        return
    for i in range(GRID):
        begin_lane(region, &p, i, &lanes[i])

    # On a long series the first steps, which only travel, are taken on a part of it. The choice
    # among the betas always rests on all of it.
    if job.n >= 4 * PART:
        for _ in range(2):
            kernels.profile(max(job.n // 32, PART), region.is_heavy, &p)
            for i in range(GRID):
                step_lane(region, &p, i, &lanes[i])
        for i in range(GRID):
            lanes[i].value = INFINITY

    for _ in range(MAX_PASSES):
        kernels.profile(job.n, region.is_heavy, &p)
        job.row.passes += 1
        for i in range(GRID):
            step_lane(region, &p, i, &lanes[i])
            level[i] = lanes[i].value - lanes[i].gain
            if level[i] < level[lowest] or i == 0:
                lowest = i
        best = level[lowest]
        settled = True
        for i in range(GRID):
            if lanes[i].gain > enough and level[i] - 3 * lanes[i].gain < best + margin:
                settled = False
        if settled or interrupted(&job.watch, 4 * job.n):
            break

    for i in range(GRID):
        if i == lowest or (region.is_thorough and i % 3 == 0) or (
            level[i] - lanes[i].gain < best + margin
            and (i == 0 or level[i] < level[i - 1])
            and (i == GRID - 1 or level[i] <= level[i + 1])
        ) or (region.is_heavy and level[i] < best + NEAR and abs(i - lowest) > 1 and i % 2):
            read_peak(&p, level, i, out.found[out.count])
            out.count += 1
    job.taken -= 1
