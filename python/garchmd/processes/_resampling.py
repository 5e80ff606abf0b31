"""A fit's residuals as the shocks of simulated paths, with the one guard against jumps.

A model's recursion expects shocks with a mean square of 1 and no extremes. Fed a residual of 100,
or residuals that are a little too large on average, it multiplies the error at every draw. So the
recursion sees tamed residuals, and the simulated returns get back what was taken away.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from garchmd.base import Array
from garchmd.processes._model import Model

JUMP = 10  # volatilities. What a residual has beyond this is not driven by the volatility.
WIDEST_RANGE = 15  # the same limit for a range, in median ones, since ranges may be in any units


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
