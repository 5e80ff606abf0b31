"""What follows from the weights of any linear model."""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from garchc.drivers.model import recur
from garchmd.base import Array
from garchmd.models._known import KnownModel
from garchmd.models._with_range import WithRange
from garchmd.processes import Model, long_run_level

WEIGHT: Mapping[str, float] = {"least": 0, "most": 1000}  # far above any estimate
# A model without a long-run level starts its simulations where omega adds up to in 100 steps.
LEAST_DECAY = 0.01


class Weights(NamedTuple):
    """The weights of ``x[t] = omega + sum of (up or down) |e|^exponent + beta x`` over the lags.

    `ups` weigh rises and `downs` falls. Each sequence is as long as the longest lag.
    """

    omega: float
    ups: Sequence[float]
    downs: Sequence[float]
    betas: Sequence[float]


class LinearModel(KnownModel):
    """A model that is linear in x, the volatility to the `exponent`."""

    BROADCASTS = True

    @property
    @abstractmethod
    def _weights(self) -> Weights:
        """The model's parameters in the form that all linear models share."""

    @property
    def exponent(self) -> float:
        """The power of the volatility that the recursion is linear in."""
        return 2

    @cached_property
    def _multipliers(self) -> list[float]:
        """The expected multiplier of x at each lag."""
        _, ups, downs, betas = self._weights
        if self.exponent == 2 and np.array_equal(ups, downs):
            return [up + beta for up, beta in zip(ups, betas, strict=True)]
        rise, fall = self.dist.half_moments(self.exponent)
        if np.ndim(rise) == 0 and math.isinf(rise):  # a weight of 0 still adds nothing
            return [math.inf if ups[0] or downs[0] else betas[0]]
        return [u * rise + d * fall + b for u, d, b in zip(ups, downs, betas, strict=True)]

    @property
    def persistence(self) -> float:
        """The expected multiplier of the recursion under `dist`; for GARCH, alpha + beta."""
        return 1.0 if self.IS_INTEGRATED else sum(self._multipliers)

    @property
    def _level(self) -> float:
        """The long-run mean of x."""
        return long_run_level(self._weights.omega, self.persistence)  # type: ignore[no-any-return]

    @property
    def variance(self) -> float:
        """The long-run variance; inf where none exists."""
        return self._level

    @property
    def first_variance(self) -> float:
        if self.weakly_stationary:
            return self.variance
        omega, _, _, betas = self._weights
        level = (
            self._level if math.isfinite(self._level) else omega / max(1 - sum(betas), LEAST_DECAY)
        )
        return float(level ** (2 / self.exponent)) or 1.0

    def _expected_path(self, states: Array, shifts: Array) -> Array:
        """Return E x for each coming return. A state holds what is known of the first few."""
        known = shifts + self._weights.omega
        count = min(len(states) - 1, len(shifts))
        known[:count] = states[1 : 1 + count] + shifts[:count]
        return recur(known, self._multipliers)

    def expected_variances(self, states: Array, shifts: Array) -> Array:
        return self._expected_path(states, shifts)

    def with_range_term(self, weight: float, z: Array, u: Array) -> Model:
        return WithRange(self, weight, z, u)

    def log_multiplier(self, z: Array) -> Array:
        """Return the logarithm of the multiplier of a first-order model."""
        _, (up,), (down,), (beta,) = self._weights
        news = np.where(z < 0, down, up) * np.abs(z) ** self.exponent
        return np.asarray(np.log1p(news + (beta - 1)) if beta > 0.5 else np.log(news + beta))

    @cached_property
    def lyapunov(self) -> float:
        """The Lyapunov exponent: the mean logarithm of the recursion's multiplier."""
        _, (up,), (down,), (beta,) = self._weights
        if beta == 0 and not (up and down):
            return -math.inf
        return self.dist.expect(self.log_multiplier) if up or down else math.log(beta)

    @property
    def strictly_stationary(self) -> bool:
        """Whether the Lyapunov exponent is negative."""
        return self.persistence < 1 or self.lyapunov < 0
