"""The constraint that keeps an autoregression stationary, and a moving average invertible."""

from libc.math cimport fabs
from libc.string cimport memcpy

from garchc.base.records cimport MAX_PARAMS

ROOT_LIMIT = 0.9999  # the largest size of a partial autocorrelation; at 1 there is a unit root


cdef double partial(const double* weights, int order, double sign, int* lag) noexcept nogil:
    """The size of the partial autocorrelation at `lag`, by Durbin's recursion run backward.

    With `lag` at 0 it is set to the highest lag that passes the limit, or else to the nearest.
    """
    cdef double now[MAX_PARAMS]
    cdef double before[MAX_PARAMS]
    cdef double last, largest = -1
    cdef int wanted = lag[0], k, j
    for k in range(order):
        now[k] = sign * weights[k]
    for k in range(order, 0, -1):
        last = now[k - 1]
        if fabs(last) > largest or k == wanted:
            largest, lag[0] = fabs(last), k
        if k == wanted or (not wanted and largest > ROOT_LIMIT):
            break
        memcpy(before, now, k * sizeof(double))
        for j in range(k - 1):
            now[j] = (before[j] + last * before[k - 2 - j]) / (1 - last * last)
    return largest


cdef void constrain_roots(const double* weights, int order, double sign, int at,
                          Constraint* out) noexcept nogil:
    """Write the constraint on the lag polynomial 1 - sign (weights . lags).

    `at` is the place of the weights among all parameters. The gradient is a central difference.
    """
    cdef double moved[MAX_PARAMS]
    cdef int lag = 0, k
    out.value = partial(weights, order, sign, &lag) - ROOT_LIMIT
    out.is_curved = lag < order
    memcpy(moved, weights, order * sizeof(double))
    for k in range(order):
        moved[k] = weights[k] + 1e-7
        out.gradient[at + k] = partial(moved, order, sign, &lag)
        moved[k] = weights[k] - 1e-7
        out.gradient[at + k] = (out.gradient[at + k] - partial(moved, order, sign, &lag)) / 2e-7
        moved[k] = weights[k]
