"""The high and the low that go with a close: their columns, their ranges, and their flaws."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from garchmd.base import Array, Note
from garchmd.data import Bars, Place
from garchmd.io._layout import Layout
from garchmd.io._options import count
from garchmd.io._vocabulary import Role, bar_readings, role_of, words

Stem = tuple[str, ...]

# What a high and low may add to their names and still go with a plain close.
_LOOSE: tuple[Stem, ...] = ((), ("mid",), ("bid",), ("ask",), ("usd",), ("eur",), ("gbp",))
_LEVELS = frozenset(["index", "value", "level", "mid", "rate"])
NotedRanges = tuple[Array | None, list[Note]]

_RARE = 0.01  # Nearly every long file has a few flat bars and stray closes, which do no harm.


@dataclass(frozen=True)
class BarColumns:
    """A high and a low that may go with a series.

    Attributes
    ----------
    high, low : int
        Their positions.
    close : int or None
        The close on their scale, where that is not the series itself.
    named : bool
        The headings show that they belong to the series. Otherwise the values must.
    doubtful : bool
        The series is adjusted and they are not said to be, or the reverse.
    """

    high: int
    low: int
    close: int | None = None
    named: bool = True
    doubtful: bool = False

    @property
    def columns(self) -> list[int]:
        """All the columns used."""
        return [i for i in (self.high, self.low, self.close) if i is not None]


class BarHeadings:
    """A table's highs, lows and closes, looked up by the rest of their names."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.groups: dict[tuple[str, bool, Stem], list[int]] = {}
        self.closes: dict[int, tuple[bool, Stem]] = {}
        for i, field in enumerate(layout.fields):
            for end, adjusted, stem in bar_readings(field):
                self.groups.setdefault((end, adjusted, stem), []).append(i)
                if end == "close":
                    self.closes[i] = adjusted, stem
        self.owned = {
            key: {self._owner(i): i for i in sorted(columns, key=self._merit)}
            for key, columns in self.groups.items()
        }
        self.repeated = len(set(filter(None, layout.fields))) < sum(map(bool, layout.fields))

    def bars(self, column: int) -> list[BarColumns]:
        """List the pairs that may go with a column, the most direct first."""
        candidates = []
        adjusted, stem = self.closes.get(column, (False, None))
        if stem is not None:
            if pair := self._pair(column, adjusted, stem):
                candidates.append(BarColumns(*pair))
            if pair := self._pair(column, not adjusted, stem):
                if (close := self._find(column, "close", not adjusted, stem)) is not None:
                    candidates.append(BarColumns(*pair, close))
                candidates.append(BarColumns(*pair, doubtful=True))
        field = self.layout.fields[column]
        is_level = role_of(field) <= Role.PRICE or set(words(field) or [""]) <= _LEVELS
        spoken_for = stem != () and ("close", False, ()) in self.groups
        if candidates or self.repeated or spoken_for or not is_level:
            return candidates
        pairs = (self._pair(column, False, loose) for loose in _LOOSE)
        return [BarColumns(*pair, named=False) for pair in pairs if pair and column not in pair][:1]

    def _pair(self, column: int, adjusted: bool, stem: Stem) -> tuple[int, int] | None:
        high, low = (self._find(column, end, adjusted, stem) for end in ("high", "low"))
        return None if high is None or low is None else (high, low)

    def _find(self, column: int, end: str, adjusted: bool, stem: Stem) -> int | None:
        """Find a field of the same asset: by the ticker above it, or else by its place."""
        if (key := (end, adjusted, stem)) not in self.groups:
            return None
        if not self.repeated:
            return max(self.groups[key], key=self._merit)
        if self._owner(column) in self.owned[key]:
            return self.owned[key][self._owner(column)]
        closes = self.groups["close", *self.closes[column]] if column in self.closes else []
        is_parallel = len(closes) == len(self.groups[key])
        return self.groups[key][closes.index(column)] if is_parallel else None

    def _owner(self, column: int) -> str:
        """Give the ticker above a column, or what was added to its heading to make it distinct."""
        name, field = self.layout.names[column], self.layout.fields[column]
        return self.layout.assets.get(column) or name.replace(field, "", 1).strip()

    def _merit(self, column: int) -> tuple[bool, int, int]:
        """Rank a close with values above a price, and the first above a later one."""
        return bool(self.layout.sample[column]), -role_of(self.layout.fields[column]), -column


def read_ranges(
    candidates: list[BarColumns], prices: Callable[[int], Array], close: Array, place: Place
) -> NotedRanges:
    """Give the ranges from the first usable pair. `prices` gives a column in the close's rows."""
    notes: list[Note] = []
    other_scale = None
    for columns in candidates:
        high, low = prices(columns.high), prices(columns.low)
        bars = Bars.of(high, low, close if columns.close is None else prices(columns.close))
        if columns.close is not None:
            bars = bars.moved_to(close)
        if flaw := _unusable(bars):
            # Vendors fill the columns of a fund that has one price a day with it, or with nothing.
            blank = np.array_equal(high, low, equal_nan=True) and not np.isinf(high).any()
            if columns.named and not blank:
                notes = [Note("range_unusable", f"{flaw}, so there are no ranges.")]
        elif not _is_on_other_scale(bars, columns):
            return _ranges(bars, place, same_scale=True)
        elif columns.named and other_scale is None:
            other_scale = bars
    return (None, notes) if other_scale is None else _ranges(other_scale, place, same_scale=False)


def _unusable(bars: Bars) -> str:
    """Say why a high and a low tell nothing about the returns."""
    width = bars.width[1:]
    if np.mean(width > 0) < 0.1:
        fault = "missing or not prices" if np.isnan(width).mean() > 0.5 else "equal"
        return f"The high and low are {fault} on most rows"
    # A random walk's range is about twice its move, and a year's range thirty times a day's move.
    moves = 100 * np.abs(np.diff(bars.close))
    if len(moves) >= 10 and np.median(width[width > 0]) > 10 * moves.mean():
        return "The high and low are too far apart to be those of one row"
    return ""


def _is_on_other_scale(bars: Bars, columns: BarColumns) -> bool:
    """Tell whether the close is on another scale. Where the headings hint so, little is needed."""
    strays = np.count_nonzero(bars.outside) / np.count_nonzero(bars.width > 0)
    hinted = (columns.doubtful and strays > 0) or (not columns.named and strays > 0.2)
    return bool(hinted) or bars.other_scale()


def _ranges(bars: Bars, place: Place, same_scale: bool) -> NotedRanges:
    """Give the ranges of usable bars with a note on each flaw; None if they see the future."""
    if (start := bars.leads_from(same_scale)) is not None:
        text = (
            f"The high and low describe the next return, starting {place(start)} or near it: the "
            "close may really be the opening price. A forecast from them would see the future, "
            "so there are no ranges."
        )
        return None, [Note("range_leads", text)]
    ranges = bars.ranges(gaps=same_scale)
    notes = ranges.tick_notes(place)
    if (missing := np.isnan(bars.width[1:])).any():
        text = f"The high or low is missing, zero or no price {_where(missing, place)}."
        notes.append(Note("range_missing", f"{text} The range uses the other prices there."))
    if (flat := bars.width[1:] == 0).mean() > _RARE:
        text = f"The high equals the low {_where(flat, place)}."
        notes.append(Note("range_flat", f"{text} The range adds nothing to the return there."))
    if not same_scale:
        text = (
            "The close is on another scale than the high and low, as when it alone is adjusted. "
            "Each range is the high less the low, or the return's size if that is more."
        )
        return ranges.values, [Note("range_other_scale", text), *notes]
    if (gaps := bars.far_gaps(ranges)).any():
        text = (
            f"The high and low both lie far from the close before {_where(gaps, place)}. The range "
            "includes that gap, as the return does. If it was no real jump, look for a split or a "
            "change of contract."
        )
        notes.append(Note("range_gap", text))
    if (outside := bars.outside[1:] != 0).mean() > _RARE:
        text = f"The close is outside the high and low {_where(outside, place)}."
        notes.append(Note("range_close_outside", f"{text} The range reaches to the close there."))
    return ranges.values, notes


def _where(rows: NDArray[np.bool_], place: Place) -> str:
    """Say how many rows are marked, and where the first is."""
    first, total = place(int(rows.argmax())), int(rows.sum())
    return first if total == 1 else f"in {count(total, 'row')}, first {first}"
