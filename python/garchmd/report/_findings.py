"""The four answers that open the report, and the notes that qualify them."""

import math
from dataclasses import dataclass

import numpy as np

from garchmd._display import percent
from garchmd._notes import Note
from garchmd.model._garch import Garch
from garchmd.report._analysis import SIGNIFICANCE, Analysis, Missing
from garchmd.report._scale import HOLDING, decimals, digits, money, pvalue
from garchmd.risk._backtest import Backtest

# The fall in persistence that counts as one, as in `Breaks.conclusion`.
MATERIAL = 0.02
FEWEST_EXPECTED = 3  # exceptions, for a backtest that passes to mean something
# The library's notes that advise a call in Python, reworded for a reader of the page.
_REWORDED = {
    "like_prices": "The series looks like prices, not returns: each value is close to the last. "
    "If so, run the report again with --prices.",
    "high_persistence": "The persistence is near or above 1. A lasting change in volatility often "
    "causes that, which is what the break test looks for.",
    "on_boundary": "The persistence is at the upper limit that the estimator allows, so the limit "
    "and not the data set it, and no long-run volatility can be read from it.",
    "omega_zero": "The model's floor under the variance (omega) is next to 0, so its long-range "
    "forecasts die away. A lasting fall in volatility often causes that.",
    "poor_fit": "The fitted volatility describes the returns far worse than a constant one does, "
    "so the findings are unusable. Run the report again with --method qmle.",
    "no_fourth_moment": "The returns' tails are too heavy for this estimator, which needs a finite "
    "fourth moment. Prefer --method qmle.",
    "no_eighth_moment": "The returns' tails are too heavy for this estimator's usual standard "
    "errors, which need a finite eighth moment. Bootstrap intervals do not use them.",
}
_GRAVE = ("like_prices", "not_converged", "collapsed", "poor_fit", "short_sample", "many_zeros")
_GRAVE_IN_FILE = ("split", "bad_tick", "log_prices")


@dataclass(frozen=True)
class Finding:
    """A question, its answer in a few words, and the sentences behind that."""

    key: str
    question: str
    answer: str
    text: str


def _volatility(found: Analysis) -> Finding:
    scale, now, usual = found.scale, found.volatility, found.sample_volatility
    yearly = f", or {scale.amount(scale.annual(now))} a year" if scale.per_year else ""
    text = (
        f"Volatility, the typical size of a move up or down, is now {scale.amount(now)} a "
        f"{scale.unit}{yearly}. Over the whole sample it was {scale.amount(usual)} a {scale.unit}."
    )
    if found.clusters:
        share = float(np.mean(found.fit._state.variances < now**2))
        side, share = ("higher", share) if share >= 0.5 else ("lower", 1 - share)
        text += f" It is {side} now than in {min(share, 0.99):.0%} of the sample."
    answer = f"{scale.amount(now)} a {scale.unit}"
    return Finding("volatility", "How volatile is it?", answer, text)


def _overstated(found: Analysis) -> bool:
    """Whether the persistence is materially lower between the breaks than across them."""
    breaks = found.breaks
    if isinstance(breaks, Missing) or not found.clusters:
        return False
    return breaks.persistence_within < breaks.persistence_full - MATERIAL


def _persistence(found: Analysis) -> Finding:
    model, (low, high) = found.fit.model, found.interval
    overstated = _overstated(found)
    stated = decimals(model.persistence)
    if math.isfinite(low):
        stated += f" (95% interval {decimals(max(low, 0))} to {decimals(high)})"
    meaning = (
        f"The persistence is {stated}: that share of a jump in variance (volatility squared) is "
        f"still there one {found.scale.unit} later."
    )
    if model.alpha == 0:
        answer = "None measured"
        text = (
            "The fitted model does not react to large moves (its alpha is 0), so it has no "
            "persistence to measure."
        )
    elif not found.clusters:
        answer = "No clear sign"
        text = (
            "There is no clear evidence that large moves follow large moves (p-value "
            f"{pvalue(found.clustering.pvalue)}). The model's persistence, "
            f"{decimals(model.persistence)}, therefore means little."
        )
    elif model.persistence >= 0.9999:
        answer = "Shocks do not fade"
        text = f"{meaning} Taken at face value, volatility has no usual level to return to."
    else:
        time = found.scale.steps(model.half_life)
        answer = f"Half-life of {time}"
        text = f"After a large move, half of the extra turbulence is gone in {time}. {meaning}"
        if high >= 1 and not overstated:
            text += " The interval reaches 1, so it may last far longer."
    if overstated:
        text += " A break in the series may inflate this: see the next answer."
    return Finding("persistence", "How persistent is it?", answer, text)


def _reality(found: Analysis) -> Finding:
    def finding(answer: str, text: str) -> Finding:
        return Finding("breaks", "Is that persistence real?", answer, text)

    breaks = found.breaks
    if isinstance(breaks, Missing):
        return finding(
            "Not tested",
            "A lasting change in behaviour, a break, can imitate persistence. That could not be "
            f"checked: {breaks.reason}.",
        )
    partial = breaks.fit.nobs < found.fit.nobs
    scope = f" in the last {breaks.fit.nobs:,} returns" * partial
    p, count = pvalue(breaks.pvalue), len(breaks.positions)
    if not count:
        return finding(
            "No break found",
            f"A lasting change in behaviour can imitate persistence, but the test found "
            f"none{scope} (p-value {p}). That is no proof: changes that are small, gradual, "
            "very recent or soon reversed escape it.",
        )
    when = found.break_label(breaks, breaks.positions[-1])
    times = "once" if count == 1 else "twice" if count == 2 else f"{count} times"
    text = (
        f"The series changed its behaviour {times}{scope}, {'most recently ' * (count > 1)}around "
        f"{when} (p-value {p}). "
    )
    if not found.clusters:
        return finding("The series changed", text + "Figures for the whole sample mix its parts.")
    full, within = breaks.persistence_full, breaks.persistence_within
    stretch = "those returns" if partial else "the whole sample"
    text += (
        f"One model for {stretch} gives the persistence of {decimals(full)}. Separate models for "
        f"the {count + 1} stretches average {decimals(within)}"
    )
    if not _overstated(found):
        return finding("It holds up", f"{text}, so the change explains little or none of it.")
    time = found.scale.steps(Garch(1.0, within, 0.0).half_life)
    return finding(
        "Perhaps only in part",
        f"{text}, a half-life of {time}. A lasting change pushes the first figure up and short "
        "stretches pull the second down, so the truth may lie between them.",
    )


def verdict(test: Backtest) -> str:
    """Say in a few words what a backtest shows."""
    if test.kupiec.pvalue < SIGNIFICANCE:
        return "too many" if test.exceptions > test.expected else "too few"
    if test.expected < FEWEST_EXPECTED:
        return "too short a record to judge"
    bunched = test.independence.pvalue < SIGNIFICANCE
    return "within chance" + ", but they came in bunches" * bunched


def _loss(found: Analysis) -> Finding:
    scale, loss, tail = found.scale, found.losses[0], 1 - found.options.level
    dated = found.series.dates is not None
    when = f"the {scale.step} after {found.series.label(-1) if dated else 'the last return'}"
    cash = f", or {money(loss.value_at_risk)} on {HOLDING:,} held" if scale.percent else ""
    odds = f"1 in {1 / tail:,.0f}" if abs(1 / tail - round(1 / tail)) < 1e-4 else f"{tail:.1%}"
    text = (
        f"For {when}, the model gives a {odds} chance of losing more than "
        f"{scale.amount(loss.value_at_risk)}{cash}: the {percent(found.options.level)} Value at "
        f"Risk. Losses beyond it would average {scale.amount(loss.expected_shortfall)}."
    )
    if loss.value_at_risk < 0:
        text += " A negative loss is a gain."
    since = found.loss_since_break
    if since and since.value_at_risk > 1.02 * abs(loss.value_at_risk):
        text += (
            " The returns since the last break give a more cautious Value at Risk, "
            f"{scale.amount(since.value_at_risk)}."
        )
    if isinstance(found.replay, Missing):
        text += f" This is untested: {found.replay.reason}."
    else:
        test = found.replay.tests[loss.method]
        text += (
            f" Losses broke this limit in {test.exceptions:,} of {test.nobs:,} past forecasts, "
            f"against {digits(test.expected, 2)} expected: {verdict(test)}."
        )
    answer = f"Over {scale.amount(loss.value_at_risk)}, with a {odds} chance"
    return Finding("loss", f"What can I lose {scale.next}?", answer, text)


def findings(found: Analysis) -> tuple[Finding, ...]:
    """Answer the four questions."""
    return _volatility(found), _persistence(found), _reality(found), _loss(found)


def notes(found: Analysis) -> tuple[Note, ...]:
    """Return the reader's notes and the headline fit's."""
    wording = dict(_REWORDED)
    if not found.clusters:
        wording["high_persistence"] = (
            "The model's persistence is near 1, which happens by chance when there is little "
            "clustering to measure."
        )
    own = (Note(note.code, wording.get(note.code, note.message)) for note in found.fit.notes)
    return (*found.returns.notes, *own)


def is_grave(note: Note) -> bool:
    """Whether a note puts the findings in doubt, and so must be read before them."""
    return note.code in _GRAVE + _GRAVE_IN_FILE
