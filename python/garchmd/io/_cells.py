"""A column of text, stored compactly until the whole of it has been seen."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Lines = NDArray[Any]  # each row's line number or, where files were joined, "5 of a.csv"

_MISSING = frozenset(
    [
        *("", ".", "..", "...", "-", "--", "---", "\u2013", "\u2014", "?", ":", "\\n", "<na>"),
        *("na", "n/a", "n.a.", "n.a", "nan", "-nan", "nat", "null", "(null)", "none", "nil"),
        *("nd", "n/d", "n.d.", "k.a.", "missing", "no data", "not available", "holiday"),
        *("bank holiday", "closed", "#na", "#nv", "#null!", "#div/0!", "#value!", "#num!"),
    ]
)
_SPREADSHEET_ERROR = re.compile(r"#(?:[A-Z/0]+[!?]|N/A.*|NV|##+)")
_BLOCK = 2048  # cells
_ONES = bytes.maketrans(b"023456789", b"111111111")


def is_missing(cell: str) -> bool:
    """Tell whether a stripped cell is one of the usual marks for no value."""
    lower = cell.lower()
    return lower in _MISSING or lower.startswith("#n/")


def is_spreadsheet_error(cell: str) -> bool:
    """Tell #REF! and its like, which are no comments."""
    return bool(_SPREADSHEET_ERROR.fullmatch(cell))


def shapes_of(block: str) -> list[bytes]:
    """Write each line with 1 for every digit. A column has few shapes, each to be checked once."""
    return block.encode(errors="replace").translate(_ONES).split(b"\n")


def encode(cells: Iterable[str]) -> tuple[list[str], NDArray[np.intp]]:
    """Give the distinct cells in order of appearance, and each cell's place among them."""
    places: dict[str, int] = defaultdict(itertools.count().__next__)
    codes = np.fromiter(map(places.__getitem__, cells), np.intp)
    return list(places), codes


def tidy(cell: str) -> str:
    """Strip space, invisible marks, and the quotes that make a spreadsheet keep text."""
    cell = cell.strip().strip("\ufeff\u200b\u200e\u200f\x1a\0").strip()
    if cell.startswith('="'):
        cell = cell[1:]
    return cell.strip("'\"\u201c\u201d\u2018\u2019").strip()


class Cells:
    """A column of text, in blocks of cells joined by line feeds, which saves an object a cell.

    A format with typed columns also gives `numbers` or `times`, and those need no parsing.
    """

    numbers: NDArray[np.float64] | None = None
    # Each row's time on the local clock, and that clock's offset from UTC, in microseconds
    times: tuple[NDArray[np.int64], NDArray[np.int64]] | None = None

    def __init__(self, cells: Iterable[str] = ()) -> None:
        self.blocks: list[str] = []
        cells = iter(cells)
        while block := list(itertools.islice(cells, _BLOCK)):
            self.extend(block)

    def extend(self, cells: Sequence[str]) -> None:
        """Add cells as one block."""
        block = "\n".join(cells)
        if block.count("\n") >= len(cells):
            block = "\n".join(cell.replace("\n", " ") for cell in cells)
        self.blocks.append(block)

    def __iter__(self) -> Iterator[str]:
        for block in self.blocks:
            yield from block.split("\n")

    def __getitem__(self, row: int) -> str:
        return next(itertools.islice(self, row, None)).strip()
