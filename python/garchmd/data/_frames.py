"""The numbers, labels and names in arrays, series and frames of any library."""

import sys
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from garchmd.base import Array, DataError
from garchmd.data._dates import as_dates, disorder, numbered_dates

Unpacked: TypeAlias = tuple[Array, Any, list[Any] | None]

_FLOAT = np.dtype(np.float64)
# Dropping a column of tickers would leave their returns mixed in one series.
_CURE = (
    "Where a column names stacked series, pivot them to columns for fit_many; otherwise convert "
    "or drop it"
)


def as_numbers(data: object, what: str = "returns") -> Array:
    """Convert to float64, without a copy if possible. Missing values become NaN."""
    if type(data) is np.ndarray and data.dtype is _FLOAT and data.flags.aligned:
        return data
    if isinstance(data, np.ma.MaskedArray) and data.dtype.kind in "fiu":
        return np.asarray(np.ma.filled(data.astype(np.float64), np.nan))
    if isinstance(data, str | bytes) or hasattr(data, "__fspath__"):
        raise TypeError(f"{what} must be numbers, not {data!r}; read a file with read_returns")
    try:
        array = np.asarray(data)
    except ValueError as error:
        message = f"{what} must be a rectangular array of numbers: {error}"
        raise DataError(message, "wrong_shape") from None
    if array.dtype.kind == "O" and not any(isinstance(v, str | bytes | bool) for v in array.flat):
        try:
            array = array.astype(np.float64)
        except (TypeError, ValueError, OverflowError):
            array = np.asarray(data)
    if array.dtype.kind not in "fiu":
        given = "text" if array.dtype.kind in "US" else f"{array.dtype} values"
        if array.ndim == 0:
            cure = "; choose one series, or use fit_many" if isinstance(data, Mapping) else ""
            given = f"a {type(data).__name__}{cure}"
        raise TypeError(f"{what} must be an array of real numbers, not {given}")
    return np.require(array, np.float64, "A")


def _from_pandas(data: Any) -> Array:
    dtypes = [data.dtype] if data.ndim == 1 else set(data.dtypes)
    if all(dtype.kind in "fiu" for dtype in dtypes):
        return as_numbers(data.to_numpy(np.float64, na_value=np.nan))
    return as_numbers(data.astype(object).where(data.notna(), None).to_numpy())


def unpack_foreign(data: Any) -> Unpacked:
    """Return the numbers of another library's object, with its index and its column names."""
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(data, pandas.Series):
        return _from_pandas(data), data.index, [data.name]
    if pandas and isinstance(data, pandas.DataFrame):
        return _unpack_pandas_frame(data)
    import narwhals.stable.v2 as nw

    frame = nw.from_native(_plain_arrow(data), pass_through=True, allow_series=True)
    if isinstance(frame, nw.LazyFrame):
        raise TypeError("returns is a lazy frame; collect it first")
    if isinstance(frame, nw.Series):
        values, _, _ = _from_frame(frame.alias(frame.name or "returns").to_frame())
        return values, None, [frame.name or None]
    return _from_frame(frame) if isinstance(frame, nw.DataFrame) else (as_numbers(data), None, None)


def _unpack_pandas_frame(frame: Any) -> Unpacked:
    """Unpack a pandas frame. If exactly one column holds dates, it becomes the index."""
    index = frame.index
    if frame.shape[1] > 1:
        others = [i for i, dtype in enumerate(frame.dtypes) if dtype.kind != "f"]
        columns = {i: sys.modules["pandas"].Index(frame.iloc[:, i]) for i in others}
        dated = [i for i, column in columns.items() if as_dates(column) is not None]
        if len(dated) == 1:
            index = columns[dated[0]]
            frame = frame.iloc[:, np.arange(frame.shape[1]) != dated[0]]
    try:
        return _from_pandas(frame), index, list(frame.columns)
    except TypeError as error:
        odd = [name for name, dtype in frame.dtypes.items() if dtype.kind not in "fiu"]
        raise TypeError(f"{error}, as in the columns {odd[:5]}. {_CURE}") from None


def _plain_arrow(data: Any) -> Any:
    """Turn the Arrow containers and types that narwhals does not know into those that it does."""
    arrow = sys.modules.get("pyarrow")
    if arrow is None:
        return data
    if isinstance(data, arrow.Array):
        return arrow.chunked_array([data])
    if isinstance(data, arrow.RecordBatch | arrow.RecordBatchReader | arrow.Table):
        data = arrow.table(data)
        for position, field in enumerate(data.schema):
            if field.type == arrow.date64():
                data = data.set_column(position, field.name, data[position].cast("timestamp[ms]"))
    return data


def _column_dates(column: Any) -> Any:
    """Return a narwhals column as datetime64s, or None if it does not hold dates."""
    import narwhals.stable.v2 as nw

    if column.dtype.is_integer() and len(column):
        return numbered_dates(column.to_numpy())
    if column.dtype == nw.String and len(column):
        labels = column.to_numpy().astype(str)
        if np.char.isdecimal(labels).all():
            return numbered_dates(labels.astype(np.float64))
        try:
            # NumPy would shift a time with an offset, and takes a bare number for a year.
            plain = (np.char.count(labels, "-") == 2) & (np.char.find(labels, "+") < 0)
            return np.char.rstrip(labels, "Z").astype("datetime64") if plain.all() else None
        except ValueError:
            return None
    if column.dtype not in (nw.Date, nw.Datetime):
        return None
    dates = column.to_numpy()
    if getattr(column.dtype, "time_zone", None):
        # datetime64 has no zone. Local time names the right day, unless a clock change folds it.
        local = column.dt.replace_time_zone(None).to_numpy()
        dates = local if disorder(local) == disorder(dates) else dates
    return dates


def _from_frame(frame: Any) -> Unpacked:
    """Split a narwhals frame into its numbers, its one column of dates if any, and its names."""
    import narwhals.stable.v2 as nw

    schema = frame.schema
    others = [name for name in schema if len(schema) > 1 and not schema[name].is_float()]
    dated = {name: dates for name in others if (dates := _column_dates(frame[name])) is not None}
    names = [name for name in schema if [name] != list(dated)]
    for name in names:
        if not schema[name].is_numeric() and frame[name].null_count() < len(frame):
            raise TypeError(f"column {name!r} holds {schema[name]} values, not numbers. {_CURE}")
    values = np.empty((len(frame), len(names)), order="F")
    for position, name in enumerate(names):
        values[:, position] = frame[name].cast(nw.Float64).to_numpy()
    return values, dated.popitem()[1] if len(dated) == 1 else None, names
