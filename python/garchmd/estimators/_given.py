"""The stand-in for an estimator when the parameters are given."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from garchc.drivers.plan import Plan
from garchmd.base import Array, set_frozen
from garchmd.densities import Distribution
from garchmd.estimators._base import Estimator
from garchmd.estimators._qmle import check_presample, describe_presample
from garchmd.processes import Family, Model


@dataclass(frozen=True)
class Given(Estimator):
    """What a model's `filter` records in its fit."""

    dist: Distribution
    presample: str | float

    def __post_init__(self) -> None:
        set_frozen(self, presample=check_presample(self.presample))

    @property
    def label(self) -> str:
        return "given"

    @property
    def title(self) -> str:
        return "given parameters"

    def make_plan(self, family: Family, constant_mean: bool, errors: bool) -> Plan:
        raise ValueError("these parameters were given, not estimated; use fit to estimate them")

    def summary_facts(self, family: Family, record: np.void) -> list[tuple[str, object]]:
        return [("Shocks", str(self.dist)), ("Pre-sample", describe_presample(self.presample))]

    @property
    def density(self) -> type[Distribution]:
        return type(self.dist)

    @property
    def has_fixed_presample(self) -> bool:
        return self.presample != "sample"

    def distribution(self, shapes: Sequence[float]) -> Distribution:
        shaped: Any = self.dist
        changed = dict(zip(self.dist.SHAPES, shapes, strict=True))
        return replace(shaped, **changed) if changed else self.dist

    def presample_variance(self, model: Model, returns: Array) -> float:
        """Return the variance that stands before the returns."""
        if isinstance(self.presample, float):
            return self.presample
        if self.presample != "backcast":
            return float(np.mean(np.square(returns - model.mu)))
        return model.recursion.backcast(returns, returns.mean() if model.mu else 0)
