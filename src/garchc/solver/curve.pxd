# The polynomial through a few points, to find the least of a function that is known on a grid.

from libc.math cimport NAN, fabs
from libc.string cimport memcpy

cdef enum:
    NODES = 5

cdef struct Curve:
    int count  # odd
    double places[NODES]  # in falling order
    double values[NODES]


cdef inline void expand(const Curve* curve, double* terms) noexcept nogil:
    """Newton's divided differences."""
    cdef int j, k
    memcpy(terms, curve.values, sizeof(curve.values))
    for j in range(1, curve.count):
        for k in range(curve.count - 1, j - 1, -1):
            terms[k] = (terms[k] - terms[k - 1]) / (curve.places[k] - curve.places[k - j])


cdef inline double value_at(const Curve* curve, double x) noexcept nogil:
    cdef double terms[NODES]
    cdef double value = 0
    cdef int k
    expand(curve, terms)
    for k in range(curve.count - 1, -1, -1):
        value = value * (x - curve.places[k]) + terms[k]
    return value


cdef inline double lowest_place(const Curve* curve) noexcept nogil:
    """Of the dip about the middle point; NaN if none is found between that one's neighbours."""
    cdef const double* middle = &curve.places[curve.count // 2]
    cdef double terms[NODES]
    cdef double x = middle[0], value, slope = 0, bend = 0
    cdef int k
    expand(curve, terms)
    for _ in range(3):
        value = slope = bend = 0
        for k in range(curve.count - 1, -1, -1):
            bend = bend * (x - curve.places[k]) + 2 * slope
            slope = slope * (x - curve.places[k]) + value
            value = value * (x - curve.places[k]) + terms[k]
        x -= slope / bend
    return x if fabs(slope) < 0.01 * bend and middle[1] < x < (middle - 1)[0] else NAN
