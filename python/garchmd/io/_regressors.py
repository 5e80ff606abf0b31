"""A file's other columns, as regressors for its series."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from garchmd.base import Array, FileError
from garchmd.io._folders import one_table
from garchmd.io._open import open_tables
from garchmd.io._options import Keywords, Options, quote
from garchmd.io._read import naming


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
