from libc.string cimport memcpy

from garchc.base.job cimport Chart, Job, Point

cdef bint descend(Job* job, Point* point, double tolerance) noexcept nogil
cdef bint converge(Job* job) noexcept nogil
cdef bint converge_within(Job* job, double tolerance) noexcept nogil
cdef bint enter(Job* job, const double* theta, Point* point) noexcept nogil
cdef void explore(Job* job, const double* theta, bint first, bint alone) noexcept nogil

cdef inline void copy_point(const Chart* chart, const Point* point, Point* out) noexcept nogil:
    memcpy(out, point, <char*>(point.hessian + chart.count * chart.count) - <char*>point)
