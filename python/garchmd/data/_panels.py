"""Panels of any layout, as separate series or side by side with NaN where one has no value."""

import sys
from collections.abc import Iterator, Mapping, Sequence, ValuesView
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from garchc.base.records import MIN_LENGTH
from garchmd.base import MAX_VALUES, Array, DataError, Stored, read_only, warn
from garchmd.data._calendar import frequency
from garchmd.data._dates import disorder, local_times
from garchmd.data._frames import as_numbers
from garchmd.data._layouts import is_text, row_date, stacked_levels
from garchmd.data._series import Series, copy_series, unpack
from garchmd.data._stamps import (
    check_in_step,
    is_daily,
    local_days,
    on_one_clock,
    shared_period_ends,
)


@dataclass(frozen=True, eq=False)
class Aligned(Stored):
    """A table with a column for each series. With `is_pandas`, results are pandas objects."""

    values: Array
    index: Any
    names: Sequence[Any]
    is_pandas: bool = False

    @cached_property
    def rows(self) -> Series:
        """The rows' numbers, with their labels."""
        return Series(np.arange(len(self.values), dtype=float), self.index)

    def column(self, position: int) -> Series:
        """Return one series, without its NaN."""
        values = self.values[:, position]
        return self.rows.named(self.names[position], values)[~np.isnan(values)]

    def like(self, values: Array, index: Any) -> Any:
        """Label a column for each series as the input was labelled."""
        if not self.is_pandas:
            return read_only(values)
        return sys.modules["pandas"].DataFrame(values, index, list(self.names))

    def each(self, values: Array, name: str) -> Any:
        """Label one value for each series, as a pandas Series if the input came from pandas."""
        if not self.is_pandas:
            return read_only(values)
        return sys.modules["pandas"].Series(values, list(self.names), name=name)


def _instants(members: Sequence[Series]) -> list[Any]:
    """Return the times by which to match intraday series."""
    is_zoned = {getattr(member.dates, "tz", None) is not None for member in members}
    if len(is_zoned) > 1:
        raise DataError("some series have a time zone and some none", "incomparable_dates")
    return [local_times(m.dates.tz_convert(None) if any(is_zoned) else m.dates) for m in members]


def align(members: Sequence[Series], strict: bool = True) -> Aligned:
    """Set series side by side by date, and fill nothing in.

    Daily series match by their local day, and weekly or monthly ones by their period. Series
    without usable dates are an error if `strict`, and are otherwise lined up at their ends.
    """
    names, longest = tuple(m.name for m in members), max(members, key=len)
    is_pandas = any(hasattr(member.index, "nlevels") for member in members)
    filled = {i: member for i, member in enumerate(members) if len(member)}
    undated = [m for m in filled.values() if m.dates is None or disorder(m.dates)]
    is_bare = all(member.dates is None for member in members)
    shifts = np.zeros(len(members))
    if filled and not undated:
        days = [local_days(member.dates) for member in filled.values()]
        by_day = all(map(is_daily, days))
        keys = shared_period_ends(days) if by_day else _instants(list(filled.values()))
        if by_day:
            pairs = zip(keys, days, strict=True)
            shifts[list(filled)] = [(key - day).astype(int).mean() for key, day in pairs]
        distinct = [keys[0], *(key for key in keys if not np.array_equal(key, keys[0]))]
        index = np.unique(np.concatenate(distinct))
        places = [np.searchsorted(index, key) for key in keys]
        if is_pandas:
            same = len(index) == len(longest) and hasattr(longest.index, "nlevels")
            if same and by_day:
                same = np.array_equal(local_times(longest.dates).astype("M8[D]"), index)
            index = longest.index if same else sys.modules["pandas"].DatetimeIndex(index)
    elif strict and undated and not (is_bare and len(set(map(len, members))) == 1):
        fault = "has no dates" if undated[0].dates is None else "has dates that repeat or fall"
        message = f"series {undated[0].name!r} {fault}, so the series cannot be matched by date"
        raise DataError(message, "not_aligned")
    else:
        places = [np.arange(len(longest) - len(m), len(longest)) for m in filled.values()]
        index = longest.index
    count = len(longest) if index is None else len(index)
    if count * len(members) > MAX_VALUES:
        message = f"{len(members):,} series on {count:,} dates are too many to set side by side"
        raise DataError(message, "not_aligned")
    values = np.full((len(members), count), np.nan)
    for (i, member), rows in zip(filled.items(), places, strict=True):
        values[i, rows] = member.values
    if strict and shifts.any():
        check_in_step(values[list(filled)], shifts[list(filled)], [names[i] for i in filled])
    return Aligned(values.T, index, names, is_pandas)


def as_aligned(panel: Any) -> Aligned:
    """Take a panel of any layout that `fit_many` does, and match its series as `align` does."""
    table = _as_table(panel)
    is_there, dates = ~np.isnan(table.values), table.rows.dates
    if is_there.all() or dates is None or disorder(dates) or "day" in frequency(dates)[0]:
        return table
    # Joining series that are stamped differently leaves each with rows of its own.
    matched = align([table.column(i) for i in range(len(table.names))])
    return matched if len(matched.values) < is_there.any(axis=1).sum() else table


def _as_table(panel: Any) -> Aligned:
    """Set separate series side by side, and leave the rows of an array or a frame as they are."""
    if (members := separate_series(panel)) is not None:
        if not members:
            raise DataError("the panel holds no series", "wrong_shape")
        return align(members)
    values, index, names = unpack(panel)
    values = values[:, None] if values.ndim == 1 else values
    if values.ndim != 2 or not values.shape[1]:
        message = f"a panel must have a column for each series, not shape {values.shape}"
        raise DataError(message, "wrong_shape")
    labels = tuple(names) if names and names != [None] else range(values.shape[1])
    return Aligned(values, index, labels, hasattr(index, "nlevels"))


def rows_for(rows: Any, names: Sequence[Any]) -> Aligned:
    """Take one or more new rows, by name or by position, in the order of `names`."""
    is_by_name = True
    if isinstance(rows, Mapping) and all(np.ndim(value) == 0 for value in rows.values()):
        table = Aligned(as_numbers([list(rows.values())]), None, tuple(rows))
    elif (
        hasattr(rows, "to_frame") and hasattr(rows, "index") and rows.index.isin(list(names)).any()
    ):
        date = row_date(rows.index, rows.name)
        table = Aligned(as_numbers(rows.to_numpy())[None], date, tuple(rows.index))
    else:
        table = _as_table([rows] if isinstance(rows, float | int | np.number) else rows)
        # Numbers are names only where every series is among them.
        is_by_name = not isinstance(table.names, range) and (
            tuple(table.names) != tuple(range(len(table.names))) or set(names) <= set(table.names)
        )
        if not is_by_name and np.ndim(rows) == 1 and len(names) > 1:
            table = Aligned(table.values.T, None, names)
    if not is_by_name or tuple(table.names) == tuple(names):
        if table.values.shape[1] != len(names):
            message = f"a row needs {len(names):,} returns, not {table.values.shape[1]:,}"
            raise DataError(message, "wrong_shape")
        return Aligned(table.values, table.index, names)
    places = {name: i for i, name in enumerate(table.names)}
    if len(places) < len(table.names):
        raise DataError("two columns of the new rows have one name; rename one", "wrong_shape")
    if absent := [name for name in names if name not in places]:
        raise DataError(
            f"the new rows lack {list_names(absent)}; give NaN for a series that did not trade",
            "unknown_name",
        )
    return Aligned(table.values[:, [places[name] for name in names]], table.index, names)


def list_names(names: Sequence[Any], most: int = 8) -> str:
    """List names for a message."""
    plain = (name.item() if isinstance(name, np.generic) else name for name in names[:most])
    listed = ", ".join(map(repr, plain))
    return f"{listed} and {len(names) - most:,} more" if len(names) > most else listed


def separate_series(panel: Any) -> list[Series] | None:
    """Copy each series, under its name; None if the panel is a table with time down its rows."""
    if isinstance(panel, Mapping):
        named = zip(panel, on_one_clock(list(panel.values())), strict=True)
        return [_member(name, data).named(name) for name, data in named]
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(panel, pandas.Series | pandas.DataFrame):
        return _unstacked(panel)
    if "series" in getattr(type(panel), "__dataclass_fields__", ()):  # a Panel
        panel = panel.series
    elif isinstance(panel, ValuesView | Iterator) and not hasattr(panel, "schema"):
        panel = list(panel)
    elif not isinstance(panel, list | tuple) or _holds_rows(panel):
        return None
    members = [_member(position, data) for position, data in enumerate(on_one_clock(panel))]
    return [one.named(i) if one.name is None else one for i, one in enumerate(members)]


def _member(name: object, data: object) -> Series:
    """Copy one series of a panel, and put its name in any error."""
    try:
        return copy_series(data)
    except DataError as error:
        message = str(error).replace(", or use fit_many", "")
        raise DataError(f"series {name!r}: {message}", error.code) from None
    except TypeError as error:
        raise TypeError(f"series {name!r}: {error}") from None


def _unstacked(data: Any) -> list[Series] | None:
    """Split a pandas object whose MultiIndex stacks several series; None if it holds only one."""
    levels = stacked_levels(data.index)
    if not levels:
        return None
    if data.ndim == 2 and data.shape[1] > 1:
        raise DataError(
            f"the frame stacks several series, named by level {levels[0]} of the index, and has "
            f"{data.shape[1]} columns; pass only the column of returns",
            "stacked_panel",
        )
    groups = data.groupby(level=levels if len(levels) > 1 else levels[0], sort=False, observed=True)
    return [_member(name, group.droplevel(levels)).named(name) for name, group in groups]


def _is_sequence(item: object) -> bool:
    sized = hasattr(item, "__len__") and not isinstance(item, str | bytes)
    return sized and getattr(item, "ndim", 1) != 0


def _holds_rows(items: list[Any] | tuple[Any, ...]) -> bool:
    """Whether a list runs through time, as NumPy would read it, and not through series."""
    if not items or not all(map(_is_sequence, items)):
        return True
    width = len(items[0])
    if any(len(item) != width for item in items):
        return False
    if not all(isinstance(item, list | tuple | np.ndarray) for item in items):
        labels = getattr(items[0], "index", None)
        return hasattr(labels, "dtype") and is_text(labels)  # a frame's rows
    if len(items) < MIN_LENGTH <= width:
        return False
    if width > len(items):
        warn(
            f"The list was read as {len(items):,} days of {width:,} series. If each item is a "
            "series, pass np.column_stack(items); if it is a day, pass np.array(items).",
            "list_of_rows",
        )
    return True
