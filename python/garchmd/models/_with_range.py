"""A linear model with one more term, for the last true range."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from garchc.drivers.model import Recursion, recur
from garchmd.base import Array
from garchmd.processes import Model, capped_ranges, long_run_level, recursion_of, stream

MOST_RANKED = 200_000  # draws that stand in for the density's distribution function


def expected_squares(first: Array, path: Array, omegas: Array, rate: Any, growth: Any) -> Array:
    """Return E h for a model of the volatility s, from the next variance and each step's E s.

    Squaring ``s[t] = omega + m s[t-1]`` gives E h from the last E h and E s. `rate` is the mean of
    the multiplier m, and `growth` its mean square.
    """
    known = omegas[1:] * (omegas[1:] + 2 * rate * path[:-1])
    return recur(np.vstack([first, known]), [growth])


@dataclass(frozen=True, eq=False, repr=False)
class WithRange(Model):
    """A model with a term for the last true range R: `Fit.model` of a fit with ranges.

    It adds ``range R[t-1]^2`` to the variance of `base`, or ``range R[t-1]`` to TARCH's volatility.
    The ratio u of the range to the volatility is a second shock, whose distribution is taken from
    the fit's sample.

    Attributes
    ----------
    base : Garch, GJR or TARCH
        The other parameters, which this model has as attributes too.
    range : float
        The weight of the last range: of its square, except in TARCH.
    """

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
        """The multiplier of the base model alone, on each day of the sample."""
        with np.errstate(divide="ignore"):
            return np.asarray(np.exp(self.base.log_multiplier(self._z)))

    @cached_property
    def persistence(self) -> float:
        """The base model's persistence, plus `range` times the mean of u^2 (of u for TARCH)."""
        return float(self.base.persistence + self._added.mean())

    @cached_property
    def square_multiplier(self) -> float:
        """The mean square of the multiplier, which a model of the volatility forecasts with."""
        crossed = np.mean(self._added * (self._added + 2 * self._others))
        return float(self.base.square_multiplier + crossed)

    @property
    def variance(self) -> float:
        """The long-run variance; inf where none exists."""
        omega = float(self.base.omega)
        level = float(long_run_level(omega, self.persistence))
        if self.base.exponent == 2 or math.isinf(level):
            return level
        constant = omega * (omega + 2 * self.persistence * level)
        return float(long_run_level(constant, self.square_multiplier))

    @property
    def strictly_stationary(self) -> bool:
        """Whether the mean logarithm of the sample's multipliers is negative."""
        with np.errstate(divide="ignore"):
            return self.persistence < 1 or bool(np.log(self._others + self._added).mean() < 0)

    @property
    def first_variance(self) -> float:
        return self.variance if self.weakly_stationary else float(self.base.first_variance)

    def expected_variances(self, states: Array, shifts: Array) -> Array:
        # A multiplier above 1 mostly comes from one huge range, and would blow the forecast up.
        omegas, rate = self.base.omega + shifts, min(self.persistence, 1.0)
        path = recur(np.vstack([states[1], omegas[1:]]), [rate])
        if self.base.exponent == 2:
            return path
        return expected_squares(states[0], path, omegas, rate, min(self.square_multiplier, 1.0))

    def changed(self, **values: Any) -> Model:
        return WithRange(self.base.changed(**values), self.range, self._z, self._u)

    @cached_property
    def _by_rank(self) -> tuple[Array, Array]:
        """The edges that cut the density into a part for each past day, and each day's u.

        Each simulated shock reuses the range-to-volatility ratio of the day with the same rank.
        """
        n = len(self._z)
        each = max(min(MOST_RANKED // n, 32), 1)
        draws = np.sort(self.dist.draw(stream(0), (1, each * n))[0])
        # A jump's range would otherwise go with an ordinary shock, and compound.
        u = capped_ranges(self._u[np.argsort(self._z, kind="stable")])
        return draws[each::each].copy(), u

    def range_shocks(self, z: Array) -> Array:
        edges, u = self._by_rank
        return u[np.searchsorted(edges, z.ravel())]
