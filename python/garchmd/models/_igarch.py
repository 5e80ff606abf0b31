"""Integrated GARCH."""

from dataclasses import dataclass, field

from garchmd.base import FrozenDict
from garchmd.densities import Distribution, Normal
from garchmd.models._base import LinearModel, Weights


@dataclass(frozen=True)
class IGARCH(LinearModel):
    """Integrated GARCH: ``h[t] = omega + alpha e[t-1]^2 + (1 - alpha) h[t-1]``.

    Shocks never fade, and the forecast grows by omega at each step.

    Parameters
    ----------
    omega : float
        Not negative, in the squared units of the returns.
    alpha : float
        Between 0 and 1.
    mu : float
        The mean return.
    dist : distribution
        The distribution of the shocks z, as for `Garch`.

    References
    ----------
    Engle and Bollerslev (1986), Econometric Reviews 5.
    """

    omega: float
    alpha: float
    mu: float = 0.0
    dist: Distribution = field(default_factory=Normal)

    NAME, TITLE, IS_INTEGRATED = "igarch", "IGARCH", True
    BOUNDS = FrozenDict(omega={"least": 0}, alpha={"above": 0, "below": 1})

    @property
    def _weights(self) -> Weights:
        return Weights(self.omega, [self.alpha], [self.alpha], [1 - self.alpha])
