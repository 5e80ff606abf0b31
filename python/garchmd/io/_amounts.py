"""The size and the sign of each position. A column is used only on evidence of what it holds."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from garchmd.base import Array, FileError
from garchmd.io._numbers import is_number, parse_numbers, telling_mark, to_number
from garchmd.io._options import flag, listing, quote
from garchmd.io._positions import Positions, Row
from garchmd.io._rows import Cells
from garchmd.io._vocabulary import means, mentions

_CURRENCY = re.compile(r"[A-Z]{0,2}\$|[£¥\u20a0-\u20bf]|[A-Z]{3}")
_AGREEMENT = 0.02  # Sums that are this close differ only by rounding, fees or accrued interest.


def _named_column(table: Positions, wanted: str | int) -> int:
    """Look up a column by its heading, or else by its position from 1."""
    text, headings = str(wanted).casefold(), table.headings
    by_heading = [i for i in headings if text == headings[i].casefold()]
    if matches := by_heading or [i for i in headings if text == str(i + 1)]:
        return matches[0]
    message = f"no column is named {quote(str(wanted))} among {listing(list(headings.values()))}"
    raise FileError(message, "unknown_column")


def _numbers(table: Positions) -> dict[int, Array]:
    """Read each column of numbers, on the rows that name a series, as evidence of what it holds."""
    numbers = {}
    for i in table.headings:
        mark = telling_mark(cells := [row.cells[i] for row in table.known]) or "."
        counts_rows = i == 0 and "".join(row.cells[i] for row in table.rows[:2]) in ("01", "12")
        if any(map(is_number, cells)) and not (counts_rows and len(table.headings) > 1):
            numbers[i] = np.abs([to_number(cell, mark) for cell in cells])
    return numbers


def choose_column(table: Positions, column: Any, quantity: Any) -> tuple[int, bool]:
    """Return the column that gives the size of each position, and whether it holds quantities.

    The caller may name it, as `column` or as `quantity`. Otherwise it is a column of money or
    weights, known by its heading or by agreeing with quantity times price; else the column of
    quantities; else the only column of numbers.
    """
    if column is not None or quantity is not None:
        return _named_column(table, quantity if column is None else column), column is None
    headings, numbers = table.headings, _numbers(table)
    values, weights, quantities, sizes, prices, labels, percents = (
        [i for i in table.headed(entry) if i in numbers]
        for entry in ("value", "weight", "quantity", "size", "price", "identifier", "percent")
    )
    # A download gives each position in several ways. Prefer money, in the account's currency.
    is_download = quantities or any(mentions(headings[i], "market_value") for i in values)
    weights = [i for i in weights if not values or not (is_download or i in percents)]
    values = [i for i in values if mentions(headings[i], "account_currency")] or values
    if all(np.allclose(numbers[i], numbers[values[0]], _AGREEMENT) for i in values):
        values = values[:1]
    others = [i for i in numbers if i not in labels + quantities]
    possible = [i for i in others if not mentions(headings[i], "other_number")]
    products = [numbers[i] * numbers[k] for i in quantities + sizes for k in prices]
    agreeing = [i for i in possible for p in products if np.allclose(numbers[i], p, _AGREEMENT)]
    candidates = sorted(set(values + weights or agreeing))
    if len(quantities) == 1 and not (candidates or sizes):
        return quantities[0], True
    if len(candidates) == 1 or len(possible) == len(others + quantities) == 1:
        return (candidates or possible)[0], False
    listed = listing([headings[i] or str(i + 1) for i in candidates or numbers or headings])
    cure = f"{flag('column')} if it holds money or weights, or with {flag('quantity')} if shares"
    message = f"it is not plain which column gives the positions ({listed}); name it with {cure}"
    raise FileError(message, "ambiguous_column")


def read_amounts(table: Positions, column: int, decimal: str | None, separator: str) -> list[Row]:
    """Give each row its amount, with 25% as 0.25: NaN where missing, infinite where malformed."""
    texts, cells = [row.cells[column] for row in table.rows], Cells()
    cells.extend(texts)
    signs = sorted({sign for text in filter(is_number, texts) for sign in _CURRENCY.findall(text)})
    if len(signs) > 1:
        raise FileError(f"the weights are in {listing(signs)}; use one currency", "bad_weights")
    # Where other columns write 90.5, 1,200 is a thousand. Their mark proves less for 1.200.
    mark = telling_mark([cell for row in table.known for cell in row.cells])
    hint = None if mark and mark in "".join(texts) else mark
    # A program that writes commas between cells writes points in numbers.
    if separator == "," and not any("," in text or text.count(".") > 1 for text in texts):
        hint = "."
    lines = np.array([row.line for row in table.rows])
    if (numbers := parse_numbers(cells, lines, decimal, hint)).doubt:
        raise FileError(numbers.doubt, "ambiguous_decimal")
    scale, rows = 100 if any("%" in text for text in filter(is_number, texts)) else 1, []
    for row, text, amount in zip(table.rows, texts, numbers.values.tolist(), strict=True):
        if scale == 100 and "%" not in text and 0 < abs(amount) < np.inf:
            raise row.error(f"{quote(text)} lacks the others' % sign")
        rows.append(row._replace(amount=amount / scale))
    return rows


def _side_column(table: Positions) -> int | None:
    """Find the column that says long or short, and ask if it might mean something else."""
    for i, heading in table.headings.items():
        cells = {row.cells[i] for row in table.known if not mentions(heading, "not_side")} - {""}
        # Under a heading that is not plainly a side's, a lone S may mean a share.
        spelled = [cell for cell in cells if len(cell) > 1 or not heading or cells == {"L", "S"}]
        if cells and (mentions(heading, "side") or means(heading, "shorts")):
            return i
        if any(means(cell, "short") for cell in spelled):
            if not heading or means(heading, "possible_side"):
                return i
            message = f"does {quote(heading)} mark short positions? If so, head it Side"
            raise FileError(f"{message}; if not, head it Term, or delete it", "ambiguous_column")
    return None


def with_signs(table: Positions, rows: list[Row]) -> Iterator[Row]:
    """Make an amount negative if its side, its quantity or the name of its sheet says short."""
    column, quantities = _side_column(table), table.headed("quantity") or table.headed("size")
    for row in rows:
        side = "" if column is None else row.cells[column]
        is_owed = any(to_number(row.cells[i], mark) < 0 for i in quantities for mark in ".,")
        if is_owed or means(side, "short") or means(row.sheet, "shorts"):
            row = row._replace(amount=-abs(row.amount))
        is_clear = means(side, "short") or (means(side, "long") and not row.amount < 0)
        if column is not None and not is_clear:
            raise row.error(f"the side {quote(side)} does not fit the weight; write long or short")
        yield row
