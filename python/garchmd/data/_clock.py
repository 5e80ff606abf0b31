"""Regressors for a variance that follows the time of day."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from garchmd.base import MAX_HORIZON, Array, DataError, check_int
from garchmd.data._calendar import coming_dates, summer_time
from garchmd.data._dates import local_times
from garchmd.data._series import copy_series

FEWEST = 20  # returns in a typical slot
WIDTHS = (1, 5, 15, 30, 60, 120)  # of a slot, in minutes


def _minutes(dates: Any, shifts: Any) -> NDArray[np.intp]:
    times = local_times(dates) + shifts
    since = times - times.astype("datetime64[D]")
    return np.array(since.astype("timedelta64[m]"), np.intp)


def time_of_day(returns: Any, ahead: int = 0) -> dict[str, Array]:
    """Make the `variance_x` for returns whose variance follows the clock.

    One column is the logarithm of the usual variance at each return's time of day, against that of
    all returns, and the other is the same for the return before. Together they let EGARCH multiply
    its variance by the pattern, and other models come close. The pattern is measured on all the
    returns given, so a backtest over them knows it a little too well.

    Parameters
    ----------
    returns : series
        With times, and several to a day.
    ahead : int
        If not 0, give the rows of so many coming returns instead, for a forecast.

    Returns
    -------
    dict
        "time_of_day" and, with more than two slots to a day, "last_time_of_day".

    Raises
    ------
    DataError
        If the returns have no times, or all have the same.
    """
    series, ahead = copy_series(returns), check_int("ahead", ahead, 0, MAX_HORIZON)
    known = np.isfinite(series.values)
    minutes = np.zeros(1, np.intp)
    if series.dates is not None and len(series) > 1:
        minutes = _minutes(series.dates, shifts := summer_time(local_times(series.dates)))
    if not (known.any() and np.ptp(minutes) and minutes.min() >= 0):
        raise DataError("the returns need times, and several to a day", "no_times")
    for width in WIDTHS:
        counts = np.bincount(minutes[known] // width, minlength=24 * 60 // width)
        if np.median(counts[counts > 0]) >= FEWEST:
            break
    sizes = np.abs(series.values[known] - np.median(series.values[known]))
    sizes /= sizes.mean() or 1
    # Absolute values, and a few of average size in each slot, so that no jump sets a slot's level.
    totals = np.bincount(minutes[known] // width, sizes, len(counts))
    levels = 2 * np.log((totals + 2) / (counts + 2))
    if ahead:
        if (coming := coming_dates(series.dates, series.dates[-1:], ahead)) is None:
            raise DataError("the times follow no timetable that could be continued", "no_times")
        minutes = np.append(minutes[-1], _minutes(coming, shifts[-1]))
    by_row = levels[minutes // width] if ahead else np.append(0, levels[minutes // width])
    columns = {"time_of_day": by_row[1:], "last_time_of_day": by_row[:-1]}
    return columns if np.count_nonzero(counts) > 2 else {"time_of_day": by_row[1:]}
