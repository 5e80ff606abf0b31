cdef double strict_limit(int density, double nu, int which, double other) noexcept nogil
