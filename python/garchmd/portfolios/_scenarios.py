"""Filtered historical simulation on whole rows of residuals."""

import math
import operator
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial, reduce

import numpy as np
from numpy.typing import NDArray

from garchc.drivers.scenarios import sums_over_rows
from garchmd.base import Array, Note, progress_bar, thread_count
from garchmd.data import Positions
from garchmd.densities import sample_tail
from garchmd.notes import worded
from garchmd.processes import OVERFLOWED, Continuation, Paths, Process

_GROUP = 8  # assets to a task. Sums follow this grouping, so threads do not change their rounding.


@dataclass(frozen=True, eq=False)
class Position:
    """One asset today. `unit` turns its returns into fractions.

    `days` has, for each row of the panel, which of the asset's own returns that is; -1 on a
    holiday.
    """

    weight: float
    unit: float
    members: Sequence[Continuation]  # several for a blend
    days: Positions

    def _sums(self, member: Continuation, rows: Positions) -> Array:
        """Sum the returns along each list of rows, as the asset's own filtered paths do."""
        model, resampler, trades = member.model, member.resampler, self.days >= 0
        assert resampler
        shocks = np.where(trades, resampler.shocks[self.days], np.nan)
        # The core adds these to each row's return, which spares gathering them for every path.
        added = trades * resampler.restore(np.zeros(1), model.mu, resampler.jump_returns[self.days])
        inputs = member.state, shocks, rows, added / resampler.scale
        sums = sums_over_rows(model.recursion, model.theta, *inputs)
        if resampler.is_untouched:
            return sums
        change = trades * resampler.first_step_change(self.days, member.state[0])
        return np.asarray(resampler.scale * sums + change[rows[:, 0]])

    def gains(self, rows: Positions) -> Array:
        """Return what the position gains along each list of rows."""
        gains = reduce(np.add, (self._sums(member, rows) for member in self.members))
        gains *= self.unit / len(self.members)
        with np.errstate(over="ignore"):
            np.expm1(gains, out=gains)
            gains *= self.weight
        return gains


@dataclass(frozen=True)
class _Rows(Process):
    """The draws that one series' filtered paths make, so that a lone asset gets its own figure."""

    count: int

    def generate(
        self, rng: np.random.Generator, paths: int, n: int, burn: int, h: Array | None = None
    ) -> Array:
        return rng.integers(self.count, size=(paths, n)).astype(float)


def _total(positions: Sequence[Position], rows: NDArray[np.intp]) -> Array:
    with np.errstate(invalid="ignore", over="ignore"):
        return reduce(operator.iadd, (position.gains(rows) for position in positions))


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Lists of rows, and what the whole portfolio gains along each."""

    positions: Sequence[Position]
    rows: NDArray[np.intp]
    gains: Array

    @classmethod
    def of(
        cls, positions: list[Position], horizon: int, paths: int, seed: int, threads: int | None
    ) -> "Scenarios":
        """Take each row once for one step, and draw rows for more."""
        count = len(positions[0].days)
        rows = np.arange(count)[:, None]
        if horizon > 1:
            rows = Paths(_Rows(count), horizon, 0, seed).rows(0, paths).astype(np.intp)
        gains = np.zeros(len(rows))
        groups = [positions[i : i + _GROUP] for i in range(0, len(positions), _GROUP)]
        # The core releases the GIL. An interrupted map cancels the groups that have not begun.
        with (
            ThreadPoolExecutor(thread_count(threads)) as pool,
            np.errstate(invalid="ignore", over="ignore"),
            progress_bar(None, len(groups), "Simulating") as tick,
        ):
            for part in pool.map(partial(_total, rows=rows), groups):
                gains += part
                tick(1)
        if np.isnan(gains).any() or gains.min() == -math.inf:
            raise ValueError(OVERFLOWED)
        return cls(positions, rows, gains)

    def losses(self, p: float) -> tuple[float, float]:
        """Return the Value at Risk and the shortfall."""
        quantile, mean = sample_tail(self.gains, p).tolist()
        return 0.0 - quantile, 0.0 - mean

    def on_shortfall(self, p: float) -> list[Note]:
        """Notice a shortfall that one wild path decides."""
        count, (edge, shortfall) = len(self.gains) * p, self.losses(p)
        excess = (-self.gains.min() - edge) / count
        # One path may decide a twentieth of the figure, or five paths' share where they are few.
        if self.rows.shape[1] == 1 or excess <= max(0.05, 5 / count) * abs(shortfall):
            return []
        return [worded("unstable_shortfall", paths=len(self.gains))]

    def contributions(self, p: float, is_shortfall: bool) -> Array:
        """Return each position's mean loss in the tail, or around its edge."""
        if not self.gains.any():  # no scenario is the tail
            return np.zeros(len(self.positions))
        total, count = self.losses(p)[is_shortfall], len(self.gains) * p
        ranks = np.arange(min(2 * math.ceil(count) + 1, len(self.gains)))
        # One scenario at the edge would be mostly noise, so its neighbours share in it.
        around = 1 - abs(ranks + 1 - count - p) / max(count, 1)
        shares = np.clip(count - ranks if is_shortfall else around, 0, 1)
        order = np.argsort(self.gains, kind="stable")[: len(ranks)]
        worst, shares = self.rows[order[shares > 0]], shares[shares > 0] / shares.sum()
        parts = np.array([0.0 - one.gains(worst) @ shares for one in self.positions])
        sizes = np.abs(parts)
        return parts + (total - parts.sum()) * sizes / sizes.sum() if sizes.any() else parts
