from garchc.base.job cimport Job

cdef double* take_buffer(Job* job, Py_ssize_t count) noexcept nogil
cdef void release_buffers(Job* job) noexcept nogil
