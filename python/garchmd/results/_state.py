"""What a fit consists of. Everything else about it is derived from this on first use."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from garchc.base.records import PARAMETERS
from garchmd.base import Array, DataError, read_only, settle, warn
from garchmd.estimators import Estimator
from garchmd.family import Garch
from garchmd.results._sequel import following, join
from garchmd.results._units import Sizes, other_units
from garchmd.series import Series


@dataclass(frozen=True, eq=False)
class Update:
    """Returns that came after the estimation, linked to those before so that none is copied."""

    before: "Update | None"
    series: Series
    count: int  # with those before
    next_variance: float
    last_dates: Any  # of the latest returns that had any


@dataclass(frozen=True, eq=False)
class State:
    """The core's row, what it was fitted to, and what has come since."""

    row: np.void
    estimator: Estimator
    constant_mean: bool
    sample: Series
    dropped: int = 0
    update: Update | None = None

    @cached_property
    def model(self) -> Garch:
        """The model at the estimates."""
        mu, omega, alpha, beta, nu = self.row["params"].tolist()
        return Garch(omega, alpha, beta, mu, self.estimator._shocks(nu))

    @property
    def names(self) -> tuple[str, ...]:
        """The parameters to report."""
        return self.estimator._names(self.constant_mean)

    @property
    def positions(self) -> list[int]:
        """Where they are in the row."""
        return [PARAMETERS.index(name) for name in self.names]

    @property
    def nobs(self) -> int:
        """How many returns the filter has seen."""
        return len(self.sample) + (self.update.count if self.update else 0)

    @property
    def next_variance(self) -> float:
        """The variance of the coming return."""
        return self.update.next_variance if self.update else float(self.row["next_variance"])

    @cached_property
    def history(self) -> Series:
        """The sample and all updates as one series."""
        parts, update = [], self.update
        while update:
            parts.append(update.series)
            update = update.before
        return join([self.sample, *reversed(parts)]) if parts else self.sample

    @cached_property
    def variances(self) -> Array:
        """The conditional variance of each return of the history."""
        first = self.model.omega + self.model.persistence * float(self.row["presample"])
        return read_only(self.model._variances(self.history.values, first)[:-1])

    @cached_property
    def std_resid(self) -> Array:
        """The shocks z of the history."""
        return read_only((self.history.values - self.model.mu) / np.sqrt(self.variances))

    @cached_property
    def loglikelihood(self) -> float:
        """Of the history."""
        if not (self.update or math.isnan(self.row["loglikelihood"])):
            return float(self.row["loglikelihood"])
        with np.errstate(over="ignore"):
            terms = self.model.dist._log_density(self.std_resid) - 0.5 * np.log(self.variances)
        return float(terms.sum())

    @cached_property
    def sizes(self) -> Sizes:
        """What the sample's returns were like, to hold new ones against."""
        return Sizes.of(self.sample.values)

    def _blocks(self, new: Array) -> Iterator[tuple[Array, float]]:
        """Yield the new returns and then each earlier update, with the variance before it."""
        yield new, self.next_variance
        update = self.update
        while update:
            before = update.before.next_variance if update.before else self.row["next_variance"]
            yield update.series.values, float(before)
            update = update.before

    def extended(self, new: Series) -> "State":
        """Carry the filter over new returns, at a cost that ignores the history's length."""
        if not len(new):
            return self
        dates = self.update.last_dates if self.update else self.sample.dates
        latest = self.update.series if self.update else self.sample
        if new.index is not None:
            labelled = self.sample if latest.index is None else latest
            new = following(labelled.named(self.sample.name), dates, new)
        if note := other_units(self._blocks(new.values), self.sizes):
            warn(note.message, note.code)
        next_variance = float(self.model._variances(new.values, self.next_variance)[-1])
        if not math.isfinite(next_variance):
            raise DataError(
                "the variance overflows on the new returns; check their units", "overflow"
            )
        count = self.nobs - len(self.sample) + len(new)
        dates = dates if new.dates is None else new.dates
        state = replace(self, update=Update(self.update, new, count, next_variance, dates))
        settle(state, model=self.model, sizes=self.sizes)
        return state

    @property
    def flat_update(self) -> Update | None:
        """All updates as one. A long chain would overflow pickle's recursion."""
        if self.update is None:
            return None
        return replace(self.update, before=None, series=self.history[len(self.sample) :])

    def __reduce__(self) -> tuple[Any, ...]:
        parts = self.row, self.estimator, self.constant_mean, self.sample, self.dropped
        return State, (*parts, self.flat_update)
