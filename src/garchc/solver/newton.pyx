"""Newton's method, with a line search. Every point that it visits lies in the domain."""

from libc.math cimport INFINITY, fabs, isfinite

from garchc.base.job cimport SOLVED, UNSOLVED, is_extended
from garchc.base.linalg cimport quadratic
from garchc.base.records cimport MAX_PARAMS
from garchc.solver.limits cimport make_feasible
from garchc.solver.step cimport newton_step

cdef enum:
    MAX_STEPS = 200
    MAX_CRAWL = 8  # tiny steps in a row, along a wall that the quadratic model does not see


cdef double advance(Job* job, Point* point, const double* target,
                    double length) noexcept nogil:
    """Move at most a share `length` of the way to `target`. Returns the share that helped, or 0."""
    cdef Point trial
    cdef double noise = 1e-14 * (fabs(point.value) + job.n), slope = 0, guess
    cdef int count = job.space.count, k
    for k in range(count):
        slope += point.gradient[k] * (target[k] - point.x[k])
        trial.x[k] = target[k] if length == 1 else point.x[k] + length * (target[k] - point.x[k])
    while length > 1e-14 and not job.interrupt.stopped:
        trial.value = INFINITY
        if make_feasible(job, trial.x):
            job.space.cutoff = point.value + noise
            job.space.evaluate(job, &trial)
            job.space.cutoff = 0
        # An infinite trial may never have been evaluated, and must not pass from an infinite point.
        if trial.value < INFINITY and trial.value <= point.value + 1e-4 * length * slope + noise:
            copy_point(&job.space, &trial, point)
            return length
        guess = -0.5 * slope * length / (trial.value - point.value - slope * length)
        length *= min(guess, 0.5) if guess > 0.1 else 0.1
        for k in range(count):
            trial.x[k] = point.x[k] + length * (target[k] - point.x[k])
    return 0


cdef bint leads_to_incumbent(const Parametrisation* space, const Point* point, const double* target,
                             double gain) noexcept nogil:
    """Whether the next step lands on the incumbent, and promises no more than that has."""
    cdef double gap[MAX_PARAMS]
    cdef int k
    if not (
        space.incumbent and gain < 2
        and fabs(point.value - gain - space.incumbent.value) < 0.2 * gain
        and point.value > space.incumbent.value
    ):
        return False
    for k in range(space.count):
        gap[k] = target[k] - space.incumbent.x[k]
        if not fabs(gap[k]) < 0.05:
            return False
    return fabs(quadratic(gap, space.incumbent.hessian, space.count)) < 0.5 * gain


cdef bint descend_to(Job* job, Point* point, double tolerance, double* target,
                     double* left) noexcept nogil:
    """Descend. If that ends by its own test, `left` is the gain of a last step to `target`."""
    cdef double gain = INFINITY, last, length = 1
    cdef int crawled = 0
    for _ in range(MAX_STEPS):
        last, gain = gain, newton_step(job, point, target)
        # A tiny gain that has stopped shrinking is rounding error.
        if gain <= tolerance or (gain < 1e-9 and gain > 0.5 * last):
            left[0] = gain
            return isfinite(point.value)
        if gain == INFINITY or leads_to_incumbent(&job.space, point, target, gain):
            break
        length = min(4 * length, 1.0) if job.space.overshoots and gain > 2 else 1
        job.space.is_last_step = gain < 1e-7 and tolerance < 1e-12
        length = advance(job, point, target, length)
        job.space.is_last_step = False
        crawled = crawled + 1 if length < 0.01 and is_extended(job.spec) else 0
        if crawled == MAX_CRAWL:
            break
        # This near the optimum, what spoils a whole step is a kink.
        if length == 0 or (job.space.has_kinks and gain < 2 and (length < 1 or gain > last)):
            break
    return gain < 1e-6


cdef bint descend(Job* job, Point* point, double tolerance) noexcept nogil:
    """Step from an evaluated point until less than `tolerance` is left to gain."""
    cdef double target[MAX_PARAMS]
    cdef double left
    return descend_to(job, point, tolerance, target, &left)


cdef bint converge(Job* job) noexcept nogil:
    """Solve from the job's point to full precision. True if the first-order conditions hold."""
    return converge_within(job, 1e-14)


cdef bint converge_within(Job* job, double tolerance) noexcept nogil:
    """Descend until `tolerance` is left to gain, and take one more step without evaluating it."""
    cdef double target[MAX_PARAMS]
    if job.space.outcome != UNSOLVED:
        return job.space.outcome == SOLVED
    cdef double left = INFINITY
    cdef bint solved = descend_to(job, &job.point, tolerance, target, &left)
    if solved and left == INFINITY:
        left = newton_step(job, &job.point, target)
    # At full precision the last step is below 1e-6 standard errors: it adds digits, and changes no
    # derivative by enough to be worth another pass.
    if solved and left < 10 * tolerance and make_feasible(job, target):
        memcpy(job.point.x, target, sizeof(target))
        job.space.to_parameters(&job.space, &job.point)
    return solved


cdef bint evaluate_start(Job* job, const double* theta, Point* point) noexcept nogil:
    """Evaluate at the parameters `theta`, moved into the domain. False if none is found."""
    job.space.to_coordinates(&job.space, theta, point.x)
    if not make_feasible(job, point.x):
        return False
    job.space.evaluate(job, point)
    return True


cdef void explore(Job* job, const double* theta, bint first, bint alone) noexcept nogil:
    """Descend from the parameters `theta` into their basin; keep it if it is the best so far.

    A start that is `alone` has no incumbent to be told apart from, so it can stop sooner.
    """
    cdef Point point
    if not evaluate_start(job, theta, &point):
        return
    descend(job, &point, 1e-2 if alone else 1e-4)
    if first or point.value < job.point.value or not isfinite(job.point.value):
        copy_point(&job.space, &point, &job.point)
