"""What a density's shape implies: its constants, and the edge of strict stationarity."""

from libc.math cimport M_LN2, M_PI, cosh, exp, fabs, lgamma, log, log1p, sinh

from garchc._table cimport ALPHA, GED, NORMAL, STUDENT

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


cdef void log_gamma(double x, double* out) noexcept nogil:
    """log Gamma(x) and its first two derivatives. SciPy's would load it at import."""
    cdef double r, s
    out[0], out[1], out[2] = lgamma(x), 0, 0
    while 0 < x < 16:
        out[1] -= 1 / x
        out[2] += 1 / (x * x)
        x += 1
    r = 1 / x
    s = r * r
    out[1] += log(x) - 0.5 * r - s * (
        1.0 / 12 - s * (1.0 / 120 - s * (1.0 / 252 - s * (1.0 / 240 - s / 132)))
    )
    out[2] += r + 0.5 * s + r * s * (
        1.0 / 6 - s * (1.0 / 30 - s * (1.0 / 42 - s * (1.0 / 30 - s * 5 / 66)))
    )


cdef void log_gamma_over(double c, double nu, double* out) noexcept nogil:
    """log Gamma(c / nu) and its first two derivatives in nu."""
    cdef double slope = -c / (nu * nu)
    log_gamma(c / nu, out)
    out[1], out[2] = out[1] * slope, (out[2] * slope - 2 * out[1] / nu) * slope


cdef void set_shape(int density, double nu, Shape* out) noexcept nogil:
    cdef double a[3]
    cdef double b[3]
    cdef int k
    out.nu = nu
    for k in range(3):
        out.constant[k] = out.log_scale[k] = 0
    if density == NORMAL:
        out.constant[0] = 0.5 * log(2 * M_PI)
    elif density == STUDENT:
        log_gamma(0.5 * nu, a)
        log_gamma(0.5 * (nu + 1), b)
        out.constant[0] = a[0] - b[0] + 0.5 * log(M_PI * (nu - 2))
        out.constant[1] = 0.5 * (a[1] - b[1]) + 0.5 / (nu - 2)
        out.constant[2] = 0.25 * (a[2] - b[2]) - 0.5 / ((nu - 2) * (nu - 2))
    else:
        log_gamma_over(1, nu, a)
        log_gamma_over(3, nu, b)
        for k in range(3):
            out.log_scale[k] = b[k] - a[k]
            out.constant[k] = 1.5 * a[k] - 0.5 * b[k]
        out.constant[0] += M_LN2 - log(nu)
        out.constant[1] -= 1 / nu
        out.constant[2] += 1 / (nu * nu)


cdef double strict_limit(int density, double nu, int which, double other) noexcept nogil:
    """The alpha (or beta) at which E log(alpha z^2 + beta) is zero, given the other of the two."""
    cdef double weights[NODES]
    cdef Shape shape
    cdef double value, slope, excess, change
    cdef int i
    set_shape(density, nu, &shape)
    for i in range(NODES):
        if density == STUDENT:
            value = 0.5 * (nu + 1) * log1p(squares[i] / (nu - 2))
        elif density == GED:
            value = exp(min(0.5 * nu * (log_squares[i] + shape.log_scale[0]), 7.0))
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
