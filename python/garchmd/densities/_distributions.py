"""The parametric distributions of the shocks z, each with mean 0 and variance 1."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from statistics import NormalDist
from typing import Any

import numpy as np

from garchc.drivers.model import half_moments
from garchmd.base import Array, FrozenDict, as_scalar, check_float, set_frozen, unchecked
from garchmd.densities._base import Distribution, exp_or_inf


def _halved(power: float, moment: Any) -> tuple[Any, Any]:
    """Split a symmetric distribution's E |z|^power between its sides; exactly 1/2 at power 2."""
    half = 0.5 if power == 2 else as_scalar(moment / 2)
    return half, half


def _special() -> Any:
    """Return scipy.special. It is loaded on first use, as that takes as long as 1,000 fits."""
    return import_module("scipy.special")


@dataclass(frozen=True)
class Normal(Distribution):
    """Standard normal shocks, with density ``exp(-z^2 / 2) / sqrt(2 pi)``."""

    TITLE = "Gaussian quasi-maximum likelihood"

    def half_moments(self, power: float) -> tuple[float, float]:
        return _halved(power, 2 ** (power / 2) * math.gamma((power + 1) / 2) / math.sqrt(math.pi))

    def draw(self, rng: np.random.Generator, shape: tuple[int, int]) -> Array:
        return rng.standard_normal(shape)

    def even_moment(self, order: int) -> float:
        return math.prod(map(float, range(1, order, 2)))

    def _probability_below(self, z: Array) -> Any:
        return _special().ndtr(z)

    def _quantile(self, p: Array) -> Any:
        return _special().ndtri(p)

    def lower_tail(self, p: float) -> tuple[float, float]:
        quantile = NormalDist().inv_cdf(p)
        return quantile, -NormalDist().pdf(quantile) / p

    def log_density(self, z: Array) -> Array:
        return -0.5 * (math.log(2 * math.pi) + z * z)


@dataclass(frozen=True)
class StudentT(Distribution):
    """Student t shocks, scaled to unit variance.

    The density is proportional to ``(1 + z^2 / (nu - 2))^(-(nu + 1) / 2)``.

    Parameters
    ----------
    nu : float
        The degrees of freedom, above 2. Moments exist below this order.

    References
    ----------
    Bollerslev (1987), Review of Economics and Statistics 69.
    """

    nu: float

    TITLE = "Student t likelihood"
    SHAPES = FrozenDict(nu={"above": 2, "most": 1e4})

    def __post_init__(self) -> None:
        set_frozen(self, nu=check_float("nu", self.nu, above=2, most=1e6))

    def half_moments(self, power: float) -> tuple[Any, Any]:
        logs = _special().gammaln((self.nu - power) / 2) - _special().gammaln(self.nu / 2)
        size = math.gamma((power + 1) / 2) / math.sqrt(math.pi)
        moment = size * np.exp(logs + power / 2 * np.log(self.nu - 2))
        return _halved(power, np.where(power < self.nu, moment, np.inf))

    @property
    def moment_limit(self) -> float:
        return self.nu

    def draw(self, rng: np.random.Generator, shape: tuple[int, int]) -> Array:
        return rng.standard_t(self.nu, shape) * math.sqrt(1 - 2 / self.nu)

    def even_moment(self, order: int) -> float:
        if order >= self.nu:
            return math.inf
        return math.prod((k - 1) * (self.nu - 2) / (self.nu - k) for k in range(2, order + 1, 2))

    def _probability_below(self, z: Array) -> Any:
        return _special().stdtr(self.nu, z / math.sqrt(1 - 2 / self.nu))

    def lower_tail(self, p: Any) -> tuple[Any, Any]:
        z = _special().stdtrit(self.nu, p) * np.sqrt(1 - 2 / self.nu)
        return z, -np.exp(self.log_density(z)) * (self.nu - 2 + z * z) / ((self.nu - 1) * p)

    def log_density(self, z: Array) -> Array:
        nu, log_gamma = self.nu, _special().gammaln
        constant = log_gamma((nu + 1) / 2) - log_gamma(nu / 2) - 0.5 * np.log(np.pi * (nu - 2))
        return np.asarray(constant - (nu + 1) / 2 * np.log1p(z * z / (nu - 2)))


@dataclass(frozen=True)
class GED(Distribution):
    """Generalised error shocks, with density proportional to ``exp(-|z / s|^nu)``.

    The scale ``s = sqrt(Gamma(1 / nu) / Gamma(3 / nu))`` gives them unit variance.

    Parameters
    ----------
    nu : float
        The shape, from 0.1 to 100: 1 is the Laplace distribution and 2 the normal.

    References
    ----------
    Nelson (1991), Econometrica 59.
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

    def _gamma_ratio(self, order: float) -> Any:
        """Return Gamma((order + 1) / nu) / Gamma(1 / nu), which is E |z / s|^order."""
        log_gamma = _special().gammaln
        return np.exp(log_gamma((order + 1) / self.nu) - log_gamma(1 / self.nu))

    @cached_property
    def _scale(self) -> Any:
        return as_scalar(1 / np.sqrt(self._gamma_ratio(2)))

    def draw(self, rng: np.random.Generator, shape: tuple[int, int]) -> Array:
        # A uniform variable on a random interval: unlike a power of Gamma(1 / nu), no underflow.
        widths, places = rng.spawn(2)
        width = widths.standard_gamma(1 + 1 / self.nu, shape) ** (1 / self.nu)
        return np.asarray(width * places.uniform(-self._scale, self._scale, shape))

    def even_moment(self, order: int) -> float:
        log_ratio = math.lgamma((order + 1) / self.nu) - math.lgamma(1 / self.nu)
        return exp_or_inf(log_ratio + order * math.log(self._scale))

    def _probability_below(self, z: Array) -> Any:
        beyond = _special().gammaincc(1 / self.nu, np.abs(z / self._scale) ** self.nu) / 2
        return np.where(z < 0, beyond, 1 - beyond)

    def lower_tail(self, p: Any) -> tuple[Any, Any]:
        x = _special().gammainccinv(1 / self.nu, 2 * p)
        beyond = self._gamma_ratio(1) * _special().gammaincc(2 / self.nu, x) / (2 * p)
        return -self._scale * x ** (1 / self.nu), -self._scale * beyond

    def log_density(self, z: Array) -> Array:
        constant = math.log(self.nu / (2 * self._scale)) - math.lgamma(1 / self.nu)
        return np.asarray(constant - np.abs(z / self._scale) ** self.nu)


class _ScaledGamma(Distribution):
    """A gamma variable, centred and scaled to unit variance: the base of Gamma and ChiSquare."""

    _shape: float  # the shape parameter of the gamma variable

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

    def _probability_below(self, z: Array) -> Any:
        k = self._shape
        return _special().gammainc(k, np.maximum(k + math.sqrt(k) * z, 0))

    def lower_tail(self, p: Any) -> tuple[Any, Any]:
        k = self._shape
        x = _special().gammaincinv(k, p)
        return (x - k) / math.sqrt(k), math.sqrt(k) * (_special().gammainc(k + 1, x) / p - 1)

    def _mirrored_tail(self, p: Any) -> tuple[Any, Any]:
        quantile, below = self.lower_tail(1 - p)
        return -quantile, below * (1 - p) / p

    def log_density(self, z: Array) -> Array:
        k = self._shape
        x = k + math.sqrt(k) * z
        inside = (k - 1) * np.log(np.maximum(x, 1e-300)) - x - math.lgamma(k) + 0.5 * math.log(k)
        return np.where(x <= 0, -np.inf, inside)


@dataclass(frozen=True)
class Gamma(_ScaledGamma):
    """Right-skewed gamma shocks: ``z = (x - shape) / sqrt(shape)`` for a gamma variable x.

    Parameters
    ----------
    shape : float
        At least 0.25. The skewness is ``2 / sqrt(shape)``.
    """

    shape: float

    def __post_init__(self) -> None:
        set_frozen(self, shape=check_float("shape", self.shape, least=0.25, most=1e6))
        set_frozen(self, _shape=self.shape)


@dataclass(frozen=True)
class ChiSquare(_ScaledGamma):
    """Right-skewed chi-square shocks: ``z = (x - df) / sqrt(2 df)`` for a chi-square variable x.

    Parameters
    ----------
    df : float
        The degrees of freedom, at least 0.5.
    """

    df: float

    def __post_init__(self) -> None:
        set_frozen(self, df=check_float("df", self.df, least=0.5, most=1e6))
        set_frozen(self, _shape=self.df / 2)


@dataclass(frozen=True)
class SkewT(Distribution):
    """Hansen's skewed t shocks, with mean 0 and variance 1.

    A t variable is stretched by ``1 - skew`` below its mode and by ``1 + skew`` above it, then
    centred and scaled. Fernandez and Steel's xi, which R's packages report, gives
    ``skew = (xi^2 - 1) / (xi^2 + 1)``.

    Parameters
    ----------
    nu : float
        The degrees of freedom, above 2.
    skew : float
        Between -1 and 1. Below 0 the left tail is the longer.

    References
    ----------
    Hansen (1994), International Economic Review 35.
    """

    nu: float
    skew: float

    TITLE = "skewed t likelihood"
    SHAPES = FrozenDict(nu={"above": 2, "most": 1e4}, skew={"above": -1, "below": 1})

    def __post_init__(self) -> None:
        nu = check_float("nu", self.nu, above=2, most=1e6)
        set_frozen(self, nu=nu, skew=check_float("skew", self.skew, above=-1, below=1))

    @cached_property
    def _t(self) -> StudentT:
        """The symmetric t variable that is stretched."""
        return unchecked(StudentT, self.nu)

    @cached_property
    def _mean_and_spread(self) -> tuple[Any, Any]:
        """The mean and the standard deviation of the stretched variable."""
        mean = 4 * self.skew * self._t.half_moments(1)[0]
        return mean, as_scalar(np.sqrt(1 + 3 * self.skew**2 - mean**2))

    @property
    def moment_limit(self) -> float:
        return self.nu

    def half_moments(self, power: float) -> tuple[Any, Any]:
        halves = half_moments("skewt", np.column_stack([self.nu, self.skew]), power)
        up, down = np.where(power < self.nu, halves.T.reshape(2, *np.shape(self.nu)), np.inf)
        return as_scalar(up), as_scalar(down)

    def draw(self, rng: np.random.Generator, shape: tuple[int, int]) -> Array:
        (sizes, sides), (mean, spread) = rng.spawn(2), self._mean_and_spread
        stretch = np.where(sides.random(shape) < (1 - self.skew) / 2, -1, 1) + self.skew
        return np.asarray((stretch * np.abs(self._t.draw(sizes, shape)) - mean) / spread)

    def even_moment(self, order: int) -> float:
        if order >= self.nu:
            return math.inf
        (mean, spread), total = self._mean_and_spread, 0.0
        for k in range(order + 1):
            sides = (1 + self.skew) ** (k + 1) - (self.skew - 1) ** (k + 1)
            moment = self._t.half_moments(k)[0]
            total += math.comb(order, k) * (-mean) ** (order - k) * sides * moment
        return float(total / spread**order)

    def _probability_below(self, z: Array) -> Any:
        (mean, spread), left, right = self._mean_and_spread, 1 - self.skew, 1 + self.skew
        u = spread * z + mean
        return np.where(u < 0, left * self._t.cdf(u / left), 1 - right * self._t.cdf(-u / right))

    def lower_tail(self, p: Any) -> tuple[Any, Any]:
        (mean, spread), left, right = self._mean_and_spread, 1 - self.skew, 1 + self.skew
        is_below_mode = p <= left / 2
        stretch = np.where(is_below_mode, left, -right)
        edge, beyond = self._t.lower_tail(np.where(is_below_mode, p / left, (1 - p) / right))
        # Past the mode, the mean below a quantile is the whole mean less what lies above it.
        below = np.where(is_below_mode, left * beyond, (mean + (1 - p) * right * beyond) / p)
        return (stretch * edge - mean) / spread, (below - mean) / spread

    def _mirrored_tail(self, p: Any) -> tuple[Any, Any]:
        return unchecked(SkewT, self.nu, -self.skew).lower_tail(p)

    def log_density(self, z: Array) -> Array:
        mean, spread = self._mean_and_spread
        u = spread * z + mean
        unstretched = u / (1 + np.where(u < 0, -1, 1) * self.skew)
        return np.asarray(math.log(spread) + self._t.log_density(unstretched))


# The densities whose likelihood can be maximised, by the core's names for them
DENSITIES: Mapping[str, type[Distribution]] = {
    "normal": Normal,
    "t": StudentT,
    "ged": GED,
    "skewt": SkewT,
}


def density_name(dist: Distribution | type[Distribution]) -> str | None:
    """Return the name of a distribution in the core; None if the core lacks it."""
    kind = dist if isinstance(dist, type) else type(dist)
    return next((name for name, known in DENSITIES.items() if known is kind), None)
