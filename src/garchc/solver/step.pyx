"""One Newton step: the exact minimum of the local quadratic model over the box and the limits.

The model's Hessian is first made positive definite. The gain that the model promises is zero
exactly where the first-order conditions hold, whatever the scale of the parameters, so it is also
the test of convergence.
"""

from libc.math cimport INFINITY, fabs, isfinite, sqrt
from libc.string cimport memcpy

from garchc.base.job cimport Chart
from garchc.base.layers cimport LIMITS, Limit
from garchc.base.linalg cimport invert, make_positive, quadratic
from garchc.base.records cimport MOST
from garchc.solver.limits cimport binds, presses_bound
from garchc.solver.quadratic cimport Quadratic, minimize

# The coordinates that take part, each scaled to unit curvature
cdef struct Frame:
    int free[MOST]
    double scale[MOST]
    double sizes[LIMITS]  # of the limits' gradients, before they were scaled to 1


cdef bint is_stuck(const Chart* chart, const Point* point, const Limit* limits, int count,
                   int k) noexcept nogil:
    """Whether the gradient presses a coordinate against a bound, and no limit gains by its move."""
    cdef double inward = 1 if point.x[k] <= chart.lower[k] else -1
    cdef int j
    if not presses_bound(chart, point, k):
        return False
    for j in range(count):
        if limits[j].gradient[k] and (limits[j].is_equality or inward * limits[j].gradient[k] < 0):
            if binds(&limits[j]):
                return False
    return True


cdef bint is_positive(const Quadratic* p) noexcept nogil:
    cdef double copy[MOST * MOST]
    cdef double spare[MOST]
    memcpy(copy, p.hessian, p.n * p.n * sizeof(double))
    return invert(copy, p.n, spare) == p.n


cdef void load_hessian(const Point* point, int width, const Frame* f, Quadratic* p) noexcept nogil:
    cdef int i, j
    for i in range(p.n):
        for j in range(p.n):
            p.hessian[i * p.n + j] = (
                point.hessian[f.free[i] * width + f.free[j]] / (f.scale[i] * f.scale[j])
            )


cdef void load_limits(const Limit* limits, Frame* f, Quadratic* p) noexcept nogil:
    cdef double size
    cdef int i, j
    for j in range(p.count):
        size = 1e-200
        for i in range(p.n):
            size += (limits[j].gradient[f.free[i]] / f.scale[i]) ** 2
        f.sizes[j] = size = sqrt(size)
        for i in range(p.n):
            p.limits[j].gradient[i] = limits[j].gradient[f.free[i]] / (f.scale[i] * size)
        p.limits[j].value, p.limits[j].is_equality = limits[j].value / size, limits[j].is_equality


cdef void add_limits_curvature(Job* job, const Point* point, const Limit* limits, const Frame* f,
                               Quadratic* p) noexcept nogil:
    """Make the Hessian the Lagrangian's, from differences of the limits' gradients."""
    cdef Limit moved[LIMITS]
    cdef double x[MOST]
    cdef double change, bend
    cdef int i, j, k
    for i in range(p.n):
        k = f.free[i]
        memcpy(x, point.x, sizeof(x))
        change = 1e-4 / max(f.scale[i], 10.0)
        change = change if x[k] + change < job.chart.upper[k] else -change
        x[k] += change
        job.chart.limits(job, x, moved)
        for j in range(p.count):
            for k in range(p.n if limits[j].is_curved else 0):
                bend = (moved[j].gradient[f.free[k]] - limits[j].gradient[f.free[k]]) / change
                bend *= 0.5 * p.multipliers[j] / (f.sizes[j] * f.scale[i] * f.scale[k])
                p.hessian[i * p.n + k] += bend
                p.hessian[k * p.n + i] += bend


cdef void stiffen(const Limit* limits, Quadratic* p) noexcept nogil:
    """Add curvature across the edges that the step keeps to, which changes nothing along them."""
    cdef int i, j, k
    for i in range(p.n):
        if p.x[i] == 0 and (p.lower[i] == 0 or p.upper[i] == 0):
            p.hessian[i * p.n + i] += 1e3
    for j in range(p.count):
        for i in range(p.n if p.multipliers[j] and binds(&limits[j]) else 0):
            for k in range(p.n):
                p.hessian[i * p.n + k] += 1e3 * p.limits[j].gradient[i] * p.limits[j].gradient[k]


cdef double propose(Job* job, const Point* point, double* target) noexcept nogil:
    """Set `target` to the end of the Newton step and return the gain that it promises."""
    cdef const Chart* chart = &job.chart
    cdef Limit limits[LIMITS]
    cdef Quadratic p
    cdef Frame f
    cdef int width = chart.count, n = 0, i, k
    cdef bint is_limited = False, is_curved = False
    p.count = chart.limits(job, point.x, limits) if chart.limits else 0
    for k in range(width):
        target[k] = point.x[k]
        if chart.lower[k] == chart.upper[k]:
            continue
        if not isfinite(point.gradient[k] + point.hessian[k * width + k]):
            return INFINITY
        # Such a coordinate would only distort the others' curvature.
        if is_stuck(chart, point, limits, p.count, k):
            continue
        f.free[n], f.scale[n] = k, sqrt(max(fabs(point.hessian[k * width + k]), 1e-12))
        p.gradient[n] = point.gradient[k] / f.scale[n]
        p.lower[n] = (chart.lower[k] - point.x[k]) * f.scale[n]
        p.upper[n] = (chart.upper[k] - point.x[k]) * f.scale[n]
        n += 1
    p.n = n
    load_hessian(point, width, &f, &p)
    load_limits(limits, &f, &p)
    cdef bint was_positive = minimize(&p, True)
    if not was_positive:
        make_positive(p.hessian, n)
        minimize(&p, False)

    # Along a limit only the curvature along it counts, and the limit's own.
    for i in range(p.count):
        is_limited |= p.multipliers[i] != 0 and binds(&limits[i])
        is_curved |= p.multipliers[i] != 0 and limits[i].is_curved
    if is_limited and (is_curved or not was_positive):
        load_hessian(point, width, &f, &p)
        if is_curved:
            add_limits_curvature(job, point, limits, &f, &p)
        if not is_positive(&p):
            stiffen(limits, &p)
        if not is_positive(&p):
            make_positive(p.hessian, n)
        minimize(&p, False)

    cdef double gain = -0.5 * quadratic(p.x, p.hessian, n)
    for i in range(n):
        k = f.free[i]
        gain -= p.gradient[i] * p.x[i]
        # A step onto a bound must land on it exactly.
        if p.x[i] <= p.lower[i]:
            target[k] = chart.lower[k]
        elif p.x[i] >= p.upper[i]:
            target[k] = chart.upper[k]
        else:
            target[k] = max(min(point.x[k] + p.x[i] / f.scale[i], chart.upper[k]), chart.lower[k])
    return gain if isfinite(gain) else INFINITY
