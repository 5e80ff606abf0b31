"""The plain parametrisation, and the way back into a domain that has constraints beyond its box."""

from libc.math cimport fabs, isfinite
from libc.string cimport memcpy

from garchc.base.job cimport UNSOLVED
from garchc.base.layers cimport MAX_CONSTRAINTS

cdef enum:
    MAX_PROJECTIONS = 200  # each onto one constraint, which may break another again


cdef void to_coordinates(const Parametrisation* space, const double* theta,
                         double* x) noexcept nogil:
    cdef int i
    for i in range(space.count):
        x[i] = clip(space, i, 1 / theta[i] if i == space.nu_index else theta[i])


cdef void to_parameters(const Parametrisation* space, Point* point) noexcept nogil:
    memcpy(point.theta, point.x, space.count * sizeof(double))
    if space.nu_index >= 0:
        point.theta[space.nu_index] = 1 / point.x[space.nu_index]


cdef void init_plain_space(Parametrisation* space, int count, int nu_index) noexcept nogil:
    """Start a parametrisation whose coordinates are the parameters themselves.

    The exception is coordinate `nu_index`, which is 1 / nu. Pass -1 if there is no nu.
    """
    space.count, space.nu_index, space.has_kinks, space.tied = count, nu_index, False, -1
    space.to_coordinates, space.to_parameters = to_coordinates, to_parameters
    space.constraints, space.overshoots = NULL, False
    space.outcome, space.incumbent = UNSOLVED, NULL


cdef bint step_toward(const Parametrisation* space, const Constraint* constraint,
                      double* x) noexcept nogil:
    """Move x by the shortest step onto the constraint's tangent. False if nothing can move."""
    cdef double excess = constraint.value + (0 if constraint.is_equality else 1e-15), size = 0
    cdef double slope
    cdef long long moving = 0
    cdef int may_leave_bound, k
    # A parameter leaves its bound only if no other will do.
    for may_leave_bound in range(2):
        for k in range(space.count):
            slope = excess * constraint.gradient[k]
            if space.lower[k] < x[k] < space.upper[k] or (may_leave_bound and (
                x[k] > space.lower[k] if slope > 0 else x[k] < space.upper[k]
            )):
                moving |= (<long long>1) << k
                size += constraint.gradient[k] * constraint.gradient[k]
        if size > 1e-20:
            break
    if not (size > 0 and isfinite(excess / size)):
        return False
    for k in range(space.count):
        if moving >> k & 1:
            x[k] = clip(space, k, x[k] - excess * constraint.gradient[k] / size)
    return True


cdef bint make_feasible(Job* job, double* x) noexcept nogil:
    """Move x, which is in the box, until it meets the constraints. False if that fails.

    Each round projects x onto the constraint that it breaks most. A breach of the size of rounding
    error is accepted.
    """
    cdef Constraint constraints[MAX_CONSTRAINTS]
    cdef double worst, excess
    cdef int chosen, j
    if job.space.constraints == NULL:
        return True
    for _ in range(MAX_PROJECTIONS):
        worst, chosen = 0, -1
        for j in range(job.space.constraints(job, x, constraints)):
            excess = (
                fabs(constraints[j].value) - 1e-14 if constraints[j].is_equality
                else constraints[j].value
            )
            if not excess <= worst:
                worst, chosen = excess, j
        if chosen < 0:
            return True
        if not step_toward(&job.space, &constraints[chosen], x):
            break
    return 0 < worst < 1e-13
