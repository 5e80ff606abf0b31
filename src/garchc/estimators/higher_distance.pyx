"""The distance between sample and model autocorrelations of squared returns, for GARCH(p,q).

The squares are an ARMA with autoregressive coefficients alpha + beta and moving average
coefficients -beta, and the model's autocorrelations are that ARMA's.
"""

from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy, memset

from garchc.base.dispatch cimport kernels
from garchc.base.job cimport *
from garchc.base.layers cimport VALUE, VarianceModel, Constraint
from garchc.base.linalg cimport apply, multiply
from garchc.base.records cimport *
from garchc.base.table cimport ALPHA, MU, OMEGA, interrupted
from garchc.estimators.garch11.distance cimport scan_first_order
from garchc.estimators.layered cimport open_problem
from garchc.estimators.matching cimport Target
from garchc.estimators.qmle cimport report_pass
from garchc.estimators.starts cimport solve_spec
from garchc.solver.limits cimport init_plain_space
from garchc.solver.newton cimport explore

# A number with its derivative in one direction
cdef struct Dual:
    double value, slope


cdef inline void add_product(Dual* total, double sign, Dual a, Dual b) noexcept nogil:
    total.value += sign * a.value * b.value
    total.slope += sign * (a.value * b.slope + a.slope * b.value)


cdef inline Dual ratio(Dual a, Dual b) noexcept nogil:
    cdef double value = a.value / b.value
    return Dual(value, (a.slope - value * b.slope) / b.value)


cdef void solve(Dual[MAX_PARAMS]* rows, int n) noexcept nogil:
    """Gauss-Jordan on n rows, whose column n is the right side and becomes the solution."""
    cdef Dual factor
    cdef int best, i, j, k
    for k in range(n):
        best = k
        for i in range(k, n):
            best = i if fabs(rows[i][k].value) > fabs(rows[best][k].value) else best
        for j in range(n + 1):
            rows[k][j], rows[best][j] = rows[best][j], rows[k][j]
        for i in range(n):
            factor = ratio(rows[i][k], rows[k][k])
            if i != k:
                for j in range(k, n + 1):
                    add_product(&rows[i][j], -1, factor, rows[k][j])
    for k in range(n):
        rows[k][n] = ratio(rows[k][n], rows[k][k])


cdef void acf_along(const VarianceModel* model, const double* dynamics, int direction, int lags,
                    double* rho, double* derivatives) noexcept nogil:
    """Write the autocorrelations at lags 1..lags to `rho`.

    `derivatives`, unless NULL, receives their derivatives in dynamics[direction].
    """
    cdef int p = model.name.p, q = model.name.q, m = max(p, q), i, k
    cdef Dual ar[MAX_PARAMS]
    cdef Dual ma[MAX_PARAMS]
    cdef Dual psi[MAX_PARAMS]
    cdef Dual rows[MAX_PARAMS][MAX_PARAMS]
    cdef Dual correlations[MAX_LAGS + MAX_PARAMS]
    ma[0] = psi[0] = Dual(1, 0)
    for k in range(1, m + 1):
        ma[k] = Dual(-dynamics[p + k - 1], -(direction == p + k - 1)) if k <= q else Dual(0, 0)
        ar[k] = Dual(dynamics[k - 1], direction == k - 1) if k <= p else Dual(0, 0)
        add_product(&ar[k], -1, ma[k], ma[0])
        psi[k] = ma[k]
        for i in range(1, k + 1):
            add_product(&psi[k], 1, ar[i], psi[k - i])
    # The Yule-Walker equations at lags 0 to m
    for k in range(m + 1):
        memset(rows[k], 0, (m + 2) * sizeof(Dual))
        rows[k][k].value = 1
        for i in range(1, m + 1):
            add_product(&rows[k][k - i if k > i else i - k], -1, ar[i], ma[0])
        for i in range(k, q + 1):
            add_product(&rows[k][m + 1], 1, ma[i], psi[i - k])
    solve(rows, m + 1)
    for k in range(1, lags + 1):
        correlations[k] = ratio(rows[k][m + 1], rows[0][m + 1]) if k <= m else Dual(1e-100, 1e-100)
        if k > m:
            for i in range(1, m + 1):
                add_product(&correlations[k], 1, ar[i], correlations[k - i])
        rho[k - 1] = correlations[k].value
        if derivatives:
            derivatives[k - 1] = correlations[k].slope


cdef void acf(const VarianceModel* model, const double* dynamics, int lags, double* rho,
              double* jacobian) noexcept nogil:
    cdef int k
    for k in range(model.count - 1 if jacobian else 1):
        acf_along(model, dynamics, k, lags, rho, jacobian + k * lags if jacobian else NULL)


cdef void moments_at(const VarianceModel* model, const Target* target, const double* theta,
                     double* rows) noexcept nogil:
    """Write the derivatives of the model's moments in the level and in each dynamic, a row each."""
    cdef int extra = target.has_level, width = target.lags + extra, k
    cdef double* row
    rows[0] = 1
    for k in range(model.count - 1):
        row = rows + (1 + k) * width
        row[0] = 0
        acf_along(model, theta + ALPHA, k, target.lags, rows + extra, row + extra)
        kernels.standardize(row, width, 0, theta[OMEGA], row)


cdef double persistence_slack(const Job* job, const double* x) noexcept nogil:
    """1 less the sum of the alphas and betas."""
    cdef double slack = 1
    cdef int k
    for k in range(ALPHA, job.space.count):
        slack -= x[k]
    return slack


cdef void evaluate(Job* job, Point* point) noexcept nogil:
    """Set the distance, its gradient and its Hessian at the point's coordinates."""
    cdef const Target* target = <Target*>job.state
    cdef const VarianceModel* model = &job.spec.model
    cdef int width = target.lags + target.has_level, n = job.space.count, free = n - 1, i, j
    cdef double* gaps = target.scratch
    cdef double* weighted_gaps = gaps + width
    cdef double* rows = weighted_gaps + width
    cdef double* weighted = rows + free * width
    cdef double moved[MAX_PARAMS]
    cdef double slope[MAX_PARAMS]
    cdef double twice = 2 * target.factor, change
    job.space.to_parameters(&job.space, point)
    interrupted(&job.interrupt, width * (width + free * free) * free)
    moments_at(model, target, point.theta, rows)
    kernels.add_multiple(
        target.sample + 1 - target.has_level, -point.theta[OMEGA], rows, width, gaps
    )
    apply(gaps, target.weight, 1, width, weighted_gaps)
    apply(rows, target.weight, free, width, weighted)
    point.value = target.factor * kernels.dot(gaps, weighted_gaps, width)
    memset(point.hessian, 0, n * n * sizeof(double))
    point.gradient[MU] = 0
    for i in range(free):
        point.gradient[1 + i] = -twice * kernels.dot(rows + i * width, weighted_gaps, width)
        for j in range(free):
            point.hessian[(1 + i) * n + 1 + j] = twice * kernels.dot(
                rows + i * width, weighted + j * width, width
            )
    # The rest of the Hessian, from differences of the Jacobian
    change = -1e-5 * min(persistence_slack(job, point.x), 0.1)
    for i in range(1 - target.has_level, free):
        memcpy(moved, point.theta, sizeof(moved))
        moved[1 + i] += change
        moments_at(model, target, moved, rows)
        multiply(rows, weighted_gaps, free, width, 1, slope)
        for j in range(free):
            slope[j] = 0.5 * (-twice * slope[j] - point.gradient[1 + j]) / change
            point.hessian[(1 + i) * n + 1 + j] += slope[j]
            point.hessian[(1 + j) * n + 1 + i] += slope[j]


cdef int constraints(Job* job, const double* x, Constraint* out) noexcept nogil:
    """Write the one constraint: the persistence is at most TARGETING_CEILING."""
    cdef int k
    out.value = 1 - TARGETING_CEILING - persistence_slack(job, x)
    out.is_equality = out.is_curved = False
    for k in range(job.space.count):
        out.gradient[k] = k >= ALPHA
    return 1


cdef void start_from(Job* job, double alpha, double beta, int alpha_lag, int beta_lag,
                     double c) noexcept nogil:
    """Explore from a first-order model, moved to other lags or multiplied by (1 + c L)."""
    cdef int p = job.spec.model.name.p, q = job.spec.model.name.q, k
    cdef double theta[MAX_PARAMS]
    memset(theta, 0, sizeof(theta))
    theta[OMEGA], theta[ALPHA + alpha_lag] = 1, alpha
    if q:
        theta[ALPHA + p + beta_lag] = beta - c
    if q == 0:
        for k in range(1, p):
            theta[ALPHA + k] = theta[ALPHA + k - 1] * beta
    if c:
        theta[ALPHA + 1], theta[ALPHA + p + 1] = c * alpha, c * beta
    explore(job, theta, False, False)


cdef void approach(Job* job, Target* target) noexcept nogil:
    """Make the distance the job's problem, and find the basin of its minimum."""
    cdef const VarianceModel* model = &job.spec.model
    cdef Parametrisation* space = &job.space
    cdef double theta[MAX_PARAMS]
    cdef double first[2]
    cdef int p = model.name.p, q = model.name.q, k
    scan_first_order(target, first)
    init_plain_space(space, 1 + model.count, -1)
    job.state, space.evaluate, space.constraints = target, evaluate, constraints
    for k in range(space.count):
        space.lower[k], space.upper[k] = 0, k != MU
    space.lower[OMEGA], space.upper[OMEGA] = (1e-8, 1e4) if target.has_level else (1.0, 1.0)
    job.point.value = INFINITY
    start_from(job, first[0], first[1], 0, 0, 0)
    if target.qmle:
        theta[MU], theta[OMEGA] = 0, 1
        memcpy(theta + ALPHA, target.qmle, (p + q) * sizeof(double))
        explore(job, theta, False, False)
    # Other minima have most of the weight on a later lag.
    if q:
        for k in range(1, p):
            start_from(job, first[0], first[1], k, 0, 0)
    for k in range(1, q):
        start_from(job, first[0], first[1], 0, k, 0)
    if p > 1 and q > 1:
        for k in range(1, 4):
            start_from(job, first[0], first[1], 0, 0, first[1] * k / 3)


cdef bint read(const Job* job, double* dynamics) noexcept nogil:
    """Copy the alphas and betas of the job's point, and say whether the ceiling holds them.

    Without autocorrelation the betas are not identified, and are set to 0.
    """
    cdef int p = job.spec.model.name.p, k
    cdef bint reacts = False
    for k in range(job.space.count - ALPHA):
        reacts |= k < p and job.point.theta[ALPHA + k] > 0
        dynamics[k] = job.point.theta[ALPHA + k] if reacts else 0
    return reacts and persistence_slack(job, job.point.x) < 1.0001 * (1 - TARGETING_CEILING)


cdef void report_likelihood(Job* job) noexcept nogil:
    cdef int taken = job.buffers_taken
    if open_problem(job) == CONVERGED:
        report_pass(job, VALUE, NULL)
    job.buffers_taken = taken


cdef int maximize(Job* job, bint with_mean, double* theta) noexcept nogil:
    """Fit the Gaussian QMLE into `theta`, and return a status."""
    cdef Spec spec = job.spec[0]
    cdef int taken = job.buffers_taken
    spec.constant_mean = with_mean
    cdef int status = solve_spec(job, &spec, theta)
    if status == CONVERGED:
        memcpy(job.params, theta, spec.count * sizeof(double))
        report_likelihood(job)
        job.point.next_variance, job.basins = job.record.next_variance, 2
    job.buffers_taken = taken
    return status


order = MomentModel(acf, approach, read, maximize, report_likelihood)
