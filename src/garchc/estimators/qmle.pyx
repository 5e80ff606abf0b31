"""(Quasi) maximum likelihood of any model: the edges that hold the estimate, and its covariance."""

from libc.math cimport fabs, isnan
from libc.string cimport memcpy

from garchc.base.dispatch cimport kernels
from garchc.base.job cimport *
from garchc.base.layers cimport *
from garchc.base.linalg cimport invert, multiply, sandwich
from garchc.base.memory cimport take_buffer
from garchc.base.records cimport *
from garchc.base.table cimport MU
from garchc.estimators.joint cimport search
from garchc.estimators.layered cimport Problem
from garchc.solver.limits cimport is_active

cdef extern from *:
    """
    /* The observed curvature in the mean is kept if it is within this share of the expected one. */
    #define CUSP_TOLERANCE 0.2
    """
    const double CUSP_TOLERANCE

# The constraints that the estimate lies on
cdef struct Edges:
    long long held  # a bit for each parameter that does not move at all
    long long bounds  # a bit for each parameter that is on a bound
    int count
    Constraint constraints[MAX_CONSTRAINTS]


cdef void report_pass(Job* job, int level, double* matrix) noexcept nogil:
    """Write the likelihood and the next variance at the job's parameters to the record.

    At the `level` OUTER_PRODUCT, `matrix` receives that product. The job's problem must be layered.
    """
    cdef Problem* problem = <Problem*>job.state
    cdef const VarianceModel* model = problem.layers.model
    cdef Workspace* work = &problem.work
    cdef double* state = take_buffer(job, model.state_size)
    if job.out_of_memory:
        return
    job.record.loglikelihood = (
        -kernels.layered(problem.layers, job.params, level, work, NULL, matrix)
    )
    job.record.passes += 1
    model.final_state(model, job.params + 1, work, state)
    job.record.next_variance = state[0]
    job.record.presample = work.mean_square if isnan(work.presample) else work.presample
    job.buffers_taken -= 1


cdef void find_edges(Job* job, Edges* edges) noexcept nogil:
    """Find the bounds and constraints that the estimate lies on, and flag them in the record."""
    cdef const Problem* problem = <Problem*>job.state
    cdef const VarianceModel* model = problem.layers.model
    cdef const Parametrisation* space = &job.space
    cdef const double* x = job.point.x
    cdef RecordHeader* record = job.record
    cdef long long bit
    cdef int count = space.constraints(job, x, edges.constraints) if space.constraints else 0, j, k
    edges.held, edges.bounds, edges.count = not problem.work.has_mu, 0, 0
    for k in range(1, space.count):
        bit = (<long long>1) << k
        if space.lower[k] == space.upper[k]:
            edges.held |= bit
        elif not space.lower[k] < x[k] < space.upper[k]:
            edges.bounds |= bit
            if k >= problem.shapes:
                edges.held |= bit
                if k == space.nu_index:
                    record.flags |= NU_ON_BOUND
            elif k == 1 and model.has_omega and not model.is_integrated:
                record.flags |= OMEGA_ON_FLOOR
            elif model.ceilings >> k - 1 & 1 and x[k] == space.upper[k] and not model.is_integrated:
                record.flags |= ON_CEILING
    record.pinned = edges.bounds
    for j in range(count):
        if not is_active(&edges.constraints[j]):
            continue
        if j == problem.ceiling:
            if not edges.constraints[j].is_equality:
                record.flags |= ON_CEILING
        elif not edges.constraints[j].is_equality:
            for k in range(1, space.count):
                record.pinned |= <long long>(edges.constraints[j].gradient[k] != 0) << k
        # The ceiling only marks what the domain admits; the likelihood goes on smoothly beyond it.
        if j != problem.ceiling or edges.constraints[j].is_equality:
            edges.constraints[edges.count] = edges.constraints[j]
            edges.count += 1
    if ignores_shocks(model, job.params + 1):
        edges.held |= <long long>model.decays << 1
    # A regime's beta is not identified if its alpha is 0.
    for k in range(model.regimes):
        edges.held |= <long long>(job.params[2 + 3 * k] == 0) << 3 + 3 * k


cdef bint invert_along(const double* matrix, int n, long long held, const Constraint* constraints,
                       int count, double* out) noexcept nogil:
    """Invert an information matrix within the directions that keep to the constraints.

    `held` has a bit for each parameter that does not move. Returns False if the matrix is singular.
    """
    cdef double normals[MAX_CONSTRAINTS * MAX_PARAMS]
    cdef double transposed[MAX_PARAMS * MAX_CONSTRAINTS]
    cdef double crossed[MAX_CONSTRAINTS * MAX_CONSTRAINTS]
    cdef double correction[MAX_PARAMS * MAX_PARAMS]
    cdef double scratch[MAX_PARAMS]
    cdef double size
    cdef int moving = 0, i, j, k
    memcpy(out, matrix, n * n * sizeof(double))
    # Curvature across a constraint changes nothing along it, and need not be positive by itself.
    for j in range(count):
        size = 1e-300
        for i in range(n):
            if not held >> i & 1:
                size += constraints[j].gradient[i] ** 2 / fabs(matrix[i * n + i])
        for i in range(n):
            for k in range(n):
                out[i * n + k] += (
                    100 * constraints[j].gradient[i] * constraints[j].gradient[k] / size
                )
    for i in range(n):
        moving += not held >> i & 1
        if held >> i & 1:
            for k in range(n):
                out[i * n + k] = out[k * n + i] = 0
    if invert(out, n, scratch) < moving:
        return False
    if count == 0:
        return True
    for j in range(count):
        multiply(constraints[j].gradient, out, 1, n, n, normals + j * n)
        for i in range(n):
            transposed[i * count + j] = normals[j * n + i]
    for j in range(count):
        multiply(normals, constraints[j].gradient, count, n, 1, crossed + j * count)
    invert(crossed, count, scratch)
    sandwich(transposed, crossed, n, count, correction)
    for i in range(n):
        # A parameter that the constraints fix gets a variance of exactly 0, not rounding error.
        scratch[i] = correction[i * n + i] < (1 - 1e-9) * out[i * n + i]
    for i in range(n):
        for k in range(n):
            out[i * n + k] = (out[i * n + k] - correction[i * n + k]) * scratch[i] * scratch[k]
    return True


cdef void scale_nu(const Job* job, double factor, double* matrix) noexcept nogil:
    """Multiply nu's row and column by `factor`, to go between nu and its coordinate 1 / nu."""
    cdef int n = job.space.count, nu = job.space.nu_index, k
    if nu >= 0:
        for k in range(n):
            matrix[nu * n + k] *= factor
            matrix[k * n + nu] *= factor


cdef void copy_mean_cells(const Job* job, const double* source, double* out) noexcept nogil:
    """Copy the cells of a matrix whose row and column both belong to the mean."""
    cdef int n = job.space.count, mean_offset = n - job.spec.mean.count, i, j
    for i in range(n):
        for j in range(n):
            if not (0 < i < mean_offset or 0 < j < mean_offset):
                out[i * n + j] = source[i * n + j]


cdef void smooth_cusps(Job* job) noexcept nogil:
    """Use the expected curvature in the mean where the observed one is far from it.

    In a model with cusps, one residual next to 0 can dominate the observed curvature.
    """
    cdef Problem* problem = <Problem*>job.state
    cdef double observed[MAX_PARAMS * MAX_PARAMS]
    cdef int n = job.space.count, k
    job.space.has_kinks = False
    if job.space.outcome != UNSOLVED:  # that search has used the expectation
        job.space.evaluate(job, &job.point)
    copy_mean_cells(job, job.point.hessian, observed)
    job.space.has_kinks = True
    if problem.layers.model.is_spiked(job.params + 1):
        problem.work.smoothing = 1.0 / job.n  # the mean is not known more closely
    job.space.evaluate(job, &job.point)
    for k in range(n):
        if (k == MU or k >= n - job.spec.mean.count) and not (
            fabs(observed[k * n + k] - job.point.hessian[k * n + k])
            <= CUSP_TOLERANCE * job.point.hessian[k * n + k]
        ):
            return
    copy_mean_cells(job, observed, job.point.hessian)


cdef void report_covariance(Job* job, Edges* edges, double* outer) noexcept nogil:
    """Set job.cov from the Hessian and the scores' `outer` product, unless they are singular.

    The work is done in the solver's coordinates, and mapped to the parameters at the end.
    """
    cdef const Problem* problem = <Problem*>job.state
    cdef int kind = job.spec.covariance, n = job.space.count, nu = job.space.nu_index, count
    cdef double factor = -job.params[nu] ** 2 if nu >= 0 else 1
    cdef double inverse[MAX_PARAMS * MAX_PARAMS]
    cdef double* information = outer if kind == FROM_OUTER_PRODUCT else &job.point.hessian[0]
    scale_nu(job, factor, outer)
    # A rough density's second derivative in mu has infinite variance, and returns near the mean
    # dominate it. The squared score has the same expectation.
    if nu >= 0 and job.params[nu] < problem.layers.density.rough_below:
        copy_mean_cells(job, outer, information)
        # With further parameters the crossed cells are as wild, and kappa passes that on to all.
        information = outer if job.spec.mean.count else information
    cdef long long held = edges.held | edges.bounds
    if not invert_along(information, n, held, edges.constraints, edges.count, inverse):
        if not (job.record.flags & ON_CEILING and problem.ceiling >= 0):
            return
        count = job.space.constraints(job, job.point.x, edges.constraints)
        edges.count = 0
        for count in range(count):
            if is_active(&edges.constraints[count]):
                edges.constraints[edges.count] = edges.constraints[count]
                edges.count += 1
        if not invert_along(information, n, held, edges.constraints, edges.count, inverse):
            return
    job.cov_size = n
    if kind == ROBUST:
        sandwich(inverse, outer, n, n, job.cov)
    else:
        memcpy(job.cov, inverse, n * n * sizeof(double))
    scale_nu(job, factor, job.cov)


cdef void report(Job* job) noexcept nogil:
    """Fill in the job's answer from its solved point."""
    cdef const Problem* problem = <Problem*>job.state
    cdef bint wants_covariance = job.spec.covariance != NO_COVARIANCE
    cdef double outer[MAX_PARAMS * MAX_PARAMS]
    cdef Edges edges
    memcpy(job.params, job.point.theta, job.space.count * sizeof(double))
    find_edges(job, &edges)
    if wants_covariance and problem.is_kinked and problem.layers.model.has_cusps:
        smooth_cusps(job)
    report_pass(job, OUTER_PRODUCT if wants_covariance else VALUE, outer)
    if wants_covariance:
        report_covariance(job, &edges, outer)


method = Estimator(search, report)
