"""`backtest`: the tests for forecasts that were made elsewhere, and the slips that they invite."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from garchmd.base import (
    Array,
    DataError,
    Note,
    check_int,
    check_level,
    in_users_terms,
    percent,
    warn_of,
)
from garchmd.data import Series, as_regressors, copy_series, gaps, match_column, out_of_order
from garchmd.evaluation._backtest import Backtest
from garchmd.forecast import LONGEST_HORIZON, Tail, sign_of, sums_ahead
from garchmd.notes import worded

# A Value at Risk so many times the losses' own quantile, or so far below it, is in other units.
# Percent and fractions differ a hundredfold, and an annual figure from a daily one sixteenfold.
FARTHEST_FROM_QUANTILE = 8
FEWEST_FOR_TIMING = 30  # forecasts, below which their timing cannot be told
CLEAR_LEAD = 4  # standard errors by which another day's return must explain the forecasts better


def backtest(
    returns: Any,
    value_at_risk: Any,
    expected_shortfall: Any = None,
    level: float = 0.99,
    *,
    horizon: int = 1,
    side: str = "long",
) -> Backtest:
    """Test anyone's Value at Risk and expected shortfall against the returns that followed.

    Parameters
    ----------
    returns : array-like
        One series of returns, or of gains in money, oldest first.
    value_at_risk, expected_shortfall : array-like or float
        Positive losses in the units of the returns. Each belongs with the return that it is for,
        and so was made the day before. Where both sides have dates they are matched by them, and
        otherwise row by row. Days on which one is missing, or the Value at Risk is 0, are left out.
    level : float
        The confidence level of both.
    horizon : int
        Each forecast is for the sum of this many returns, from its own row on. Pass the single
        returns all the same. The tests allow for the overlap.
    side : {"long", "short"}
        A short position loses the return itself.

    Returns
    -------
    Backtest
        With every test, its `conclusion`, `to_pandas` and `plot`.

    Raises
    ------
    DataError
        If the forecasts have the wrong sign, do not match the returns, or are in each other's
        place.

    Warns
    -----
    GarchWarning
        If the forecasts seem to be out of step by a day, or in other units.

    Examples
    --------
    >>> returns = Garch(0.05, 0.08, 0.88).simulate(1500, seed=1)
    >>> backtest(returns[1000:], rolling(returns).value_at_risk(0.99), level=0.99).nobs
    500
    """
    tail, series = Tail(check_level(level), "given", sign_of(side)), copy_series(returns)
    horizon = check_int("horizon", horizon, 1, LONGEST_HORIZON)
    if np.isinf(series.values).any():
        raise DataError(gaps(series, "drop").message, "infinite_values")
    if note := out_of_order(series.dates):
        raise DataError(note.message, note.code)
    if isinstance(expected_shortfall, float) and not isinstance(value_at_risk, float):
        raise TypeError(f"the third argument is the shortfall; write level={expected_shortfall}")
    var = matched_column(series, value_at_risk, "value_at_risk")
    var = np.where(var == 0, np.nan, var)  # a blank that was filled in, or a day without a position
    given = np.nan if expected_shortfall is None else expected_shortfall
    shortfall = matched_column(series, given, "expected_shortfall")
    outcomes = series.named("returns", sums_ahead(series.values, horizon) if len(series) else var)
    lacks_shortfall = np.isnan(shortfall) & (expected_shortfall is not None)
    known = ~np.isnan(outcomes.values + var) & ~lacks_shortfall
    if not known.any():
        raise DataError("no day has both a forecast and the returns that it is for", "too_short")
    if (series.values[known] >= 0).all() and (var[known] < 0).any():
        raise DataError("the returns come first, and the Value at Risk second", "wrong_sign")
    _refuse_slips(var[known], shortfall[known])
    losses = -tail.sign * outcomes.values[known]
    notes = [*_on_units(losses, var[known], tail), *timing_notes(series.values, var)]
    warn_of(notes)
    days = np.flatnonzero(known)
    if skipped := days[-1] + 1 - days[0] - len(days):
        notes.append(worded("dropped_missing/backtest", n=skipped))
    scales = np.where(var[known] > 0, var[known], np.abs(var[known]).mean())
    forecasts = np.array([var, shortfall])[:, known]
    return Backtest.of(outcomes[known], forecasts, scales, tail, horizon, notes=tuple(notes))


def matched_column(series: Series, column: Any, name: str) -> Array:
    """Return a value for each return, by date or else by position; NaN where there is none."""
    if isinstance(column, float | int | np.number):
        column = np.full(len(series), column, float)
    table = as_regressors(column, name)
    if len(table.columns) != 1:
        raise DataError(f"{name} must be one series, not {len(table.columns)}", "wrong_shape")
    return match_column(series, table.columns[0], name, "drop", "not_aligned")


def _refuse_slips(var: Array, shortfall: Array) -> None:
    """Refuse forecasts that mostly have the wrong sign, or are in each other's place."""
    for name, values in (("Value at Risk", var), ("expected shortfall", shortfall)):
        if np.mean(values <= 0) > 0.5:
            cure = in_users_terms("pass minus these values", "pass --negative, and only then")
            fault = f"the {name} is mostly negative or 0, but a loss is positive here"
            raise DataError(f"{fault}. If it is a quantile of the returns, {cure}", "wrong_sign")
    if np.mean(shortfall < var * (1 - 1e-9)) > 0.5:
        raise DataError(
            "the expected shortfall is mostly below the Value at Risk, which it cannot be at the "
            "same level; check that the two are not in each other's place",
            "shortfall_too_low",
        )


def _on_units(losses: Array, var: Array, tail: Tail) -> Iterator[Note]:
    # At least the size of a usual move, for a level near the median or a record without losses
    usual = max(np.quantile(losses, tail.level), np.abs(losses).mean())
    ratio = np.median(var) / usual if usual else 1
    is_near = 1 / FARTHEST_FROM_QUANTILE < ratio < FARTHEST_FROM_QUANTILE
    if len(losses) >= FEWEST_FOR_TIMING and not is_near:
        yield worded("other_units/value_at_risk", ratio=ratio, level=percent(tail.level))


def timing_notes(returns: Array, var: Array) -> Iterator[Note]:
    """Notice forecasts that change with the size of another day's return than the last.

    A forecast reacts to the latest return that it knows, which must be that of the row before.
    """
    # Each row has the change of a forecast, and the size of its own return and of the two before.
    with np.errstate(all="ignore"):
        sizes = np.abs(returns)
        rows = np.column_stack([np.diff(np.log(var))[1:], sizes[2:], sizes[1:-1], sizes[:-2]])
    rows = rows[np.isfinite(rows).all(axis=1)]
    if len(rows) < FEWEST_FOR_TIMING or not np.ptp(rows, axis=0).all():
        return
    # The few largest are cut down to the next, so that no single crash decides.
    rows[:, 1:] = np.minimum(rows[:, 1:], np.quantile(rows[:, 1:], 0.99))
    own_day, last_day, day_before = np.nan_to_num(np.corrcoef(rows.T)[0, 1:])
    margin = CLEAR_LEAD / math.sqrt(len(rows))
    if own_day > max(last_day, 0) + margin:
        yield worded("look_ahead")
    elif day_before > max(last_day, 0) + margin:
        yield worded("forecast_late")
