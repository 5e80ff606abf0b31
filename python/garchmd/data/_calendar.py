"""How often a series is observed, on which dates it will be, and its pattern over the day."""

import sys
from typing import Any

import numpy as np

from garchmd.base import MAX_HORIZON, Array, DataError, check_int
from garchmd.data._dates import local_times
from garchmd.data._series import copy_series

# The least and greatest median gap in days, the least and greatest count in a year, the name of
# the step, and the customary count in a year. None there stands for the count observed.
_CALENDARS = (
    (0.9, 1.1, 225, 275, "trading day", 252),
    (0.9, 1.1, 350, 370, "day", 365),
    (0.9, 1.1, 200, 350, "trading day", None),
    (6.5, 7.5, 47, 54, "week", 52),
    (28, 32, 11, 12.5, "month", 12),
    (89, 93, 3.7, 4.2, "quarter", 4),
)
_HOUR, _DAY, _WEEK = (np.timedelta64(hours, "h") for hours in (1, 24, 168))
_SHORTEST_NIGHT = 4 * _HOUR  # a longer pause than any lunch break
_RECENT = 20_000  # only so many of the latest dates set the pattern that is continued
FEWEST = 20  # returns in a typical slot
WIDTHS = (1, 5, 15, 30, 60, 120)  # of a slot, in minutes


def frequency(dates: Any) -> tuple[str, int | None, float | None]:
    """Return the name of the step between dates, its customary count a year, and that observed."""
    if dates is None or len(dates) < 2:
        return "period", None, None
    gaps = np.diff(local_times(dates).astype("datetime64[ms]")) / _DAY
    if not gaps.mean() > 0:
        return "period", None, None
    typical, seen = float(np.median(gaps)), 365.25 / float(gaps.mean())
    for shortest, longest, fewest, most, step, customary in _CALENDARS:
        if shortest <= typical <= longest and fewest <= seen <= most:
            return step, customary or round(seen), seen
    return "period", None, seen


def usual_step(days: Any) -> str:
    """Name the median gap between days, such as "week", however many of them are missing."""
    gap = np.median(np.diff(days) / _DAY) if len(days) > 1 else 0
    return next((step for low, high, *_, step, _ in _CALENDARS if low <= gap <= high), "period")


def _common(values: Any) -> Any:
    """Return the values that occur over a quarter as often as the commonest."""
    distinct, counts = np.unique(values, return_counts=True)
    return distinct[counts > 0.25 * counts.max()]


def after_pause(times: Any) -> Any:
    """Tell which intraday times are the first after a night or a weekend."""
    gaps = np.diff(times)
    return np.append(False, gaps > max(_SHORTEST_NIGHT, 2 * np.median(gaps)))


def summer_time(times: Any) -> Any:
    """Return how far each intraday time must move to be on one timetable all year: 0 or an hour.

    Bars that are stamped in UTC start an hour earlier in summer. That shows in the time at which
    trading resumes after each night or weekend.
    """
    resumes = np.flatnonzero(after_pause(times))
    clocks = times[resumes] - times[resumes].astype("datetime64[D]")
    for summer in _common(clocks) if len(clocks) else ():
        if (winter := (summer + _HOUR) % _DAY) in _common(clocks):
            is_told = (clocks == summer) | (clocks == winter)
            latest = np.searchsorted(resumes[is_told], np.arange(len(times)), "right") - 1
            return _HOUR * (clocks[is_told] == summer)[np.maximum(latest, 0)]
    return np.zeros(len(times), "timedelta64[h]")


def _by_timetable(seen: Any, last: Any, count: int, is_daily: bool) -> Any:
    """Return the `count` times after `last`, on the weekdays and at the hours usual in `seen`."""
    shifts = np.zeros(1, "timedelta64[h]") if is_daily else summer_time(seen)
    seen, last = seen + shifts, last + shifts[-1]
    days, today = seen.astype("datetime64[D]"), last.astype("datetime64[D]")
    clock = np.array([last - today]) if is_daily else _common(seen - days)
    week = np.isin(np.arange(7), _common((np.unique(days).astype(int) + 3) % 7))
    ahead = np.busday_offset(today, np.arange(2 * count // len(clock) + 8), "forward", week)
    times = (ahead[:, None] + clock).ravel()
    if not is_daily and np.ptp(seen) > 4 * _WEEK:  # Fridays may end early, and Sundays begin late
        usual = times[np.isin((times - today) % _WEEK, _common((seen - today) % _WEEK))]
        times = usual if np.count_nonzero(usual > last) >= count else times
    return times[times > last][:count] - shifts[-1]


def _by_months(last: Any, count: int, step: int) -> Any:
    """Return `count` dates `step` months apart, at the start or end if `last` is near it."""
    month = last.astype("datetime64[M]")
    months, into = month + step * np.arange(1, count + 1), last - month
    if into >= 24 * _DAY:
        return (months + 1).astype("datetime64[D]") - _DAY + into % _DAY
    return months + (into % _DAY if into < 4 * _DAY else into)


def coming_dates(dates: Any, last: Any, count: int) -> Any:
    """Continue the pattern of `dates` after the one date in `last`. None if there is no pattern.

    Holidays are not known.
    """
    if hasattr(last, "to_timestamp") and frequency(dates)[0] != "trading day":
        return last.repeat(count) + np.arange(1, count + 1)
    seen, end = local_times(dates[-_RECENT:]), local_times(last)[0]
    step, _, per_year = frequency(seen)
    if per_year is None:
        return None
    unit = np.result_type(end.dtype, "datetime64[D]" if isinstance(last, np.ndarray) else "M8[us]")
    seen, end = (x.astype("datetime64[us]") for x in (seen, end))
    if step in ("month", "quarter"):
        coming = _by_months(end, count, 1 if step == "month" else 3)
    elif step == "week":
        coming = end + 7 * _DAY * np.arange(1, count + 1)
    elif step != "period" or np.median(np.diff(seen)) <= _DAY:
        coming = _by_timetable(seen, end, count, bool(np.median(np.diff(seen)) / _DAY > 0.9))
    else:
        return None
    if isinstance(last, np.ndarray):
        return coming if np.datetime_data(unit)[0] == "ns" else coming.astype(unit)
    index = sys.modules["pandas"].DatetimeIndex(coming)
    if hasattr(last, "to_timestamp"):
        return index.to_period(last.freq)
    first = np.ones(len(index), bool)
    return index.tz_localize(last.tz, ambiguous=first, nonexistent="shift_forward")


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
