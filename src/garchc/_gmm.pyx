"""Chen's augmented GMM: the Gaussian scores, with autocorrelations or Student t scores or both.

The moments are stacked as: the `lags` autocorrelation columns, three Gaussian scores, three t
scores. The fifth parameter is the nuisance scale of the t scores; without it they would be false
unless the shocks were exactly t. The instruments stay at the Gaussian QMLE: otherwise the moments
shrink as omega grows, and the optimum drifts there.
"""

from libc.math cimport NAN, exp, fabs
from libc.string cimport memcpy, memset

from garchc._chart cimport evaluate, is_on_ceiling, locate
from garchc._dispatch cimport kernels
from garchc._linalg cimport invert, multiply, quadratic, sandwich
from garchc._memory cimport take
from garchc._moments cimport *
from garchc._newton cimport descend
from garchc._qmle cimport fit_pilot, report_gaussian_likelihood
from garchc._table cimport *
from garchc._types cimport *

cdef enum:
    FREE = 4  # omega, alpha, beta and the scale, which follow mu in theta
    GAUSS_NEWTON_STEPS = 8

cdef struct State:
    Scores scores
    int lags, width, evaluations
    double* squares
    double* paths[4]  # h and its derivatives in omega, alpha and beta
    double* lagged  # the sums of y[t]^2 and of y[t] y[t - k] over t >= lags
    double* rho  # followed by its Jacobian
    double* sums
    double* jacobian  # FREE rows
    double* pull  # the weight times the sums
    double* weight
    double* variance  # of the sums and of the sum of e


cdef void run_filter(Job* job, const double* theta) noexcept nogil:
    cdef State* s = <State*>job.state
    cdef double first = theta[OMEGA] + theta[ALPHA] + theta[BETA]
    kernels.variances(job.x, job.n, theta, first, s.paths[0])
    kernels.recur(s.scores.instruments[3], job.n, theta[BETA], 1, s.paths[1])
    kernels.recur(s.squares, job.n, theta[BETA], 1, s.paths[2])
    kernels.recur(s.paths[0], job.n, theta[BETA], 1, s.paths[3])


cdef void add_up(Job* job, const double* theta, double* rows) noexcept nogil:
    """Set the sums of the moments and their Jacobian, after `run_filter`."""
    cdef State* s = <State*>job.state
    cdef int g = s.lags, width = s.width, j, k
    cdef ScoreSums found
    s.scores.scale = theta[NU]
    kernels.scores(&s.scores, rows, &found)
    model_acf(theta[ALPHA], theta[BETA], g, s.rho, s.rho + g)
    memset(s.jacobian, 0, FREE * width * sizeof(double))
    for k in range(g):
        s.sums[k] = s.lagged[k + 1] - s.rho[k] * s.lagged[0]
        for j in range(1, 3):
            s.jacobian[j * width + k] = -s.rho[j * g + k] * s.lagged[0]
    for k in range(g, width):
        s.sums[k] = found.sums[k - g]
        for j in range(FREE):
            s.jacobian[j * width + k] = found.jacobian[k - g][j]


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


cdef void estimate_weight(Job* job, const double* theta) noexcept nogil:
    """The covariance of the moments' sums at the pilot, and the inverse that weights them."""
    cdef State* s = <State*>job.state
    cdef int g = s.lags, width = s.width, count = width - g + 1, full = width + 1, i, j
    cdef Py_ssize_t n = job.n
    cdef const double* columns[SCORES + 1]
    cdef double plain[(SCORES + 1) * (SCORES + 1)]
    cdef double lagged[(SCORES + 1) * (SCORES + 1)]
    cdef double spare[SCORES + 1]
    cdef double* rows = take(job, SCORES * n)
    cdef double* y = take(job, n)
    cdef double* slopes = take(job, full * count)
    cdef double* correction = take(job, full * full)
    if job.starved:
        return
    add_up(job, theta, rows)
    for i in range(count):
        columns[i] = rows + i * n if i < count - 1 else job.x
    cdef Moments moments = Moments(n, 0, count, y, s.rho, &columns[0])
    long_run(job, &moments, 0, &plain[0] if g else s.variance)

    if g:
        kernels.square(job.x, n, 0, 1, y)
        for i in range(g + 1):
            if not interrupted(&job.watch, n):
                s.lagged[i] = kernels.dot(y + g, y + g - i, n - g)
        moments.lags = g
        long_run(job, &moments, choose_bandwidth(job, &moments, NULL, 0), s.variance)
        if job.starved:
            return
        # The scores are uncorrelated over time, so their own block needs no lags. Swapping it in
        # through the regression on the scores keeps the whole matrix positive semi-definite.
        for i in range(count):
            for j in range(count):
                lagged[i * count + j] = s.variance[(g + i) * full + g + j]
                plain[i * count + j] -= lagged[i * count + j]
        invert(lagged, count, spare)
        for i in range(full):
            multiply(s.variance + i * full + g, lagged, 1, count, count, slopes + i * count)
        sandwich(slopes, plain, full, count, correction)
        kernels.add_multiple(s.variance, 1, correction, full * full, s.variance)

    for i in range(width):
        memcpy(s.weight + i * width, s.variance + i * full, width * sizeof(double))
    i = invert(s.weight, width, s.pull)
    job.row.degrees_of_freedom = i - 3 - job.spec.with_student_scores
    if i < width:
        job.row.flags |= SINGULAR_WEIGHT


cdef State* allocate(Job* job) noexcept nogil:
    cdef Py_ssize_t n = job.n, t
    cdef int g = job.spec.lags, width = g + 3 + 3 * job.spec.with_student_scores, k
    cdef State* s = <State*>take(job, sizeof(State) // sizeof(double) + 1)
    cdef double* ones = take(job, n)
    if job.starved:
        return NULL
    s.lags, s.width, s.evaluations = g, width, 0
    s.squares, s.lagged, s.rho = take(job, n), take(job, g + 1), take(job, 3 * g)
    s.sums, s.pull, s.jacobian = take(job, width), take(job, width), take(job, FREE * width)
    s.weight, s.variance = take(job, width * width), take(job, (width + 1) * (width + 1))
    for k in range(4):
        s.paths[k] = take(job, n)
        s.scores.instruments[k] = take(job, n) if k < 3 else ones
    if job.starved:
        return NULL
    s.scores.n, s.scores.nu = n, job.spec.nu
    s.scores.squares, s.scores.h = s.squares, s.paths[0]
    for k in range(3):
        s.scores.derivatives[k] = s.paths[k + 1]
    for t in range(n):
        ones[t] = 1
    memset(s.lagged, 0, (g + 1) * sizeof(double))
    # The offset keeps runs of zeros away from the denormal numbers.
    kernels.square(job.x, n, 0, -1e-100, s.squares)
    return s


cdef int search(Job* job) noexcept nogil:
    cdef double theta[PARAMETERS]
    cdef int k
    if fit_pilot(job, theta) != CONVERGED:
        return NO_MEMORY
    cdef State* s = allocate(job)
    if s == NULL:
        return NO_MEMORY
    job.state = s
    job.row.pilot[0], job.row.pilot[1] = theta[ALPHA], theta[BETA]
    run_filter(job, theta)
    for k in range(3):
        kernels.divide(s.paths[k + 1], s.paths[0], job.n, <double*>s.scores.instruments[k])
    if job.spec.with_student_scores:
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
    # The surface can be flat and have several minima: settle on one before an optimiser is chosen.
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
