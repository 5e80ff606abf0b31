"""Augmented GMM."""

from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from garchc.base.records import MAX_LAGS
from garchc.drivers.plan import Plan
from garchmd.base import Array, check_choice, check_float, check_int, chi_square_test, set_frozen
from garchmd.estimators._base import Estimator
from garchmd.estimators._blocks import check_bandwidth, core_bandwidth
from garchmd.processes import Family, Model


@dataclass(frozen=True)
class GMM(Estimator):
    """Augmented GMM, after Chen: the Gaussian scores with further moment conditions.

    It minimises ``q' V^-1 q``, where q is the moments' mean and V their covariance at the
    Gaussian QMLE. The covariance is ``(D' V^-1 D)^-1 / T``, with the error of the sample mean
    added. It gains on QMLE when the shocks are heavy-tailed or skewed.

    Parameters
    ----------
    kind : {1, 2, 3}
        What is added: 1, the autocorrelations of squares; 2, the scores of a Student t with a
        free scale, which hold whatever the shocks' distribution; 3, both.
    lags : int
        How many autocorrelations, for kinds 1 and 3.
    nu : float
        The degrees of freedom of the t scores, for kinds 2 and 3.
    bandwidth : "auto" or int
        The Newey-West lags for the autocorrelations; in Chen's variant, for all the moments.
    variant : {"standard", "chen"}
        "chen" reproduces the dissertation's tables. Its instruments move with the parameters, its
        t scores take their scale from a t fit, and its standard errors are Chen's. With t scores
        it has no `cm_test`. Use it to compare with the dissertation, and "standard" for your own
        data: Chen's GMM1 is biased, and Chen's GMM2 is sometimes far off.
    """

    kind: int = 2
    _: KW_ONLY
    lags: int = 10
    nu: float = 5.0
    bandwidth: int | str = "auto"
    variant: str = field(default="standard", metadata={"added": True})

    def __post_init__(self) -> None:
        set_frozen(
            self,
            kind=check_int("kind", self.kind, 1, 3),
            lags=check_int("lags", self.lags, 1, MAX_LAGS),
            nu=check_float("nu", self.nu, above=2, most=1000),
            bandwidth=check_bandwidth(self.bandwidth),
            variant=check_choice("variant", self.variant, ("standard", "chen")),
        )
        variant = ", Chen's variant" if self.variant == "chen" else ""
        set_frozen(
            self,
            label=f"gmm{self.kind}",
            title=f"augmented GMM of kind {self.kind}{variant}",
            uses_autocorrelations=self.kind != 2,
            lag_count=0 if self.kind == 2 else self.lags,
        )

    def make_plan(self, family: Family, constant_mean: bool, errors: bool) -> Plan:
        self._require_garch11(family, "GMM")
        return Plan(
            "gmm",
            constant_mean,
            family.recursion,
            cov="robust" if errors else None,
            lags=self.lag_count,
            bandwidth=core_bandwidth(self.bandwidth),
            student_nu=None if self.kind == 1 else self.nu,
            chen=self.variant == "chen",
        )

    def summary_facts(self, family: Family, record: np.void) -> list[tuple[str, object]]:
        moments = ["Gaussian scores"]
        covariance = "Chen's sandwich" if self.variant == "chen" else "efficient"
        if self.kind != 2:
            moments.append(f"{self.lags} autocorrelations")
        if self.kind != 2 or self.variant == "chen":
            covariance += f", Newey-West bandwidth {record['bandwidth']}"
        if self.kind != 1:
            moments.append(f"t({self.nu:g}) scores")
        facts = {"Moments": ", ".join(moments), "Pre-sample": "sample", "Covariance": covariance}
        return list(facts.items())

    def details(self, model: Model, record: np.void, shocks: Array) -> dict[str, Any]:
        df, moment_statistic = record["degrees_of_freedom"], record["moment_statistic"]
        return {
            "bandwidth": max(int(record["bandwidth"]), 0),
            "pilot": tuple(record["pilot"][2 : len(model.theta)].tolist()),
            "j_test": chi_square_test("Hansen's J", record["j_statistic"], df),
            "cm_test": chi_square_test("Newey's conditional moments", moment_statistic, df),
        }
