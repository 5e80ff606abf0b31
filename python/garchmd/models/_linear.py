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
from garchmd.processes import UNIT_ROOT, Model

WEIGHT: Mapping[str, float] = {"least": 0, "most": 1000}


class Weights(NamedTuple):
    """x[t] = omega + sum over the lags of (up or down) |e|^power + beta x, by the sign of e."""

    omega: float
    ups: Sequence[float]
    downs: Sequence[float]
    betas: Sequence[float]


class LinearModel(KnownModel):
    """A model that is linear in x, the volatility to the `exponent`."""

    @property
    @abstractmethod
    def _weights(self) -> Weights:
        """With as many of each kind as the longest lag."""

    @property
    def exponent(self) -> float:
        return 2

    @cached_property
    def _multipliers(self) -> list[float]:
        """The expected multiplier of x at each lag."""
        _, ups, downs, betas = self._weights
        if self.exponent == 2 and ups == downs:
            return [up + beta for up, beta in zip(ups, betas, strict=True)]
        rise, fall = self.dist.half_moments(self.exponent)
        return [
            (u and u * rise) + (d and d * fall) + b  # a moment may be infinite
            for u, d, b in zip(ups, downs, betas, strict=True)
        ]

    @property
    def persistence(self) -> float:
        """The expected multiplier of the recursion under `dist`; for GARCH, alpha + beta."""
        return 1.0 if self.IS_INTEGRATED else sum(self._multipliers)

    @property
    def _level(self) -> float:
        """The long-run mean of x."""
        room = 1 - self.persistence
        return self._weights.omega / room if room > UNIT_ROOT else math.inf

    @property
    def variance(self) -> float:
        """The long-run variance; inf where none exists."""
        return self._level

    @property
    def first_variance(self) -> float:
        if self.weakly_stationary:
            return self.variance
        omega, _, _, betas = self._weights
        level = self._level if math.isfinite(self._level) else omega / max(1 - sum(betas), 0.01)
        return float(level ** (2 / self.exponent)) or 1.0

    def _expected_path(self, state: Array, shifts: Array) -> Array:
        """Return E x for each coming return."""
        known = np.full(len(shifts), self._weights.omega)
        known[: len(state) - 1] = state[1 : 1 + len(shifts)]
        return recur(known + shifts, np.array(self._multipliers))

    def expected_variances(self, state: Array, shifts: Array) -> Array:
        return self._expected_path(state, shifts)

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
