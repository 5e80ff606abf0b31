"""On which rows each series of a panel has a value, as new rows come."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from garchmd.base import Array, read_only
from garchmd.data._aligned import Aligned
from garchmd.data._series import Series
from garchmd.data._update_checks import join, later_rows


@dataclass(frozen=True, eq=False)
class RowMask:
    """A flag for each row and series, and the rows' labels."""

    is_there: NDArray[np.bool_]
    index: Any

    @classmethod
    def of(cls, table: Aligned) -> "RowMask":
        """Find it in a table."""
        return cls(~np.isnan(table.values), table.index)

    @cached_property
    def rows(self) -> Series:
        """The rows' numbers, with their labels."""
        return Series(np.arange(len(self.is_there), dtype=float), self.index)

    def spread(self, columns: Sequence[Array | None]) -> Array:
        """Put each series' own values on its rows, with NaN elsewhere and for None."""
        found = np.full(self.is_there.shape, np.nan, order="F")
        for i, values in enumerate(columns):
            if values is not None:
                found[self.is_there[:, i], i] = values
        return found

    def _overdue(self, new: Aligned) -> Array:
        """Return the last rows so far, with only what each series had yet to report for them."""
        count = len(self.is_there)
        ends = np.where(
            self.is_there.any(axis=0), count - self.is_there[::-1].argmax(axis=0), count
        )
        found = np.full((count - ends.min(), len(ends)), np.nan)
        if not len(found) or not len(new.values):
            return found
        # A date that no row has counts on the next row.
        places = np.asarray(self.rows.dates.searchsorted(new.rows.dates))
        for row in np.flatnonzero((places >= ends.min()) & (places < count)):
            is_due = (places[row] >= ends) & ~np.isnan(new.values[row])
            target = found[places[row] - ends.min()]
            target[is_due] = np.nan_to_num(target[is_due]) + new.values[row, is_due]
        return found

    def extended(self, new: Aligned, overlap: str) -> tuple["RowMask", list[Array]]:
        """Add rows, and return each series' new values too.

        With "skip" each series goes on from its own last date, since one market's close often
        arrives after the others'.
        """
        later = later_rows(self.rows, new, overlap)
        values = later.values
        if overlap == "skip":
            values = np.concatenate([self._overdue(new), values])
        is_there = np.concatenate([self.is_there, ~np.isnan(later.values)])
        is_there[len(is_there) - len(values) :] |= ~np.isnan(values)
        index = join([self.rows, later.rows]).index if len(later.values) else self.index
        return RowMask(is_there, index), [read_only(own[~np.isnan(own)]) for own in values.T]
