"""Hansen's skewed t."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from garchc.drivers.model import half_moments
from garchmd.base import Array, FrozenDict, as_scalar, check_float, set_frozen, unchecked
from garchmd.densities._distributions import Distribution, StudentT


@dataclass(frozen=True)
class SkewT(Distribution):
    """Hansen's skewed t shocks, with mean 0 and variance 1.

    A t variable is stretched by ``1 - skew`` below its mode and by ``1 + skew`` above it, then
    centred and scaled. Fernandez and Steel's xi, which R's packages report, gives
    ``skew = (xi^2 - 1) / (xi^2 + 1)``.

    Parameters
    ----------
    nu : float
        The degrees of freedom, above 2.
    skew : float
        Between -1 and 1. Below 0 the left tail is the longer.
    """

    nu: float
    skew: float

    TITLE = "skewed t likelihood"
    SHAPES = FrozenDict(nu={"above": 2, "most": 1e4}, skew={"above": -1, "below": 1})

    def __post_init__(self) -> None:
        nu = check_float("nu", self.nu, above=2, most=1e6)
        set_frozen(self, nu=nu, skew=check_float("skew", self.skew, above=-1, below=1))

    @cached_property
    def _t(self) -> StudentT:
        """The symmetric t variable that is stretched."""
        return unchecked(StudentT, self.nu)

    @cached_property
    def _placing(self) -> tuple[Any, Any]:
        """The mean and the standard deviation of the stretched variable."""
        mean = 4 * self.skew * self._t.half_moments(1)[0]
        return mean, as_scalar(np.sqrt(1 + 3 * self.skew**2 - mean**2))

    @property
    def moment_limit(self) -> float:
        return self.nu

    def half_moments(self, power: float) -> tuple[Any, Any]:
        halves = half_moments("skewt", np.column_stack([self.nu, self.skew]), power)
        up, down = np.where(power < self.nu, halves.T.reshape(2, *np.shape(self.nu)), np.inf)
        return as_scalar(up), as_scalar(down)

    def draw(self, rng: np.random.Generator, shape: tuple[int, int]) -> Array:
        (sizes, sides), (mean, spread) = rng.spawn(2), self._placing
        stretch = np.where(sides.random(shape) < (1 - self.skew) / 2, -1, 1) + self.skew
        return np.asarray((stretch * np.abs(self._t.draw(sizes, shape)) - mean) / spread)

    def even_moment(self, order: int) -> Any:
        if order >= self.nu:
            return math.inf
        (mean, spread), total = self._placing, 0.0
        for k in range(order + 1):
            sides = (1 + self.skew) ** (k + 1) - (self.skew - 1) ** (k + 1)
            total += (
                math.comb(order, k) * (-mean) ** (order - k) * sides * self._t.half_moments(k)[0]
            )
        return total / spread**order

    def _probability_below(self, z: Array) -> Any:
        (mean, spread), left, right = self._placing, 1 - self.skew, 1 + self.skew
        u = spread * z + mean
        return np.where(u < 0, left * self._t.cdf(u / left), 1 - right * self._t.cdf(-u / right))

    def lower_tail(self, p: Any) -> tuple[Any, Any]:
        (mean, spread), left, right = self._placing, 1 - self.skew, 1 + self.skew
        is_below_mode = p <= left / 2
        stretch = np.where(is_below_mode, left, -right)
        edge, beyond = self._t.lower_tail(np.where(is_below_mode, p / left, (1 - p) / right))
        # Past the mode, the mean below a quantile is the whole mean less what lies above it.
        below = np.where(is_below_mode, left * beyond, (mean + (1 - p) * right * beyond) / p)
        return (stretch * edge - mean) / spread, (below - mean) / spread

    def _mirrored_tail(self, p: Any) -> tuple[Any, Any]:
        return unchecked(SkewT, self.nu, -self.skew).lower_tail(p)

    def log_density(self, z: Array) -> Array:
        mean, spread = self._placing
        u = spread * z + mean
        unstretched = u / (1 + np.where(u < 0, -1, 1) * self.skew)
        return np.asarray(math.log(spread) + self._t.log_density(unstretched))
