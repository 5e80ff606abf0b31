"""The base classes of the public models, and the formulas that all linear models share."""

import math
from abc import abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from garchc.drivers.model import recur
from garchmd.base import Array
from garchmd.models._with_range import WithRange
from garchmd.processes import Model, long_run_level
from garchmd.results import Fit, filter_returns

# The bounds of an alpha or a beta. The upper one is far above any estimate.
WEIGHT: Mapping[str, float] = {"least": 0, "most": 1000}
# A model without a long-run level starts its simulations at omega over (1 - beta), or over this
# if that is smaller. So the start is at most 100 times omega.
LEAST_DECAY = 0.01


class KnownModel(Model):
    """A model with known parameters, which can therefore filter returns."""

    def filter(self, returns: Any, *, presample: str | float = "sample") -> Fit:
        """Run the variance recursion over returns, estimating nothing.

        Parameters
        ----------
        returns : array-like
            One series.
        presample : {"sample", "backcast", "unconditional"} or float
            What stands before the first return, as in `QMLE`.

        Returns
        -------
        Fit
            With these parameters and no standard errors.
        """
        return filter_returns(self, returns, presample)


class Weights(NamedTuple):
    """The weights of ``x[t] = omega + sum of (up or down) |e|^exponent + beta x`` over the lags.

    `ups` weigh rises and `downs` falls. Each sequence is as long as the longest lag.
    """

    omega: float
    ups: Sequence[float]
    downs: Sequence[float]
    betas: Sequence[float]


class LinearModel(KnownModel):
    """A model whose recursion is linear in x, the volatility to the power `exponent`.

    Each step computes ``x[t] = omega + m[t-1] x[t-1]``. The random factor m is called the
    multiplier; in GARCH(1,1) it is ``alpha z^2 + beta``. A subclass supplies only `_weights`.
    """

    BROADCASTS = True

    @property
    def exponent(self) -> float:
        """The power of the volatility that the recursion is linear in."""
        return 2

    @property
    @abstractmethod
    def _weights(self) -> Weights:
        """The model's parameters in the form that all linear models share."""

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
    def _variance_at_level(self) -> float:
        """The variance when x is at its long-run mean, or where shocks of 0 would leave it."""
        omega, _, _, betas = self._weights
        floor = omega / max(1 - sum(betas), LEAST_DECAY)
        return float((self._level if math.isfinite(self._level) else floor) ** (2 / self.exponent))

    @property
    def first_variance(self) -> float:
        return self.variance if self.weakly_stationary else self._variance_at_level or 1.0

    def _expected_path(self, states: Array, shifts: Array) -> Array:
        """Return E x at each coming step. Each state holds the known part of the first few."""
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
        # Near beta = 1, log1p keeps digits that log would lose.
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
