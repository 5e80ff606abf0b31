"""What a fit consists of. Everything else about it is derived from this on first use."""

import math
import sys
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from garchc._records import PARAMETERS
from garchmd._checks import Array
from garchmd._frozen import read_only
from garchmd._notes import warn
from garchmd._series import Series, date_text, disorder
from garchmd.estimators._base import Estimator
from garchmd.model._garch import Garch

SUSPECT = 25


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
        return _join([self.sample, *reversed(parts)]) if parts else self.sample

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

    def extended(self, new: Series) -> "State":
        """Carry the filter over new returns, at a cost that ignores the history's length."""
        if not len(new):
            return self
        dates = self.update.last_dates if self.update else self.sample.dates
        new = _following(dates, new)
        if np.abs(new.values - self.model.mu).min() > SUSPECT * math.sqrt(self.next_variance):
            warn(
                f"The new returns are all over {SUSPECT} volatilities in size. If they are prices, "
                "convert them with 100 * np.diff(np.log(prices)); otherwise check their units.",
                "other_units",
            )
        next_variance = float(self.model._variances(new.values, self.next_variance)[-1])
        if not math.isfinite(next_variance):
            raise ValueError("the variance overflows on the new returns; check their units")
        count = self.nobs - len(self.sample) + len(new)
        dates = dates if new.dates is None else new.dates
        state = replace(self, update=Update(self.update, new, count, next_variance, dates))
        state.__dict__["model"] = self.model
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


def _following(dates: Any, new: Series) -> Series:
    """Return the new returns with their dates in the zone of `dates`, which they must follow."""
    if dates is None or new.dates is None:
        return new
    if getattr(dates, "tz", None) and getattr(new.index, "tz", None):
        new = replace(new, index=new.index.tz_convert(dates.tz))
    try:
        follows = new.dates[0] > dates[-1]
    except (TypeError, ValueError):
        raise ValueError(
            "the new dates cannot be compared with the fit's; give both a time zone or neither, "
            "and periods the same frequency"
        ) from None
    if not follows or disorder(new.index):
        raise ValueError(
            f"new returns must have rising dates that follow the fit's last date, "
            f"{date_text(dates[-1])}, but theirs run from {new.label(0)} to {new.label(-1)}"
        )
    return new


def _join(parts: list[Series]) -> Series:
    """Concatenate. The index is kept if every part has one, or if it merely counts."""
    values = read_only(np.concatenate([part.values for part in parts]))
    first, *others = indexes = [part.index for part in parts]
    index = None
    if hasattr(first, "step"):
        index = type(first)(first.start, first.start + first.step * len(values), first.step)
    elif first is not None and all((p.dates is None) == (parts[0].dates is None) for p in parts):
        if isinstance(first, np.ndarray):
            index = np.concatenate([np.asarray(other, "datetime64") for other in indexes])
        elif all(other is not None for other in others):
            index = first.append([sys.modules["pandas"].Index(other) for other in others])
    return Series(values, index, parts[0].name)
