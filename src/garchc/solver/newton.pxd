from libc.string cimport memcpy

from garchc.base.job cimport Parametrisation, Job, Point

cdef bint descend(Job* job, Point* point, double tolerance) noexcept nogil
cdef bint converge(Job* job) noexcept nogil
cdef bint converge_within(Job* job, double tolerance) noexcept nogil
cdef bint evaluate_start(Job* job, const double* theta, Point* point) noexcept nogil
cdef void explore(Job* job, const double* theta, bint first, bint alone) noexcept nogil

cdef inline void copy_point(const Parametrisation* space, const Point* point,
                            Point* out) noexcept nogil:
    """Copy a point, without the part of its Hessian's memory that is not in use."""
    memcpy(out, point, <char*>(point.hessian + space.count * space.count) - <char*>point)
