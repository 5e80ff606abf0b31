"""Simulated paths that go on from a model's state."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from garchmd.base import Array, DataError
from garchmd.data import Series
from garchmd.processes._joint import NOT_POSITIVE
from garchmd.processes._model import Model
from garchmd.processes._paths import Process
from garchmd.processes._resampling import Resampler

OVERFLOWED = "the simulated variance overflowed; shorten the horizon"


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
