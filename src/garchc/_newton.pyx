"""Newton's method in a box.

Each step minimises the local quadratic model over the box exactly, after making its Hessian
positive definite. The gain that the model promises is zero exactly where the first-order
conditions hold, whatever the scale of the parameters, so it is also the test of convergence.
"""

from libc.math cimport INFINITY, fabs, isfinite, sqrt
from libc.string cimport memcpy, memset

from garchc._chart cimport evaluate, locate, place
from garchc._linalg cimport invert, make_positive, quadratic
from garchc._table cimport PARAMETERS

cdef enum:
    CELLS = PARAMETERS * PARAMETERS
    MAX_STEPS = 200


cdef void solve_in_box(const double* hessian, const double* gradient, const double* lower,
                       const double* upper, int n, double* x) noexcept nogil:
    """Minimise a convex quadratic over a box around zero, by active sets."""
    cdef double inverse[CELLS]
    cdef double slope[PARAMETERS]
    cdef double move[PARAMETERS]
    cdef int held[PARAMETERS]  # -1 on the lower bound, 1 on the upper
    cdef double length, limit
    cdef int i, j, blocked
    cdef bint any_held = False
    for i in range(n):
        x[i], held[i], slope[i] = 0, 0, gradient[i]
    for _ in range(4 * PARAMETERS):
        for i in range(n):
            for j in range(n):
                inverse[i * n + j] = 0 if held[i] or held[j] else hessian[i * n + j]
        invert(inverse, n, move)
        length, blocked = 1, -1
        for i in range(n):
            move[i] = 0
            for j in range(n):
                move[i] -= inverse[i * n + j] * slope[j]
            if move[i] != 0:
                limit = ((upper[i] if move[i] > 0 else lower[i]) - x[i]) / move[i]
                if limit < length:
                    length, blocked = limit, i
        for i in range(n):
            x[i] += length * move[i]
            for j in range(n):
                slope[j] += hessian[j * n + i] * length * move[i]
        if blocked >= 0:
            any_held = True
            held[blocked] = 1 if move[blocked] > 0 else -1
            x[blocked] = upper[blocked] if move[blocked] > 0 else lower[blocked]
            continue
        if not any_held:
            return
        limit = 1e-12
        for i in range(n):
            if held[i] * slope[i] > limit:
                limit, blocked = held[i] * slope[i], i
        if blocked < 0:
            return
        held[blocked] = 0


cdef double propose(const Chart* chart, const Point* point, double* target) noexcept nogil:
    """Set `target` to the end of the Newton step and return the gain that it promises."""
    cdef double hessian[CELLS]
    cdef double spare[CELLS]
    cdef double scale[PARAMETERS]
    cdef double gradient[PARAMETERS]
    cdef double lower[PARAMETERS]
    cdef double upper[PARAMETERS]
    cdef double step[PARAMETERS]
    cdef int free[PARAMETERS]
    cdef int n = 0, i, j, k
    cdef double gain
    for k in range(PARAMETERS):
        target[k] = point.x[k]
        if chart.lower[k] == chart.upper[k]:
            continue
        if not isfinite(point.gradient[k] + point.hessian[k][k]):
            return INFINITY
        # A bound that the gradient presses against would only distort the others' curvature.
        if presses_bound(chart, point, k):
            continue
        free[n] = k
        scale[n] = sqrt(max(fabs(point.hessian[k][k]), 1e-12))
        gradient[n] = point.gradient[k] / scale[n]
        lower[n] = (chart.lower[k] - point.x[k]) * scale[n]
        upper[n] = (chart.upper[k] - point.x[k]) * scale[n]
        n += 1
    for i in range(n):
        for j in range(n):
            hessian[i * n + j] = point.hessian[free[i]][free[j]] / (scale[i] * scale[j])
    memcpy(spare, hessian, n * n * sizeof(double))
    if invert(spare, n, step) < n:
        make_positive(hessian, n)
    solve_in_box(hessian, gradient, lower, upper, n, step)

    gain = -0.5 * quadratic(step, hessian, n)
    for i in range(n):
        k = free[i]
        gain -= gradient[i] * step[i]
        # A step onto a bound must land on it exactly.
        if step[i] <= lower[i]:
            target[k] = chart.lower[k]
        elif step[i] >= upper[i]:
            target[k] = chart.upper[k]
        else:
            target[k] = max(min(point.x[k] + step[i] / scale[i], chart.upper[k]), chart.lower[k])
    return gain if isfinite(gain) else INFINITY


cdef bint advance(Job* job, Point* point, const double* target) noexcept nogil:
    """Move toward `target` as far as lowers the objective. False if no distance does."""
    cdef Point trial
    cdef double noise = 1e-14 * (fabs(point.value) + job.n), slope = 0, length = 1, guess
    cdef int k
    for k in range(PARAMETERS):
        slope += point.gradient[k] * (target[k] - point.x[k])
        trial.x[k] = target[k]
    while length > 1e-14 and not job.watch.stopped:
        evaluate(job, &trial)
        if trial.value <= point.value + 1e-4 * length * slope + noise:
            point[0] = trial
            return True
        guess = -0.5 * slope * length / (trial.value - point.value - slope * length)
        length *= min(guess, 0.5) if guess > 0.1 else 0.1
        for k in range(PARAMETERS):
            trial.x[k] = point.x[k] + length * (target[k] - point.x[k])
    return False


cdef bint descend(Job* job, Point* point, double tolerance) noexcept nogil:
    """Step from an evaluated point until less than `tolerance` is left to gain."""
    cdef double target[PARAMETERS]
    cdef double gain = INFINITY, last
    for _ in range(MAX_STEPS):
        last, gain = gain, propose(&job.chart, point, target)
        # A tiny gain that has stopped shrinking is rounding error.
        if gain <= tolerance or (gain < 1e-9 and gain > 0.5 * last):
            return isfinite(point.value)
        if gain == INFINITY or not advance(job, point, target):
            break
    return gain < 1e-6


cdef bint converge(Job* job) noexcept nogil:
    """Solve from the job's point to full precision. True if the first-order conditions hold."""
    cdef double target[PARAMETERS]
    cdef bint solved = descend(job, &job.point, 1e-14)
    # The last step is below 1e-6 standard errors: it adds digits, and changes no derivative
    # by enough to be worth another pass.
    if solved and propose(&job.chart, &job.point, target) < 1e-13:
        memcpy(job.point.x, target, sizeof(target))
        place(&job.chart, &job.point)
    return solved


cdef void explore(Job* job, const double* theta, bint first, bint alone) noexcept nogil:
    """Descend from the parameters `theta` into their basin; keep it if it is the best so far.

    A start that is `alone` has no rival to be told apart from, so it can stop sooner.
    """
    cdef Point point
    memset(&point, 0, sizeof(point))
    locate(&job.chart, theta, point.x)
    evaluate(job, &point)
    descend(job, &point, 1e-2 if alone else 1e-4)
    if first or point.value < job.point.value or not isfinite(job.point.value):
        job.point = point
