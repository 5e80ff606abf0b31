from garchc.base.job cimport Job

cdef double* take(Job* job, Py_ssize_t count) noexcept nogil
cdef void release(Job* job) noexcept nogil
