"""Regressors: matching them to the returns' rows, and checking what they hold."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from garchmd.base import Array, DataError, Note, read_only
from garchmd.data._dates import date_text
from garchmd.data._paired import rows_by_label
from garchmd.data._series import Series, unpack

LARGEST = 1e100  # a value of this size or more is refused like an infinite one
ALIKE = 0.98  # the rank correlation above which a regressor is taken to be made from the return
FOLLOWS = 0.3  # the rank correlation above which a regressor's changes follow the return
_FEWEST_ALIKE, _FEWEST_FOLLOWING = 30, 200  # rows, below which chance could reach ALIKE or FOLLOWS
_LATEST = 5000  # only so many rows are looked at


@dataclass(frozen=True, eq=False)
class Regressors:
    """One argument's columns, each with its own labels. `option` is the argument's name."""

    option: str
    columns: tuple[Series, ...] = ()
    is_named: bool = False

    def __post_init__(self) -> None:
        if twice := [name for name in self.names if self.names.count(name) > 1]:
            message = f"{self.option} has two columns named {twice[0]!r}"
            raise DataError(message, "regressors_collinear")

    @property
    def names(self) -> tuple[str, ...]:
        """The name of each column, or its position if it has none."""
        return tuple(str(column.name) for column in self.columns)

    def matching(self, names: Sequence[str]) -> "Regressors":
        """Return the columns that a fit has: by name if these have names, else by position."""
        by_name = dict(zip(self.names, self.columns, strict=True))
        is_positional = tuple(names) == tuple(map(str, range(len(names))))
        if self.is_named and set(names) <= set(by_name):
            return Regressors(self.option, tuple(by_name[name] for name in names))
        if len(by_name) == len(names) and (len(by_name) == 1 or is_positional or not self.is_named):
            renamed = map(Series.named, self.columns, names)
            return Regressors(self.option, tuple(renamed))
        raise DataError(
            f"the fit's {self.option} has the columns {list(names)}, but this one has "
            f"{list(by_name) if self.is_named else len(by_name)}",
            "regressors_misaligned",
        )


def _as_floats(data: Any) -> Any:
    """Turn the truth values of a dummy into numbers."""
    if hasattr(data, "select_dtypes"):
        return data.astype(dict.fromkeys(data.select_dtypes(["bool", "boolean"]).columns, float))
    if hasattr(data, "cast") and type(data).__module__.startswith("polars"):
        import polars

        return data.cast({polars.Boolean: float} if hasattr(data, "columns") else float)
    if isinstance(data, list | tuple | int | float | np.generic):
        data = np.array(data, ndmin=1) if np.size(data) else data
    is_truth = getattr(getattr(data, "dtype", None), "kind", "") == "b"
    return data.astype(float) if is_truth else data


def as_regressors(data: Any, option: str, row_of: int = 0) -> Regressors:
    """Read an array, series, frame or mapping. With `row_of`, so many numbers are one row."""
    if data is None or isinstance(data, Regressors):
        return data or Regressors(option)
    if isinstance(data, Mapping):
        parts = {name: as_regressors(one, option).columns for name, one in data.items()}
        if any(len(part) != 1 for part in parts.values()):
            raise DataError(f"each value of {option} must be one series", "wrong_shape")
        return Regressors(option, tuple(part[0].named(name) for name, part in parts.items()), True)
    try:
        values, index, names = unpack(_as_floats(data))
    except (TypeError, ValueError) as error:
        raise TypeError(f"{option} must hold numbers: {str(error).split('. Where')[0]}") from None
    if values.ndim == 1 and row_of > 1:
        is_row = hasattr(index, "nlevels") and index.dtype.kind in "OUT"
        names = index.tolist() if is_row and index is not None else None
        values, index = values[None], None
    values = values[:, None] if values.ndim == 1 else values
    if values.ndim != 2 or not values.shape[1]:
        message = f"{option} must have a column for each regressor, not shape {values.shape}"
        raise DataError(message, "wrong_shape")
    is_named = bool(names) and None not in (names or ())
    first = Series(values[:, 0], index)
    labels = names if names and is_named else range(values.shape[1])
    return Regressors(option, tuple(map(first.named, labels, values.T)), is_named)


def _instants(dates: Any) -> NDArray[np.datetime64]:
    if getattr(dates, "tz", None):
        dates = dates.tz_convert(None)
    return np.asarray(getattr(dates, "start_time", dates), "datetime64[us]")


def _by_date(series: Series, column: Series, title: str, code: str) -> NDArray[np.intp]:
    """Return the column's row with the date of each return, or -1."""
    zones = [bool(getattr(one.dates, "tz", None)) for one in (series, column)]
    if zones[0] != zones[1]:
        raise DataError(
            f"the dates of {title} and of the returns cannot be compared; give both a time zone or "
            "neither",
            code,
        )
    wanted, offered = _instants(series.dates), _instants(column.dates)
    if np.array_equal(wanted, offered):
        return np.arange(len(wanted))
    order = np.argsort(offered, kind="stable")
    places = np.searchsorted(offered[order], wanted)
    counts = np.searchsorted(offered[order], wanted, "right") - places
    if (counts > 1).any():
        date = series.label(int(np.argmax(counts > 1)))
        raise DataError(f"{title} has several rows for {date}", code)
    if not counts.any() and len(wanted):
        span = f"{column.label(0)} to {column.label(-1)}" if len(column) else "nowhere"
        raise DataError(
            f"{title} has none of the returns' dates: its own run from {span}, and theirs from "
            f"{series.label(0)} to {series.label(-1)}",
            code,
        )
    return np.where(counts, order[np.minimum(places, len(order) - 1)], -1)


def _places(series: Series, column: Series, title: str, code: str) -> NDArray[np.intp]:
    """Return the column's row for each return, or -1."""
    if series.dates is not None and column.dates is not None:
        return _by_date(series, column, title, code)
    both_undated = series.dates is column.dates
    if both_undated and (rows := rows_by_label(series, column, title, code)) is not None:
        return rows
    if len(column) != len(series):
        hint = "; the first price has no return" if len(column) == len(series) + 1 else ""
        raise DataError(
            f"{title} has {len(column):,} rows for {len(series):,} returns, and without dates on "
            f"both sides they must correspond one to one{hint}",
            code,
        )
    return np.arange(len(series))


def match_regressors(series: Series, given: Sequence[Regressors], missing: str | None) -> Array:
    """Return a row for each return. With "drop", what is missing is NaN."""
    columns = [match_column(series, column, title, missing) for title, column in _titled(given)]
    return read_only(np.ascontiguousarray(np.column_stack(columns)))


def _titled(given: Sequence[Regressors]) -> list[tuple[str, Series]]:
    """List every column with the name of its parameter."""
    return [(f"{table.option}[{one.name}]", one) for table in given for one in table.columns]


def match_column(
    series: Series,
    column: Series,
    title: str,
    missing: str | None,
    code: str = "regressors_misaligned",
) -> Array:
    """Return a column's value for each return, and refuse one that is absent or infinite."""
    places = _places(series, column, title, code)
    values: Array = np.append(column.values, np.nan)[places]
    is_bad = ~np.isnan(series.values) & ~(np.abs(values) < LARGEST)
    is_bad &= ~np.isnan(values) if missing == "drop" else True
    if not is_bad.any():
        return values
    first = int(is_bad.argmax())
    where = f"{is_bad.sum():,} of the returns, the first at {series.where(first)}"
    if not np.isnan(values[first]):
        raise DataError(f"{title} is infinite, or too large, for {where}", "infinite_values")
    if missing == "raise":
        where += '; fill them in, or pass missing="drop" to skip those returns'
    if places[first] < 0:
        raise DataError(f"{title} has no row for {where}", code)
    raise DataError(f"{title} is missing (NaN) for {where}", "missing_values")


def coming_rows(given: Sequence[Regressors], horizon: int, last_dates: Any) -> Array:
    """Return a row for each coming step. Dated rows count from after the last return."""
    columns = []
    for title, column in _titled(given):
        values, after = column.values, ""
        if column.dates is not None and last_dates is not None:
            dates, last = _instants(column.dates), _instants(last_dates[-1:])[0]
            values = values[np.argsort(dates, kind="stable")][np.sort(dates) > last]
            after = f" after {date_text(last_dates[-1])}"
        elif len(values) == 1 and column.dates is None:  # one value holds for every step
            values = np.repeat(values, horizon)
        if len(values) < horizon or (len(values) > horizon and not after):
            rows = "row" if len(values) == 1 else "rows"
            raise DataError(
                f"{title} has {len(values):,} {rows}"
                f"{after}, for a horizon of {horizon:,}; give it one for each coming step",
                "regressors_misaligned",
            )
        if not (np.abs(values[:horizon]) < LARGEST).all():
            raise DataError(f"{title} must be finite", "missing_values")
        columns.append(values[:horizon])
    return read_only(np.ascontiguousarray(np.column_stack(columns)))


def refuse_collinear(rows: Array, names: Sequence[str], constant: str | None) -> None:
    """Raise if a column is constant or a mix of others. `constant` names the intercept, if any."""
    if len(rows) <= len(names) + 1:
        return  # the series is too short, which is the better message
    scaled = rows / np.maximum(np.abs(rows).max(axis=0), 1e-300)
    centred = scaled - scaled.mean(axis=0) if constant else scaled
    sizes = np.linalg.norm(centred, axis=0)
    if (flat := sizes <= 1e-12 * np.sqrt(len(rows))).any():
        name, value = names[flat.argmax()], rows[0, flat.argmax()]
        role = f", which {constant} already stands for" if value else ""
        message = f"{name} is constant at {value:g}{role}; leave it out"
        raise DataError(message, "regressor_constant")
    triangle = np.asarray(np.linalg.qr(centred / sizes, "r"))
    if (repeats := np.abs(np.diag(triangle)) < 1e-6).any():
        last = int(repeats.argmax())
        weights = np.linalg.solve(triangle[:last, :last], triangle[:last, last])
        others = [names[k] for k in np.flatnonzero(np.abs(weights) > 1e-5).tolist()]
        rest = scaled[:, last] - scaled[:, :last] @ (weights * sizes[last] / sizes[:last])
        if abs(rest.mean()) > 1e-6:
            others.append(f"a constant ({constant})")
        message = f"{names[last]} is collinear with {', '.join(others)}; leave one of them out"
        raise DataError(message, "regressors_collinear")


def _ranks(values: Array) -> Array:
    return np.asarray(np.searchsorted(np.sort(values), values), float)


def _agree(first: Array, second: Array) -> bool:
    """Whether two series are nearly the same, both in their levels and in their changes."""
    if not np.ptp(np.diff(first)) * np.ptp(np.diff(second)):
        return False
    pairs = (first, second), (np.diff(first), np.diff(second))
    return all(abs(np.corrcoef(*pair)[0, 1]) > ALIKE for pair in pairs)


def look_ahead(returns: Array, rows: Array, names: Sequence[str]) -> Note | None:
    """Notice a regressor that is its own row's return, or that return's size."""
    returns, rows = returns[-_LATEST:], rows[-_LATEST:]
    if len(returns) < _FEWEST_ALIKE:
        return None
    forms = [returns, np.abs(returns), np.abs(returns - returns.mean())]
    forms += [np.minimum(returns, 0), np.maximum(returns, 0), np.sign(returns)]
    forms = [_ranks(one) for one in forms]
    for name, column in zip(names, rows.T, strict=True):
        ranks = _ranks(column)
        if any(_agree(ranks, one) for one in forms):
            return Note(
                "look_ahead",
                f"{name} is evidently the return of its own row, or is made from it, so the model "
                "sees the answer. A regressor must be known before its return: move it one row "
                "later.",
            )
    return None


def moves_with_returns(returns: Array, rows: Array, names: Sequence[str]) -> Note | None:
    """Notice a regressor whose changes follow its own row's return, as a closing value's do."""
    returns, rows = returns[-_LATEST:], rows[-_LATEST:]
    if len(returns) < _FEWEST_FOLLOWING:
        return None
    forms = [one for one in (_ranks(returns[1:]), _ranks(np.abs(returns[1:]))) if np.ptp(one)]
    for name, column in zip(names, rows.T, strict=True):
        changes = _ranks(np.diff(column))
        # A dummy or a pattern by the clock has few values, and is known beforehand.
        if len(np.unique(changes)) > len(changes) / 10 and any(
            abs(np.corrcoef(changes, one)[0, 1]) > FOLLOWS for one in forms
        ):
            return Note(
                "same_day",
                f"{name} moves with its own row's return. If it is known only afterwards, as a "
                "closing value or a range is, the fit describes the past and cannot forecast: move "
                "it one row later.",
            )
    return None
