from garchc._types cimport Job, Method

cdef Method method

cdef int fit_pilot(Job* job, double* theta) noexcept nogil
cdef void report_gaussian_likelihood(Job* job) noexcept nogil
cdef double likelihood_next_variance(Job* job) noexcept nogil
cdef double targeted_value(Job* job, const double* alpha_beta) noexcept nogil
