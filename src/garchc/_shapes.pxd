from garchc._table cimport Shape

cdef void set_shape(int density, double nu, Shape* out) noexcept nogil
cdef double strict_limit(int density, double nu, int which, double other) noexcept nogil
