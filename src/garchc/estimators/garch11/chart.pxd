from garchc.base.job cimport Chart, Job

cdef void hold_all(Chart* chart) noexcept nogil
cdef void free_dynamics(Chart* chart, int domain, double ceiling, double alpha,
                        double beta) noexcept nogil
cdef bint is_on_ceiling(const Job* job) noexcept nogil
