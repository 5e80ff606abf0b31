cdef int invert(double* a, int n, double* diagonal) noexcept nogil
cdef void multiply(const double* a, const double* b, int rows, int inner, int columns,
                   double* out) noexcept nogil
cdef void sandwich(const double* a, const double* middle, int rows, int inner,
                   double* out) noexcept nogil
cdef double quadratic(const double* x, const double* a, int n) noexcept nogil
cdef void make_positive(double* a, int n) noexcept nogil
cdef void apply(const double* a, const double* symmetric, int rows, int n,
                double* out) noexcept nogil
