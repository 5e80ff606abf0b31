"""The table inside a JSON document, as rows of text."""

import itertools
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from garchmd.base import FileError
from garchmd.io import _limits
from garchmd.io._dates import is_date
from garchmd.io._options import Options, cure, quote
from garchmd.io._rows import Source, batched, named_sheet, only_sheet


@dataclass
class _Table:
    """Columns by heading, with the keys of the object that held the rows, if one did."""

    name: str
    columns: dict[str, list[Any]]
    keys: list[str] | None = None
    lone: bool = False  # a bare list of values, which its neighbours may complete

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))


def json_source(text: str, options: Options) -> Source:
    """Give the records, counted from 1, below a row of headings."""
    try:
        filled = [table for table in _tables(_parse(text, options.duplicates), "") if len(table)]
    except json.JSONDecodeError as error:
        raise FileError(
            f"line {error.lineno}, character {error.colno}: the JSON is malformed or cut short "
            f"({error.msg}); correct it or get it again",
            "damaged",
        ) from None
    except RecursionError:
        raise FileError("the JSON is nested too deeply to be a table", "not_a_table") from None
    if not filled:
        message = f"the JSON holds no table: {quote(' '.join(text[:200].split()))}"
        raise FileError(message, "no_table")
    tables: dict[str, _Table] = {}
    for i, table in enumerate(filled, 1):
        tables[f"{table.name} {i}" if table.name in tables else table.name] = table
    if options.sheet is None:
        table = tables[only_sheet({name: len(t) for name, t in tables.items()}, "tables")]
    else:
        table = tables[named_sheet(list(tables), options.sheet)]

    names, columns = list(table.columns), list(map(_texts, table.columns.values()))
    dated = False
    if table.keys:
        dated = is_date(table.keys[0]) or max(map(len, table.keys[:500])) >= 8
        names, columns = ["date" if dated else "", *names], [table.keys, *columns]
    rows = itertools.chain([names], zip(*columns, strict=True))
    return Source(batched(rows, 0), unordered=dated)


def _parse(text: str, duplicates: str | None) -> Any:
    """Read one document, or one on each line. Numbers stay as they were written."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        last = dict(pairs)
        if len(last) == len(pairs) or duplicates == "last":
            return last
        first = dict(reversed(pairs))
        clash = next((key for key, value in pairs if value != first[key]), None)
        if clash is not None and not duplicates:
            raise FileError(
                f"the key {quote(clash)} has two values; delete one, or keep one with "
                f"{cure('duplicates', 'first')} or {cure('duplicates', 'last')}",
                "duplicate_date",
            )
        return {key: first[key] for key in last}

    decode = json.JSONDecoder(
        object_pairs_hook=unique, parse_float=str, parse_int=str, parse_constant=str
    ).decode
    if re.match(r"\s*[\[{].*[\]}][ \t]*\n\s*[\[{]", text):
        return decode("[" + re.sub(r"(?<=[\]}])(?=[ \t]*\n\s*[\[{])", ",", text) + "]")
    return decode(text)


def _tables(node: Any, name: str) -> Iterator[_Table]:
    """Yield every table in a JSON value. `name` is the key under which the value stood."""
    if isinstance(node, list):
        yield from _listed(node, name)
    elif isinstance(node, dict) and _is_index(list(itertools.islice(node, 20))):
        if len(tables := list(_listed(list(node.values()), name, list(node)))) == 1:
            tables[0].keys = list(node) if len(tables[0]) == len(node) else tables[0].keys
        yield from tables
    elif isinstance(node, dict):
        yield from _merged([t for key, child in node.items() for t in _tables(child, key)], name)


def _is_index(keys: list[str]) -> bool:
    """Tell whether most of an object's keys are dates or row numbers."""
    return 2 * sum(key.lstrip("-").isdecimal() or is_date(key) for key in keys) > len(keys)


def _listed(items: list[Any], name: str, keys: list[str] | None = None) -> Iterator[_Table]:
    """Yield the tables in a list of values, of rows, of records or of further tables."""
    kinds = set(map(type, items))
    if not kinds & {dict, list}:
        yield _Table(name, {name: items}, lone=True)
    elif len(items) == 1 or _holds_table(items[0]):
        children = zip(keys or itertools.repeat(name), items, strict=False)
        yield from _merged([t for key, item in children for t in _tables(item, key)], name)
    elif kinds <= {list}:
        _check_cells(len(items), max(map(len, items)))
        columns = itertools.zip_longest(*items)
        yield _Table(name, {str(i): list(column) for i, column in enumerate(columns)})
    elif kinds <= {dict, type(None)}:
        yield _Table(name, _fields([item or {} for item in items], ""))
    else:
        row = next(i for i, item in enumerate(items, 1) if type(item) is not type(items[0]))
        raise FileError(f"record {row} of the JSON is not like the first; correct it", "bad_row")


def _holds_table(item: Any) -> bool:
    """Tell a wrapper round a table from a record, which has no list or index of over 20 entries."""
    if not isinstance(item, dict):
        return False
    is_indexed = len(item) > 20 and _is_index(list(itertools.islice(item, 20)))
    return is_indexed or any(isinstance(child, list) and len(child) > 20 for child in item.values())


def _fields(records: list[dict[str, Any]], prefix: str) -> dict[str, list[Any]]:
    """Turn records into columns, with those of nested records beside them."""
    keys = dict.fromkeys(itertools.chain.from_iterable(records))
    _check_cells(len(records), len(keys))
    columns: dict[str, list[Any]] = {}
    for key in keys:
        column = [record.get(key) for record in records]
        if dict in (kinds := set(map(type, column))) and kinds <= {dict, type(None)}:
            columns |= _fields([cell or {} for cell in column], f"{prefix}{key} ")
        else:
            columns[prefix + key] = column
    return columns


def _check_cells(height: int, width: int) -> None:
    """Refuse records that share few keys: their table grows as the square of their number."""
    _limits.check_size(height * width, _limits.MAX_SHEET_CELLS, "cells")


def _merged(tables: list[_Table], name: str) -> Iterator[_Table]:
    """Join neighbouring lists of one length, and give rows their separate list of headings."""
    lone = {table.name.lower(): table for table in tables if table.lone and len(table.columns) == 1}
    headings = next((lone[n] for n in lone if re.match("col|field|header", n)), None)
    for table in tables:
        if headings and not table.lone and len(table.columns) == len(headings):
            texts = _texts(headings.columns[headings.name])
            table.columns = dict(zip(texts, table.columns.values(), strict=True))
            table.lone, headings.columns = True, {}
    if (index := lone.get("index")) and "data" in {table.name for table in tables}:
        keys, index.columns = _texts(index.columns[index.name]), {}  # pandas' "split"
        for table in tables:
            table.keys = keys if len(table) == len(keys) else table.keys
    groups: dict[object, _Table] = {}
    for table in tables:
        group = (len(table), tuple(table.keys or ())) if table.lone else id(table)
        if (first := groups.setdefault(group, table)) is not table:
            if first.columns.keys() & table.columns.keys():
                groups[id(table)] = table
            else:
                first.name = name
                first.columns |= table.columns
    yield from groups.values()


def _texts(column: list[Any]) -> list[str]:
    if set(map(type, column)) <= {str}:
        return column
    return ["" if cell is None else str(cell)[:200] for cell in column]
