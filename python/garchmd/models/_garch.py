"""GARCH(1,1), and what follows from its parameters."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from garchc.drivers import regimes
from garchmd.base import MAX_HORIZON, Array, FrozenDict, check_int
from garchmd.densities import Distribution, Empirical, Normal
from garchmd.estimators import model_acf
from garchmd.models._base import WEIGHT, LinearModel, Weights

MAX_ORDER = 100  # of the moments that can be asked for


def multiplier_moment(alpha: Any, beta: Any, shock_moments: Sequence[Any]) -> Any:
    """Return ``E (alpha z^2 + beta)^k``, given E z^0, E z^2 and so on up to E z^(2k)."""
    k = len(shock_moments) - 1
    return sum(
        math.comb(k, j) * alpha**j * m * beta ** (k - j) for j, m in enumerate(shock_moments)
    )


@dataclass(frozen=True)
class Garch(LinearModel):
    """A GARCH(1,1) model with known parameters.

    Returns are ``r[t] = mu + e[t]`` with ``e[t] = z[t] sqrt(h[t])`` and
    ``h[t] = omega + alpha e[t-1]^2 + beta h[t-1]``.

    Parameters
    ----------
    omega : float
        Positive, in the squared units of the returns.
    alpha, beta : float
        Not negative. Their sum may reach or exceed 1.
    mu : float
        The mean return.
    dist : Normal, StudentT, GED, ChiSquare, Gamma or Empirical
        The distribution of z.

    References
    ----------
    Bollerslev (1986), Journal of Econometrics 31.
    """

    omega: float
    alpha: float
    beta: float
    mu: float = 0.0
    dist: Distribution = field(default_factory=Normal)

    TAKES_RANGE = True
    NAME, TITLE, EXTENDS_GARCH = "garch", "GARCH(1,1)", True
    BOUNDS = FrozenDict(omega={"above": 0}, alpha=WEIGHT, beta=WEIGHT)

    @property
    def _weights(self) -> Weights:
        return Weights(self.omega, [self.alpha], [self.alpha], [self.beta])

    @property
    def kurtosis(self) -> float:
        """The kurtosis of the returns, 3 for the normal; inf where none exists."""
        return self._relative_moment(2)

    def moment(self, order: int) -> float:
        """Compute an even moment of the returns about their mean.

        Parameters
        ----------
        order : int
            Even, and at most 100.

        Returns
        -------
        float
            ``E e^order``, which is finite only if ``E (alpha z^2 + beta)^(order / 2) < 1``.
        """
        if check_int("order", order, 0, MAX_ORDER) % 2:
            raise ValueError(f"order must be even, not {order}: odd moments have no closed form")
        return math.prod([self._relative_moment(order // 2), *[self.variance] * (order // 2)])

    def _relative_moment(self, m: int) -> float:
        """Return E e^(2m) at unit variance, from E h^k = E (omega + (alpha z^2 + beta) h)^k."""
        shocks = [self.dist.even_moment(2 * k) for k in range(m + 1)]
        if m and not (self.weakly_stationary and math.isfinite(shocks[m])):
            return math.inf
        omega, growth, h = 1 - self.persistence, [1.0], [1.0]
        for k in range(1, m + 1):
            growth.append(multiplier_moment(self.alpha, self.beta, shocks[: k + 1]))
            if growth[k] >= 1:
                return math.inf
            lower = sum(math.comb(k, j) * omega ** (k - j) * growth[j] * h[j] for j in range(k))
            h.append(lower / (1 - growth[k]))
        return shocks[m] * h[m]

    def acf(self, lags: int) -> Array:
        """Compute the autocorrelations of the squared shocks e^2.

        They exist only if the kurtosis is finite. Otherwise this is the formula that minimum
        distance fits, and the sample's need not approach it.

        Parameters
        ----------
        lags : int
            The number of lags.

        Returns
        -------
        ndarray
            At lags 1 to `lags`.
        """
        if self.persistence > 1:
            raise ValueError(
                f"the squares have no autocorrelations at a persistence of {self.persistence:g}"
            )
        return model_acf(self.alpha, self.beta, check_int("lags", lags, 1, MAX_HORIZON))

    def implied_acf(self, lags: int) -> Array:
        if self.persistence > 1 + 1e-12:
            return super().implied_acf(lags)
        return model_acf(self.alpha, self.beta, lags)

    def has_moment(self, order: int, shock_moments: Sequence[Any]) -> Any:
        growth = multiplier_moment(self.alpha, self.beta, [1, 1, *shock_moments][: order // 2 + 1])
        return self.weakly_stationary & (growth < 1)

    @cached_property
    def tail_index(self) -> float:
        """The order from which the returns' moments are infinite.

        It solves ``E (alpha z^2 + beta)^(index / 2) = 1``. It is inf where all moments exist (or
        all up to order 10,000), and 0 without strict stationarity.
        """
        from scipy.optimize import brentq

        if not self.strictly_stationary:
            return 0.0
        limit = self.dist.moment_limit
        if self.alpha == 0:
            return limit

        def excess(index: float) -> float:
            # Dividing by the index removes the trivial root at 0.
            if index < 1e-6:
                return min(self.lyapunov / 2, -1e-300)
            mean = self.dist.expect(lambda z: index / 2 * self.log_multiplier(z), exponentiate=True)
            return math.log(max(mean, 1e-300)) / index

        low, high = 0.0, min(3.0, (2 + limit) / 2)
        while excess(high) < 0:
            if high > 1e4 or limit - high < 1e-3:
                return limit
            low, high = high, min(2 * high, (high + limit) / 2)
        return float(brentq(excess, low, high, xtol=1e-10))

    def with_residuals(self, residuals: Array, is_gaussian_fit: bool) -> "Garch":
        variance = 1.0 if is_gaussian_fit else float(residuals.var())
        omega, alpha = self.omega * variance, self.alpha * variance
        return replace(self, omega=omega, alpha=alpha, dist=Empirical(residuals))

    def generate(
        self, rng: np.random.Generator, paths: int, n: int, burn: int, h: Array | None = None
    ) -> Array:
        shocks = self.dist.draw(rng, (paths, burn + n))
        regimes.simulate(shocks, self.theta[None], self.first_variance, None, h)
        return shocks
