"""Reading a series, or a panel of them, from a file."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Unpack

import numpy as np

from garchmd.base import FileError, warn
from garchmd.io._columns import ambiguous, panel_columns
from garchmd.io._file import File
from garchmd.io._open import open_tables
from garchmd.io._options import Keywords, Options, cure, listing
from garchmd.io._returns import Panel, Returns

# With these notes the whole result is probably wrong, so they must not wait to be looked up.
_WARNINGS = ("order", "order_unknown", "rate_as_prices", "level_as_returns", "not_the_close")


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
        The file, which may be compressed, or ``"-"`` for standard input.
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
    settings = _settings(kind, options)
    with _naming(path) as label:
        (file,) = open_tables(os.fsdecode(path), label, settings, column, every=False)
        if len(file.columns) > 1:
            raise ambiguous(file.layout, file.columns, file.source.notes)
        if len(file.tickers) > 1:
            raise FileError(
                f"the file holds several tickers ({listing(list(file.tickers))}); "
                f"choose one with {cure('ticker', 'NAME')}",
                "ambiguous_ticker",
            )
        series = file.series(file.columns[0], next(iter(file.tickers), None))
    for note in series.notes:
        if note.code in _WARNINGS:
            warn(note.message, note.code)
    return series


def read_panel(
    path: str | os.PathLike[str],
    kind: str = "auto",
    *,
    column: str | int | None = None,
    **options: Unpack[Keywords],
) -> Panel:
    """Read every series of a file: one a column, or one a ticker if they are stacked.

    Parameters
    ----------
    path, kind, **options
        As for `read_returns`.
    column : str or int, optional
        The column to take for each ticker of a stacked file.

    Returns
    -------
    Panel
        The series that could be read, and the reason for each that could not.

    Raises
    ------
    FileError
        If the file as a whole is malformed, or no series can be read.
    """
    settings = _settings(kind, options)
    with _naming(path) as label:
        files = open_tables(os.fsdecode(path), label, settings, column, every=True)
        series, problems = [], {}
        for name, file, job in _jobs(files):
            try:
                series.append(file.series(*job))
            except FileError as error:
                problems[name] = str(error)
        if not series:
            raise FileError(f"no series can be read; {next(iter(problems.values()))}", "no_values")
    return Panel(tuple(series), problems, _describe(label, series, len(problems)))


def _jobs(files: list[File]) -> Iterator[tuple[str, File, tuple[int, str | None]]]:
    """Name each series, with its table and its column and ticker there."""
    for file in files:
        if file.tickers:
            if len(best := file.preferred()) > 1:
                raise ambiguous(file.layout, best, file.source.notes)
            yield from ((ticker, file, (best[0], ticker)) for ticker in file.tickers)
        else:
            columns = panel_columns(file.layout, file.columns, file.options.kind)
            for i in file.preferred() if len(files) > 1 else columns:
                yield file.layout.names[i], file, (i, None)


def _settings(kind: str, options: Keywords) -> Options:
    if unknown := options.keys() - Keywords.__annotations__.keys():
        known = ", ".join(Keywords.__annotations__)
        raise TypeError(f"unknown option {min(unknown)!r}; the options are {known}")
    return Options(kind, **options)


@contextmanager
def _naming(path: str | os.PathLike[str]) -> Iterator[str]:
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


def _describe(label: str, series: list[Returns], failed: int) -> str:
    kinds = " and ".join(sorted({one.kind for one in series}))
    shortest, longest = min(map(len, series)), max(map(len, series))
    size = f"{longest:,}" if shortest == longest else f"{shortest:,} to {longest:,}"
    text = f"Read {len(series):,} series of {kinds} from {label}: {size} returns each"
    if ends := [one.dates[[0, -1]] for one in series if one.dates is not None]:
        text += f", {np.min(ends)} to {np.max(ends)}"
    return text + (f"; {failed:,} more could not be read." if failed else ".")
