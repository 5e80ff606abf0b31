from garchc.base.table cimport Interrupt
from garchc.base.job cimport Spec
from garchc.drivers.model cimport Recursion

cdef class Plan:
    cdef Spec spec
    cdef readonly int count
    cdef Recursion model  # owns the name in the spec
    cdef const double[:, ::1] weight

cdef void default_spec(Spec* spec, int method, bint constant_mean) noexcept nogil
cdef bint poll_signals(Interrupt* interrupt) noexcept nogil
cdef int raise_if_stopped(const Interrupt* interrupt) except -1
