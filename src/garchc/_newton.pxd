from garchc._types cimport Job, Point

cdef bint descend(Job* job, Point* point, double tolerance) noexcept nogil
cdef bint converge(Job* job) noexcept nogil
cdef void explore(Job* job, const double* theta, bint first, bint alone) noexcept nogil
