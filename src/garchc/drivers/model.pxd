from garchc.base.layers cimport Form

cdef class Recursion:
    cdef Form form
    cdef bytes family

    cdef const double* checked(self, const double[::1] theta) except NULL

cdef int density_number(name) except -1
