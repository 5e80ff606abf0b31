"""A file with returns, and the Value at Risk and shortfall that were forecast for each."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from garchmd.base import Array, FileError
from garchmd.data import Returns
from garchmd.io._columns import find_column
from garchmd.io._file import File
from garchmd.io._open import one_table, open_tables
from garchmd.io._options import Options, listing, quote
from garchmd.io._read import naming
from garchmd.io._vocabulary import mentions


class ForecastFile(NamedTuple):
    """The returns, and a forecast or NaN for each."""

    returns: Returns
    value_at_risk: Array
    shortfall: Array | None
    level: float


def _level_in(heading: str) -> float | None:
    """Read the confidence level from a heading such as "VaR 97.5", "var_975" or "VaR 1%"."""
    if high := re.search(r"(?<!\d)(9\d)[.,_]?(\d{0,2})(?!\d)", heading):
        return float(f"0.{high[1]}{high[2]}")
    low = re.search(r"(\d(?:\.\d+)?) ?%|0(\.0\d+)", heading)
    return low and round(1 - (float(low[1]) / 100 if low[1] else float(low[2])), 6)


def _chosen(
    file: File, named: str | int | None, candidates: list[int], what: str, flag: str
) -> int:
    """Return the column that a flag names, or else the only candidate."""
    if named is not None:
        if not file.has_values(column := find_column(file.layout, named)):
            message = (
                f"{quote(file.layout.names[column])} has no values; choose another with {flag}"
            )
            raise FileError(message, "no_values")
        return column
    if len(candidates) != 1:
        headings = listing([file.layout.names[i] for i in candidates or file.columns])
        message = f"which of {headings} has the {what}? Name it with {flag}"
        raise FileError(message, "ambiguous_column")
    return candidates[0]


def read_forecasts(
    path: str,
    options: Options,
    var: str | None,
    shortfall: str | None,
    level: float | None,
    horizon: int | None,
) -> ForecastFile:
    """Read the columns that are named, and find the others by their headings.

    Without a `level`, it is the one in the heading of the Value at Risk, or else 99%.
    """
    with naming(path) as label:
        file, *_ = open_tables(one_table(path, options), replace(options, column=None, every=True))
        headings, ticker = file.layout.names, next(iter(file.tickers), None)
        if len(file.table.lines) < 2:  # A lone header may pass for a row, by the 99 of "VaR 99".
            raise FileError("the file has fewer than two rows of numbers", "no_values")
        if len(file.tickers) > 1:
            message = f"choose one of {listing(list(file.tickers))} with --ticker"
            raise FileError(message, "ambiguous_ticker")

        def headed(entry: str, at: float | None = None) -> list[int]:
            """List the columns that mention a vocabulary entry, and name no level but `at`."""
            columns = [i for i in file.columns if mentions(headings[i], entry)]
            return [i for i in columns if at is None or _level_in(headings[i]) in (None, at)]

        at_level = [i for i in headed("value_at_risk", level) if i not in headed("shortfall")]
        if var is None and not at_level and (others := headed("value_at_risk")):
            message = f"{quote(headings[others[0]])} is not at the level {level}"
            raise FileError(f"{message}; name a column with --var-column", "ambiguous_column")
        columns = [_chosen(file, var, at_level, "Value at Risk", "--var-column")]
        days = re.search(r"(?i)(\d+)[-_ ]?d(ays?)?(?![a-z])", headings[columns[0]])
        if days and horizon is None and int(days[1]) > 1:
            message = f"{quote(headings[columns[0]])} seems to be for {days[1]} days"
            raise FileError(f"{message}; say so, or not, with --horizon", "ambiguous_column")
        level = level or _level_in(headings[columns[0]]) or 0.99
        empty = [i for i in headed("shortfall", level) if not file.has_values(i)]
        candidates = [i for i in headed("shortfall", level) if i not in empty]
        if shortfall is not None or candidates:
            columns.append(_chosen(file, shortfall, candidates, "shortfall", "--es-column"))
        taken = {*columns, *headed("value_at_risk"), *headed("shortfall")}
        others = [i for i in file.columns if i not in taken]
        likely = [i for i in others if i in headed("gain") + headed("loss")] or others
        outcome = _chosen(file, options.column, likely, "returns", "--column")
        returns = file.series(outcome, ticker, label)
        if outcome in headed("loss") and outcome not in headed("gain"):
            said = f"{returns.description} They are losses, so their signs are turned."
            returns = replace(returns, values=-returns.values, description=said)
        forecasts = np.full((len(columns), len(file.table.lines)), np.nan)
        for row, column in zip(forecasts, columns, strict=True):
            values = file.take(column, ticker)
            row[values.rows] = values.values
        forecasts = forecasts[:, file.take(outcome, ticker).rows[-len(returns) :]]
    said = f"The forecasts are {' and '.join(quote(headings[i]) for i in columns)}."
    if unused := [headings[i] for i in headed("shortfall") if i not in columns + empty]:
        said += f" {listing(unused)} is unused: it is not at the level of the Value at Risk."
    if empty:
        said += f" {listing([headings[i] for i in empty])} is unused: it has no values."
    returns = replace(returns, description=f"{returns.description} {said}")
    return ForecastFile(returns, forecasts[0], forecasts[1] if columns[1:] else None, level)
