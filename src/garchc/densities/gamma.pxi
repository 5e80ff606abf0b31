# The gamma function, of which the densities' constants are made.


cdef void log_gamma(double x, double* out) noexcept nogil:
    """Write log Gamma(x) and its first two derivatives to out[3], without importing SciPy.

    The derivatives step up to x >= 16 by their recurrences, and then take their asymptotic series.
    """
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
