from garchc.base.job cimport Job

cdef void clear(Job* job, int status) noexcept nogil
cdef void write_record(Job* job) noexcept nogil
