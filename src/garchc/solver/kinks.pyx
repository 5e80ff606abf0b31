"""Objectives with a kink in mu, their first coordinate, at each return.

Optima often sit on one, where Newton's method would zigzag. Between two neighbouring returns the
objective is smooth, so the last steps are taken with those as mu's bounds. Under a mean with more
parameters the kinks are planes, and the gradients on their two sides are blended instead.
"""

from libc.math cimport INFINITY, isfinite

from garchc.base.dispatch cimport kernels
from garchc.base.records cimport MAX_PARAMS
from garchc.solver.limits cimport clip, presses_bound, make_feasible
from garchc.solver.newton cimport copy_point, descend
from garchc.solver.step cimport newton_step

cdef enum:
    MAX_CROSSINGS = 100  # kinks that `settle_between_kinks` may step over

cdef double GAP = 1e-10  # between a bound and its kink, so that the side it is on is certain


cdef void descend_roughly(Job* job, Point* point, double tolerance) noexcept nogil:
    """Descend until a kink is in the way, and then go on with mu held."""
    cdef double lower = job.space.lower[0], upper = job.space.upper[0]
    descend(job, point, max(tolerance, 1e-3))
    job.space.lower[0] = job.space.upper[0] = point.x[0]
    job.space.has_kinks = False
    descend(job, point, tolerance)
    job.space.lower[0], job.space.upper[0], job.space.has_kinks = lower, upper, True


cdef void bound_at(Job* job, double mu, const double* whole) noexcept nogil:
    """Bound mu by the kinks on either side of `mu`. `whole` is its interval without them."""
    cdef double ends[2]
    # The series is centred, and a pre-sample shock may have a kink at its mean.
    ends[0], ends[1] = whole[0], whole[1]
    ends[mu <= 0] = 0
    kernels.neighbours(job.x, job.n, mu, ends)
    job.space.lower[0] = min(ends[0] + GAP, 0.5 * (ends[0] + ends[1]))
    job.space.upper[0] = max(ends[1] - GAP, job.space.lower[0])


cdef void settle_between_kinks(Job* job, double tolerance) noexcept nogil:
    """Solve from the job's point, crossing kinks for as long as the objective falls beyond them.

    Afterwards mu's bounds are the two kinks that enclose the solution.
    """
    cdef Point* point = &job.point
    cdef Point across
    cdef double whole[2]
    cdef double mu = point.x[0], way, lower, upper
    whole[0], whole[1] = job.space.lower[0], job.space.upper[0]
    job.space.has_kinks = False
    bound_at(job, mu, whole)
    point.x[0] = clip(&job.space, 0, mu)
    job.space.evaluate(job, point)
    if not isfinite(point.value):  # to a variance that has collapsed, the gap is a huge shock
        job.space.lower[0] = job.space.upper[0] = point.x[0] = mu
        job.space.evaluate(job, point)
    for _ in range(MAX_CROSSINGS):
        descend(job, point, tolerance)
        if job.interrupt.stopped or not presses_bound(&job.space, point, 0):
            return
        way = -1 if point.gradient[0] > 0 else 1
        lower, upper = job.space.lower[0], job.space.upper[0]
        copy_point(&job.space, point, &across)
        # Returns that differ by rounding alone make one kink.
        across.x[0] += 4 * GAP * way
        bound_at(job, across.x[0], whole)
        across.x[0] = job.space.lower[0] if way > 0 else job.space.upper[0]
        job.space.evaluate(job, &across)
        if not (isfinite(across.value) and way * across.gradient[0] < 0):
            job.space.lower[0], job.space.upper[0] = lower, upper
            return
        copy_point(&job.space, &across, point)


cdef void blend_gradients(Job* job, Point* point, double gain, const double* other) noexcept nogil:
    """Replace the point's gradient by that mixture of it and `other` which promises the least.

    `gain` is what a Newton step promises with the point's own gradient.
    """
    cdef double gradient[MAX_PARAMS]
    cdef double target[MAX_PARAMS]
    cdef double gains[2]
    cdef double share = 0, curvature
    cdef int i, k
    for k in range(job.space.count):
        gradient[k] = point.gradient[k]
    for i in range(3):
        if i == 2:  # the gain is a parabola in the share
            curvature = 2 * (gain - 2 * gains[0] + gains[1])
            share = (
                min(max(0.5 + 0.5 * (gain - gains[1]) / curvature, 0.0), 1.0) if curvature > 0
                else 0.5
            )
        else:
            share = 0.5 * (1 + i)
        for k in range(job.space.count):
            point.gradient[k] = gradient[k] + share * (other[k] - gradient[k])
        if i < 2:
            gains[i] = newton_step(job, point, target)


cdef double settle_among_kinks(Job* job, int rounds) noexcept nogil:
    """Solve from the job's point where kinks lie in any direction (Wolfe's method).

    A long step that fails is shortened. A short one that fails has met a kink, so the gradient
    beyond the kink is blended in. Returns an estimate of what is left to gain.
    """
    cdef Point* point = &job.point
    cdef Point blended, trial
    cdef double target[MAX_PARAMS]
    cdef double gain, least = INFINITY, length = 1
    cdef int k
    copy_point(&job.space, point, &blended)
    for _ in range(rounds):
        gain = newton_step(job, &blended, target)
        least = min(least, gain)
        if gain < 1e-9 or gain == INFINITY or job.interrupt.stopped:
            break
        for k in range(job.space.count):
            trial.x[k] = clip(&job.space, k, point.x[k] + length * (target[k] - point.x[k]))
        trial.value = INFINITY
        if make_feasible(job, trial.x):
            job.space.evaluate(job, &trial)
        if trial.value < point.value - 0.1 * length * gain:
            copy_point(&job.space, &trial, point)
            # After a short step the same kinks are still in the way.
            if length * gain < 1e-4 and length < 1:
                for k in range(job.space.count):
                    trial.gradient[k] = blended.gradient[k]
            copy_point(&job.space, &trial, &blended)
            length = min(4 * length, 1.0)
        elif length * gain < 1e-5 and trial.value < INFINITY:
            blend_gradients(job, &blended, gain, trial.gradient)
            length = min(2 * length, 1.0)
        else:
            length *= 0.25
    return least
