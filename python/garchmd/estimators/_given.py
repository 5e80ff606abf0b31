"""The stand-in for an estimator when the parameters are given."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from garchc.drivers.plan import Plan
from garchmd.base import Array, settle
from garchmd.estimators._base import Estimator
from garchmd.estimators._qmle import check_presample, describe_presample
from garchmd.model import GED, Distribution, StudentT


@dataclass(frozen=True)
class Given(Estimator):
    """What `Garch.filter` records in its fit."""

    dist: Distribution
    presample: str | float

    def __post_init__(self) -> None:
        settle(self, presample=check_presample(self.presample))

    @property
    def _label(self) -> str:
        return "given"

    @property
    def _title(self) -> str:
        return "given parameters"

    def _plan(self, constant_mean: bool, errors: bool) -> Plan:
        raise ValueError("these parameters were given, not estimated; use fit to estimate them")

    def _facts(self, row: np.void) -> list[tuple[str, object]]:
        return [("Shocks", repr(self.dist)), ("Pre-sample", describe_presample(self.presample))]

    def _names(self, constant_mean: bool) -> tuple[str, ...]:
        return super()._names(constant_mean) + ("nu",) * isinstance(self.dist, StudentT | GED)

    @property
    def _held(self) -> Mapping[str, float]:
        return dict.fromkeys(self._names(True), np.nan)

    def _shocks(self, nu: float) -> Distribution:
        return self.dist

    def _presample(self, returns: Array, mu: float) -> float:
        if isinstance(self.presample, float):
            return self.presample
        if self.presample == "sample":
            return float(np.mean(np.square(returns - mu)))
        first = returns[:75] - (returns.mean() if mu else 0)
        return float(np.average(first**2, weights=0.94 ** np.arange(len(first))))
