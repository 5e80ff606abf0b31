"""Reading a portfolio's weights from a file of holdings."""

import math
import os
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from garchmd.base import FileError, FrozenDict, Note, in_users_terms
from garchmd.io._amounts import choose_column, read_amounts, with_signs
from garchmd.io._dates import is_date
from garchmd.io._matching import SeriesNames
from garchmd.io._options import Options, count, listing, quote
from garchmd.io._panel import Panel
from garchmd.io._positions import Positions, Row, find_positions, read_rows, table_of_holdings
from garchmd.io._read import naming
from garchmd.io._rows import is_missing
from garchmd.io._vocabulary import means, mentions

MOST_LEVERAGE = 10  # weights that add up to more, long and short together, are no fractions
_ROUNDING = 0.005  # A total may miss the sum of its rounded rows by this share of their sizes.
# A description such as "AAA JAN 150 PUT", "Call on AAA" or "AAA 01/20/2027 150.00 P".
_OPTION = re.compile(r"(?i)\b(put|call)\b(.{,60}\d| on )|\d.{,60}\b(put|call)\b|\.\d\d [CP]$")
Groups = dict[str, list[Row]]  # rows by their kind, or by their name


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


def adds_up(rows: list[Row], total: float) -> bool:
    """Tell whether the amounts of some rows come to a total, either net or gross."""
    amounts = [row.amount for row in rows if math.isfinite(row.amount)]
    net, gross = sum(amounts), sum(map(abs, amounts))
    return min(abs(total - net), abs(total - gross)) <= _ROUNDING * gross


def _is_total(row: Row, others: list[Row]) -> bool:
    """Tell a total by its label, and also by its sum if the label could be a ticker, as NET is."""
    if not row.name:
        return any(means(cell, "total") for cell in row.cells) or adds_up(others, row.amount)
    if means(row.name, "total") and (" " in row.name or math.isnan(row.amount)):
        return True
    parts = (others[start:] for start in range(len(others)))  # a subtotal is that of the last rows
    return mentions(row.name, "total") and any(adds_up(part, row.amount) for part in parts)


def _is_cash(table: Positions, row: Row) -> bool:
    """Tell cash and money-market funds by their name, their description or their class."""
    cells = [cell for i, cell in enumerate(row.cells) if i not in table.headed("account")]
    is_named = means(row.name, "currency_code") or means(row.name.split(" ")[0], "cash")
    return is_named or any(means(c, "cash") or mentions(c, "cash_phrase") for c in cells)


def _is_option(table: Positions, row: Row) -> bool:
    """Tell an option by its strike, its type, or a description such as "AAA JAN 150 PUT"."""
    strikes = [i for i in table.headed("strike") if re.search(r"[1-9CP]", row.cells[i])]
    cells = [row.cells[i] for i in table.headings if not mentions(row.cells[i], "fund")]
    return bool(strikes) or any(means(cell, "option") or _OPTION.search(cell) for cell in cells)


def sort_rows(table: Positions, rows: list[Row], series: SeriesNames) -> Groups:
    """Sort the rows into "holdings", "cash" and "text", and drop those that repeat others.

    Totals repeat others, and so do the lots below a holding's summary. Text is a row without an
    amount that is a title, or that stands below the last series.
    """
    kinds, counted = defaultdict[str, list[Row]](list), list[Row]()
    if any(means(cell, "summary") for row in table.known for cell in row.cells):
        rows = [row for row in rows if not any(means(cell, "lot") for cell in row.cells)]
    last = max((place for place, row in enumerate(rows) if row.name in series), default=0)
    for place, row in enumerate(rows):
        # A title stands alone in its row. That of an account ends as "Savings ...123" does.
        title = "" if any(row.cells[1:]) else row.cells[0].replace("...", " account ")
        if row.name in series:
            kinds["holdings"].append(row)
        elif _is_total(row, counted or rows[place + 1 :]):  # a total may also come first
            continue
        elif not math.isfinite(row.amount) and (place > last or mentions(title, "section")):
            kinds["text"].append(row)
        else:
            kinds["cash" if _is_cash(table, row) else "holdings"].append(row)
        counted.append(row)
    return kinds


def can_be_held(table: Positions, row: Row, column: int, is_priced: bool, may_skip: bool) -> bool:
    """Tell whether a holding moves with a series, which an option or an unpriced one does not.

    Such a holding is an error unless `may_skip`. One without an amount in `column` always is.
    """
    who, cell = quote(row.name) if row.name else "a row without a name", row.cells[column]
    if not math.isfinite(row.amount):
        fault = "no weight" if is_missing(cell) else f"the weight {quote(cell)}"
        raise row.error(f"{who} has {fault}; correct it, or write 0")
    is_option = _is_option(table, row)
    if (is_option or not is_priced) and row.amount and not may_skip:
        fault = "is an option" if is_option else "has no prices for its shares"
        cure = in_users_terms("skip_unpriced=True", "--skip-unpriced")
        raise row.error(f"{who} {fault}; to go on without it, pass {cure}")
    return is_priced and not is_option


def check_lots(table: Positions, first: Row, row: Row) -> None:
    """Refuse two rows of one name that are not lots of one security on one day."""
    for i, heading in table.headings.items():
        cells = [cell for cell in (first.cells[i], row.cells[i]) if not is_missing(cell)]
        differ = len({re.sub(r"\W", "", cell.lower()) for cell in cells}) > 1
        if differ and means(heading, "issuer"):
            raise row.error(f"{quote(row.name)} stands for both {listing(cells)}; rename one")
        is_day = differ and (means(heading, "date") or all(map(is_date, cells)))
        if is_day and not mentions(heading, "lot_date"):
            advice = f"keep only today's or, if they are lots, head column {i + 1} Acquired"
            raise row.error(f"{quote(row.name)} has weights for several dates; {advice}")
