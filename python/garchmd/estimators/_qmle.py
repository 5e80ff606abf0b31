"""(Quasi) maximum likelihood, and the likelihood of parameters that are given."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from garchc.drivers.plan import Plan
from garchmd.base import Array, FrozenDict, check_choice, check_float, set_frozen
from garchmd.densities import DENSITIES, Distribution
from garchmd.estimators._base import Estimator
from garchmd.processes import Family, Model

_DOMAINS = {
    "weak": "weak ({} < 1)",
    "integrated": "integrated ({} = 1)",
    "strict": "strict (negative Lyapunov exponent)",
    "none": "none (beta < 1)",
}
_PRESAMPLES = {
    "sample": "sample (mean squared residual)",
    "backcast": "backcast (as in arch)",
    "unconditional": "unconditional (as in MSGARCH; the first return is not scored)",
}
_COVARIANCES = {
    "robust": "robust (sandwich)",
    "hessian": "hessian (inverse Hessian)",
    "opg": "opg (inverse outer product)",
}


@dataclass(frozen=True)
class QMLE(Estimator):
    """Maximum likelihood, or quasi-maximum likelihood where the density is only assumed.

    Parameters
    ----------
    dist : {"normal", "t", "ged", "skewt"}
        The shocks' density. The shape nu is estimated within [2.05, 500] for the t and the skewed
        t, and [1.01, 50] for the GED.
    domain : {"weak", "integrated", "strict", "none"}
        A persistence below 1; of 1; a negative Lyapunov exponent under the fitted density, for
        GARCH(1,1) alone; or only ``beta < 1``.
    presample : {"sample", "backcast", "unconditional"} or float
        What stands for the variance and the shocks before the first return: their sample means at
        the current mu; arch's weighted mean of the first 75; or a variance in squared units.
        With "unconditional", each regime of a switching model starts at its long-run variance, and
        the first return is not scored.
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
        check_choice("dist", self.dist, DENSITIES)
        check_choice("domain", self.domain, _DOMAINS)
        check_choice("cov", self.cov, _COVARIANCES)
        set_frozen(self, density=DENSITIES[self.dist])
        set_frozen(
            self,
            presample=_check_presample(self.presample),
            start=self._check_values("start", self.start),
            fixed=self._check_values("fixed", self.fixed),
            label="qmle" if self.dist == "normal" else f"qmle-{self.dist}",
            title=self.density.TITLE,
        )
        set_frozen(self, fixed_values=self.fixed or {})

    def _check_values(self, option: str, values: object) -> Mapping[str, float] | None:
        """Check `start` or `fixed`, as far as is possible before the model is known."""
        if values is None:
            return None
        if not isinstance(values, Mapping):
            raise TypeError(f'{option} must be a mapping such as {{"beta": 0.8}}, not {values!r}')
        shapes = self.density.SHAPES
        for name in values:
            if any(name in other.SHAPES for other in DENSITIES.values()) and name not in shapes:
                raise ValueError(f"with dist={self.dist!r} there is no {name} to put in {option}")
        checked = {
            name: check_float(f"{option}[{name!r}]", v, **shapes.get(name, {}))
            for name, v in values.items()
        }
        return FrozenDict(checked) or None

    def _in_order(self, option: str, family: Family) -> list[float] | None:
        """Check `start` or `fixed` against the model, and list it for the core."""
        values = getattr(self, option)
        if values is None:
            return None
        ranges = {"mu": {}, **family.bounds, **self.density.SHAPES}
        terms = family.terms
        lone = {"ar1": terms.ar == 1, "ma1": terms.ma == 1}
        ranges |= {n: {"above": -1, "below": 1} if lone.get(n) else {} for n in terms.of_mean}
        highest = dict(zip(family.bounds, family.recursion.upper, strict=True))
        for name, value in values.items():
            check_choice(f"for {family.title}, each name in {option}", name, ranges)
            bounds = {**ranges[name]}
            if name in highest and "most" in bounds:  # the filter must forget its start
                bounds |= {"below": 1} if 0.999 < highest[name] < 1 else {"most": highest[name]}
            check_float(f"{option}[{name!r}]", value, **bounds)
        return [values.get(name, math.nan) for name in ranges]

    def _check_domain(self, family: Family) -> None:
        """Refuse a domain that the model does not have, or that the fixed values contradict."""
        if self.domain == "strict":
            family.require_garch11('domain="strict"', '; use "weak" or "none"')
        if self.domain == "integrated" and family.recursion.is_bounded:
            raise ValueError(
                f'{family.title} has no domain="integrated", as no limit is put on its '
                'persistence; use "weak"'
            )
        if "power" in family.bounds and any(map(self.fixed_values.get, family.terms.of_variance)):
            raise ValueError(f"in {family.title}, variance_x can be fixed only at 0")
        if not family.is_garch:
            return
        names = list(family.plain.bounds)[1:]
        dynamics = [self.fixed_values[name] for name in names if name in self.fixed_values]
        total, all_fixed = sum(dynamics), len(dynamics) == len(names)
        if self.domain == "weak" and total >= 1:
            raise ValueError(
                f'fixed puts alpha + beta at {total:g} or more, which domain="weak" rules out'
            )
        if self.domain == "integrated" and (total > 1 + 1e-12 or (all_fixed and total < 1 - 1e-12)):
            raise ValueError(f'domain="integrated" needs alpha + beta = 1, but fixed has {total:g}')

    def ties_a_parameter(self, family: Family) -> bool:
        free = set(family.plain.bounds) - {"omega"} - set(self.fixed_values)
        return self.domain == "integrated" and bool(free) and not family.kind.IS_INTEGRATED

    def make_plan(self, family: Family, constant_mean: bool, errors: bool) -> Plan:
        if not constant_mean and self.fixed_values.get("mu"):
            raise ValueError('fixed has a mu, which contradicts mean="zero"; use mean="constant"')
        start, fixed = self._in_order("start", family), self._in_order("fixed", family)
        self._check_domain(family)
        check_presample_for(self.presample, family)
        return Plan(
            "qmle",
            constant_mean,
            family.recursion,
            cov=self.cov if errors else None,
            dist=self.dist,
            domain=self.domain,
            presample=self.presample,
            start=start,
            fixed=fixed,
        )

    def summary_facts(self, family: Family, record: np.void) -> list[tuple[str, object]]:
        persistence = "alpha + beta" if family.plain.is_garch11 else "persistence"
        domain = _DOMAINS[self.domain].format(persistence)
        if family.with_range:
            domain = _DOMAINS["none"]
        elif family.kind.IS_MIXTURE:
            domain = _DOMAINS["weak"].format("in each regime, alpha + beta")
        return [
            *([] if family.kind.IS_INTEGRATED else [("Domain", domain)]),
            ("Pre-sample", _describe_presample(self.presample)),
            ("Covariance", _COVARIANCES[self.cov]),
        ]

    def details(self, model: Model, record: np.void, shocks: Array) -> dict[str, Any]:
        return {"presample": float(record["presample"]), "passes": int(record["passes"])}


def _check_presample(presample: object) -> str | float:
    """Return a pre-sample rule or a positive variance."""
    if isinstance(presample, str):
        return check_choice("presample", presample, _PRESAMPLES)
    return check_float("presample", presample, above=0)


def check_presample_for(presample: str | float, family: Family) -> None:
    """Refuse a pre-sample rule that the model does not have."""
    if presample == "unconditional" and not family.kind.IS_MIXTURE:
        raise ValueError(
            f'presample="unconditional" is for switching models, not {family.title}; give a '
            'variance, "sample" or "backcast"'
        )


def _describe_presample(presample: str | float) -> str:
    """Name a pre-sample rule for a summary."""
    return _PRESAMPLES[presample] if isinstance(presample, str) else f"given ({presample:g})"


@dataclass(frozen=True)
class Given(Estimator):
    """The stand-in for an estimator in a fit that a model's `filter` made from known parameters."""

    dist: Distribution
    presample: str | float

    label = "given"
    title = "given parameters"

    def __post_init__(self) -> None:
        set_frozen(self, presample=_check_presample(self.presample), density=type(self.dist))

    def make_plan(self, family: Family, constant_mean: bool, errors: bool) -> Plan:
        raise ValueError("these parameters were given, not estimated; use fit to estimate them")

    def summary_facts(self, family: Family, record: np.void) -> list[tuple[str, object]]:
        return [("Shocks", str(self.dist)), ("Pre-sample", _describe_presample(self.presample))]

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
