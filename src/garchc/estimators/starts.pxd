from garchc.base.job cimport Job, Spec

cdef bint is_fused(const Spec* spec) noexcept nogil
cdef int search(Job* job) noexcept nogil
cdef int solve_spec(Job* job, const Spec* spec, double* theta) noexcept nogil
cdef bint use_given_start(const Job* job, double* theta) noexcept nogil
cdef void try_start(Job* job, const double* theta, double tolerance,
                    bint only_if_ahead) noexcept nogil
