from garchc.base.job cimport Job

cdef enum:
    LONG_SERIES = 250_000  # from here on, work is worth sharing among threads
    PARTS = 4

cdef struct Part:
    int number
    Py_ssize_t start, length  # all but the last have one length, a multiple of any number of lanes

ctypedef void (*PartTask)(void*, Part) noexcept nogil

cdef int in_parts(const Job* job, PartTask task, void* context) noexcept nogil
