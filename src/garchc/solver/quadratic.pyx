"""A small convex quadratic programme, by active sets."""

from garchc.base.linalg cimport invert, multiply

cdef extern from "../base/inline.h":
    pass


cdef inline double along(const Constraint* constraint, const double* x, int n) noexcept nogil:
    """The rate at which the constraint's value changes along x."""
    cdef double total = 0
    cdef int i
    for i in range(n):
        total += constraint.gradient[i] * x[i]
    return total


cdef void keep_to_constraints(Quadratic* p, const bint* active, const double* inverse,
                              double* move) noexcept nogil:
    """Project `move` so that it keeps the active constraints' values, and set the multipliers."""
    cdef double normals[MAX_CONSTRAINTS][MAX_PARAMS]
    cdef double crossed[MAX_CONSTRAINTS * MAX_CONSTRAINTS]
    cdef double rates[MAX_CONSTRAINTS]
    cdef int n = p.n, m = p.count, i, j
    for i in range(m):
        multiply(p.constraints[i].gradient, inverse, 1, n, n, normals[i])
        for j in range(m):
            crossed[i * m + j] = (
                along(&p.constraints[j], normals[i], n) if active[i] and active[j] else 0
            )
    invert(crossed, m, rates)
    for i in range(m):
        rates[i] = along(&p.constraints[i], move, n)
    multiply(crossed, rates, m, m, 1, p.multipliers)
    for i in range(m):
        for j in range(n):
            move[j] -= p.multipliers[i] * normals[i][j]


cdef inline bint solve(Quadratic* p, int n, bint is_strict) noexcept nogil:
    """The active-set method. Each turn adds the bound or constraint in the way, or frees one."""
    cdef double inverse[MAX_PARAMS * MAX_PARAMS]
    cdef double gradient_at_x[MAX_PARAMS]
    cdef double move[MAX_PARAMS]
    cdef int held[MAX_PARAMS]  # -1 on the lower bound, 1 on the upper
    cdef bint active[MAX_CONSTRAINTS]
    cdef double* x = p.x
    cdef double length, limit, rate
    cdef int turn, i, j, blocked  # a coordinate, or n + j for constraint j
    cdef bint any_held = False, any_active = False
    for i in range(n):
        x[i], held[i], gradient_at_x[i] = 0, 0, p.gradient[i]
    for j in range(p.count):
        active[j], p.multipliers[j] = p.constraints[j].is_equality, 0
        any_active |= active[j]
    for turn in range(4 * max(n + p.count, 5)):
        for i in range(n):
            for j in range(n):
                inverse[i * n + j] = 0 if held[i] or held[j] else p.hessian[i * n + j]
        if invert(inverse, n, move) < n and is_strict and turn == 0:
            return False
        for i in range(n):
            move[i] = 0
            for j in range(n):
                move[i] -= inverse[i * n + j] * gradient_at_x[j]
        if any_active:
            keep_to_constraints(p, active, inverse, move)
        length, blocked = 1, -1
        for i in range(n):
            # Where the constraints leave a coordinate no room, rounding is all that moves it.
            if any_active and -1e-13 < move[i] < 1e-13:
                move[i] = 0
            if move[i] != 0:
                limit = ((p.upper[i] if move[i] > 0 else p.lower[i]) - x[i]) / move[i]
                if limit < length:
                    length, blocked = limit, i
        for j in range(p.count):
            rate = 0 if active[j] else along(&p.constraints[j], move, n)
            if rate > 1e-13:
                limit = max(-p.constraints[j].value - along(&p.constraints[j], x, n), 0.0) / rate
                if limit < length:
                    length, blocked = limit, n + j
        for i in range(n):
            x[i] += length * move[i]
            for j in range(n):
                gradient_at_x[j] += p.hessian[j * n + i] * length * move[i]
        if blocked >= n:
            any_held = any_active = active[blocked - n] = True
            continue
        if blocked >= 0:
            any_held = True
            held[blocked] = 1 if move[blocked] > 0 else -1
            x[blocked] = p.upper[blocked] if move[blocked] > 0 else p.lower[blocked]
            continue
        if not any_held:
            break
        # Free the bound or constraint whose multiplier has the wrong sign by the most.
        limit = 1e-12
        for i in range(n):
            rate = gradient_at_x[i]
            for j in range(p.count):
                rate += p.multipliers[j] * p.constraints[j].gradient[i]
            if held[i] * rate > limit:
                limit, blocked = held[i] * rate, i
        for j in range(p.count):
            if -p.multipliers[j] > limit and not p.constraints[j].is_equality:
                limit, blocked = -p.multipliers[j], n + j
        if blocked < 0:
            break
        if blocked < n:
            held[blocked] = 0
        else:
            active[blocked - n] = False
    return True


cdef bint minimize(Quadratic* p, bint is_strict) noexcept nogil:
    """Write the solution to p.x, and the multipliers.

    If `is_strict`, a Hessian that is not positive definite is refused, and the result is False.
    """
    if p.n == 3:  # as in most fits, and in every step of a profile
        return solve(p, 3, is_strict)
    return solve(p, p.n, is_strict)
