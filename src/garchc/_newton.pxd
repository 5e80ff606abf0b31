from garchc._types cimport Chart, Job, Point

cdef bint descend(Job* job, Point* point, double tolerance) noexcept nogil
cdef bint converge(Job* job) noexcept nogil
cdef void explore(Job* job, const double* theta, bint first, bint alone) noexcept nogil

cdef inline bint presses_bound(const Chart* chart, const Point* point, int k) noexcept nogil:
    return ((point.x[k] <= chart.lower[k] and point.gradient[k] >= 0)
            or (point.x[k] >= chart.upper[k] and point.gradient[k] <= 0))
