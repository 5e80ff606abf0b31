"""The base class of the shocks' distributions: what each must supply, and what follows from it."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from garchmd.base import Array, Stored, as_scalar
from garchmd.data import as_numbers


def exp_or_inf(x: float) -> float:
    """Return exp(x), or inf where that would overflow."""
    return math.exp(x) if x < 709 else math.inf


class Distribution(Stored, ABC):
    """The distribution of the shocks z, with mean 0 and variance 1.

    The parameters of the normal, t, GED and skewed t may be arrays, with a value for each of many
    fits; `tail` and `half_moments` then give arrays too.
    """

    # For a distribution whose likelihood the core has: the name of that likelihood, and the bounds
    # within which each shape parameter may be fixed.
    TITLE: ClassVar[str] = ""
    SHAPES: ClassVar[Mapping[str, Mapping[str, float]]] = {}

    def __str__(self) -> str:
        """Give the repr with its numbers rounded for reading."""
        return re.sub(r"\d+\.\d+(e[+-]\d+)?", lambda x: f"{float(x[0]):.4g}", repr(self))

    def pdf(self, z: ArrayLike) -> Any:
        """Compute the density.

        Parameters
        ----------
        z : float or array-like
            Standardised shocks.

        Returns
        -------
        float or ndarray
            In the shape of `z`.
        """
        values = as_numbers(z, "z")
        with np.errstate(all="ignore"):
            return as_scalar(np.where(np.isinf(values), 0, np.exp(self.log_density(values))))

    def cdf(self, z: ArrayLike) -> Any:
        """Compute the probability that a shock is at most `z`.

        Parameters
        ----------
        z : float or array-like
            Standardised shocks.

        Returns
        -------
        float or ndarray
            In the shape of `z`.
        """
        with np.errstate(over="ignore"):
            return as_scalar(self._probability_below(as_numbers(z, "z")))

    def quantile(self, p: ArrayLike) -> Any:
        """Compute the shock below which a share `p` of all shocks lie. Also named `ppf`.

        Parameters
        ----------
        p : float or array-like
            Probabilities from 0 to 1.

        Returns
        -------
        float or ndarray
            In the shape of `p`.
        """
        shares = as_numbers(p, "p")
        if not ((shares >= 0) & (shares <= 1)).all():
            raise ValueError("p must be a probability from 0 to 1, such as 0.01 for 1%")
        with np.errstate(all="ignore"):
            return as_scalar(self._quantile(shares))

    ppf = quantile

    def _quantile(self, p: Array) -> Any:
        below, above = self.lower_tail(p)[0], -self._mirrored_tail(1 - p)[0]
        return np.select([p == 0, p == 1, p <= 0.5], [self._lowest, np.inf, below], above)

    @abstractmethod
    def _probability_below(self, z: Array) -> Any:
        """Return the distribution function at `z`."""

    @abstractmethod
    def draw(self, rng: np.random.Generator, shape: tuple[int, int]) -> Array:
        """Draw shocks. The first rows must not depend on how many rows follow."""

    @abstractmethod
    def even_moment(self, order: int) -> float:
        """Return E z^order for an even order; inf where it does not exist."""

    @abstractmethod
    def lower_tail(self, p: Any) -> tuple[Any, Any]:
        """Return the p-quantile, for p <= 1/2, and the mean of the shocks below it."""

    @abstractmethod
    def log_density(self, z: Array) -> Array:
        """Return what each shock adds to the log likelihood."""

    def half_moments(self, power: float) -> tuple[Any, Any]:
        """Return E |z|^power over z > 0 and over z < 0."""
        if power >= self.moment_limit:
            return math.inf, math.inf
        up = self.expect(lambda z: np.maximum(z, 0) ** power)
        return up, self.expect(lambda z: np.maximum(-z, 0) ** power)

    def _mirrored_tail(self, p: Any) -> tuple[Any, Any]:
        """Return the `lower_tail` of minus z. An asymmetric density must override this."""
        return self.lower_tail(p)

    def tail(self, p: float, sign: int) -> tuple[Any, Any]:
        """Return the p-quantile of sign times z, and the mean below it."""
        return self.lower_tail(p) if sign > 0 else self._mirrored_tail(p)

    @property
    def moment_limit(self) -> float:
        """The order from which moments are infinite."""
        return math.inf

    @property
    def _lowest(self) -> float:
        """The smallest value that a shock can have."""
        return -math.inf

    @property
    def tail_rates(self) -> tuple[float, float]:
        """The least c at which E exp(c |z|) is infinite, over z > 0 and over z < 0."""
        rate = math.inf if math.isinf(self.moment_limit) else 0.0
        return rate, rate

    def quadrature(self) -> tuple[Array, Array]:
        """Return nodes z and their log weights, from which many means can be taken cheaply."""
        # The exp-sinh rule on each half line, so that a kink at 0 does no harm.
        steps = np.linspace(-4, 3, 281)
        up = np.exp(math.pi / 2 * np.sinh(steps))
        widths, squeeze = up * np.cosh(steps), 1 / (1 - up / self._lowest)
        z = np.append(-up * squeeze, up)
        with np.errstate(over="ignore"):
            logs = np.log(np.append(widths * squeeze**2, widths)) + self.log_density(z)
        return z, logs - np.logaddexp.reduce(logs)

    def expect(self, log_f: Callable[[Array], Array], exponentiate: bool = False) -> float:
        """Return E log_f(z); or with `exponentiate`, E exp(log_f(z)), safe from early overflow."""
        from scipy.integrate import quad

        def integrand(z: float) -> float:
            value, density = float(log_f(np.array(z))), float(self.log_density(np.array(z)))
            return (
                exp_or_inf(min(value + density, 600))
                if exponentiate
                else value * exp_or_inf(density)
            )

        # Pieces, so that neither a cusp at 0 nor a distant peak is stepped over.
        cuts = (-30.0, -8.0, -2.0, 0.0, 2.0, 8.0, 30.0, math.inf)
        edges = [self._lowest, *(cut for cut in cuts if cut > self._lowest)]
        with np.errstate(all="ignore"):
            return sum(
                quad(integrand, low, high, epsabs=1e-13, epsrel=1e-11, limit=200, full_output=1)[0]
                for low, high in pairwise(edges)
            )
