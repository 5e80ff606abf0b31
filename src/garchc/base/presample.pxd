from libc.math cimport fabs


cdef inline double backcast(const double* x, Py_ssize_t n, double centre,
                            double power) noexcept nogil:
    """arch's pre-sample value as a variance: a weighted mean of |e| or of e^2, by `power`."""
    cdef double total = 0, weights = 0, weight = 1, size
    cdef Py_ssize_t t
    for t in range(min(n, 75)):
        size = fabs(x[t] - centre)
        total += weight * size * size if power == 2 else weight * size
        weights += weight
        weight *= 0.94
    return total / weights if power == 2 else (total / weights) ** 2
