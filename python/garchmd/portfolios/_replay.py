"""A portfolio's past one-day forecasts, in chunks that any executor can run."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from garchc.base.records import MIN_LENGTH, Flag, Status
from garchmd.base import (
    MAX_LENGTH,
    Array,
    DataError,
    Note,
    check_int,
    check_level,
    chunk_threads,
    in_users_terms,
    progress_bar,
    run_chunks,
)
from garchmd.data import Series, list_names
from garchmd.densities import sample_tail
from garchmd.estimators import QMLE, Setup, fit_windows, solve_as_in_batch
from garchmd.portfolios._backtest import PortfolioBacktest
from garchmd.portfolios._book import Book
from garchmd.portfolios._histories import common_start

if TYPE_CHECKING:
    from concurrent.futures import Executor

CHUNK_VALUES = 300_000  # in the windows of one task
USUAL_WINDOW = 1000
_LARGEST_MOVE = 50  # in logarithms; a variance that runs away must not overflow


def _is_sound(row: np.void) -> bool:
    return bool(row["status"] == Status.CONVERGED and not row["flags"] & Flag.POOR_FIT.value)


def _scenarios(setup: Setup, row: np.void, past: Array, ahead: Array) -> Array:
    """Return an asset's return in each row of the window, as scaled for each coming day."""
    is_there, sample = ~np.isnan(past), past[~np.isnan(past)]
    if not _is_sound(row) and len(sample) >= MIN_LENGTH:
        setup = setup.by(QMLE())
        row = solve_as_in_batch(setup, sample)
    if not _is_sound(row):  # a constant variance, which is plain historical simulation
        return np.tile(np.nan_to_num(past), (len(ahead), 1))
    (variances, state, residuals), trades = setup.filter(row, Series(sample)), ~np.isnan(ahead)
    later, state, _ = setup.advance(row, state, Series(ahead[trades]))
    volatilities = np.sqrt(np.append(later, state[0])[trades.cumsum() - trades])
    shocks = np.zeros(len(past))
    shocks[is_there] = residuals / np.sqrt(variances)
    found = np.outer(np.fmin(volatilities, 1e100), shocks)
    found += row["params"][0] * is_there
    return found


@dataclass(frozen=True, eq=False)
class _Replay:
    """What all the chunks share."""

    setup: Setup
    weights: Array
    units: Array
    window: int
    step: int
    p: float
    threads: int

    def __call__(self, values: Array) -> tuple[Array, NDArray[np.intp]]:
        """Forecast each day after the first window, and count each asset's failed fits.

        `values` has a row for each asset.
        """
        (count, n), window, is_there = values.shape, self.window, ~np.isnan(values)
        data, before = values[is_there], np.append(0, is_there.cumsum())
        stops = np.arange(window, n, self.step)
        ends = stops[:, None] + n * np.arange(count)
        starts, lengths = before[ends - window].ravel(), before[ends] - before[ends - window]
        rows = fit_windows(self.setup, data, starts, lengths.ravel(), self.threads, errors=False)
        found, failed = [], np.zeros(count, np.intp)
        for stop, records in zip(stops, rows.reshape(-1, count), strict=True):
            gains = np.zeros((min(self.step, n - stop), window))
            for i, row in enumerate(records):
                past, ahead = values[i, stop - window : stop], values[i, stop : stop + self.step]
                moves = _scenarios(self.setup, row, past, ahead)
                moves *= self.units[i]
                np.expm1(np.minimum(moves, _LARGEST_MOVE, out=moves), out=moves)
                moves *= self.weights[i]
                gains += moves
                failed[i] += not _is_sound(row)
            found += [(*sample_tail(day, self.p), -day.std()) for day in gains]
        return 0.0 - np.transpose(found), failed


def _window(window: int | None, n: int, level: float) -> int:
    size = (
        min(USUAL_WINDOW, n // 2)
        if window is None
        else check_int("window", window, 100, MAX_LENGTH)
    )
    name = in_users_terms("window=", "--window")
    if size >= n:
        raise DataError(
            f"a window of {size:,} leaves nothing to forecast in the {n:,} rows that all the "
            f"assets have; shorten it with {name}",
            "too_short",
        )
    if size * (1 - level) < 1 - 1e-9:
        raise DataError(
            f"a window of {size:,} rows says nothing about a level of {level:g}; lower the level, "
            f"or lengthen the window with {name}",
            "too_short",
        )
    return size


def replay(
    book: Book,
    level: float,
    window: int | None,
    step: int,
    threads: int | None,
    executor: "Executor | None",
    progress: bool | None,
) -> PortfolioBacktest:
    """Refit every `step` days on the rows that all assets have."""
    start, names = common_start(book.presence.is_there), list(book.fits)
    moving = [name in book.fits for name in book.weights]
    values, level = book.table.values.T[moving, start:], check_level(level)
    weights, units = np.array(list(book.weights.values()))[moving], book.units[moving]
    n, step = values.shape[1], check_int("step", step, 1, 1000)
    window = _window(window, n, level)
    work = _Replay(
        book.setup, weights, units, window, step, 1 - level, chunk_threads(threads, executor)
    )
    size = step * max(CHUNK_VALUES // (window * len(values)), 1)
    tasks = (
        (i, (np.ascontiguousarray(values[:, i : i + window + size]),))
        for i in range(0, n - window, size)
    )
    found, failed = np.empty((3, n - window)), np.zeros(len(values), np.intp)
    with progress_bar(progress, n - window, "Backtesting") as tick:
        for first, (part, counts) in run_chunks(work, tasks, executor):
            found[:, first : first + size] = part
            failed += counts
            tick(part.shape[1])
    moves = np.expm1(units[:, None] * np.nan_to_num(values[:, window:]))
    gains = book.table.rows[start + window :].named(
        "gain", np.sum(weights[:, None] * moves, axis=0)
    )
    text = (
        f"{failed.sum():,} of {len(values) * len(range(window, n, step)):,} refits failed, of "
        f"{list_names([names[i] for i in np.flatnonzero(failed)])}. The Gaussian likelihood, or else "
        "a constant variance, stood in."
    )
    notes = (Note("failed_fits", text),) * bool(failed.any())
    return PortfolioBacktest.of(gains, found, level, window=window, step=step, notes=notes)
