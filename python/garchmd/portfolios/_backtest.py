"""A portfolio's backtest: its past one-day forecasts, in chunks that any executor can run."""

from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np

from garchmd.base import (
    MAX_LENGTH,
    Array,
    DataError,
    Summary,
    check_int,
    check_level,
    chunk_threads,
    in_users_terms,
    percent,
    progress_bar,
    run_chunks,
)
from garchmd.data import Positions, Series, Stretches, list_names
from garchmd.densities import sample_tail
from garchmd.evaluation import Backtest, draw_backtest
from garchmd.forecast import Forecaster, Run, Tail, Walk, walk_forward
from garchmd.notes import worded
from garchmd.plots import COLUMNS, Axes, finish, one_axes
from garchmd.portfolios._assets import asset_forecaster, needs_stand_in
from garchmd.portfolios._book import Book

CHUNK_VALUES = 1_000_000  # in the windows of one task
USUAL_WINDOW = 1000
_LARGEST_MOVE = 50  # in logarithms; a variance that runs away must not overflow


@dataclass(frozen=True, repr=False, kw_only=True)
class PortfolioBacktest(Backtest):
    """A `Backtest` of a portfolio's gains.

    Attributes
    ----------
    window, step : int
        The rows of each refit, and between refits.
    """

    window: int
    step: int

    @classmethod
    def upgraded_fields(cls, saved: dict[str, Any], version: int) -> dict[str, Any]:
        if version:
            return saved
        return saved | {"outcomes": saved["_gains"], "forecasts": saved["_losses"]}

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the gains, the Value at Risk and its exceptions, and return the axes."""
        draw_gains(self, ax := one_axes(ax))
        return finish(ax, "Backtest of the portfolio's Value at Risk")

    def summary(self) -> Summary:
        """Tabulate the counts and the tests."""
        title, *blocks = super().summary().blocks
        refits = f"Each asset was refitted every {self.step:,} rows to the last {self.window:,}."
        how = f"Today's weights were held on every day. {refits}"
        blocks.insert(len(blocks) - len(self.notes), how)
        return Summary(str(title), *blocks)


def draw_gains(test: PortfolioBacktest, ax: Axes, columns: int = COLUMNS) -> None:
    """Draw the gains against minus their Value at Risk."""
    draw_backtest(test, ax, columns)
    labels = "Gain", f"{percent(test.level)} Value at Risk"
    for artist, label in zip(ax.get_legend_handles_labels()[0], labels, strict=False):
        artist.set_label(label)
    ax.yaxis.set_major_formatter("{x:,.12g}")
    ax.set_ylabel("Gain, in the units of the weights")


@dataclass(frozen=True, eq=False)
class _Replay:
    """What all the chunks share."""

    forecaster: Forecaster
    weights: Array
    units: Array
    window: int
    step: int
    p: float
    threads: int

    def _walk(self, values: Array, rows: Positions) -> Walk:
        """Plan each asset's refit at each step. `rows` has each refit's window, then its days."""
        is_there, firsts = ~np.isnan(values), values.shape[1] * np.arange(len(values))[:, None]
        # Where each row's return lies, or would lie, among the assets' returns set end to end
        wanted = rows[:, None, [0, *range(self.window, rows.shape[1])]]
        places = np.append(0, is_there.cumsum())[wanted + firsts]
        starts, positions = places[..., 0].ravel(), places[..., 1:].ravel()
        returns = Series(np.append(values[is_there], 0))  # the 0 stands for a last day's holiday
        windows = Stretches(returns, starts, positions[:: self.step] - starts)
        run = Run(self.threads, progress=False, full_records=False, errors=False)
        refits = np.arange(len(starts)).repeat(self.step)
        return Walk(windows, refits, positions, keeps_last_fit=False, run=run)

    def __call__(self, values: Array) -> tuple[Array, Positions]:
        """Forecast each day after the first window, and count each asset's failed fits.

        `values` has a row for each asset. The forecasts are the Value at Risk, the shortfall and
        the volatility.
        """
        (assets, n), window, step = values.shape, self.window, self.step
        rows = np.minimum(np.arange(0, n - window, step)[:, None] + np.arange(window + step), n - 1)
        walked = walk_forward(self.forecaster, self._walk(values, rows))
        trades = ~np.isnan(values[:, rows[:, :window]]).transpose(1, 0, 2)
        # An asset's scenarios are its parts' (mean + volatility z), averaged: a product of matrices
        # for each refit and asset, of each day's coefficients and each past row's terms.
        coefficients, terms, shape = [], [], (len(rows), assets, step)
        for _, part, _ in walked.parts:
            (variances, residuals), shocks = part.fits.filtered, np.zeros(trades.shape)
            shocks[trades] = np.nan_to_num(residuals / np.sqrt(variances))
            means, later = np.where(part.usable, part.next_step, 0)
            coefficients += [np.fmin(np.sqrt(later), 1e100), means]
            terms += [shocks, trades]
        members = np.sum([part.fitted.usable for part in walked.parts], axis=0)
        shares = self.units[:, None] / members.reshape(shape)
        by_day = np.stack(coefficients, axis=1).reshape(*shape, -1) * shares[..., None]
        gains = np.zeros((len(rows), step, window))
        for refit, asset in np.ndindex(len(rows), assets):
            moves = by_day[refit, asset] @ np.array([term[refit, asset] for term in terms])
            np.expm1(np.minimum(moves, _LARGEST_MOVE, out=moves), out=moves)
            moves *= self.weights[asset]
            gains[refit] += moves
        gains = gains.reshape(-1, window)[: n - window]
        failed = needs_stand_in(walked).reshape(shape)[..., 0].sum(axis=0)
        return np.vstack([0.0 - sample_tail(gains, self.p), gains.std(axis=1)]), failed


def _window(window: int | None, n: int, level: float) -> int:
    """Check the length of a backtest's windows among `n` rows, or choose it."""
    usual, name = min(USUAL_WINDOW, n // 2), in_users_terms("window=", "--window")
    size = usual if window is None else check_int("window", window, 100, MAX_LENGTH)
    if size >= n:
        fault = f"a window of {size:,} leaves nothing to forecast in the {n:,} rows"
        raise DataError(f"{fault} that all the assets have; shorten it with {name}", "too_short")
    if size * (1 - level) < 1 - 1e-9:
        fault = f"a window of {size:,} rows says nothing about a level of {level:g}"
        cure = f"lower the level, or lengthen the window with {name}"
        raise DataError(f"{fault}; {cure}", "too_short")
    return size


def replay(book: Book, level: float, window: int | None, step: int, run: Run) -> PortfolioBacktest:
    """Refit every `step` days on the rows that all assets have."""
    values, level = book.table.values.T[book.moving, book.first_row :], check_level(level)
    weights, units = np.array(list(book.weights.values()))[book.moving], book.units[book.moving]
    n, step = values.shape[1], check_int("step", step, 1, 1000)
    window, threads = _window(window, n, level), chunk_threads(run.threads, run.executor)
    work = _Replay(asset_forecaster(book.spec), weights, units, window, step, 1 - level, threads)
    size = step * max(CHUNK_VALUES // (window * max(len(values), step)), 1)
    firsts = range(0, n - window, size)
    tasks = ((i, (np.ascontiguousarray(values[:, i : i + window + size]),)) for i in firsts)
    forecasts, failed = np.empty((3, n - window)), np.zeros(len(values), np.intp)
    with progress_bar(run.progress, n - window, "Backtesting") as tick:
        for first, (part, counts) in run_chunks(work, tasks, run.executor):
            forecasts[:, first : first + size] = part
            failed += counts
            tick(part.shape[1])
    moves = np.expm1(units[:, None] * np.nan_to_num(values[:, window:]))
    days = book.table.rows[book.first_row + window :]
    gains, notes = days.named("gain", np.sum(weights[:, None] * moves, axis=0)), []
    if names := list(compress(book.fits, failed)):
        share = f"{failed.sum():,} of {len(values) * len(range(window, n, step)):,}"
        notes.append(worded("failed_fits/refit", share=share, names=list_names(names)))
    scales, tail = np.where(forecasts[2] > 0, forecasts[2], 1), Tail(level, "filtered")
    return PortfolioBacktest.of(
        gains, forecasts[:2], scales, tail, window=window, step=step, notes=tuple(notes)
    )
