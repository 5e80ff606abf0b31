"""The building blocks of the moment estimators, for use on their own."""

from typing import Any, Literal

import numpy as np

from garchc.base.records import MAX_LAGS
from garchc.drivers import blocks
from garchmd.base import MAX_HORIZON, MAX_LENGTH, Array, DataError, check_choice, check_int
from garchmd.data import as_series, unpack

MEANS = ("constant", "zero")
MAX_PRODUCTS = 10**10  # lags times observations: bounds the time that `squared_acf` takes


def check_bandwidth(bandwidth: object) -> int | Literal["auto"]:
    """Check a Newey-West bandwidth, which is "auto" or a number of lags."""
    if isinstance(bandwidth, str):
        if bandwidth != "auto":
            raise ValueError(f'bandwidth must be "auto" or a whole number, not {bandwidth!r}')
        return "auto"
    return check_int("bandwidth", bandwidth, 0, MAX_LENGTH)


def core_bandwidth(bandwidth: int | str) -> int:
    """Encode a checked bandwidth for the core."""
    return -1 if isinstance(bandwidth, str) else bandwidth


def centred_squares(shocks: Array) -> Array:
    """Return the squared residuals over their mean, less 1."""
    squares = np.square(shocks / np.abs(shocks).max())
    return np.asarray(squares / squares.mean() - 1)


def autocorrelations(centred: Array, lags: int) -> Array:
    """Return the autocorrelations of a centred series at lags 1 to `lags`; NaN if it is all 0."""
    sums = blocks.autocovariances(np.ascontiguousarray(centred), lags)
    return sums[1:] / sums[0] if sums[0] > 0 else np.full(lags, np.nan)


def squared_acf(returns: Any, lags: int, *, mean: str = "constant") -> Array:
    """Compute the sample autocorrelations of squared returns.

    Parameters
    ----------
    returns : array-like
        One series.
    lags : int
        How many; fewer than the observations.
    mean : {"constant", "zero"}
        Whether the sample mean is taken off before squaring.

    Returns
    -------
    ndarray
        At lags 1 to `lags`: ``sum(y[t] y[t-k]) / sum(y[t]^2)``, with y the centred squares.
    """
    values = as_series(returns)[0].values
    if check_int("lags", lags, 1, MAX_HORIZON) >= len(values):
        raise DataError(
            f"{lags} lags need more than {lags} returns, but there are {len(values)}",
            "too_many_lags",
        )
    if lags * len(values) > MAX_PRODUCTS:
        raise ValueError(f"lags times the length must be at most {MAX_PRODUCTS:,}")
    values = values / (np.abs(values).max() or 1)
    shocks = values - values.mean() if check_choice("mean", mean, MEANS) == "constant" else values
    if np.ptp(np.abs(shocks)) <= 1e-13:  # only rounding, as the largest value is now 1
        raise DataError(
            "the squared returns have no variation, and so no autocorrelations", "no_variation"
        )
    return autocorrelations(centred_squares(shocks), int(lags))


def newey_west(moments: Any, bandwidth: int | str = "auto") -> Array:
    """Estimate a long-run covariance with Bartlett weights.

    ``G[0] + sum((1 - j / (m + 1)) (G[j] + G[j]'), j = 1..m)``, where ``G[j]`` is the sum of
    ``Z[t] Z[t-j]'`` over the number of rows. The cost does not depend on m.

    Parameters
    ----------
    moments : array-like of shape (n,) or (n, k)
        Z, with at most 500 columns. It is not centred here.
    bandwidth : "auto" or int
        m, less than n. "auto" is the rule of Newey and West (1994) on the rows' sums.

    Returns
    -------
    ndarray of shape (k, k)
        Positive semi-definite.
    """
    values = unpack(moments)[0]
    if values.ndim not in (1, 2) or not values.size:
        raise DataError(
            f"moments must have shape (n,) or (n, k), not {values.shape}", "wrong_shape"
        )
    columns = np.ascontiguousarray(values.reshape(len(values), -1).T)
    if len(columns) > MAX_LAGS:
        raise DataError(
            f"moments has {len(columns):,} columns but at most {MAX_LAGS} are allowed; "
            "time runs along axis 0",
            "wrong_shape",
        )
    lags = core_bandwidth(check_bandwidth(bandwidth))
    if lags >= len(values):
        raise ValueError(f"bandwidth must be less than the {len(values):,} rows, not {lags:,}")
    largest = max(columns.max(), -columns.min())
    if not largest < 1e140:  # so that sums of products cannot overflow
        raise DataError(
            "moments must be finite and below 1e140; remove NaN and infinite rows", "out_of_range"
        )
    return blocks.newey_west(columns, lags)[0]


def model_acf(alpha: float, beta: float, lags: int) -> Array:
    """Return GARCH(1,1)'s autocorrelations of e^2 at lags 1 to `lags`."""
    if alpha == 0:
        return np.zeros(lags)
    delta = alpha + beta
    # The denominator is 1 - 2 alpha beta - beta^2, in a form that keeps its digits near delta = 1.
    first = alpha + alpha**2 * beta / ((1 - delta) * (1 + delta) + alpha**2)
    return first * delta ** np.arange(lags, dtype=np.float64)
