"""The edge of GARCH(1,1)'s strict stationarity, where E log(alpha z^2 + beta) = 0."""

from libc.math cimport cosh, exp, fabs, log, log1p, sinh

from garchc.base.dispatch cimport kernels
from garchc.base.layers cimport DensityConstants
from garchc.base.table cimport ALPHA, GED, STUDENT

cdef enum:
    NODES = 203

# The trapezoid rule in s, where log|z| = 0.5 + 0.3 sinh(s): fine where the densities bend and
# coarse in both tails. It is good to about 1e-9.
cdef double log_squares[NODES]
cdef double squares[NODES]
cdef double widths[NODES]
for node in range(NODES):
    log_squares[node] = 1 + 0.6 * sinh(0.05 * node - 5.3)
    squares[node] = exp(log_squares[node])
    widths[node] = cosh(0.05 * node - 5.3) * exp(0.5 * log_squares[node])


cdef double strict_limit(int density, double nu, int which, double other) noexcept nogil:
    """The alpha (or beta) at which E log(alpha z^2 + beta) is zero, given the other of the two."""
    cdef double weights[NODES]
    cdef DensityConstants shape
    cdef double value, slope, excess, change
    cdef int i
    kernels.densities[density].prepare(&nu, &shape)
    for i in range(NODES):
        if density == STUDENT:
            value = 0.5 * (nu + 1) * log1p(squares[i] / (nu - 2))
        elif density == GED:
            value = exp(min(0.5 * nu * (log_squares[i] + shape.cache[0]), 7.0))
        else:
            value = 0.5 * squares[i]
        weights[i] = widths[i] * exp(-value) if value < 600 else 0

    # The exponent is concave and rising in both, and negative at alpha + beta = 1, so from there
    # Newton's steps approach the root from below.
    cdef double root = max(1 - other, 1e-9), alpha, beta
    for _ in range(60):
        alpha, beta = (root, other) if which == ALPHA else (other, root)
        value = slope = 0
        for i in range(NODES):
            excess = alpha * squares[i] + beta
            value += weights[i] * (
                log1p(alpha * squares[i] + (beta - 1)) if beta > 0.5 else log(excess)
            )
            slope += weights[i] * (squares[i] if which == ALPHA else 1) / excess
        change = -value / slope
        root += change
        if not root > 0:
            return 0
        if fabs(change) <= 1e-9 * root:
            break
    return root
