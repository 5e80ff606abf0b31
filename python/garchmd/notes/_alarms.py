"""The notes that also warn. Every fit looks for them, so they are quick to find.

A batch of fits gives one warning for each kind of trouble, however many of its fits have it.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from statistics import NormalDist
from typing import Any

import numpy as np

from garchc.base.records import Flag, Status
from garchmd.base import Note, in_users_terms, percent, use_method, warn
from garchmd.data import (
    disorder,
    like_prices,
    list_names,
    may_be_ratios,
    out_of_order,
    out_of_step,
    price_cure,
    price_ratios,
    ratio_base,
)
from garchmd.densities import Normal
from garchmd.estimators import MDE, QMLE, Estimator, solve_as_in_batch
from garchmd.forecast import (
    FARTHEST,
    Finding,
    Fitted,
    FittedModel,
    FittedModels,
    Mask,
    Tail,
    as_sentence,
    can_filter,
    cause,
    poor_fit,
    reference_garch,
)
from garchmd.notes._evidence import Evidence, is_near
from garchmd.notes._thresholds import FALSE_TAIL_ALARMS, LARGE_SHOCK
from garchmd.notes._wording import worded

# As plain numbers, since operations on enums are slow
_LIKE_PRICES, _POOR_FIT, _FAR = map(int, (Flag.LIKE_PRICES, Flag.POOR_FIT, Flag.FAR_FROM_QMLE))


def alarms(fitted: FittedModel) -> list[Note]:
    """Return what is gravely wrong with one fit."""
    notes, sample, estimator = [], fitted.sample, fitted.estimator
    status, flags = int(fitted.record["status"]), int(fitted.record["flags"])  # enums are slow
    if flags & _LIKE_PRICES:
        notes.append(like_prices(sample.values))
    elif base := ratio_base(sample.values):
        notes.append(price_ratios(base))
    if sample.index is not None and (note := out_of_order(sample.dates)):
        notes.append(note)
    if flags & _POOR_FIT:
        notes.append(as_sentence(poor_fit(estimator)))
    elif isinstance(estimator, MDE) and not fitted.updates:
        is_unchecked = not estimator.is_checked_by_core
        if flags & _FAR or (is_unchecked and not is_near(_likelihood_ratio(fitted))):
            notes.append(differs_from_qmle(fitted))
    if sample.ranges is not None or fitted.setup.family.kind.MAY_RUN_AWAY:
        notes += filter(None, [out_of_step(sample), runaway(fitted)])
    if status != Status.CONVERGED:
        notes.append(as_sentence(cause(status, fitted.nobs, fitted.setup)))
    return notes


def may_alarm(evidence: Evidence) -> Mask:
    """Tell for which fits of a batch `alarms` may find anything."""
    fits, family = evidence.fits, evidence.fits.setup.family
    suspects = fits.has(Flag.LIKE_PRICES | Flag.POOR_FIT) | ~fits.converged | family.with_range
    suspects[may_be_ratios(fits.windows)] = True
    if family.kind.MAY_RUN_AWAY:
        suspects |= fits.last_shocks > LARGE_SHOCK
    return np.asarray(suspects | evidence.is_far_from_likelihood | evidence.with_dates(disorder))


def _likelihood_ratio(fitted: FittedModel) -> float:
    """Return the next volatility over the likelihood fit's; 1 if that does not converge."""
    rival = solve_as_in_batch(fitted.setup.by(QMLE()), fitted.sample.values, *fitted.sample.inputs)
    is_sound = rival["status"] == Status.CONVERGED
    return math.sqrt(fitted.record["next_variance"] / rival["next_variance"]) if is_sound else 1


def instead_of(estimator: Estimator) -> str:
    """Say what to use when an estimator's volatility is far from the likelihood's."""
    advice = f"For forecasts and risk use {use_method('qmle-t')}, which withstands outliers"
    if isinstance(estimator, MDE) and estimator.lags != "auto":
        return f"{advice}, or try {use_method('mde-auto')}."
    return f"{advice}."


def differs_from_qmle(fitted: FittedModel) -> Note:
    """Describe a next volatility that is far from the likelihood's."""
    ratio = _likelihood_ratio(fitted)
    how = "over a quarter away from" if is_near(ratio) else f"{ratio:.2g} times"
    return worded("differs_from_qmle", how=how, advice=instead_of(fitted.estimator))


def runaway(fitted: FittedModel) -> Note | None:
    """Notice a next variance that is far from GARCH(1,1)'s after a large shock."""
    if not (fitted.setup.family.kind.MAY_RUN_AWAY and fitted.last_shock > LARGE_SHOCK):
        return None
    setup, sample = reference_garch(fitted.setup), fitted.sample
    plain = FittedModel(solve_as_in_batch(setup, sample.values, *sample.inputs), setup, sample)
    if not plain.converged:
        return None
    state = plain.advance(plain.state, fitted.later)[1] if fitted.later else plain.state
    if 1 / FARTHEST < (ratio := fitted.next_variance / state[0]) < FARTHEST:
        return None
    return worded("far_from_garch", ratio=ratio, model=fitted.setup.family.title)


def update_alarms(fits: FittedModels) -> Iterator[Finding]:
    """Yield what is gravely wrong with the latest update of a panel."""
    yield fits.units_changed()
    if fits.setup.family.kind.MAY_RUN_AWAY:
        yield Evidence(fits).examine(fits.usable & (fits.last_shocks > LARGE_SHOCK), runaway)


def thin_tail(fitted: Any, tail: Tail) -> tuple[Note, ...]:
    """Notice a sample's residuals whose quantile is clearly beyond that of the normal shocks."""
    if (memo := getattr(fitted, "memo", None)) is None:  # a blend, which is filtered by default
        return ()
    if (key := (tail.level, tail.sign)) not in memo:
        is_normal = fitted.setup.estimator.density is Normal
        as_fitted = replace(fitted, updates=None) if fitted.updates else fitted
        memo[key] = tuple(_thin_tail(as_fitted, tail)) if is_normal else ()
    return tuple(memo[key])


def _thin_tail(fitted: Any, tail: Tail) -> Iterator[Note]:
    normal, counts = NormalDist(), fitted.sample_sizes
    is_judged = can_filter(counts, tail.level) & fitted.usable
    # A mixture's returns have heavier tails than its shocks.
    if tail.level <= 0.5 or fitted.setup.family.kind.IS_MIXTURE or not is_judged.any():
        return
    quantile, observed = normal.inv_cdf(tail.p), fitted.residual_tails(tail.p, tail.sign)[0]
    error = np.sqrt(tail.p * tail.level / np.maximum(counts, 1)) / normal.pdf(quantile)
    lowest = quantile + normal.inv_cdf(FALSE_TAIL_ALARMS / is_judged.sum()) * error
    if (is_beyond := is_judged & (observed < lowest)).any():
        which = f"In {is_beyond.sum():,} of the series the" if len(counts) > 1 else "The"
        excess = np.median(observed[is_beyond]) / quantile - 1
        yield worded("normal_tail", which=which, level=percent(tail.level), excess=excess)


def warn_of_each(notes_by_name: Iterable[tuple[Any, Iterable[Note]]]) -> None:
    """Give one warning for each code, with the names of the series that have it."""
    by_code: dict[str, tuple[list[Any], Note]] = {}
    for name, notes in notes_by_name:
        for note in notes:
            by_code.setdefault(note.code, ([], note))[0].append(name)
    for names, note in by_code.values():
        warn(f"Series {list_names(list(dict.fromkeys(names)))}: {note.message}", note.code)


def warn_of_trouble(fitted: Fitted, names: Sequence[Any], unit: str, hint: str = "") -> None:
    """Warn of the fits of a panel or a walk. `unit` is what they are fits of, in the plural."""
    parts, fits = [part.fitted for part in fitted.parts], fitted.lead

    def some(marked: Mask) -> str:
        return f"{marked.sum():,} of {len(marked):,} {unit}"

    if (prices := np.any([part.has(Flag.LIKE_PRICES) for part in parts], axis=0)).any():
        cure = price_cure(fits.windows[prices.argmax()].values)
        text = f"{some(prices)} look like prices, not returns, such as {names[prices.argmax()]}."
        warn(f"{text} {cure}", "like_prices")
    if (poor := fits.converged & fits.has(Flag.POOR_FIT)).any():
        why = poor_fit(fits.setup.estimator)
        warn(f"In {some(poor)}, such as {names[poor.argmax()]}, {why}.", "poor_fit")
    if (far := fits.converged & fits.has(Flag.FAR_FROM_QMLE) & ~poor).any():
        where = f"In {some(far)}, such as {names[far.argmax()]}"
        see = in_users_terms(" (see differs_from_qmle)", "")
        fault = f"the next volatility is outside 3/4 to 4/3 of the likelihood fit's{see}"
        warn(f"{where}, {fault}. {instead_of(fits.setup.estimator)}", "differs_from_qmle")
    if (failed := ~fitted.usable).any():
        first = int(failed.argmax())
        example = f"The first is {names[first]}: {parts[-1].failure(first)}."
        warn(f"{some(failed)} failed or did not converge. {hint}{example}", "failed_fits")
