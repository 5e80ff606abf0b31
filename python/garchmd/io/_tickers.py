"""Telling apart the series of a file that stacks several."""

import numpy as np
from numpy.typing import NDArray

from garchmd.base import FileError
from garchmd.io._cells import Cells, encode, tidy
from garchmd.io._dates import Dates
from garchmd.io._layout import Layout, is_counter
from garchmd.io._options import cure, listing
from garchmd.io._vocabulary import Role, role_of, words

Rows = NDArray[np.intp]

_MOST_CANDIDATES = 8
_SYMBOLS = frozenset(["ticker", "symbol", "sym", "tic"])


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
