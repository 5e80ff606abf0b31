"""One GARCH-family model fitted to one series. Everything about it is derived on first use."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from garchc.base.records import Flag, Status
from garchmd.base import Array, DataError, Stored, read_only, set_frozen, warn_of
from garchmd.data import Series, Stretches, following, join
from garchmd.densities import Normal, sample_tail
from garchmd.estimators import Estimator, Setup, solve_as_in_batch
from garchmd.forecast._failures import raise_if_failed
from garchmd.forecast._model_predictive import Group, ModelFitted, ModelPredictive, simulate_losses
from garchmd.forecast._requests import Tail
from garchmd.forecast._unit_checks import Sizes, other_range_units, other_units, range_ratio
from garchmd.processes import NOT_POSITIVE, Continuation, Model, Resampler

# Caches that an update keeps: they rest on the sample alone, and some take a pass over it.
_OF_SAMPLE = frozenset({"model", "theta", "_usual", "_sample_filter", "sample_variances"})
LATEST = 20  # returns, among which a large shock still moves the next variance
FARTHEST_LEVEL = 5  # times the sample's variance: a long-run variance beyond is an extrapolation
UPDATE_OVERFLOWED = "the variance overflows on the new returns; check their units"
_ONE_USABLE = read_only(np.ones(1, bool))


@dataclass(frozen=True, eq=False)
class Update(Stored):
    """Returns that came after the estimation, linked to those before so that none is copied.

    For a panel, `new` is `Windows`, and the three fields after it have a row for each series.
    """

    before: "Update | None"
    new: Any
    count: Any  # of the returns in this update and all before
    state: Array  # the model's, after them
    largest_shock: Any  # the largest size of z in this update
    last_dates: Any = None  # of the latest returns that had any

    def latest_first(self) -> Iterator["Update"]:
        """Yield this update and each one before it."""
        update: Update | None = self
        while update:
            yield update
            update = update.before


@dataclass(frozen=True, eq=False)
class FittedModel(ModelFitted):
    """The core's record of a fit, the sample that it was fitted to, and what has come since."""

    record: np.void
    setup: Setup
    sample: Series
    dropped: int = 0  # missing values
    updates: Update | None = None

    def stored_fields(self) -> dict[str, Any]:
        # A long chain of updates would exhaust pickle's recursion.
        updates = self.updates and replace(self.updates, before=None, new=self.later)
        return super().stored_fields() | {"updates": updates}

    @cached_property
    def model(self) -> Any:
        """The model at the estimates."""
        return self.setup.model(self.record, self.sample)

    @cached_property
    def forecast_model(self) -> Model:
        """The model, with the residuals as its shocks if its own leave it no expectations."""
        model: Model = self.model
        if model.has_expectations:
            return model
        if np.ptp(self.std_resid) == 0:
            return model.changed(dist=Normal())
        return model.with_residuals(self.std_resid, False)

    @property
    def estimator(self) -> Estimator:
        """The estimator as it was asked for."""
        return self.setup.estimator

    def has(self, flag: Flag) -> bool:
        """Tell whether the core raised this flag."""
        return bool(int(self.record["flags"]) & flag.value)

    @property
    def converged(self) -> bool:
        """Whether the first-order conditions hold, at a sound optimum."""
        return bool(self.record["status"] == Status.CONVERGED)

    @property
    def is_unidentified(self) -> bool:
        """Whether a decay was estimated although the variance ignores the shocks."""
        return self.setup.estimates_a_decay and self.has(Flag.NO_REACTION)

    @property
    def nobs(self) -> int:
        """How many returns the filter has seen."""
        return len(self.sample) + (self.updates.count if self.updates else 0)

    @property
    def next_variance(self) -> float:
        """The variance of the coming return."""
        return float(self.updates.state[0] if self.updates else self.record["next_variance"])

    @cached_property
    def _sample_filter(self) -> tuple[Array, Array, Array]:
        return self.setup.filter(self.record, self.sample)

    @cached_property
    def sample_state(self) -> Array:
        """The model's state after the sample."""
        recursion, variance = self.setup.recursion, float(self.record["next_variance"])
        if recursion.is_markov:  # so that no pass over the sample is needed
            return recursion.steady_state(self.theta, variance)
        return np.append(variance, self._sample_filter[1][1:])

    @property
    def state(self) -> Array:
        """The model's state after all the returns seen."""
        return self.updates.state if self.updates else self.sample_state

    @cached_property
    def theta(self) -> Array:
        """The estimates as the recursion takes them."""
        return self.setup.theta(self.record["params"])

    def advance(self, state: Array, new: Series) -> tuple[Array, Array, Array]:
        """Filter returns that follow a state. Return the variances, next state and residuals."""
        return self.setup.recursion.advance(self.theta, state, new.values, *new.inputs)

    @cached_property
    def history(self) -> Series:
        """The sample and all updates as one series."""
        if not self.updates:
            return self.sample
        return join([self.sample, *reversed([one.new for one in self.updates.latest_first()])])

    @property
    def later(self) -> Series | None:
        """All updates as one series."""
        return self.history[len(self.sample) :] if self.updates else None

    @property
    def last_dates(self) -> Any:
        """The dates of the latest returns that had any."""
        return self.updates.last_dates if self.updates else self.sample.dates

    @cached_property
    def filtered(self) -> tuple[Array, Array]:
        variances, state, residuals = self._sample_filter
        if later := self.later:
            more, _, others = self.advance(state, later)
            variances, residuals = np.append(variances, more), np.append(residuals, others)
        return read_only(variances), read_only(residuals)

    @property
    def variances(self) -> Array:
        """The conditional variance of each return of the history."""
        return self.filtered[0]

    @property
    def residuals(self) -> Array:
        """Each return of the history less its conditional mean."""
        return self.filtered[1]

    @property
    def sample_residuals(self) -> Array:
        """The residuals without those of the updates."""
        return self._sample_filter[2]

    @cached_property
    def std_resid(self) -> Array:
        """The shocks z of the history."""
        return read_only(self.residuals / np.sqrt(self.variances))

    @property
    def last_shock(self) -> float:
        """The largest size of z among the latest returns."""
        latest = self.updates.largest_shock if self.updates else self.std_resid[-LATEST:]
        return float(np.abs(latest).max())

    @cached_property
    def sample_variances(self) -> Array:
        return np.atleast_1d(np.mean(np.square(self.sample_residuals)))

    @cached_property
    def long_run_variance(self) -> float:
        """The model's long-run variance, or NaN where the sample cannot bear it out."""
        variance = self.forecast_model.variance
        if math.isinf(variance) or not self.setup.count:
            return variance
        is_near = 1 / FARTHEST_LEVEL < variance / self.sample_variances[0] < FARTHEST_LEVEL
        return variance if is_near and not self.has(Flag.ON_CEILING) else math.nan

    def regimes_at(self, params: Array) -> tuple[Array, Array]:
        """Return a mixture's regimes over the history, and the log likelihood of each return."""
        series, presample = self.history, self.setup.presample(self.record)
        return self.setup.recursion.regimes(params, series.values, presample, series.regressors)

    def log_terms(self, params: Array) -> Array:
        """Return the log likelihood of each return of the history at these parameters."""
        setup, series = self.setup, self.history
        if setup.family.kind.IS_MIXTURE:
            return self.regimes_at(params)[1]
        h, e = self.filtered
        if not np.array_equal(params, self.record["params"]):
            arguments = setup.theta(params), series.values, setup.presample(self.record)
            h, _, e = setup.recursion.filter(*arguments, *series.inputs)
        with np.errstate(over="ignore"):
            return np.asarray(setup.shocks(params).log_density(e / np.sqrt(h)) - 0.5 * np.log(h))

    @cached_property
    def loglikelihood(self) -> float:
        """The log likelihood of the history."""
        if not (self.updates or math.isnan(self.record["loglikelihood"])):
            return float(self.record["loglikelihood"])
        return float(self.log_terms(self.record["params"]).sum())

    def criterion(self, penalty: float) -> float:
        """Return an information criterion with this penalty for each estimated parameter."""
        return penalty * self.setup.count - 2 * self.loglikelihood

    @cached_property
    def resampler(self) -> Resampler:
        """The history's days, from which filtered paths draw."""
        return Resampler.of(self.model, self.std_resid, self.variances, self.history.ranges)

    def continuation(self, method: str | None, regressors: Array | None = None) -> Continuation:
        """Return what may follow, with the density's shocks or, if "filtered", the history's."""
        resampler = self.resampler if method == "filtered" else None
        return Continuation(self.model, self.state, resampler, regressors)

    # What `ModelPredictive` asks for

    usable = property(lambda self: _ONE_USABLE)  # even if it did not converge, which has warned
    sample_sizes = property(lambda self: np.array([self.nobs]))
    params = property(lambda self: self.record["params"])
    has_expectations = property(lambda self: self.model.has_expectations)

    @property
    def next_step(self) -> tuple[Array, Array] | None:
        is_known = self.setup.family.is_plain and math.isfinite(self.next_variance)
        return (self.theta[:1], np.array([self.next_variance])) if is_known else None

    def groups(self) -> Iterator[Group]:
        yield slice(None), self.forecast_model, self.state[:, None]

    def shock_tails(self, p: float, sign: int) -> Array:
        if (key := ("shocks", p, sign)) not in self.memo:  # for risk at every tick
            self.memo[key] = super().shock_tails(p, sign)
        return np.asarray(self.memo[key])

    def residual_tails(self, p: float, sign: int) -> Array:
        return sample_tail(self.std_resid[None], p, sign)

    def simulated_losses(self, predictive: ModelPredictive, tail: Tail) -> Array:
        continuation = self.continuation(tail.method, predictive.regressors)
        return simulate_losses(continuation, predictive.horizon, tail)[:, None]

    # Updates

    @cached_property
    def _usual(self) -> tuple[Sizes, float]:
        """What the sample's returns and ranges were like, to hold new ones against."""
        sizes = Sizes.of(Stretches.end_to_end(self.sample, [len(self.sample)])).of_series(0)
        has_ranges = self.setup.family.with_range
        return sizes, range_ratio(self.sample, self._sample_filter[0]) if has_ranges else 0

    def update(self, new: Series) -> "FittedModel":
        """Carry the filter over new returns, at a cost that ignores the history's length."""
        if not len(new):
            return self
        new, dates = new.keeping_ranges(self.setup.family.with_range), self.last_dates
        if new.index is not None:
            latest = self.updates.new if self.updates else self.sample
            labelled = self.sample if latest.index is None else latest
            new = following(labelled.named(self.sample.name), dates, new)
        sizes, usual_ratio = self._usual
        warn_of([other_units(self._blocks(new), sizes)])
        variances, state, residuals = self.advance(self.state, new)
        if self.setup.family.terms.variance_x and np.isnan(variances).any():
            where = new.where(int(np.isnan(variances).argmax()))
            raise DataError(f"at {where} of the new returns, {NOT_POSITIVE}", "not_positive")
        warn_of([other_range_units(new, variances, usual_ratio)])
        if not math.isfinite(state[0]):
            raise DataError(UPDATE_OVERFLOWED, "overflow")
        count, shock = self.nobs - len(self.sample) + len(new), residuals / np.sqrt(variances)
        dates = dates if new.dates is None else new.dates
        updates = Update(self.updates, new, count, state, np.abs(shock).max(), dates)
        updated = FittedModel(self.record, self.setup, self.sample, self.dropped, updates)
        kept = vars(self).keys() & _OF_SAMPLE
        set_frozen(updated, memo=self.memo, **{name: vars(self)[name] for name in kept})
        return updated

    def _blocks(self, new: Series) -> Iterator[tuple[Array, float]]:
        """Yield the new returns and then each earlier update, with the variance before it."""
        yield new.values, self.next_variance
        for update in self.updates.latest_first() if self.updates else ():
            before = update.before.state[0] if update.before else self.record["next_variance"]
            yield update.new.values, float(before)

    def with_saved_updates(self, later: Series, next_variance: float) -> "FittedModel":
        """Attach returns that were checked when they came. Their next variance is kept exactly."""
        variances, state, residuals = self.advance(self.state, later)
        if self.setup.family.is_garch11:
            state = self.model.state_at(next_variance)
        state[0], dates = next_variance, self.sample.dates if later.dates is None else later.dates
        shock = np.abs(residuals / np.sqrt(variances))[-LATEST:].max()
        return replace(self, updates=Update(None, later, len(later), state, shock, dates))


def fit_one(series: Series, setup: Setup, dropped: int = 0) -> FittedModel:
    """Fit a series as a batch would, without warnings."""
    record = solve_as_in_batch(setup, series.values, *series.inputs)
    raise_if_failed(int(record["status"]), series, setup)
    return FittedModel(record, setup, series, dropped)
