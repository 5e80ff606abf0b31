"""Returns as users pass them, turned into float64 with their labels kept aside."""

import sys
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from garchc.drivers.blocks import all_finite
from garchmd.base import Array, DataError, Note, Stored, read_only, set_frozen
from garchmd.data._dates import as_dates, date_text
from garchmd.data._frames import Unpacked, as_numbers, unpack_foreign
from garchmd.data._layouts import is_text, row_date, stacked_levels
from garchmd.data._returns import Returns

_UNLABELLED = np.ndarray, list, tuple, float


@dataclass(frozen=True, eq=False)
class Series(Stored):
    """Our own contiguous copy of one series. `index` is a pandas Index, datetime64s or None."""

    values: Array
    index: Any = None
    name: Any = None
    ranges: Array | None = None  # for a model that weighs them
    regressors: Array | None = None  # a row for each return: the mean's, then the variance's

    ALSO_STORED = ("dates",)  # a slice keeps the dates of the whole, whose labels told more

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: Any) -> "Series":
        columns = self.index, self.ranges, self.regressors
        index, *others = (None if x is None else x[rows] for x in columns)
        part = Series(self.values[rows], index, self.name, *others)
        if self.dates is not self.index:  # a few labels alone might be read otherwise
            set_frozen(part, dates=None if self.dates is None else self.dates[rows])
        return part

    @cached_property
    def dates(self) -> Any:
        """The index as datetime64s, a DatetimeIndex or a PeriodIndex; None if it has no dates."""
        return as_dates(self.index)

    def named(self, name: object, values: Array | None = None) -> "Series":
        """Return the series under another name, perhaps with other values, on the same dates."""
        return self.changed(name=name, values=self.values if values is None else values)

    def changed(self, **fields: Any) -> "Series":
        """Return the series with other fields than the index, without reading dates anew."""
        other = replace(self, **fields)
        set_frozen(other, dates=self.dates)
        return other

    @property
    def inputs(self) -> tuple[Array | None, Array | None]:
        """The ranges and the regressors, as the core takes them after the returns."""
        return self.ranges, self.regressors

    def keeping_ranges(self, is_wanted: bool) -> "Series":
        """Return the series, without its ranges unless they are wanted."""
        return self if is_wanted or self.ranges is None else self.changed(ranges=None)

    def without_labels(self) -> "Series":
        """Return the numbers alone, which are quicker to slice and to join."""
        return Series(self.values, None, None, *self.inputs)

    @property
    def span(self) -> str:
        """The number of returns and any first and last date, for a summary."""
        dates = "" if self.dates is None else f", {self.label(0)} to {self.label(-1)}"
        return f"{len(self):,}{dates}"

    def label(self, position: int) -> str:
        """Name an observation by its date, or failing that by its position."""
        if self.dates is None:
            return f"{position:,}"
        return date_text(self.dates[position])

    def where(self, position: int) -> str:
        """Say where an observation is, for a message."""
        date = "" if self.dates is None else f" ({self.label(position)})"
        return f"position {position}{date}"

    @property
    def is_pandas(self) -> bool:
        """Whether the labels are a pandas index."""
        return not (self.index is None or isinstance(self.index, np.ndarray))

    def like(self, values: Any, name: str) -> Any:
        """Give values for each observation the pandas index that the input had."""
        if not self.is_pandas:
            return read_only(values)
        return sys.modules["pandas"].Series(values, self.index, name=name, copy=True)


def unpack(data: Any) -> Unpacked:
    """Return the numbers of any array, series or frame, with its index and its column names."""
    if isinstance(data, _UNLABELLED):
        return as_numbers(data), None, None
    if isinstance(data, Series):
        return data.values, data.index, [data.name]
    if isinstance(data, Returns):
        return as_numbers(data.values), data.dates, [data.name]
    return unpack_foreign(data)


def copy_series(data: object, wanted: object = None) -> Series:
    """Copy one series, whatever its values. `wanted` is its expected name, for a message."""
    values, index, names = unpack(data)
    name = names[0] if names else None
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    if values.ndim != 1:
        cure = "choose a column, or use fit_many" if values.ndim == 2 else "pass a 1-D array"
        raise DataError(f"expected one series but got shape {values.shape}; {cure}", "wrong_shape")
    if isinstance(index, np.ndarray):
        index = read_only(index.copy())
    elif index is not None:
        if levels := stacked_levels(index):
            raise DataError(
                f"these are several series stacked in one, named by level {levels[0]} of the "
                "index; pass them to fit_many, or choose one with "
                f".xs({index.unique(levels[0]).tolist()[0]!r}, level={levels[0]})",
                "stacked_panel",
            )
        if len(values) > 1 and row_date(index, name) is not None and is_text(index):
            raise row_error(index, wanted)
    return Series(read_only(values.copy()), index, name)


def row_error(index: Any, wanted: object) -> DataError:
    """Return the error for a frame's row in place of a series, perhaps of the one named."""
    column = wanted if wanted in index else index.tolist()[0]
    return DataError(
        f"this is one row of a frame, with a value for each of {len(index):,} series, not one "
        f"series in time; take a column of the frame, such as frame[{column!r}]",
        "row_for_series",
    )


def as_series(
    data: object, missing: str | None = None, wanted: object = None
) -> tuple[Series, int]:
    """Copy one series of finite values. Also returns how many NaN `missing="drop"` removed."""
    series = copy_series(data, wanted)
    if all_finite(series.values):
        return series, 0
    if missing != "drop" or np.isinf(series.values).any():
        reason = gaps(series, missing)
        raise DataError(reason.message, reason.code)
    kept = without_gaps(series)
    return kept, len(series) - len(kept)


def without_gaps(series: Series) -> Series:
    """Leave out the NaN."""
    kept = series[~np.isnan(series.values)]
    read_only(kept.values)
    return kept


def gaps(series: Series, missing: str | None = None) -> Note:
    """Count the values that are not finite and point to the first, in a clause."""
    absent, infinite = np.isnan(series.values) & (missing != "drop"), np.isinf(series.values)
    kinds = {"missing (NaN)": absent.sum(), "infinite": infinite.sum()}
    counts = [f"{count} {kind}" for kind, count in kinds.items() if count]
    bad = absent | infinite
    text = (
        f"the series has {bad.sum()} non-finite {'values' if bad.sum() > 1 else 'value'}: "
        f"{' and '.join(counts)}, the first at {series.where(int(bad.argmax()))}"
    )
    if infinite.any():
        return Note(
            "infinite_values",
            f"{text}; a price of zero gives infinite returns: remove it if it is a mistake, and "
            "take differences of levels that do reach zero",
        )
    cure = ', or pass missing="drop" to skip NaN' if missing == "raise" else ""
    return Note("missing_values", f"{text}; remove them{cure}")
