"""Returns as users pass them, turned into float64 with their labels kept aside."""

import re
import sys
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from garchmd._checks import Array
from garchmd._frozen import read_only


@dataclass(frozen=True, eq=False)
class Series:
    """Our own contiguous copy of one series. `index` is a pandas Index, datetime64s or None."""

    values: Array
    index: Any = None
    name: Any = None

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: Any) -> "Series":
        index = None if self.index is None else self.index[rows]
        return Series(self.values[rows], index, self.name)

    @property
    def dates(self) -> Any:
        """The index if it holds dates or periods, else None."""
        if self.index is None:
            return None
        return self.index if self.index.dtype.kind == "M" or hasattr(self.index, "asfreq") else None

    def label(self, position: int) -> str:
        """Name an observation by its date, or failing that by its position."""
        if self.dates is None:
            return f"{position:,}"
        return date_text(self.dates[position])

    def where(self, position: int) -> str:
        """Say where an observation is, for a message."""
        date = "" if self.dates is None else f" ({self.label(position)})"
        return f"position {position}{date}"

    def like(self, values: Any, name: str) -> Any:
        """Give values for each observation the pandas index that the input had."""
        if self.index is None or isinstance(self.index, np.ndarray):
            return read_only(values)
        return sys.modules["pandas"].Series(values, self.index, name=name, copy=True)


def disorder(index: Any) -> str | None:
    """Say whether dates are "newest_first", "unordered_dates" or "repeated_dates"."""
    if index is None or len(index) < 2:
        return None
    if index.dtype.kind != "M" and not hasattr(index, "asfreq"):
        # Other labels count if they are date objects or ISO text, which sort as dates do.
        if index.dtype.kind != "O" or not re.match(r"\d{4}-\d\d-\d\d", str(index[0])):
            return None
        index = np.array([str(label) for label in index])
    keys = getattr(index, "asi8", index)
    if keys.dtype.kind == "M":
        keys = keys.view(np.int64)
    if keys.dtype.kind == "i":
        keys = keys[keys != np.iinfo(np.int64).min]  # not NaT
    if (keys[1:] > keys[:-1]).all():
        return None
    if (keys[1:] >= keys[:-1]).all():
        return "repeated_dates"
    return "newest_first" if (keys[1:] <= keys[:-1]).all() else "unordered_dates"


def date_text(date: object) -> str:
    """Write a date, with its time only if it has one."""
    if isinstance(date, np.datetime64):
        return str(np.datetime_as_string(date, unit="auto")).replace("T", " ")
    return str(date).removesuffix(" 00:00:00")


def as_numbers(data: object, what: str = "returns") -> Array:
    """Convert to float64, without a copy if possible. Missing values become NaN."""
    if isinstance(data, np.ma.MaskedArray) and data.dtype.kind in "fiu":
        return np.asarray(np.ma.filled(data.astype(np.float64), np.nan))
    if isinstance(data, str | bytes) or hasattr(data, "__fspath__"):
        raise TypeError(f"{what} must be numbers, not {data!r}; read a file with read_returns")
    try:
        array = np.asarray(data)
    except ValueError as error:
        raise ValueError(f"{what} must be a rectangular array of numbers: {error}") from None
    if array.dtype.kind == "O" and not any(isinstance(v, str | bytes | bool) for v in array.flat):
        try:
            array = array.astype(np.float64)
        except (TypeError, ValueError, OverflowError):
            array = np.asarray(data)
    if array.dtype.kind not in "fiu":
        found = "text" if array.dtype.kind in "US" else f"{array.dtype} values"
        if array.ndim == 0:
            found = f"a {type(data).__name__}" + "; make it a DataFrame" * isinstance(data, dict)
        raise TypeError(f"{what} must be an array of real numbers, not {found}")
    return np.require(array, np.float64, "A")


def _from_pandas(data: Any) -> Array:
    dtypes = [data.dtype] if data.ndim == 1 else set(data.dtypes)
    if all(dtype.kind in "fiu" for dtype in dtypes):
        return as_numbers(data.to_numpy(np.float64, na_value=np.nan))
    return as_numbers(data.astype(object).where(data.notna(), None).to_numpy())


def _from_frame(frame: Any) -> tuple[Array, Any, list[Any]]:
    """Split a narwhals frame into its numbers, its one column of dates if any, and its names."""
    import narwhals.stable.v2 as nw

    schema = frame.schema
    dated = [name for name, dtype in schema.items() if dtype in (nw.Date, nw.Datetime)]
    names = [name for name in schema if [name] != dated]
    for name in names:
        if not schema[name].is_numeric() and frame[name].null_count() < len(frame):
            raise TypeError(f"column {name!r} holds {schema[name]} values, not numbers; drop it")
    values = np.empty((len(frame), len(names)), order="F")
    for position, name in enumerate(names):
        values[:, position] = frame[name].cast(nw.Float64).to_numpy()
    if len(dated) != 1:
        return values, None, names
    dates = frame[dated[0]].to_numpy()
    if getattr(schema[dated[0]], "time_zone", None):
        # datetime64 has no zone. Local time names the right day, unless a clock change folds it.
        local = frame[dated[0]].dt.replace_time_zone(None).to_numpy()
        dates = local if disorder(local) == disorder(dates) else dates
    return values, dates, names


def unpack(data: Any) -> tuple[Array, Any, list[Any] | None]:
    """Return the numbers of any array, series or frame, with its index and its column names."""
    if isinstance(data, np.ndarray | list | tuple | float):
        return as_numbers(data), None, None
    if isinstance(data, Series):
        return data.values, data.index, [data.name]
    if hasattr(data, "dates") and hasattr(data, "values") and hasattr(data, "kind"):
        return as_numbers(data.values), data.dates, [data.name]  # from read_returns
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(data, pandas.Series):
        return _from_pandas(data), data.index, [data.name]
    if pandas and isinstance(data, pandas.DataFrame):
        return _unpack_pandas_frame(data)
    import narwhals.stable.v2 as nw

    frame = nw.from_native(data, pass_through=True, allow_series=True)
    if isinstance(frame, nw.LazyFrame):
        raise TypeError("returns is a lazy frame; collect it first")
    if isinstance(frame, nw.Series):
        values, _, _ = _from_frame(frame.alias(frame.name or "returns").to_frame())
        return values, None, [frame.name or None]
    return _from_frame(frame) if isinstance(frame, nw.DataFrame) else (as_numbers(data), None, None)


def _unpack_pandas_frame(frame: Any) -> tuple[Array, Any, list[Any]]:
    kinds = [dtype.kind for dtype in frame.dtypes]
    if kinds.count("M") == 1:
        frame = frame.set_index(frame.columns[kinds.index("M")])
    try:
        return _from_pandas(frame), frame.index, list(frame.columns)
    except TypeError as error:
        odd = [name for name, dtype in frame.dtypes.items() if dtype.kind not in "fiu"]
        raise TypeError(f"{error}; drop or convert the columns {odd[:5]}") from None


def as_series(data: object, missing: str | None = None) -> tuple[Series, int]:
    """Copy one series of finite values. Also returns how many NaN `missing="drop"` removed."""
    values, index, names = unpack(data)
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    if values.ndim != 1:
        cure = "choose a column, or use fit_many" if values.ndim == 2 else "pass a 1-D array"
        raise ValueError(f"expected one series but got shape {values.shape}; {cure}")
    if isinstance(index, np.ndarray):
        index = read_only(index.copy())
    series = Series(read_only(values.copy()), index, names[0] if names else None)
    if np.isfinite(series.values).all():
        return series, 0
    if missing != "drop" or np.isinf(values).any():
        raise ValueError(describe_gaps(series, missing))
    kept = series[~np.isnan(values)]
    return replace(kept, values=read_only(kept.values)), len(series) - len(kept)


def describe_gaps(series: Series, missing: str | None = None) -> str:
    """Count the values that are not finite and point to the first."""
    gaps, infinite = np.isnan(series.values) & (missing != "drop"), np.isinf(series.values)
    counts = [f"{gaps.sum()} missing (NaN)"] * bool(gaps.any())
    counts += [f"{infinite.sum()} infinite"] * bool(infinite.any())
    bad = gaps | infinite
    cure = "remove them"
    if infinite.any():
        cure += " (a price of zero gives infinite log returns)"
    if missing == "raise" and gaps.any():
        cure += ', or pass missing="drop" to skip NaN'
    return (
        f"the series has {bad.sum()} non-finite value{'s' * int(bad.sum() > 1)}: "
        f"{' and '.join(counts)}, the first at {series.where(int(bad.argmax()))}; {cure}"
    )
