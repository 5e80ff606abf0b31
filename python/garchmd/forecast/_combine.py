"""Forecasters that are made of others: an average, and a stand-in for a fit that fails.

Each rule is written once, for a single series, a panel and a walk alike.
"""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from garchmd.base import Note
from garchmd.data import Positions, Windows
from garchmd.forecast._average import FittedAverage
from garchmd.forecast._interface import Fitted, Forecaster, Mask, Part
from garchmd.forecast._requests import Run
from garchmd.forecast._walk import Walk, walk_forward

# Fits a member for the columns that are wanted, and leaves the others unusable
FitMember: TypeAlias = Callable[[Forecaster, Any], Fitted]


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
