"""Simulated paths that go on from a model's state, with drawn shocks or a fit's own residuals.

A model's recursion expects shocks with a mean square of 1 and no extremes. Fed a residual of 100,
or residuals that are a little too large on average, it multiplies the error at every draw. So the
recursion sees tamed residuals, and the simulated returns get back what was taken away.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from garchmd.base import Array, DataError
from garchmd.data import Series
from garchmd.processes._joint import NOT_POSITIVE
from garchmd.processes._model import Model
from garchmd.processes._paths import Process

JUMP = 10  # volatilities. What a residual has beyond this is not driven by the volatility.
WIDEST_RANGE = 15  # the same limit for a range, in median ones, since ranges may be in any units
OVERFLOWED = "the simulated variance overflowed; shorten the horizon"


def capped_ranges(range_shocks: Array) -> Array:
    """Cut the ranges over their volatilities at `WIDEST_RANGE` times their median."""
    if not range_shocks.any():
        return range_shocks
    return np.minimum(range_shocks, WIDEST_RANGE * np.median(range_shocks[range_shocks > 0]))


@dataclass(frozen=True, eq=False)
class Resampler:
    """The past days from which filtered paths draw their shocks.

    Attributes
    ----------
    shocks : ndarray
        What the recursion sees of each day's residual: cut at `JUMP`, and divided by `scale`.
    jumps, jump_returns : ndarray
        The part that was cut off, in volatilities and as the return that it was on its day.
    range_shocks : ndarray or None
        Each day's range over its volatility.
    """

    shocks: Array
    scale: float
    jumps: Array
    jump_returns: Array
    range_shocks: Array | None

    @classmethod
    def of(cls, model: Model, std_resid: Array, variances: Array, ranges: Array | None) -> Self:
        """Tame the residuals of days with these variances and ranges."""
        kept, volatilities, scale = np.clip(std_resid, -JUMP, JUMP), np.sqrt(variances), 1.0
        # Only at a persistence of 1 does nothing hold back residuals that are a little too large.
        if model.IS_INTEGRATED or model.has_long_memory:
            scale = math.sqrt(max(float(np.mean(kept**2)), 1))
        range_shocks = None if ranges is None else capped_ranges(ranges / volatilities)
        jumps = std_resid - kept
        return cls(kept / scale, scale, jumps, jumps * volatilities, range_shocks)

    @cached_property
    def is_untouched(self) -> bool:
        """Whether the recursion sees the residuals as they are."""
        return self.scale == 1 and not self.jumps.any()

    def on_days(self, days: NDArray[np.intp]) -> tuple[Array, Array | None]:
        """Return the shocks of some days, and their range shocks row after row."""
        ranges = None if self.range_shocks is None else self.range_shocks[days.ravel()]
        return self.shocks[days], ranges

    def restore(self, simulated: Array, means: Any, jump_returns: Any) -> Array:
        """Give simulated returns, or sums of them, back their scale about `means` and jumps."""
        return np.asarray(self.scale * simulated + (1 - self.scale) * means + jump_returns)

    def first_step_change(self, days: NDArray[np.intp], variance: Any) -> Array:
        """Return what it adds that a jump in the first step comes at the present volatility.

        A later jump has the size that it had on its day. The first step so agrees with the one-step
        figures.
        """
        return np.asarray(np.sqrt(variance) * self.jumps[days] - self.jump_returns[days])


@dataclass(frozen=True, eq=False)
class Continuation(Process):
    """Paths from a state, with shocks from the model's distribution or else from `resampler`.

    `regressors` has a row for each coming step.
    """

    model: Model
    state: Array
    resampler: Resampler | None = None
    regressors: Array | None = None

    def check_finite(self, simulated: Array) -> None:
        """Raise the error that explains simulated values that are not finite."""
        if np.isfinite(simulated).all():
            return
        if getattr(self.model, "variance_x", None):
            raise DataError(f"on some simulated paths, {NOT_POSITIVE}", "not_positive")
        raise ValueError(OVERFLOWED)

    def returns_from(self, shocks: Array, others: Array | None, h: Array | None = None) -> Array:
        """Turn each row of shocks into returns, in place. `others` are as `Model.draw` gives."""
        rows = None if self.regressors is None else self.regressors[: shocks.shape[1]]
        self.model.recursion.simulate(self.model.theta, self.state, shocks, h, others, rows)
        return shocks

    def generate(
        self, rng: np.random.Generator, paths: int, n: int, burn: int, h: Array | None = None
    ) -> Array:
        if (resampler := self.resampler) is None:
            return self.returns_from(*self.model.draw(rng, (paths, burn + n)), h)
        days = rng.integers(len(resampler.shocks), size=(paths, burn + n))
        returns = self.returns_from(*resampler.on_days(days), h)
        if resampler.is_untouched:
            return returns
        states, means = self.state[:, None], np.zeros(1)
        if resampler.scale != 1:  # otherwise the means drop out, and some take long to find
            means = self.model.expected_means(states, burn + n, self.regressors)[:, 0]
        returns = resampler.restore(returns, means, resampler.jump_returns[days])
        variance = self.model.variances_ahead(states, 1, self.regressors)[0]
        returns[:, 0] += resampler.first_step_change(days[:, 0], variance)
        return returns

    def sums_before_each(
        self, later: Series, rng: np.random.Generator, shape: tuple[int, int], size: int
    ) -> Iterator[Array]:
        """Yield the sums of simulated paths as they stood before each of the later returns.

        Each block has a row for up to `size` returns, and a column for each path. One set of shocks
        of this `shape` serves them all.
        """
        model, resampler, state = self.model, self.resampler, self.state
        if resampler is None:
            shocks, others = model.draw(rng, shape)
        else:
            days = rng.integers(len(resampler.shocks), size=shape)
            shocks, others = resampler.on_days(days)
        for first in range(0, len(later), size):
            block = later[first : first + size]
            before = model.theta, state, block.values
            sums, state = model.recursion.sums_ahead(*before, shocks, block.ranges, others)
            if resampler is not None and not resampler.is_untouched:
                variances = model.recursion.advance(*before, block.ranges)[0][:, None]
                jumps = resampler.jump_returns[days].sum(axis=1)
                sums = resampler.restore(sums, shape[1] * model.mu, jumps)
                sums += resampler.first_step_change(days[:, 0], variances)
            self.check_finite(sums)
            yield sums
