"""Regressors for a variance that follows the time of day."""

from typing import Any

import numpy as np

from garchmd.base import MAX_HORIZON, Array, DataError, check_int
from garchmd.data._calendar import after_pause, coming_dates, summer_time
from garchmd.data._dates import local_times
from garchmd.data._series import copy_series

FEWEST = 20  # returns in a typical slot
WIDTHS = (1, 5, 15, 30, 60, 120)  # of a slot, in minutes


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
    known, n = np.isfinite(series.values), len(series)
    times = np.zeros(2, "M8[m]") if series.dates is None or n < 2 else local_times(series.dates)
    if not known.any() or np.isnat(times).any() or not np.ptp(times - times.astype("M8[D]")):
        raise DataError("the returns need times, and several to a day", "no_times")
    if ahead:
        if (coming := coming_dates(series.dates, series.dates[-1:], ahead)) is None:
            raise DataError("the times follow no timetable that could be continued", "no_times")
        times = np.append(times, local_times(coming))
    times = times + np.pad(summer_time(times[:n]), (0, ahead), "edge")
    minutes = (times - times.astype("M8[D]")).astype("m8[m]").astype(np.intp)
    for width in WIDTHS:
        counts = np.bincount(minutes[:n][known] // width)
        if np.median(counts[counts > 0]) >= FEWEST:
            break
    # The first return after a pause spans it, so such returns have a slot of their own.
    slots = np.where(after_pause(times), 0, 1 + minutes // width)
    sizes = np.abs(series.values[known] - np.median(series.values[known]))
    sizes /= sizes.mean() or 1
    # Absolute values, and a few of average size in each slot, so that no jump sets a slot's level.
    totals, counts = (np.bincount(slots[:n][known], x, slots.max() + 1) for x in (sizes, None))
    by_row = np.append(0, 2 * np.log((totals + 2) / (counts + 2))[slots])[n if ahead else 0 :]
    columns = {"time_of_day": by_row[1:], "last_time_of_day": by_row[:-1]}
    return columns if np.count_nonzero(counts) > 2 else {"time_of_day": by_row[1:]}
