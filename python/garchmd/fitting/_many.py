"""Fitting every column of a panel."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from garchc.base.records import Flag
from garchc.drivers.batch import gather
from garchmd.base import (
    Array,
    DataError,
    check_choice,
    chunk_threads,
    progress_bar,
    read_only,
    run_chunks,
    warn,
)
from garchmd.data import (
    Aligned,
    Regressors,
    Series,
    match_regressors,
    may_be_ratios,
    out_of_order,
    price_ratios,
    ratio_base,
    separate_series,
    unpack,
    without_gaps,
)
from garchmd.estimators import CHUNK, Estimates, Estimator, Setup, empty_estimates, fit_windows
from garchmd.forecast import sees_returns
from garchmd.models import check_regressors, regressors_of, setup_of
from garchmd.results import Fits, warn_of_trouble

if TYPE_CHECKING:
    from concurrent.futures import Executor

CHECKED = 100  # series, for a regressor that sees their returns


@dataclass(frozen=True, eq=False)
class _Columns:
    """Our copy of a panel, a column to a row, with each one's start and length."""

    rows: Array
    spans: NDArray[np.intp]
    index: Any
    names: list[Any] | None

    @cached_property
    def first(self) -> Series:
        """The first column, whose dates the others share."""
        return Series(self.rows[0], self.index)

    def __call__(self, position: int) -> Series:
        start, length = self.spans[:, position]
        name = self.names[position] if self.names else None
        return self.first.named(name, self.rows[position])[start : start + length]


@dataclass(frozen=True, eq=False)
class _Batch:
    """A panel of any layout as windows of one flat array."""

    data: Array
    starts: NDArray[np.intp]
    lengths: NDArray[np.intp]
    names: Sequence[Any]
    series: Callable[[int], Series]
    dates: list[tuple[str, Any]]  # each set of them, and how a warning about it begins
    dropped: Sequence[int] = ()
    hint: str = ""
    table: Aligned | None = None
    regressors: Array | None = None  # a row for each value of the data

    def windows(self, part: slice) -> tuple[Any, ...]:
        """Return the regressors, data, starts and lengths of some series."""
        starts, lengths = self.starts[part], self.lengths[part]
        span = slice(starts[0], starts[-1] + lengths[-1])
        regressors = None if self.regressors is None else self.regressors[span]
        return regressors, self.data[span], starts - starts[0], lengths


def _from_table(panel: Any, drop: bool, threads: int) -> _Batch:
    values, index, names = unpack(panel)
    values = values[:, None] if values.ndim == 1 else values
    if values.ndim != 2 or not values.size:
        message = f"panel must have a column for each series, not shape {values.shape}"
        raise DataError(message, "wrong_shape")
    rows = np.empty(values.shape[::-1])
    spans, count = gather(values, rows, threads), len(rows)
    columns = _Columns(read_only(rows), spans, index, names)
    labels, dates = tuple(names) if names else range(count), [("", columns.first.dates)]
    hint = "Time must run along axis 0. " * (count > len(values))
    table = Aligned(columns.rows.T, index, labels, hasattr(index, "nlevels"))
    if drop and np.count_nonzero(~np.isnan(rows)) < spans[1].sum():
        ragged = _from_series([columns(position) for position in range(count)], drop)
        return replace(ragged, names=labels, dates=dates, hint=hint, table=table)
    starts = spans[0] + len(values) * np.arange(count)
    return _Batch(rows.ravel(), starts, spans[1], labels, columns, dates, hint=hint, table=table)


def _from_series(members: list[Series], drop: bool) -> _Batch:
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
    lengths = np.array([len(one) for one in kept], np.intp)
    data, names = np.concatenate([one.values for one in kept]), tuple(one.name for one in kept)
    dates = [(f"Series {one.name!r}: ", one.dates) for one in kept]
    return _Batch(
        data, lengths.cumsum() - lengths, lengths, names, kept.__getitem__, dates, dropped
    )


def _with_regressors(
    batch: _Batch, setup: Setup, given: Sequence[Regressors], missing: str
) -> _Batch:
    """Give each series its own rows of them."""
    members, table = [batch.series(i) for i in range(len(batch.lengths))], batch.table
    if table is None:
        own = [match_regressors(member, given, missing) for member in members]
    else:
        is_there = ~np.isnan(table.values)
        needed = Series(np.where(is_there.any(axis=1), 0.0, np.nan), table.index)
        shared = match_regressors(needed, given, missing)
        firsts = is_there.argmax(axis=0).tolist()
        own = [
            shared[there] if there.sum() == len(member) else shared[first : first + len(member)]
            for member, there, first in zip(members, is_there.T, firsts, strict=True)
        ]
    kept = [
        member.changed(regressors=rows)[~np.isnan(rows).any(axis=1) | (missing != "drop")]
        for member, rows in zip(members, own, strict=True)
    ]
    longest = max(kept, key=len)
    check_regressors(setup, np.nan_to_num(longest.regressors))  # type: ignore[arg-type]
    for series in kept[:CHECKED]:
        if np.isfinite(series.values).all() and (note := sees_returns(setup, series)):
            warn(f"Series {series.name!r}: " * (series.name is not None) + note.message, note.code)
            break
    lengths = np.array([len(one) for one in kept], np.intp)
    lacking = [len(member) - len(one) for member, one in zip(members, kept, strict=True)]
    return replace(
        batch,
        data=np.concatenate([one.values for one in kept]),
        starts=lengths.cumsum() - lengths,
        lengths=lengths,
        series=kept.__getitem__,
        dropped=np.add(lacking, batch.dropped or 0).tolist(),
        table=None if any(lacking) else table,
        regressors=np.concatenate([np.asarray(one.regressors) for one in kept]),
    )


def _rows_of_longest(batch: _Batch) -> Array | None:
    return (
        None if batch.regressors is None else batch.series(int(batch.lengths.argmax())).regressors
    )


def _fit_part(setup: Setup, threads: int, regressors: Array | None, *windows: Any) -> Estimates:
    data, starts, lengths = windows
    return fit_windows(setup, data, starts, lengths, threads, regressors=regressors)


def fit_many(
    panel: Any,
    method: str | Estimator | None = None,
    *,
    model: str = "garch",
    mean: str = "constant",
    in_mean: str | None = None,
    x: Any = None,
    variance_x: Any = None,
    missing: str = "raise",
    threads: int | None = None,
    executor: "Executor | None" = None,
    progress: bool | None = None,
) -> Fits:
    """Fit a model to every series of a panel, in parallel.

    Parameters
    ----------
    panel : array-like of shape (n, series), or a mapping or list of series
        NumPy, pandas, polars or Arrow, with a column for each series; a mapping of names to
        series, or a list of them, of any lengths; or a pandas Series that stacks them. Each one's
        leading and trailing NaN are trimmed. One that cannot be fitted gets a reason and does not
        stop the others.
    method, model, mean, in_mean, x, variance_x
        As for `fit`. All the series share the regressors, which have a row for each of the panel's.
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
    Fits
        Arrays of estimates, and the whole `Fit` of any column.

    Warns
    -----
    GarchWarning
        If some column failed, did not converge, fits very poorly, is far from the likelihood's
        volatility, or looks like prices or their ratios.
    """
    given = regressors_of(x, variance_x)
    setup = setup_of(method, model, mean, None, in_mean, given)
    threads = chunk_threads(threads, executor)
    drop = check_choice("missing", missing, ("raise", "drop")) == "drop"
    members = separate_series(panel)
    batch = _from_table(panel, drop, threads) if members is None else _from_series(members, drop)
    batch = _with_regressors(batch, setup, given, missing) if given else batch
    setup, count = setup.centred_on(_rows_of_longest(batch)), len(batch.lengths)
    with progress_bar(progress, count, "Fitting") as tick:
        if executor is None:
            windows = batch.data, batch.starts, batch.lengths
            estimates = fit_windows(
                setup, *windows, threads, tick=tick, regressors=batch.regressors
            )
        else:
            estimates = empty_estimates(setup, count)
            size = max(CHUNK // 8 // int(batch.lengths.max(initial=1)), 1)
            parts = (slice(first, first + size) for first in range(0, count, size))
            tasks = ((p, (setup, threads, *batch.windows(p))) for p in parts)
            for part, found in run_chunks(_fit_part, tasks, executor):
                estimates[part] = found
                tick(len(found))
    fits = Fits(estimates, setup, batch.names, batch.series, batch.dropped, batch.table)
    _warn_of_input(batch, fits)
    warn_of_trouble(fits, "series", batch.hint)
    return fits


def _warn_of_input(batch: _Batch, fits: Fits) -> None:
    for lead, dates in batch.dates:
        if note := out_of_order(dates):
            warn(lead + note.message, note.code)
            break
    levels = fits._estimates["flags"] & Flag.LIKE_PRICES.value
    suspects = may_be_ratios(batch.data, batch.starts, batch.lengths).tolist()
    bases = {i: ratio_base(batch.series(i).values) for i in suspects if not levels[i]}
    if ratios := [i for i, base in bases.items() if base]:
        some = f"{len(ratios):,} of {len(fits):,} series, such as {fits.names[ratios[0]]},"
        note = price_ratios(bases[ratios[0]], some)
        warn(note.message, note.code)
