from garchc.base.job cimport Job, Point

cdef double propose(Job* job, const Point* point, double* target) noexcept nogil
