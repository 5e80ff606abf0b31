from garchc.base.job cimport Job, Estimator

cdef Estimator method

cdef void report_pass(Job* job, int level, double* matrix) noexcept nogil
