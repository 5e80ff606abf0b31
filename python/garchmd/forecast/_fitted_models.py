"""One GARCH-family model fitted to many samples, with everything computed for all at once."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from garchc.base.records import Flag, Status
from garchc.drivers.tails import sample_tails
from garchc.drivers.windows import advance_windows, filter_windows, markov_states
from garchmd.base import MAX_LENGTH, Array, DataError, Note, progress_bar, read_only, set_frozen
from garchmd.data import (
    Positions,
    Separate,
    Stretches,
    Windows,
    interleaved,
    join,
    spread_positions,
    starts_of,
)
from garchmd.estimators import Estimates, Setup
from garchmd.forecast._failures import cause, poor_fit, raise_if_failed
from garchmd.forecast._fitted_model import LATEST, FittedModel, Update, fit_one
from garchmd.forecast._interface import Finding, Mask
from garchmd.forecast._model_predictive import Group, ModelFitted, ModelPredictive
from garchmd.forecast._requests import Tail
from garchmd.forecast._unit_checks import Sizes, other_units
from garchmd.processes import Model

CHUNK_VALUES = 500_000  # held at a time by a pass over many samples, which so stays in the cache


@dataclass(frozen=True, eq=False)
class FittedModels(ModelFitted):
    """The core's records, the samples that they were fitted to, and what has come since."""

    records: Estimates
    setup: Setup
    windows: Windows
    updates: Update | None = None
    wanted: Any = True  # the columns that a combination of forecasters has left to this one

    TOLERATES_ERRORS = True

    @classmethod
    def of_one(cls, fitted: FittedModel) -> "FittedModels":
        """Make a batch of a single fit."""
        records, windows = np.array([fitted.record]), Separate([fitted.sample], [fitted.dropped])
        updates = None
        if update := fitted.updates:
            about = np.array([update.count]), update.state[None], np.array([update.largest_shock])
            updates = Update(None, Separate([fitted.history[len(fitted.sample) :]]), *about)
        batch = cls(records, fitted.setup, windows, updates)
        set_frozen(batch, _members={0: fitted})
        return batch

    def stored_fields(self) -> dict[str, Any]:
        # A long chain of updates would exhaust pickle's recursion.
        updates = self.updates and replace(self.updates, before=None, new=self.later)
        return super().stored_fields() | {"updates": updates}

    def __len__(self) -> int:
        return len(self.records)

    def has(self, flag: Flag) -> Mask:
        """Tell for which fits the core raised this flag."""
        return np.asarray(self.records["flags"] & flag.value > 0)

    @cached_property
    def converged(self) -> Mask:
        """Which fits meet the first-order conditions, at a sound optimum."""
        return read_only(np.asarray(self.records["status"] == Status.CONVERGED.value))

    @property
    def has_estimates(self) -> Mask:
        """Which fits have estimates, even if they did not converge."""
        return np.asarray(self.records["status"] <= Status.COLLAPSED.value)

    @cached_property
    def usable(self) -> Mask:
        is_finite = np.isfinite(self.updates.state[:, 0]) if self.updates else True
        return np.asarray(self.converged & self.wanted & is_finite)

    def only(self, columns: Mask) -> "FittedModels":
        return replace(self, wanted=self.wanted & columns)

    def failure(self, position: int) -> Note:
        """Explain, in a clause, why a fit failed or did not converge."""
        status, nobs = (int(self.records[position][name]) for name in ("status", "nobs"))
        if status == Status.COLLAPSED and self.records["flags"][position] & Flag.POOR_FIT.value:
            return poor_fit(self.setup.estimator)
        series = self.windows[position] if status == Status.NOT_FINITE else None
        return cause(status, nobs, self.setup, series)

    @property
    def failures(self) -> Mapping[int, Note]:
        return {i: self.failure(i) for i in np.flatnonzero(~self.converged & self.wanted).tolist()}

    @property
    def sample_sizes(self) -> Positions:
        return self.records["nobs"].astype(np.intp) + (self.updates.count if self.updates else 0)

    @property
    def params(self) -> Array:
        return np.asarray(self.records["params"])

    # One fit on its own

    @cached_property
    def _members(self) -> dict[int, FittedModel]:
        return {}

    def member(self, position: int, labelled: bool = True) -> FittedModel:
        """Return one fit as its record stands, which in a long batch lacks the covariance."""
        if position in self._members:
            return self._members[position]
        sample = self.windows[position] if labelled else self.windows.unlabelled(position)
        sample, updates = sample.keeping_ranges(self.setup.family.with_range), None
        if self.updates and self.updates.count[position]:
            later, shock = self.later.unlabelled(position), self.updates.largest_shock[position]
            state = self.updates.state[position]
            updates = Update(None, later, len(later), state, shock, sample.dates)
        dropped = self.windows.dropped[position] if self.windows.dropped else 0
        return FittedModel(self.records[position], self.setup, sample, dropped, updates)

    def column(self, position: int) -> FittedModel:
        member = self.member(position)
        if not math.isfinite(member.next_variance) and self.converged[position]:
            raise DataError("its update failed", "failed_fits")
        if "cov" in (self.records.dtype.names or ()) and not self.has(Flag.POOR_FIT)[position]:
            raise_if_failed(int(member.record["status"]), member.sample, self.setup)
            return member
        # The batch kept only a few numbers of each fit. The rest takes microseconds to redo.
        return replace(member, record=fit_one(member.sample, self.setup).record)

    # Filters

    def take(self, chosen: Any) -> "FittedModels":
        """Return some of the fits, without their updates and perhaps without their labels."""
        return FittedModels(self.records[chosen], self.setup, self.windows.take(chosen))

    def chunks(
        self, chosen: Positions, most: int = MAX_LENGTH
    ) -> Iterator[tuple[Positions, "FittedModels"]]:
        """Yield the chosen fits a few at a time, each time with their positions."""
        cost = max(self.windows.lengths.max(), self.setup.recursion.state_size)
        size = min(max(CHUNK_VALUES // cost, 1), most)
        for first in range(0, len(chosen), size):
            yield chosen[first : first + size], self.take(chosen[first : first + size])

    @cached_property
    def thetas(self) -> Array:
        """The estimates as the recursion takes them, with a row for each fit."""
        return np.ascontiguousarray(self.setup.theta(self.params))

    @cached_property
    def sample_filter(self) -> tuple[Array, Array, Array]:
        """The variances of the samples, the state after each, and the residuals."""
        rule = self.setup.presample(self.records)
        presamples = np.full(len(self), rule if isinstance(rule, np.ndarray) else np.nan)
        arguments = self.thetas, presamples, isinstance(rule, str), *self.windows.for_core
        return filter_windows(self.setup.recursion, *arguments)

    @cached_property
    def states(self) -> Array:
        """The state of each fit after all the returns seen, as rows."""
        if self.updates:
            return self.updates.state
        variances = np.ascontiguousarray(self.records["next_variance"])
        if self.setup.recursion.is_markov:  # so that no pass over the samples is needed
            return markov_states(self.setup.recursion, variances)
        chunks = self.chunks(np.arange(len(self)))
        states = np.concatenate([some.sample_filter[1] for _, some in chunks])
        states[:, 0] = variances
        return states

    @cached_property
    def later(self) -> Windows:
        """All updates of each series as one sample."""
        assert self.updates
        blocks = [update.new for update in self.updates.latest_first()][::-1]
        lengths, flat = [block.lengths for block in blocks], [block.series for block in blocks]
        joined = join(flat)[interleaved(lengths)] if len(blocks) > 1 else flat[0]
        return Stretches.end_to_end(joined, self.updates.count)

    @cached_property
    def filtered(self) -> tuple[Array, Array]:
        variances, states, residuals = self.sample_filter
        if not self.updates:
            return variances, residuals
        recursion, later = self.setup.recursion, self.later
        more, _, others, _ = advance_windows(recursion, self.thetas, states, *later.for_core)
        order = interleaved([self.windows.lengths, later.lengths])
        return np.append(variances, more)[order], np.append(residuals, others)[order]

    def largest_shocks(self, latest: int = MAX_LENGTH) -> Array:
        """Return the largest size of z among each fit's latest returns."""
        (variances, residuals), sizes = self.filtered, self.sample_sizes
        counts, shocks = np.minimum(sizes, latest), np.zeros(len(self))
        rows = spread_positions(sizes.cumsum() - counts, counts)
        owners = np.repeat(np.arange(len(self)), counts)
        np.fmax.at(shocks, owners, np.abs(residuals[rows]) / np.sqrt(variances[rows]))
        return shocks

    @property
    def last_shocks(self) -> Array:
        """Each fit's largest recent shock, as `FittedModel.last_shock` defines it."""
        shocks = self.updates.largest_shock if self.updates else self.largest_shocks(LATEST)
        return np.asarray(shocks)

    @property
    def sample_variances(self) -> Array:
        squares, lengths = np.append(self.sample_filter[2] ** 2, 0), self.windows.lengths
        return np.asarray(np.add.reduceat(squares, starts_of(lengths)) / np.maximum(lengths, 1))

    # What `ModelPredictive` asks for

    @property
    def next_step(self) -> tuple[Array, Array] | None:
        if not self.setup.family.is_plain:
            return None
        variances = self.updates.state[:, 0] if self.updates else self.records["next_variance"]
        means = np.where(self.usable, self.params[:, 0], np.nan)
        return means, np.where(self.usable, variances, np.nan)

    def models(self, chosen: Positions, as_estimated: bool = False) -> Iterator[tuple[Any, Model]]:
        """Yield which of `chosen` a model stands for, and that model: one for all if it can be.

        Unless `as_estimated`, it is the `FittedModel.forecast_model`.
        """
        if self.setup.family.broadcasts and len(self) > 1 and len(chosen):
            yield slice(None), self.setup.model(self.records[chosen])
            return
        for position in np.unique(chosen).tolist():
            member = self.member(position, labelled=False)
            yield chosen == position, member.model if as_estimated else member.forecast_model

    def groups(self) -> Iterator[Group]:
        chosen = np.flatnonzero(self.usable)
        for which, model in self.models(chosen):
            yield chosen[which], model, self.states[chosen[which]].T

    @property
    def has_expectations(self) -> bool:
        """Whether every usable fit's own distribution leaves it finite expectations."""
        members = (self.member(i, labelled=False) for i in np.flatnonzero(self.usable).tolist())
        return all(member.has_expectations for member in members)

    def residual_tails(self, p: float, sign: int) -> Array:
        tails = np.full((2, len(self)), np.nan)
        chosen = np.flatnonzero(self.usable)
        parts = [(np.arange(len(self)), self)] if self.updates else self.chunks(chosen)
        for positions, some in parts:
            variances, residuals = some.filtered
            shocks = residuals / np.sqrt(variances)
            tails[:, positions] = sample_tails(shocks, some.sample_sizes, p, sign)
        return tails

    def simulated_losses(self, predictive: ModelPredictive, tail: Tail) -> Array:
        losses, chosen = np.full((2, len(self)), np.nan), np.flatnonzero(self.usable).tolist()
        with progress_bar(tail.progress, len(chosen), "Simulating") as tick:
            for i in chosen:  # each takes its own 100,000 paths, beside which this loop is nothing
                alone = replace(predictive, fitted=self.member(i, labelled=False))
                try:
                    losses[:, i] = alone.losses(tail.quietly())[:, 0]
                except ValueError as error:
                    predictive.fail(error)
                tick(1)
        return losses

    # Updates

    @cached_property
    def usual_sizes(self) -> Sizes:
        """What each sample's latest returns were like, to hold new ones against."""
        return Sizes.of(self.windows)

    def update(self, new: Windows) -> "FittedModels":
        """Carry every filter over new returns. One that overflows is unusable from then on."""
        recursion, lengths = self.setup.recursion, new.lengths
        h, states, e, _ = advance_windows(recursion, self.thetas, self.states, *new.for_core)
        shocks, owners = np.zeros(len(self)), np.repeat(np.arange(len(self)), lengths)
        with np.errstate(invalid="ignore"):
            np.maximum.at(shocks, owners, np.abs(e) / np.sqrt(h))
        states[np.isnan(shocks), 0] = np.nan  # regressors left some step no positive variance
        count = lengths + (self.updates.count if self.updates else 0)
        updated = replace(self, updates=Update(self.updates, new, count, states, shocks))
        set_frozen(updated, usual_sizes=self.usual_sizes, memo=self.memo)
        return updated

    def units_changed(self) -> Finding:
        """Notice the series whose latest update seems to be in other units."""
        latest, first_variances = self.updates, self.records["next_variance"]
        assert latest

        def blocks(i: int) -> Iterator[tuple[Array, float]]:
            for update in latest.latest_first():
                before = update.before.state[i, 0] if update.before else first_variances[i]
                if update.new.lengths[i]:
                    yield update.new.unlabelled(i).values, float(before)

        suspects = self.usable & self.usual_sizes.may_differ(u.new for u in latest.latest_first())
        return suspects, lambda i: other_units(blocks(i), self.usual_sizes.of_series(i))
