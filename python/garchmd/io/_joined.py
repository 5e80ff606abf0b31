"""One table from several files: one for each day or year, or the partitions of a data set."""

import calendar
import os
import re
from dataclasses import replace
from itertools import filterfalse, islice, takewhile
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from garchmd.base import FileError, Note
from garchmd.io._cells import Cells, is_missing, tidy
from garchmd.io._columns import find_calendar
from garchmd.io._layout import Layout, column_type, find_layout
from garchmd.io._options import Options
from garchmd.io._rows import HEAD_ROWS, Source, Table
from garchmd.io._source import open_source
from garchmd.io._table import collect, peek
from garchmd.io._vocabulary import Role, role_of

PARTITION = re.compile(r"(\w+)=(.+)")  # a folder such as year=2020 stands for a column
_MONTH = "(?:{})".format("|".join([*calendar.month_name[1:], *calendar.month_abbr[1:]]))
_YEAR = r"(?:19|20)\d\d"
DATE_IN_NAME = re.compile(
    rf"(?<!\d)(?:(?:\d\d?[-_ ]?)?(?:(?<=\d)|(?<![a-z])){_MONTH}[-_ ]?{_YEAR}"  # 03JAN2022
    rf"|{_YEAR}(?:[-_ ]?(?:q\d|{_MONTH})|(?:[-_.]?\d\d){{0,2}})"  # 2022, 2022Q1, 2022-01-03
    rf"|\d\d([-_.]?)\d\d\1{_YEAR}|\d\d(?:0[1-9]|1[0-2])\d\d)(?!\d)",  # 03-01-2022, 030122
    re.IGNORECASE,
)

Heading = tuple[str, str, str]  # a column's name, field and asset, as in `Layout`
Part = dict[str, tuple[Heading, Cells]]  # a file's columns, under the keys that match them


def day_in_name(path: str, layout: Layout) -> str:
    """Give the day in the name of a file that has no dates, if its rows may all be of one day."""
    match = DATE_IN_NAME.search(Path(path).name)
    is_one_day = {"text", "time"} & set(layout.types) or max(map(len, layout.sample)) == 1
    is_undated = not find_calendar(layout, None).day
    return match[0].replace("_", "-") if match and is_one_day and is_undated else ""


def _key(name: str, field: str) -> str:
    """Match "Close" with "CLOSE", but keep apart tickers that differ in letter case."""
    return name if role_of(field) == Role.UNKNOWN else name.lower()


def _read_part(path: str, options: Options) -> tuple[Source, Table, Part]:
    """Read every column of a file, after those that its path stands for."""
    with open_source(path, options) as source:
        head, source = peek(source)
        layout = find_layout(head, source.separator)
        table = collect(source, layout, set(range(len(layout.names))))
    folders = takewhile(bool, (PARTITION.fullmatch(one.name) for one in Path(path).parents))
    constants = {match[1]: unquote(match[2]) for match in folders if match}
    if not constants and (day := day_in_name(path, layout)):
        constants = {"Date": day}
    rows = len(table.lines)
    columns = {_key(k, k): ((k, k, ""), Cells([text] * rows)) for k, text in constants.items()}
    for i, (name, field) in enumerate(zip(layout.names, layout.fields, strict=True)):
        name = name if layout.header else f"column {i + 1}"
        columns[_key(name, field)] = (name, field, layout.assets.get(i, "")), table.columns[i]
    return source, table, columns


def join_files(paths: list[str], options: Options) -> tuple[Source, Layout]:
    """Stack the files' rows, and match their columns by name."""
    root = os.path.commonpath(list(map(os.path.abspath, paths)))
    headings: dict[str, Heading] = {}
    columns: dict[str, Cells] = {}
    lines: list[str] = []
    notes: list[Note] = []
    for path in paths:
        name = os.path.relpath(path, root)
        try:
            source, table, part = _read_part(path, options)
        except FileError as error:
            if error.code != "no_table" or (path == paths[-1] and not lines):
                raise FileError(f"{name}: {error}", error.code) from None
            notes.append(Note("skipped_file", f"{name} holds no table, and was left out."))
            continue
        for key, (heading, _) in part.items():
            if key not in columns:
                headings[key], columns[key] = heading, Cells([""] * len(lines))
        for key, column in columns.items():
            column.blocks += (
                part[key][1] if key in part else Cells([""] * len(table.lines))
            ).blocks
        lines += [f"{line} of {name}" for line in table.lines]
        notes += [*source.notes, *(Note(note.code, f"{name}: {note}") for note in table.notes)]
    names, fields, assets = map(list, zip(*headings.values(), strict=True))
    sample = [
        list(islice(filterfalse(is_missing, map(tidy, column)), HEAD_ROWS))
        for column in columns.values()
    ]
    types = list(map(column_type, sample))
    layout = Layout(0, fields, fields, names, types, sample, assets=dict(enumerate(assets)))
    table = Table(dict(enumerate(columns.values())), np.array(lines, object))
    return replace(source, notes=tuple(dict.fromkeys(notes)), unordered=True, table=table), layout
