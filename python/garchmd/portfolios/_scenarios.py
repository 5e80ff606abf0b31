"""Filtered historical simulation on whole rows of residuals."""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from garchc.drivers.scenarios import sums_over_rows
from garchmd.base import Array, Note, progress_bar, thread_count
from garchmd.densities import sample_tail
from garchmd.processes import (
    JUMP,
    OVERFLOWED,
    Continuation,
    Paths,
    Process,
    Seed,
    Steadied,
    seed_number,
)

T = TypeVar("T")
_GROUP = 8  # assets to a task. Sums follow this grouping, so threads do not change their rounding.


@dataclass(frozen=True, eq=False)
class Position:
    """One asset today. `unit` turns its returns into fractions; NaN among `shocks` is a holiday."""

    weight: float
    unit: float
    future: Continuation
    shocks: Array

    def _sums(self, rows: NDArray[np.intp]) -> Array:
        """Sum the returns, steadied as the asset's own filtered paths are."""
        future, model = self.future, self.future.model
        walk = partial(sums_over_rows, model.recursion, model.theta, future.state)
        if not isinstance(future, Steadied) or rows.shape[1] == 1:
            return walk(self.shocks, rows, np.zeros(len(self.shocks)))
        kept = np.clip(self.shocks, -JUMP, JUMP)
        cut, then = np.nan_to_num(self.shocks - kept), np.zeros(len(kept))
        far = np.flatnonzero(cut)
        then[far] = future.volatilities[np.searchsorted(future.jumps, self.shocks[far])]
        extras = cut * then + model.mu * (1 - future.scale) * ~np.isnan(kept)
        found = future.scale * walk(kept / future.scale, rows, extras / future.scale)
        # In the first step a jump comes at today's volatility.
        return np.asarray(found + (cut * (math.sqrt(future.state[0]) - then))[rows[:, 0]])

    def gains(self, rows: NDArray[np.intp]) -> Array:
        """Return what it gains along each list of rows."""
        found = self._sums(rows)
        found *= self.unit
        with np.errstate(over="ignore"):
            np.expm1(found, out=found)
            found *= self.weight
        return found


@dataclass(frozen=True)
class _Rows(Process):
    """The draws that one series' filtered paths make, so that a lone asset gets its own figure."""

    count: int

    def generate(
        self, rng: np.random.Generator, paths: int, n: int, burn: int, h: Array | None = None
    ) -> Array:
        return rng.integers(self.count, size=(paths, n)).astype(float)


def in_groups(
    work: Callable[[Sequence[Any]], T],
    items: Sequence[Any],
    threads: int | None,
    progress: bool | None,
    label: str,
) -> Iterator[T]:
    """Yield the work's result for a few items at a time, in order. The core releases the GIL."""
    groups = [items[i : i + _GROUP] for i in range(0, len(items), _GROUP)]
    count = thread_count(threads)
    with ThreadPoolExecutor(count) as pool, progress_bar(progress, len(items), label) as tick:
        for first in range(0, len(groups), 8 * count):  # few enough to drain on Ctrl-C
            some = groups[first : first + 8 * count]
            futures = [pool.submit(copy_context().run, work, group) for group in some]
            for group, future in zip(some, futures, strict=True):
                yield future.result()
                tick(len(group))


def _total(positions: Sequence[Position], rows: NDArray[np.intp]) -> Array:
    found = np.zeros(len(rows))
    with np.errstate(invalid="ignore", over="ignore"):
        for position in positions:
            found += position.gains(rows)
    return found


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Lists of rows, and what the whole portfolio gains along each."""

    positions: Sequence[Position]
    rows: NDArray[np.intp]
    gains: Array

    @classmethod
    def of(
        cls,
        positions: Sequence[Position],
        horizon: int,
        paths: int,
        seed: Seed,
        threads: int | None,
    ) -> "Scenarios":
        """Take each row once for one step, and draw rows for more."""
        count = len(positions[0].shocks)
        rows = np.arange(count)[:, None]
        if horizon > 1:
            rows = Paths(_Rows(count), horizon, 0, seed_number(seed)).rows(0, paths).astype(np.intp)
        gains = np.zeros(len(rows))
        for part in in_groups(partial(_total, rows=rows), positions, threads, None, "Simulating"):
            with np.errstate(invalid="ignore", over="ignore"):
                gains += part
        if np.isnan(gains).any() or gains.min() == -math.inf:
            raise ValueError(OVERFLOWED)
        return cls(positions, rows, gains)

    def losses(self, p: float) -> tuple[float, float]:
        """Return the Value at Risk and the shortfall."""
        quantile, mean = sample_tail(self.gains, p)
        return 0.0 - quantile, 0.0 - mean

    def on_shortfall(self, p: float) -> list[Note]:
        """Notice a shortfall that one wild path decides."""
        count, (edge, shortfall) = len(self.gains) * p, self.losses(p)
        excess = (-self.gains.min() - edge) / count
        if self.rows.shape[1] == 1 or excess <= max(0.05, 5 / count) * abs(shortfall):
            return []
        text = (
            f"One of {len(self.gains):,} paths decides much of the expected shortfall, which is "
            "therefore unreliable: a short position's loss has no bound, and a simulated "
            "volatility can explode. Use the Value at Risk, or a shorter horizon."
        )
        return [Note("unstable_shortfall", text)]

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
        found = np.array([0.0 - one.gains(worst) @ shares for one in self.positions])
        sizes = np.abs(found)
        return found + (total - found.sum()) * sizes / sizes.sum() if sizes.any() else found
