"""Whether new returns continue a series: the same kind of thing, and later."""

import sys
from dataclasses import replace
from typing import Any

import numpy as np

from garchmd.base import DataError, check_choice, read_only, set_frozen
from garchmd.data._dates import date_text, disorder, is_day_and_month
from garchmd.data._layouts import is_text, row_date
from garchmd.data._series import Series, row_error


def _later(new: Any, dates: Any) -> Any:
    """Tell which of the new dates come after the last of `dates`."""
    try:
        return np.asarray(new > dates[-1])
    except (TypeError, ValueError):
        raise DataError(
            "the new dates cannot be compared with the fit's; give both a time zone or neither, "
            "and periods the same frequency",
            "incomparable_dates",
        ) from None


def unseen(dates: Any, new: Series, overlap: object) -> Series:
    """With "skip", leave out what is dated no later than the last of `dates`."""
    if check_choice("overlap", overlap, ("raise", "skip")) == "raise" or not len(new):
        return new
    if dates is None or new.dates is None:
        message = 'overlap="skip" needs dates on both the fit and the new returns'
        raise DataError(message, "incomparable_dates")
    return new[_later(new.dates, dates)]


def following(latest: Series, dates: Any, new: Series) -> Series:
    """Return the new returns, which must come after `latest`, in the zone of the last `dates`."""
    if hasattr(new.index, "nlevels") and new.dates is None:
        new = _without_dates(latest, new)
    dates = latest.dates if dates is None else dates
    if dates is None or new.dates is None:
        return new
    if getattr(dates, "tz", None) and getattr(new.dates, "tz", None):
        moved = new.dates.tz_convert(dates.tz)
        new = replace(new, index=moved if new.index is new.dates else new.index)
        set_frozen(new, dates=moved)
    if not _later(new.dates[:1], dates)[0] or disorder(new.dates):
        raise DataError(
            f"new returns must have rising dates that follow the fit's last date, "
            f"{date_text(dates[-1])}, but theirs run from {new.label(0)} to {new.label(-1)}; "
            'pass only the later ones, once each and oldest first, or use overlap="skip"',
            "dates_not_later",
        )
    return new


def _without_dates(latest: Series, new: Series) -> Series:
    """Refuse a frame's row, and text labels that were seen before."""
    labels = latest.index if hasattr(latest.index, "nlevels") else None
    renamed = new.name is not None and str(new.name) != str(latest.name)
    date = row_date(new.index, new.name) if renamed else None
    if date is not None and len(new) == 1:  # the row of a frame with one column
        return replace(new, index=date, name=latest.name)
    is_row = date is not None
    if is_text(new.index):
        if labels is not None and labels.dtype.kind in "OUT" and not is_row:
            if labels.is_unique and new.index.isin(labels).any():
                raise DataError(
                    "some labels of the new returns were seen before; pass only those after "
                    f"{labels[-1]!r}",
                    "dates_not_later",
                )
            is_row = latest.name in new.index
        else:
            is_row = is_row or not is_day_and_month(new.index[0])
    elif renamed and labels is not None and labels.dtype.kind in "iu":
        # Numbered rows and columns: a row bears a later number, and lists the fit's column.
        later = isinstance(new.name, int | np.integer) and new.name >= labels[-1]
        is_row |= bool(later and latest.name in new.index)
    if is_row and len(new) > 1:
        raise row_error(new.index, latest.name)
    return new


def join(parts: list[Series]) -> Series:
    """Concatenate series. The index is kept if every part has one, or if it merely counts."""
    values = read_only(np.concatenate([part.values for part in parts]))
    first, dated = parts[0].index, [part.dates is not None for part in parts]
    index = None
    if hasattr(first, "step") and not dated[0]:
        index = type(first)(first.start, first.start + first.step * len(values), first.step)
    elif isinstance(first, np.ndarray):
        if all(dated):
            index = np.concatenate([np.asarray(part.dates, "datetime64") for part in parts])
    elif all(part.index is not None for part in parts):
        if not any(dated) or all(_kind(part.index) == _kind(first) for part in parts):
            index = first.append([part.index for part in parts[1:]])
        elif all(dated):
            index = parts[0].dates.append([sys.modules["pandas"].Index(p.dates) for p in parts[1:]])
    columns: Any = zip(*(part.inputs for part in parts), strict=True)
    inputs = (None if column[0] is None else np.concatenate(column) for column in columns)
    return Series(values, index, parts[0].name, *inputs)


def _kind(index: Any) -> tuple[object, ...]:
    return type(index) is np.ndarray, str(index.dtype), type(index[0])
