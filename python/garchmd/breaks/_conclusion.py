"""What the segments say about the persistence, and the words for it."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import Protocol

from garchmd.base import MAX_RESAMPLES, Note, in_users_terms, percent
from garchmd.results import Fit

NEAR_ONE = 0.995
AT_ONE = 0.9999
MATERIAL = 0.02  # a fall in persistence that counts as one


class Reading(Enum):
    """How the segments' persistences stand to the whole sample's."""

    LOWER = auto()  # all of them, and materially on average
    MIXED = auto()  # only some are lower
    UNCLEAR = auto()  # none is lower, but some are at 1 or were not fitted
    ALIKE = auto()


def persistence(fit: Fit) -> float:
    """Without an ARCH effect beta means nothing, and no shock persists."""
    return fit.persistence if fit.model.alpha > 0 else 0.0


def mean_persistence(segments: Sequence[Fit]) -> float:
    """Average the persistences, weighted by length."""
    total = sum(fit.nobs for fit in segments)
    return sum(persistence(fit) * (fit.nobs / total) for fit in segments)


def reading(full: Fit, segments: Sequence[Fit]) -> Reading:
    """Judge by each segment, since a mean can hide that they disagree."""
    each, whole = [persistence(fit) for fit in segments], persistence(full)
    # Near 1 a smaller fall counts too, if it halves the half-life.
    floor = max(min(whole, 1) - MATERIAL, min(whole, NEAR_ONE) ** 2)
    if not all(fit.converged for fit in segments):
        return Reading.UNCLEAR
    if mean_persistence(segments) < floor and max(each) < whole:
        return Reading.LOWER
    if min(each) < floor:
        return Reading.MIXED
    if max(each) >= AT_ONE or mean_persistence(segments) > NEAR_ONE:
        return Reading.UNCLEAR
    return Reading.ALIKE


def doubt(segments: Sequence[Fit]) -> str:
    """Say why a reading is unclear."""
    if not all(fit.converged for fit in segments):
        return "not all of their fits converged"
    return "a value so near 1 may itself come from a change that was not found, or from a drift"


class _Tested(Protocol):
    """What the conclusion needs of `Breaks`."""

    @property
    def fit(self) -> Fit: ...
    @property
    def segments(self) -> tuple[Fit, ...]: ...
    @property
    def positions(self) -> tuple[int, ...]: ...
    @property
    def notes(self) -> tuple[Note, ...]: ...
    @property
    def pvalue(self) -> float: ...
    @property
    def level(self) -> float: ...
    @property
    def resamples(self) -> int: ...
    @property
    def borderline(self) -> bool: ...
    @property
    def persistence_full(self) -> float: ...
    @property
    def persistence_within(self) -> float: ...
    def name_position(self, position: int) -> str: ...


def _effect(found: _Tested) -> str:
    within, each = found.persistence_within, [persistence(fit) for fit in found.segments]
    span = f"from {min(each):.3f} to {max(each):.3f} within the segments"
    return {
        Reading.LOWER: f"only {within:.3f} within the segments, so the change may explain part",
        Reading.MIXED: f"{span}, so it holds in only some of them",
        Reading.UNCLEAR: f"{span}, which settles nothing: {doubt(found.segments)}",
        Reading.ALIKE: f"{within:.3f} within the segments, so the change does not explain it",
    }[reading(found.fit, found.segments)]


def conclude(found: _Tested) -> str:
    """Do the work of `Breaks.conclusion`."""
    full, count = found.persistence_full, len(found.positions)
    last = found.name_position(found.positions[-1]) if count else ""
    times = f"once, at {last}" if count == 1 else f"{count} times, most recently at {last}"
    if found.borderline:
        more = in_users_terms("resamples=", "--resamples ") + str(
            min(5 * found.resamples + 4, MAX_RESAMPLES)
        )
        return (
            f"The evidence of a break is borderline: after {found.resamples:,} resamples the "
            f"p-value, {found.pvalue:.3f}, is within Monte Carlo error of {percent(found.level)}, "
            "so another seed may put it on the other side. "
            + f"If the series changed its behaviour, it did so {times}. " * bool(count)
            + f"Rely neither on a break nor on its absence; {more} would narrow the error."
        )
    if not count:
        return (
            f"No break was found (p-value {found.pvalue:.3f}). That is no proof of stability: "
            + (
                f"a persistence of {full:.3f} can mimic shifts in volatility, which weakens this "
                "test. Look at a plot of the returns, and trust forecasts only a few steps ahead."
                if full > NEAR_ONE
                else "small, gradual, passing or recent changes escape this test. You can use the "
                f"whole sample's fit, with its persistence of {full:.3f}, and test again as data "
                "arrive."
            )
        )
    if any(note.code == "search_stopped" for note in found.notes):
        return (
            f"The series changed its behaviour at least {times} (p-value {found.pvalue:.3f}). "
            "Untested segments may hold more breaks, which would inflate their persistence as "
            f"they may the whole sample's, {full:.3f}. For forecasts, test the latest returns "
            "alone."
        )
    return (
        f"The series changed its behaviour {times} (p-value {found.pvalue:.3f}). Persistence is "
        f"{full:.3f} over the whole sample and {_effect(found)}. The segments' estimates are "
        "biased low by their shortness. For forecasts, fit the returns since the last break as "
        "well, and rely on the more cautious of the two."
    )
