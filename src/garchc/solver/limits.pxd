from garchc.base.job cimport Parametrisation, Job, Point
from garchc.base.layers cimport Constraint

cdef extern from *:
    """
    /* An inequality this near to 0 counts as active. `make_feasible` ends nearer than that. */
    #define ACTIVE_WITHIN 1e-11
    """
    const double ACTIVE_WITHIN

cdef bint make_feasible(Job* job, double* x) noexcept nogil
cdef void init_plain_space(Parametrisation* space, int count, int nu_index) noexcept nogil

cdef inline bint is_active(const Constraint* constraint) noexcept nogil:
    return constraint.is_equality or constraint.value > -ACTIVE_WITHIN

cdef inline double clip(const Parametrisation* space, int i, double x) noexcept nogil:
    """Move coordinate i into the box. NaN becomes the lower bound."""
    return min(x, space.upper[i]) if x > space.lower[i] else space.lower[i]

cdef inline bint presses_bound(const Parametrisation* space, const Point* point,
                               int k) noexcept nogil:
    """Whether coordinate k is on a bound, and a descent would take it beyond."""
    return ((point.x[k] <= space.lower[k] and point.gradient[k] >= 0)
            or (point.x[k] >= space.upper[k] and point.gradient[k] <= 0))
