"""The statistics of many fits' residuals, on which the notes of those fits rest."""

import numpy as np

from libc.math cimport INFINITY, M_LN2, fabs, frexp, log, sqrt
from libc.string cimport memset

from garchc.base.linalg cimport invert

cdef enum:
    LAGS = 5  # of the autocorrelations
    COLUMNS = 6  # of the score test: a constant, omega, alpha, beta, gamma and the score itself
    GAMMA = 4
    SCORE = 5

cdef struct Statistics:
    double mean_square  # of the residuals e
    double gain  # in Gaussian log likelihood over a constant variance, both with a free scale
    double ratio_of_halves  # the larger of the two halves' mean squares of e over the smaller
    double longest_zeros  # the longest run of returns that are exactly 0
    double largest_shock  # the largest size of the standardised residuals z
    double autocorrelation  # the largest size among the first LAGS of z
    double moments[3]  # the fourth, sixth and eighth of z, centred and scaled to a variance of 1
    double asymmetry  # see asymmetry_score


cdef double asymmetry_score(const double* h, const double* e, Py_ssize_t n, double beta,
                            double mean_square) noexcept nogil:
    """The t statistic of the score test of GARCH against GJR: positive if falls weigh more.

    A Student t's score for the variance is regressed on the derivatives of log h in GJR's
    parameters at gamma = 0. That score is bounded, so no single crash can decide the test.
    """
    cdef double products[COLUMNS][COLUMNS]
    cdef double row[COLUMNS]
    cdef double spare[COLUMNS]
    cdef double by_omega = 0, by_alpha = 0, by_beta = 0, by_gamma = 0, square, inverse
    cdef Py_ssize_t t
    cdef int i, j
    memset(products, 0, sizeof(products))
    for t in range(n):
        square, inverse = e[t] * e[t], 1 / h[t]
        row[0], row[1], row[2] = 1, by_omega * inverse, by_alpha * inverse
        row[3], row[GAMMA] = by_beta * inverse, by_gamma * inverse
        row[SCORE] = square / (4 * h[t] + square)  # up to a line, with 6 degrees of freedom
        for i in range(COLUMNS):
            for j in range(COLUMNS):
                products[i][j] += row[i] * row[j]
        by_omega, by_alpha = mean_square + beta * by_omega, square + beta * by_alpha
        by_beta, by_gamma = h[t] + beta * by_beta, beta * by_gamma - e[t] * fabs(e[t])
    invert(&products[0][0], COLUMNS, spare)
    # An inverse covariance holds the partial correlations, negated.
    cdef double scale = sqrt(products[GAMMA][GAMMA] * products[SCORE][SCORE])
    return -sqrt(<double>n) * products[GAMMA][SCORE] / scale if scale > 0 else 0


cdef void describe_shocks(double* z, Py_ssize_t n, Statistics* out) noexcept nogil:
    """Fill in the moments and the autocorrelation. z is centred and scaled in place."""
    cdef double products[LAGS + 1]
    cdef double centre = 0, square
    cdef Py_ssize_t t
    cdef int k
    memset(products, 0, sizeof(products))
    for t in range(n):
        centre += z[t]
    centre /= n
    for t in range(n):
        z[t] = (z[t] - centre) / out.largest_shock
        square = z[t] * z[t]
        out.moments[0] += square * square
        out.moments[1] += square * square * square
        out.moments[2] += square * square * square * square
        for k in range(LAGS + 1):
            products[k] += z[t] * z[t - k]  # LAGS zeros stand before z
    square = products[0] / n
    for k in range(3):
        square *= products[0] / n
        out.moments[k] /= n * square
    for k in range(1, LAGS + 1):
        out.autocorrelation = max(out.autocorrelation, fabs(products[k] / products[0]))


cdef void describe(const double* returns, const double* h, const double* e, Py_ssize_t n,
                   double beta, double* z, Statistics* out) noexcept nogil:
    """Fill in the statistics of one fit. z is room for n values."""
    cdef double halves[2]
    cdef double product = 1, powers_of_two = 0, shock_squares = 0, run = 0
    cdef Py_ssize_t half = (n + 1) // 2, t
    cdef int exponent
    halves[0] = halves[1] = 0
    for t in range(n):
        z[t] = e[t] / sqrt(h[t])
        halves[t >= half] += e[t] * e[t]
        shock_squares += z[t] * z[t]
        out.largest_shock = max(out.largest_shock, fabs(z[t]))
        run = run + 1 if returns[t] == 0 else 0
        out.longest_zeros = max(out.longest_zeros, run)
        product *= h[t]  # one logarithm at the end is cheaper than one for each variance
        if not 1e-8 < product < 1e8:
            product = frexp(product, &exponent)
            powers_of_two += exponent
    out.mean_square = (halves[0] + halves[1]) / n
    out.gain = -0.5 * (
        log(product) + M_LN2 * powers_of_two + n * log(shock_squares / (n * out.mean_square))
    )
    halves[0], halves[1] = halves[0] / half, halves[1] / (n - half)
    out.ratio_of_halves = INFINITY
    if halves[0] and halves[1]:
        out.ratio_of_halves = max(halves[0] / halves[1], halves[1] / halves[0])
    describe_shocks(z, n, out)
    if beta >= 0:
        out.asymmetry = asymmetry_score(h, e, n, beta, out.mean_square)


cdef Statistics example
cdef object record = np.asarray(<Statistics[:1]>&example).dtype


def describe_residuals(const double[::1] data not None, const Py_ssize_t[::1] starts not None,
                       const Py_ssize_t[::1] lengths not None, const double[::1] variances not None,
                       const double[::1] residuals not None, const double[::1] betas not None):
    """A record of `Statistics` for each window of `data`.

    `variances` and `residuals` are as `filter_windows` returns them. `betas` has GARCH's beta for
    each window, or NaN to skip the test of asymmetry.
    """
    cdef Py_ssize_t count = starts.shape[0], size = data.shape[0], done = 0, i
    if not count == lengths.shape[0] == betas.shape[0]:
        raise ValueError("each window needs a start, a length and a beta")
    for i in range(count):
        if not (0 <= starts[i] <= size and 0 <= lengths[i] <= size - starts[i]):
            raise ValueError("a window reaches outside the data")
    if not np.sum(lengths) == variances.shape[0] == residuals.shape[0]:
        raise ValueError("each return needs a variance and a residual")
    result = np.zeros(count, record)
    cdef unsigned char[::1] raw = result.view(np.uint8)
    cdef double[::1] shocks = np.zeros(np.max(lengths, initial=0) + LAGS + 1)
    with nogil:
        for i in range(count):
            if lengths[i]:
                describe(&data[starts[i]], &variances[done], &residuals[done], lengths[i], betas[i],
                         &shocks[LAGS], <Statistics*>&raw[0] + i)
            done += lengths[i]
    return result
