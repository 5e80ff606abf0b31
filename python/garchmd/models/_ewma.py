"""The exponentially weighted moving average."""

import math
from dataclasses import dataclass, field

from garchmd.base import FrozenDict, in_users_terms, warn
from garchmd.densities import Distribution, Normal
from garchmd.models._base import LinearModel, Weights


@dataclass(frozen=True)
class EWMA(LinearModel):
    """RiskMetrics' moving average: ``h[t] = (1 - decay) e[t-1]^2 + decay h[t-1]``.

    It is `IGARCH` without omega, so its forecast is flat. A simulation starts from a variance of
    1, which in the long run dies away. It warns if a typical path would end below a tenth of that.

    Parameters
    ----------
    decay : float
        Between 0 and 1. The default is RiskMetrics' for daily returns.
    mu : float
        The mean return.
    dist : distribution
        The distribution of the shocks z, as for `Garch`.

    References
    ----------
    J.P. Morgan and Reuters (1996), RiskMetrics: Technical Document, fourth edition.
    """

    decay: float = 0.94
    mu: float = 0.0
    dist: Distribution = field(default_factory=Normal)

    NAME, TITLE, IS_INTEGRATED, IS_FLAT = "ewma", "EWMA", True, True
    BOUNDS = FrozenDict(decay={"above": 0, "below": 1})

    @property
    def _weights(self) -> Weights:
        return Weights(0.0, [1 - self.decay], [1 - self.decay], [self.decay])

    def check_steps(self, steps: int) -> None:
        if steps * self.lyapunov > math.log(0.1):
            return
        warn(
            "EWMA has no floor under its variance, which halves about every "
            f"{math.log(0.5) / self.lyapunov:,.0f} steps, so these paths die away. Shorten "
            f"{in_users_terms('n and burn', '-n and --burn')}, or use "
            f"{in_users_terms('IGARCH', '--model igarch')}.",
            "variance_dies_away",
        )
