from garchc._types cimport Job, Method

cdef Method method

cdef int fit_pilot(Job* job, double* theta) noexcept nogil
cdef void report_gaussian_likelihood(Job* job) noexcept nogil
