from garchc._table cimport Watch
from garchc._types cimport Spec

cdef class Plan:
    cdef Spec spec
    cdef const double[:, ::1] weight

cdef void default_spec(Spec* spec, int method, bint constant_mean) noexcept nogil
cdef bint poll_signals(Watch* watch) noexcept nogil
cdef int raise_if_stopped(const Watch* watch) except -1
