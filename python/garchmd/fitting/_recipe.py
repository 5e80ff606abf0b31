"""What a blend consists of. docs/forecasts.md has the evidence for each choice."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Any

import numpy as np

from garchmd.base import Note, use_method
from garchmd.data import Positions
from garchmd.estimators import QMLE, as_estimator
from garchmd.fitting._options import as_family, setup_of
from garchmd.forecast import (
    Average,
    Combination,
    Fallback,
    FitMember,
    Fitted,
    FittedAverage,
    FittedModels,
    Forecaster,
    Mask,
    ModelFitted,
    ModelForecaster,
    ModelWalk,
    Part,
)
from garchmd.processes import Family

BLEND_METHOD = "qmle-t"
FEWEST_BLENDED = 250  # returns; on fewer, the moving average beat the estimated models
LEAST_NU = 4  # below it a t has no fourth moment, and infers the variance from unseen tails
DECAY, NU = 0.94, 6  # of the moving average: RiskMetrics' decay, and the usual tail of daily shocks
PHI = 0.2  # FIGARCH's; left free, it often prefers a peak near a unit root that forecasts worse
# Without compounding, a variance forecast at most quadruples between one month and two.
MONTH, MOST_GROWTH = 21, 4
SLOW_GROWTH = 1.03  # a day, which does not double a variance in a month
_INSTEAD = f"The forecast is a moving average of squared returns (EWMA, decay {DECAY})."
_NONE_FITTED = Note("simple_forecast", f"No member could be fitted. {_INSTEAD}")


def is_blend(model: object) -> bool:
    """Tell whether ``model=`` asks for the blend."""
    return isinstance(model, str) and model.strip().lower() == "blend"


def refuse_terms(*terms: Any) -> None:
    """Refuse the options of a single model's mean and regressors for the blend."""
    if any(term is not None for term in terms):
        raise ValueError("the blend takes no in_mean, x or variance_x; name one model")


@cache
def _moving_average(dist: str = "t") -> ModelForecaster:
    """Return the member for which nothing is estimated but a shape other than the t's."""
    fixed = {"decay": DECAY, "nu": NU} if dist == "t" else {"decay": DECAY}
    return ModelForecaster(setup_of(QMLE(dist, presample="backcast", fixed=fixed), "ewma", "zero"))


def _has_too_heavy_tails(fitted: ModelFitted) -> Mask:
    return np.asarray(fitted.params[:, fitted.setup.slots.index("nu")] < LEAST_NU)


def _explodes(fits: FittedModels) -> Mask:
    """Tell which TARCH fits have a forecast that compounds. Most are cleared without making one."""
    persistence, beta = fits.records["persistence"], fits.params[:, fits.setup.slots.index("beta")]
    # The variance grows by the mean square of s's multiplier, whose random part is persistence less
    # beta on average, with a standard deviation of at most twice that.
    if not (may_grow := persistence**2 + 4 * (persistence - beta) ** 2 > SLOW_GROWTH).any():
        return np.asarray(may_grow)
    variance = fits.only(may_grow).predict(2 * MONTH).variance
    return np.asarray(may_grow & ~(variance[-1] <= MOST_GROWTH * variance[MONTH - 1]))


@dataclass(frozen=True)
class _UnlessExplosive(Combination):
    """A member that is left out wherever its variance forecast explodes."""

    member: Forecaster

    uses_ranges = property(lambda self: self.member.uses_ranges)

    def combine(self, fit: FitMember, lengths: Positions) -> Fitted:
        fitted = fit(self.member, True)
        explodes = np.zeros(len(fitted.usable), bool)
        for part in fitted.parts:
            is_walk = isinstance(part.fitted, ModelWalk)  # whose refits are far fewer than its days
            soars = _explodes(part.fitted.fits if is_walk else part.fitted)
            explodes |= part.fitted.usable & (soars[part.fitted.in_force] if is_walk else soars)
        if not explodes.any():
            return fitted
        why = Note("explosive", "its forecast of the variance explodes, as after a huge outlier")
        remarks = tuple((i, why) for i in np.flatnonzero(explodes).tolist())
        return FittedAverage(fitted.only(~explodes).parts, remarks)


@dataclass(frozen=True)
class BlendRecipe(Combination):
    """An average of models, or the moving average where a sample is short or no model fits it."""

    average: Average

    uses_ranges = property(lambda self: self.average.uses_ranges)

    def combine(self, fit: FitMember, lengths: Positions) -> FittedAverage:
        is_long, simple = lengths >= FEWEST_BLENDED, _moving_average()
        average, is_left = FittedAverage(), np.ones(len(lengths), bool)
        if is_long.any():
            average = self.average.combine(
                lambda member, wanted: fit(member, wanted & is_long), lengths
            )
            if not (is_left := ~average.usable).any():
                return average
        remarks = [(i, note) for i, note in average.remarks if is_long[i]]
        for i in np.flatnonzero(is_left[: len(lengths)]).tolist():
            text = (
                f"{lengths[i]:,} returns are too few to estimate a blend, which takes "
                f"{FEWEST_BLENDED}."
            )
            remarks.append(
                (i, _NONE_FITTED if is_long[i] else Note("simple_forecast", f"{text} {_INSTEAD}"))
            )
        return FittedAverage((*average.parts, Part("ewma", fit(simple, is_left))), tuple(remarks))


def recommended_blend(method: Any, mean: Any, with_range: bool) -> BlendRecipe:
    """Return the default blend."""
    estimator = as_estimator(BLEND_METHOD if method is None else method)
    if not isinstance(estimator, QMLE):
        raise ValueError(
            f"the blend's models are fitted by likelihood, as with {use_method(BLEND_METHOD)}"
        )
    setup_of(estimator, "gjr", mean)  # which checks the mean
    return _default_recipe(estimator, mean, with_range)


@lru_cache
def _default_recipe(estimator: QMLE, mean: str, with_range: bool) -> BlendRecipe:
    members: dict[str, Forecaster] = {}
    for name in ("gjr", "tarch"):
        members[name] = ModelForecaster(setup := setup_of(estimator, name, mean, with_range))
        if estimator.dist in ("t", "skewt") and not (estimator.fixed or estimator.start):
            gaussian = ModelForecaster(setup.by(replace(estimator, dist="normal")))
            members[name] = Fallback(members[name], gaussian, "Gaussian", _has_too_heavy_tails)
    # TARCH's limit holds the mean of its volatility, and not of the variance as the others' do.
    members["tarch"] = _UnlessExplosive(members["tarch"])
    fixed, start = {**estimator.fixed_values, "phi": PHI}, {"d": 0.4, "beta": 0.5}
    members["figarch"] = ModelForecaster(
        setup_of(replace(estimator, fixed=fixed, start=start), "figarch", mean)
    )
    return BlendRecipe(Average((*members.items(), ("ewma", _moving_average(estimator.dist)))))


def takes_ranges(family: Family, others: Iterable[str]) -> bool:
    """Tell whether a listed model gets the ranges: not if the list has it with them too."""
    return family.kind.TAKES_RANGE and f"{family.name}+range" not in others


def named_blend(models: Any, method: Any, mean: Any, with_range: bool) -> BlendRecipe:
    """Return the blend of the caller's own models."""
    if isinstance(models, str) or not isinstance(models, Sequence) or not models:
        raise TypeError(f'models must be a list of names such as ["gjr", "tarch"], not {models!r}')
    members, families = {}, list(map(as_family, models))
    for family in families:
        if family.name in members:
            raise ValueError(f"models has {family.name!r} twice")
        takes_them = with_range and takes_ranges(family, [other.name for other in families])
        members[family.name] = ModelForecaster(setup_of(method, family, mean, takes_them))
    return BlendRecipe(Average(tuple(members.items())))
