"""The forecasts of GARCH-family models, for one fit, a panel or every day of a walk."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, TypeAlias

import numpy as np

from garchmd.base import MAX_HORIZON, Array, Note, check_int, progress_bar, thread_count
from garchmd.densities import sample_tail, too_few_for_tail
from garchmd.estimators import Setup
from garchmd.forecast._interface import Finding, Fitted, Outlook, Predictive, notes_by_column
from garchmd.forecast._requests import MIN_TAIL, Draws, Tail
from garchmd.processes import Continuation, Model, Paths, Seed, seed_number

MAX_STEPS = 10**10  # in all the paths of one Value at Risk: about a minute
FARTHEST = 20  # times: a variance so far from where it should be has run away
NO_EXPECTATION = Note(
    "infinite_expectation",
    "Under this model and density the expected variance beyond one step is infinite, or owed to "
    "shocks too large ever to occur. Forecasts and the long-run volatility take the standardised "
    "residuals as the shocks instead.",
)
# Some columns, the model that forecasts for them, and their states side by side
Group: TypeAlias = tuple[Any, Model, Array]


class ModelFitted(Fitted):
    """Estimates of one `Setup`. It gives `ModelPredictive` the little that this needs."""

    PREFERS_FILTERED = False
    TOLERATES_ERRORS: ClassVar[bool] = False  # an error costs only the column that it is about
    setup: Setup

    @property
    @abstractmethod
    def params(self) -> Array:
        """The parameters of a record, with a row for each column."""

    @property
    @abstractmethod
    def next_step(self) -> tuple[Array, Array] | None:
        """Each column's next mean and next variance, if they are known without its state."""

    @abstractmethod
    def groups(self) -> Iterator[Group]:
        """Yield the usable columns, in as few groups as their models allow."""

    @abstractmethod
    def residual_tails(self, p: float, sign: int) -> Array:
        """Return each column's p-quantile of sign times z and the mean below it; NaN if too few."""

    @abstractmethod
    def simulated_losses(self, predictive: "ModelPredictive", tail: Tail) -> Array:
        """Return `Predictive.losses` over several steps."""

    @property
    @abstractmethod
    def sample_variances(self) -> Array:
        """The mean squared residual of the sample behind each column."""

    @cached_property
    def memo(self) -> dict[Any, Any]:
        """What has been found from the samples alone. Updates share it, so that none repeats it."""
        return {}

    def shock_tails(self, p: float, sign: int) -> Array:
        """Return each column's p-quantile of sign times the fitted shock, and the mean below it."""
        return np.reshape(self.setup.shocks(self.params).tail(p, sign), (2, -1))

    def predict(self, horizon: int, regressors: Array | None = None) -> "ModelPredictive":
        return ModelPredictive(self, check_int("horizon", horizon, 1, MAX_HORIZON), regressors)


@dataclass(frozen=True, eq=False)
class ModelPredictive(Predictive):
    """What follows from the states of fitted models. Simulation needs a single `FittedModel`."""

    fitted: Any  # a ModelFitted
    horizon: int
    regressors: Array | None = None

    @cached_property
    def errors(self) -> list[ValueError]:
        return []

    def fail(self, error: ValueError) -> None:
        """Raise an error about some column, or keep it if the other columns are to go on."""
        if not self.fitted.TOLERATES_ERRORS:
            raise error
        self.errors.append(error)

    def _by_group(self, rows: int, compute: Callable[[Any, Model, Array], Array]) -> Array:
        """Put together what `compute` returns for each `Group`."""
        result = np.full((rows, len(self.fitted.usable)), np.nan)
        with np.errstate(over="ignore", invalid="ignore"):
            for columns, model, states in self.fitted.groups():
                try:
                    result[:, columns] = compute(columns, model, states)
                except ValueError as error:
                    self.fail(error)
        return result

    @cached_property
    def _next_step(self) -> Any:
        return self.fitted.next_step if self.horizon == 1 else None

    @cached_property
    def mean(self) -> Array:
        if self._next_step is not None:
            return np.asarray(self._next_step[0][None])
        ahead = self.horizon, self.regressors
        return self._by_group(self.horizon, lambda _, model, s: model.expected_means(s, *ahead))

    @cached_property
    def variance(self) -> Array:
        if self._next_step is not None:
            return np.asarray(self._next_step[1][None])
        return self._by_group(self.horizon, self._variances_ahead)

    def _variances_ahead(self, columns: Any, model: Model, states: Array) -> Array:
        variances = model.variances_ahead(states, self.horizon, self.regressors)
        if (overflows := ~np.isfinite(variances[-1])).any():
            persistence = np.broadcast_to(model.persistence, overflows.shape)[overflows][0]
            cause = (
                f"at a persistence of {persistence:g} the forecast overflows; shorten the horizon"
            )
            if persistence < 1:
                cause = "the forecast overflows, as it can after a huge shock or from a fit that "
                cause += "has collapsed"
            self.fail(ValueError(cause))
            variances[:, overflows] = np.nan
        return variances

    def error_variance(self, summed: bool) -> Array:
        if self.horizon == 1 or not self.fitted.setup.family.terms.of_mean:
            return self.variance.cumsum(axis=0) if summed else self.variance

        def compute(columns: Any, model: Model, states: Array) -> Array:
            return model.error_variances(states, self.variance[:, columns], self.regressors, summed)

        return self._by_group(self.horizon, compute)

    def losses(self, tail: Tail) -> Array:
        fitted, p, sign = self.fitted, tail.p, tail.sign
        is_filtered = tail.method == "filtered"
        if is_filtered and (is_short := fitted.usable & (fitted.sample_sizes * p < 1 - 1e-9)).any():
            self.fail(too_few_for_tail(fitted.sample_sizes[is_short].min(), p))
        if self.horizon > 1:
            return np.asarray(fitted.simulated_losses(self, tail))
        if fitted.setup.family.kind.IS_MIXTURE and not is_filtered:
            tails = self._by_group(2, lambda _, model, states: model.next_tails(states, p, sign))
        else:
            shocks = fitted.residual_tails(p, sign) if is_filtered else fitted.shock_tails(p, sign)
            tails = shocks * np.sqrt(self.variance)
        return np.asarray(-sign * self.mean - tails)

    def paths(self, draws: Draws) -> Array:
        continuation = self.fitted.continuation(draws.method, self.regressors)
        if draws.shocks is None:
            source = Paths(continuation, self.horizon, 0, seed_number(draws.seed))
            rows = source.rows(0, draws.paths, thread_count(draws.threads))
        else:
            shocks = draws.shocks.T.copy()
            rows = continuation.returns_from(shocks, continuation.model.range_shocks(shocks))
        continuation.check_finite(rows[:, -1])
        return rows.T

    def interval(self, p: float, seed: Seed) -> Array:
        # Enough paths for 50 beyond each end, and few enough to hold in 400 MB
        count, most, ends = max(50_000, math.ceil(50 / p)), 50_000_000, np.empty((2, self.horizon))
        if self.horizon > 1:
            if self.horizon * count > most:
                raise ValueError(
                    f"at level {1 - 2 * p:g}, intervals reach {most // count:,} steps at most"
                )
            ends[:] = np.quantile(self.paths(Draws(count, seed=seed)), [p, 1 - p], axis=1)
        first = replace(self, horizon=1)
        ends[:, 0] = [-sign * first.losses(Tail(1 - p, None, sign))[0, 0] for sign in (1, -1)]
        return ends

    def outlook(self) -> Outlook:
        fitted, model = self.fitted, self.fitted.forecast_model
        notes, method = tuple(notes_by_column(self.alarms(), 1)[0]), "closed form"
        if self.horizon > 1:
            method, notes = model.forecast_method, (*notes, *model.forecast_notes)
            if model is not fitted.model:
                method, notes = "residuals", (*notes, NO_EXPECTATION)
        level = fitted.long_run_variance
        limit = self.variance[0, 0] if fitted.setup.family.kind.IS_FLAT else level
        return Outlook(level, limit, method, notes)

    def alarms(self) -> Iterator[Finding]:
        """Notice forecasts that soar. GARCH's lead from the next variance toward the sample's."""
        family, highest = self.fitted.setup.family, self.variance.max(axis=0)
        if (soars := highest > FARTHEST * self.variance[0]).any():
            text = (
                f"Within {self.horizon:,} steps {family.title}'s variance rises over {FARTHEST} "
                "times above both the next one and the sample's: do not rely on this forecast. "
                "Check the data for outliers, or shorten the horizon."
            )
            soars &= highest > FARTHEST * self.fitted.sample_variances
            yield soars, Note("far_from_garch", text)


def simulate_losses(continuation: Continuation, horizon: int, tail: Tail) -> Array:
    """Return the Value at Risk and the shortfall of the sum of one fit's coming returns."""
    if tail.paths * tail.p < MIN_TAIL - 1e-6:
        least = round(MIN_TAIL / tail.p)
        raise ValueError(f"at level {tail.level:g}, paths must be at least {least:,}")
    if tail.paths * horizon > MAX_STEPS:
        raise ValueError(f"paths times horizon must be at most {MAX_STEPS:,}")
    source = Paths(continuation, horizon, 0, seed_number(tail.seed))
    sums, chunk, threads = np.empty(tail.paths), 64 * source.block, thread_count(tail.threads)
    with progress_bar(tail.progress, tail.paths, "Simulating") as tick, np.errstate(all="ignore"):
        for start in range(0, tail.paths, chunk):
            rows = source.rows(start, min(start + chunk, tail.paths), threads)
            sums[start : start + chunk] = rows.sum(axis=1)
            tick(len(rows))
    continuation.check_finite(sums)
    return -sample_tail(sums, tail.p, tail.sign)
