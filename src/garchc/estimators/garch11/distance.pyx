"""The weighted distance between sample and model autocorrelations of squared returns.

Here theta[BETA] is the persistence delta and theta[ALPHA] is c / delta, the first autocorrelation
as a share of it. The admissible models are then the unit square, and for a given delta the best
share has a closed form, so that a scan over delta finds the global minimum. theta[OMEGA] is the
level of the autocovariances as a multiple of the sample's, and 1 for autocorrelations.
"""

from libc.math cimport INFINITY, M_PI, fabs, sin, sqrt
from libc.string cimport memset

from garchc.base.job cimport TARGETING_CEILING, Job
from garchc.base.layers cimport VarianceModel
from garchc.base.dispatch cimport kernels
from garchc.base.table cimport ALPHA, BETA, NU, OMEGA, PARAMETERS, Sums
from garchc.estimators.garch11.chart cimport hold_all
from garchc.estimators.garch11.fused cimport maximize_gaussian, report_gaussian_likelihood
from garchc.estimators.moments cimport model_acf
from garchc.solver.newton cimport explore

cdef enum:
    SCAN = 96  # values of delta; the kernel `polynomial` needs a multiple of 32

# The distance as a function of (c, delta), where the model says rho[k] = c delta^k:
# constant - 2 c cross(delta) + c^2 square(delta), with two polynomials. Autocovariances add a
# moment at lag 0 and a free level a, which makes it
# constant - 2 a (cross_0 + c cross(delta)) + a^2 (square_0 + 2 c edge(delta) + c^2 square(delta)).
cdef struct Distance:
    int lags
    bint has_level
    double constant, cross_0, square_0
    double* cross  # `lags` coefficients
    double* edge  # likewise
    double* square  # 2 lags - 1

# Denser toward both ends, where polynomials of high degree turn fastest.
cdef double deltas[SCAN]
for node in range(SCAN):
    deltas[node] = TARGETING_CEILING * sin(0.5 * M_PI * (node + 0.05) / (SCAN - 0.95)) ** 2


cdef Distance* set_distance(Target* target) noexcept nogil:
    """Lay the distance's polynomials out in the target's scratch memory."""
    cdef int g = target.lags, extra = target.has_level, width = g + extra, i, j
    cdef const double* sample = target.sample + 1 - extra
    cdef const double* weight = target.weight
    cdef const double* row
    cdef double factor = target.factor
    cdef double* scratch = target.scratch + 16
    cdef Distance* out = <Distance*>target.scratch
    out[0] = Distance(g, extra, 0, 0, 0, scratch, scratch + g, scratch + 2 * g)
    out.cross_0 = factor * kernels.dot(weight, sample, width) if extra else 0
    out.square_0 = factor * weight[0] if extra else 0
    out.constant = out.cross_0
    memset(out.square, 0, (2 * g - 1) * sizeof(double))
    for i in range(g):
        row = weight + (i + extra) * width
        out.cross[i] = factor * kernels.dot(row, sample, width)
        out.edge[i] = factor * row[0] if extra else 0
        out.constant += out.cross[i] * sample[i + extra]
        for j in range(g):
            out.square[i + j] += factor * row[j + extra]
    return out


cdef inline void horner(const double* coefficients, int count, double x,
                        double* out) noexcept nogil:
    """Write a polynomial's value at x and its first two derivatives to out[3]."""
    cdef double value = 0, first = 0, second = 0
    cdef int k
    for k in range(count - 1, -1, -1):
        second = second * x + 2 * first
        first = first * x + value
        value = value * x + coefficients[k]
    out[0], out[1], out[2] = value, first, second


cdef inline void polynomials(const Distance* distance, double delta, double* p, double* q,
                             double* r) noexcept nogil:
    horner(distance.cross, distance.lags, delta, p)
    horner(distance.square, 2 * distance.lags - 1, delta, q)
    horner(distance.edge, distance.lags * distance.has_level, delta, r)


cdef void objective(Job* job, const double* theta, Sums* out) noexcept nogil:
    """Write the distance at `theta` with its gradient and Hessian."""
    cdef const Distance* distance = <Distance*>job.state
    cdef double share = theta[ALPHA], delta = theta[BETA], c = share * delta, a = theta[OMEGA]
    cdef double p[3]
    cdef double q[3]
    cdef double r[3]
    polynomials(distance, delta, p, q, r)
    cdef double along = distance.cross_0 + c * p[0]
    cdef double size = distance.square_0 + c * (2 * r[0] + c * q[0])
    # The derivatives in a, c and delta, with c held
    cdef double by_c = 2 * a * (a * (r[0] + c * q[0]) - p[0]), by_cc = 2 * a * a * q[0]
    cdef double by_cd = 2 * a * (a * (r[1] + c * q[1]) - p[1])
    cdef double by_d = a * c * (a * (2 * r[1] + c * q[1]) - 2 * p[1])
    cdef double by_dd = a * c * (a * (2 * r[2] + c * q[2]) - 2 * p[2])
    cdef double by_ac = 4 * a * (r[0] + c * q[0]) - 2 * p[0]
    cdef double by_ad = 2 * c * (a * (2 * r[1] + c * q[1]) - p[1])
    memset(out, 0, sizeof(Sums))
    out.value = distance.constant + a * (a * size - 2 * along)
    out.gradient[OMEGA] = 2 * (a * size - along)
    out.gradient[ALPHA] = by_c * delta
    out.gradient[BETA] = by_c * share + by_d
    out.matrix[OMEGA][OMEGA] = 2 * size
    out.matrix[OMEGA][ALPHA] = out.matrix[ALPHA][OMEGA] = by_ac * delta
    out.matrix[OMEGA][BETA] = out.matrix[BETA][OMEGA] = by_ac * share + by_ad
    out.matrix[ALPHA][ALPHA] = by_cc * delta * delta
    out.matrix[ALPHA][BETA] = out.matrix[BETA][ALPHA] = by_c + by_cc * c + by_cd * delta
    out.matrix[BETA][BETA] = share * (by_cc * share + 2 * by_cd) + by_dd


cdef inline double lowest_without_level(double delta, double p, double q, double ratio,
                                        double* best) noexcept nogil:
    """`lowest` for autocorrelations, whose level is 1. `ratio` is p / q."""
    best[0], best[1] = min(ratio, delta) if p > 0 and q > 0 else 0, 1
    return best[0] * (best[0] * q - 2 * p)


cdef inline double lowest(const Distance* distance, double delta, double p, double q, double r,
                          double* best) noexcept nogil:
    """The least distance at `delta`, less its constant. `best` receives c and the level."""
    if not distance.has_level:
        return lowest_without_level(delta, p, q, p / q, best)
    # The problem is linear in a and a c, so the best c is the regression's or lies at an end.
    cdef double p_0 = distance.cross_0, q_0 = distance.square_0, least = 0, c, along, size
    cdef double inner = (q_0 * p - r * p_0) / (q * p_0 - r * p)
    cdef int i
    best[0] = best[1] = 0
    for i in range(3 if 0 < inner < delta else 2):
        c = inner if i == 2 else i * delta
        along, size = p_0 + c * p, q_0 + c * (2 * r + c * q)
        if along > 0 and size > 0 and -along * along / size < least:
            least, best[0], best[1] = -along * along / size, c, along / size
    return least


cdef double lowest_at(const Distance* distance, double delta, double* best) noexcept nogil:
    cdef double p[3]
    cdef double q[3]
    cdef double r[3]
    polynomials(distance, delta, p, q, r)
    return lowest(distance, delta, p[0], q[0], r[0], best)


cdef void scan_distance(const Distance* distance, double* theta) noexcept nogil:
    """Set theta to the lowest of the scan's dips, each refined by a parabola."""
    cdef double p[SCAN]
    cdef double q[SCAN]
    cdef double r[SCAN]
    cdef double level[SCAN]
    cdef double c_and_level[2]
    cdef double best = INFINITY, value, delta, left, right
    cdef int i
    kernels.polynomial(distance.cross, distance.lags, deltas, SCAN, p)
    kernels.polynomial(distance.square, 2 * distance.lags - 1, deltas, SCAN, q)
    if distance.has_level:
        kernels.polynomial(distance.edge, distance.lags, deltas, SCAN, r)
        for i in range(SCAN):
            level[i] = lowest(distance, deltas[i], p[i], q[i], r[i], c_and_level)
    else:
        kernels.divide(p, q, SCAN, r)
        for i in range(SCAN):
            level[i] = lowest_without_level(deltas[i], p[i], q[i], r[i], c_and_level)
    memset(theta, 0, PARAMETERS * sizeof(double))
    theta[OMEGA] = theta[NU] = 1
    for i in range(SCAN):
        if (i and level[i] >= level[i - 1]) or (i < SCAN - 1 and level[i] > level[i + 1]):
            continue
        delta = deltas[i]
        if 0 < i < SCAN - 1:
            left = (level[i - 1] - level[i]) / (delta - deltas[i - 1])
            right = (level[i + 1] - level[i]) / (deltas[i + 1] - delta)
            delta += 0.5 * (
                left * (deltas[i + 1] - delta) - right * (delta - deltas[i - 1])
            ) / (left + right)
        value = lowest_at(distance, delta, c_and_level)
        if value > level[i]:
            delta = deltas[i]
            value = lowest_at(distance, delta, c_and_level)
        if value < best:
            best, theta[OMEGA] = value, c_and_level[1]
            theta[ALPHA], theta[BETA] = c_and_level[0] / delta, delta


cdef void to_alpha_beta(const double* theta, double* out) noexcept nogil:
    """Write the (alpha, beta) of a point. Without autocorrelation both are 0."""
    cdef double delta = theta[BETA], c = theta[ALPHA] * delta
    # alpha solves (delta - c) alpha^2 + (1 - delta^2) (alpha - c) = 0.
    cdef double gap = (1 - delta) * (1 + delta)
    out[0] = 2 * c / (1 + sqrt(1 + 4 * c * fabs(delta - c) / gap))
    out[1] = delta - out[0] if c > 0 else 0


cdef void scan_first_order(Target* target, double* alpha_beta) noexcept nogil:
    """Write the (alpha, beta) of the GARCH(1,1) that comes closest, from the scan alone."""
    cdef double theta[PARAMETERS]
    scan_distance(set_distance(target), theta)
    to_alpha_beta(theta, alpha_beta)


cdef void approach(Job* job, Target* target) noexcept nogil:
    """Make the distance the job's problem, and find the basin of its minimum."""
    cdef double theta[PARAMETERS]
    job.objective, job.state = objective, set_distance(target)
    hold_all(&job.space)
    job.space.upper[ALPHA], job.space.upper[BETA] = 1, TARGETING_CEILING
    job.space.lower[OMEGA] = 1e-8 if target.has_level else 1
    job.space.upper[OMEGA] = 1e4 if target.has_level else 1
    scan_distance(<Distance*>job.state, theta)
    explore(job, theta, True, True)


cdef bint read(const Job* job, double* dynamics) noexcept nogil:
    """Write the (alpha, beta) of the job's point, and say whether the ceiling holds them."""
    to_alpha_beta(job.point.theta, dynamics)
    return dynamics[0] > 0 and job.point.x[BETA] >= TARGETING_CEILING


cdef void acf(const VarianceModel* model, const double* dynamics, int lags, double* rho,
              double* jacobian) noexcept nogil:
    model_acf(dynamics[0], dynamics[1], lags, rho, jacobian)


order = MomentModel(acf, approach, read, maximize_gaussian, report_gaussian_likelihood)
