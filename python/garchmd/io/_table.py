"""One pass over a file's rows, keeping the text of the columns that are needed."""

import itertools
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np

from garchmd.io._cells import Cells, Lines, is_missing, tidy
from garchmd.io._layout import Layout, find_layout, is_data
from garchmd.io._options import FileError, Options, quote
from garchmd.io._separator import Row, find_separator, split_rows
from garchmd.io._source import Sheet

MAX_ROWS = 100_000_000
_HEAD_ROWS = 500
_BLOCK_CELLS = 1 << 16


@dataclass(frozen=True)
class Table:
    """The kept columns by position, each row's line, and the count of notes skipped below."""

    columns: dict[int, Cells]
    lines: Lines
    footer: int


def scan(source: IO[str] | Sheet, options: Options) -> tuple[Layout, str, Iterator[Row]]:
    """Find the layout and the separator, and return them with all the rows."""
    rows: Iterator[Row]
    if isinstance(source, list):
        separator, rows = "\t", enumerate(source, 1)
    else:
        text = list(itertools.islice(source, _HEAD_ROWS))
        separator = find_separator(text, options)
        rows = split_rows(itertools.chain(text, source), separator)
    # Blank lines do not count, or a double-spaced file would show half as much.
    rows = (row for row in rows if row[1])
    head = list(itertools.islice(rows, _HEAD_ROWS))
    return find_layout(head, separator), separator, itertools.chain(head, rows)


def collect(rows: Iterable[Row], layout: Layout, wanted: set[int]) -> Table:
    """Keep the wanted columns of every row of data, and check what lies between the rows."""
    width, key, dated = len(layout.names), layout.key, layout.types[layout.key] == "date"
    columns = {i: Cells() for i in wanted}
    lines = array("q")
    block: list[list[str]] = []
    notes: list[Row] = []

    def flush() -> None:
        for i, column in columns.items():
            column.extend([cells[i] for cells in block])
        block.clear()
        if len(lines) > MAX_ROWS:
            raise FileError(f"the file has more than {MAX_ROWS:,} rows; split it")

    for line, cells in itertools.dropwhile(lambda row: row[0] < layout.start, rows):
        # Nearly every row passes this cheap test; its cells are checked when they are parsed.
        usual = len(cells) == width and cells[key][-1:].isdigit()
        if not (usual and cells[key][:2].strip("-.").isdigit() and (dated or not key)):
            cells = [tidy(cell) for cell in cells]
            if not any(cells):
                continue
            if not is_data(cells, key, dated):
                if not _is_filler(cells, layout):
                    notes.append((line, cells))
                continue
            cells = _fit(line, cells, layout)
        if notes:
            raise FileError(
                f"line {notes[0][0]}: {quote(' '.join(notes[0][1]).strip())} does not "
                f"{'have a date' if dated else 'start with a number'}, yet rows of data follow "
                "it; correct or delete the line, and keep one table in a file"
            )
        block.append(cells)
        lines.append(line)
        if len(block) * width >= _BLOCK_CELLS:
            flush()
    if block:
        flush()
    return Table(columns, np.asarray(lines), len(notes))


def _is_filler(cells: list[str], layout: Layout) -> bool:
    """Tell comments, rules and repeated headings, which may stand anywhere."""
    return (
        cells == layout.header
        or cells[0].startswith(("#", "//"))
        or all(is_missing(cell) or not cell.strip("-=_") for cell in cells)
    )


def _fit(line: int, cells: list[str], layout: Layout) -> list[str]:
    width = len(layout.names)
    only_a_date = not any(cells[layout.key + 1 :]) and layout.types[layout.key] == "date"
    if any(cells[width:]) or (len(cells) < layout.shortest and not only_a_date):
        raise FileError(
            f"line {line}: the row has {len(cells)} cells where the table has {width}, so its "
            "values may be in the wrong columns; correct or delete it"
        )
    return (cells + [""] * width)[:width]
