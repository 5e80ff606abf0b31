"""Signs that a series is not returns in time order. Every fit looks for them, so they are quick."""

from typing import Any

import numpy as np

from garchmd.base import Array, Note, in_users_terms, warn_of
from garchmd.data._dates import as_dates, disorder
from garchmd.data._windows import Windows

# Returns are seldom positive this often in a row, which spares nearly all the full check.
_GLANCE = 12


def price_cure(values: Array) -> str:
    """Say how to turn levels into returns."""
    if values.min() > 0:
        return in_users_terms(
            "Convert with 100 * np.diff(np.log(prices), axis=0).", "Pass --prices."
        )
    cure = in_users_terms("take np.diff(levels, axis=0)", "pass --differences")
    return f"For levels that reach zero, such as rates and spreads, {cure}."


def like_prices(values: Array) -> Note:
    """Describe a series that wanders as levels do."""
    return Note(
        "like_prices",
        "The series looks like prices, not returns: each value is close to the last. "
        + price_cure(values),
    )


def ratio_base(values: Array) -> int:
    """Return 1 or 100 if the values scatter about it as price ratios do, and otherwise 0."""
    middle = len(values) // 2
    if middle < _GLANCE or min(values[middle : middle + _GLANCE].tolist()) <= 0:
        return 0
    # Quantiles, since a first ratio may have been filled in with 0.
    least, low, median, high = np.quantile(values, [0.05, 0.25, 0.5, 0.75]).tolist()
    for base in (1, 100):
        # Ratios centre on the base, and seldom fall 60% below it or scatter by 40% of it.
        near = abs(median - base) < max(high - low, 0.002 * base)
        if near and least > 0.4 * base and high - low < 0.4 * base and np.ptp(values):
            return base
    return 0


def may_be_ratios(windows: Windows) -> Any:
    """Return the positions of the windows that `ratio_base` would look into."""
    data, starts, lengths, _, _ = windows.for_core
    suspects, middles = np.flatnonzero(lengths >= 2 * _GLANCE), starts + lengths // 2
    for count in (3, _GLANCE):  # a few values rule out most
        suspects = suspects[(data[middles[suspects, None] + np.arange(count)] > 0).all(axis=1)]
    return suspects


def price_ratios(base: int, subject: str = "The values") -> Note:
    """Describe gross returns."""
    return Note(
        "price_ratios",
        f"{subject} lie around {base}, like ratios of prices and unlike returns, which makes the "
        f"mean and the Value at Risk wrong. Subtract {base}{in_users_terms('', ' in the file')}.",
    )


def out_of_order(dates: Any) -> Note | None:
    """Describe dates that are not those of one series, oldest first."""
    order = disorder(dates)
    if order == "newest_first":
        return Note(
            "newest_first",
            "The dates run backward, so the model does too. Sort the series oldest first. If the "
            "returns were computed in this order their signs are reversed: sort the prices, and "
            "compute them again.",
        )
    if order == "unordered_dates":
        return Note("unordered_dates", "The dates are out of order. Sort the series oldest first.")
    if order == "stacked_panel":
        return Note(
            "stacked_panel",
            "Many dates occur several times, as when series are stacked in one. "
            + in_users_terms(
                "Pivot them to a column each, for fit_many. ", "Choose one with --ticker. "
            )
            + "If it is one series, drop its doubled rows or give each row its time of day.",
        )
    return None


def warn_of_disorder(index: object) -> None:
    """Warn if an index has dates that are not oldest first."""
    warn_of([out_of_order(as_dates(index))])
