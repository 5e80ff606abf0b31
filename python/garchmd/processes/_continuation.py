"""What may follow a model's state."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from garchmd.base import (
    MAX_HORIZON,
    MAX_PATHS,
    MAX_VALUES,
    Array,
    DataError,
    check_int,
    thread_count,
)
from garchmd.densities import sample_tail
from garchmd.processes._joint import NOT_POSITIVE
from garchmd.processes._model import Model
from garchmd.processes._paths import Paths, Process, Seed, seed_number

OVERFLOWED = "the simulated variance overflowed; shorten the horizon"


@dataclass(frozen=True, eq=False)
class Continuation(Process):
    """Paths from a state, with shocks from the model or from `residuals` as they are.

    `range_shocks` are the ranges over the volatility that were seen beside the residuals.
    `regressors` has a row for each coming step.
    """

    model: Model
    state: Array
    residuals: Array | None = None
    range_shocks: Array | None = None
    regressors: Array | None = None

    @cached_property
    def entered(self) -> tuple[float, Array]:
        """The mean of the next return, and the state with that step's regressors in it."""
        first = None if self.regressors is None else self.regressors[:1]
        mean, state = self.model.recursion.enter(self.model.theta, self.state, first)
        if np.isnan(state[0]):
            raise DataError(NOT_POSITIVE, "not_positive")
        return mean, state

    @property
    def failure(self) -> ValueError:
        """What to raise for a path that is not finite."""
        if getattr(self.model, "variance_x", None):
            return DataError(f"on some simulated paths, {NOT_POSITIVE}", "not_positive")
        return ValueError(OVERFLOWED)

    def draw(self, rng: np.random.Generator, shape: tuple[int, int]) -> tuple[Array, Array | None]:
        """Return shocks, and those of the range row after row."""
        if self.residuals is None:
            return self.model.draw(rng, shape)
        rows = rng.integers(len(self.residuals), size=shape)
        paired = None if self.range_shocks is None else self.range_shocks[rows.ravel()]
        return self.residuals[rows], paired

    def lower_tail(self, p: float, sign: int) -> tuple[float, float]:
        """Return the p-quantile of sign times a shock, and the mean below it."""
        sample = self.residuals
        return self.model.dist.tail(p, sign) if sample is None else sample_tail(sign * sample, p)

    def next_tail(self, p: float, sign: int) -> tuple[float, float]:
        """Return the same for sign times the next return."""
        mean, state = self.entered
        if self.residuals is None:
            tail = self.model.next_tails(state[None], p, sign)[:, 0]
        else:
            tail = np.sqrt(state[0]) * np.array(self.lower_tail(p, sign))
        quantile, below = (sign * mean + tail).tolist()
        return quantile, below

    def generate(
        self, rng: np.random.Generator, paths: int, n: int, burn: int, h: Array | None = None
    ) -> Array:
        shocks, paired = self.draw(rng, (paths, burn + n))
        rows = None if self.regressors is None else self.regressors[: burn + n]
        self.model.recursion.simulate(self.model.theta, self.state, shocks, h, paired, rows)
        return shocks

    def paths(self, horizon: int, count: int, seed: Seed, threads: int | None = None) -> Array:
        """Return a column for each path."""
        source = Paths(self, check_int("horizon", horizon, 1, MAX_HORIZON), 0, seed_number(seed))
        if check_int("paths", count, 1, MAX_PATHS) * source.n > MAX_VALUES:
            raise ValueError(f"horizon times paths must be at most {MAX_VALUES:,}")
        rows = source.rows(0, count, thread_count(threads))
        if not np.isfinite(rows[:, -1]).all():
            raise self.failure
        return rows.T
