"""Rows and columns of text, the form to which every format is brought."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from garchmd.base import FileError, Note
from garchmd.io._options import cure, listing
from garchmd.io._vocabulary import VOCABULARY

Lines = NDArray[Any]  # each row's line number or, where files were joined, "5 of a.csv"

_MISSING = frozenset(VOCABULARY["cells"]["missing"])
_BLOCK = 2048  # cells
_ONES = bytes.maketrans(b"023456789", b"111111111")
Row = tuple[int, Sequence[str]]
Batch = tuple[Sequence[int], Sequence[Sequence[str]]]  # line numbers, and the rows on them

HEAD_ROWS = 500


def is_missing(cell: str) -> bool:
    """Tell whether a stripped cell is one of the usual marks for no value."""
    lower = cell.lower()
    return lower in _MISSING or lower.startswith("#n/")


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


@dataclass(frozen=True)
class Table:
    """The kept columns by position, each row's line, and the count of comments and footers."""

    columns: dict[int, Cells]
    lines: Lines
    ignored: int = 0
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True)
class Source:
    """A file's rows, with what its format says about them.

    Attributes
    ----------
    batches : iterator of Batch
        The rows, to be gone through once.
    separator : str
        What stood between the cells; for other formats, that of the text they are most like.
    notes : tuple of Note
        Doubts about the file as a whole.
    from_1904 : bool
        A workbook counts its days from 1904.
    unordered : bool
        The order of the rows means nothing, as with the keys of a JSON object.
    table : Table or None
        The columns themselves, where every row is known to be one of data.
    """

    batches: Iterator[Batch]
    separator: str = ","
    notes: tuple[Note, ...] = ()
    from_1904: bool = False
    unordered: bool = False
    table: Table | None = None


def damaged(error: Exception) -> FileError:
    """Turn a library's complaint about a file into an error for the user."""
    reason = str(error).partition("\n")[0]
    return FileError(f"the file is damaged or cut short ({reason}); get it again", "damaged")


def batch_size(width: int) -> int:
    """Choose how many rows to hold as separate strings at once."""
    return max(16, min(2048, 65_536 // max(width, 1)))


def batched(rows: Iterable[Sequence[str]], line: int) -> Iterator[Batch]:
    """Group rows, and count their lines from `line` on."""
    rows, size = iter(rows), HEAD_ROWS
    while batch := list(itertools.islice(rows, size)):
        yield range(line, line + len(batch)), batch
        line, size = line + len(batch), batch_size(len(batch[-1]))


def named_sheet(names: list[str], wanted: str | int) -> str:
    """Look up a sheet by name, or by position counted from 1."""
    for name in names:
        if name.casefold() == str(wanted).casefold():
            return name
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise FileError(f"there is no sheet {wanted!r}; the file has {listing(names)}", "unknown_sheet")


def only_sheet(sizes: dict[str, int], noun: str) -> str:
    """Find the one sheet with a table, from each one's count of rows with numbers."""
    # A cover sheet has a number or two; anything longer could be the series.
    enough = min(5, max(sizes.values()))
    tables = [name for name, size in sizes.items() if size >= enough]
    if len(tables) > 1:
        raise FileError(
            f"several {noun} could hold the series ({listing(tables)}); "
            f"choose one with {cure('sheet', 'NAME')}",
            "ambiguous_sheet",
        )
    return tables[0]
