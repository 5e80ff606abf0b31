"""Whittle's estimator."""

from dataclasses import dataclass

import numpy as np

from garchc.drivers.plan import Plan
from garchmd.estimators._base import Estimator
from garchmd.processes import Family


@dataclass(frozen=True)
class Whittle(Estimator):
    """Whittle's estimator on the squared returns, as in Mikosch and Starica.

    It minimises the mean over the Fourier frequencies l in (0, pi) of
    ``I(l) (1 - 2 delta cos l + delta^2) / (1 - 2 beta cos l + beta^2)``, where I is the
    periodogram of the squares and delta is alpha + beta, and sets omega to match the sample
    variance. The covariance is a sandwich, because the squares' innovations are not independent.
    """

    label = "whittle"
    title = "Whittle's method"
    uses_autocorrelations = True

    def make_plan(self, family: Family, constant_mean: bool, errors: bool) -> Plan:
        self._require_garch11(family, "Whittle's estimator")
        return Plan("whittle", constant_mean, family.recursion, cov="robust" if errors else None)

    def summary_facts(self, family: Family, record: np.void) -> list[tuple[str, object]]:
        return [("Pre-sample", "sample"), ("Covariance", "sandwich")]
