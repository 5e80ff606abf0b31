from garchc.base.job cimport Job, Spec

cdef int search(Job* job) noexcept nogil
cdef int solve_spec(Job* job, const Spec* spec, double* theta) noexcept nogil
cdef void put_in_order(Job* job) noexcept nogil
