"""What each row of a table of positions is: a holding, an option, cash, a total or mere text."""

import math
import re
from collections import defaultdict

from garchmd.base import in_users_terms
from garchmd.io._cells import is_missing
from garchmd.io._dates import is_date
from garchmd.io._matching import SeriesNames
from garchmd.io._options import listing, quote
from garchmd.io._positions import Positions, Row
from garchmd.io._vocabulary import means, mentions

_ROUNDING = 0.005  # A total may miss the sum of its rounded rows by this share of their sizes.
# A description such as "AAA JAN 150 PUT", "Call on AAA" or "AAA 01/20/2027 150.00 P".
_OPTION = re.compile(r"(?i)\b(put|call)\b(.{,60}\d| on )|\d.{,60}\b(put|call)\b|\.\d\d [CP]$")
Groups = dict[str, list[Row]]  # rows by their kind, or by their name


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
