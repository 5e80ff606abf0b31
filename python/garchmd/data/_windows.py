"""Many samples as stretches of one flat array, which is how the core takes them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from garchmd.base import Array, Stored
from garchmd.data._dates import local_times
from garchmd.data._series import Series
from garchmd.data._update_checks import join

Positions: TypeAlias = NDArray[np.intp]


def spread_positions(starts: Positions, lengths: Positions) -> Positions:
    """Return the positions from each start on, as many as its length, one run after another."""
    return np.asarray(np.arange(lengths.sum()) + np.repeat(starts - starts_of(lengths), lengths))


def starts_of(lengths: Positions) -> Positions:
    """Return where each of these runs starts if they follow one another."""
    return np.asarray(lengths.cumsum() - lengths)


def interleaved(lengths: Sequence[Positions]) -> Positions:
    """Return the order that makes each sample's runs adjoin.

    Several flat arrays follow one another, each with a run of the given length for every sample.
    """
    counts = np.array(lengths)
    starts = starts_of(counts.ravel()).reshape(counts.shape)
    return spread_positions(starts.T.ravel(), counts.T.ravel())


class Windows(Stored):
    """Samples to be fitted together: the series of a panel, or windows that move through one.

    Sample i is ``series[starts[i] : starts[i] + lengths[i]]``. ``windows[i]`` gives it with its
    labels.
    """

    series: Series
    starts: Positions
    lengths: Positions
    dropped: Sequence[int] = ()  # the missing values that each sample lost, if any did

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, position: int) -> Series:
        return self.series[self.starts[position] : self.starts[position] + self.lengths[position]]

    def unlabelled(self, position: int) -> Series:
        """Return one sample without the cost of its labels."""
        start = self.starts[position]
        return self.series.without_labels()[start : start + self.lengths[position]]

    def take(self, chosen: Any) -> "Stretches":
        """Return some of the samples, which may lose their labels."""
        return Stretches(self.series, self.starts[chosen], self.lengths[chosen])

    @property
    def for_core(self) -> tuple[Array, Positions, Positions, Array | None, Array | None]:
        """The values, starts, lengths, ranges and regressors, as the core's filters take them."""
        return self.series.values, self.starts, self.lengths, *self.series.inputs

    def calendars(self) -> Iterator[tuple[Any, Any]]:
        """Yield the dates from which the samples take theirs, after the samples that use them."""
        yield slice(None), self.series.dates

    @property
    def latest_dates(self) -> Any:
        """The dates that a forecast of all the samples continues; None if they share no end."""
        return None


@dataclass(frozen=True, eq=False)
class Stretches(Windows):
    """Stretches of one series, which may overlap."""

    series: Series
    starts: Positions
    lengths: Positions

    @classmethod
    def end_to_end(cls, series: Series, lengths: Any) -> "Stretches":
        """Cut a series into samples of these lengths."""
        counts = np.asarray(lengths, np.intp)
        return cls(series, starts_of(counts), counts)

    def trimmed(self) -> "Stretches":
        """Return the same samples on no more of the series than they cover."""
        first, last = self.starts.min(), (self.starts + self.lengths).max()
        series = self.series.without_labels()[first:last]
        return Stretches(series, self.starts - first, self.lengths)


@dataclass(frozen=True, eq=False)
class Columns(Stretches):
    """The columns of a table, one after another. `rows` has the table's index."""

    rows: Series
    names: Sequence[Any] | None

    def __getitem__(self, position: int) -> Series:
        first, name = position * len(self.rows), self.names[position] if self.names else None
        column = self.rows.named(name, self.series.values[first : first + len(self.rows)])
        start = self.starts[position] - first
        return column[start : start + self.lengths[position]]

    def calendars(self) -> Iterator[tuple[Any, Any]]:
        yield slice(None), self.rows.dates

    latest_dates = property(lambda self: self.rows.dates)


@dataclass(frozen=True, eq=False)
class Separate(Windows):
    """Series with labels of their own. The flat copy is made when it is first needed."""

    members: Sequence[Series]
    dropped: Sequence[int] = ()

    def __len__(self) -> int:
        return len(self.members)

    def __getitem__(self, position: int) -> Series:
        return self.members[position]

    @cached_property
    def lengths(self) -> Positions:  # type: ignore[override]
        return np.array([len(member) for member in self.members], np.intp)

    @cached_property
    def starts(self) -> Positions:  # type: ignore[override]
        return starts_of(self.lengths)

    @cached_property
    def series(self) -> Series:  # type: ignore[override]
        return join([member.without_labels() for member in self.members])

    def calendars(self) -> Iterator[tuple[Any, Any]]:
        return enumerate(member.dates for member in self.members)

    @property
    def latest_dates(self) -> Any:
        dated = (dates for _, dates in self.calendars() if dates is not None and len(dates))
        return max(dated, key=lambda dates: local_times(dates[-1:])[0], default=None)
