"""Newton's method, with a line search. Every point that it visits lies in the domain."""

from libc.math cimport INFINITY, fabs, isfinite

from garchc.base.job cimport (
    BASIN_TOLERANCE, FULL_PRECISION, LONE_START_TOLERANCE, SOLVED, UNSOLVED, is_extended,
)
from garchc.base.linalg cimport quadratic
from garchc.base.records cimport MAX_PARAMS
from garchc.solver.limits cimport make_feasible
from garchc.solver.step cimport newton_step

cdef extern from *:
    """
    /* The share of the decrease that the slope predicts which a step must achieve. */
    #define ARMIJO 1e-4
    /* Below this gain in log likelihood, the quadratic model is trusted for a whole step. */
    #define NEAR_OPTIMUM 2.0
    /* A descent that can go no further has converged if no more than this is left to gain. */
    #define ACCEPTABLE_GAIN 1e-6
    """
    const double ARMIJO, NEAR_OPTIMUM, ACCEPTABLE_GAIN

cdef enum:
    MAX_STEPS = 200
    MAX_CRAWL = 8  # tiny steps in a row, along a wall that the quadratic model does not see


cdef double line_search(Job* job, Point* point, const double* target, double length) noexcept nogil:
    """Move the point at most a share `length` of the way to `target`.

    Returns the share that was taken, or 0 if no step lowers the objective.
    """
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
        if trial.value < INFINITY and trial.value <= point.value + ARMIJO * length * slope + noise:
            copy_point(&job.space, &trial, point)
            return length
        # Backtrack to the minimum of a parabola, but by a factor between 0.1 and 0.5.
        guess = -0.5 * slope * length / (trial.value - point.value - slope * length)
        length *= min(guess, 0.5) if guess > 0.1 else 0.1
        for k in range(count):
            trial.x[k] = point.x[k] + length * (target[k] - point.x[k])
    return 0


cdef bint leads_to_incumbent(const Parametrisation* space, const Point* point, const double* target,
                             double gain) noexcept nogil:
    """Whether the next step lands on the best point so far, and promises about that one's value.

    The descent can then stop. The thresholds trade saved passes against the risk of missing a
    distinct maximum close by.
    """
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
    """Descend from an evaluated point, and return whether that converged.

    If the test of `tolerance` ends the descent, `target` receives the end of one more Newton step,
    and `left` the gain that this step promises.
    """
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
        length = min(4 * length, 1.0) if job.space.overshoots and gain > NEAR_OPTIMUM else 1
        # Newton's method squares the error, so this step should reach full precision.
        job.space.is_last_step = gain < 1e-7 and tolerance < 1e-12
        length = line_search(job, point, target, length)
        job.space.is_last_step = False
        crawled = crawled + 1 if length < 0.01 and is_extended(job.spec) else 0
        if crawled == MAX_CRAWL:
            break
        # This near the optimum, what spoils a whole step is a kink.
        if (
            length == 0
            or (job.space.has_kinks and gain < NEAR_OPTIMUM and (length < 1 or gain > last))
        ):
            break
    return gain < ACCEPTABLE_GAIN


cdef bint descend(Job* job, Point* point, double tolerance) noexcept nogil:
    """Step from an evaluated point until less than `tolerance` is left to gain."""
    cdef double target[MAX_PARAMS]
    cdef double left
    return descend_to(job, point, tolerance, target, &left)


cdef bint converge(Job* job) noexcept nogil:
    """Solve from the job's point to full precision. True if the first-order conditions hold."""
    return converge_within(job, FULL_PRECISION)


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
    """Evaluate `point` at the parameters `theta`, moved into the domain. False if that fails."""
    job.space.to_coordinates(&job.space, theta, point.x)
    if not make_feasible(job, point.x):
        return False
    job.space.evaluate(job, point)
    return True


cdef void explore(Job* job, const double* theta, bint first, bint alone) noexcept nogil:
    """Descend from the parameters `theta` into their basin; keep it if it is the best so far.

    The `first` start is always kept. One that is `alone` is compared with no other, so it can stop
    sooner.
    """
    cdef Point point
    if not evaluate_start(job, theta, &point):
        return
    descend(job, &point, LONE_START_TOLERANCE if alone else BASIN_TOLERANCE)
    if first or point.value < job.point.value or not isfinite(job.point.value):
        copy_point(&job.space, &point, &job.point)
