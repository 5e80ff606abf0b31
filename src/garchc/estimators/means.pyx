"""The mean by least squares, and the starts that any search over an ARMA needs."""

from libc.math cimport INFINITY, NAN, isfinite, sqrt
from libc.string cimport memcpy, memset

from garchc.base.dispatch cimport kernels
from garchc.base.job cimport *
from garchc.base.layers cimport *
from garchc.base.linalg cimport invert, sandwich
from garchc.base.records cimport *
from garchc.base.table cimport MU, interrupted
from garchc.estimators.layered cimport Problem, mean_constraints, open_problem
from garchc.estimators.starts cimport try_start, use_given_start
from garchc.solver.limits cimport is_active, clip
from garchc.solver.newton cimport converge, descend, evaluate_start

# An ARMA(p, q) is level along the ridge on which both sides share a factor 1 - c L, and peaks lie
# beside it, most of all near its ends.
cdef double[6] RIDGE = [0.6, -0.6, 0.9, -0.9, 0.985, -0.985]


cdef bint measure_regressors(Job* job) noexcept nogil:
    """Set the root mean square of each regressor. False if one is not finite."""
    cdef int count = job.spec.mean.regressors + job.spec.model.regressors, k
    cdef Py_ssize_t t
    cdef double total, centre
    for k in range(count):
        total, centre = 0, 0
        if k >= job.spec.mean.regressors:
            centre = job.spec.model.centres[k - job.spec.mean.regressors]
        for t in range(job.n):
            total += (job.regressors[t * count + k] - centre) ** 2
        if not isfinite(total):
            return False
        job.regressor_sizes[k] = sqrt(total / job.n) if total else 1
    return True


cdef void plain_spec(const Spec* spec, Spec* out) noexcept nogil:
    """Copy a spec, without the mean's parameters other than mu and the model's regressors."""
    cdef int shapes = kernels.densities[spec.density].count, k
    out[0] = spec[0]
    memset(&out.mean, 0, sizeof(Mean))
    kernels.describe_model(spec.model.name, &out.model)
    if spec.model.range_index:
        kernels.add_range(&out.model)
    out.count = 1 + out.model.count + shapes
    for k in range(1 + out.model.count, MAX_PARAMS):
        out.fixed[k] = spec.fixed[k + spec.model.regressors] if k < out.count else NAN
        out.start[k] = spec.start[k + spec.model.regressors] if k < out.count else NAN


cdef void descend_without(Job* job, long long left_out, double* theta) noexcept nogil:
    """Move `theta` to the solution in which the parameters with a bit in `left_out` are 0."""
    cdef Parametrisation original = job.space
    cdef Point point
    cdef int k
    for k in range(original.count):
        if left_out >> k & 1:
            job.space.lower[k] = job.space.upper[k] = clip(&original, k, 0)
    if evaluate_start(job, theta, &point) and isfinite(point.value):
        descend(job, &point, 1e-3)
        memcpy(theta, point.theta, original.count * sizeof(double))
    job.space = original


cdef void share_factor(double* weights, int order, double sign, double c) noexcept nogil:
    """Multiply 1 - sign (weights . lags), whose last weight is 0, by 1 - c L."""
    cdef int k
    for k in range(order - 1, 0, -1):
        weights[k] -= c * weights[k - 1]
    weights[0] += sign * c


cdef void try_mean_starts(Job* job, const double* theta) noexcept nogil:
    """Try `theta`; and for a mixed ARMA its pure AR, its pure MA, and starts along its ridge."""
    cdef const Mean* mean = &job.spec.mean
    cdef int at = job.spec.count - mean.count, k
    cdef long long one = 1
    cdef double lower[MAX_PARAMS]
    cdef double start[MAX_PARAMS]
    try_start(job, theta, BASIN_TOLERANCE, False)
    if not (mean.ar and mean.ma):
        return
    for k in range(2):
        memcpy(start, theta, sizeof(start))
        descend_without(job, (one << (mean.ma if k else mean.ar)) - 1 << at + k * mean.ar, start)
        try_start(job, start, BASIN_TOLERANCE, False)
    memcpy(lower, theta, sizeof(lower))
    descend_without(job, one << at + mean.ar - 1 | one << at + mean.ar + mean.ma - 1, lower)
    for k in range(6):
        memcpy(start, lower, sizeof(start))
        share_factor(start + at, mean.ar, 1, RIDGE[k])
        share_factor(start + at + mean.ar, mean.ma, -1, RIDGE[k])
        try_start(job, start, BASIN_TOLERANCE, False)


cdef void evaluate(Job* job, Point* point) noexcept nogil:
    """Evaluate the least-squares objective at the point's coordinates."""
    cdef Problem* problem = <Problem*>job.state
    job.space.to_parameters(&job.space, point)
    point.value = kernels.least_squares(
        problem.layers, point.theta, HESSIAN, &problem.work, point.gradient, point.hessian
    )
    interrupted(&job.interrupt, 4 * job.n)


cdef void report(Job* job, FirstStep* step) noexcept nogil:
    """Set the step's covariance to White's, which allows for the changing variance."""
    cdef Problem* problem = <Problem*>job.state
    cdef double outer[MAX_PARAMS * MAX_PARAMS]
    cdef double scratch[MAX_PARAMS]
    cdef Constraint constraints[2]
    cdef double* inverse = job.point.hessian
    cdef int n = job.space.count, moving = 0, i, k
    kernels.least_squares(problem.layers, job.point.theta, OUTER_PRODUCT, &problem.work, NULL,
                          outer)
    step.pinned = 0
    for i in range(mean_constraints(job, job.point.x, constraints)):
        if is_active(constraints + i):
            for k in range(n):
                step.pinned |= <long long>(constraints[i].gradient[k] != 0) << k
    for i in range(n):
        if job.space.lower[i] < job.point.x[i] < job.space.upper[i] and not step.pinned >> i & 1:
            moving += 1
            continue
        step.pinned |= <long long>(job.space.lower[i] < job.space.upper[i]) << i
        for k in range(n):
            inverse[i * n + k] = inverse[k * n + i] = 0
    if invert(inverse, n, scratch) < moving:
        for k in range(n * n):
            inverse[k] = NAN
    sandwich(inverse, outer, n, n, step.cov)


cdef int fit_mean(Job* job, FirstStep* step, double* residuals) noexcept nogil:
    """Fit the mean by least squares into `step` and `residuals[n]`, and return a status.

    The job's problem is not left open.
    """
    cdef const Spec* outer_spec = job.spec
    cdef Spec spec = outer_spec[0]
    cdef int taken = job.buffers_taken, mean_offset = outer_spec.count - outer_spec.mean.count
    cdef int status, k
    spec.count -= spec.mean.has_kappa
    spec.mean.count -= spec.mean.has_kappa
    spec.mean.has_kappa, spec.model.profiled, spec.presample_rule = False, 0, SAMPLE
    job.spec, status = &spec, NO_MEMORY
    open_problem(job)
    if not job.out_of_memory:
        for k in range(1, mean_offset):
            job.space.lower[k] = job.space.upper[k] = 1
        job.space.evaluate, job.space.constraints = evaluate, mean_constraints
        job.space.nu_index = -1
        job.space.has_kinks, job.space.overshoots, job.point.value = False, False, INFINITY
        memset(step.theta, 0, sizeof(step.theta))
        if use_given_start(job, step.theta):
            try_start(job, step.theta, BASIN_TOLERANCE, False)
        else:
            try_mean_starts(job, step.theta)
        status = CONVERGED if job.point.value < INFINITY else INFEASIBLE
    if status == CONVERGED:
        step.status = CONVERGED if converge(job) else STALLED
        step.theta[MU], step.scale, step.centre = job.point.theta[MU], job.scale, job.centre
        memcpy(step.theta + mean_offset, job.point.theta + mean_offset,
               spec.mean.count * sizeof(double))
        report(job, step)
        memcpy(residuals, (<Problem*>job.state).work.e, job.n * sizeof(double))
        if spec.mean.regressors and (<Problem*>job.state).work.mean_square < 0.1:
            job.record.flags &= ~LIKE_PRICES  # it is the regressors that wander
        if (<Problem*>job.state).work.mean_square < 1e-20:
            status = NO_VARIATION
    job.spec, job.buffers_taken = outer_spec, taken
    return status
