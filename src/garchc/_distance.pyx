"""The weighted distance between sample and model autocorrelations of squared returns.

Here theta[BETA] is the persistence delta and theta[ALPHA] is c / delta, the first autocorrelation
as a share of it. The admissible models are then the unit square, and for a given delta the best
share has a closed form, so that a scan over delta finds the global minimum.
"""

from libc.math cimport INFINITY, M_PI, fabs, sin, sqrt
from libc.string cimport memset

from garchc._chart cimport TARGETING_CEILING
from garchc._table cimport ALPHA, BETA, NU, PARAMETERS

cdef enum:
    SCAN = 96

# Denser toward both ends, where polynomials of high degree turn fastest.
cdef double deltas[SCAN]
for node in range(SCAN):
    deltas[node] = TARGETING_CEILING * sin(0.5 * M_PI * (node + 0.05) / (SCAN - 0.95)) ** 2


cdef void set_distance(const double* sample, const double* weight, double factor,
                       Distance* out) noexcept nogil:
    """`factor` times the distance from the `sample` autocorrelations; no weight is the identity."""
    cdef int g = out.lags, i, j
    cdef double w
    out.constant = 0
    memset(out.square, 0, (2 * g - 1) * sizeof(double))
    for i in range(g):
        out.cross[i] = 0
        for j in range(g):
            w = factor * (weight[i * g + j] if weight else <double>(i == j))
            out.cross[i] += w * sample[j]
            out.square[i + j] += w
        out.constant += out.cross[i] * sample[i]


cdef inline void horner(const double* coefficients, int count, double x,
                        double* out) noexcept nogil:
    """A polynomial and its first two derivatives."""
    cdef double value = 0, first = 0, second = 0
    cdef int k
    for k in range(count - 1, -1, -1):
        second = second * x + 2 * first
        first = first * x + value
        value = value * x + coefficients[k]
    out[0], out[1], out[2] = value, first, second


cdef void evaluate_distance(const Distance* distance, const double* theta,
                            Sums* out) noexcept nogil:
    cdef double share = theta[ALPHA], delta = theta[BETA], c = share * delta
    cdef double p[3]
    cdef double q[3]
    horner(distance.cross, distance.lags, delta, p)
    horner(distance.square, 2 * distance.lags - 1, delta, q)
    cdef double by_c = 2 * (c * q[0] - p[0]), by_cd = 2 * (c * q[1] - p[1])
    memset(out, 0, sizeof(Sums))
    out.value = distance.constant + c * (c * q[0] - 2 * p[0])
    out.gradient[ALPHA] = by_c * delta
    out.gradient[BETA] = by_c * share + c * (c * q[1] - 2 * p[1])
    out.matrix[ALPHA][ALPHA] = 2 * q[0] * delta * delta
    out.matrix[ALPHA][BETA] = out.matrix[BETA][ALPHA] = by_c + 2 * q[0] * c + by_cd * delta
    out.matrix[BETA][BETA] = 2 * share * (q[0] * share + by_cd) + c * (c * q[2] - 2 * p[2])


cdef double best_share(const Distance* distance, double delta, double* share) noexcept nogil:
    """Set the best share for `delta` and return the distance there, less its constant."""
    cdef double p[3]
    cdef double q[3]
    horner(distance.cross, distance.lags, delta, p)
    horner(distance.square, 2 * distance.lags - 1, delta, q)
    cdef double c = min(p[0] / q[0], delta) if p[0] > 0 and q[0] > 0 else 0
    share[0] = c / delta
    return c * (c * q[0] - 2 * p[0])


cdef void horner_scan(const double* coefficients, int count, double* out) noexcept nogil:
    cdef int i, k
    memset(out, 0, SCAN * sizeof(double))
    for k in range(count - 1, -1, -1):
        for i in range(SCAN):
            out[i] = out[i] * deltas[i] + coefficients[k]


cdef void scan_distance(const Distance* distance, double* theta) noexcept nogil:
    """Set theta to the lowest of the scan's dips, each refined by a parabola."""
    cdef double p[SCAN]
    cdef double q[SCAN]
    cdef double level[SCAN]
    cdef double c, best = INFINITY, value, delta, share = 0, left, right
    cdef int i
    horner_scan(distance.cross, distance.lags, p)
    horner_scan(distance.square, 2 * distance.lags - 1, q)
    for i in range(SCAN):
        c = min(p[i] / q[i], deltas[i]) if p[i] > 0 and q[i] > 0 else 0
        level[i] = c * (c * q[i] - 2 * p[i])
    memset(theta, 0, PARAMETERS * sizeof(double))
    theta[NU] = 1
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
        value = best_share(distance, delta, &share)
        if value > level[i]:
            delta = deltas[i]
            value = best_share(distance, delta, &share)
        if value < best:
            best, theta[ALPHA], theta[BETA] = value, share, delta


cdef void to_alpha_beta(const double* theta, double* out) noexcept nogil:
    """(alpha, beta) of a point. Without autocorrelation beta is not identified, and both are 0."""
    cdef double delta = theta[BETA], c = theta[ALPHA] * delta
    # alpha solves (delta - c) alpha^2 + (1 - delta^2) (alpha - c) = 0.
    cdef double gap = (1 - delta) * (1 + delta)
    out[0] = 2 * c / (1 + sqrt(1 + 4 * c * fabs(delta - c) / gap))
    out[1] = delta - out[0] if c > 0 else 0
