"""All the notes of each fit of a batch: what its user should know before relying on it."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from garchmd.base import Note
from garchmd.forecast import (
    NO_EXPECTATION,
    Finding,
    Fitted,
    FittedAverage,
    FittedModel,
    FittedModels,
    as_sentence,
    notes_by_column,
)
from garchmd.notes._alarms import alarms, may_alarm
from garchmd.notes._data import on_data
from garchmd.notes._estimates import on_bounds, on_persistence, on_signs, on_terms
from garchmd.notes._evidence import Evidence
from garchmd.notes._precision import on_precision
from garchmd.notes._thresholds import UNEVEN_HALVES

# Notes that are true of most daily series, or ask for nothing. A summary lists only their codes.
_BACKGROUND = {
    "high_persistence",
    "long_memory",
    "parameter_on_bound",
    "beta_zero",
    "singular_weight",
}
# A member's notes on its own parameters, which say nothing about the forecast of an average
_OF_ONE_MODEL = {
    *("parameter_on_bound", "beta_zero", "beta_not_identified", "omega_zero", "nu_on_bound"),
    *("no_standard_errors", "high_persistence", "long_memory", "on_boundary", "signs_matter"),
    *("infinite_variance", "uneven_variance", "weak_arch_effect", "short_sample"),
}


def _findings(evidence: Evidence) -> Iterator[Finding]:
    yield evidence.examine(may_alarm(evidence), alarms)
    yield from on_data(evidence)
    # Only a model without a finite long-run variance can have a note on its forecasts.
    is_doubtful = ~evidence.of_models(lambda model, _: model.weakly_stationary)
    yield evidence.examine(is_doubtful, _on_forecasts)
    if evidence.fits.setup.count:
        yield from on_terms(evidence)
        yield from on_bounds(evidence)
        yield from on_persistence(evidence, is_doubtful)
        yield from on_signs(evidence)
        yield from on_precision(evidence)


def _on_forecasts(fitted: FittedModel) -> Iterator[Note]:
    yield from fitted.model.forecast_notes
    if not fitted.model.has_expectations:
        yield NO_EXPECTATION


def notes_of_each(fitted: Fitted) -> list[tuple[Note, ...]]:
    """Return each column's notes, the gravest first; for one without estimates, the reason."""
    if isinstance(fitted, FittedAverage):
        return _notes_of_average(fitted)
    fits: Any = FittedModels.of_one(fitted) if isinstance(fitted, FittedModel) else fitted
    is_lost = fits.converged & fits.wanted & ~fits.usable
    has_notes = fits.has_estimates & ~is_lost
    with np.errstate(all="ignore"):
        findings = [(applies & has_notes, note) for applies, note in _findings(Evidence(fits))]
    findings.append((~fits.has_estimates, lambda i: as_sentence(fits.failure(i))))
    findings.append((is_lost, Note("failed_fits", "Its update failed.")))
    return list(map(tuple, notes_by_column(findings, len(fits))))


def _notes_of_average(average: FittedAverage) -> list[tuple[Note, ...]]:
    """Return the average's own remarks, and each code once that its members have for the data."""
    remarks: list[list[Note]] = [[] for _ in average.usable]
    for i, note in average.remarks:
        remarks[i].append(note)
    for i, why in average.failures.items():
        remarks[i] = [as_sentence(why)]
    shared: list[dict[str, Note]] = [{} for _ in remarks]
    for part in average.used:
        for i, notes in enumerate(notes_of_each(part.fitted)):
            if part.fitted.usable[i]:
                shared[i] |= {note.code: note for note in notes if note.code not in _OF_ONE_MODEL}
    return [(*first, *others.values()) for first, others in zip(remarks, shared, strict=True)]


def worth_printing(fitted: FittedModel, notes: Iterable[Note]) -> list[Note]:
    """Keep the notes that call for action. High persistence does if the variance has shifted."""
    with np.errstate(all="ignore"):
        ratio = Evidence(FittedModels.of_one(fitted)).residuals["ratio_of_halves"][0]
    quiet = _BACKGROUND - ({"high_persistence"} if ratio > UNEVEN_HALVES else set())
    return [note for note in notes if note.code not in quiet]
