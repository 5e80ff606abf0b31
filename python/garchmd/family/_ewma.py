"""The exponentially weighted moving average."""

from dataclasses import dataclass, field

from garchmd.base import FrozenDict
from garchmd.family._linear import LinearModel, Weights
from garchmd.model import Distribution, Normal


@dataclass(frozen=True)
class EWMA(LinearModel):
    """RiskMetrics' moving average: ``h[t] = (1 - decay) e[t-1]^2 + decay h[t-1]``.

    It is `IGARCH` without omega, so its forecast is flat. A simulation starts from a variance of
    1, which in the long run dies away.

    Parameters
    ----------
    decay : float
        Between 0 and 1. The default is RiskMetrics' for daily returns.
    mu : float
        The mean return.
    dist : distribution
        That of z, as for `Garch`.
    """

    decay: float = 0.94
    mu: float = 0.0
    dist: Distribution = field(default_factory=Normal)

    _NAME, _TITLE, _IS_INTEGRATED = "ewma", "EWMA", True
    _RANGES = FrozenDict(decay={"above": 0, "below": 1})

    @property
    def _weights(self) -> Weights:
        return Weights(0.0, [1 - self.decay], [1 - self.decay], [self.decay])
