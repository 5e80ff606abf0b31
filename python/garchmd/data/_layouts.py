"""Recognising stacked series and a frame's rows, which look like one pandas series in time."""

import calendar
import datetime as dt
import re
import sys
from typing import Any

from garchmd.data._dates import as_dates

_TIME_NAMES = re.compile(
    r"(year|quarter|month|week|day|hour|minute|second|time|bar|period|session)s?", re.IGNORECASE
)


def _is_part_of_time(level: Any, beside_years: bool) -> bool:
    """Whether a level's labels divide time, as the months of (year, month) do."""
    if level.dtype.kind == "m" or _TIME_NAMES.fullmatch(str(level.name)):
        return True
    if level.dtype.kind in "iu":
        return _are_years(level) or (beside_years and level.min() >= 1 and level.max() <= 366)
    months = {*calendar.month_abbr, *calendar.month_name}
    return all(
        isinstance(label, dt.time)
        or str(label).title() in months
        or re.fullmatch(r"Q[1-4]|\d\d?:\d\d(:\d\d)?", str(label))
        for label in level
    )


def _are_years(level: Any) -> bool:
    return bool(level.dtype.kind in "iu" and level.min() >= 1700 and level.max() <= 2200)


def stacked_levels(index: Any) -> list[int]:
    """Return the levels of a MultiIndex that name several series; none if it holds one series."""
    if getattr(index, "nlevels", 1) == 1 or as_dates(index) is not None:
        return []
    levels = {i: index.unique(i) for i in range(index.nlevels)}
    levels = {i: level for i, level in levels.items() if len(level) > 1}
    if len(levels) < 2 or max(map(len, levels.values())) == len(index):
        return []
    years = any(map(_are_years, levels.values()))
    naming = [
        i
        for i, level in levels.items()
        if as_dates(level) is None and not _is_part_of_time(level, years)
    ]
    if len(naming) == len(levels):  # no level is plainly time, so the longest counts the rows
        naming.remove(max(naming, key=lambda i: len(levels[i])))
    return naming


def is_text(index: Any) -> bool:
    """Whether an index holds labels other than numbers and times."""
    return index is not None and index.dtype.kind in "OUT" and as_dates(index) is None


def row_date(index: Any, name: object) -> Any:
    """Return, as an index of one, the date of a frame's row that was taken out as a Series."""
    if name is None or not hasattr(index, "nlevels"):
        return None
    if isinstance(name, str) and not name[:1].isdecimal():  # as most are, and quick to see
        return None
    label = sys.modules["pandas"].Index([name])
    return None if as_dates(label) is None or as_dates(index) is not None else label
