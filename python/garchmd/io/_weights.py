"""A portfolio's weights, from a file of holdings."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from garchmd.base import FileError, FrozenDict, Note, in_users_terms
from garchmd.io._amounts import choose_column, read_amounts, with_signs
from garchmd.io._entries import Groups, adds_up, can_be_held, check_lots, sort_rows
from garchmd.io._matching import SeriesNames
from garchmd.io._options import Options, count, listing, quote
from garchmd.io._panel import Panel
from garchmd.io._positions import Positions, Row, find_positions, read_rows, table_of_holdings
from garchmd.io._read import naming
from garchmd.io._vocabulary import mentions

MOST_LEVERAGE = 10  # weights that add up to more, long and short together, are no fractions


class Weights(FrozenDict[float]):
    """A read-only dict from names to weights, with a `description` and `notes` of its reading."""

    description: str = ""
    notes: tuple[Note, ...] = ()


def last_day(until: Any) -> np.datetime64:
    """Read the argument `until`, which is a date or a text that begins as 2024-12-31 does."""
    with suppress(ValueError):
        if re.match(r"\d{4}-\d\d-\d\d", str(until)):
            return np.datetime64(str(until)[:10], "D")
    name = in_users_terms("until", "--until")
    raise ValueError(f"{name} must be a date such as 2024-12-31, not {until!r}")


def _last_prices(panel: Any, until: Any) -> Iterator[tuple[str, float]]:
    """Give the last price, up to the day `until`, of each series that was read as prices."""
    for one in panel if isinstance(panel, Panel) else ():
        later = 0.0
        if until is not None and one.dates is not None:
            later = one.values[one.dates.astype("datetime64[D]") > last_day(until)].sum()
        if one.last_price is not None:
            yield one.name, one.last_price / math.exp(later / 100)


def _scale(table: Positions, column: int, rows: list[Row]) -> tuple[int, list[Note]]:
    """Return 100 for bare numbers under a heading that says percent, or else 1, with any doubt."""
    if not mentions(table.headings[column], "percent") or any("%" in r.cells[column] for r in rows):
        return 1, []
    # Fractions are often headed so too. They add up to 1, unless they are hedged or are a part of
    # a workbook, whose cell that shows 25% holds 0.25.
    is_small = all(abs(row.amount) <= 1 for row in rows)
    if adds_up(rows, 1) or (is_small and any(row.amount < 0 or row.sheet for row in rows)):
        text = "The weights were taken as fractions. If they are percent, write % after each."
        return 1, [Note("units_guessed", text)]
    return 100, []


def _on_rows(table: Positions, kinds: Groups, lots: Groups, scale: float) -> Iterator[Note]:
    """Say which rows were left out or added up, and whether they are in several currencies."""
    for kind, why in ("cash", "as cash, which has no risk"), ("unpriced", "for want of prices"):
        if listed := listing([row.name or f"line {row.line}" for row in kinds[kind]]):
            total = sum(row.amount for row in kinds[kind] if math.isfinite(row.amount)) / scale
            yield Note("skipped_row", f"Left out {why}: {listed}, in all {total:,.10g}.")
    if listed := listing([row.name or f"line {row.line}" for row in kinds["text"]]):
        yield Note("skipped_row", f"Left out for want of a weight: {listed}.")
    if twice := [name for name, rows in lots.items() if len(rows) > 1]:
        yield Note("duplicate_rows", f"The rows of {listing(twice)} were added up.")
    currencies = sorted({row.cells[i] for i in table.headed("currency") for row in table.known})
    if len(currencies) > 1:
        text = f"The file lists {listing(currencies)}, but the weights were taken as one currency."
        yield Note("several_currencies", text)


def read_weights(
    path: str | os.PathLike[str],
    names: Any,
    column: str | int | None = None,
    *,
    decimal: str | None = None,
    quantity: str | int | None = None,
    sheet: str | int | list[str] | None = None,
    until: Any = None,
    skip_unpriced: bool = False,
) -> Weights:
    """Read a portfolio's holdings, in any format that `read_returns` takes.

    A fund's or a broker's download is read as it comes. Cash and totals are left out, and the rows
    of one name are added up.

    Parameters
    ----------
    path : str or path-like
        A column of names and one of weights, money or quantities; or a row of each.
    names : Panel, DataFrame or sequence of str
        The series, whose names show the file's layout. A ticker matches in any letter case, and
        also a name such as ``AAPL.Close``. Quantities need a `Panel` that was read as prices.
    column : str or int, optional
        The column of weights or money, by heading or by position from 1.
    decimal : {"point", "comma"}, optional
        The decimal mark.
    quantity : str or int, optional
        In place of `column`: the column of quantities, to be multiplied by the last prices.
    sheet : str, int or list of str, optional
        The sheet of a workbook, by name or by position from 1, or several to add up. A sheet
        named "Short" holds short positions.
    until : date or str, optional
        The day whose prices value the quantities. Give `portfolio` the same one.
    skip_unpriced : bool, default False
        Leave out options, and holdings that have no series, with a note of their amount.

    Returns
    -------
    mapping
        From the series' names to weights, with a `description` and `notes`. 25% is 0.25.

    Raises
    ------
    FileError
        If a weight is missing or malformed, a row is an option, or the file is ambiguous.
    DataError
        If a name matches several series.
    """
    listed = [*names.names, *names.problems] if isinstance(names, Panel) else [*map(str, names)]
    series, options = SeriesNames(listed, getattr(names, "aliases", None)), Options(decimal=decimal)
    sheets = [] if sheet is None else list(map(str, np.ravel(sheet)))
    with naming(path) as label:
        try:
            rows, separator, notes = read_rows(os.fsdecode(path), options, sheets, series)
            rows, on_tables = table_of_holdings(rows, series)
            table = find_positions(rows, separator, series)
            chosen, is_quantity = choose_column(table, column, quantity)
            rows = read_amounts(table, chosen, options.decimal, separator)
        except FileError as error:  # On the command line, the plain flags are those of the prices.
            message = re.sub("--(decimal|sheet|column|quantity)", r"--weight-\1", str(error))
            message = message.replace("choose one with", "choose one, or several to add up, with")
            raise FileError(message, error.code) from None
        kinds = sort_rows(table, rows, series)
        scale, on_scale = _scale(table, chosen, kinds["holdings"] + kinds["cash"])
        # What one unit of an amount is worth, for each series that can be held.
        worth = dict.fromkeys(names.names if isinstance(names, Panel) else listed, 1.0)
        worth = dict(_last_prices(names, until)) if is_quantity else worth
        lots: Groups = {}
        for row in with_signs(table, kinds["holdings"]):
            name = series.names[series.index(row.name)] if row.name in series else row.name
            # An unknown name keeps its weight, so that `portfolio` can list all such names at once.
            is_priced = name in worth or bool(name and not (is_quantity or skip_unpriced))
            if can_be_held(table, row, chosen, is_priced, skip_unpriced):
                lots.setdefault(name, []).append(row)
                check_lots(table, lots[name][0], row)
            else:
                kinds["unpriced"].append(row)
    sums = {name: sum(row.amount / scale for row in rows) for name, rows in lots.items()}
    weights = Weights({name: total * worth.get(name, 1) for name, total in sums.items()})
    weights.notes = (*notes, *on_tables, *on_scale, *_on_rows(table, kinds, lots, scale))
    if is_quantity:
        text = f"Each quantity was multiplied by its price as of {until or 'the last date'}."
        weights.notes += (Note("valued_quantities", text),)
    net, gross = sum(weights.values()), sum(map(abs, weights.values()))
    heading = f" under {quote(table.headings[chosen])}" if table.headings[chosen] else ""
    totals = f"net {round(net, 9) + 0:,.10g}, gross {gross:,.10g}"
    weights.description = f"Read {count(len(weights), 'weight')}{heading} from {label}: {totals}."
    return weights
