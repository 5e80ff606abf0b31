"""Hansen's skewed t."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from garchc.drivers.model import half_moments
from garchmd.base import Array, FrozenDict, check_float, set_frozen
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
        return StudentT(self.nu)

    @cached_property
    def _placing(self) -> tuple[float, float]:
        """The mean and the standard deviation of the stretched variable."""
        mean = 4 * self.skew * self._t.half_moments(1)[0]
        return mean, math.sqrt(1 + 3 * self.skew**2 - mean**2)

    @property
    def moment_limit(self) -> float:
        return self.nu

    def half_moments(self, power: float) -> tuple[float, float]:
        if power >= self.nu:
            return math.inf, math.inf
        return half_moments("skewt", np.array([self.nu, self.skew]), power)

    def draw(self, rng: np.random.Generator, shape: tuple[int, int]) -> Array:
        (sizes, sides), (mean, spread) = rng.spawn(2), self._placing
        stretch = np.where(sides.random(shape) < (1 - self.skew) / 2, -1, 1) + self.skew
        return np.asarray((stretch * np.abs(self._t.draw(sizes, shape)) - mean) / spread)

    def even_moment(self, order: int) -> float:
        if order >= self.nu:
            return math.inf
        (mean, spread), total = self._placing, 0.0
        for k in range(order + 1):
            sides = (1 + self.skew) ** (k + 1) - (self.skew - 1) ** (k + 1)
            total += (
                math.comb(order, k) * (-mean) ** (order - k) * sides * self._t.half_moments(k)[0]
            )
        return total / spread**order

    def _lower_tail(self, p: float) -> tuple[float, float]:
        (mean, spread), left, right = self._placing, 1 - self.skew, 1 + self.skew
        if p <= left / 2:
            quantile, below = (left * value for value in self._t._lower_tail(p / left))
        else:  # past the mode: the whole mean, less what lies above
            quantile, above = (-right * value for value in self._t._lower_tail((1 - p) / right))
            below = (mean - (1 - p) * above) / p
        return (quantile - mean) / spread, (below - mean) / spread

    def _mirrored_tail(self, p: float) -> tuple[float, float]:
        return SkewT(self.nu, -self.skew)._lower_tail(p)

    def logpdf(self, z: Array) -> Array:
        mean, spread = self._placing
        u = spread * z + mean
        return math.log(spread) + self._t.logpdf(u / (1 + np.where(u < 0, -1, 1) * self.skew))
