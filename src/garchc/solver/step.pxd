from garchc.base.job cimport Job, Point

cdef double newton_step(Job* job, const Point* point, double* target) noexcept nogil
