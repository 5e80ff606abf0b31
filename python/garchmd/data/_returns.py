"""What the reader hands back."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from garchmd.base import Note


@dataclass(frozen=True, eq=False, repr=False)
class Returns:
    """A series of returns read from a file.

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
    """

    values: NDArray[np.float64]
    dates: NDArray[np.datetime64] | None
    name: str
    kind: str
    notes: tuple[Note, ...] = ()
    description: str = ""
    ranges: NDArray[np.float64] | None = None

    def __len__(self) -> int:
        return len(self.values)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.values, dtype) if copy else np.asarray(self.values, dtype)

    def __repr__(self) -> str:
        summary = self.description or f"{len(self):,} returns of {self.name!r}"
        return "\n".join([f"<Returns: {summary}>", *(f"Note: {note}" for note in self.notes)])
