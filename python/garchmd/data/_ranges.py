"""True ranges from highs, lows and closes, and the flaws that such bars have."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from garchmd.base import Array, DataError, Note, warn
from garchmd.data._dates import disorder
from garchmd.data._series import Series, copy_series

Place = Callable[[int], str]  # says where a return ends: "on 2020-03-16"

_MEMORY = 50  # the usual range is the median of so many before it
_FAR = 8  # a bad tick exceeds the return's size by so many usual ranges,
_FAR_IN_CRASH, _RECENT_MOVES = 3, 5  # and by 3 times the largest of the 5 latest moves
_FAR_GAP = 12  # in usual ranges: March 2020 opened some indexes 10 of them down
_DOUBLING = 100 * np.log(2)  # in log percent
_ROUNDING = 0.02  # a close may lie outside its bar by this share of the bar's width
_BLOCK = 4096  # windows sorted at once, which bounds the memory


@dataclass(frozen=True, eq=False)
class Ranges:
    """One range for each return, with the usual size before it and the bad ticks replaced."""

    values: Array
    usual: Array
    replaced: NDArray[np.bool_]

    def tick_notes(self, place: Place) -> list[Note]:
        """Say which ranges were replaced."""
        if not (rows := np.flatnonzero(self.replaced)).size:
            return []
        more = f" The same goes for {len(rows) - 1:,} later." if len(rows) > 1 else ""
        text = (
            f"The high or low {place(int(rows[0]))} lies far beyond what the closes bear out: a "
            "bad tick, or a flash crash. The range there is taken as the usual one, or as the "
            f"return's size if that is more.{more}"
        )
        return [Note("range_bad_tick", text)]


@dataclass(frozen=True, eq=False)
class Bars:
    """The logarithms of each row's prices. A high or low that cannot be used is NaN."""

    high: Array
    low: Array
    close: Array

    @classmethod
    def of(cls, high: Array, low: Array, close: Array) -> "Bars":
        """Take prices, with the high and low in either order."""
        high, low = log_prices(high), log_prices(low)
        swapped = high < low
        return cls(np.where(swapped, low, high), np.where(swapped, high, low), log_prices(close))

    def moved_to(self, close: Array) -> "Bars":
        """Scale each bar by the ratio of another close, such as the adjusted one, to its own."""
        new = log_prices(close)
        return Bars(new + (self.high - self.close), new + (self.low - self.close), new)

    @cached_property
    def width(self) -> Array:
        """The high less the low, in percent."""
        return 100 * (self.high - self.low)

    def beyond(self, prices: Array, rows: slice = slice(None)) -> Array:
        """Tell how far log prices lie above their bars in percent: below is negative, inside 0."""
        return 100 * (prices - np.clip(prices, self.low[rows], self.high[rows]))

    @cached_property
    def outside(self) -> Array:
        """1 where the close is above its bar by more than rounding, -1 where below, else 0."""
        excess = self.beyond(self.close)
        clear = (self.width > 0) & (np.abs(excess) > _ROUNDING * self.width)
        return np.where(clear, np.sign(excess), 0.0)

    def ranges(self, gaps: bool = True) -> Ranges:
        """Give the true ranges or, without `gaps`, the high less the low, which has no scale."""
        moves = np.abs(100 * np.diff(self.close))
        if gaps:
            top, bottom = self.close[:-1].copy(), self.close[:-1].copy()
            for prices in (self.high, self.low, self.close):
                np.fmax(top, prices[1:], out=top)
                np.fmin(bottom, prices[1:], out=bottom)
            values = 100 * (top - bottom)
        else:
            values = np.fmax(self.width[1:], moves)
        usual = _usual(values)
        # With nothing before it to go by, only an absurd range can be told.
        far = np.where(np.isnan(usual), _DOUBLING, _FAR * usual)
        # The median is slow to notice a crash. The closes show one, whatever the high and low.
        padded = np.append(np.zeros(_RECENT_MOVES - 1), moves)
        latest = sliding_window_view(padded, _RECENT_MOVES).max(axis=1)
        replaced = values > moves + np.fmax(far, _FAR_IN_CRASH * latest)
        return Ranges(np.where(replaced, np.fmax(moves, usual), values), usual, replaced)

    def far_gaps(self, ranges: Ranges) -> NDArray[np.bool_]:
        """Mark the returns whose whole bar, with its close, lies far from the close before."""
        gaps = np.abs(self.beyond(self.close[:-1], slice(1, None)))
        moves = np.abs(100 * np.diff(self.close))
        is_far = np.minimum(gaps, moves) > _FAR_GAP * ranges.usual
        return is_far & (self.width[1:] > 0) & ~ranges.replaced

    def other_scale(self) -> bool:
        """Tell whether, for a stretch, the close keeps to one side of its bar."""
        wide = self.width > 0
        sides = self.outside[wide]
        far = sides * (np.abs(self.beyond(self.close)) > self.width)[wide]
        # A split puts every close far out, and a dividend some a little. The settlement prices of
        # thin futures stray to either side, and reach about half of these counts.
        return any(
            np.abs(_moving_sums(signs, min(window, len(signs)))).max() >= least
            for signs, window, least in ((far, 5, 5), (sides, 50, 25), (sides, 250, 50))
        )

    def _nearer_the_next(self, same_scale: bool) -> Array:
        """Tell by how much each bar but the first and last fits the next return better."""
        close = self.close
        if same_scale:  # A bar begins near the close before it, and knows nothing of the next.
            current, following = (self.beyond(c, slice(1, -1)) for c in (close[:-2], close[2:]))
        else:  # Less sharp: its middle moves by about the mean of its return and the one before.
            moves = np.diff(self.high + self.low, prepend=np.nan)[1:-1]
            spans = np.append(np.nan, close[2:] - close[:-2])
            current, following = moves - spans[:-1], moves - spans[1:]
        margins: Array = np.abs(current) - np.abs(following)
        return margins

    def leads_from(self, same_scale: bool) -> int | None:
        """Find the return from which the bars describe the next return and not their own.

        Each row votes, and a stretch must favour the next return by 5 standard deviations of a
        fair coin. Sound bars favour their own, so false alarms are rarer still.
        """
        margins = self._nearer_the_next(same_scale)
        rows = np.flatnonzero((self.width[1:-1] > 0) & (np.abs(margins) > 0))
        votes, starts = np.sign(margins[rows]), []
        for window in (30, 60, 120, 250, 1000):
            size = min(window, len(votes))
            leading = np.flatnonzero(_moving_sums(votes, size) > 5 * np.sqrt(size))
            if leading.size:
                starts.append((leading[0] + size, leading[0]))
        if not starts:
            return None
        stop, start = min(starts)
        tally = np.append(0, votes[start:stop].cumsum())
        return int(rows[start + tally.argmin()])


def log_prices(prices: Array) -> Array:
    """Take logarithms, with NaN for whatever is no price."""
    logs: Array = np.log(np.where((prices > 0) & (prices < np.inf), prices, np.nan))
    return logs


def _moving_sums(values: Array, window: int) -> Array:
    sums: Array = np.append(0, values.cumsum())
    return sums[window:] - sums[: len(sums) - window]


def _usual(ranges: Array) -> Array:
    """Give the median of the positive ranges among the `_MEMORY` before each; NaN if none."""
    padded = np.append(np.full(_MEMORY, np.inf), np.where(ranges > 0, ranges, np.inf))[:-1]
    counts = _moving_sums(np.isfinite(padded).astype(np.float64), _MEMORY).astype(np.intp)
    windows, medians = sliding_window_view(padded, _MEMORY), np.empty(len(ranges))
    for start in range(0, len(ranges), _BLOCK):
        block = slice(start, start + _BLOCK)
        ordered, n = np.sort(windows[block]), counts[block]
        rows = np.arange(len(n))
        medians[block] = (ordered[rows, (n - 1) // 2] + ordered[rows, n // 2]) / 2
    medians[counts == 0] = np.nan
    return medians


def true_range(high: Any, low: Any, close: Any) -> Any:
    """Return each period's true range in percent, one for each return.

    It is 100 times the largest less the smallest of the logarithms of the high, the low, the
    close and the close before. It is never below the size of the log return, and depends on no
    later row.

    Parameters
    ----------
    high, low : array-like of shape (n,)
        Prices on the scale of the close. One that is missing or not positive is ignored.
    close : array-like of shape (n,)
        Positive prices, oldest first.

    Returns
    -------
    ndarray or pandas.Series of shape (n - 1,)
        A Series, without the first row's label, if the prices have a pandas index.

    Warns
    -----
    GarchWarning
        If a bad tick was replaced. With m the median of the positive ranges among the 50 before,
        a range that exceeds the return's size by over 8 m, and by over 3 times the largest of the
        5 latest returns, becomes the larger of that size and m. Also if the highs and lows are on
        another scale than the close, or describe the next return.

    Raises
    ------
    DataError
        If the three do not line up, are not oldest first, or a close is missing or not positive.
    """
    highs, lows, closes = _lined_up(high=high, low=low, close=close)
    bars, returns = Bars.of(highs.values, lows.values, closes.values), closes[1:]
    if (bad := np.isnan(bars.close)).any():
        row = int(bad.argmax())
        raise DataError(
            f"close must hold prices above zero, but has {closes.values[row]:g} at "
            f"{closes.where(row)}; drop that row from the high, the low and the close",
            "range_bad_close",
        )
    ranges = bars.ranges()
    for note in ranges.tick_notes(lambda i: f"at {closes.where(i + 1)}"):
        warn(note.message, "range_bad_tick")
    if other_scale := bars.other_scale():
        warn(
            "The close stays outside the high and low, which makes the ranges too large. If it "
            "is adjusted, multiply the high and low by its ratio to the unadjusted close.",
            "range_other_scale",
        )
    if (start := bars.leads_from(not other_scale)) is not None:
        warn(
            f"From about {closes.where(start + 1)} the high and low describe the next return, so "
            "a forecast from these ranges would see the future. The close may be the opening "
            "price, or the rows newest first.",
            "range_leads",
        )
    return returns.like(ranges.values, "range")


def _lined_up(**prices: Any) -> tuple[Series, Series, Series]:
    """Copy the high, the low and the close. The close gets any index that they share."""
    copies = {}
    for name, data in prices.items():
        try:
            copies[name] = copy_series(data)
        except TypeError as error:
            raise TypeError(f"{name}: {error}".replace(": returns must", " must")) from None
        except DataError as error:
            raise DataError(f"{name} must be one series of prices: {error}", error.code) from None
    high, low, close = copies.values()
    if not len(high) == len(low) == len(close) > 1:
        raise DataError(
            "high, low and close must have one length, of at least 2, not "
            f"{len(high):,}, {len(low):,} and {len(close):,}",
            "wrong_shape",
        )
    labelled = [one for one in (close, high, low) if one.index is not None] or [close]
    index = labelled[0].index
    for other in labelled[1:]:
        if not (index is other.index or np.array_equal(index, other.index)):
            raise DataError(
                "high, low and close have different indexes; take them from one frame, or pass "
                "arrays if the rows do correspond",
                "range_misaligned",
            )
    close = Series(close.values, index)
    if disorder(close.dates) not in (None, "repeated_dates"):
        raise DataError(
            "the dates must be those of one series, oldest first; sort the rows, and take one "
            "ticker at a time",
            "range_misaligned",
        )
    return high, low, close
