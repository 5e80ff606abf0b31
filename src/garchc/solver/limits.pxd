from garchc.base.job cimport Chart, Job, Point
from garchc.base.layers cimport Limit

cdef bint restore(Job* job, double* x) noexcept nogil
cdef void open_plain(Chart* chart, int count, int inverted) noexcept nogil

cdef inline bint binds(const Limit* limit) noexcept nogil:
    return limit.is_equality or limit.value > -1e-11

cdef inline double clip(const Chart* chart, int i, double x) noexcept nogil:
    return min(x, chart.upper[i]) if x > chart.lower[i] else chart.lower[i]

cdef inline bint presses_bound(const Chart* chart, const Point* point, int k) noexcept nogil:
    return ((point.x[k] <= chart.lower[k] and point.gradient[k] >= 0)
            or (point.x[k] >= chart.upper[k] and point.gradient[k] <= 0))
