"""Objectives with a kink in mu, their first coordinate, at each return.

Optima often sit on one, where Newton's method would zigzag. Between two neighbouring returns the
objective is smooth, so the last steps are taken with those as mu's bounds.
"""

from garchc.base.dispatch cimport kernels
from garchc.solver.limits cimport clip, presses_bound
from garchc.solver.newton cimport copy_point, descend

cdef double GAP = 1e-10  # between a bound and its kink


cdef void descend_roughly(Job* job, Point* point, double tolerance) noexcept nogil:
    """Descend until a kink is in the way, and from there with mu held."""
    cdef double lower = job.chart.lower[0], upper = job.chart.upper[0]
    descend(job, point, max(tolerance, 1e-3))
    job.chart.lower[0] = job.chart.upper[0] = point.x[0]
    job.chart.is_rough = False
    descend(job, point, tolerance)
    job.chart.lower[0], job.chart.upper[0], job.chart.is_rough = lower, upper, True


cdef void bound_at(Job* job, double mu, const double* whole) noexcept nogil:
    cdef double ends[2]
    # The series is centred, and a pre-sample shock may have a kink at its mean.
    ends[0], ends[1] = whole[0], whole[1]
    ends[mu <= 0] = 0
    kernels.neighbours(job.x, job.n, mu, ends)
    job.chart.lower[0] = min(ends[0] + GAP, 0.5 * (ends[0] + ends[1]))
    job.chart.upper[0] = max(ends[1] - GAP, job.chart.lower[0])


cdef void settle_between_kinks(Job* job, double tolerance) noexcept nogil:
    """Solve from the job's point. The chart is left with the bounds between which that ends."""
    cdef Point* point = &job.point
    cdef Point across
    cdef double whole[2]
    cdef double way, lower, upper
    whole[0], whole[1] = job.chart.lower[0], job.chart.upper[0]
    job.chart.is_rough = False
    bound_at(job, point.x[0], whole)
    point.x[0] = clip(&job.chart, 0, point.x[0])
    job.chart.evaluate(job, point)
    for _ in range(100):
        descend(job, point, tolerance)
        if job.watch.stopped or not presses_bound(&job.chart, point, 0):
            return
        way = -1 if point.gradient[0] > 0 else 1
        lower, upper = job.chart.lower[0], job.chart.upper[0]
        copy_point(&job.chart, point, &across)
        # Returns that differ by rounding alone make one kink.
        across.x[0] += 4 * GAP * way
        bound_at(job, across.x[0], whole)
        across.x[0] = job.chart.lower[0] if way > 0 else job.chart.upper[0]
        job.chart.evaluate(job, &across)
        if not way * across.gradient[0] < 0:
            job.chart.lower[0], job.chart.upper[0] = lower, upper
            return
        copy_point(&job.chart, &across, point)
