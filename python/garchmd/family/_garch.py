"""The model, and what follows from its parameters."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from garchc.drivers import blocks, regimes
from garchmd.base import MAX_HORIZON, Array, real, settle, whole
from garchmd.model import Distribution, Normal, Process

if TYPE_CHECKING:
    from garchmd.results import Fit

# A persistence this close to 1 counts as 1: omega / (1 - persistence) would be an artefact of
# where the optimiser's bound lies.
UNIT_ROOT = 1e-9
MAX_ORDER = 100


@dataclass(frozen=True)
class Garch(Process):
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
    """

    omega: float
    alpha: float
    beta: float
    mu: float = 0.0
    dist: Distribution = field(default_factory=Normal)

    def __post_init__(self) -> None:
        settle(
            self,
            omega=real("omega", self.omega, above=0),
            alpha=real("alpha", self.alpha, least=0, most=1000),
            beta=real("beta", self.beta, least=0, most=1000),
            mu=real("mu", self.mu),
        )
        if not isinstance(self.dist, Distribution):
            raise TypeError(f"dist must be such as Normal() or StudentT(5), not {self.dist!r}")

    @property
    def persistence(self) -> float:
        """The sum of alpha and beta: the share of a variance shock left after one step."""
        return self.alpha + self.beta

    @property
    def weakly_stationary(self) -> bool:
        """Whether the variance is finite. A persistence within 1e-9 of 1 counts as 1."""
        return self.persistence < 1 - UNIT_ROOT

    @property
    def strictly_stationary(self) -> bool:
        """Whether the Lyapunov exponent is negative."""
        return self.persistence < 1 or self.lyapunov < 0

    @property
    def half_life(self) -> float:
        """The steps in which a variance shock halves; inf if it never does."""
        if not self.weakly_stationary:
            return math.inf
        return math.log(0.5) / math.log(self.persistence) if self.persistence else 0.0

    @property
    def variance(self) -> float:
        """The long-run variance, ``omega / (1 - persistence)``; inf where none exists."""
        return self.omega / (1 - self.persistence) if self.weakly_stationary else math.inf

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
        if whole("order", order, 0, MAX_ORDER) % 2:
            raise ValueError(f"order must be even, not {order}: odd moments have no closed form")
        return math.prod([self._relative_moment(order // 2), *[self.variance] * (order // 2)])

    def _relative_moment(self, m: int) -> float:
        """E e^(2m) at unit variance, from E h^k = E (omega + (alpha z^2 + beta) h)^k."""
        shocks = [self.dist._moment(2 * k) for k in range(m + 1)]
        if m and not (self.weakly_stationary and math.isfinite(shocks[m])):
            return math.inf
        omega, growth, h = 1 - self.persistence, [1.0], [1.0]
        for k in range(1, m + 1):
            growth.append(
                sum(
                    math.comb(k, j) * self.alpha**j * shocks[j] * self.beta ** (k - j)
                    for j in range(k + 1)
                )
            )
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
            How many.

        Returns
        -------
        ndarray
            At lags 1 to `lags`.
        """
        if self.persistence > 1:
            raise ValueError(
                f"the squares have no autocorrelations at a persistence of {self.persistence:g}"
            )
        return model_acf(self.alpha, self.beta, whole("lags", lags, 1, MAX_HORIZON))

    def _log_growth(self, squares: Array) -> Array:
        if self.beta > 0.5:
            return np.log1p(self.alpha * squares + (self.beta - 1))
        return np.log(self.alpha * squares + self.beta)

    @cached_property
    def lyapunov(self) -> float:
        """The Lyapunov exponent, ``E log(alpha z^2 + beta)``."""
        if self.alpha == 0:
            return math.log(self.beta) if self.beta else -math.inf
        return self.dist._expect(self._log_growth)

    @cached_property
    def tail_index(self) -> float:
        """The order from which the returns' moments are infinite.

        It solves ``E (alpha z^2 + beta)^(index / 2) = 1``. It is inf where all moments exist (or
        all up to order 10,000), and 0 without strict stationarity.
        """
        from scipy.optimize import brentq

        if not self.strictly_stationary:
            return 0.0
        limit = self.dist._moment_limit
        if self.alpha == 0:
            return limit

        def excess(index: float) -> float:
            # Dividing by the index removes the trivial root at 0.
            if index < 1e-6:
                return min(self.lyapunov / 2, -1e-300)
            mean = self.dist._expect(lambda s: index / 2 * self._log_growth(s), exponentiate=True)
            return math.log(max(mean, 1e-300)) / index

        low, high = 0.0, min(3.0, (2 + limit) / 2)
        while excess(high) < 0:
            if high > 1e4 or limit - high < 1e-3:
                return limit
            low, high = high, min(2 * high, (high + limit) / 2)
        return float(brentq(excess, low, high, xtol=1e-10))

    def filter(self, returns: Any, *, presample: str | float = "sample") -> "Fit":
        """Run the variance recursion over returns, estimating nothing.

        Parameters
        ----------
        returns : array-like
            One series.
        presample : {"sample", "backcast"} or float
            The variance and squared shock before the first return, as in `QMLE`.

        Returns
        -------
        Fit
            With these parameters and no standard errors.
        """
        from garchmd.fitting import filter_returns

        return filter_returns(self, returns, presample)

    @property
    def _theta(self) -> tuple[float, float, float, float]:
        return self.mu, self.omega, self.alpha, self.beta

    def _variances(self, returns: Array, first: float) -> Array:
        """Return the variance of each return, starting from `first`, and of the next."""
        return blocks.variances(returns, *self._theta, first)

    @property
    def _first_variance(self) -> float:
        """Where a simulation starts."""
        return self.variance if self.weakly_stationary else self.omega / max(1 - self.beta, 0.01)

    def _generate(
        self, rng: np.random.Generator, paths: int, n: int, burn: int, h: Array | None = None
    ) -> Array:
        shocks = self.dist._draw(rng, (paths, burn + n))
        regimes.simulate(shocks, np.array([self._theta]), self._first_variance, None, h)
        return shocks

    def _true_values(self) -> dict[str, float]:
        names = ("mu", "omega", "alpha", "beta", "persistence")
        return {name: getattr(self, name) for name in names}


def model_acf(alpha: float, beta: float, lags: int) -> Array:
    """Return the autocorrelations of e^2 at lags 1 to `lags`."""
    if alpha == 0:
        return np.zeros(lags)
    delta = alpha + beta
    # The denominator is 1 - 2 alpha beta - beta^2, in a form that keeps its digits near delta = 1.
    first = alpha + alpha**2 * beta / ((1 - delta) * (1 + delta) + alpha**2)
    return first * delta ** np.arange(lags, dtype=np.float64)
