"""Panels that are not rectangles: lists, mappings and stacks of series."""

import sys
from collections.abc import Iterator, Mapping, ValuesView
from typing import Any

import numpy as np

from garchc.base.records import MIN_LENGTH
from garchmd.base import DataError, warn
from garchmd.data._layouts import is_text, stacked_levels
from garchmd.data._series import Series, copy_series
from garchmd.data._stamps import on_one_clock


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
