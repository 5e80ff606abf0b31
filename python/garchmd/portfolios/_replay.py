"""A portfolio's past one-day forecasts, in chunks that any executor can run."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from garchc.base.records import MIN_LENGTH, Status
from garchmd.base import MAX_LENGTH, Array, DataError, confidence, progress_bar, whole
from garchmd.estimators import QMLE, Setup, fit_windows, solve_as_in_batch
from garchmd.fitting import chunk_threads, run_chunks
from garchmd.model import sample_tail
from garchmd.portfolios._holdings import common_start
from garchmd.risk import Backtest, backtest
from garchmd.series import Aligned, Series

if TYPE_CHECKING:
    from concurrent.futures import Executor

CHUNK_VALUES = 300_000  # in the windows of one task


@dataclass(frozen=True, eq=False)
class PortfolioRecord:
    """Each day's gain, with the forecasts that were made for it the day before."""

    gains: Series
    value_at_risk: Array
    expected_shortfall: Array
    volatility: Array
    level: float
    window: int
    step: int

    @property
    def test(self) -> Backtest:
        """Their backtest."""
        spread = np.maximum(self.volatility, 1e-300)
        return backtest(
            -self.gains.values,
            self.value_at_risk,
            self.expected_shortfall,
            spread,
            self.level,
            "filtered",
        )


def _scenarios(setup: Setup, row: np.void, past: Array, ahead: Array) -> Array:
    """Return an asset's return in each row of the window, as scaled for each coming day."""
    is_there, sample = ~np.isnan(past), past[~np.isnan(past)]
    if row["status"] != Status.CONVERGED and len(sample) >= MIN_LENGTH:
        setup = setup.by(QMLE())
        row = solve_as_in_batch(setup, sample)
    if row["status"] != Status.CONVERGED:  # plain historical simulation
        return np.tile(np.nan_to_num(past), (len(ahead), 1))
    (variances, state), mu, trades = setup.filter(row, sample), row["params"][0], ~np.isnan(ahead)
    later, state = setup.family.recursion.advance(setup.theta(row["params"]), state, ahead[trades])
    volatilities = np.sqrt(np.append(later, state[0])[trades.cumsum() - trades])
    shocks = np.zeros(len(past))
    shocks[is_there] = (sample - mu) / np.sqrt(variances)
    return np.asarray(np.outer(volatilities, shocks) + mu * is_there)


def replay_chunk(
    setup: Setup,
    values: Array,
    weights: Array,
    units: Array,
    window: int,
    step: int,
    p: float,
    threads: int,
) -> Array:
    """Forecast each day after the first window. `values` has a row for each asset."""
    is_there, found = ~np.isnan(values), []
    data, counts = values[is_there], np.append(0, is_there.cumsum())
    firsts = values.shape[1] * np.arange(len(values))
    for stop in range(window, values.shape[1], step):
        starts = counts[firsts + stop - window]
        rows = fit_windows(
            setup, data, starts, counts[firsts + stop] - starts, threads, errors=False
        )
        gains = np.zeros((min(step, values.shape[1] - stop), window))
        for row, own, weight, unit in zip(rows, values, weights, units, strict=True):
            returns = _scenarios(setup, row, own[stop - window : stop], own[stop : stop + step])
            gains += weight * np.expm1(np.minimum(unit * returns, 50))
        found += [(*sample_tail(day, p), -day.std()) for day in gains]
    return 0.0 - np.transpose(found)


def replay(
    setup: Setup,
    table: Aligned,
    weights: Array,
    units: Array,
    level: float,
    window: int | None,
    step: int,
    threads: int | None,
    executor: "Executor | None",
    progress: bool | None,
) -> PortfolioRecord:
    """Refit every `step` days on the rows that all assets have."""
    start, threads = common_start(~np.isnan(table.values)), chunk_threads(threads, executor)
    values, level = table.values[start:].T, confidence(level)
    n, step = values.shape[1], whole("step", step, 1, 1000)
    window = min(1000, n // 2) if window is None else whole("window", window, 100, MAX_LENGTH)
    if window >= n:
        raise DataError(
            f"a window of {window:,} leaves nothing to forecast in the {n:,} rows that all assets have; shorten it",
            "too_short",
        )
    sample_tail(np.zeros(window), 1 - level)  # refuses a level beyond the window's reach
    size = step * max(CHUNK_VALUES // (window * len(values)), 1)
    options = weights, units, window, step, 1 - level, threads
    tasks = (
        (i, (setup, np.ascontiguousarray(values[:, i : i + window + size]), *options))
        for i in range(0, n - window, size)
    )
    found = np.empty((3, n - window))
    with progress_bar(progress, n - window, "Backtesting") as tick:
        for first, part in run_chunks(replay_chunk, tasks, executor):
            found[:, first : first + size] = part
            tick(part.shape[1])
    gains = np.sum(
        weights[:, None] * np.expm1(units[:, None] * np.nan_to_num(values[:, window:])), axis=0
    )
    var, shortfall, volatility = found
    return PortfolioRecord(
        table.rows[start + window :].named("gain", gains),
        var,
        shortfall,
        volatility,
        level,
        window,
        step,
    )
