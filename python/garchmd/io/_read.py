"""Reading a series, or a panel of them, from a file."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Unpack

import numpy as np

from garchmd.base import FileError, warn
from garchmd.data import Returns
from garchmd.io._columns import ambiguous, panel_columns
from garchmd.io._file import File
from garchmd.io._names import Role, role_of
from garchmd.io._open import open_tables
from garchmd.io._options import Keywords, Options, checked_options, cure, listing

# With these notes the whole result is probably wrong, so they must not wait to be looked up.
WARNED_OF = ("order", "order_unknown", "rate_as_prices", "level_as_returns", "not_the_close")
_PACKED = (".gz", ".bz2", ".xz", ".zip")
_TEXT = (".csv", ".tsv", ".txt", ".json", ".jsonl")
_WORKBOOKS = (".xls", ".xlsx", ".xlsm", ".xlsb", ".ods")
ENDINGS = (*_TEXT, *_WORKBOOKS, ".parquet", ".feather", ".arrow", *_PACKED)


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
    settings = checked_options(kind, column, options)
    with naming(path) as label:
        (file,) = open_tables(os.fsdecode(path), settings)
        if len(file.columns) > 1:
            raise ambiguous(file.layout, file.columns, file.source.notes)
        if len(file.tickers) > 1:
            raise FileError(
                f"the file holds several tickers ({listing(list(file.tickers))}); "
                f"choose one with {cure('ticker', 'NAME')}",
                "ambiguous_ticker",
            )
        series = file.series(file.columns[0], next(iter(file.tickers), None), label)
    for note in series.notes:
        if note.code in WARNED_OF:
            warn(note.message, note.code)
    return series


def read_series(
    path: str | os.PathLike[str], options: Options, only_best: bool
) -> tuple[list[Returns], dict[str, str]]:
    """Read every series of a file, and say why any could not be.

    With `only_best`, a file of one asset's prices gives one series, named by the file.
    """
    with naming(path) as label:
        files = open_tables(os.fsdecode(path), options)
        first, *others = files
        if only_best and not (others or first.tickers) and _is_one_asset(first):
            close = first.series(first.preferred()[0], None, label)
            return [replace(close, name=stem_of(path))], {}
        series, problems = [], {}
        for name, file, job in _jobs(files):
            try:
                series.append(file.series(*job, label))
            except FileError as error:
                problems[name] = str(error)
        if not series:
            raise FileError(f"no series can be read; {next(iter(problems.values()))}", "no_values")
    return series, problems


def _is_one_asset(file: File) -> bool:
    """Tell a close among its quotes from a wide table with a ticker such as PX or NAV."""
    if len(best := file.preferred()) != 1:
        return False
    roles = [role_of(file.layout.fields[i]) for i in file.columns]
    role, unknown = role_of(file.layout.fields[best[0]]), roles.count(Role.UNKNOWN)
    if role > Role.RETURN:  # a name, perhaps beside its volume
        return len(roles) == 1 or roles.count(Role.EXTRA) == len(roles) - 1
    companions = roles.count(Role.QUOTE) + roles.count(Role.EXTRA)
    return not unknown or unknown < companions + 2 * (role <= Role.CLOSE)


def stem_of(path: str | os.PathLike[str]) -> str:
    """Return a file's name without its folder and the endings of formats."""
    name = Path(os.fsdecode(path))
    name = name.with_suffix("") if name.suffix.lower() in _PACKED else name
    return name.stem if name.suffix.lower() in ENDINGS else name.name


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
