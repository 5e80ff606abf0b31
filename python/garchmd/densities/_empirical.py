"""The distribution of a sample of shocks, and the tail of any sample."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from garchc.drivers.tails import sample_tails
from garchmd.base import Array, DataError, read_only, set_frozen
from garchmd.data import as_series
from garchmd.densities._base import Distribution
from garchmd.densities._distributions import Normal


def too_few_for_tail(count: int, p: float) -> DataError:
    """Return the error for a sample that has no value in its lowest share p."""
    return DataError(
        f"{count:,} values say nothing about a tail of probability {p:g}; that takes at "
        f"least {math.ceil(1 / p - 1e-6):,}. Lower the level, or use a parametric distribution",
        "too_short",
    )


def sample_tail(values: Array, p: float, sign: int = 1) -> Array:
    """Return the p-quantile of sign times a sample, and the mean of exactly its lowest share p.

    With a sample in each row of `values`, the two results are rows too.
    """
    if (length := values.shape[-1]) * p < 1 - 1e-9:
        raise too_few_for_tail(length, p)
    lengths = np.full(values.size // length, length, np.intp)
    return sample_tails(values.ravel(), lengths, p, sign).reshape(2, *values.shape[:-1])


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

    def pdf(self, z: ArrayLike) -> Any:
        """Raise a TypeError, since a sample has no density."""
        raise TypeError("a sample has no density; use its cdf or quantile, or fit a StudentT")

    def _probability_below(self, z: Array) -> Any:
        shares = np.sort(self.residuals).searchsorted(z, "right") / len(self.residuals)
        return np.where(np.isnan(z), np.nan, shares)

    def _quantile(self, p: Array) -> Any:
        return np.quantile(self.residuals, p, method="weibull")  # of rank (n + 1) p, as in the tail

    def lower_tail(self, p: float) -> Any:
        return sample_tail(self.residuals, p)

    def _mirrored_tail(self, p: float) -> Any:
        return sample_tail(self.residuals, p, -1)

    def log_density(self, z: Array) -> Array:
        # A sample has no density, so its likelihood is the Gaussian quasi-likelihood.
        return Normal().log_density(z)

    def quadrature(self) -> tuple[Array, Array]:
        return self.residuals, np.full(len(self.residuals), -math.log(len(self.residuals)))

    def expect(self, log_f: Callable[[Array], Array], exponentiate: bool = False) -> float:
        with np.errstate(all="ignore"):
            values = log_f(self.residuals)
            return float(np.mean(np.exp(np.minimum(values, 600)) if exponentiate else values))
