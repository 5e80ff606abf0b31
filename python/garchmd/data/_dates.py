"""Telling dates from other labels, whatever their type, and whether they are in order."""

import datetime as dt
import re
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

_YEAR_FIRST = re.compile(r"\d{4}([-/.])\d\d?\1\d\d?($|[T ])|\d{4}-\d\d$")
_YEAR_LAST = re.compile(r"\d\d?([-/.])\d\d?\1\d{4}( \d\d?:\d\d(:\d\d)?)?$")
_MONTH_NAMED = re.compile(r"(\d\d?[- ][A-Za-z]{3,9}[- ]|[A-Za-z]{3,9} \d\d?, )\d{4}$")
_NAMED_FORMATS = ("%d-%b-%Y", "%d %b %Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y")
_CLOCK_FORMATS = ("", " %H:%M", " %H:%M:%S")  # by the number of colons
_UNIX_TIMES = 3e8, 4.2e9  # 1979 to 2103


def as_dates(index: Any) -> Any:
    """Return labels as datetime64s, a DatetimeIndex or a PeriodIndex; None unless all are dates."""
    if index is None or isinstance(index, np.ndarray) or hasattr(index, "asi8"):
        return None if index is None or index.dtype.kind == "m" else index  # durations
    if not len(index):
        return None
    pandas = sys.modules["pandas"]
    if index.dtype.kind in "iuf":
        dates = numbered_dates(index)
        return None if dates is None else pandas.DatetimeIndex(dates, name=index.name)
    if index.nlevels > 1:
        levels = (as_dates(index.get_level_values(i)) for i in range(index.nlevels))
        return next((dates for dates in levels if dates is not None and dates.is_unique), None)
    if index.dtype.kind == "M":  # backed by Arrow
        column = index.array.__arrow_array__().to_pandas(date_as_object=False)
        return pandas.DatetimeIndex(column, name=index.name)
    try:
        return _from_objects(index.astype(object), pandas)
    except (ValueError, TypeError, OverflowError):
        return None


def _from_objects(labels: Any, pandas: Any) -> Any:
    """Read a pandas index of Python objects or text as dates; None if it holds other labels."""
    first = next((label for label in labels if not pandas.isna(label)), None)
    if isinstance(first, pandas.Period):
        return pandas.PeriodIndex(labels)
    if isinstance(first, int | np.integer) or (isinstance(first, str) and first.isdecimal()):
        return as_dates(labels.astype(np.int64))
    if isinstance(first, dt.date | np.datetime64) or _YEAR_FIRST.match(str(first)):
        return _from_iso(labels, pandas)
    if match := _YEAR_LAST.match(str(first)):
        mark, clock = match[1], _CLOCK_FORMATS[match[0].count(":")]
        formats = [f"%d{mark}%m{mark}%Y{clock}", f"%m{mark}%d{mark}%Y{clock}"]
    elif _MONTH_NAMED.match(str(first)):
        formats = list(_NAMED_FORMATS)
    else:
        return None
    readings = [pandas.to_datetime(labels, format=form, errors="coerce") for form in formats]
    whole = [dates for dates in readings if dates.isna().sum() == labels.isna().sum()]
    # If 01/02/2020 can be read both ways, neither is taken.
    return whole[0] if whole and whole[0].equals(whole[-1]) else None


def is_day_and_month(label: object) -> bool:
    """Whether a label is a date such as 01/02/2020, in whichever order."""
    return bool(_YEAR_LAST.match(str(label)))


def _from_iso(labels: Any, pandas: Any) -> Any:
    """Read date objects, or text with the year first, as a DatetimeIndex."""
    instants = pandas.to_datetime(labels, format="ISO8601", utc=True)
    known = labels[instants.notna()]
    if pandas.Timestamp(known[0]).tz is None:
        return instants.tz_localize(None)
    # Summer time mixes offsets. In the greatest of them every midnight stays on its own day.
    # Labels spread over the whole span find it, where reading a million would take seconds.
    spread = known[:: max(len(known) // 1000, 1)]
    offset = max(pandas.Timestamp(label).utcoffset() or dt.timedelta() for label in spread)
    return instants.tz_convert(dt.timezone(offset))


def numbered_dates(labels: Any) -> NDArray[np.datetime64] | None:
    """Read numbers such as 202204, 20220419 and 202204190930, or Unix times on whole minutes."""
    try:
        if not 1e5 < float(labels[0]) < 9e18:  # which spares row numbers the rest
            return None
        given = np.asarray(labels, np.float64)
    except (TypeError, ValueError):
        return None
    if not ((given > 1e5) & (given < 9e18) & (given == np.floor(given))).all():
        return None
    numbers = np.asarray(labels, np.int64)
    if (dates := _from_digits(numbers)) is not None:
        return dates
    for ticks in (1, 10**3, 10**6, 10**9):
        within = _UNIX_TIMES[0] * ticks < numbers.min() and numbers.max() < _UNIX_TIMES[1] * ticks
        if within and not (numbers % (60 * ticks)).any():
            return (numbers // ticks).astype("datetime64[s]")
    return None


def _from_digits(numbers: NDArray[np.int64]) -> NDArray[np.datetime64] | None:
    """Read numbers as YYYYMM, YYYYMMDD, YYYYMMDDhhmm or YYYYMMDDhhmmss; None unless all fit."""
    digits = len(str(numbers[0]))
    if digits not in (6, 8, 12, 14) or numbers.max() >= 10**digits:
        return None
    full = numbers * 10 ** (14 - digits) + 10**6 * (digits == 6)
    year = full // 10**10
    month, day, hour, minute, second = (full // 100**place % 100 for place in range(4, -1, -1))
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    valid = (year >= 1700) & (year <= 2200) & (month >= 1) & (month <= 12)
    valid &= (days.astype("datetime64[M]") == months) & (hour < 24) & (minute < 60) & (second < 60)
    seconds = 3600 * hour + 60 * minute + second
    return np.asarray(days.astype("datetime64[s]") + seconds) if valid.all() else None


def disorder(dates: Any) -> str | None:
    """Name what is wrong with the order of dates from `as_dates`, by the code of its note."""
    if dates is None or len(dates) < 2:
        return None
    keys = dates.view(np.int64) if isinstance(dates, np.ndarray) else dates.asi8
    if (keys[1:] > keys[:-1]).all():
        return None
    keys = keys[keys != np.iinfo(np.int64).min]  # not NaT
    if (keys[1:] > keys[:-1]).all():
        return None
    # Sorting stacked series, as the other notes advise, would shuffle them into one.
    if len(np.unique(keys)) < 0.75 * len(keys):
        return "stacked_panel"
    if (keys[1:] >= keys[:-1]).all():
        return "repeated_dates"
    return "newest_first" if (keys[1:] <= keys[:-1]).all() else "unordered_dates"


def local_times(dates: Any) -> Any:
    """Return dates from `as_dates` as datetime64s, as a clock in their own zone shows them."""
    if hasattr(dates, "to_timestamp"):
        dates = dates.to_timestamp()
    return np.asarray(dates.tz_localize(None) if hasattr(dates, "tz") else dates)


def date_text(date: object) -> str:
    """Write a date, with its time only if it has one."""
    if isinstance(date, np.datetime64):
        return str(np.datetime_as_string(date, unit="auto")).replace("T", " ")
    return str(date).removesuffix(" 00:00:00")
