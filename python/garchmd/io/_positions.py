"""The layout of a file of positions. The names of the series show where its table is."""

import json
import os
import re
from contextlib import suppress
from dataclasses import replace
from itertools import dropwhile, pairwise, zip_longest
from typing import Any, NamedTuple

from garchmd.base import FileError, Note, require
from garchmd.io._limits import MAX_JSON_BYTES, check_size
from garchmd.io._matching import SeriesNames
from garchmd.io._numbers import is_number
from garchmd.io._options import Options, listing
from garchmd.io._rows import is_missing, named_sheet, only_sheet, tidy
from garchmd.io._source import open_source
from garchmd.io._vocabulary import means, mentions

MAX_CELLS = 2_000_000  # 50,000 holdings of 40 columns, which is more than any fund lists
_NAME_AND_NUMBER = re.compile(r"(.+?)\s*[:=\s]\s*([-+(\u2212]?[\d$€£.].*)")


class Row(NamedTuple):
    """The cells on one line of a file, and the name of their sheet in a workbook.

    `name` and `amount` are filled in once it is known which cells hold them.
    """

    line: int
    cells: list[str]
    sheet: str = ""
    name: str = ""
    amount: float = 0.0

    def error(self, fault: str, code: str = "bad_weights") -> FileError:
        """Make an error that names this line."""
        return FileError(f"line {self.line}: {fault}", code)


Grid = tuple[list[Row], str, tuple[Note, ...]]  # the rows, their separator, and doubts about them


class Positions(NamedTuple):
    """A table of positions.

    `headings` has the heading of each column but that of the names, by its position. `known` has
    those of the `rows` that name a series.
    """

    headings: dict[int, str]
    rows: list[Row]
    known: list[Row]

    def headed(self, entry: str) -> list[int]:
        """List the columns whose heading means an entry of the vocabulary."""
        return [i for i, heading in self.headings.items() if means(heading, entry)]


def _count_names(rows: list[Row], series: SeriesNames) -> int:
    """Count the cells that name a series, in rows of more than one cell."""
    return sum(cell in series for row in rows if len(row.cells) > 1 for cell in row.cells)


def _json_pairs(path: str) -> list[Row]:
    """Read a JSON object of names and weights, which is no table to the reader of prices."""
    if not path.lower().endswith(".json") or os.path.getsize(path) > MAX_JSON_BYTES:
        return []
    with open(path, "rb") as stream, suppress(ValueError, RecursionError):
        pairs = json.load(stream, object_pairs_hook=tuple)  # so that a name given twice is kept
        while isinstance(pairs, tuple) and len(pairs) == 1 and isinstance(pairs[0][1], tuple):
            pairs = pairs[0][1]
        if isinstance(pairs, tuple) and not any(isinstance(v, list | tuple) for _, v in pairs):
            return [Row(i, [k, "" if v is None else str(v)]) for i, (k, v) in enumerate(pairs, 1)]
    return []


def _read(path: str, options: Options, *tolerated: str) -> Grid:
    """Read the rows that are not empty. An error whose code is `tolerated` gives no rows."""
    if rows := _json_pairs(path):
        return rows, ",", ()
    try:
        with open_source(path, options) as source:
            width = 0
            for lines, batch in source.batches:
                width = max([width, *map(len, batch)])
                for line, cells in zip(lines, batch, strict=True):
                    if any(tidied := list(map(tidy, cells))):
                        rows.append(Row(line, tidied, str(options.sheet or "")))
                check_size(width * len(rows), MAX_CELLS, "cells")
            return rows, source.separator, source.notes
    except FileError as error:
        if error.code not in tolerated:
            raise
    return [], ",", ()


def _best_split(path: str, options: Options, series: SeriesNames) -> Grid:
    """Choose the separator that frees a name in most rows. Digits mislead in so small a table."""
    rows, separator, notes = _read(path, options, "ambiguous_separator")
    grids, pairs = [(rows, separator, notes)], []
    if os.path.isfile(path):  # a pipe can be read only once
        grids += [_read(path, replace(options, separator=mark), "bad_row") for mark in ",;\t|"]
    for row in rows:
        match = _NAME_AND_NUMBER.fullmatch(text := separator.join(row.cells))
        pairs.append(row._replace(cells=list(match.groups()) if match else [text]))
    grids = sorted([*grids, (pairs, " ", notes)], key=lambda grid: grid[1] == " ")  # spaces last
    return max(grids, key=lambda grid: sum(_count_names([row], series) > 0 for row in grid[0]))


def read_rows(path: str, options: Options, sheets: list[Any], series: SeriesNames) -> Grid:
    """Read the rows of a file. A workbook gives its `sheets`, or the only one with holdings."""
    if path.lower().endswith((".xls", ".xlsx", ".xlsm", ".xlsb", ".ods")):
        _read(path, options, "ambiguous_sheet", "no_table")  # refuses one that is too large
        calamine = require("python_calamine", "Reading a workbook", "excel")
        with suppress(calamine.CalamineError):  # text may have a workbook's ending
            book, has_holdings = calamine.CalamineWorkbook.from_path(path), {}
            for sheet in book.sheets_metadata:
                rows = _read(path, replace(options, sheet=sheet.name), "no_table")[0]
                has_names = any(c in series or means(c, "symbol") for r in rows for c in r.cells)
                is_visible = sheet.visible == calamine.SheetVisibleEnum.Visible
                has_holdings[sheet.name] = int(has_names and is_visible)
            sheets = [named_sheet(book.sheet_names, sheet) for sheet in sheets]
            sheets = sheets or [only_sheet(has_holdings, "sheets")]
    grids = [_best_split(path, replace(options, sheet=one), series) for one in sheets or [None]]
    return [row for grid in grids for row in grid[0]], *grids[0][1:]


def _has_number(row: Row) -> bool:
    """Tell whether any cell of a row is a number."""
    return any(map(is_number, row.cells))


def _upright(rows: list[Row], series: SeriesNames) -> list[Row]:
    """Turn a row of names above a row of weights into two columns."""
    total = _count_names(rows, series)
    for (_, names, *_), weights in pairwise(rows):
        if len({name for name in names if name in series}) == total > 1 and _has_number(weights):
            if more := [row for row in rows if row.line > weights.line and _has_number(row)]:
                raise more[0].error("the names stand in a row, so one row of weights must follow")
            pairs = list(zip_longest(names, weights.cells, fillvalue=""))
            is_label = names[0] not in series and not (names[0] and is_number(weights.cells[0]))
            return [weights._replace(cells=list(pair)) for pair in pairs[is_label:] if any(pair)]
    return rows


def _heads_amounts(heading: str) -> bool:
    """Tell whether a heading is that of the sizes of positions, in any unit."""
    return any(means(heading, kind) for kind in ("value", "weight", "quantity", "size"))


def _is_header(row: Row) -> bool:
    """Tell a row of known headings, or one that Interactive Brokers marks as a header."""
    if _has_number(row) or not any(means(cell, "ticker") for cell in row.cells):
        return row.cells[1:2] == ["Header"]
    return any(mentions(cell, "other_number") or _heads_amounts(cell) for cell in row.cells)


def table_of_holdings(rows: list[Row], series: SeriesNames) -> tuple[list[Row], list[Note]]:
    """Split a file's rows at each new header, and return the table of holdings, with any note.

    Tables under the same header are one. Of those that name a series, one that gives amounts is
    preferred, and one of trades is avoided. Lines that begin with # are comments.
    """
    tables, ranks, header = dict[str, list[Row]](), dict[str, int](), ""
    rows = [r for r in rows if r.cells[0][:1] != "#" or r.cells[0] in series or _is_header(r)]
    for row in _upright(rows, series):
        header = " ".join(filter(None, row.cells)) if _is_header(row) else header
        tables.setdefault(header, []).append(row)
        if header not in ranks and _count_names([row], series) and (header or _has_number(row)):
            headings = tables[header][0].cells
            # A plain date marks trades in a later table. In the first it is the day of holding.
            is_dated = bool(ranks) and any(means(heading, "date") for heading in headings)
            rank = mentions(header, "holdings_table") + any(map(_heads_amounts, headings))
            ranks[header] = rank - (is_dated or mentions(header, "trades"))
    if not ranks:
        message = "no row has the name of a series beside a weight; the series are "
        raise FileError(message + listing(series.names), "bad_weights")
    best, *rivals = [tables[text] for text, rank in ranks.items() if rank == max(ranks.values())]
    if rivals:
        raise rivals[0][0].error("a second table of holdings; delete one, or give both one header")
    unread = [str(table[0].line) for text, table in tables.items() if text and table is not best]
    text = f"Other tables were not read. They begin at line {', '.join(unread)}."
    return best, [Note("skipped_row", text)] if unread else []


def find_positions(rows: list[Row], separator: str, series: SeriesNames) -> Positions:
    """Find the header and the column of names in the rows of one table."""
    columns = list(zip_longest(*(row.cells for row in rows), fillvalue=""))
    padded = [row._replace(cells=[cells[i] for cells in columns]) for i, row in enumerate(rows)]
    matches = [sum(cell in series for cell in set(cells)) for cells in columns]
    names = columns.pop(column := matches.index(max(matches)))
    first = next(i for i, name in enumerate(names) if name in series)
    # Unknown names may stand above the first known one. A header has words in place of numbers.
    tops = [cells[:first] for cells in columns if any(map(is_number, cells[first:]))]
    worded = [i for top in tops for i, c in enumerate(top) if not (is_missing(c) or is_number(c))]
    if not (worded or _is_header(rows[0])):  # Without a header, a row with no number is a title.
        body = list(dropwhile(lambda row: not _has_number(row), padded[:first])) + padded[first:]
        header = [[""] * len(matches)]
    else:
        top = 0 if _is_header(rows[0]) else max(worded)
        body = [row for row in padded[top:] if row.cells != padded[top].cells]
        # A header may have two lines, of which the second gives units and has no heading of names.
        header = [row.cells for row in padded[top - (top > 0 and not names[top]) : top + 1]]
        if body and not body[0].cells[column] and not _has_number(body[0]):
            header.append(body.pop(0).cells)
        # Between commas 0,25 falls apart, and its first cell would pass for the weight.
        long = [row for row in body if any(map(is_number, row.cells[len(rows[top].cells) :]))]
        if long and separator == ",":
            raise long[0].error('more cells than headings; write 0,25 as "0,25"', "bad_row")
    headings = {i: " ".join(parts).strip() for i, parts in enumerate(zip(*header, strict=True))}
    del headings[column]
    body = [r._replace(name=r.cells[column]) if r.cells[column].strip("-") else r for r in body]
    return Positions(headings, body, [row for row in body if row.name in series])
