"""From paths to tables: which files to read, which are parts of one table, and opening them."""

import calendar
import os
import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import filterfalse, islice, takewhile
from pathlib import Path
from typing import Any, TypeAlias
from urllib.parse import unquote

import numpy as np

from garchmd.base import FileError, Note
from garchmd.io._columns import ambiguous, find_calendar, find_column, preferred, series_columns
from garchmd.io._file import File
from garchmd.io._layout import Layout, column_type, find_layout
from garchmd.io._options import Options, listing
from garchmd.io._pairs import Span, find_spans, joined, renamed, split
from garchmd.io._rows import HEAD_ROWS, Cells, Row, Source, Table, is_missing, tidy
from garchmd.io._source import open_source, peek
from garchmd.io._table import collect
from garchmd.io._vocabulary import Role, role_of

PathLike: TypeAlias = str | os.PathLike[str]

# "prices (2)" or "chunk_2". A bare number might be a ticker.
_COUNTER = re.compile(r"(?:\(\d+\)|(?:day|week|month|year|part|chunk|page)[-_ ]?\d+)$", re.I)
_PACKED = (".gz", ".bz2", ".xz", ".zip")
_TEXT = (".csv", ".tsv", ".txt", ".json", ".jsonl")
_WORKBOOKS = (".xls", ".xlsx", ".xlsm", ".xlsb", ".ods")
_ENDINGS = (*_TEXT, *_WORKBOOKS, ".parquet", ".feather", ".arrow", *_PACKED)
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


def files_in(paths: PathLike | Iterable[PathLike]) -> list[PathLike]:
    """List the files, with those of each folder, and of its partitions, in its place."""
    files: list[PathLike] = []
    is_one = isinstance(paths, str | bytes | os.PathLike) or not isinstance(paths, Iterable)
    given: Any = [paths] if is_one else paths
    for path in given:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"path must be a file name or '-', not {type(path).__name__}")
        if not (inside := _inside(path)):
            raise FileError(f"{os.fsdecode(path)}: the folder holds no file of prices", "no_values")
        files += inside
    if not files:
        raise ValueError("paths is empty")
    return files


def _inside(path: PathLike) -> list[PathLike]:
    """List the files of prices in a folder and its partitions. Any other path stands for itself."""
    if not os.path.isdir(path):
        return [path]
    return [
        file
        for one in sorted(Path(path).iterdir())
        if (PARTITION.fullmatch(one.name) if one.is_dir() else one.suffix.lower() in _ENDINGS)
        and one.name[0] not in ".~"
        for file in _inside(one)
    ]


def stem_of(path: PathLike) -> str:
    """Return a file's name without its folder and the endings of formats."""
    name = Path(os.fsdecode(path))
    name = name.with_suffix("") if name.suffix.lower() in _PACKED else name
    return name.stem if name.suffix.lower() in _ENDINGS else name.name


def group_files(files: list[PathLike], options: Options) -> list[tuple[str, list[str]]]:
    """Gather the files that make up one table, under the name that they share."""
    paths = list(map(os.fsdecode, files))
    groups: dict[tuple[str, str], list[str]] = {}
    for path in paths:
        groups.setdefault(_shared_name(path), []).append(path)
    tables = {path: (stem_of(path), [path]) for path in paths}
    for (folder, name), group in groups.items():
        if len(set(group)) > 1 and (_is_partition(group[0]) or _follow_on(group, options)):
            tables |= dict.fromkeys(group, (name or stem_of(os.path.abspath(folder)), group))
    return [tables[path] for path in paths if path == tables[path][1][0]]


def one_table(path: PathLike, options: Options) -> list[str]:
    """List the file, or the files of a folder that make up one table."""
    (name, paths), *others = group_files(_inside(path) or [path], options)
    if others:
        names = listing([name, *(name for name, _ in others)])
        message = f"the folder holds several tables ({names}); name one file, or read it as a panel"
        raise FileError(message, "ambiguous_ticker")
    return paths


def _is_partition(path: str) -> bool:
    """Tell a file of a data set, as pyarrow, polars, DuckDB and Spark write them."""
    folder = Path(path).parent
    is_part = re.match(r"part-\d", Path(path).name) or folder.suffix == ".parquet"
    return bool(is_part or PARTITION.fullmatch(folder.name))


def _shared_name(path: str) -> tuple[str, str]:
    """Give a file's folder and name without what differs between the parts of one table."""
    folder = next(one for one in Path(path).parents if not PARTITION.fullmatch(one.name))
    if _is_partition(path):
        return str(folder), ""
    folder = folder.parent if DATE_IN_NAME.fullmatch(folder.name) else folder
    name = _COUNTER.sub("", DATE_IN_NAME.sub("", stem_of(path)))
    return str(folder), name.strip("-_. ")


def _follow_on(paths: list[str], options: Options) -> bool:
    """Tell files that each have their own dates from files of other assets on the same dates."""
    spans = []
    for path in paths:
        try:
            file, *others = open_tables([path], options)
        except (FileError, OSError):  # which reading them together will report or resolve
            continue
        if others or file.dates is None:
            return not others and bool(day_in_name(path, file.layout))
        spans.append((file.dates.min(), file.dates.max()))
        starts, ends = np.transpose(spans[-2:])
        if len(spans) == 1 and starts[0] == ends[0]:  # a day's file, so the rest need no look
            return True
        # Consecutive downloads may share a few days, though not a tenth of the shorter one.
        if len(spans) > 1 and 10 * (ends.min() - starts.max()) > (ends - starts).min():
            return False
    return True


def open_tables(paths: list[str], options: Options) -> list[File]:
    """Read a file, or the parts of one table. Tables side by side come out one by one."""

    def whole(source: Source, layout: Layout) -> list[File]:
        column = None if options.column is None else find_column(layout, options.column)
        return [File(source, layout, options, column)]

    if len(paths) > 1:
        return whole(*join_files(paths, options))
    with open_source(paths[0], options) as source:
        head, source = peek(source)
        try:
            if spans := find_spans(head, options):
                return _side_by_side(split(source, spans), spans, options)
            return whole(source, find_layout(head, source.separator))
        except FileError as error:  # A wrong guess of the code page may be the cause.
            message = ". ".join(map(str, (error, *source.notes)))
            raise FileError(message, error.code) from None


def _layout_of(head: list[Row], source: Source, width: int) -> Layout:
    """Find one table's layout. A security that the vendor does not know has an empty one."""
    try:
        return find_layout(head, source.separator)
    except FileError:
        return Layout(0, [], [""] * width, [""] * width, ["empty"] * width, [[]] * width)


def _side_by_side(parts: list[Source], spans: list[Span], options: Options) -> list[File]:
    """Open those of the tables standing side by side that are wanted."""
    heads, sources = zip(*map(peek, parts), strict=True)
    widths = [len(span.columns) for span in spans]
    layouts = renamed(list(map(_layout_of, heads, sources, widths)), spans)
    readable = [n for n, layout in enumerate(layouts) if any(layout.sample)]
    combined = joined(layouts)
    owners = [(n, i) for n, layout in enumerate(layouts) for i in range(len(layout.names))]
    wanted = options.ticker if options.column is None else options.column
    options = replace(options, ticker=None, date_column="none" if options.ignores_dates else None)

    def table(n: int, chosen: int | None) -> File:
        if n not in readable:
            raise FileError(f"{wanted or 'the file'!r} has no values", "no_values")
        return File(sources[n], layouts[n], options, chosen)

    titled = [n for n, span in enumerate(spans) if span.title.lower() == str(wanted).lower()]
    if len(titled) == 1:
        return [table(titled[0], None)]
    if wanted is not None:
        return [table(*owners[find_column(combined, wanted)])]
    if options.every or not readable:
        return [table(n, None) for n in readable or [0]]
    dates = {(n, i) for n in readable for i in find_calendar(layouts[n], None).columns}
    taken = {i for i, owner in enumerate(owners) if owner in dates}
    best = preferred(combined, series_columns(combined, taken), options.kind)
    if len(best) > 1:
        raise ambiguous(combined, best)
    return [table(*owners[best[0]])]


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
            cells = part[key][1] if key in part else Cells([""] * len(table.lines))
            column.blocks += cells.blocks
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
