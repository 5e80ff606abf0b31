"""Augmented GMM: the Gaussian scores, with autocorrelations or Student t scores or both.

In the standard variant the fifth parameter is the nuisance scale of the t scores; without it they
would be false unless the shocks were exactly t. The instruments stay at the Gaussian QMLE:
otherwise the moments shrink as omega grows, and the optimum drifts there.

In Chen's variant the instruments do move, and the scale is taken from a t fit.
"""

from libc.math cimport NAN, exp, fabs
from libc.string cimport memcpy, memset

from garchc.estimators.garch11.chart cimport free_dynamics, is_on_ceiling
from garchc.base.dispatch cimport kernels
from garchc.estimators.garch11.gmm_moments cimport *
from garchc.base.linalg cimport invert, multiply, quadratic, sandwich
from garchc.base.memory cimport take_buffer
from garchc.estimators.moments cimport influence
from garchc.solver.newton cimport converge, descend, evaluate_start, explore
from garchc.estimators.garch11.fused cimport fit_pilot, report_gaussian_likelihood
from garchc.base.job cimport *
from garchc.base.layers cimport *
from garchc.base.records cimport *
from garchc.base.table cimport *

cdef enum:
    GAUSS_NEWTON_STEPS = 8  # evaluations before `objective` turns to the full Hessian


cdef void objective(Job* job, const double* theta, Sums* out) noexcept nogil:
    """Write half the weighted square of the moments' sums, with its gradient and Hessian."""
    cdef State* s = <State*>job.state
    cdef double curvature[FREE][FREE]
    cdef double moved[PARAMETERS]
    cdef double slope[FREE]
    cdef double change
    cdef int i, j
    run_filter(job, theta)
    add_up(job, theta, NULL)
    memset(out, 0, sizeof(Sums))
    multiply(s.weight, s.sums, s.width, s.width, 1, s.weighted_sums)
    out.value = 0.5 * kernels.dot(s.weighted_sums, s.sums, s.width)
    multiply(s.jacobian, s.weighted_sums, FREE, s.width, 1, out.gradient + OMEGA)
    sandwich(s.jacobian, s.weight, FREE, s.width, curvature[0])
    for i in range(FREE):
        for j in range(FREE):
            out.matrix[OMEGA + i][OMEGA + j] = curvature[i][j]

    # Gauss-Newton is quick while the moments nearly hold. If it is slow, add the rest of the
    # Hessian from differences of the Jacobian.
    s.evaluations += 1
    if s.evaluations <= GAUSS_NEWTON_STEPS:
        return
    for i in range(FREE):
        memcpy(moved, theta, sizeof(moved))
        change = 1e-7 * (theta[OMEGA + i] + (1e-4 if i == 0 else 1e-2))
        if 0 < i < 3 and theta[ALPHA] + theta[BETA] + change >= 1 and theta[OMEGA + i] > change:
            change = -change
        moved[OMEGA + i] += change
        run_filter(job, moved)
        add_up(job, moved, NULL)
        multiply(s.jacobian, s.weighted_sums, FREE, s.width, 1, slope)
        job.record.passes += 1
        for j in range(FREE):
            slope[j] = 0.5 * (slope[j] - out.gradient[OMEGA + j]) / change
            out.matrix[OMEGA + i][OMEGA + j] += slope[j]
            out.matrix[OMEGA + j][OMEGA + i] += slope[j]


cdef double pilot_scale(Job* job) noexcept nogil:
    """The scale at which the last t score sums to zero, by Newton's method in its logarithm."""
    cdef State* s = <State*>job.state
    cdef ScoreSums score_sums
    cdef double change
    s.scores.scale = 1
    for _ in range(20):
        kernels.scores(&s.scores, NULL, &score_sums)
        change = (
            -score_sums.sums[SCORES - 1] / (score_sums.jacobian[SCORES - 1][3] * s.scores.scale)
        )
        s.scores.scale *= exp(max(min(change, 0.5), -0.5))
        if fabs(change) < 1e-6:
            break
    return s.scores.scale


cdef double fit_student(Job* job, double scale, double* theta) noexcept nogil:
    """Move `theta` from the pilot to the t fit on the pilot's scale; return the fit's own omega.

    On the t scale alpha + beta may pass 1. The objective must still be the pilot's; the job is
    left as it was.
    """
    cdef Parametrisation space = job.space
    cdef Point point = job.point
    cdef double start[PARAMETERS]
    start[:] = [0, scale * theta[OMEGA], scale * theta[ALPHA], theta[BETA], job.spec.nu]
    job.likelihood.density = job.space.density = STUDENT
    free_dynamics(&job.space, UNRESTRICTED, CEILING, NAN, NAN)
    job.space.lower[NU] = job.space.upper[NU] = 1 / job.spec.nu
    explore(job, start, True, True)
    converge(job)
    cdef double omega = job.point.theta[OMEGA]
    theta[OMEGA], theta[ALPHA] = omega / scale, job.point.theta[ALPHA] / scale
    theta[BETA] = job.point.theta[BETA]
    job.likelihood.density, job.space, job.point = NORMAL, space, point
    return omega


cdef void estimate_weight(Job* job, const double* theta) noexcept nogil:
    """Invert the covariance of the moments' sums at the pilot."""
    cdef State* s = <State*>job.state
    cdef int width = s.width, i
    estimate_variance(job, theta)
    if job.out_of_memory:
        return
    for i in range(width):
        memcpy(s.weight + i * width, s.variance + i * (width + 1), width * sizeof(double))
    cdef int rank = invert(s.weight, width, s.weighted_sums)
    cdef bint has_scale = job.spec.with_student_scores and not job.spec.follows_chen
    job.record.degrees_of_freedom = rank - 3 - has_scale
    if rank < width:
        job.record.flags |= SINGULAR_WEIGHT


cdef int search(Job* job) noexcept nogil:
    """Fit the pilot, estimate the weighting matrix, and descend from there. Returns a status."""
    cdef double theta[PARAMETERS]
    cdef double student[PARAMETERS]
    cdef double scale
    cdef bint has_student_fit = False
    cdef int k
    if fit_pilot(job, theta) != CONVERGED:
        return NO_MEMORY
    cdef State* s = allocate(job)
    if s == NULL:
        return NO_MEMORY
    job.state = s
    job.pilot[ALPHA], job.pilot[BETA] = theta[ALPHA], theta[BETA]
    run_filter(job, theta)
    take_instruments(job, theta)
    if job.spec.with_student_scores and job.spec.follows_chen:
        scale = pilot_scale(job)
        s.student_omega = scale * theta[OMEGA]
        has_student_fit = theta[ALPHA] > 0
        if has_student_fit:
            memcpy(student, theta, sizeof(theta))
            s.student_omega = fit_student(job, scale, student)
    elif job.spec.with_student_scores:
        theta[NU] = pilot_scale(job)
        job.space.lower[NU], job.space.upper[NU] = 1e-3, 1e6
    estimate_weight(job, theta)
    cdef double* response = take_buffer(job, FREE * s.width)
    if job.out_of_memory:
        return NO_MEMORY

    # Without an ARCH effect the instruments cannot tell omega from beta: stay at the pilot.
    if theta[ALPHA] == 0:
        for k in range(OMEGA, NU):
            job.space.lower[k] = job.space.upper[k] = job.point.x[k]
    job.objective = objective
    evaluate_start(job, theta, &job.point)
    # Newey's statistic: what remains of the moments at the QMLE, allowing for its error.
    job.record.moment_statistic = influence(s.jacobian, s.weight, s.sums, FREE, s.width, response)
    if job.spec.follows_chen:
        # With another fit's scale the t scores are far from zero at the QMLE, and Newey's test
        # would reject most true models.
        if job.spec.with_student_scores:
            job.record.moment_statistic = NAN
        s.instruments_move = True
        job.space.evaluate(job, &job.point)
    # The surface can be flat and have several minima: settle on one before an optimiser is chosen.
    descend(job, &job.point, 1e-8)
    if has_student_fit:
        # Chen's t scores hold in a narrow valley through the t fit. On persistent series the
        # descent from the QMLE often misses it, and ends on the ceiling at a far higher value.
        s.evaluations = 0
        explore(job, student, False, False)
        descend(job, &job.point, 1e-8)
    return CONVERGED


cdef void report(Job* job) noexcept nogil:
    """Fill in the job's answer from its solved point."""
    cdef State* s = <State*>job.state
    cdef RecordHeader* record = job.record
    cdef double* theta = job.point.theta
    cdef int width = s.width, full = width + 1, i, k
    memcpy(job.params, theta, PARAMETERS * sizeof(double))
    if theta[ALPHA] > 0 and is_on_ceiling(job):
        record.flags |= ON_CEILING
    if job.space.upper[OMEGA] > job.space.lower[OMEGA] >= theta[OMEGA]:
        record.flags |= OMEGA_ON_FLOOR
    report_gaussian_likelihood(job)
    if job.spec.covariance == NO_COVARIANCE:
        return

    if job.spec.follows_chen:
        # Chen's sandwich has the moments' covariance at the estimate, and a Jacobian in which the
        # instruments and the scale's ratio to omega are constants.
        run_filter(job, theta)
        s.instruments_move = False
        estimate_variance(job, theta)
    cdef double* response = take_buffer(job, FREE * width)
    cdef double* loadings = take_buffer(job, PARAMETERS * full)
    if job.out_of_memory:
        return
    # How the moments move with the mean, whose error passes into the estimates if shocks are skewed
    cdef double shift = 1e-7
    theta[MU] = shift
    kernels.square(job.x, job.n, shift, -1e-100, s.squares)
    run_filter(job, theta)
    add_up(job, theta, NULL)
    memcpy(s.weighted_sums, s.sums, width * sizeof(double))
    theta[MU] = 0
    kernels.square(job.x, job.n, 0, -1e-100, s.squares)
    run_filter(job, theta)
    add_up(job, theta, NULL)
    kernels.add_multiple(s.weighted_sums, -1, s.sums, width, s.weighted_sums)

    record.j_statistic = quadratic(s.sums, s.weight, width)
    if theta[ALPHA] == 0:
        memset(s.jacobian + (BETA - OMEGA) * width, 0, width * sizeof(double))
    influence(s.jacobian, s.weight, s.sums, FREE, width, response)
    memset(loadings, 0, PARAMETERS * full * sizeof(double))
    loadings[MU * full + width] = job.spec.constant_mean / <double>job.n
    for i in range(3):
        for k in range(width):
            loadings[(OMEGA + i) * full + k] = -response[i * width + k]
        loadings[(OMEGA + i) * full + width] = (
            -kernels.dot(response + i * width, s.weighted_sums, width) / shift
            * loadings[MU * full + width]
        )
    job.cov_size = PARAMETERS
    sandwich(loadings, s.variance, PARAMETERS, full, job.cov)


method = Estimator(search, report)
