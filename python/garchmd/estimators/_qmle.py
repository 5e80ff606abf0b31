"""(Quasi) maximum likelihood."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from garchc.base.records import PARAMETERS
from garchc.drivers.plan import Plan
from garchmd.base import Array, FrozenDict, choice, real, settle
from garchmd.estimators._base import Estimator
from garchmd.model import GED, Distribution, Normal, StudentT

_TITLES = {
    "normal": "Gaussian quasi-maximum likelihood",
    "t": "Student t likelihood",
    "ged": "GED likelihood",
}
_DOMAINS = {
    "weak": "weak (alpha + beta < 1)",
    "integrated": "integrated (alpha + beta = 1)",
    "strict": "strict (negative Lyapunov exponent)",
    "none": "none (beta < 1)",
}
_COVARIANCES = {
    "robust": "robust (sandwich)",
    "hessian": "hessian (inverse Hessian)",
    "opg": "opg (inverse outer product)",
}
_BOUNDS: dict[str, dict[str, float]] = {
    "mu": {},
    "omega": {"above": 0},
    "alpha": {"least": 0, "most": 100},
    "beta": {"least": 0, "below": 1},
}
_SHAPES: dict[str, dict[str, float]] = {
    "t": {"above": 2, "most": 1e4},
    "ged": {"least": 1, "most": 50},
}


@dataclass(frozen=True)
class QMLE(Estimator):
    """Maximum likelihood, or quasi-maximum likelihood where the density is only assumed.

    Parameters
    ----------
    dist : {"normal", "t", "ged"}
        The shocks' density. The shape nu is estimated within [2.05, 500] for the t and
        [1.01, 50] for the GED.
    domain : {"weak", "integrated", "strict", "none"}
        ``alpha + beta < 1``; ``alpha + beta = 1``; a negative Lyapunov exponent under the fitted
        density; or only ``beta < 1``.
    presample : {"sample", "backcast"} or float
        The variance and squared shock before the first return: the mean squared residual at the
        current mu; arch's weighted mean of the first 75; or a value in squared units.
    cov : {"robust", "hessian", "opg"}
        The sandwich, the inverse Hessian, or the inverse outer product of the scores.
    start : mapping, optional
        Values by name. The search for the global maximum is skipped, and the fit climbs from
        here.
    fixed : mapping, optional
        Parameters to hold, such as ``{"nu": 5}``.
    """

    dist: str = "normal"
    _: KW_ONLY
    domain: str = "weak"
    presample: str | float = "sample"
    cov: str = "robust"
    start: Mapping[str, float] | None = None
    fixed: Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        choice("dist", self.dist, _TITLES)
        choice("domain", self.domain, _DOMAINS)
        choice("cov", self.cov, _COVARIANCES)
        settle(
            self,
            presample=check_presample(self.presample),
            start=self._check_values("start", self.start),
            fixed=self._check_values("fixed", self.fixed),
        )
        dynamics = [self._held[name] for name in ("alpha", "beta") if name in self._held]
        total = sum(dynamics)
        if self.domain == "weak" and total >= 1:
            raise ValueError(
                f'fixed puts alpha + beta at {total:g} or more, which domain="weak" rules out'
            )
        if self.domain == "integrated" and (
            total > 1 + 1e-12 or (len(dynamics) == 2 and total < 1 - 1e-12)
        ):
            raise ValueError(f'domain="integrated" needs alpha + beta = 1, but fixed has {total:g}')

    def _check_values(self, option: str, values: object) -> Mapping[str, float] | None:
        if values is None:
            return None
        if not isinstance(values, Mapping):
            raise TypeError(f'{option} must be a mapping such as {{"beta": 0.8}}, not {values!r}')
        bounds = _BOUNDS | ({"nu": _SHAPES[self.dist]} if self.dist in _SHAPES else {})
        for name in values:
            choice(f"with dist={self.dist!r}, each name in {option}", name, bounds)
        checked = {
            name: real(f"{option}[{name!r}]", v, **bounds[name]) for name, v in values.items()
        }
        return FrozenDict(checked) or None

    @property
    def _label(self) -> str:
        return "qmle" if self.dist == "normal" else f"qmle-{self.dist}"

    @property
    def _title(self) -> str:
        return _TITLES[self.dist]

    @property
    def _held(self) -> Mapping[str, float]:
        return self.fixed or {}

    def _names(self, constant_mean: bool) -> tuple[str, ...]:
        return super()._names(constant_mean) + ("nu",) * (self.dist != "normal")

    def _count(self, constant_mean: bool) -> int:
        tied = self.domain == "integrated" and not {"alpha", "beta"} <= set(self._held)
        return super()._count(constant_mean) - tied

    def _shocks(self, nu: float) -> Distribution:
        if self.dist == "normal":
            return Normal()
        return StudentT(nu) if self.dist == "t" else GED(nu)

    def _plan(self, constant_mean: bool, errors: bool) -> Plan:
        if not constant_mean and self._held.get("mu"):
            raise ValueError('fixed has a mu, which contradicts mean="zero"; use mean="constant"')
        return Plan(
            "qmle",
            constant_mean,
            cov=self.cov if errors else None,
            dist=self.dist,
            domain=self.domain,
            presample=self.presample,
            start=_in_order(self.start),
            fixed=_in_order(self.fixed),
        )

    def _facts(self, row: np.void) -> list[tuple[str, object]]:
        return [
            ("Domain", _DOMAINS[self.domain]),
            ("Pre-sample", describe_presample(self.presample)),
            ("Covariance", _COVARIANCES[self.cov]),
        ]

    def _details(self, row: np.void, shocks: Array) -> dict[str, Any]:
        return {"presample": float(row["presample"]), "passes": int(row["passes"])}


def check_presample(presample: object) -> str | float:
    """Return a pre-sample rule or a positive variance."""
    if isinstance(presample, str):
        return choice("presample", presample, ("sample", "backcast"))
    return real("presample", presample, above=0)


def describe_presample(presample: str | float) -> str:
    """Name a pre-sample rule for a summary."""
    if isinstance(presample, float):
        return f"given ({presample:g})"
    return "sample (mean squared residual)" if presample == "sample" else "backcast (as in arch)"


def _in_order(values: Mapping[str, float] | None) -> list[float] | None:
    return None if values is None else [values.get(name, math.nan) for name in PARAMETERS]
