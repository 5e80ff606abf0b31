"""Augmented GMM: the Gaussian scores, with autocorrelations or Student t scores or both.

In the standard variant the fifth parameter is the nuisance scale of the t scores; without it they
would be false unless the shocks were exactly t. The instruments stay at the Gaussian QMLE:
otherwise the moments shrink as omega grows, and the optimum drifts there.

In Chen's variant the instruments do move, and the scale is taken from a t fit.
"""

from libc.math cimport NAN, exp, fabs
from libc.string cimport memcpy, memset

from garchc._chart cimport CEILING, evaluate, free_dynamics, is_on_ceiling, locate
from garchc._dispatch cimport kernels
from garchc._gmm_moments cimport *
from garchc._linalg cimport invert, multiply, quadratic, sandwich
from garchc._memory cimport take
from garchc._moments cimport influence
from garchc._newton cimport converge, descend, explore
from garchc._qmle cimport fit_pilot, report_gaussian_likelihood
from garchc._table cimport *
from garchc._types cimport *

cdef enum:
    GAUSS_NEWTON_STEPS = 8


cdef void objective(Job* job, const double* theta, Sums* out) noexcept nogil:
    cdef State* s = <State*>job.state
    cdef double curvature[FREE][FREE]
    cdef double moved[PARAMETERS]
    cdef double slope[FREE]
    cdef double change
    cdef int i, j
    run_filter(job, theta)
    add_up(job, theta, NULL)
    memset(out, 0, sizeof(Sums))
    multiply(s.weight, s.sums, s.width, s.width, 1, s.pull)
    out.value = 0.5 * kernels.dot(s.pull, s.sums, s.width)
    multiply(s.jacobian, s.pull, FREE, s.width, 1, out.gradient + OMEGA)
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
        multiply(s.jacobian, s.pull, FREE, s.width, 1, slope)
        job.row.passes += 1
        for j in range(FREE):
            slope[j] = 0.5 * (slope[j] - out.gradient[OMEGA + j]) / change
            out.matrix[OMEGA + i][OMEGA + j] += slope[j]
            out.matrix[OMEGA + j][OMEGA + i] += slope[j]


cdef double pilot_scale(Job* job) noexcept nogil:
    """The scale at which the last t score sums to zero, by Newton's method in its logarithm."""
    cdef State* s = <State*>job.state
    cdef ScoreSums found
    cdef double change
    s.scores.scale = 1
    for _ in range(20):
        kernels.scores(&s.scores, NULL, &found)
        change = -found.sums[SCORES - 1] / (found.jacobian[SCORES - 1][3] * s.scores.scale)
        s.scores.scale *= exp(max(min(change, 0.5), -0.5))
        if fabs(change) < 1e-6:
            break
    return s.scores.scale


cdef double fit_student(Job* job, double scale, double* theta) noexcept nogil:
    """Move `theta` from the pilot to the t fit on the pilot's scale; return the fit's own omega.

    On the t scale alpha + beta may pass 1. The objective must still be the pilot's; the job is
    left as it was.
    """
    cdef Chart chart = job.chart
    cdef Point point = job.point
    cdef double start[PARAMETERS]
    start[:] = [0, scale * theta[OMEGA], scale * theta[ALPHA], theta[BETA], job.spec.nu]
    job.likelihood.density = job.chart.density = STUDENT
    free_dynamics(&job.chart, UNRESTRICTED, CEILING, NAN, NAN)
    job.chart.lower[NU] = job.chart.upper[NU] = 1 / job.spec.nu
    explore(job, start, True, True)
    converge(job)
    cdef double omega = job.point.theta[OMEGA]
    theta[OMEGA], theta[ALPHA] = omega / scale, job.point.theta[ALPHA] / scale
    theta[BETA] = job.point.theta[BETA]
    job.likelihood.density, job.chart, job.point = NORMAL, chart, point
    return omega


cdef void estimate_weight(Job* job, const double* theta) noexcept nogil:
    """Invert the covariance of the moments' sums at the pilot."""
    cdef State* s = <State*>job.state
    cdef int width = s.width, i
    estimate_variance(job, theta)
    if job.starved:
        return
    for i in range(width):
        memcpy(s.weight + i * width, s.variance + i * (width + 1), width * sizeof(double))
    cdef int rank = invert(s.weight, width, s.pull)
    cdef bint has_scale = job.spec.with_student_scores and not job.spec.follows_chen
    job.row.degrees_of_freedom = rank - 3 - has_scale
    if rank < width:
        job.row.flags |= SINGULAR_WEIGHT


cdef int search(Job* job) noexcept nogil:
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
    job.row.pilot[0], job.row.pilot[1] = theta[ALPHA], theta[BETA]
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
        job.chart.lower[NU], job.chart.upper[NU] = 1e-3, 1e6
    estimate_weight(job, theta)
    cdef double* response = take(job, FREE * s.width)
    if job.starved:
        return NO_MEMORY

    # Without an ARCH effect the instruments cannot tell omega from beta: stay at the pilot.
    if theta[ALPHA] == 0:
        for k in range(OMEGA, NU):
            job.chart.lower[k] = job.chart.upper[k] = job.point.x[k]
    job.objective = objective
    locate(&job.chart, theta, job.point.x)
    evaluate(job, &job.point)
    # Newey's statistic: what remains of the moments at the QMLE, allowing for its error.
    job.row.moment_statistic = influence(s.jacobian, s.weight, s.sums, FREE, s.width, response)
    if job.spec.follows_chen:
        # With another fit's scale the t scores are far from zero at the QMLE, and Newey's test
        # would reject most true models.
        if job.spec.with_student_scores:
            job.row.moment_statistic = NAN
        s.instruments_move = True
        evaluate(job, &job.point)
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
    cdef State* s = <State*>job.state
    cdef Row* row = job.row
    cdef double* theta = job.point.theta
    cdef int width = s.width, full = width + 1, i, k
    memcpy(row.params, theta, sizeof(row.params))
    row.params[NU] = NAN
    if theta[ALPHA] > 0 and is_on_ceiling(job):
        row.flags |= ON_CEILING
    if job.chart.upper[OMEGA] > job.chart.lower[OMEGA] >= theta[OMEGA]:
        row.flags |= OMEGA_ON_FLOOR
    report_gaussian_likelihood(job)
    if job.spec.covariance == NO_COVARIANCE:
        return

    if job.spec.follows_chen:
        # Chen's sandwich has the moments' covariance at the estimate, and a Jacobian in which the
        # instruments and the scale's ratio to omega are constants.
        run_filter(job, theta)
        s.instruments_move = False
        estimate_variance(job, theta)
    cdef double* response = take(job, FREE * width)
    cdef double* loadings = take(job, PARAMETERS * full)
    if job.starved:
        return
    # How the moments move with the mean, whose error passes into the estimates if shocks are skewed
    cdef double shift = 1e-7
    theta[MU] = shift
    kernels.square(job.x, job.n, shift, -1e-100, s.squares)
    run_filter(job, theta)
    add_up(job, theta, NULL)
    memcpy(s.pull, s.sums, width * sizeof(double))
    theta[MU] = 0
    kernels.square(job.x, job.n, 0, -1e-100, s.squares)
    run_filter(job, theta)
    add_up(job, theta, NULL)
    kernels.add_multiple(s.pull, -1, s.sums, width, s.pull)

    row.j_statistic = quadratic(s.sums, s.weight, width)
    if theta[ALPHA] == 0:
        memset(s.jacobian + (BETA - OMEGA) * width, 0, width * sizeof(double))
    influence(s.jacobian, s.weight, s.sums, FREE, width, response)
    memset(loadings, 0, PARAMETERS * full * sizeof(double))
    loadings[MU * full + width] = job.spec.constant_mean / <double>job.n
    for i in range(3):
        for k in range(width):
            loadings[(OMEGA + i) * full + k] = -response[i * width + k]
        loadings[(OMEGA + i) * full + width] = (
            -kernels.dot(response + i * width, s.pull, width) / shift * loadings[MU * full + width]
        )
    sandwich(loadings, s.variance, PARAMETERS, full, row.cov[0])


method = Method(search, report)
