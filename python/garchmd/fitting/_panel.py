"""Fitting every series of a panel."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from garchc.base.records import Flag
from garchc.drivers.batch import gather
from garchmd.base import DataError, check_choice, chunk_threads, read_only, warn, warn_of
from garchmd.data import (
    Aligned,
    Columns,
    Regressors,
    Separate,
    Series,
    Windows,
    match_regressors,
    may_be_ratios,
    out_of_order,
    price_ratios,
    ratio_base,
    separate_series,
    unpack,
    without_gaps,
)
from garchmd.estimators import Estimator, Setup
from garchmd.fitting._options import check_regressors, regressors_of
from garchmd.fitting._spec import as_spec, forecaster_of
from garchmd.forecast import Fitted, FittedAverage, ModelForecaster, Run, sees_returns
from garchmd.notes import warn_of_trouble
from garchmd.results import Blends, Fits

CHECKED = 100  # series, for a regressor that sees their returns


def _from_table(panel: Any, drop: bool, threads: int) -> tuple[Windows, Aligned]:
    """Copy a table's columns, and trim the NaN at their ends."""
    values, index, names = unpack(panel)
    values = values[:, None] if values.ndim == 1 else values
    if values.ndim != 2 or not values.size:
        message = f"panel must have a column for each series, not shape {values.shape}"
        raise DataError(message, "wrong_shape")
    copy = np.empty(values.shape[::-1])
    firsts, lengths = gather(values, copy, threads)
    labels = tuple(names) if names else range(len(copy))
    table = Aligned(read_only(copy).T, index, labels, hasattr(index, "nlevels"))
    starts = firsts + len(values) * np.arange(len(copy))
    columns = Columns(Series(copy.ravel()), starts, lengths, table.rows, names)
    if drop and np.count_nonzero(~np.isnan(copy)) < lengths.sum():
        return _from_series([columns[i] for i in range(len(columns))], drop), table
    return columns, table


def _from_series(members: list[Series], drop: bool) -> Windows:
    """Trim the NaN at each series' ends and, with `drop`, skip those inside."""
    if not members:
        raise DataError("the panel holds no series", "wrong_shape")
    kept, dropped = [], []
    for member in members:
        known = np.flatnonzero(~np.isnan(member.values))
        trimmed = member[known[0] : known[-1] + 1] if len(known) else member[:0]
        # An infinite value fails the series anyway, and its reason should give its true position.
        skip = drop and len(known) < len(trimmed) and not np.isinf(trimmed.values).any()
        kept.append(without_gaps(trimmed) if skip else trimmed)
        dropped.append(len(trimmed) - len(kept[-1]))
    return Separate(kept, dropped)


def _with_regressors(
    windows: Windows, table: Aligned | None, setup: Setup, given: Sequence[Regressors], missing: str
) -> Windows:
    """Give each series its own rows of the regressors."""
    members = [windows[i] for i in range(len(windows))]
    if table is None:
        matched = [match_regressors(member, given, missing) for member in members]
    else:
        is_there = ~np.isnan(table.values)
        needed = Series(np.where(is_there.any(axis=1), 0.0, np.nan), table.index)
        shared, firsts = match_regressors(needed, given, missing), is_there.argmax(axis=0).tolist()
        matched = [
            shared[there] if there.sum() == len(member) else shared[first : first + len(member)]
            for member, there, first in zip(members, is_there.T, firsts, strict=True)
        ]
    kept = [
        member.changed(regressors=rows)[~np.isnan(rows).any(axis=1) | (missing != "drop")]
        for member, rows in zip(members, matched, strict=True)
    ]
    check_regressors(setup, np.nan_to_num(max(kept, key=len).regressors))  # type: ignore[arg-type]
    for series in kept[:CHECKED]:
        if np.isfinite(series.values).all() and (note := sees_returns(setup, series)):
            text = note.message if series.name is None else f"Series {series.name!r}: {note}"
            warn(text, note.code)
            break
    lacking = windows.lengths - [len(one) for one in kept]
    return Separate(kept, np.add(lacking, windows.dropped or 0).tolist())


def fit_many(
    panel: Any,
    method: str | Estimator | None = None,
    *,
    model: Any = "garch",
    mean: str = "constant",
    in_mean: str | None = None,
    x: Any = None,
    variance_x: Any = None,
    missing: str = "raise",
    threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> Any:
    """Fit a model to every series of a panel, in parallel.

    Parameters
    ----------
    panel : array-like of shape (n, series), or a mapping or list of series
        NumPy, pandas, polars or Arrow, with a column for each series; a mapping of names to
        series, or a list of them, of any lengths; or a pandas Series that stacks them. Each one's
        leading and trailing NaN are trimmed. One that cannot be fitted gets a reason and does not
        stop the others.
    method, model, mean, in_mean, x, variance_x
        As for `fit`; the model may also be a `Spec`. All the series
        share the regressors, which have a row for each of the panel's.
    missing : {"raise", "drop"}
        Whether a NaN inside a series, such as a holiday, fails that series or is skipped.
    threads : int, optional
        By default OMP_NUM_THREADS, or the CPUs that the process may use; with an executor, 1 in
        each task. The results do not depend on it.
    executor : concurrent.futures.Executor, optional
        Where chunks of columns run, such as a Dask client's ``get_executor()``.
    progress : bool, optional
        By default a bar shows on a terminal or in a notebook.

    Returns
    -------
    Fits, or for the blend Blends
        Arrays of estimates and forecasts, and the whole result of any column. No ranges are used.

    Warns
    -----
    GarchWarning
        If some column failed, did not converge, fits very poorly, is far from the likelihood's
        volatility, or looks like prices or their ratios.
    """
    given = regressors_of(x, variance_x)
    forecaster = forecaster_of(as_spec(model, method, mean, in_mean), None, given)
    threads = chunk_threads(threads, executor)
    drop = check_choice("missing", missing, ("raise", "drop")) == "drop"
    if (members := separate_series(panel)) is None:
        windows, table = _from_table(panel, drop, threads)
    else:
        windows, table = _from_series(members, drop), None
    names = table.names if table else tuple(member.name for member in members or ())
    hint = "Time must run along axis 0. " if table and len(names) > len(table.values) else ""
    if given:
        count = windows.lengths.sum()
        windows = _with_regressors(windows, table, forecaster.setup, given, missing)
        longest = windows[int(windows.lengths.argmax())]
        forecaster = ModelForecaster(forecaster.setup.centred_on(longest.regressors))
        table = table if windows.lengths.sum() == count else None
    fitted = forecaster.fit(windows, None, Run(threads, executor, progress))
    _warn_of_input(fitted, names, table)
    warn_of_trouble(fitted, names, "series", hint)
    return (Blends if isinstance(fitted, FittedAverage) else Fits)(fitted, names, table)


def _warn_of_input(fitted: Fitted, names: Sequence[Any], table: Aligned | None) -> None:
    """Warn of the first dates that are out of order, and of series that are ratios of prices."""
    windows, is_level = fitted.lead.windows, fitted.lead.has(Flag.LIKE_PRICES)
    for position, dates in [(0, table.rows.dates)] if table else windows.calendars():
        if note := out_of_order(dates):
            warn(note.message if table else f"Series {names[position]!r}: {note}", note.code)
            break
    suspects = [i for i in may_be_ratios(windows).tolist() if not is_level[i]]
    if bases := {i: base for i in suspects if (base := ratio_base(windows[i].values))}:
        some = f"{len(bases):,} of {len(names):,} series, such as {names[min(bases)]},"
        warn_of([price_ratios(bases[min(bases)], some)])
