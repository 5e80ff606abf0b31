"""Fitting every column of a panel."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from garchc import _batch
from garchc._records import Flag
from garchmd._advice import spell
from garchmd._checks import Array
from garchmd._frozen import read_only
from garchmd._notes import warn
from garchmd._progress import Tick, progress_bar
from garchmd._series import Series, unpack
from garchmd.estimators._base import Estimator
from garchmd.estimators._methods import as_estimator
from garchmd.fitting._caveats import instead_of
from garchmd.fitting._driver import CHUNK, ESTIMATE, Estimates, fit_windows
from garchmd.fitting._executor import chunk_threads, run_chunks
from garchmd.fitting._fits import Fits
from garchmd.fitting._remarks import POOR_FIT, warn_of_disorder
from garchmd.fitting._single import has_constant_mean

if TYPE_CHECKING:
    from concurrent.futures import Executor


@dataclass(frozen=True, eq=False)
class _Columns:
    """Our copy of a panel, a column to a row, with each one's start and length."""

    rows: Array
    spans: NDArray[np.intp]
    index: Any
    names: list[Any] | None

    def __call__(self, position: int) -> Series:
        start, length = self.spans[:, position]
        name = self.names[position] if self.names else None
        return Series(self.rows[position], self.index, name)[start : start + length]


def _fit_columns(
    estimator: Estimator,
    constant_mean: bool,
    rows: Array,
    spans: NDArray[np.intp],
    threads: int,
    tick: Tick = int,
) -> Estimates:
    starts = spans[0] + rows.shape[1] * np.arange(len(rows))
    return fit_windows(estimator, constant_mean, rows.ravel(), starts, spans[1], threads, tick=tick)


def fit_many(
    panel: Any,
    method: str | Estimator | None = None,
    *,
    mean: str = "constant",
    threads: int | None = None,
    executor: "Executor | None" = None,
    progress: bool | None = None,
) -> Fits:
    """Fit GARCH(1,1) to every column of a panel, in parallel.

    Parameters
    ----------
    panel : array-like of shape (n, series)
        NumPy, pandas, polars or Arrow. Each column's leading and trailing NaN are trimmed. A
        column that cannot be fitted gets a reason and does not stop the others.
    method, mean
        As for `fit`.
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
        volatility, or looks like prices.
    """
    estimator, constant_mean = as_estimator(method), has_constant_mean(mean)
    threads = chunk_threads(threads, executor)
    values, index, names = unpack(panel)
    values = values[:, None] if values.ndim == 1 else values
    if values.ndim != 2 or not values.size:
        raise ValueError(f"panel must have a column for each series, not shape {values.shape}")
    rows = np.empty(values.shape[::-1])
    spans, count = _batch.gather(values, rows, threads), len(rows)
    with progress_bar(progress, count, "Fitting") as tick:
        if executor is None:
            estimates = _fit_columns(estimator, constant_mean, rows, spans, threads, tick)
        else:
            estimates, size = np.empty(count, ESTIMATE), max(CHUNK // 8 // len(values), 1)
            parts = (slice(first, first + size) for first in range(0, count, size))
            tasks = ((p, (estimator, constant_mean, rows[p], spans[:, p], threads)) for p in parts)
            for part, found in run_chunks(_fit_columns, tasks, executor):
                estimates[part] = found
                tick(len(found))
    columns = _Columns(read_only(rows), spans, index, names)
    labels = tuple(names) if names else range(count)
    fits = Fits(estimates, estimator, constant_mean, labels, columns)
    warn_of_disorder(index)
    warn_of_trouble(fits, "series", "Time must run along axis 0. " * (count > len(values)))
    return fits


def warn_of_trouble(fits: Fits, unit: str, hint: str = "") -> None:
    """Give one warning for each kind of trouble in a batch."""
    prices = np.flatnonzero(fits._estimates["flags"] & Flag.LIKE_PRICES.value)
    if len(prices):
        warn(
            f"{len(prices):,} of {len(fits):,} {unit} look like prices, not returns, such as "
            f"{fits.names[prices[0]]}. Convert them with 100 * np.diff(np.log(prices), axis=0).",
            "like_prices",
        )
    poor = np.flatnonzero(fits.converged & (fits._estimates["flags"] & Flag.POOR_FIT.value > 0))
    if len(poor):
        warn(
            f"In {len(poor):,} of {len(fits):,} {unit}, such as {fits.names[poor[0]]}, {POOR_FIT}.",
            "poor_fit",
        )
    far = np.setdiff1d(np.flatnonzero(fits.converged & fits.differs_from_qmle), poor)
    if len(far):
        warn(
            f"In {len(far):,} of {len(fits):,} {unit}, such as {fits.names[far[0]]}, the next "
            "volatility is outside 3/4 to 4/3 of the likelihood fit's"
            f"{spell(' (see differs_from_qmle)', '')}. {instead_of(fits.method)}",
            "differs_from_qmle",
        )
    failed = np.flatnonzero(~fits.converged)
    if len(failed):
        warn(
            f"{len(failed):,} of {len(fits):,} {unit} failed or did not converge. "
            f"{hint}The first is {fits.names[failed[0]]}: {fits._reason(int(failed[0]))}.",
            "failed_fits",
        )
