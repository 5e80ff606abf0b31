"""Forecasters that are made of others: an average, and a stand-in for a fit that fails.

Each rule is written once, for a single series, a panel and a walk alike. Each column of the result
averages the parts that are usable there.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from garchmd.base import Array, Note, set_frozen, warning_once
from garchmd.data import Positions, Windows
from garchmd.forecast._interface import Finding, Fitted, Forecaster, Mask, Outlook, Part, Predictive
from garchmd.forecast._requests import Draws, Run, Tail, can_filter
from garchmd.forecast._walk import Walk, walk_forward
from garchmd.processes import Seed, seed_number, stream

# Fits a member for the columns that are wanted, and leaves the others unusable
FitMember: TypeAlias = Callable[[Forecaster, Any], Fitted]


def _mean_of_usable(values: Sequence[Array], usable: Sequence[Mask]) -> Array:
    """Average arrays whose last axis runs over the columns; NaN where none is usable."""
    total = sum(np.where(mask, one, 0) for one, mask in zip(values, usable, strict=True))
    with np.errstate(invalid="ignore"):
        return np.asarray(total / np.sum(usable, axis=0))


@dataclass(frozen=True, eq=False)
class FittedAverage(Fitted):
    """Fitted parts, which may include some that no column uses."""

    parts: tuple[Part, ...] = ()
    remarks: tuple[tuple[int, Note], ...] = ()

    def stored_fields(self) -> dict[str, Any]:
        return {"parts": tuple(map(tuple, self.parts)), "remarks": self.remarks}

    def restore_fields(self, saved: dict[str, Any]) -> None:
        super().restore_fields(saved | {"parts": tuple(Part(*part) for part in saved["parts"])})

    @cached_property
    def used(self) -> list[Part]:
        """The parts that some column uses, or the last if there is none."""
        return [part for part in self.parts if part.fitted.usable.any()] or [self.parts[-1]]

    @cached_property
    def usable(self) -> Mask:
        return np.asarray(np.any([part.fitted.usable for part in self.parts], axis=0))

    @property
    def sample_sizes(self) -> Positions:
        return np.asarray(self.used[0].fitted.sample_sizes)

    @property
    def failures(self) -> Mapping[int, Note]:
        reasons = self.parts[-1].fitted.failures  # of the last resort
        return {i: reason for i, reason in reasons.items() if not self.usable[i]}

    def _with_each(self, change: Callable[[Any], Fitted]) -> "FittedAverage":
        parts = tuple(Part(name, change(fitted), role) for name, fitted, role in self.parts)
        return replace(self, parts=parts)

    def only(self, columns: Mask) -> "FittedAverage":
        return self._with_each(lambda fitted: fitted.only(columns))

    def update(self, new: Any) -> "FittedAverage":
        with warning_once():
            return self._with_each(lambda fitted: fitted.update(new))

    def column(self, position: int) -> "FittedAverage":
        chosen = [part for part in self.parts if part.fitted.usable[position]] or self.parts[-1:]
        parts = tuple(Part(name, fitted.column(position)) for name, fitted, _ in chosen)
        return FittedAverage(parts, tuple((0, note) for i, note in self.remarks if i == position))

    @cached_property
    def filtered(self) -> tuple[Array, Array]:
        usable = [np.repeat(part.fitted.usable, self.sample_sizes) for part in self.used]
        pairs = [np.array(part.fitted.filtered) for part in self.used]
        variances, residuals = _mean_of_usable(pairs, usable)
        return variances, residuals

    def predict(self, horizon: int, regressors: Array | None = None) -> "AveragePredictive":
        members = tuple(part.fitted.predict(horizon, regressors) for part in self.used)
        return AveragePredictive(self, members)


@dataclass(frozen=True, eq=False)
class AveragePredictive(Predictive):
    """Each figure is the mean of the members', and their simulated paths take turns.

    The variances leave out that the members disagree about the mean, which no sample settles.
    """

    fitted: FittedAverage
    members: tuple[Predictive, ...]

    def __post_init__(self) -> None:
        set_frozen(self, horizon=self.members[0].horizon)

    def _average(self, figure: Callable[[Predictive], Array]) -> Array:
        usable = [part.fitted.usable for part in self.fitted.used]
        return _mean_of_usable([figure(member) for member in self.members], usable)

    @cached_property
    def mean(self) -> Array:
        return self._average(lambda member: member.mean)

    @cached_property
    def variance(self) -> Array:
        return self._average(lambda member: member.variance)

    def error_variance(self, summed: bool) -> Array:
        return self._average(lambda member: member.error_variance(summed))

    def losses(self, tail: Tail) -> Array:
        if tail.method is not None:
            return self._average(lambda member: member.losses(tail))
        is_long = can_filter(self.fitted.sample_sizes, tail.level)
        filtered = self.losses(tail.by("filtered")) if is_long.any() else np.nan
        parametric = np.nan if is_long.all() else self.losses(tail.by("parametric"))
        return np.where(is_long, filtered, parametric)

    def paths(self, draws: Draws) -> Array:
        count, seed = len(self.members), seed_number(draws.seed)
        method = draws.method or self.fitted.tail_method(0.99)
        paths = np.empty((self.horizon, draws.paths))
        for i, member in enumerate(self.members[: draws.paths]):
            shocks = None if draws.shocks is None else draws.shocks[:, i::count]
            share = Draws(len(paths[0, i::count]), method, stream(seed, i), draws.threads, shocks)
            paths[:, i::count] = member.paths(share)
        return paths

    def interval(self, p: float, seed: Seed) -> Array:
        return np.asarray(np.mean([member.interval(p, seed) for member in self.members], axis=0))

    def outlook(self) -> Outlook:
        outlooks = [member.outlook() for member in self.members]
        if len(outlooks) == 1:
            return outlooks[0]
        limit = float(np.mean([outlook.limit for outlook in outlooks]))
        notes = tuple(
            Note(note.code, f"Of {part.name}: {note}")
            for part, outlook in zip(self.fitted.used, outlooks, strict=True)
            for note in outlook.notes
        )
        return Outlook(limit, limit, ", ".join(dict.fromkeys(o.method for o in outlooks)), notes)

    def alarms(self) -> Iterator[Finding]:
        return (finding for member in self.members for finding in member.alarms())

    @property
    def errors(self) -> Sequence[ValueError]:
        return [error for member in self.members for error in member.errors]


class Combination(Forecaster):
    """A forecaster that fits its members, and combines their columns."""

    @abstractmethod
    def combine(self, fit: FitMember, lengths: Positions) -> Fitted:
        """Combine what `fit` makes of the members. `lengths` are those of the samples."""

    def fit(self, windows: Windows, wanted: Mask | None, run: Run) -> Fitted:
        def fit_member(member: Forecaster, columns: Any) -> Fitted:
            chosen = np.full(len(windows), True) if wanted is None else wanted
            return member.fit(windows, chosen & columns, run)

        return self.combine(fit_member, windows.lengths)

    def walk(self, walk: Walk) -> Fitted:
        def walk_member(member: Forecaster, columns: Any) -> Fitted:
            fitted: Fitted = walk_forward(member, walk)
            return fitted.only(columns)

        return self.combine(walk_member, np.array([walk.window]))


def left_out(name: str, why: object) -> Note:
    """Say that a model could not be used."""
    return Note("member_failed", f"{name} was left out: {str(why).rstrip('.')}.")


@dataclass(frozen=True)
class Average(Combination):
    """The mean of named members. One that fails is left out, with a note."""

    members: tuple[tuple[str, Forecaster], ...]

    uses_ranges = property(lambda self: any(member.uses_ranges for _, member in self.members))

    def combine(self, fit: FitMember, lengths: Positions) -> FittedAverage:
        parts, remarks = [], []
        for name, member in self.members:
            fitted = fit(member, True)
            parts += [Part(name, part.fitted, part.stand_in) for part in fitted.parts]
            reasons = [*fitted.failures.items(), *fitted.remarks]
            remarks += [(i, left_out(name, why)) for i, why in reasons]
        return FittedAverage(tuple(parts), tuple(remarks))


@dataclass(frozen=True)
class Fallback(Combination):
    """The first forecaster, and the second wherever the first fails or is rejected.

    `rejects` marks further columns of the first's result. They keep it if the second fails too.
    """

    first: Forecaster
    second: Forecaster
    label: str  # what the second is, in a word
    rejects: Callable[[Any], Mask] | None = None

    uses_ranges = property(lambda self: self.first.uses_ranges)

    def combine(self, fit: FitMember, lengths: Positions) -> Fitted:
        first = fit(self.first, True)
        is_wanting = ~first.usable | (self.rejects(first) if self.rejects else False)
        if not is_wanting.any():
            return first
        second = fit(self.second, is_wanting)
        stand_ins = (Part(name, fitted, role or self.label) for name, fitted, role in second.parts)
        parts = *first.only(~second.usable).parts, *stand_ins
        return FittedAverage(parts, (*first.remarks, *second.remarks))
