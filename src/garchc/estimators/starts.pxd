from garchc.base.job cimport Job, Spec

cdef bint is_fused(const Spec* spec) noexcept nogil
cdef int search(Job* job) noexcept nogil
cdef int solve_apart(Job* job, const Spec* spec, double* theta) noexcept nogil
