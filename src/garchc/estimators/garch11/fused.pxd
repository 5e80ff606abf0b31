from garchc.base.job cimport Job, Estimator

cdef Estimator method

cdef int fit_pilot(Job* job, double* theta) noexcept nogil
cdef void report_gaussian_likelihood(Job* job) noexcept nogil
cdef int maximize_gaussian(Job* job, bint with_mean, double* theta) noexcept nogil
