"""Reading one series from a file, and its other columns as regressors."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from garchmd.base import Array, FileError, warn_of
from garchmd.data import Returns
from garchmd.io._columns import ambiguous
from garchmd.io._open import one_table, open_tables
from garchmd.io._options import Keywords, Options, checked_options, cure, listing, quote

# With these notes the whole result is probably wrong, so they must not wait to be looked up.
WARNED_OF = ("order", "order_unknown", "rate_as_prices", "level_as_returns", "not_the_close")


def read_returns(
    path: str | os.PathLike[str],
    column: str | int | None = None,
    kind: str = "auto",
    **options: Unpack[Keywords],
) -> Returns:
    """Read a series of prices or returns from text, a workbook, Parquet, Feather or JSON.

    The layout is found from the file. The options are for files that can be read in more than
    one way; the error names the one that is needed.

    Parameters
    ----------
    path : str or path-like
        The file, which may be compressed, or ``"-"`` for standard input. A folder must hold the
        parts of one table: a file for each day or year, or a partitioned data set.
    column : str or int, optional
        A heading, or a position counted from 1. By default the adjusted close, the close, the
        price, the return, or the only column of numbers.
    kind : {"auto", "prices", "returns", "differences"}
        Prices become 100 times the log difference. Returns keep the file's units. "differences"
        gives the changes of a rate or a spread, in the column's own units.
    ticker : str, optional
        The series to take from a file that stacks several.
    date_column : str or int, optional
        Where the dates are. ``"none"`` takes the rows in the file's order.
    date_order : {"dmy", "mdy", "ymd"}, optional
        How to read 01/02/03.
    decimal : {"point", "comma"}, optional
        The decimal mark.
    separator : str, optional
        One character, or "comma", "semicolon", "tab", "pipe" or "space".
    encoding : str, optional
        For text whose code page is guessed wrongly.
    sheet : str or int, optional
        A workbook's sheet or one of a JSON file's tables, by name or by position from 1.
    sort : bool, default False
        Sort rows whose dates are out of order. Newest first needs no option.
    duplicates : {"first", "last"}, optional
        Which row to keep, in the file's order, where a date has different values. Rows that
        agree need no option.

    Returns
    -------
    series : Returns
        Oldest first, without the rows that have no value. A close with a high and a low beside
        it also gives `ranges`.

    Raises
    ------
    FileError
        If the file is malformed or ambiguous. The message gives the line and the cure.
    OSError
        If the file cannot be opened.
    ImportError
        If the file needs the ``excel`` or ``parquet`` extra, and that is not installed.
    """
    settings = checked_options(kind, column, options)
    with naming(path) as label:
        (file,) = open_tables(one_table(path, settings), settings)
        if len(file.columns) > 1:
            raise ambiguous(file.layout, file.columns, file.source.notes)
        if len(file.tickers) > 1:
            raise FileError(
                f"the file holds several tickers ({listing(list(file.tickers))}); "
                f"choose one with {cure('ticker', 'NAME')}",
                "ambiguous_ticker",
            )
        series = file.series(file.columns[0], next(iter(file.tickers), None), label)
    warn_of(note for note in series.notes if note.code in WARNED_OF)
    return series


@contextmanager
def naming(path: str | os.PathLike[str]) -> Iterator[str]:
    """Put the file's name before any error."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file name or '-', not {type(path).__name__}")
    label = "standard input" if path == "-" else os.fsdecode(path)
    try:
        # Absurd values such as 1e308 get a note or an error, so numpy need not warn too.
        with np.errstate(over="ignore", invalid="ignore"):
            yield label
    except FileError as error:
        raise FileError(f"{label}: {error}", error.code) from None
    except OSError as error:
        raise type(error)(f"cannot read {label}: {error.strerror or error}") from None


def _taken(path: str | os.PathLike[str], options: Options) -> tuple[Array, Any]:
    """Return the values of the column in `options`, each with its date or else its row."""
    (file,) = open_tables(one_table(path, options), options)
    taken = file.take(file.columns[0], next(iter(file.tickers), None))
    return taken.values, taken.rows if file.dates is None else file.dates[taken.rows]


def read_regressors(
    path: str | os.PathLike[str],
    column: str | None,
    kind: str,
    dates: Any,
    count: int,
    wanted: Sequence[tuple[str, bool]],
    keywords: Keywords,
) -> list[Array]:
    """Give each column's value for each of the dates, and for the next return.

    Without dates, the rows are the last `count` of the series in `column`.

    A column that is wanted lagged gives its latest value from before the return's own row. Values
    are NaN until a column begins, and for the next return unless it is lagged.
    """
    options, columns = Options(kind, column=column, **keywords), []
    with naming(path):
        if path == "-":
            raise ValueError("regressors cannot be taken from standard input; save it to a file")
        rows = _taken(path, options)[1][-count:] if dates is None else dates
        for name, is_lagged in wanted:
            values, known_rows = _taken(path, replace(options, column=name))
            places = np.searchsorted(known_rows, rows) - is_lagged
            is_there = places >= 0 if is_lagged else np.isin(rows, known_rows)
            if (gaps := ~is_there & (rows > known_rows[0])).any() or not is_there.any():
                first = rows[gaps.argmax()]
                where = f"row {first + 1}" if rows.dtype.kind == "i" else str(first)
                raise FileError(
                    f"{quote(name)} has no value for {max(gaps.sum(), 1):,} of the returns, the "
                    f"first on {where}; fill them in, with 0 where a dummy is off",
                    "missing_values",
                )
            known = np.where(is_there, values[np.clip(places, 0, len(values) - 1)], np.nan)
            latest = values[np.searchsorted(known_rows, rows[-1], "right") - 1]
            columns.append(np.append(known, latest if is_lagged else np.nan))
    return columns
