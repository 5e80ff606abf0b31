"""The notes of a fit: what its user should know before relying on it."""

import math
from collections.abc import Iterator

import numpy as np

from garchc.base.records import Flag, Status
from garchmd.base import Note
from garchmd.data import disorder, like_prices, out_of_order, out_of_step, price_ratios, ratio_base
from garchmd.forecast import NO_EXPECTATION, FittedModel, cause, poor_fit, sentence
from garchmd.notes._data import on_jump
from garchmd.notes._estimates import on_estimates
from garchmd.notes._patterns import patterns
from garchmd.notes._precision import caveats, differs_from_qmle, strays
from garchmd.notes._runaway import runaway
from garchmd.notes._terms import on_terms

SHORT = 250
_LIKE_PRICES, _POOR_FIT = int(Flag.LIKE_PRICES), int(Flag.POOR_FIT)  # enums are slow to read


def alarms(state: FittedModel) -> list[Note]:
    """Return the notes that also warn. They are quick to find."""
    found, sample = [], state.sample
    status, flags = int(state.row["status"]), int(state.row["flags"])
    if flags & _LIKE_PRICES:
        found.append(like_prices(sample.values))
    elif base := ratio_base(sample.values):
        found.append(price_ratios(base))
    if sample.index is not None and (note := out_of_order(sample.dates)):
        found.append(note)
    if flags & _POOR_FIT:
        found.append(sentence(poor_fit(state.estimator)))
    elif strays(state):
        found.append(differs_from_qmle(state))
    if sample.ranges is not None or state.setup.family.kind.MAY_RUN_AWAY:
        found += filter(None, [out_of_step(sample), runaway(state)])
    if status != Status.CONVERGED:
        found.append(sentence(cause(status, state.nobs, state.setup)))
    return found


def remarks(state: FittedModel) -> tuple[Note, ...]:
    """Return all notes, the gravest first."""
    notes, sample = alarms(state), state.sample
    if not {"like_prices", "price_ratios"} & {note.code for note in notes}:
        notes += patterns(state.sample_residuals, state.std_resid[: len(sample)], sample.dates)
    notes += [*_on_data(state), *on_jump(state), *state.model.forecast_notes]
    if not state.model.has_expectations:
        notes.append(NO_EXPECTATION)
    if state.setup.count:
        notes += [*on_terms(state), *on_estimates(state), *caveats(state)]
    return tuple(notes)


def _on_data(state: FittedModel) -> Iterator[Note]:
    n, zeros = len(state.sample), int(state.row["zeros"])
    if n < SHORT and state.setup.count:
        yield Note(
            "short_sample",
            f"The sample is short: {n} observations give imprecise and biased estimates. "
            "A GARCH model wants 500 or more.",
        )
    if disorder(state.sample.dates) == "repeated_dates":
        yield Note("repeated_dates", "Some dates occur more than once. Check for doubled rows.")
    if state.dropped:
        yield Note("dropped_missing", f"Missing values dropped: {state.dropped:,}.")
    if zeros >= 20:
        run = int(np.diff(np.flatnonzero(np.r_[1, state.sample.values, 1])).max()) - 1
        if run >= 20 or zeros > 0.2 * n:
            yield Note(
                "many_zeros",
                f"{zeros / n:.0%} of the returns are exact zeros, up to {run:,} in a row, as when "
                "an asset does not trade. The model reads them as calm, and may understate risk.",
            )
    if state.update:
        yield Note(
            "updated",
            f"The parameters rest on the first {n:,} observations; the filter was carried over "
            f"{state.update.count:,} more.",
        )


def long_run_variance(state: FittedModel) -> float:
    """Return the model's long-run variance, or NaN where the sample cannot bear it out."""
    variance = state.forecaster.variance
    if math.isinf(variance) or not state.setup.count:
        return variance
    ratio = variance / np.mean(np.square(state.sample_residuals))
    return variance if 0.2 < ratio < 5 and not state.row["flags"] & Flag.ON_CEILING else math.nan
