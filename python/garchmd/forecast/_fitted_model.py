"""What a fit consists of. Everything else about it is derived from this on first use."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from garchc.base.records import Flag
from garchmd.base import Array, DataError, Note, check_choice, read_only, set_frozen, warn
from garchmd.data import Series, following, join, unseen
from garchmd.densities import Normal
from garchmd.estimators import Estimator, Setup
from garchmd.forecast._regressors import regressors_wanted
from garchmd.forecast._tail import METHODS
from garchmd.forecast._unit_checks import Sizes, other_range_units, other_units, range_ratio
from garchmd.processes import NOT_POSITIVE, Continuation, Model, steadied


@dataclass(frozen=True, eq=False)
class Update:
    """Returns that came after the estimation, linked to those before so that none is copied."""

    before: "Update | None"
    series: Series
    count: int  # with those before
    ending: Array  # the model's state after them
    last_dates: Any  # of the latest returns that had any


@dataclass(frozen=True, eq=False)
class FittedModel:
    """The core's row, what it was fitted to, and what has come since."""

    row: np.void
    setup: Setup
    sample: Series
    dropped: int = 0
    update: Update | None = None

    @cached_property
    def model(self) -> Model:
        """The model at the estimates."""
        return self.setup.model_on(self.row, self.sample)

    @cached_property
    def filtered(self) -> tuple[Array, Array, Array]:
        """The variances of the sample, the model's state after it, and its residuals."""
        return self.setup.filter(self.row, self.sample)

    @cached_property
    def forecaster(self) -> Model:
        """The model, with the residuals as its shocks if its own leave it no expectations."""
        if self.model.has_expectations:
            return self.model
        if np.ptp(self.std_resid) == 0:
            return self.model.changed(dist=Normal())
        return self.model.with_residuals(self.std_resid, False)

    @property
    def estimator(self) -> Estimator:
        """As it was asked for."""
        return self.setup.estimator

    @property
    def flags(self) -> int:
        """What the core noticed."""
        return int(self.row["flags"])

    @property
    def is_unidentified(self) -> bool:
        """Whether a decay was estimated although the variance ignores the shocks."""
        family = self.setup.family
        decays = set(family.named(family.recursion.decays)) - self.setup.held
        return bool(decays and self.flags & Flag.NO_REACTION.value)

    @property
    def nobs(self) -> int:
        """How many returns the filter has seen."""
        return len(self.sample) + (self.update.count if self.update else 0)

    @property
    def next_variance(self) -> float:
        """The variance of the coming return."""
        return float(self.update.ending[0] if self.update else self.row["next_variance"])

    @cached_property
    def ending(self) -> Array:
        """The model's state after the history."""
        if self.update:
            return self.update.ending
        return self.setup.state_after(self.row, self.sample)

    @cached_property
    def history(self) -> Series:
        """The sample and all updates as one series."""
        parts, update = [], self.update
        while update:
            parts.append(update.series)
            update = update.before
        return join([self.sample, *reversed(parts)]) if parts else self.sample

    @cached_property
    def _course(self) -> tuple[Array, Array]:
        variances, state, residuals = self.filtered
        if later := self.later:
            more, _, others = self.advance(state, later)
            variances, residuals = np.append(variances, more), np.append(residuals, others)
        return read_only(variances), read_only(residuals)

    @property
    def variances(self) -> Array:
        """The conditional variance of each return of the history."""
        return self._course[0]

    @property
    def residuals(self) -> Array:
        """Each one less its conditional mean."""
        return self._course[1]

    @property
    def sample_residuals(self) -> Array:
        """Those of the sample."""
        return self.filtered[2]

    def advance(self, state: Array, new: Series) -> tuple[Array, Array, Array]:
        """Return as `filtered` does, for returns that follow a state."""
        return self.setup.advance(self.row, state, new)

    @cached_property
    def std_resid(self) -> Array:
        """The shocks z of the history."""
        return read_only(self.residuals / np.sqrt(self.variances))

    def regimes_at(self, params: Array) -> tuple[Array, Array]:
        """Return a mixture's course over the history, and the log likelihood of each return."""
        setup, series = self.setup, self.history
        held = setup.presample(self.row)
        return setup.recursion.regimes(params, series.values, held, series.regressors)

    def log_terms(self, params: Array | None = None) -> Array:
        """Return the log likelihood of each return of the history, perhaps at other parameters."""
        setup, series = self.setup, self.history
        if setup.family.kind.IS_MIXTURE:
            return self.regimes_at(self.row["params"] if params is None else params)[1]
        if params is None:
            h, e, dist = self.variances, self.residuals, self.model.dist
        else:
            arguments = setup.theta(params), series.values, setup.presample(self.row)
            (h, _, e), dist = (
                setup.recursion.filter(*arguments, *series.inputs),
                setup.shocks(params),
            )
        with np.errstate(over="ignore"):
            return np.asarray(dist.logpdf(e / np.sqrt(h)) - 0.5 * np.log(h))

    @cached_property
    def loglikelihood(self) -> float:
        """Of the history."""
        if not (self.update or math.isnan(self.row["loglikelihood"])):
            return float(self.row["loglikelihood"])
        return float(self.log_terms().sum())

    def criterion(self, penalty: float) -> float:
        """Return an information criterion with this penalty for each estimated parameter."""
        return penalty * self.setup.count - 2 * self.loglikelihood

    @cached_property
    def sizes(self) -> Sizes:
        """What the sample's returns were like, to hold new ones against."""
        return Sizes.of(self.sample.values)

    @cached_property
    def range_ratio(self) -> float:
        """How the sample's ranges stand to its moves, which tells their units."""
        return range_ratio(self.sample, self.filtered[0]) if self.setup.family.with_range else 0

    @cached_property
    def last_shock(self) -> float:
        """The largest size of z among the latest returns."""
        return float(np.abs(self.std_resid[-20:]).max())

    @property
    def last_dates(self) -> Any:
        """Those of the latest returns that had any."""
        return self.update.last_dates if self.update else self.sample.dates

    def future(self, method: str, regressors: Array | None = None) -> Continuation:
        """Return what may follow, with the density's shocks or the history's own."""
        if regressors is None and self.setup.family.terms.width:
            raise regressors_wanted(self.setup, "the coming steps")
        if check_choice("method", method, METHODS) == "parametric":
            return Continuation(self.model, self.ending, regressors=regressors)
        ranges = self.history.ranges
        paired = None if ranges is None else ranges / np.sqrt(self.variances)
        future = Continuation(self.model, self.ending, self.std_resid, paired, regressors)
        return steadied(future, self.variances)

    def _blocks(self, new: Array) -> Iterator[tuple[Array, float]]:
        """Yield the new returns and then each earlier update, with the variance before it."""
        yield new, self.next_variance
        update = self.update
        while update:
            before = update.before.ending[0] if update.before else self.row["next_variance"]
            yield update.series.values, float(before)
            update = update.before

    def extended(self, new: Series, overlap: str = "raise") -> "FittedModel":
        """Carry the filter over new returns, at a cost that ignores the history's length."""
        dates = self.last_dates
        if not len(new := unseen(dates, new, overlap)):
            return self
        latest = self.update.series if self.update else self.sample
        if new.index is not None:
            labelled = self.sample if latest.index is None else latest
            new = following(labelled.named(self.sample.name), dates, new)
        if note := other_units(self._blocks(new.values), self.sizes):
            warn(note.message, note.code)
        variances, ending, residuals = self.advance(self.ending, new)
        if self.setup.family.terms.variance_x and np.isnan(variances).any():
            where = new.where(int(np.isnan(variances).argmax()))
            raise DataError(f"at {where} of the new returns, {NOT_POSITIVE}", "not_positive")
        if note := other_range_units(new, variances, self.range_ratio):
            warn(note.message, note.code)
        if not math.isfinite(ending[0]):
            raise DataError(
                "the variance overflows on the new returns; check their units", "overflow"
            )
        count = self.nobs - len(self.sample) + len(new)
        dates = dates if new.dates is None else new.dates
        state = replace(self, update=Update(self.update, new, count, ending, dates))
        set_frozen(state, model=self.model, sizes=self.sizes, range_ratio=self.range_ratio)
        set_frozen(state, last_shock=float(np.max(np.abs(residuals) / np.sqrt(variances))))
        return state

    @property
    def later(self) -> Series | None:
        """All updates as one series."""
        return self.history[len(self.sample) :] if self.update else None

    def with_update(self, new: Series, next_variance: float) -> "FittedModel":
        """Attach saved updates. Their next variance is kept to the last digit."""
        ending = self.advance(self.ending, new)[1]
        if self.setup.family.is_garch11:
            ending = self.model.state_at(next_variance)
        ending[0], dates = next_variance, self.sample.dates if new.dates is None else new.dates
        return replace(self, update=Update(None, new, len(new), ending, dates))


NO_EXPECTATION = Note(
    "infinite_expectation",
    "Under this model and density the expected variance beyond one step is infinite, or owed to "
    "shocks too large ever to occur. Forecasts and the long-run volatility take the standardised "
    "residuals as the shocks instead.",
)


def regimes_model(state: FittedModel) -> Any:
    """Return the switching model of a fit, without its mean."""
    return getattr(state.model, "base", state.model)
