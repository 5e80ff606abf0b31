"""What a blend consists of. docs/forecasts.md has the evidence for each choice."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from garchmd.base import Note, use_method
from garchmd.data import Series
from garchmd.estimators import QMLE, Setup, as_estimator
from garchmd.models import as_family, series_for, setup_of

BLEND_METHOD = "qmle-t"
FEWEST_BLENDED = 250
LEAST_NU = 4
DECAY, NU, PHI = 0.94, 6, 0.2
_INSTEAD = f"The forecast is a moving average of squared returns (EWMA, decay {DECAY})."
NONE_FITTED = Note("simple_forecast", f"No member could be fitted. {_INSTEAD}")


@dataclass(frozen=True)
class Member:
    """What to fit, and what to fit instead where the t has no fourth moment.

    Such a t infers most of the variance from tails that the sample does not show.
    """

    setup: Setup
    if_too_heavy: Setup | None = None

    def is_too_heavy(self, records: Any) -> NDArray[np.bool_]:
        """Tell it for a record, or for each of many."""
        if self.if_too_heavy is None:
            return np.zeros(np.shape(records), bool)
        return np.asarray(records["params"][..., self.setup.slots.index("nu")] < LEAST_NU)


def riskmetrics(dist: str = "t") -> Member:
    """Return the member for which nothing is estimated but a shape other than the t's."""
    fixed = {"decay": DECAY, "nu": NU} if dist == "t" else {"decay": DECAY}
    return Member(setup_of(QMLE(dist, presample="backcast", fixed=fixed), "ewma", "zero"))


def recommended_members(method: Any, mean: Any, with_range: bool) -> dict[str, Member]:
    """Return the default blend's."""
    found, estimator = {}, as_estimator(BLEND_METHOD if method is None else method)
    if not isinstance(estimator, QMLE):
        raise ValueError(
            f"the blend's models are fitted by likelihood, as with {use_method(BLEND_METHOD)}"
        )
    is_t = estimator.dist in ("t", "skewt") and not (estimator.fixed or estimator.start)
    for name in ("gjr", "tarch"):
        setup = setup_of(estimator, name, mean, with_range)
        found[name] = Member(setup, setup.by(replace(estimator, dist="normal")) if is_t else None)
    # With phi free, the likelihood often prefers a peak near a unit root that forecasts worse.
    fixed, start = {**estimator.fixed_values, "phi": PHI}, {"d": 0.4, "beta": 0.5}
    found["figarch"] = Member(
        setup_of(replace(estimator, fixed=fixed, start=start), "figarch", mean)
    )
    return found | {"ewma": riskmetrics(estimator.dist)}


def named_members(models: Any, method: Any, mean: Any, with_range: bool) -> dict[str, Member]:
    """Check the caller's own. Each that can take ranges does, unless its ranged form is there."""
    if isinstance(models, str) or not isinstance(models, Sequence) or not models:
        raise TypeError(f'models must be a list of names such as ["gjr", "tarch"], not {models!r}')
    found, families = {}, list(map(as_family, models))
    names = [family.name for family in families]
    for family in families:
        if family.name in found:
            raise ValueError(f"models has {family.name!r} twice")
        takes_them = with_range and family.kind.TAKES_RANGE
        takes_them &= f"{family.name}+range" not in names  # or the two would be the same
        found[family.name] = Member(setup_of(method, family, mean, takes_them))
    return found


def too_few(count: int) -> Note:
    """Say that EWMA stands in."""
    text = f"{count:,} returns are too few to estimate a blend, which takes {FEWEST_BLENDED}."
    return Note("simple_forecast", f"{text} {_INSTEAD}")


def left_out(name: str, why: object) -> Note:
    """Say that a model could not be used."""
    return Note("member_failed", f"{name} was left out: {str(why).rstrip('.')}.")


def series_of(
    members: Iterable[Member], returns: Any, ranges: Any, missing: Any
) -> tuple[Series, int]:
    """Return the series, with its ranges if any of the members weighs them."""
    family = max((member.setup.family for member in members), key=lambda one: one.with_range)
    return series_for(family, returns, ranges, missing)


def as_needed(series: Series, setup: Setup) -> Series:
    """Leave the ranges out for a model without them."""
    return series if setup.family.with_range else series.without_ranges()
