"""Each density again in NumPy, at mean 0 and variance 1."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
from scipy.special import gammaln

from garchmd.base import Array

Params: TypeAlias = Sequence[float] | Array
Expectation: TypeAlias = Callable[[Callable[[Array], Array]], float]

# The exp-sinh rule on each half line, which copes with a kink at 0 and with heavy tails.
_STEPS = np.linspace(-4, 4, 801)
_HALF = np.exp(np.pi / 2 * np.sinh(_STEPS))
_NODES, _WIDTHS = np.append(-_HALF, _HALF), np.tile(_HALF * np.cosh(_STEPS), 2)


@dataclass(frozen=True)
class Density:
    """A log density of z and its parameters, each with a start and two bounds."""

    log_density: Callable[..., Array]
    shapes: Mapping[str, tuple[float, float, float]] = field(default_factory=dict)

    def expectation(self, shapes: Params) -> Expectation:
        """Return the operator that takes the mean of a function of z, at these shapes."""

        def expect(function: Callable[[Array], Array]) -> float:
            with np.errstate(over="ignore"):
                weights = _WIDTHS * np.exp(self.log_density(_NODES, *shapes))
            return float(weights @ function(_NODES) / weights.sum())

        return expect


def normal(z: Array) -> Array:
    """Return the standard normal log density."""
    return np.asarray(-0.5 * (np.log(2 * np.pi) + z**2))


def student(z: Array, nu: float) -> Array:
    """Return the log density of Student's t."""
    constant = gammaln((nu + 1) / 2) - gammaln(nu / 2) - 0.5 * np.log(np.pi * (nu - 2))
    return np.asarray(constant - (nu + 1) / 2 * np.log1p(z**2 / (nu - 2)))


def ged(z: Array, nu: float) -> Array:
    """Return the log density of the generalised error distribution."""
    log_scale = 0.5 * (gammaln(1 / nu) - gammaln(3 / nu))
    constant = np.log(nu / 2) - log_scale - gammaln(1 / nu)
    return np.asarray(constant - np.abs(z * np.exp(-log_scale)) ** nu)


def skewed_student(z: Array, nu: float, skew: float) -> Array:
    """Return the log density of Hansen's skewed t."""
    a = 4 * skew * np.exp(student(np.array(0.0), nu)) * (nu - 2) / (nu - 1)
    b = np.sqrt(1 + 3 * skew**2 - a**2)
    u = b * z + a
    return np.asarray(np.log(b) + student(u / np.where(u < 0, 1 - skew, 1 + skew), nu))


# By the names of garchmd.densities.DENSITIES
DENSITY_TWINS = {
    "normal": Density(normal),
    "t": Density(student, {"nu": (7, 2.05, 500)}),
    "ged": Density(ged, {"nu": (1.4, 1.01, 50)}),
    "skewt": Density(skewed_student, {"nu": (7, 2.05, 500), "skew": (0, -0.99, 0.99)}),
}
