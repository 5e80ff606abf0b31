from garchc.base.job cimport Parametrisation, Job

cdef void hold_all(Parametrisation* space) noexcept nogil
cdef void free_dynamics(Parametrisation* space, int domain, double ceiling, double alpha,
                        double beta) noexcept nogil
cdef bint is_on_ceiling(const Job* job) noexcept nogil
