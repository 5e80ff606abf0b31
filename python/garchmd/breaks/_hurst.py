"""Estimates of the Hurst exponent, which breaks inflate just as long memory does."""

from typing import Any

import numpy as np

from garchmd.base import Array, DataError, check_choice
from garchmd.data import as_series
from garchmd.estimators import autocorrelations

MIN_LENGTH = 100


def _slope(x: Any, y: Array, what: str) -> float:
    """Return the log-log slope over the positive values of y."""
    usable = y > 1e-25  # x has unit variance, so anything smaller is rounding
    if usable.sum() < 3:
        raise DataError(
            f"the series has fewer than three positive {what} to take a slope from", "no_slope"
        )
    return float(np.polyfit(np.log(x[usable]), np.log(y[usable]), 1)[0])


def _from_periodogram(x: Array) -> float:
    """Estimate H from the lowest tenth of the periodogram, whose log-log slope is 1 - 2H."""
    frequencies = np.arange(1, len(x) // 20 + 1)
    power = np.abs(np.fft.rfft(x)[frequencies]) ** 2
    return (1 - _slope(frequencies, power, "periodogram ordinates")) / 2


def _from_acf(x: Array) -> float:
    """Estimate H from the leading autocorrelations, whose log-log slope is 2H - 2."""
    rho = autocorrelations(x, min(len(x) // 10, 200))
    # Past the first that is not positive they are noise, and keeping the positive ones would
    # flatten the slope.
    rho = rho * np.logical_and.accumulate(rho > 0)
    what = 'leading autocorrelations (a sign of short memory; try method="periodogram")'
    return 1 + _slope(np.arange(1, len(rho) + 1), rho, what) / 2


def _from_partial_sums(x: Array) -> float:
    """Estimate H from the variances of sums of x, whose log-log slope is 2H."""
    sums = np.concatenate([[0], np.cumsum(x)])
    sizes = np.unique(np.geomspace(2, len(x) // 20, 20).round().astype(int))
    variances = np.array([np.mean((sums[size:] - sums[:-size]) ** 2) for size in sizes])
    return _slope(sizes, variances, "variances of partial sums") / 2


_METHODS = {"periodogram": _from_periodogram, "acf": _from_acf, "partial-sums": _from_partial_sums}


def hurst(x: Any, method: str = "periodogram") -> float:
    """Estimate the Hurst exponent: 0.5 without long memory, and toward 1 with it.

    Parameters
    ----------
    x : array-like
        At least 100 values, used as they are. For volatility pass absolute or squared returns.
    method : {"periodogram", "acf", "partial-sums"}
        The log-log slope of the lowest tenth of the periodogram, which is 1 - 2H; of the leading
        positive autocorrelations, up to 200, which is 2H - 2; or of the variance of sums of 2 to
        n / 20 values, which is 2H.

    Returns
    -------
    float
        H. Shifts in level raise it too, so see `find_breaks` before calling it long memory.
    """
    estimate, values = _METHODS[check_choice("method", method, _METHODS)], as_series(x)[0].values
    if len(values) < MIN_LENGTH:
        raise DataError(
            f"the series is too short: {len(values)} values, not {MIN_LENGTH}", "too_short"
        )
    if values.min() == values.max():
        raise DataError("the series has no variation", "no_variation")
    values = values / np.abs(values).max()
    return estimate((values - values.mean()) / values.std())
