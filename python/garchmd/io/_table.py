"""One pass over a file's rows, keeping the text of the columns that are needed."""

import itertools
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np

from garchmd._notes import Note
from garchmd.io._cells import Cells, Lines, is_missing, tidy
from garchmd.io._layout import Layout, find_layout, is_data, is_event, is_summary, resembles_data
from garchmd.io._numbers import is_number
from garchmd.io._options import FileError, Options, quote
from garchmd.io._separator import Row, find_separator, is_wrapped, split_rows, unwrap
from garchmd.io._source import Sheet

MAX_ROWS = 100_000_000
_COMMENTS = ("#", "//")
_HEAD_ROWS = 500
_LONGEST_HEAD = 50_000
_BLOCK_CELLS = 1 << 16
_SHAPE = bytes.maketrans(b"123456789", b"000000000")


@dataclass(frozen=True)
class Table:
    """The kept columns by position, each row's line, and the count of comments and footers."""

    columns: dict[int, Cells]
    lines: Lines
    ignored: int
    notes: tuple[Note, ...]


def scan(source: IO[str] | Sheet, options: Options) -> tuple[Layout, str, Iterator[Row]]:
    """Find the layout and the separator, and return them with all the rows."""
    rows: Iterator[Row]
    if isinstance(source, list):
        separator, rows = "\t", enumerate(source, 1)
    else:
        text = list(itertools.islice(source, _HEAD_ROWS))
        rest: Iterable[str] = source
        if is_wrapped(text):
            text, rest = list(map(unwrap, text)), map(unwrap, source)
        separator = find_separator(text, options)
        rows = split_rows(itertools.chain(text, rest), separator)
    # Blank lines do not count, or a double-spaced file would show half as much.
    rows = (row for row in rows if row[1])
    head = list(itertools.islice(rows, _HEAD_ROWS))
    sample = batch = head
    # A series may start years after its dates do.
    while batch and len(head) < _LONGEST_HEAD and not _has_numbers(batch):
        batch = list(itertools.islice(rows, _HEAD_ROWS))
        sample = head[:_HEAD_ROWS] + batch
        head += batch
    return find_layout(sample, separator), separator, itertools.chain(head, rows)


def _has_numbers(rows: list[Row]) -> bool:
    return any(is_number(cell) for _, cells in rows[-50:] for cell in cells)


def collect(rows: Iterable[Row], layout: Layout, wanted: set[int]) -> Table:
    """Keep the wanted columns of every row of data, and check what lies between the rows."""
    width, key, dated = len(layout.names), layout.key, layout.types[layout.key] == "date"
    columns = {i: Cells() for i in wanted}
    lines = array("q")
    block: list[list[str]] = []
    strays: list[Row] = []
    shapes: set[bytes] = set()
    comments = 0

    def flush() -> None:
        for i, column in columns.items():
            column.extend([cells[i] for cells in block])
        block.clear()
        if len(lines) > MAX_ROWS:
            raise FileError(f"the file has more than {MAX_ROWS:,} rows; split it")

    for line, cells in itertools.dropwhile(lambda row: row[0] < layout.start, rows):
        # A key that differs from an earlier one only in its digits is checked when it is parsed.
        whole = len(cells) == width and (cells[-1] or not is_event(cells))
        shape = cells[key].encode(errors="replace").translate(_SHAPE) if whole else b""
        if shape not in shapes or (key and is_summary(cells)):
            cells = [tidy(cell) for cell in cells]
            if not any(cells):
                continue
            if not is_data(cells, key, dated):
                if not _is_filler(cells, layout):
                    strays.append((line, cells))
                elif is_event(cells) or cells[0].startswith(_COMMENTS):
                    comments += 1
                continue
            cells = _fit(line, cells, layout)
            if b"0" in shape:
                shapes.add(shape)
        if strays:
            raise FileError(
                f"line {strays[0][0]}: {_show(strays[0][1])} does not "
                f"{'have a date' if dated else 'start with a number'}, yet rows of data follow "
                "it; correct or delete the line, and keep one table in a file"
            )
        block.append(cells)
        lines.append(line)
        if len(block) * width >= _BLOCK_CELLS:
            flush()
    if block:
        flush()
    if not lines:
        raise FileError("no table of numbers was found; save the data as CSV with a header row")
    notes = []
    if strays and resembles_data(strays[0][1], layout.types):
        line, text = strays[0][0], _show(strays[0][1])
        if not dated and line == lines[-1] + 1:
            raise FileError(f"line {line}: {text} does not start with a number; correct it")
        notes.append(Note("skipped_row", f"Line {line}, {text}, was not taken for a row of data."))
    return Table(columns, np.asarray(lines), len(strays) + comments, tuple(notes))


def _show(cells: list[str]) -> str:
    return quote(" ".join(cells).strip())


def _is_filler(cells: list[str], layout: Layout) -> bool:
    """Tell comments, events, rules and repeated headings, which may stand anywhere."""
    return (
        cells == layout.header
        or is_event(cells)
        or cells[0].startswith(_COMMENTS)
        or all(is_missing(cell) or not cell.strip("-=_") for cell in cells)
    )


def _fit(line: int, cells: list[str], layout: Layout) -> list[str]:
    width = len(layout.names)
    only_a_date = not any(cells[layout.key + 1 :]) and layout.types[layout.key] == "date"
    # An unquoted comma in a number may spill into a column that is otherwise empty.
    spilt = len(cells) > width and any(
        is_number(cell) and (kind != "number" or len(sample) == 1)
        for cell, kind, sample in zip(cells, layout.types, layout.sample, strict=False)
    )
    if spilt or any(cells[width:]) or (len(cells) < layout.shortest and not only_a_date):
        raise FileError(
            f"line {line}: the row has {len(cells)} cells where the table has {width}, so its "
            "values may be in the wrong columns; correct or delete it"
        )
    return (cells + [""] * width)[:width]
