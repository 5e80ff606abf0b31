"""The tails of a mixture of one density at several scales."""

import math

import numpy as np

from garchmd.base import Array
from garchmd.densities._base import Distribution

# The exp-sinh rule on a half line, so that a density needs to supply no distribution function.
_STEPS = np.linspace(-3.75, 4, 249)
_NODES = np.exp(math.pi / 2 * np.sinh(_STEPS))
_WIDTHS = _NODES * math.pi / 2 * np.cosh(_STEPS) * (_STEPS[1] - _STEPS[0])


def _below(dist: Distribution, sign: int, z: Array) -> tuple[Array, Array]:
    """Return the chance that sign times a shock is below each z, and its partial mean."""
    values = z[..., None] - _NODES
    with np.errstate(over="ignore"):
        masses = np.exp(dist.log_density(sign * values)) * _WIDTHS
    return masses.sum(axis=-1), np.sum(masses * values, axis=-1)


def mixture_tails(dist: Distribution, scales: Array, chances: Array, p: float, sign: int) -> Array:
    """Return the p-quantile of sign times a mixture, and the mean below it.

    Each row of `scales` and `chances` describes one mixture: the volatility and the probability of
    each component. The quantile lies between the components' own, and is found by Newton's method,
    with bisection where a step would leave that bracket.
    """
    ends = dist.tail(p, sign)[0] * scales
    low, high, q = ends.min(axis=1), ends.max(axis=1), np.sum(ends * chances, axis=1)
    for _ in range(100):
        z = q[:, None] / scales
        shares, partial = _below(dist, sign, z)
        share = np.sum(chances * shares, axis=1)
        if ((np.abs(share / p - 1) < 1e-11) | (high - low <= 1e-13 * np.abs(q))).all():
            break
        low, high = np.where(share < p, q, low), np.where(share < p, high, q)
        density = np.sum(chances * np.exp(dist.log_density(sign * z)) / scales, axis=1)
        with np.errstate(all="ignore"):
            guess = q - np.log(share / p) * share / density  # Newton's step for the logarithm
        q = np.where((low <= guess) & (guess <= high), guess, (low + high) / 2)
    return np.array([q, np.sum(chances * scales * partial, axis=1) / share])
