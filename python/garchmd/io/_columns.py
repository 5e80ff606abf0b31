"""Which columns hold the dates, the series and the tickers."""

import itertools
import re
from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.typing import NDArray

from garchmd.base import FileError, Note
from garchmd.io._dates import Dates, is_serial, numeric_style
from garchmd.io._layout import Layout, is_counter
from garchmd.io._options import cure, listing, quote
from garchmd.io._rows import Cells, encode, tidy
from garchmd.io._vocabulary import Role, is_plain, role_of, words

Rows = NDArray[np.intp]

_MOST_CANDIDATES = 8
_SYMBOLS = frozenset(["ticker", "symbol", "sym", "tic"])


@dataclass(frozen=True)
class Calendar:
    """The columns that together give a row's date, and how it is written."""

    day: tuple[int, ...] = ()
    time: int | None = None
    style: str = "text"

    @property
    def columns(self) -> set[int]:
        """All the columns used."""
        return {*self.day} if self.time is None else {*self.day, self.time}


def find_column(layout: Layout, wanted: str | int) -> int:
    """Look up a heading, exactly and then loosely, or else a position counted from 1."""

    def loose(name: str) -> str:
        return "".join(c for c in name.casefold() if c.isalnum())

    if isinstance(wanted, bool) or not isinstance(wanted, str | Integral):
        raise TypeError(f"a column is a heading or a position, not {type(wanted).__name__}")
    if isinstance(wanted, str):
        spellings = (str, str.casefold, loose)
        for names, same in itertools.product((layout.names, layout.fields), spellings):
            matches = [i for i, name in enumerate(names) if same(name) == same(wanted)]
            if len(matches) == 1:
                return matches[0]
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(layout.names):
        return int(wanted) - 1
    raise FileError(
        f"there is no single column {wanted!r}; give a position from 1 to {len(layout.names)} "
        f"or one of {listing(layout.names)}",
        "unknown_column",
    )


def find_calendar(layout: Layout, named: str | int | None) -> Calendar:
    """Find the dates. Without any, rows are taken in the file's order."""
    headings = [" ".join(words(field)) for field in layout.fields]
    if named is not None:
        day = find_column(layout, named)
    elif "date" in layout.types:
        dated = [i for i, kind in enumerate(layout.types) if kind == "date"]
        day = max(dated, key=lambda i: _date_merit(layout, i))
    elif {"year", "month"} <= set(headings):
        return Calendar(tuple(headings.index(h) for h in ("year", "month", "day") if h in headings))
    elif (numeric := _numeric_dates(layout)) is not None:
        day = numeric
    else:
        return Calendar()
    style = numeric_style(layout.sample[day], named=True) or "text"
    after = day + 1
    timed = after < len(headings) and (
        layout.types[after] == "time"
        or (headings[after] == "time" and all(len(c) <= 6 for c in layout.sample[after]))
    )
    return Calendar((day,), after if timed and style == "text" else None, style)


def _date_merit(layout: Layout, column: int) -> tuple[bool, bool]:
    """Rank the day of the trade above an expiry or the day of the download."""
    return len(set(layout.sample[column])) > 1, role_of(layout.fields[column]) == Role.DATE


def _numeric_dates(layout: Layout) -> int | None:
    """Find a column of dates written as bare numbers, or of text that is meant as dates."""
    if len(layout.names) == 1:
        return None
    named = [i for i, field in enumerate(layout.fields) if role_of(field) == Role.DATE]
    for i in named:
        if numeric_style(layout.sample[i], named=True):
            return i
    leading = True  # further right, ten digits are more likely a volume than an epoch
    for i, cells in enumerate(layout.sample):
        if layout.types[i] != "number":
            continue
        if role_of(layout.fields[i]) == Role.UNKNOWN:
            unnamed = bool(layout.header) and not layout.fields[i] and not is_counter(cells)
            style = numeric_style(cells, named=unnamed and {len(cell) for cell in cells} == {6})
            if style == "text" or (style and leading):
                return i
        leading = leading and is_counter(cells)
    if layout.types.count("number") > 1 and is_serial(layout.sample[0]):
        return 0
    # Dates that cannot be read must be reported: the rows might be newest first.
    for i, cells in enumerate(layout.sample):
        sign = r"\d" if i in named else r"\d\D.*\b(19|20)\d\d\b|\b(19|20)\d\d\b\D+\d"
        likely = sum(bool(re.search(sign, cell[:80])) for cell in set(cells))
        if layout.types[i] == "text" and 2 * likely > len(cells):
            return i
    return None


def series_columns(layout: Layout, taken: set[int]) -> list[int]:
    """List the columns that could be a series: not dates, text, row numbers or flags."""
    numeric = [
        i
        for i, kind in enumerate(layout.types)
        if i not in taken
        and (kind == "number" or (kind == "empty" and layout.fields[i]))
        and (role_of(layout.fields[i]) != Role.DATE or any("." in c for c in layout.sample[i]))
    ]
    useful = [
        i
        for i in numeric
        if role_of(layout.fields[i]) <= Role.RETURN
        or not (is_counter(layout.sample[i]) or _is_flag(layout.sample[i]))
    ]
    if not numeric:
        raise FileError(
            f"no column of numbers was found among {listing(layout.names)}; "
            f"name one with {cure('column', 'NAME')}",
            "no_table",
        )
    return useful or numeric


def _is_flag(cells: list[str]) -> bool:
    """Tell whether cells hold only 0 and 1, or one whole number throughout."""
    values = set(cells)
    return values == {"0", "1"} or (len(values) == 1 < len(cells) and cells[0].isdecimal())


def preferred(layout: Layout, columns: list[int], kind: str) -> list[int]:
    """Narrow down the columns by their headings. More than one may remain."""
    roles = {i: role_of(layout.fields[i]) for i in columns}
    if kind == "returns" and Role.RETURN in roles.values():
        best = Role.RETURN
    else:
        # An adjusted close that the vendor left empty must not hide the close.
        best = min((roles[i] for i in columns if layout.sample[i]), default=Role.UNKNOWN)
    leaders = [i for i in columns if roles[i] == best]
    if best <= Role.RETURN:
        strangers = any(roles[i] > Role.EXTRA and layout.sample[i] for i in columns)
        plain = [i for i in leaders if is_plain(layout.fields[i])]
        # Beside an official close or settlement, "Last" is only the last trade.
        plain = [i for i in plain if words(layout.fields[i])[0] != "last"] or plain
        if plain or not strangers:
            return plain or leaders
    return [i for i in columns if roles[i] != Role.EXTRA] or columns


def stand_in_notes(layout: Layout, column: int) -> list[Note]:
    """Say so if an open or the like was taken for want of a close. A "High yield fund" is none."""
    field = layout.fields[column]
    has_close = any(role_of(other) <= Role.CLOSE for other in layout.fields)
    if role_of(field) != Role.QUOTE or not (has_close or is_plain(field, Role.QUOTE)):
        return []
    text = (
        f"There is no close with values, so {quote(layout.names[column])} was read. If that is "
        f"meant, name it with {cure('column', 'NAME')}."
    )
    return [Note("not_the_close", text)]


def panel_columns(layout: Layout, columns: list[int], best: list[int]) -> list[int]:
    """Choose the series of a wide panel. `best` are the columns that `preferred` leaves."""
    roles = {i: role_of(layout.fields[i]) for i in columns}
    if len(best) > 1 and {roles[i] for i in best} in ({Role.ADJUSTED}, {Role.CLOSE}):
        return best  # several assets, each with its open, high, low and close
    return [i for i in columns if "volume" not in words(layout.fields[i])] or columns


def ambiguous(layout: Layout, columns: list[int], notes: tuple[Note, ...] = ()) -> FileError:
    """Ask which column is meant. `notes` on the file may explain headings that look odd."""
    return FileError(
        f"several columns could be the series ({listing([layout.names[i] for i in columns])}); "
        f"choose one with {cure('column', 'NAME')}" + "".join(f". {note}" for note in notes),
        "ambiguous_column",
    )


def label_columns(layout: Layout, taken: set[int]) -> list[int]:
    """List the columns that might hold tickers, those that are headed so first."""

    def might(i: int) -> bool:
        role, cells = role_of(layout.fields[i]), layout.sample[i]
        if layout.types[i] != "number":
            return layout.types[i] in ("text", "date")
        # "Stock" over decimals is a series, whereas identifiers can be whole numbers.
        return role > Role.DATE and all(map(str.isdecimal, cells))

    columns = [i for i in range(len(layout.names)) if i not in taken and might(i)]
    # A company keeps its PERMNO when its ticker changes.
    ids = {i for i in columns if "permno" in words(layout.fields[i])}
    columns.sort(
        key=lambda i: (not is_named(layout, i), i not in ids, is_counter(layout.sample[i]))
    )
    return columns[:_MOST_CANDIDATES]


def is_named(layout: Layout, column: int) -> bool:
    """Tell whether a column's heading and first cells are enough to show that it holds tickers."""
    cells = layout.sample[column]
    labels = layout.types[column] == "text" or 2 * len(set(cells)) <= len(cells)
    return labels and role_of(layout.fields[column]) == Role.TICKER


def find_tickers(
    layout: Layout, columns: dict[int, Cells], dates: Dates | None, wanted: str | None
) -> tuple[int | None, dict[str, Rows]]:
    """Find the column of tickers and the rows of each. Other files give no groups."""
    repeats = 0 if dates is None else _repeats(dates.view(np.int64))
    seen: list[str] = []
    for i, cells in columns.items():
        if not (repeats or wanted is not None or is_named(layout, i)):
            continue
        labels, codes = _labels(cells, dates)
        several = len(set(labels) - {""}) > 1
        stacks = several and (is_named(layout, i) or _separates(codes, dates, repeats))
        chosen = labels if stacks else []
        if wanted is not None:
            chosen = [t for t in labels if t == wanted]
            chosen = chosen or [t for t in labels if _plain(t) == _plain(wanted)]
            seen = labels if stacks or not (seen or layout.types[i] != "text") else seen
        if chosen:
            groups = np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])
            rows = dict(zip(labels, groups, strict=True))
            return i, {label: rows[label] for label in chosen}
    if wanted is None:
        return None, {}
    if seen:
        message = f"there is no ticker {wanted!r}; the file has {listing(seen)}"
    else:
        message = f"there is no column of tickers; use {cure('column', 'NAME')}"
    raise FileError(message, "unknown_ticker")


def symbol_column(layout: Layout, labels: list[int], ticker: int | None) -> int | None:
    """Find the column of symbols, if it is another column, of ids, that tells the series apart."""
    named = [i for i in labels if _SYMBOLS & set(words(layout.fields[i])) and is_named(layout, i)]
    return named[0] if named and ticker not in named else None


def _plain(label: str) -> str:
    """Undo what spreadsheets and typists do to a ticker: quotes, capitals and leading zeros."""
    return tidy(label).casefold().removesuffix(".0").lstrip("0")


def _labels(cells: Cells, dates: Dates | None) -> tuple[list[str], Rows]:
    """Give the tickers and each row's place among them, with all spellings of one as one."""
    spellings, codes = encode(cells)
    places = encode(map(_plain, spellings))[1]
    if dates is not None and _clashes(places[codes], dates) > 2 * _clashes(codes, dates) + 1:
        places = encode(map(tidy, spellings))[1]  # "a" and "A" trade on the same days
    labels = {places[n]: tidy(spellings[n]) for n in np.bincount(codes).argsort()}  # the commonest
    return [labels[n] for n in range(len(labels))], places[codes]


def _clashes(codes: Rows, dates: Dates) -> int:
    """Count the rows that repeat both the label and the date of another."""
    return _repeats(np.unique(dates, return_inverse=True)[1] * (codes.max() + 1) + codes)


def _repeats(keys: NDArray[np.int64]) -> int:
    return int(np.count_nonzero(np.diff(np.sort(keys)) == 0))


def _separates(codes: Rows, dates: Dates | None, repeats: int) -> bool:
    """Tell whether a few labels share their dates, and each has a date only once."""
    counts = np.bincount(codes)
    if dates is None or 2 * len(counts) > len(codes) or repeats < 2:
        return False
    if 4 * repeats < len(codes) - counts.max():
        return False
    return 5 * _clashes(codes, dates) <= repeats  # some rows may be doubled too
