"""A portfolio's weights, from a file."""

import math
import os
import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from garchmd.base import FileError, FrozenDict, Note, in_users_terms
from garchmd.data import list_names
from garchmd.io._cells import Cells, is_missing
from garchmd.io._dates import is_date
from garchmd.io._names import words
from garchmd.io._numbers import is_number, parse_numbers
from garchmd.io._options import Options, count, listing, quote
from garchmd.io._positions import Positions, find_positions, plain_name
from garchmd.io._read import naming

_WEIGHTS = (
    "weight weights wt wgt value amount exposure notional position holding allocation mv nav money "
    "gewicht gewichtung anteil wert marktwert betrag poids valeur montant peso valor valore importe"
)
_COUNTS = "shares quantity qty units lots contracts anzahl stuck price close kurs prix precio id no"
_SIDE_HEADINGS = frozenset(["side", "direction", "long", "short", "buy", "sell", "ls", "l", "b"])
_SIDES = {"long": 1, "buy": 1, "l": 1, "b": 1, "short": -1, "sell": -1, "s": -1}
_TOTALS = frozenset(
    ["total", "totals", "sum", "summe", "gesamt", "totale", "net", "gross", "grand"]
)
_CASH = frozenset(["cash", "kasse", "liquiditat", "liquidites", "efectivo"])
_CURRENCY = re.compile(r"[A-Z]{0,2}\$|[£¥\u20a0-\u20bf]|[A-Z]{3}")
MOST_LEVERAGE = 10  # weights that add up to more, long and short together, are no fractions


class Weights(FrozenDict[float]):
    """A read-only dict from names to weights, with a `description` and `notes` of its reading."""

    description: str = ""
    notes: tuple[Note, ...] = ()


def _refuse(message: str) -> FileError:
    return FileError(message, "bad_weights")


def _has(heading: str, vocabulary: str) -> bool:
    return not set(vocabulary.split()).isdisjoint(words(heading))


def _weight_column(table: Positions, wanted: str | int | None) -> int:
    header, columns = table.header, table.other_columns
    if wanted is not None:
        text = str(wanted).casefold()
        found = [i for i in columns if text == header[i].casefold()]
        if not (found := found or [i for i in columns if text == str(i + 1)]):
            message = f"no column of weights is named {quote(str(wanted))} among {listing(header)}"
            raise FileError(message, "unknown_column")
        return found[0]
    numeric = [i for i in columns if any(map(is_number, table.column(i)))]
    sizes = [i for i in numeric if not _has(header[i], _COUNTS) and not table.counts_rows(i)]
    named = [i for i in sizes if _has(header[i], _WEIGHTS)]
    if len(named or sizes) == 1:
        return (named or sizes)[0]
    if not sizes:
        fault = "numbers of shares and prices are no weights" if numeric else "it has no weights"
        raise _refuse(f"{fault}; give each name a fraction or a sum of money")
    listed = listing([header[i] or str(i + 1) for i in named or sizes])
    raise FileError(
        f"several columns could be the weights ({listed}); choose one with "
        + in_users_terms("column=", "--weight-column"),
        "ambiguous_column",
    )


def _numbers(table: Positions, column: int, decimal: str | None) -> list[float]:
    texts, cells = table.column(column), Cells()
    cells.extend(texts)
    signs = sorted({sign for text in filter(is_number, texts) for sign in _CURRENCY.findall(text)})
    if len(signs) > 1:
        raise _refuse(f"the weights are in {listing(signs)}; convert them to one currency")
    # A program that writes commas between cells writes points in numbers.
    is_plain = not any("," in text or text.count(".") > 1 for text in texts)
    hint = "." if table.separator == "," and is_plain else None
    try:
        numbers = parse_numbers(cells, np.array(table.lines), decimal, hint)
        if numbers.doubt:
            raise FileError(numbers.doubt, "ambiguous_decimal")
    except FileError as error:
        raise FileError(str(error).replace("--decimal", "--weight-decimal"), error.code) from None
    values: list[float] = numbers.values.tolist()
    known = [i for i, value in enumerate(values) if math.isfinite(value) and value]
    if len(marks := {"%" in texts[i] for i in known}) > 1:
        bare = next(i for i in known if "%" not in texts[i])
        raise _refuse(f"line {table.lines[bare]}: {quote(texts[bare])} lacks the others' % sign")
    # Under such a heading, a workbook's cell that shows 25% holds 0.25.
    is_headed = "%" in table.header[column] or _has(table.header[column], "percent pct prozent")
    if marks == {True} or (is_headed and sum(abs(values[i]) for i in known) > MOST_LEVERAGE):
        return [value / 100 for value in values]
    return values


def _signed(table: Positions, values: list[float]) -> list[float]:
    """Apply a column that says long or short."""
    for i in table.other_columns:
        cells, heading = (
            [plain_name(c).rstrip(".") for c in table.column(i)],
            words(table.header[i]),
        )
        is_headed = not heading or heading[0] in _SIDE_HEADINGS
        if not any(cell in _SIDES and (is_headed or len(cell) > 1) for cell in cells):
            continue
        if _has(table.header[i], "rating recommendation"):
            continue
        for row, (cell, value) in enumerate(zip(cells, values, strict=True)):
            if not table.is_known(row):
                continue
            if cell not in _SIDES or (_SIDES[cell] > 0 > value):
                raise _refuse(
                    f"line {table.lines[row]}: the side {quote(cell)} does not go with the weight "
                    f"{value:g}; write long or short"
                )
        pairs = zip(cells, values, strict=True)
        return [_SIDES[cell] * abs(value) if cell in _SIDES else value for cell, value in pairs]
    return values


def _is_total(table: Positions, row: int, values: list[float]) -> bool:
    """Go by the sum too, since TOTAL and NET are tickers."""
    first = words(" ".join(table.rows[row]))[:1]
    if table.names[row] and _TOTALS.isdisjoint(first):
        return False
    above = [
        value
        for name, value in zip(table.names[:row], values, strict=False)
        if name
        and math.isfinite(value)
        and (plain_name(name) in table.known or _TOTALS.isdisjoint(words(name)))
    ]
    gross = sum(map(abs, above))
    return any(abs(values[row] - total) <= 0.005 * gross for total in (sum(above), gross))


def _added(table: Positions, column: int, values: list[float]) -> tuple[Weights, list[Note]]:
    """Add up the rows of each name, and set aside those that are no position."""
    found: dict[str, float] = {}
    spelling, counts, notes = dict(table.known), Counter[str](), []
    exact = set(table.exact)
    last = max(row for row in range(len(values)) if table.is_known(row))
    for row, (line, name, value) in enumerate(zip(table.lines, table.names, values, strict=True)):
        cell, is_footer = table.rows[row][column], row > last and not math.isfinite(value)
        if not table.is_known(row):
            if _is_total(table, row, values):
                continue
            if is_footer or (not _CASH.isdisjoint(words(name)[:1]) and math.isfinite(value)):
                why = "has no weight" if is_footer else "is cash, which has no risk"
                text = f"Line {line}, {quote(name or cell)}, {why}, and was left out."
                notes.append(Note("skipped_row", text))
                continue
        if not (math.isfinite(value) and name):
            fault = "no weight" if is_missing(cell) else f"the weight {quote(cell)}"
            who = quote(name) if name else "a row without a name"
            raise _refuse(f"line {line}: {who} has {fault}; correct it, or write 0")
        name = name if name in exact else spelling.setdefault(plain_name(name), name)
        found[name] = found.get(name, 0) + value
        counts[name] += 1
    if twice := [name for name, rows in counts.items() if rows > 1]:
        if any(len(set(filter(is_date, table.column(i)))) > 1 for i in table.other_columns):
            raise _refuse(f"{quote(twice[0])} has weights for several dates; keep only today's")
        notes.append(Note("duplicate_rows", f"The rows of {list_names(twice)} were added up."))
    return Weights(found), notes


def _on_currencies(table: Positions) -> list[Note]:
    for i in table.other_columns:
        found = sorted(set(table.column(i)) - {""})
        if _has(table.header[i], "currency ccy wahrung devise") and len(found) > 1:
            text = f"The file lists {listing(found)}, but the weights were taken as one currency."
            return [Note("several_currencies", text)]
    return []


def read_weights(
    path: str | os.PathLike[str],
    names: Any,
    column: str | int | None = None,
    *,
    decimal: str | None = None,
) -> Weights:
    """Read a portfolio's weights, in any format that `read_returns` takes.

    Parameters
    ----------
    path : str or path-like
        A column of names and one of weights, or a row of each. Rows of one name are added up.
    names : Panel, DataFrame or sequence of str
        The series, whose names show the file's layout. Letter case does not matter.
    column : str or int, optional
        The heading of the weights, or their position from 1.
    decimal : {"point", "comma"}, optional
        The decimal mark.

    Returns
    -------
    mapping
        From names to weights, with a `description` and `notes`. 25% is 0.25.

    Raises
    ------
    FileError
        If a weight is missing or malformed, or the file is ambiguous.
    """
    listed: Iterable[Any] = [*names.names, *names.problems] if hasattr(names, "problems") else names
    options = Options("auto", decimal=decimal)
    with naming(path) as label:
        table = find_positions(os.fsdecode(path), options, list(map(str, listed)))
        chosen = _weight_column(table, column)
        values = _signed(table, _numbers(table, chosen, options.decimal))
        found, notes = _added(table, chosen, values)
    net, gross = sum(found.values()), sum(map(abs, found.values()))
    heading = f" under {quote(table.header[chosen])}" * bool(table.header[chosen])
    found.notes = (*table.notes, *notes, *_on_currencies(table))
    found.description = (
        f"Read {count(len(found), 'weight')}{heading} from {label}: "
        f"net {round(net, 9) + 0:,.10g}, gross {gross:,.10g}."
    )
    return found
