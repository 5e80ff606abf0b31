"""The minimum distance estimators of Baillie and Chung, and of Storti."""

from libc.math cimport INFINITY, NAN, isnan, sqrt
from libc.string cimport memcpy, memset

from garchc.base.dispatch cimport kernels
from garchc.base.job cimport *
from garchc.base.linalg cimport quadratic
from garchc.base.memory cimport take_buffer
from garchc.base.records cimport *
from garchc.base.table cimport *
from garchc.estimators cimport higher_distance
from garchc.estimators.garch11 cimport distance
from garchc.estimators.matching cimport MomentModel, Target, target_scratch_size
from garchc.estimators.moments cimport choose_bandwidth, influence, long_run, report_targeting
from garchc.solver.newton cimport converge

cdef enum:
    LAG_CHOICES = 4  # the automatic rule tries 10, 20, 40 and 80 lags

# About the 95% likelihood region of two parameters, and what each further one adds to it
cdef double CLOSE_ENOUGH = 3, PER_PARAMETER = 0.8
# Ratios of next variances: beyond the first a fit is flagged, and beyond the second it is held
# against the QMLE itself, from which the pilot differs by its mean or altogether.
cdef double FAR = (4.0 / 3) ** 2, DOUBTFUL = 1.15 ** 2

# The problem at one number of lags
cdef struct LagProblem:
    Target target
    int width  # of the moments: the lags, and one more for autocovariances
    int rank, bandwidth
    double pilot[MAX_PARAMS]
    double* rho  # with room for its Jacobian
    double* variance  # of the sums of the moments, y and e
    double* weight  # the efficient weighting matrix
    double* given  # the caller's weighting matrix, or the identity

cdef struct State:
    const MomentModel* order
    int count  # of the alphas and betas
    double qmle[MAX_PARAMS]
    LagProblem problems[LAG_CHOICES]
    LagProblem* problem  # the problem in force
    double* y  # the squares less their mean
    double* sample  # the autocorrelations of y, from lag 0
    double total  # the sum of y^2
    double pilot_variance  # the next variance by the QMLE pilot; NaN without one


cdef inline int extra_columns(const Spec* spec) noexcept nogil:
    """How many columns the covariance needs beside the moments: y for omega, and e for mu."""
    return 0 if spec.covariance == NO_COVARIANCE else 1 + spec.constant_mean


cdef void lagged_variance(Job* job, LagProblem* problem, int count) noexcept nogil:
    """For autocorrelations: the covariance of y[t] (y[t - k] - rho[k] y[t]), at the pilot's rho."""
    cdef State* s = <State*>job.estimator_state
    cdef const double* columns[2]
    columns[0], columns[1] = s.y, job.x
    cdef Moments moments = Moments(job.n, problem.width, count, s.y, problem.rho, &columns[0])
    s.order.acf(&job.spec.model, problem.pilot, problem.width, problem.rho, NULL)
    problem.bandwidth = <int>choose_bandwidth(job, &moments, NULL, 0)
    long_run(job, &moments, problem.bandwidth, problem.variance)


cdef void product_variance(Job* job, LagProblem* problem, int count) noexcept nogil:
    """For autocovariances: the covariance of the centred products y[t] y[t - k], from k = 0.

    Each is a lagged column at the sample's rho, plus rho times the centred y[t]^2.
    """
    cdef State* s = <State*>job.estimator_state
    cdef int g = problem.target.lags, full = problem.width + count, i, j
    cdef const double* columns[3]
    cdef double* squares = take_buffer(job, job.n)
    cdef double* v = take_buffer(job, full * full)
    cdef double loading = 0
    if job.out_of_memory:
        return
    kernels.square(s.y, job.n, 0, s.total / job.n, squares)
    memset(squares, 0, g * sizeof(double))
    columns[0], columns[1], columns[2] = squares, s.y, job.x
    cdef Moments moments = Moments(job.n, g, count + 1, s.y, s.sample + 1, &columns[0])
    for i in range(g + 1):
        loading += s.sample[i]
    problem.bandwidth = <int>choose_bandwidth(job, &moments, squares, loading)
    long_run(job, &moments, problem.bandwidth, v)
    job.buffers_taken -= 2
    if job.out_of_memory:
        return
    for i in range(g):
        kernels.add_multiple(v + i * full, s.sample[i + 1], v + g * full, full, v + i * full)
    for i in range(full):
        for j in range(g):
            v[i * full + j] += s.sample[j + 1] * v[i * full + g]
    for i in range(full):  # lag 0 comes first
        for j in range(full):
            problem.variance[i * full + j] = v[
                (i if i > g else (i + g) % (g + 1)) * full + (j if j > g else (j + g) % (g + 1))
            ]


cdef void estimate_weight(Job* job) noexcept nogil:
    """Set the efficient weighting matrix: the inverse of the moments' long-run covariance."""
    cdef State* s = <State*>job.estimator_state
    cdef LagProblem* problem = s.problem
    cdef int width = problem.width, count = extra_columns(job.spec), i, j
    if job.spec.autocovariances:
        product_variance(job, problem, count)
    else:
        lagged_variance(job, problem, count)
    if job.out_of_memory:
        return
    cdef double mean_square = s.total / job.n
    cdef double factor = 1 / ((job.n - problem.target.lags) * mean_square * mean_square)
    for i in range(width):
        for j in range(width):
            problem.weight[i * width + j] = factor * problem.variance[i * (width + count) + j]
    problem.rank = kernels.invert(problem.weight, width, problem.rho)


cdef bint init_lag_problem(Job* job, LagProblem* problem, int g) noexcept nogil:
    """Allocate the problem at g lags, and put it in force. False if memory runs out."""
    cdef const Spec* spec = job.spec
    cdef State* s = <State*>job.estimator_state
    cdef int width = g + spec.autocovariances, k
    cdef Py_ssize_t target_size = target_scratch_size(g, s.count)
    cdef double* memory = take_buffer(
        job, target_size + (2 + s.count) * width + 3 * (width + 2) * (width + 2)
    )
    if job.out_of_memory:
        return False
    s.problem = problem
    problem.target = Target(g, spec.autocovariances, s.sample, NULL, 0, NULL, memory)
    if not isnan(s.pilot_variance):
        problem.target.qmle = s.qmle + ALPHA
    problem.width, problem.rank = width, width
    problem.bandwidth, problem.rho = -1, memory + target_size
    problem.variance = problem.rho + (2 + s.count) * width
    problem.weight = problem.variance + (width + 2) * (width + 2)
    problem.given = problem.weight + width * width
    if spec.weighting == GIVEN_WEIGHT:
        memcpy(problem.given, spec.weight, width * width * sizeof(double))
    elif spec.weighting == IDENTITY_WEIGHT or spec.pilot_rule == IDENTITY_PILOT:
        memset(problem.given, 0, width * width * sizeof(double))
        for k in range(width):
            problem.given[k * width + k] = 1
    return True


cdef void approach_given(Job* job) noexcept nogil:
    """Find the distance's basin under the `given` weighting matrix, scaled like a likelihood."""
    cdef State* s = <State*>job.estimator_state
    cdef int width = s.problem.width, k
    cdef double trace = 0
    for k in range(width):
        trace += s.problem.given[k * width + k]
    s.problem.target.weight, s.problem.target.factor = s.problem.given, 0.5 * job.n * width / trace
    s.order.approach(job, &s.problem.target)


cdef bint search_at_lags(Job* job, LagProblem* problem, int g) noexcept nogil:
    """Set up the problem at g lags and find its basin. False if memory runs out."""
    cdef const Spec* spec = job.spec
    cdef State* s = <State*>job.estimator_state
    cdef int known = s.problem.target.lags + 1 if s.problem else 0, k
    if not init_lag_problem(job, problem, g):
        return False
    kernels.autocovariances(s.y, job.n, known, g, s.sample)
    s.total = s.total if known else s.sample[0]
    for k in range(known, g + 1):
        s.sample[k] /= s.total
    for k in range(s.count):
        problem.pilot[k] = spec.pilot[k] if spec.pilot_rule == GIVEN_PILOT else s.qmle[ALPHA + k]
    if spec.weighting != NEWEY_WEST:
        approach_given(job)
        return True
    if spec.pilot_rule == IDENTITY_PILOT:
        approach_given(job)
        converge(job)
        s.order.read(job, problem.pilot)
    estimate_weight(job)
    if job.out_of_memory:
        return False
    problem.target.weight, problem.target.factor = problem.weight, 0.5 * job.n
    s.order.approach(job, &problem.target)
    return True


cdef bint report_estimates(Job* job) noexcept nogil:
    """Set the parameters from the job's point, and their likelihood. True if on the ceiling."""
    cdef State* s = <State*>job.estimator_state
    cdef bint is_on_ceiling = s.order.read(job, job.params + ALPHA)
    report_targeting(job, s.count, NULL, 0, 0, NULL)
    s.order.report_likelihood(job)
    return is_on_ceiling


cdef int choose_lags(Job* job) noexcept nogil:
    """Double the lags until the fit's likelihood is near the QMLE's, or else take the best.

    Few lags see too little of a slow decay. The job's point must be the QMLE. Returns a status.
    """
    cdef State* s = <State*>job.estimator_state
    cdef double goal = job.point.value + CLOSE_ENOUGH + PER_PARAMETER * (s.count - 2)
    cdef double best = INFINITY
    cdef int least = job.spec.lags, chosen = 0, i
    for i in range(LAG_CHOICES):
        if 3 * (least << i) > job.n or (least << i) > MAX_LAGS or job.interrupt.stopped:
            break
        if not search_at_lags(job, s.problems + i, least << i):
            return NO_MEMORY
        converge(job)
        report_estimates(job)
        if -job.record.loglikelihood < best:
            best, chosen = -job.record.loglikelihood, i
        if best <= goal:
            break
    # Again from the start, as if these lags had been asked for.
    if s.problem:
        s.problem = s.problems + chosen
        s.order.approach(job, &s.problem.target)
    return CONVERGED


cdef int search(Job* job) noexcept nogil:
    """Fit the pilot, choose the lags, and find the distance's basin. Returns a status."""
    cdef const Spec* spec = job.spec
    cdef int status, k
    cdef State* s = <State*>take_buffer(job, sizeof(State) // sizeof(double) + 1)
    if job.out_of_memory:
        return NO_MEMORY
    job.estimator_state, s.problem, s.pilot_variance, s.count = s, NULL, NAN, spec.model.count - 1
    s.order = &higher_distance.order
    if spec.model.is_fused and not spec.is_layered:
        s.order = &distance.order
    s.y, s.sample = take_buffer(job, job.n), take_buffer(job, (spec.lags << LAG_CHOICES - 1) + 1)
    if job.out_of_memory:
        return NO_MEMORY
    kernels.square(job.x, job.n, 0, 1, s.y)
    for k in range(s.count):
        s.qmle[ALPHA + k] = NAN
    if spec.automatic_lags or (spec.weighting == NEWEY_WEST and spec.pilot_rule == QMLE_PILOT):
        status = s.order.maximize(job, False, s.qmle)
        if status != CONVERGED:
            return status
        s.pilot_variance = job.point.next_variance
    if spec.automatic_lags:
        return choose_lags(job)
    return CONVERGED if search_at_lags(job, s.problems, spec.lags) else NO_MEMORY


cdef double next_variance_at(const Job* job, const double* alpha_beta) noexcept nogil:
    """GARCH(1,1)'s next variance to a few digits, with variance targeting. Overwrites y."""
    cdef double alpha = alpha_beta[0], beta = alpha_beta[1]
    cdef double theta[PARAMETERS]
    cdef Py_ssize_t count = <Py_ssize_t>min(<double>job.n, 8 / (1 - beta))
    theta[MU], theta[OMEGA], theta[ALPHA], theta[BETA] = 0, 1 - alpha - beta, alpha, beta
    return kernels.variances(
        job.x + job.n - count, count, theta, 1, (<State*>job.estimator_state).y
    )


cdef inline bint within(double ratio, double limit) noexcept nogil:
    return 1 / limit <= ratio <= limit


cdef void compare_with_likelihood(Job* job) noexcept nogil:
    """Flag a fit whose next variance is far from the QMLE's. The pilot decides the clear cases."""
    cdef State* s = <State*>job.estimator_state
    cdef double ours = job.record.next_variance, pilot = s.pilot_variance
    cdef double theta[MAX_PARAMS]
    cdef double params[MAX_PARAMS]
    cdef RecordHeader record
    cdef bint far = False, sure
    if not isnan(pilot):
        far = not within(ours / pilot, FAR)
        # Estimating the mean can tip the balance between two peaks.
        sure = not job.spec.constant_mean or (job.basins == 1 and within(ours / pilot, DOUBTFUL))
    else:
        sure = job.spec.weighting == NEWEY_WEST and job.spec.model.is_fused and within(
            ours / next_variance_at(job, s.problem.pilot), DOUBTFUL
        )
    if not (far or sure):
        record = job.record[0]
        memcpy(params, job.params, sizeof(params))
        if s.order.maximize(job, job.spec.constant_mean, theta) == CONVERGED:
            far = not within(ours / job.point.next_variance, FAR)
        job.record[0] = record
        memcpy(job.params, params, sizeof(params))
    if far:
        job.record.flags |= FAR_FROM_QMLE


cdef void report_inference(Job* job) noexcept nogil:
    """Set the J statistic and the covariance."""
    cdef State* s = <State*>job.estimator_state
    cdef LagProblem* problem = s.problem
    cdef RecordHeader* record = job.record
    cdef int g = problem.target.lags, width = problem.width, extra = width - g, i, k
    cdef int count = s.count, full = width + extra_columns(job.spec)
    cdef double level = job.point.theta[OMEGA]
    cdef double* jacobian = take_buffer(job, (count + 1) * width)
    cdef double* response = take_buffer(job, (count + 1) * width)
    cdef double* loadings = take_buffer(job, (ALPHA + count) * full)
    cdef double* gaps = take_buffer(job, width)
    if job.out_of_memory:
        return
    s.order.acf(&job.spec.model, job.params + ALPHA, g, problem.rho, problem.rho + g)
    for k in range(-extra, g):
        jacobian[count * width + k + extra] = problem.rho[k] if k >= 0 else 1
        gaps[k + extra] = s.sample[k + 1] - level * jacobian[count * width + k + extra]
        for i in range(count):
            jacobian[i * width + k + extra] = level * problem.rho[(i + 1) * g + k] if k >= 0 else 0
    # A lag whose weight is 0 is held there, which leaves the model of a lower order.
    if not job.spec.model.is_fused:
        for i in range(count):
            if job.params[ALPHA + i] == 0:
                memset(jacobian + i * width, 0, width * sizeof(double))
                record.pinned |= (<long long>1) << ALPHA + i
                record.degrees_of_freedom += 1
    count += extra
    record.j_statistic = job.n * influence(jacobian, problem.weight, gaps, count, width, response)
    if job.spec.weighting == NEWEY_WEST:
        record.j_statistic = job.n * quadratic(gaps, problem.weight, width)
    else:
        influence(jacobian, problem.given, gaps, count, width, response)

    # The lagged columns have n - g rows, but the autocorrelations rest on all n.
    cdef double factor = sqrt(job.n / <double>(job.n - g)) / s.total
    memset(loadings, 0, (ALPHA + s.count) * full * sizeof(double))
    # On the ceiling the first autocorrelation depends on alpha^2 / (1 - delta) alone, so the
    # ceiling's place sets alpha, and a standard error would claim a precision that is not there.
    if not record.flags & ON_CEILING:
        for i in range(s.count):
            for k in range(width):
                loadings[(ALPHA + i) * full + k] = factor * response[i * width + k]
        loadings[OMEGA * full + width] = 1.0 / job.n
    report_targeting(job, s.count, loadings, full, full - 1, problem.variance)


cdef void report(Job* job) noexcept nogil:
    """Fill in the job's answer from its solved point."""
    cdef State* s = <State*>job.estimator_state
    cdef LagProblem* problem = s.problem
    cdef RecordHeader* record = job.record
    cdef bint wants_covariance = job.spec.covariance != NO_COVARIANCE
    if report_estimates(job):
        record.flags |= ON_CEILING
    if wants_covariance and job.spec.weighting != NEWEY_WEST:
        memcpy(problem.pilot, job.params + ALPHA, s.count * sizeof(double))
        estimate_weight(job)
    record.lags, record.bandwidth = problem.target.lags, problem.bandwidth
    memcpy(job.pilot + ALPHA, problem.pilot, s.count * sizeof(double))
    record.degrees_of_freedom = problem.rank - s.count - job.spec.autocovariances
    if problem.rank < problem.width:
        record.flags |= SINGULAR_WEIGHT
    if wants_covariance and not job.out_of_memory:
        report_inference(job)
        compare_with_likelihood(job)


method = Estimator(search, report)
