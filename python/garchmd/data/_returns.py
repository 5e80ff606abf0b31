"""A series of returns as `read_returns` gives it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from garchmd.base import Note, Stored, require


@dataclass(frozen=True, eq=False, repr=False)
class Returns(Stored):
    """A series of returns read from a file.

    A slice, such as ``returns[-500:]``, is a `Returns` with the dates and ranges of those rows.

    Attributes
    ----------
    values : ndarray of float64
        Oldest first. 100 times the log difference of prices; returns and differences keep
        the file's units.
    dates : ndarray of datetime64, or None
        The date on which each return ends.
    name : str
        The column's heading, or the ticker in a file with a ticker column.
    kind : {"prices", "returns", "differences"}
        How the column was read.
    notes : tuple of Note
        What deserves a look, such as a jump that may be a split.
    description : str
        One line saying what was read.
    ranges : ndarray of float64, or None
        The true range that goes with each return, in percent, if the series is a close with a
        usable high and low beside it. The codes of notes about them begin with ``range_``.
    last_price : float or None
        The price at which the last return ends, if the column was read as prices.
    """

    values: NDArray[np.float64]
    dates: NDArray[np.datetime64] | None
    name: str
    kind: str
    notes: tuple[Note, ...] = ()
    description: str = ""
    ranges: NDArray[np.float64] | None = None
    last_price: float | None = None

    def __getitem__(self, rows: Any) -> Any:
        try:
            values = self.values[rows]
        except TypeError:
            raise TypeError("slice Returns by position; to_pandas() can select dates") from None
        if np.ndim(values) == 0:
            return float(values)
        dates, ranges = (None if x is None else x[rows] for x in (self.dates, self.ranges))
        keeps_end = np.arange(len(self))[rows][-1:].tolist() == [len(self) - 1]
        last_price = self.last_price if keeps_end else None
        return Returns(values, dates, self.name, self.kind, self.notes, "", ranges, last_price)

    def to_pandas(self) -> Any:
        """Convert to pandas.

        Returns
        -------
        pandas.Series
            The returns under their name, indexed by their dates. It has no ranges.
        """
        pandas = require("pandas", "to_pandas")
        return pandas.Series(self.values, self.dates, name=self.name, copy=True)

    def __len__(self) -> int:
        return len(self.values)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype) if copy else np.asarray(self.values, dtype)

    def __repr__(self) -> str:
        summary = self.description or f"{len(self):,} returns of {self.name!r}"
        return "\n".join([f"<Returns: {summary}>", *(f"Note: {note}" for note in self.notes)])
