"""Quadratic GARCH."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from garchmd.base import FrozenDict
from garchmd.densities import Distribution, Normal
from garchmd.models._base import WEIGHT, LinearModel, Weights


@dataclass(frozen=True)
class QGARCH(LinearModel):
    """Sentana's model: ``h[t] = omega + alpha e[t-1]^2 + gamma e[t-1] + beta h[t-1]``.

    Parameters
    ----------
    omega : float
        Positive, in the squared units of the returns.
    alpha, gamma, beta : float
        alpha and beta are not negative. gamma is in the units of the returns, and
        ``gamma^2 < 4 alpha omega`` keeps the variance positive. Below 0, falls raise the variance
        more than rises.
    mu : float
        The mean return.
    dist : distribution
        The distribution of the shocks z, as for `Garch`.

    References
    ----------
    Sentana (1995), Review of Economic Studies 62.
    """

    omega: float
    alpha: float
    gamma: float
    beta: float
    mu: float = 0.0
    dist: Distribution = field(default_factory=Normal)

    NAME, TITLE, EXTENDS_GARCH = "qgarch", "QGARCH", True
    BOUNDS = FrozenDict(omega={"above": 0}, alpha=WEIGHT, gamma={}, beta=WEIGHT)

    def __post_init__(self) -> None:
        super().__post_init__()
        # A fit with alpha and omega on their floors meets the limit only to rounding.
        is_rounding = self.gamma**2 < min(10 * self.omega, 1e-12) and self.alpha < 1e-9
        if not is_rounding and self.gamma**2 > 4 * (self.alpha + 1e-9) * self.omega * (1 + 1e-6):
            raise ValueError(
                f"gamma^2 must be below 4 alpha omega, which is {4 * self.alpha * self.omega:g}, "
                "or a shock could make the variance negative"
            )

    @classmethod
    def arguments_from(cls, estimates: Sequence[Any], p: int) -> Sequence[Any]:
        omega, alpha, gamma, beta = estimates
        # The solver's rounding may leave gamma just outside the domain.
        most = 2 * np.sqrt(np.maximum(alpha * omega, 0))
        return omega, alpha, np.clip(gamma, -most, most), beta

    @property
    def _weights(self) -> Weights:
        # gamma e has a mean of 0, and grows more slowly than the variance.
        return Weights(self.omega, [self.alpha], [self.alpha], [self.beta])
