"""A linear model with one more term, for the last true range."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from garchc.drivers.model import Recursion, recur
from garchmd.base import Array
from garchmd.processes import UNIT_ROOT, Model, narrowed, recursion_of, stream

MOST_RANKED = 200_000  # draws that stand in for the density's distribution function


@dataclass(frozen=True, eq=False, repr=False)
class WithRange(Model):
    """What `Fit.model` is for a fit with ranges.

    The range over the volatility, u, is a second shock, known from the fit's sample alone.

    Attributes
    ----------
    base : Garch, GJR or TARCH
        The other parameters, which this model has as attributes too.
    range : float
        The weight of the last range: of its square, except in TARCH.
    """

    __module__ = "garchmd"

    base: Any
    range: float
    _z: Array
    _u: Array

    def __post_init__(self) -> None:
        vars(self).update(self.base.param_values, mu=self.base.mu, dist=self.base.dist)

    def __repr__(self) -> str:
        return f"WithRange({self.base!r}, range={self.range!r})"

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, WithRange)
            and (self.base, self.range) == (other.base, other.range)
            and np.array_equal(self._u, other._u)
        )

    def __hash__(self) -> int:
        return hash((self.base, self.range))

    @property
    def title(self) -> str:
        return f"{self.base.title} with the range"

    @property
    def param_values(self) -> dict[str, float]:
        return {**self.base.param_values, "range": self.range}

    @property
    def recursion(self) -> Recursion:
        return recursion_of(self.base.NAME, 1, 1, True)

    @cached_property
    def _added(self) -> Array:
        """What each range of the sample added to the multiplier of the recursion."""
        return np.asarray(self.range * self._u**self.base.exponent)

    @cached_property
    def _others(self) -> Array:
        """The rest of each multiplier."""
        with np.errstate(divide="ignore"):
            return np.asarray(np.exp(self.base.log_multiplier(self._z)))

    @cached_property
    def persistence(self) -> float:
        """The base's, plus the range's weight times the mean of u^2 (of u for TARCH)."""
        return float(self.base.persistence + self._added.mean())

    @cached_property
    def square_multiplier(self) -> float:
        """For a model of the volatility."""
        crossed = np.mean(self._added * (self._added + 2 * self._others))
        return float(self.base.square_multiplier + crossed)

    @property
    def variance(self) -> float:
        """The long-run variance; inf where none exists."""
        omega, room = float(self.base.omega), 1 - self.persistence
        if room <= UNIT_ROOT or self.base.exponent == 2:
            return omega / room if room > UNIT_ROOT else math.inf
        left = 1 - self.square_multiplier
        return omega**2 * (1 + 2 * self.persistence / room) / left if left > UNIT_ROOT else math.inf

    @property
    def strictly_stationary(self) -> bool:
        """Whether the mean logarithm of the sample's multipliers is negative."""
        with np.errstate(divide="ignore"):
            return self.persistence < 1 or bool(np.log(self._others + self._added).mean() < 0)

    @property
    def first_variance(self) -> float:
        return self.variance if self.weakly_stationary else float(self.base.first_variance)

    def expected_variances(self, state: Array, shifts: Array) -> Array:
        # A multiplier above 1 mostly comes from one huge range, and would blow the forecast up.
        omega, rate = self.base.omega + shifts[1:], min(self.persistence, 1.0)
        path = recur(np.append(state[1], omega), np.array([rate]))
        if self.base.exponent == 2:
            return path
        known = np.append(state[0], omega * (omega + 2 * rate * path[:-1]))
        return recur(known, np.array([min(self.square_multiplier, 1.0)]))

    def changed(self, **values: Any) -> Model:
        return WithRange(self.base.changed(**values), self.range, self._z, self._u)

    @cached_property
    def _by_rank(self) -> tuple[Array, Array]:
        """The density cut into as many equal parts as there are pairs, and the u of each."""
        n = len(self._z)
        each = max(min(MOST_RANKED // n, 32), 1)
        draws = np.sort(self.dist.draw(stream(0), (1, each * n))[0])
        # A jump's range would otherwise go with an ordinary shock, and compound.
        u = narrowed(self._u[np.argsort(self._z, kind="stable")])
        return draws[each::each].copy(), u

    def _range_shocks(self, z: Array) -> Array:
        edges, u = self._by_rank
        return u[np.searchsorted(edges, z.ravel())]
