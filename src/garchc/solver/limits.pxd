from garchc.base.job cimport Parametrisation, Job, Point
from garchc.base.layers cimport Constraint

cdef bint make_feasible(Job* job, double* x) noexcept nogil
cdef void init_plain_space(Parametrisation* space, int count, int nu_index) noexcept nogil

cdef inline bint is_active(const Constraint* constraint) noexcept nogil:
    return constraint.is_equality or constraint.value > -1e-11

cdef inline double clip(const Parametrisation* space, int i, double x) noexcept nogil:
    return min(x, space.upper[i]) if x > space.lower[i] else space.lower[i]

cdef inline bint presses_bound(const Parametrisation* space, const Point* point,
                               int k) noexcept nogil:
    return ((point.x[k] <= space.lower[k] and point.gradient[k] >= 0)
            or (point.x[k] >= space.upper[k] and point.gradient[k] <= 0))
