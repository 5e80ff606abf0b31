"""On which rows each series of a panel has a value, as new rows come."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from garchmd.base import Array, Stored, read_only
from garchmd.data._panels import Aligned
from garchmd.data._series import Series
from garchmd.data._update_checks import following, join, unseen
from garchmd.data._windows import Positions, Stretches


@dataclass(frozen=True, eq=False)
class RowMask(Stored):
    """On which rows of a panel each series has a value, and the rows' labels."""

    is_there: NDArray[np.bool_]
    index: Any

    @classmethod
    def of(cls, table: Aligned) -> "RowMask":
        """Mark the values of a table that are not NaN."""
        return cls(~np.isnan(table.values), table.index)

    @cached_property
    def rows(self) -> Series:
        """The rows' numbers, with their labels."""
        return Series(np.arange(len(self.is_there), dtype=float), self.index)

    def spread(self, values: Array, columns: Any = True) -> Array:
        """Lay out the chosen columns' values, which follow one another, with NaN elsewhere."""
        table = np.full(self.is_there.shape[::-1], np.nan)
        table[(self.is_there & columns).T] = values
        return table.T

    def _overdue(self, new: Aligned) -> tuple[Array, Positions]:
        """Return the last rows so far, with only what each series had yet to report for them.

        Also returns which of the new rows each of them comes from.
        """
        count, has_values = len(self.is_there), self.is_there.any(axis=0)
        ends = np.where(has_values, count - self.is_there[::-1].argmax(axis=0), count)
        overdue = np.full((count - ends.min(), len(ends)), np.nan)
        sources = np.zeros(len(overdue), np.intp)
        if not len(overdue) or not len(new.values):
            return overdue[:0], sources[:0]
        # A date that no row has counts on the next row.
        places = np.asarray(self.rows.dates.searchsorted(new.rows.dates))
        for row in np.flatnonzero((places >= ends.min()) & (places < count)):
            is_due = (places[row] >= ends) & ~np.isnan(new.values[row])
            target, sources[places[row] - ends.min()] = overdue[places[row] - ends.min()], row
            target[is_due] = np.nan_to_num(target[is_due]) + new.values[row, is_due]
        return overdue, sources

    def extended(self, new: Aligned, overlap: str) -> tuple["RowMask", Stretches, Positions]:
        """Add rows. Also returns each series' new values, and the row of `new` that each is from.

        With "skip" each series goes on from its own last date, since one market's close often
        arrives after the others'.
        """
        later = unseen(self.rows.dates, new.rows, overlap)
        if len(later) and later.dates is not None:
            later = following(self.rows, None, later)
        sources = later.values.astype(np.intp)
        values = new.values[sources]
        is_there = np.concatenate([self.is_there, ~np.isnan(values)])
        if overlap == "skip":
            overdue, earlier = self._overdue(new)
            values, sources = np.concatenate([overdue, values]), np.append(earlier, sources)
        is_new = ~np.isnan(values)
        is_there[len(is_there) - len(values) :] |= is_new
        index = join([self.rows, later]).index if len(later) else self.index
        windows = Stretches.end_to_end(Series(read_only(values.T[is_new.T])), is_new.sum(axis=0))
        return RowMask(is_there, index), windows, sources[np.nonzero(is_new.T)[1]]
