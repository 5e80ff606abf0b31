"""Where to start the likelihood's solver.

The likelihood often has several maxima, which differ in beta. For a given beta the variance is
linear in omega and alpha, and a few scoring steps nearly maximise over them. That is done for a
grid of betas at once, and each promising peak of the resulting profile becomes a start.
"""

from libc.math cimport INFINITY, isfinite

from garchc._dispatch cimport kernels
from garchc._memory cimport take
from garchc._table cimport ALPHA, BETA, GRID, MU, NORMAL, NU, OMEGA, STUDENT, Profile, interrupted
from garchc._types cimport INTEGRATED, STRICT, UNRESTRICTED, Chart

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

# One beta of the grid: the box for (omega, alpha), the best point seen, and the value that the
# step from it promises.
cdef struct Lane:
    double lower[2]
    double upper[2]
    double best[2]
    double value, gain


cdef void begin_lane(const Chart* chart, Profile* p, int i, Lane* lane) noexcept nogil:
    cdef double beta = BETAS[i]
    cdef bint bounded = chart.domain != UNRESTRICTED and chart.domain != STRICT
    lane.lower[1], lane.upper[1] = chart.lower[ALPHA], min(chart.upper[ALPHA], 5.0)
    if chart.tied == BETA and bounded:
        beta = (1 if chart.domain == INTEGRATED else beta) * (1 - chart.lower[ALPHA])
    elif chart.lower[BETA] == chart.upper[BETA]:
        beta = chart.lower[BETA]
    if chart.tied == ALPHA:
        lane.lower[1] = 1 - beta if chart.domain == INTEGRATED else 0
        lane.upper[1] = 1 - beta if bounded else 5
    # Single precision bears variances from 1e-9 to 1e9.
    lane.lower[0] = max(chart.lower[OMEGA], 1e-8)
    lane.upper[0] = max(min(chart.upper[OMEGA], 1e3), lane.lower[0])
    cdef double alpha = min(0.15, 0.7 * (1 - beta))
    p.beta[i] = <float>beta
    p.omega[i] = <float>clip(lane, 0, 1 - beta - alpha)
    p.alpha[i] = <float>clip(lane, 1, alpha)
    lane.best[0], lane.best[1] = p.omega[i], p.alpha[i]
    lane.value, lane.gain = INFINITY, 0


cdef inline double clip(const Lane* lane, int k, double x) noexcept nogil:
    return min(x, lane.upper[k]) if x > lane.lower[k] else lane.lower[k]


cdef void step_lane(Profile* p, int i, Lane* lane) noexcept nogil:
    """Take a scoring step inside the lane's box, or go half way back if the last did harm."""
    if not p.value[i] < lane.value:
        p.omega[i] = <float>(0.5 * (p.omega[i] + lane.best[0]))
        p.alpha[i] = <float>(0.5 * (p.alpha[i] + lane.best[1]))
        lane.gain *= 0.5
        return
    cdef double omega = p.omega[i], alpha = p.alpha[i]
    cdef double g_w = p.slope[0][i], g_a = p.slope[1][i]
    cdef double h_ww = p.curvature[0][i], h_wa = p.curvature[1][i], h_aa = p.curvature[2][i]
    lane.value, lane.best[0], lane.best[1] = p.value[i], omega, alpha
    # In two dimensions, clipping one coordinate and re-solving the other twice is exact.
    cdef double d_a = (h_wa * g_w - h_ww * g_a) / (h_ww * h_aa * (1 + 1e-6) - h_wa * h_wa), d_w
    d_a = clip(lane, 1, alpha + d_a) - alpha
    d_w = clip(lane, 0, max(omega - (g_w + h_wa * d_a) / h_ww, 0.02 * omega)) - omega
    d_a = clip(lane, 1, alpha - (g_a + h_wa * d_w) / h_aa) - alpha
    lane.gain = -(g_w + 0.5 * h_ww * d_w + h_wa * d_a) * d_w - (g_a + 0.5 * h_aa * d_a) * d_a
    if isfinite(lane.gain):
        p.omega[i], p.alpha[i] = <float>(omega + d_w), <float>(alpha + d_a)
    else:
        lane.gain = 0


cdef void move_to_vertex(const Profile* p, const double* level, int i,
                         double* theta) noexcept nogil:
    """Shift a start from peak i to the vertex of a parabola through its neighbours."""
    if not (0 < i < GRID - 1 and level[i - 1] > level[i] <= level[i + 1]):
        return
    # The grid is nearly even on a scale on which the profile is nearly a parabola.
    cdef double fall = level[i - 1] - level[i], rise = level[i + 1] - level[i]
    cdef double x = 0.5 * (fall - rise) / (fall + rise)
    cdef double left = 0.5 * x * (x - 1), right = 0.5 * x * (x + 1), middle = 1 - x * x
    cdef double omega = left * p.omega[i - 1] + middle * p.omega[i] + right * p.omega[i + 1]
    if omega > 0.5 * p.omega[i]:
        theta[OMEGA] = omega
        theta[ALPHA] = left * p.alpha[i - 1] + middle * p.alpha[i] + right * p.alpha[i + 1]
        theta[BETA] = left * p.beta[i - 1] + middle * p.beta[i] + right * p.beta[i + 1]


cdef void find_starts(Job* job, Starts* out) noexcept nogil:
    """At least one start for the job's likelihood and chart, unless memory runs out."""
    cdef Profile p
    cdef Lane lanes[GRID]
    cdef double level[GRID]
    cdef double best = INFINITY, enough = max(SETTLED, 2e-4 * job.n)
    cdef int density = job.likelihood.density, i, lowest = 0
    cdef double margin = MARGIN if density == NORMAL else 3 * MARGIN
    cdef bint settled
    cdef float* squares = <float*>take(job, job.n // 2 + 1)
    out.count = 0
    if job.starved:
        return
    kernels.single_squares(job.x, job.n, squares)
    p.presample = <float>min(job.likelihood.presample, 1e6)
    for i in range(GRID):
        begin_lane(&job.chart, &p, i, &lanes[i])

    # On a long series the first steps, which only travel, are taken on a part of it. The choice
    # among the betas always rests on all of it.
    if job.n >= 4 * PART:
        for _ in range(2):
            kernels.profile(squares, max(job.n // 32, PART), density != NORMAL, &p)
            for i in range(GRID):
                step_lane(&p, i, &lanes[i])
        for i in range(GRID):
            lanes[i].value = INFINITY

    for _ in range(MAX_PASSES):
        kernels.profile(squares, job.n, density != NORMAL, &p)
        job.row.passes += 1
        for i in range(GRID):
            step_lane(&p, i, &lanes[i])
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
        if i == lowest or (
            level[i] - lanes[i].gain < best + margin
            and (i == 0 or level[i] < level[i - 1])
            and (i == GRID - 1 or level[i] <= level[i + 1])
        ) or (density != NORMAL and level[i] < best + NEAR and abs(i - lowest) > 1 and i % 2):
            out.theta[out.count][MU] = 0
            out.theta[out.count][OMEGA] = p.omega[i]
            out.theta[out.count][ALPHA] = p.alpha[i]
            out.theta[out.count][BETA] = p.beta[i]
            out.theta[out.count][NU] = 7 if density == STUDENT else 1.4
            move_to_vertex(&p, level, i, out.theta[out.count])
            out.count += 1
