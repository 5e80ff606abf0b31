"""How often a series is observed, and on which dates it will be."""

import sys
from typing import Any

import numpy as np

from garchmd.data._dates import local_times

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
