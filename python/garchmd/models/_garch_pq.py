"""GARCH of any orders, and ARCH."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from garchc.base.records import MAX_LAGS
from garchc.drivers import blocks
from garchc.drivers.model import recur
from garchmd.base import Array, FrozenDict, check_float, check_int, set_frozen, unchecked
from garchmd.densities import Distribution, Normal
from garchmd.models._base import WEIGHT, LinearModel, Weights
from garchmd.models._garch import Garch
from garchmd.processes import UNIT_ROOT, family_named, stream


@dataclass(frozen=True)
class GarchPQ(LinearModel):
    """GARCH(p,q): ``h[t] = omega + sum(alphas[i] e[t-1-i]^2) + sum(betas[j] h[t-1-j])``.

    Parameters
    ----------
    omega : float
        Positive, in the squared units of the returns.
    alphas, betas : sequence of float
        Not negative, and at most 24 in all. Without betas the model is ARCH(p).
    mu : float
        The mean return.
    dist : distribution
        The distribution of the shocks z, as for `Garch`.

    References
    ----------
    Engle (1982), Econometrica 50; Bollerslev (1986), Journal of Econometrics 31.
    """

    omega: float
    alphas: Sequence[float]
    betas: Sequence[float] = ()
    mu: float = 0.0
    dist: Distribution = field(default_factory=Normal)

    NAME, CORE_NAME, TITLE, EXTENDS_GARCH = "garch(p,q)", "garch", "GARCH({},{})", True
    BOUNDS = FrozenDict(omega={"above": 0})

    def __post_init__(self) -> None:
        for name in ("alphas", "betas"):
            values = getattr(self, name)
            if np.ndim(values) != 1:
                raise TypeError(f"{name} must be a list of numbers, not {values!r}")
            checked = tuple(check_float(f"each of {name}", value, **WEIGHT) for value in values)
            set_frozen(self, **{name: checked})
        family_named("garch({},{})".format(*self.orders))  # refuses orders that are too high
        super().__post_init__()

    @classmethod
    def bounds_for(cls, p: int, q: int) -> Mapping[str, Mapping[str, float]]:
        lags = [("alpha", i) for i in range(p)] + [("beta", j) for j in range(q)]
        return {**cls.BOUNDS, **{f"{name}{i + 1}" if i else name: WEIGHT for name, i in lags}}

    @classmethod
    def arguments_from(cls, estimates: Sequence[Any], p: int) -> Sequence[Any]:
        return estimates[0], estimates[1 : 1 + p], estimates[1 + p :]

    @property
    def orders(self) -> tuple[int, int]:
        return len(self.alphas), len(self.betas)

    @property
    def param_values(self) -> dict[str, float]:
        values = self.omega, *self.alphas, *self.betas
        return dict(zip(self.bounds_for(*self.orders), values, strict=True))

    @property
    def _weights(self) -> Weights:
        longest = max(self.orders)
        alphas, betas = ([*v, *[0.0] * (longest - len(v))] for v in (self.alphas, self.betas))
        return Weights(self.omega, alphas, alphas, betas)

    @cached_property
    def _decay(self) -> float:
        return float(np.abs(np.roots([-1, *self._multipliers])).max(initial=0))

    @cached_property
    def lyapunov(self) -> float:
        """The top Lyapunov exponent, from a seeded simulation of 200,000 steps."""
        if not any(self.alphas):
            return math.log(self._decay) if self._decay else -math.inf
        # Without omega the recursion is a product of random matrices. Rescaling keeps it in range.
        theta, growth = np.array([0, 0, *self.alphas, *self.betas]), 0.0
        state, h = self.state_at(1.0), np.empty((1, 20))
        for shocks in self.dist.draw(stream(0), (10_000, 20))[:, None]:
            self.recursion.simulate(theta, state, shocks, h)
            state = self.recursion.advance(theta, state, shocks[0])[1]
            growth += math.log(size := state.max())
            state /= size
        return growth / 200_000

    @property
    def strictly_stationary(self) -> bool:
        """Whether the Lyapunov exponent is negative, as it is up to a persistence of 1."""
        return (self.persistence <= 1 + UNIT_ROOT and sum(self.betas) < 1) or self.lyapunov < 0

    @property
    def kurtosis(self) -> float:
        """The kurtosis of the returns, 3 for the normal; inf where none exists."""
        k4 = self.dist.even_moment(4)
        room = 1 - (k4 - 1) * self.innovation_spread
        return k4 / room if room > 0 else math.inf

    @property
    def innovation_spread(self) -> float:
        """The variance of the squares over that of their innovations, less 1; inf if not finite."""
        if not self.weakly_stationary:
            return math.inf
        # By the Yule-Walker equation at lag 0, in which the impulse response is needed only as far
        # as the betas reach
        ar, ma = np.array(self._multipliers), np.array([1.0, *(-b for b in self.betas)])
        return float(ma @ recur(ma, ar) / (1 - ar @ self.acf(len(ar)))) - 1

    def acf(self, lags: int) -> Array:
        """Compute the autocorrelations of the squared shocks e^2, as `Garch.acf` does.

        Parameters
        ----------
        lags : int
            The number of lags, at most 500.

        Returns
        -------
        ndarray
            At lags 1 to `lags`.
        """
        if self.persistence >= 1:
            raise ValueError(
                f"the squares have no autocorrelations at a persistence of {self.persistence:g}"
            )
        return blocks.squared_acf(self.recursion, self.theta, check_int("lags", lags, 1, MAX_LAGS))

    def implied_acf(self, lags: int) -> Array:
        return self.acf(lags) if self.persistence < 1 else super().implied_acf(lags)

    def has_moment(self, order: int, shock_moments: Sequence[Any]) -> Any:
        if order == 4:
            rows = np.column_stack([self.omega, *self.alphas, *self.betas])  # one for each fit
            models = (GarchPQ(*self.arguments_from(row, len(self.alphas))) for row in rows)
            spreads = np.array([model.innovation_spread for model in models])
            return (shock_moments[0] - 1) * spreads < 1
        # No formula is at hand, so a first-order model with the same sums stands in.
        alike = unchecked(Garch, self.omega, sum(self.alphas), sum(self.betas))
        return alike.has_moment(order, shock_moments)
