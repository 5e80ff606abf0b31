"""Distributions of the shocks z, each with mean 0 and variance 1."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from statistics import NormalDist
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from garchmd.base import Array, DataError, FrozenDict, check_float, read_only, set_frozen
from garchmd.data import as_series


def _exp(x: float) -> float:
    return math.exp(x) if x < 709 else math.inf


def _halved(power: float, moment: float) -> tuple[float, float]:
    """Split a symmetric distribution's absolute moment. The variance is 1 exactly."""
    return (0.5, 0.5) if power == 2 else (moment / 2, moment / 2)


class Distribution(ABC):
    """What the rest of the package asks of a shock distribution."""

    # Of one whose likelihood the core has: its name in words, and the range in which each of its
    # parameters may be held.
    TITLE: ClassVar[str] = ""
    SHAPES: ClassVar[Mapping[str, Mapping[str, float]]] = {}

    def __str__(self) -> str:
        """Give the repr with its numbers rounded for reading."""
        return re.sub(r"\d+\.\d+(e[+-]\d+)?", lambda x: f"{float(x[0]):.4g}", repr(self))

    @abstractmethod
    def draw(self, rng: np.random.Generator, shape: tuple[int, int]) -> Array:
        """Draw shocks. The first rows must not depend on how many rows follow."""

    @abstractmethod
    def even_moment(self, order: int) -> float:
        """E z^order for an even order; inf where it does not exist."""

    @abstractmethod
    def _lower_tail(self, p: float) -> tuple[float, float]:
        """Return the p-quantile, for p <= 1/2, and the mean below it."""

    @abstractmethod
    def logpdf(self, z: Array) -> Array: ...

    def half_moments(self, power: float) -> tuple[float, float]:
        """Return E |z|^power over z > 0 and over z < 0."""
        if power >= self.moment_limit:
            return math.inf, math.inf
        up = self.expect(lambda z: np.maximum(z, 0) ** power)
        return up, self.expect(lambda z: np.maximum(-z, 0) ** power)

    def _mirrored_tail(self, p: float) -> tuple[float, float]:
        """Return the `_lower_tail` of minus z. An asymmetric density must override this."""
        return self._lower_tail(p)

    def tail(self, p: float, sign: int) -> tuple[float, float]:
        """Return that of sign times z."""
        return self._lower_tail(p) if sign > 0 else self._mirrored_tail(p)

    def _quantile(self, p: float) -> float:
        return self._lower_tail(p)[0] if p <= 0.5 else -self._mirrored_tail(1 - p)[0]

    @property
    def moment_limit(self) -> float:
        """The order from which moments are infinite."""
        return math.inf

    @property
    def _lowest(self) -> float:
        return -math.inf

    @property
    def tail_rates(self) -> tuple[float, float]:
        """The c from which E exp(c |z|) is infinite, over z > 0 and over z < 0."""
        rate = math.inf if math.isinf(self.moment_limit) else 0.0
        return rate, rate

    def quadrature(self) -> tuple[Array, Array]:
        """Return values of z and the logarithms of their weights, for many means at once."""
        # The exp-sinh rule on each half line, which minds no kink at 0.
        steps = np.linspace(-4, 3, 281)
        up = np.exp(math.pi / 2 * np.sinh(steps))
        widths, squeeze = up * np.cosh(steps), 1 / (1 - up / self._lowest)
        z = np.append(-up * squeeze, up)
        with np.errstate(over="ignore"):
            logs = np.log(np.append(widths * squeeze**2, widths)) + self.logpdf(z)
        return z, logs - np.logaddexp.reduce(logs)

    def expect(self, log_f: Callable[[Array], Array], exponentiate: bool = False) -> float:
        """E log_f(z), or with `exponentiate` E f(z), which then cannot overflow too soon."""
        from scipy.integrate import quad

        def integrand(z: float) -> float:
            value, density = float(log_f(np.array(z))), float(self.logpdf(np.array(z)))
            return _exp(min(value + density, 600)) if exponentiate else value * _exp(density)

        # Pieces, so that neither a cusp at 0 nor a distant peak is stepped over.
        cuts = (-30.0, -8.0, -2.0, 0.0, 2.0, 8.0, 30.0, math.inf)
        edges = [self._lowest, *(cut for cut in cuts if cut > self._lowest)]
        with np.errstate(all="ignore"):
            return sum(
                quad(integrand, low, high, epsabs=1e-13, epsrel=1e-11, limit=200, full_output=1)[0]
                for low, high in zip(edges, edges[1:], strict=False)  # noqa: RUF007
            )


@dataclass(frozen=True)
class Normal(Distribution):
    """Standard normal shocks."""

    TITLE = "Gaussian quasi-maximum likelihood"

    def half_moments(self, power: float) -> tuple[float, float]:
        return _halved(power, 2 ** (power / 2) * math.gamma((power + 1) / 2) / math.sqrt(math.pi))

    def draw(self, rng: np.random.Generator, shape: tuple[int, int]) -> Array:
        return rng.standard_normal(shape)

    def even_moment(self, order: int) -> float:
        return math.prod(map(float, range(1, order, 2)))

    def _lower_tail(self, p: float) -> tuple[float, float]:
        quantile = NormalDist().inv_cdf(p)
        return quantile, -NormalDist().pdf(quantile) / p

    def logpdf(self, z: Array) -> Array:
        return -0.5 * (math.log(2 * math.pi) + z * z)


@dataclass(frozen=True)
class StudentT(Distribution):
    """Student t shocks, scaled to unit variance.

    Parameters
    ----------
    nu : float
        The degrees of freedom, above 2. Moments exist below this order.
    """

    nu: float

    TITLE = "Student t likelihood"
    SHAPES = FrozenDict(nu={"above": 2, "most": 1e4})

    def __post_init__(self) -> None:
        set_frozen(self, nu=check_float("nu", self.nu, above=2, most=1e6))

    def half_moments(self, power: float) -> tuple[float, float]:
        if power >= self.nu:
            return math.inf, math.inf
        logs = math.lgamma((self.nu - power) / 2) - math.lgamma(self.nu / 2)
        size = math.gamma((power + 1) / 2) / math.sqrt(math.pi)
        return _halved(power, size * math.exp(logs + power / 2 * math.log(self.nu - 2)))

    @property
    def moment_limit(self) -> float:
        return self.nu

    def draw(self, rng: np.random.Generator, shape: tuple[int, int]) -> Array:
        return rng.standard_t(self.nu, shape) * math.sqrt(1 - 2 / self.nu)

    def even_moment(self, order: int) -> float:
        if order >= self.nu:
            return math.inf
        return math.prod((k - 1) * (self.nu - 2) / (self.nu - k) for k in range(2, order + 1, 2))

    def _lower_tail(self, p: float) -> tuple[float, float]:
        from scipy.special import stdtrit

        z = float(stdtrit(self.nu, p)) * math.sqrt(1 - 2 / self.nu)
        density = math.exp(self.logpdf(np.array(z)))
        return z, -density * (self.nu - 2 + z * z) / ((self.nu - 1) * p)

    def logpdf(self, z: Array) -> Array:
        nu = self.nu
        constant = math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2)
        constant -= 0.5 * math.log(math.pi * (nu - 2))
        return constant - (nu + 1) / 2 * np.log1p(z * z / (nu - 2))


@dataclass(frozen=True)
class GED(Distribution):
    """Generalised error shocks, with density proportional to ``exp(-|z / s|^nu)``.

    Parameters
    ----------
    nu : float
        The shape, from 0.1 to 100: 1 is the Laplace distribution and 2 the normal.
    """

    nu: float

    TITLE = "GED likelihood"
    SHAPES = FrozenDict(nu={"least": 1, "most": 50})

    def __post_init__(self) -> None:
        set_frozen(self, nu=check_float("nu", self.nu, least=0.1, most=100))

    def half_moments(self, power: float) -> tuple[float, float]:
        return _halved(power, self._gamma_ratio(power) * self._scale**power)

    @property
    def tail_rates(self) -> tuple[float, float]:
        # Just above nu = 1 the mean is finite, but owed to shocks that never occur. So take the
        # log density's slope where the tail's probability has fallen to about exp(-40).
        rate = self.nu * 40 ** (1 - 1 / self.nu) / self._scale if self.nu >= 1 else 0.0
        return rate, rate

    def _gamma_ratio(self, order: float) -> float:
        return _exp(math.lgamma((order + 1) / self.nu) - math.lgamma(1 / self.nu))

    @property
    def _scale(self) -> float:
        return 1 / math.sqrt(self._gamma_ratio(2))

    def draw(self, rng: np.random.Generator, shape: tuple[int, int]) -> Array:
        # A uniform variable on a random interval: unlike a power of Gamma(1 / nu), no underflow.
        widths, places = rng.spawn(2)
        width = widths.standard_gamma(1 + 1 / self.nu, shape) ** (1 / self.nu)
        return np.asarray(width * places.uniform(-self._scale, self._scale, shape))

    def even_moment(self, order: int) -> float:
        log_ratio = math.lgamma((order + 1) / self.nu) - math.lgamma(1 / self.nu)
        return _exp(log_ratio + order * math.log(self._scale))

    def _lower_tail(self, p: float) -> tuple[float, float]:
        from scipy.special import gammaincc, gammainccinv

        x = float(gammainccinv(1 / self.nu, 2 * p))
        beyond = self._gamma_ratio(1) * float(gammaincc(2 / self.nu, x)) / (2 * p)
        return -self._scale * x ** (1 / self.nu), -self._scale * beyond

    def logpdf(self, z: Array) -> Array:
        constant = math.log(self.nu / (2 * self._scale)) - math.lgamma(1 / self.nu)
        return constant - np.abs(z / self._scale) ** self.nu


class _Skewed(Distribution):
    """A gamma variable, centred and scaled."""

    @property
    @abstractmethod
    def _shape(self) -> float: ...

    @property
    def _lowest(self) -> float:
        return -math.sqrt(self._shape)

    @property
    def tail_rates(self) -> tuple[float, float]:
        return math.sqrt(self._shape), math.inf

    def draw(self, rng: np.random.Generator, shape: tuple[int, int]) -> Array:
        return (rng.standard_gamma(self._shape, shape) - self._shape) / math.sqrt(self._shape)

    def even_moment(self, order: int) -> float:
        before, moment = 1.0, 0.0
        for k in range(1, order):
            before, moment = moment, k * (moment / math.sqrt(self._shape) + before)
        return moment if order else 1.0

    def _lower_tail(self, p: float) -> tuple[float, float]:
        from scipy.special import gammainc, gammaincinv

        k = self._shape
        x = float(gammaincinv(k, p))
        return (x - k) / math.sqrt(k), math.sqrt(k) * (float(gammainc(k + 1, x)) / p - 1)

    def _mirrored_tail(self, p: float) -> tuple[float, float]:
        quantile, below = self._lower_tail(1 - p)
        return -quantile, below * (1 - p) / p

    def logpdf(self, z: Array) -> Array:
        k = self._shape
        x = k + math.sqrt(k) * z
        inside = (k - 1) * np.log(np.maximum(x, 1e-300)) - x - math.lgamma(k) + 0.5 * math.log(k)
        return np.where(x > 0, inside, -np.inf)


@dataclass(frozen=True)
class Gamma(_Skewed):
    """Right-skewed gamma shocks, centred and scaled.

    Parameters
    ----------
    shape : float
        At least 0.25. The skewness is ``2 / sqrt(shape)``.
    """

    shape: float

    def __post_init__(self) -> None:
        set_frozen(self, shape=check_float("shape", self.shape, least=0.25, most=1e6))

    @property
    def _shape(self) -> float:
        return self.shape


@dataclass(frozen=True)
class ChiSquare(_Skewed):
    """Right-skewed chi-square shocks, centred and scaled.

    Parameters
    ----------
    df : float
        The degrees of freedom, at least 0.5.
    """

    df: float

    def __post_init__(self) -> None:
        set_frozen(self, df=check_float("df", self.df, least=0.5, most=1e6))

    @property
    def _shape(self) -> float:
        return self.df / 2


def sample_tail(values: Array, p: float) -> tuple[float, float]:
    """Return a sample's p-quantile and the mean of exactly its lowest share p.

    The quantile has rank (n + 1) p, so that a new draw falls below it with probability p. The
    last value enters the mean with only the weight that is left for it.
    """
    count = len(values) * p
    if count < 1 - 1e-9:
        raise DataError(
            f"{len(values):,} values say nothing about a tail of probability {p:g}; that takes at "
            f"least {math.ceil(1 / p - 1e-6):,}. Lower the level, or use a parametric distribution",
            "too_short",
        )
    below, rank = int(count + 1e-9), count + p
    lowest = np.sort(np.partition(values, min(below + 1, len(values) - 1))[: below + 2])
    quantile, edge = np.interp(rank - 1, np.arange(len(lowest)), lowest), lowest[below]
    return float(quantile), float(edge + (lowest[:below] - edge).sum() / count)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Empirical(Distribution):
    """Shocks drawn with replacement from a sample.

    Parameters
    ----------
    residuals : array-like
        Usually ``fit.std_resid``. A copy is centred and scaled to unit variance.
    """

    residuals: Array

    def __init__(self, residuals: ArrayLike) -> None:
        values = as_series(residuals)[0].values
        if len(values) < 2 or values.min() == values.max():
            raise DataError("residuals must hold at least two different values", "no_variation")
        values = values / np.abs(values).max()
        set_frozen(self, residuals=read_only((values - values.mean()) / values.std()))

    def __repr__(self) -> str:
        return f"Empirical(<{len(self.residuals):,} residuals>)"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Empirical) and np.array_equal(self.residuals, other.residuals)

    def __hash__(self) -> int:
        return hash(self.residuals.tobytes())

    def draw(self, rng: np.random.Generator, shape: tuple[int, int]) -> Array:
        return self.residuals[rng.integers(len(self.residuals), size=shape)]

    def even_moment(self, order: int) -> float:
        with np.errstate(over="ignore"):
            return float(np.mean(np.square(self.residuals) ** (order // 2)))

    def _lower_tail(self, p: float) -> tuple[float, float]:
        return sample_tail(self.residuals, p)

    def _mirrored_tail(self, p: float) -> tuple[float, float]:
        return sample_tail(-self.residuals, p)

    def logpdf(self, z: Array) -> Array:
        # A sample has no density, so its likelihood is the Gaussian quasi-likelihood.
        return Normal().logpdf(z)

    def quadrature(self) -> tuple[Array, Array]:
        return self.residuals, np.full(len(self.residuals), -math.log(len(self.residuals)))

    def expect(self, log_f: Callable[[Array], Array], exponentiate: bool = False) -> float:
        with np.errstate(all="ignore"):
            values = log_f(self.residuals)
            return float(np.mean(np.exp(np.minimum(values, 600)) if exponentiate else values))
