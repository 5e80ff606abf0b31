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
    """Write the coefficients of the polynomial in Newton's form: the divided differences."""
    cdef int j, k
    memcpy(terms, curve.values, sizeof(curve.values))
    for j in range(1, curve.count):
        for k in range(curve.count - 1, j - 1, -1):
            terms[k] = (terms[k] - terms[k - 1]) / (curve.places[k] - curve.places[k - j])


cdef inline double value_at(const Curve* curve, double x) noexcept nogil:
    """The polynomial's value at x."""
    cdef double terms[NODES]
    cdef double value = 0
    cdef int k
    expand(curve, terms)
    for k in range(curve.count - 1, -1, -1):
        value = value * (x - curve.places[k]) + terms[k]
    return value


cdef inline double lowest_place(const Curve* curve) noexcept nogil:
    """The minimum near the middle point, by three Newton steps.

    Returns NaN unless the last step is short and ends between that point's neighbours.
    """
    cdef const double* middle = &curve.places[curve.count // 2]
    cdef double terms[NODES]
    cdef double x = middle[0], value, slope = 0, curvature = 0
    cdef int k
    expand(curve, terms)
    for _ in range(3):
        value = slope = curvature = 0
        for k in range(curve.count - 1, -1, -1):
            curvature = curvature * (x - curve.places[k]) + 2 * slope
            slope = slope * (x - curve.places[k]) + value
            value = value * (x - curve.places[k]) + terms[k]
        x -= slope / curvature
    return x if fabs(slope) < 0.01 * curvature and middle[1] < x < (middle - 1)[0] else NAN
