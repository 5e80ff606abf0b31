"""What the reader's doubts about a series mean for a portfolio that holds it."""

import re

from garchmd.base import Note, warn
from garchmd.data import Returns, list_names
from garchmd.io._read import WARNED_OF
from garchmd.io._series import HIGHEST_RATE
from garchmd.io._vocabulary import mentions

BOND_PRICES = "bond prices (1000 * exp(-D * y / 100), for a yield of y% and a duration of D years)"
_MATURITY = re.compile(r"\d[ _-]?(?:y|yrs?|years?|m|mo|months?|wk)(?![a-z])", re.IGNORECASE)
_SUSPECT_MOVES = ("split", "jump", "bad_tick", "outlier")  # each becomes a scenario


def advice_for_portfolios(text: str) -> str:
    """Replace the reader's advice to take a rate's differences, which a portfolio refuses."""
    return re.sub(r'(?:--differences|kind="differences")(?: for [^.;]*)?', BOND_PRICES, text)


def _is_yield(name: str, returns: Returns) -> bool:
    """Tell a yield that was read as a price, by the reader's note or by its name and its level."""
    is_named = (_MATURITY.search(name) or mentions(name, "yield")) and not mentions(name, "fund")
    # A higher level is a price, such as that of the company 3M.
    is_low = (returns.last_price or HIGHEST_RATE) < HIGHEST_RATE
    return bool(is_named and is_low) or any(n.code == "rate_as_prices" for n in returns.notes)


def kinds_and_doubts(sources: dict[object, object]) -> tuple[list[str], list[Note]]:
    """Say how each held series was read, and what is in doubt. Warn of yields read as prices.

    `sources` has each series by its name. One that is not a `Returns` counts as "returns".
    """
    read, notes = {name: one for name, one in sources.items() if isinstance(one, Returns)}, []
    if yields := [name for name, returns in read.items() if _is_yield(str(name), returns)]:
        text = f"{list_names(yields)} may be yields, whose log returns are no holder's gains."
        notes.append(Note("rate_as_prices", f"{text} If so, pass {BOND_PRICES}."))
        warn(notes[0].message, "rate_as_prices")
    for code in _SUSPECT_MOVES + WARNED_OF:
        doubts = [(name, n) for name, one in read.items() for n in one.notes if n.code == code]
        if doubts and code != "rate_as_prices":
            first, *others = dict(doubts)
            likewise = f" Likewise {list_names(others)}." if others else ""
            text = advice_for_portfolios(str(doubts[0][1]))
            notes.append(Note(code, f"{first!r}: {text}{likewise}"))
    return [read[name].kind if name in read else "returns" for name in sources], notes
