"""Statistics of a study's estimates, each with its Monte Carlo error."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from garchmd.base import Array, Record

NOTHING = (math.nan, math.nan)


def mean(values: NDArray[Any]) -> tuple[float, float]:
    """Return the mean, which for flags is a share, and its error."""
    if len(values) < 2:
        return (float(values[0]), math.nan) if len(values) else NOTHING
    return float(values.mean()), float(values.std(ddof=1)) / math.sqrt(len(values))


def median(values: Array) -> tuple[float, float]:
    """Return the median, and its error from the order statistics two errors to each side."""
    if len(values) < 5:
        return (float(np.median(values)), math.nan) if len(values) else NOTHING
    reach = 1 / math.sqrt(len(values))
    low, middle, high = np.quantile(values, [0.5 - reach, 0.5, 0.5 + reach]).tolist()
    return middle, (high - low) / 4


def root_mean(squares: Array) -> tuple[float, float]:
    """Return the root of the mean, and its error by the delta method."""
    value, error = mean(squares)
    return math.sqrt(value), error / (2 * math.sqrt(value)) if value else 0.0


def spread(values: Array) -> tuple[float, float]:
    """Return the standard deviation and its error, which does not assume normality."""
    if len(values) < 2:
        return NOTHING
    return root_mean((values - values.mean()) ** 2 * len(values) / (len(values) - 1))


def with_errors(**statistics: tuple[float, float]) -> dict[str, float]:
    """Name each statistic, and its error as name_error."""
    return {
        name + suffix: number
        for name, pair in statistics.items()
        for suffix, number in zip(("", "_error"), pair, strict=True)
    }


def describe(values: Array, errors: Array, truth: float, quantile: float) -> Record:
    """Compare one parameter's estimates, and their intervals, with the truth."""
    misses = values - truth
    has_intervals = not (math.isnan(truth) or np.isnan(errors).all())
    with np.errstate(over="ignore", invalid="ignore"):
        return Record(
            true=truth,
            **with_errors(
                mean=mean(values),
                median=median(values),
                bias=mean(misses),
                spread=spread(values),
                rmse=root_mean(misses**2),
                std_err=mean(errors[~np.isnan(errors)]),
                coverage=mean(np.abs(misses) <= quantile * errors) if has_intervals else NOTHING,
            ),
        )
