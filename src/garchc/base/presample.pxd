from libc.math cimport fabs

cdef extern from *:
    """
    /* The decay of a backcast's weights. This and its length are those of the arch package. */
    #define BACKCAST_DECAY 0.94
    """
    const double BACKCAST_DECAY

cdef enum:
    BACKCAST_LENGTH = 75  # returns


cdef inline double backcast(const double* x, Py_ssize_t n, double centre,
                            double power) noexcept nogil:
    """arch's pre-sample value as a variance: a weighted mean of |e| or of e^2, by `power`."""
    cdef double total = 0, weights = 0, weight = 1, size
    cdef Py_ssize_t t
    for t in range(min(n, <Py_ssize_t>BACKCAST_LENGTH)):
        size = fabs(x[t] - centre)
        total += weight * size * size if power == 2 else weight * size
        weights += weight
        weight *= BACKCAST_DECAY
    return total / weights if power == 2 else (total / weights) ** 2
