"""Whether new returns are in the units of those before them.

Percent and fractions differ a hundredfold. Real markets can match that for a day or two, so the
fewer the returns, the further out they must lie.
"""

import math
from collections.abc import Iterable
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from garchmd.base import Array, Note
from garchmd.data import Series, Windows, price_ratios

_RECENT = 250  # returns that show the usual size: a year
_LONGEST_RUN = 12  # of returns from earlier updates that are judged with the new ones
# From this many returns on: the most that nine in ten of them may be, in volatilities.
_SMALL = ((40, 0.1), (12, 0.06), (8, 0.05), (6, 0.04), (5, 0.03), (4, 0.015))
_FEWEST = _SMALL[-1][0]
_RANGE_FACTOR = 20  # well beyond any storm, and well within the 100 of percent and fractions
_FRACTIONS = 0.05  # daily returns whose root mean square is below this are hardly in percent


class Sizes(NamedTuple):
    """Two measures of the size of a sample's latest moves. Outliers raise only the first.

    For many samples, each is an array.
    """

    root_mean_square: Any
    typical: Any  # what the median implies for the standard deviation of normal returns

    @classmethod
    def of(cls, windows: Windows) -> "Sizes":
        """Measure the end of each sample."""
        steps_back = np.arange(1, _RECENT + 1)
        positions = np.maximum((windows.starts + windows.lengths)[:, None] - steps_back, 0)
        is_there = steps_back <= windows.lengths[:, None]
        sizes = np.sort(np.where(is_there, np.abs(windows.series.values[positions]), 0))
        moves = np.maximum(np.count_nonzero(sizes, axis=1), 1)
        medians = sizes[np.arange(len(sizes)), _RECENT - moves + moves // 2]
        return cls(np.hypot.reduce(sizes, axis=1) / np.sqrt(moves), 1.5 * medians)

    def of_series(self, position: int) -> "Sizes":
        """Return the two numbers of one sample."""
        return Sizes(float(self.root_mean_square[position]), float(self.typical[position]))

    def are_odd(self, values: Any) -> Any:
        """Tell which returns are far larger or smaller than usual, or close to 1 as ratios are."""
        size, tiny = abs(values), 0.1 * self.typical
        return (size > 5 * self.root_mean_square) | (size < tiny) | (abs(values - 1) < tiny)

    def may_differ(self, updates: Iterable[Windows]) -> NDArray[np.bool_]:
        """Tell which samples to ask `other_units` about. Their updates come newest first.

        Those are the samples with a large new move, or with enough odd ones in a row.
        """
        seen: Any = 0
        is_large, is_odd = None, np.ones(len(self.typical), bool)
        for new in islice(updates, _LONGEST_RUN):
            owners, values = np.repeat(np.arange(len(new)), new.lengths), new.series.values
            sizes = Sizes(self.root_mean_square[owners], self.typical[owners])
            kinds = sizes.are_odd(values), np.abs(values) > 5 * sizes.root_mean_square, True
            odd, large, moves = (np.bincount(owners, x & (values != 0), len(new)) for x in kinds)
            is_large = large > 0 if is_large is None else is_large
            is_odd, seen = is_odd & ((seen >= _FEWEST) | (3 * odd >= moves)), seen + moves
            if not (is_odd & (seen < _FEWEST)).any():
                break
        return np.asarray(is_large | is_odd & (seen >= _FEWEST))


def other_units(blocks: Iterable[tuple[Array, float]], usual: Sizes) -> Note | None:
    """Judge the latest blocks of returns, newest first, each with the variance before it.

    Returns that come one at a time are judged together for as long as all of them look odd.
    """
    run: list[float] = []
    for position, (values, variance) in enumerate(blocks):
        if position and (position > _LONGEST_RUN or len(run) + len(values) > _LONGEST_RUN):
            break
        # A zero is the same in any units.
        run += [value for value in values[:: len(values) // 1000 + 1].tolist() if value]
        if not run:
            break
        volatility, sizes = math.sqrt(variance), sorted(map(abs, run))
        calm = min(volatility, usual.typical)
        if _are_small(sorted(abs(value - 1) for value in run if value != 1), calm):
            return price_ratios(1, "The new values")
        if ratio := _excess(run, sizes, volatility, usual):
            return Note(
                "other_units",
                f"The new returns are about {ratio:,.0f} times the volatility in size. If they are "
                "in percent and the fit's are fractions, divide them by 100. If they are prices "
                "or ratios of prices, convert them as the fit's were.",
            )
        if _are_small(sizes, calm):
            return Note(
                "other_units",
                f"The new returns are about 1/{calm / sizes[len(sizes) // 2]:,.0f} of the "
                "volatility in size. If they are fractions and the fit's are in percent, multiply "
                "them by 100.",
            )
        if not usual.are_odd(max(run, key=abs)):
            break
    return None


def _are_small(sizes: list[float], volatility: float) -> bool:
    """Tell whether nearly all of these rising sizes are too small for the volatility."""
    bound = next((bound for least, bound in _SMALL if len(sizes) >= least), 0)
    return bool(bound) and sizes[9 * len(sizes) // 10] < bound * volatility


def _excess(run: list[float], sizes: list[float], volatility: float, usual: Sizes) -> float:
    """Return the median size in volatilities if no crash explains it, and otherwise 0."""
    count, median = len(sizes), sizes[(len(sizes) - 1) // 2]
    ratio = median / max(volatility, usual.root_mean_square)
    in_fractions = usual.root_mean_square < _FRACTIONS
    if count == 1:
        # When a peg breaks, a day can be hundreds of volatilities, but seldom this much of the
        # price. A fall gets more room, since it cannot be a price.
        limit = (25 if run[0] > 0 else 50) / (100 if in_fractions else 1)
        odd = ratio > 1000 or (ratio > 25 and median > limit)
    elif in_fractions and median > 0.25:
        # Daily moves of a quarter of the price, again and again, are percentages.
        odd = ratio > (10 if count > 2 else 20)
    else:
        odd = ratio > (12 if count > 7 else 25)
    return ratio if odd else 0.0


def range_ratio(series: Series, variances: Array) -> float:
    """Return the usual range over the larger of the move and the volatility; 0 without any."""
    if series.ranges is None or not series.ranges.any():
        return 0.0
    ratios = series.ranges / np.maximum(np.abs(series.values), np.sqrt(variances))
    return float(np.median(ratios[ratios > 0]))


def other_range_units(new: Series, variances: Array, usual: float) -> Note | None:
    """Notice new ranges that are out of all proportion to their returns."""
    ratio = range_ratio(new, variances)
    # A single quiet bar may be tiny, but never far smaller than its own return.
    least = range_ratio(new, np.full(len(new), 1e-300)) if len(new) < 5 else ratio
    if not (usual and ratio) or (ratio < _RANGE_FACTOR * usual and least > usual / _RANGE_FACTOR):
        return None
    return Note(
        "other_units",
        f"The new ranges are {ratio / usual:.2g} times as large, for their returns, as those of "
        "the fit. Check their units.",
    )
