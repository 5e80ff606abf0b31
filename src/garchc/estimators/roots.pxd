from garchc.base.layers cimport Constraint

cdef double ROOT_LIMIT

cdef void constrain_roots(const double* weights, int order, double sign, int at,
                          Constraint* out) noexcept nogil
