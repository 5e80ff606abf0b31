"""The results whose private layout has changed since they were pickled without a version.

Pickle makes an instance of one of these classes, and hands it the old attributes. It then becomes
today's class.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np

from garchmd.base import Array, Stored, class_of_format
from garchmd.data import RowMask, Separate, Series, Stretches, Windows, join
from garchmd.estimators import Given, Setup
from garchmd.evaluation import Rolling
from garchmd.forecast import (
    AveragePredictive,
    FittedAverage,
    FittedModel,
    FittedModels,
    GivenMoments,
    Group,
    ModelPredictive,
    ModelWalk,
    Part,
    Predictive,
    Run,
    Walk,
)
from garchmd.processes import Continuation, Family, Model, family_named
from garchmd.results import Fits, Forecast
from garchmd.storage import upgraded_record, upgraded_records
from garchmd.studies import Design, Replications


class _Attributes(SimpleNamespace):
    """Takes the old attributes of a private object as they come."""

    def __init__(self, *values: object) -> None:
        """Ignore what a cache was made of."""


class _Columns(_Attributes):
    def __call__(self, position: int) -> Series:
        start, length = self.spans[:, position]
        name = self.names[position] if self.names else None
        return Series(self.rows[position], self.index, name)[start : start + length]


class _Changed:
    def __setstate__(self, saved: dict[str, Any]) -> None:
        made: Any = _UPGRADES[type(self).__name__](SimpleNamespace(**saved))
        self.__class__ = type(made)
        vars(self).update(vars(made))


def _windows(samples: Any, count: int, dropped: Sequence[int]) -> Windows:
    """Convert the function that gave a batch's series by position."""
    if hasattr(samples, "stops"):
        return Stretches(samples.series, samples.starts, samples.stops - samples.starts)
    if isinstance(design := getattr(samples, "__self__", None), Design):
        return Replications(design)
    return Separate([samples(i) for i in range(count)], dropped)


def _later_returns(state: Any) -> Series:
    """Join the updates of one series of a batch. NaN stands for an update that failed."""
    update, blocks = state and state.update, [Series(np.full(0 if state else 1, np.nan))]
    while update:
        blocks, update = [update.series.without_labels(), *blocks], update.before
    return join(blocks[:-1] or blocks)


def _fits(old: Any) -> Fits:
    old = vars(old)
    records, setup = old["_estimates"], old.get("_setup")
    if setup is None:  # from when GARCH(1,1) was the only model
        setup = Setup(old["method"], family_named("garch"), old["_constant_mean"])
        records = upgraded_records(records, records.dtype.names, setup)
    windows = _windows(old["_series"], len(records), old.get("_dropped", ()))
    fitted = FittedModels(records, setup, windows)
    if states := old.get("_updated"):
        later, width = [_later_returns(state) for state in states], setup.family.terms.width
        blank = [
            x.changed(regressors=np.zeros((len(x), width))) if width and x.regressors is None else x
            for x in later
        ]
        fitted = fitted.update(Separate(blank))
    return Fits(fitted, old["names"], old.get("_table"), old.get("_later_rows"))


def _rolling(old: Any) -> Rolling:
    about, saved = (old.window, old.step, old.expanding), vars(old)
    members, notes = saved.get("_members", {}), saved.get("_own_notes", ())
    # A blend's members each kept the returns that they needed; those with ranges have them all.
    samples = [saved["_windows"].series, *(one.walk.windows.series for one in members.values())]
    walk = Walk.through(max(samples, key=lambda one: one.ranges is not None), *about, 1, Run())
    if members:
        parts = tuple(Part(name, one.backend) for name, one in members.items())
        remarks = tuple((0, n) for n in notes if not any(n in part.fitted.notes for part in parts))
        return Rolling(FittedAverage(parts, remarks), walk, *about[1:])
    fits, in_force, means = old.fits.backend, saved["_in_force"], saved.get("_means")
    means = fits.params[in_force, 0] if means is None else means
    variances, factors = saved["_variance"], saved.get("_held_by")
    walked = ModelWalk(fits, walk, in_force, means, variances, factors, notes)
    return Rolling(walked, walk, *about[1:])


def _forecast(old: Any) -> Forecast:
    saved, variances = vars(old), old.variance[:, None]
    parts = tuple(Part("", ModelState(one.model, one.state)) for one in saved.get("_futures", ()))
    predictive: Predictive = GivenMoments(variances * np.nan, variances, variances.cumsum(axis=0))
    if parts:
        ahead = len(variances), saved["_futures"][0].regressors, variances
        members = tuple(SavedPredictive(part.fitted, *ahead) for part in parts)
        predictive = AveragePredictive(FittedAverage(parts), members)
    about = saved.get("method", "closed form"), saved.get("notes", ()), predictive
    dates = saved.get("_seen"), saved.get("_last")
    return Forecast(old.variance, old.long_run_variance, *about, *dates)


@dataclass(frozen=True, eq=False)
class ModelState(Stored):
    """All that an old forecast kept of its fit, which is enough for a `ModelPredictive`."""

    model: Model
    state: Array

    TOLERATES_ERRORS, next_step, usable = False, None, np.ones(1, bool)

    @property
    def setup(self) -> Setup:
        return Setup(Given(self.model.dist, "sample"), Family.of(self.model), constant_mean=True)

    def groups(self) -> Iterator[Group]:
        yield slice(None), self.model, self.state[:, None]

    def shock_tails(self, p: float, sign: int) -> Array:
        return np.reshape(self.model.dist.tail(p, sign), (2, 1))

    def continuation(self, method: str, regressors: Array | None) -> Continuation:
        return Continuation(self.model, self.state, None, regressors)


@dataclass(frozen=True, eq=False)
class SavedPredictive(ModelPredictive):
    """A predictive whose variances were saved, and cannot all be computed again."""

    variances: Any = None

    @property
    def variance(self) -> Array:
        return np.asarray(self.variances if self.horizon > 1 else super().variance)


def _first_fit(
    row: Any, estimator: Any, constant: bool, sample: Any, dropped: int, update: Any
) -> Any:
    """Rebuild what a fit of 0.1 consisted of."""
    setup = Setup(estimator, family_named("garch"), constant)
    fitted = FittedModel(upgraded_record(row, row.dtype.names, setup), setup, sample, dropped)
    return fitted.with_saved_updates(update.series, update.next_variance) if update else fitted


_UPGRADES = {"Fits": _fits, "Rolling": _rolling, "RollingBlend": _rolling, "Forecast": _forecast}
_OLD_CLASSES: dict[str, Any] = {name: type(name, (_Changed,), {}) for name in _UPGRADES}
_PRIVATE = "State", "Update", "Sizes", "Continuation", "_Ahead", "_Windows"
_OLD_CLASSES |= dict.fromkeys(_PRIVATE, _Attributes)
_OLD_CLASSES |= {"_Columns": _Columns, "Presence": RowMask}


def old_class(module: str, name: str) -> Any:
    """Return what a pickle should make in the place of a class of an old module."""
    if (module, name) == ("garchmd.fitting._state", "State"):
        return _first_fit
    if (kind := _OLD_CLASSES.get(name) or class_of_format(f"garchmd.{name.lower()}")) is None:
        raise AttributeError(f"module {module!r} has moved, and has no {name!r}")
    return kind
