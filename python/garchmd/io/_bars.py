"""Which columns hold the high and the low that go with a close."""

from dataclasses import dataclass

from garchmd.io._layout import Layout
from garchmd.io._vocabulary import Role, bar_readings, role_of, words

Stem = tuple[str, ...]

# What a high and low may add to their names and still go with a plain close.
_LOOSE: tuple[Stem, ...] = ((), ("mid",), ("bid",), ("ask",), ("usd",), ("eur",), ("gbp",))
_LEVELS = frozenset(["index", "value", "level", "mid", "rate"])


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
