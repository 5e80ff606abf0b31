from garchc.base.layers cimport Form

cdef class Recursion:
    cdef Form form
    cdef bytes family

    cdef const double* checked(self, const double[::1] theta) except NULL

cdef int density_number(name) except -1
cdef const double* ranges_for(const Form* form, const double[::1] ranges,
                              Py_ssize_t n) except? NULL
