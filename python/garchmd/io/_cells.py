"""A column of text, stored compactly until the whole of it has been seen."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Lines = NDArray[np.int64]

_MISSING = frozenset(
    [
        *("", ".", "..", "...", "-", "--", "---", "\u2013", "\u2014", "?", ":", "\\n", "<na>"),
        *("na", "n/a", "n.a.", "n.a", "nan", "-nan", "nat", "null", "(null)", "none", "nil"),
        *("nd", "n/d", "n.d.", "k.a.", "missing", "no data", "not available", "holiday"),
        *("bank holiday", "closed", "#na", "#nv", "#null!", "#div/0!", "#value!", "#num!"),
    ]
)


def is_missing(cell: str) -> bool:
    """Tell whether a stripped cell is one of the usual marks for no value."""
    lower = cell.lower()
    return lower in _MISSING or lower.startswith("#n/")


def tidy(cell: str) -> str:
    """Strip space, invisible marks, and the quotes that make a spreadsheet keep text."""
    cell = cell.strip().strip("\ufeff\u200b\u200e\u200f\x1a\0").strip()
    if cell.startswith('="'):
        cell = cell[1:]
    return cell.strip("'\"\u201c\u201d\u2018\u2019").strip()


@dataclass
class Cells:
    """Blocks of cells joined by line feeds: a byte a character, not an object a cell."""

    blocks: list[str] = field(default_factory=list)

    def extend(self, cells: list[str]) -> None:
        """Add a block."""
        block = "\n".join(cells)
        if block.count("\n") >= len(cells):
            block = "\n".join(cell.replace("\n", " ") for cell in cells)
        self.blocks.append(block)

    def __iter__(self) -> Iterator[str]:
        for block in self.blocks:
            yield from block.split("\n")

    def __getitem__(self, row: int) -> str:
        for block in self.blocks:
            if row <= (last := block.count("\n")):
                return block.split("\n")[row].strip()
            row -= last + 1
        raise IndexError(row)
