"""What the reference needs to know of a variance model."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter, lfiltic

from garchmd.base import Array
from garchmd.reference._densities import Expectation, Params

OMEGA, WEIGHT, DECAY = (1e-12, 100), (0, 10), (0, 1 - 1e-9)


def omega_to_the(power: float) -> Callable[[Array, float], Array]:
    """Return the `rescale` of a model whose first parameter alone has units."""
    return lambda theta, c: np.append(theta[0] * c**power, theta[1:])


@dataclass(frozen=True)
class Twin:
    """A variance model. `theta` is its own parameters, and `e` the residuals.

    Attributes
    ----------
    bounds, starts
        For returns of unit variance.
    variances : callable
        Of e, theta and the variance held before the sample, which is None for the sample rule.
    persistence : callable
        Of theta and the expectation over z. None if it is 1 by the formula.
    limits : callable
        Of e and theta: what must not be negative, where the domain is no box.
    rescale : callable
        Of theta and c: the parameters for returns c times as large.
    backcast_power : float
        The power of ``|e|`` that arch's rule averages.
    is_kinked : bool
        Whether the variance has a kink in e.
    """

    bounds: Mapping[str, tuple[float, float]]
    starts: Sequence[Params]
    variances: Callable[[Array, Array, float | None], Array]
    persistence: Callable[[Array, Expectation], float] | None
    limits: Callable[[Array, Array], Params] | None = None
    rescale: Callable[[Array, float], Array] = omega_to_the(2)  # noqa: RUF009
    backcast_power: float = 2
    is_kinked: bool = False

    def backcast(self, e: Array) -> float:
        """Return the variance that arch's rule holds before the sample."""
        sizes = np.abs(e[:75]) ** self.backcast_power
        mean = np.average(sizes, weights=0.94 ** np.arange(len(sizes)))
        return float(mean ** (2 / self.backcast_power))


def level(e: Array, held: float | None) -> float:
    """Return the variance before the sample."""
    return float(np.mean(e**2)) if held is None else held


def lagged(shocks: Array, before: float | None, weights: Params = (1.0,)) -> Array:
    """Weigh each step's earlier shock terms. Before the sample stands `before`, or their mean."""
    padding = np.full(len(weights), shocks.mean() if before is None else before)
    return np.convolve(np.append(padding, shocks[:-1]), weights, "valid")


def decayed(news: Array, betas: Params, before: float) -> Array:
    """Return x[t] = news[t] + sum(betas[j] x[t - 1 - j]), with x at `before` until then."""
    if not len(betas):
        return news
    poles = np.append(1, np.negative(betas))
    return np.asarray(
        lfilter([1.0], poles, news, zi=lfiltic([1.0], poles, [before] * len(betas)))[0]
    )
