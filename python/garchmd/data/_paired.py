"""Returns together with the ranges that a caller passes."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from garchmd.base import Array, DataError, Note, in_users_terms, read_only
from garchmd.data._returns import Returns
from garchmd.data._series import Series, as_series, copy_series

_FEWEST_TO_COMPARE = 100  # returns, below which no shift of the ranges is looked for


def is_auto(ranges: object) -> bool:
    """Whether ``ranges=`` leaves the choice to the returns."""
    if isinstance(ranges, bool | np.bool_):
        cure = 'those that came with the returns, pass "auto"' if ranges else "none, pass None"
        raise TypeError(f'ranges must be an array, "auto" or None, not {ranges}. For {cure}')
    if isinstance(ranges, str) and ranges != "auto":
        raise ValueError(f'ranges must be an array, "auto" or None, not {ranges!r}')
    return isinstance(ranges, str)


def own_ranges(returns: Any) -> Array | None:
    """Return the ranges that came with the returns, as from `read_returns`, or None."""
    return returns.ranges if isinstance(returns, Returns | Series) else None


def with_ranges(
    returns: Any, ranges: Any, missing: str | None = None, wanted: object = None
) -> tuple[Series, int]:
    """Check returns as `as_series` does, and attach `ranges`, by default the returns' own."""
    series, dropped = as_series(returns, missing, wanted)
    ranges = own_ranges(returns) if ranges is None or is_auto(ranges) else ranges
    if ranges is None:
        cure = in_users_terms(
            "pass ranges=, as from true_range", "the file needs a usable high and low"
        )
        message = f"the model weighs each day's range, and these returns have none; {cure}"
        raise DataError(message, "range_absent")
    whole = copy_series(returns, wanted) if dropped else series
    values = _lined_up(whole, ranges)[~np.isnan(whole.values)]
    if (bad := ~((values >= 0) & (values < 1e60))).any():
        raise DataError(
            f"the range at {series.where(int(bad.argmax()))} is {values[bad][0]:g}; each must be "
            "finite and not negative. Where one is unknown, use the size of the return",
            "range_invalid",
        )
    return series.changed(ranges=read_only(values), regressors=None), dropped


def rows_by_label(series: Series, other: Series, title: str, code: str) -> NDArray[np.intp] | None:
    """Return the row of `other` for each return; None unless their pandas indexes differ."""
    index, offered = series.index, other.index
    if not (hasattr(index, "equals") and hasattr(offered, "equals")) or index.equals(offered):
        return None
    if not offered.is_unique or ((rows := offered.get_indexer(index)) < 0).any():
        raise DataError(
            f"{title} and the returns have different indexes; give each return's label one row, or "
            "pass arrays if the rows do correspond",
            code,
        )
    return np.asarray(rows)


def _lined_up(series: Series, ranges: Any) -> Array:
    """Return the range of each return: by label if both have a pandas index, else by position."""
    given = copy_series([ranges] if isinstance(ranges, float | int | np.number) else ranges)
    if (rows := rows_by_label(series, given, "the ranges", "range_misaligned")) is not None:
        return np.asarray(given.values[rows])
    if len(given) != len(series):
        raise DataError(
            f"there are {len(given):,} ranges for {len(series):,} returns; each return needs one",
            "range_misaligned",
        )
    return given.values


def out_of_step(series: Series) -> Note | None:
    """Notice ranges that go with the next return, or the last, better than with their own."""
    if series.ranges is None or len(series) < _FEWEST_TO_COMPARE:
        return None
    # Ranks, so that a few huge days do not decide it
    sizes, ranges = (x.argsort().argsort() / len(x) for x in (np.abs(series.values), series.ranges))
    sizes -= 0.5
    same_row, margin = sizes @ ranges, 0.4 * math.sqrt(len(sizes))  # over 3 standard errors
    if sizes[1:] @ ranges[:-1] > same_row + margin:
        return Note(
            "range_leads",
            "Each range describes the next return better than its own, so the forecasts see the "
            "future. Shift the ranges one row later.",
        )
    if sizes[:-1] @ ranges[1:] > same_row + margin:
        return Note(
            "range_misaligned",
            "Each range describes the last return better than its own. Pass each with its own "
            "day's return: the model takes the lag itself.",
        )
    return None
