"""One pass over a file's rows, keeping the text of the columns that are needed."""

import itertools
from array import array
from collections.abc import Sequence

import numpy as np

from garchmd.base import FileError, Note
from garchmd.io import _layout
from garchmd.io._layout import Layout, is_event, is_spreadsheet_error, is_summary, lacks_date
from garchmd.io._numbers import is_number
from garchmd.io._options import quote
from garchmd.io._rows import Batch, Cells, Source, Table, is_missing, shapes_of, tidy


def collect(source: Source, layout: Layout, wanted: set[int]) -> Table:
    """Keep the wanted columns of every row of data, and check what lies between the rows."""
    if source.table:
        return source.table
    row_filter, columns, lines = _RowFilter(layout), {i: Cells() for i in wanted}, array("q")
    for batch in source.batches:
        numbers, rows = row_filter.sift(*batch)
        if rows:
            lines.extend(numbers)
            for i, column in columns.items():
                column.extend([cells[i] for cells in rows])
    if not lines:
        raise FileError(_layout.NO_TABLE, "no_table")
    row_filter.check_footer(lines[-1])
    ignored = len(row_filter.strays) + row_filter.comments
    return Table(columns, np.asarray(lines), ignored, tuple(row_filter.notes))


class _RowFilter:
    """Tells rows of data from the lines among and below them."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.dated = layout, layout.types[layout.key] == "date"
        # A key that differs from an earlier one only in its digits is checked when it is parsed.
        self.shapes: set[bytes] = set()
        self.strays: list[tuple[int, list[str]]] = []
        self.notes: list[Note] = []
        self.comments, self.started = 0, False

    def sift(self, lines: Sequence[int], rows: Sequence[Sequence[str]]) -> Batch:
        """Give the rows of data in a batch, each as wide as the table."""
        if not all(rows):
            lines, rows = list(itertools.compress(lines, rows)), list(filter(None, rows))
        if not self.strays and self._familiar(rows):
            return lines, rows
        numbered = [
            (line, kept)
            for line, cells in zip(lines, rows, strict=True)
            if line >= self.layout.start and (kept := self._row(line, cells))
        ]
        return [line for line, _ in numbered], [cells for _, cells in numbered]

    def _familiar(self, rows: Sequence[Sequence[str]]) -> bool:
        """Tell whether all the rows have the shape of rows of data seen before."""
        key = self.layout.key
        return (
            set(map(len, rows)) == {len(self.layout.names)}
            and self.shapes.issuperset(shapes_of("\n".join([cells[key] for cells in rows])))
            and not any(is_event(cells) for cells in rows if not cells[-1])
            and not (key and any(map(is_summary, rows)))
        )

    def _row(self, line: int, cells: Sequence[str]) -> Sequence[str] | None:
        """Give a row of data, as wide as the table; None for any other line."""
        layout, key = self.layout, self.layout.key
        if not self._familiar([cells]):
            shape = shapes_of(cells[key])[0] if key < len(cells) else b""
            cells = [tidy(cell) for cell in cells]
            if not any(cells):
                return None
            if not _layout.is_data(cells, key, self.dated):
                self._set_aside(line, cells)
                return None
            cells = _fit(line, cells, layout)
            if b"1" in shape:
                self.shapes.add(shape)
        if self.strays:
            raise self._stray(", yet rows of data follow it")
        self.started = True
        return cells

    def _set_aside(self, line: int, cells: list[str]) -> None:
        """Count a comment, or keep a stray line until it is known whether data follow it."""
        comment = cells[0].startswith(("#", "//")) and not is_spreadsheet_error(cells[0])
        rule = all(is_missing(cell) or not cell.strip("-=_") for cell in cells)
        if comment or is_event(cells) or (cells[0].startswith("##") and not any(cells[1:])):
            self.comments += 1
        elif not self.started and not self.notes and lacks_date(cells, self.layout.key):
            text = f"Line {line}, {_show(cells)}, has no date and was skipped."
            self.notes.append(Note("skipped_row", text))
        elif not rule and cells != self.layout.header:
            self.strays.append((line, cells))

    def _stray(self, detail: str) -> FileError:
        line, cells = self.strays[0]
        fault = "have a date" if self.dated else "start with a number"
        return FileError(
            f"line {line}: {_show(cells)} does not {fault}{detail}; correct or delete the line, "
            "and keep one table in a file",
            "bad_row",
        )

    def check_footer(self, last: int) -> None:
        """See that what follows the last row of data is no part of the table."""
        if not self.strays:
            return
        line, cells = self.strays[0]
        if sum(lacks_date(cells, self.layout.key) for _, cells in self.strays[:50]) > 5:
            raise self._stray(", nor do the rows of numbers below it")
        if _layout.resembles_data(cells, self.layout.types) or is_spreadsheet_error(cells[0]):
            if not self.dated and line == last + 1:
                raise self._stray("")
            text = f"Line {line}, {_show(cells)}, was not taken for a row of data."
            self.notes.append(Note("skipped_row", text))


def _show(cells: list[str]) -> str:
    return quote(" ".join(cells).strip())


def _fit(line: int, cells: list[str], layout: Layout) -> list[str]:
    """Pad or cut a row to the table's width, and refuse one whose cells may have shifted."""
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
            "values may be in the wrong columns; correct or delete it",
            "bad_row",
        )
    return (cells + [""] * width)[:width]
