"""The tails of samples, and the test of whether a Value at Risk's exceptions can be foreseen."""

import numpy as np

from libc.math cimport INFINITY, NAN, floor, isnan, log, log1p
from libc.stdint cimport uint64_t
from libc.string cimport memset

from garchc.base.linalg cimport invert, quadratic

cdef enum:
    LAGS = 4  # of the exceptions, in the dynamic quantile regression
    REGRESSORS = LAGS + 2  # a constant, the lags and the Value at Risk
    RISK = LAGS + 1  # the place of the Value at Risk among them


cdef inline void sift_down(double* heap, Py_ssize_t size, Py_ssize_t place,
                           double value) noexcept nogil:
    """Put `value` at or below `place` in a heap whose largest value is its first."""
    cdef Py_ssize_t child = 2 * place + 1
    while child < size:
        child += child + 1 < size and heap[child + 1] > heap[child]
        if heap[child] <= value:
            break
        heap[place] = heap[child]
        place, child = child, 2 * child + 1
    heap[place] = value


cdef void lower_tail(const double* values, Py_ssize_t n, double sign, double p, double* heap,
                     double* quantile, double* mean) noexcept nogil:
    """The p-quantile of sign times n values, and the mean below it. NaN counts as the largest."""
    cdef double share = n * p, total = 0, value
    cdef Py_ssize_t below = <Py_ssize_t>(share + 1e-9), size = min(below + 2, n), t
    cdef double nearest[3]  # the values of rank below, below + 1 and below + 2
    for t in range(size - 1, -1, -1):
        sift_down(heap, size, t, INFINITY if isnan(values[t]) else sign * values[t])
    for t in range(size, n):
        value = sign * values[t]
        if value < heap[0]:
            sift_down(heap, size, 0, value)
    for t in range(2, 0, -1):
        nearest[t] = heap[0]
        if size >= below + t:
            size -= 1
            sift_down(heap, size, 0, heap[size])
    nearest[0] = heap[0]
    for t in range(size):
        total += heap[t] - nearest[1]
    mean[0] = nearest[1] + total / share
    value = max(share + p - below, 0)  # the quantile's rank, counted from that of nearest[0]
    t = <Py_ssize_t>value
    quantile[0] = nearest[t]
    if value > t:
        quantile[0] += (value - t) * (nearest[t + 1] - nearest[t])


def sample_tails(const double[::1] values not None, const Py_ssize_t[::1] lengths not None,
                 double p, double sign=1):
    """The p-quantile of each sample, and the mean of exactly its lowest share p, as two rows.

    The samples follow one another in `values`, and are multiplied by `sign`. The quantile has rank
    (n + 1) p, so that a new draw falls below it with probability p. The last value enters the mean
    with only the weight that is left for it. A sample of fewer than 1 / p values gives NaN.
    """
    cdef Py_ssize_t start = 0, longest = 0, i
    for i in range(lengths.shape[0]):
        if not 0 <= lengths[i] <= values.shape[0] - start:
            raise ValueError("the samples are longer than the values")
        start, longest = start + lengths[i], max(longest, lengths[i])
    if not 0 < p < 1:
        raise ValueError("p must be between 0 and 1")
    result = np.empty((2, lengths.shape[0]))
    cdef double[:, ::1] out = result
    cdef double[::1] heap = np.empty(<Py_ssize_t>(longest * p) + 3)
    start = 0
    with nogil:
        for i in range(lengths.shape[0]):
            out[0, i] = out[1, i] = NAN
            if lengths[i] * p >= 1 - 1e-9:
                lower_tail(&values[start], lengths[i], sign, p, &heap[0], &out[0, i], &out[1, i])
            start += lengths[i]
    return result


cdef double quantile_statistic(const Py_ssize_t* days, Py_ssize_t count, const double* risk,
                               Py_ssize_t n, double p) noexcept nogil:
    """Engle and Manganelli's statistic for exceptions on the given days, which rise.

    Exceptions are rare, so the regression's normal equations are summed over them alone. `risk` has
    mean 0 and mean square 1 over the days from LAGS on, or is 0 throughout.
    """
    cdef double products[REGRESSORS][REGRESSORS]
    cdef double with_hits[REGRESSORS]
    cdef double spare[REGRESSORS]
    cdef Py_ssize_t i, later, day
    cdef int lag, other
    memset(products, 0, sizeof(products))
    memset(with_hits, 0, sizeof(with_hits))
    products[0][0] = products[RISK][RISK] = n - LAGS
    for i in range(count):
        if days[i] >= LAGS:
            with_hits[0] += 1
            with_hits[RISK] += risk[days[i]]
        for lag in range(max(1, LAGS - days[i]), min(LAGS + 1, n - days[i])):
            day, later = days[i] + lag, i + 1
            products[lag][0] += 1
            products[lag][lag] += 1
            products[RISK][lag] += risk[day]
            while later < count and days[later] < day:
                products[lag][day - days[later]] += 1
                later += 1
            with_hits[lag] += later < count and days[later] == day
    for lag in range(REGRESSORS):
        with_hits[lag] -= p * products[lag][0]
        for other in range(lag):
            products[other][lag] = products[lag][other]
    invert(&products[0][0], REGRESSORS, spare)
    return quadratic(with_hits, &products[0][0], REGRESSORS) / (p * (1 - p))


cdef inline double next_uniform(uint64_t* state) noexcept nogil:
    """A number in (0, 1] from the SplitMix64 generator, which is the same on every platform."""
    state[0] += 0x9E3779B97F4A7C15ULL
    cdef uint64_t bits = (state[0] ^ state[0] >> 30) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EBULL
    return (((bits ^ bits >> 31) >> 11) + 1) / 9007199254740992.0


def dynamic_quantile(hits, value_at_risk, double p, int resamples):
    """Engle and Manganelli's statistic, and its Monte Carlo p-value.

    The exceptions less p are regressed on a constant, four of their lags and the Value at Risk. The
    resamples keep the Value at Risk, and draw independent exceptions with probability p from a
    fixed seed. With no more days than regressors, both results are NaN.
    """
    cdef Py_ssize_t n = len(hits), count, day, _, as_large = 0
    if len(value_at_risk) != n or not 0 < p < 1:
        raise ValueError("each day needs a Value at Risk, and p must be between 0 and 1")
    if n <= LAGS + REGRESSORS:
        return NAN, NAN
    scaled = value_at_risk / (np.abs(value_at_risk).max() or 1)
    centred = scaled - scaled[LAGS:].mean()
    spread = centred[LAGS:].std()
    # A Value at Risk that varies only by rounding is a constant.
    cdef double[::1] risk = centred / spread if spread > 1e-12 else np.zeros(n)
    observed = np.flatnonzero(hits)
    cdef Py_ssize_t[::1] days = np.append(observed, np.zeros(n, np.intp))
    cdef double statistic = quantile_statistic(&days[0], len(observed), &risk[0], n, p)
    cdef double log_miss = log1p(-p)
    cdef uint64_t state = 0
    with nogil:
        for _ in range(resamples):
            count, day = 0, -1
            while True:  # the gaps between exceptions are geometric
                day += 1 + <Py_ssize_t>min(floor(log(next_uniform(&state)) / log_miss), n)
                if day >= n:
                    break
                days[count] = day
                count += 1
            as_large += quantile_statistic(&days[0], count, &risk[0], n, p) >= statistic - 1e-9
    return statistic, (as_large + 1.0) / (resamples + 1)
