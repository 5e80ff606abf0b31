from garchc.base.job cimport Job, Method

cdef Method method

cdef void report_pass(Job* job, int level, double* matrix) noexcept nogil
