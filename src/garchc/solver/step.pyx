"""One Newton step: the exact minimum of the local quadratic model over the box and the constraints.

The model's Hessian is first made positive definite. The gain that the model promises is zero
exactly where the first-order conditions hold, whatever the scale of the parameters, so it is also
the test of convergence.
"""

from libc.math cimport INFINITY, fabs, isfinite, sqrt
from libc.string cimport memcpy

from garchc.base.job cimport Parametrisation
from garchc.base.layers cimport MAX_CONSTRAINTS, Constraint
from garchc.base.linalg cimport invert, make_positive, quadratic
from garchc.base.records cimport MAX_PARAMS
from garchc.solver.limits cimport is_active, presses_bound
from garchc.solver.quadratic cimport Quadratic, minimize

cdef extern from *:
    """
    /* Curvature added across an edge, against the scaled Hessian's diagonal of 1. */
    #define STIFFNESS 1e3
    """
    const double STIFFNESS

# The coordinates that take part, each scaled to unit curvature
cdef struct Frame:
    int free[MAX_PARAMS]
    double scale[MAX_PARAMS]
    double sizes[MAX_CONSTRAINTS]  # of the constraints' gradients, before they were scaled to 1


cdef bint is_stuck(const Parametrisation* space, const Point* point, const Constraint* constraints,
                   int count, int k) noexcept nogil:
    """Whether the gradient presses coordinate k against a bound, and no constraint needs it."""
    cdef double inward = 1 if point.x[k] <= space.lower[k] else -1
    cdef int j
    if not presses_bound(space, point, k):
        return False
    for j in range(count):
        if (
            constraints[j].gradient[k]
            and (constraints[j].is_equality or inward * constraints[j].gradient[k] < 0)
        ):
            if is_active(&constraints[j]):
                return False
    return True


cdef bint is_positive(const Quadratic* p) noexcept nogil:
    cdef double copy[MAX_PARAMS * MAX_PARAMS]
    cdef double spare[MAX_PARAMS]
    memcpy(copy, p.hessian, p.n * p.n * sizeof(double))
    return invert(copy, p.n, spare) == p.n


cdef void load_hessian(const Point* point, int width, const Frame* f, Quadratic* p) noexcept nogil:
    """Copy the Hessian of the free coordinates into the programme, scaled to a unit diagonal."""
    cdef int i, j
    for i in range(p.n):
        for j in range(p.n):
            p.hessian[i * p.n + j] = (
                point.hessian[f.free[i] * width + f.free[j]] / (f.scale[i] * f.scale[j])
            )


cdef void load_constraints(const Constraint* constraints, Frame* f, Quadratic* p) noexcept nogil:
    """Copy the constraints into the programme, each scaled to a gradient of length 1."""
    cdef double size
    cdef int i, j
    for j in range(p.count):
        size = 1e-200
        for i in range(p.n):
            size += (constraints[j].gradient[f.free[i]] / f.scale[i]) ** 2
        f.sizes[j] = size = sqrt(size)
        for i in range(p.n):
            p.constraints[j].gradient[i] = constraints[j].gradient[f.free[i]] / (f.scale[i] * size)
        p.constraints[j].value = constraints[j].value / size
        p.constraints[j].is_equality = constraints[j].is_equality


cdef void add_constraint_curvature(Job* job, const Point* point, const Constraint* constraints,
                                   const Frame* f, Quadratic* p) noexcept nogil:
    """Make the Hessian the Lagrangian's, from differences of the constraints' gradients."""
    cdef Constraint moved[MAX_CONSTRAINTS]
    cdef double x[MAX_PARAMS]
    cdef double change, curvature
    cdef int i, j, k
    for i in range(p.n):
        k = f.free[i]
        memcpy(x, point.x, sizeof(x))
        change = 1e-4 / max(f.scale[i], 10.0)
        change = change if x[k] + change < job.space.upper[k] else -change
        x[k] += change
        job.space.constraints(job, x, moved)
        for j in range(p.count):
            if constraints[j].is_curved:
                for k in range(p.n):
                    curvature = (
                        (moved[j].gradient[f.free[k]] - constraints[j].gradient[f.free[k]]) / change
                    )
                    curvature *= 0.5 * p.multipliers[j] / (f.sizes[j] * f.scale[i] * f.scale[k])
                    p.hessian[i * p.n + k] += curvature
                    p.hessian[k * p.n + i] += curvature


cdef void stiffen(const Constraint* constraints, Quadratic* p) noexcept nogil:
    """Add curvature across the edges that the step keeps to, which changes nothing along them."""
    cdef int i, j, k
    for i in range(p.n):
        if p.x[i] == 0 and (p.lower[i] == 0 or p.upper[i] == 0):
            p.hessian[i * p.n + i] += STIFFNESS
    for j in range(p.count):
        if p.multipliers[j] and is_active(&constraints[j]):
            for i in range(p.n):
                for k in range(p.n):
                    p.hessian[i * p.n + k] += (
                        STIFFNESS * p.constraints[j].gradient[i] * p.constraints[j].gradient[k]
                    )


cdef double newton_step(Job* job, const Point* point, double* target) noexcept nogil:
    """Set `target` to the end of the Newton step and return the gain that it promises."""
    cdef const Parametrisation* space = &job.space
    cdef Constraint constraints[MAX_CONSTRAINTS]
    cdef Quadratic p
    cdef Frame f
    cdef int width = space.count, n = 0, i, k
    cdef bint is_constrained = False, is_curved = False
    p.count = space.constraints(job, point.x, constraints) if space.constraints else 0
    for k in range(width):
        target[k] = point.x[k]
        if space.lower[k] == space.upper[k]:
            continue
        if not isfinite(point.gradient[k] + point.hessian[k * width + k]):
            return INFINITY
        # Such a coordinate would only distort the others' curvature.
        if is_stuck(space, point, constraints, p.count, k):
            continue
        f.free[n], f.scale[n] = k, sqrt(max(fabs(point.hessian[k * width + k]), 1e-12))
        p.gradient[n] = point.gradient[k] / f.scale[n]
        p.lower[n] = (space.lower[k] - point.x[k]) * f.scale[n]
        p.upper[n] = (space.upper[k] - point.x[k]) * f.scale[n]
        n += 1
    p.n = n
    load_hessian(point, width, &f, &p)
    load_constraints(constraints, &f, &p)
    cdef bint was_positive = minimize(&p, True)
    if not was_positive:
        make_positive(p.hessian, n)
        minimize(&p, False)

    # On an active constraint only the curvature along it counts, with the constraint's own.
    for i in range(p.count):
        is_constrained |= p.multipliers[i] != 0 and is_active(&constraints[i])
        is_curved |= p.multipliers[i] != 0 and constraints[i].is_curved
    if is_constrained and (is_curved or not was_positive):
        load_hessian(point, width, &f, &p)
        if is_curved:
            add_constraint_curvature(job, point, constraints, &f, &p)
        if not is_positive(&p):
            stiffen(constraints, &p)
        if not is_positive(&p):
            make_positive(p.hessian, n)
        minimize(&p, False)

    cdef double gain = -0.5 * quadratic(p.x, p.hessian, n)
    for i in range(n):
        k = f.free[i]
        gain -= p.gradient[i] * p.x[i]
        # A step onto a bound must land on it exactly.
        if p.x[i] <= p.lower[i]:
            target[k] = space.lower[k]
        elif p.x[i] >= p.upper[i]:
            target[k] = space.upper[k]
        else:
            target[k] = max(min(point.x[k] + p.x[i] / f.scale[i], space.upper[k]), space.lower[k])
    return gain if isfinite(gain) else INFINITY
