"""The four answers that open the report."""

import math
from dataclasses import dataclass

import numpy as np

from garchmd.app.report._analysis import Analysis, Estimate, Missing
from garchmd.app.report._scale import HOLDING, decimals, digits, pvalue
from garchmd.base import percent
from garchmd.breaks import AT_ONE, NEAR_ONE, Breaks, Reading, doubt, persistence, reading
from garchmd.evaluation import SIGNIFICANCE

# A Value at Risk since the last break is mentioned if it is higher by more than this factor.
NOTABLY_HIGHER = 1.02


@dataclass(frozen=True)
class Finding:
    """A question, its answer in a few words, and the sentences behind that."""

    key: str
    question: str
    answer: str
    text: str


def _volatility(analysis: Analysis) -> Finding:
    scale, now, usual = analysis.scale, analysis.headline_volatility, analysis.sample_volatility
    yearly = f", or {scale.amount(scale.annual(now))} a year" if scale.per_year else ""
    text = (
        f"Volatility, the typical size of a move up or down, is now {scale.amount(now)} a "
        f"{scale.unit}{yearly}. Over the whole sample it was {scale.amount(usual)} a {scale.unit}."
    )
    if analysis.clusters:
        share = float(np.mean(analysis.headline_fitted.filtered[0] < now**2))
        side, share = ("higher", share) if share >= 0.5 else ("lower", 1 - share)
        text += f" It is {side} now than in {min(share, 0.99):.0%} of the sample."
    answer = f"{scale.amount(now)} a {scale.unit}"
    return Finding("volatility", "How volatile is it?", answer, text)


def _overstated(analysis: Analysis) -> bool:
    """Whether the persistence is materially lower between the breaks than across them."""
    breaks = analysis.breaks
    if isinstance(breaks, Missing) or not (analysis.clusters and breaks.positions):
        return False
    return reading(breaks.fit, breaks.segments) in (Reading.LOWER, Reading.MIXED)


def _persistence(analysis: Analysis) -> Finding:
    model, (low, high) = analysis.fit.model, analysis.interval
    overstated = _overstated(analysis)
    stated = decimals(model.persistence)
    if math.isfinite(low):
        headline = analysis.estimates[analysis.options.method]
        is_narrow = isinstance(headline, Estimate) and headline.too_narrow
        caveat = ", which is too narrow" if is_narrow else ""
        stated += f" (95% interval {decimals(max(low, 0))} to {decimals(high)}{caveat})"
    meaning = (
        f"The persistence is {stated}: that share of a jump in variance (volatility squared) is "
        f"still there one {analysis.scale.unit} later."
    )
    if model.alpha == 0:
        answer = "None measured"
        text = (
            "The fitted model does not react to large moves (its alpha is 0), so it has no "
            "persistence to measure."
        )
    elif not analysis.clusters:
        answer = "No clear sign"
        text = (
            "There is no clear evidence that large moves follow large moves (p-value "
            f"{pvalue(analysis.clustering.pvalue)}). The model's persistence, "
            f"{decimals(model.persistence)}, therefore means little."
        )
    elif model.persistence >= AT_ONE:
        answer = "Shocks do not fade"
        text = f"{meaning} Taken at face value, volatility has no usual level to return to."
    else:
        time = analysis.scale.steps(model.half_life)
        answer = f"Half-life of {time}"
        text = f"After a large move, half of the extra turbulence is gone in {time}. {meaning}"
        if high >= 1 and not overstated:
            text += " The interval reaches 1, so it may last far longer."
    if overstated:
        text += " A break in the series may inflate this: see the next answer."
    return Finding("persistence", "How persistent is it?", answer, text)


def _between_breaks(analysis: Analysis, breaks: Breaks) -> tuple[str, str]:
    """Set the stretches' persistences against that of one model, and say what follows."""
    each = [persistence(fit) for fit in breaks.segments]
    low, high, within = decimals(min(each)), decimals(max(each)), breaks.persistence_within
    span = " and ".join(map(decimals, each)) if len(each) == 2 else f"from {low} to {high}"
    stretch = "those returns" if analysis.untested_count else "the whole sample"
    text = (
        f"One model for {stretch} gives a persistence of {decimals(breaks.persistence_full)}. "
        f"Separate models for the {len(each)} stretches give {span}"
    )
    match reading(breaks.fit, breaks.segments):
        case Reading.ALIKE:
            return "It holds up", f"{text}, so the change explains little or none of it."
        case Reading.MIXED:
            return "Only in some stretches", f"{text}, so no one figure describes them all."
        case Reading.UNCLEAR:
            return "Not settled", f"{text}. That settles nothing: {doubt(breaks.segments)}."
    return (
        "Perhaps only in part",
        f"{text}, on average {decimals(within)}. A lasting change pushes the first figure up and "
        "short stretches pull the average down, so the truth may lie between them.",
    )


def _reality(analysis: Analysis) -> tuple[str, str]:
    """Say whether breaks explain the persistence: a short answer, and the text behind it."""
    breaks = analysis.breaks
    if isinstance(breaks, Missing):
        return (
            "Not tested",
            "A lasting change in behaviour, a break, can imitate persistence. That could not be "
            f"checked: {breaks.reason}.",
        )
    scope = f" in the last {breaks.fit.nobs:,} returns" if analysis.untested_count else ""
    p, count = pvalue(breaks.pvalue), len(breaks.positions)
    when = f"around {analysis.break_labels[-1]}" if count else ""
    if count > 1:
        when = f"most recently {when}"
    if breaks.borderline:
        if_changed = f"If the series changed, it did so {when}. " if count else ""
        return "Borderline", (
            f"A lasting change in behaviour can imitate persistence. The evidence of one{scope} is "
            f"borderline: after {breaks.resamples:,} resamples the p-value, {p}, is too near "
            f"{SIGNIFICANCE} to call. {if_changed}Rely neither on a break nor on its absence."
        )
    if not count:
        text = (
            f"A lasting change in behaviour can imitate persistence, but the test found "
            f"none{scope} (p-value {p}). That is no proof: changes that are small, gradual, "
            "very recent or soon reversed escape it."
        )
        if analysis.clusters and breaks.persistence_full > NEAR_ONE:
            text += " A persistence so near 1 weakens the test further."
        return "No break found", text
    times = "once" if count == 1 else "twice" if count == 2 else f"{count} times"
    text = f"The series changed its behaviour {times}{scope}, {when} (p-value {p}). "
    if any(note.code == "borderline_split" for note in breaks.notes):
        text += "The number of changes is borderline. "
    if not analysis.clusters:
        return "The series changed", text + "Figures for the whole sample mix its parts."
    answer, comparison = _between_breaks(analysis, breaks)
    return answer, text + comparison


def _caution(analysis: Analysis) -> str:
    """Tell if the returns since the last break give a higher Value at Risk by the same method."""
    since, whole, amount = analysis.loss_since_break, analysis.loss_of_all, analysis.scale.amount
    if not (since and whole and since.value_at_risk > NOTABLY_HIGHER * abs(whole.value_at_risk)):
        return ""
    returns, higher = f"returns {analysis.last_stretch}", amount(since.value_at_risk)
    if analysis.leader:
        if since.value_at_risk <= NOTABLY_HIGHER * analysis.leader.value_at_risk:
            return ""
        return f" GARCH(1,1) on the {returns} gives a more cautious Value at Risk, {higher}."
    if whole is analysis.losses[0]:
        return f" The {returns} give a more cautious Value at Risk, {higher}."
    return (
        f" The {returns} point to more risk: with {analysis.shocks(since.method)} they give "
        f"{higher} where the whole sample gives {amount(whole.value_at_risk)}."
    )


def _loss(analysis: Analysis) -> Finding:
    scale, loss, tail = analysis.scale, analysis.headline_loss, 1 - analysis.options.level
    dated = analysis.series.dates is not None
    when = f"the {scale.step} after {analysis.series.label(-1) if dated else 'the last one'}"
    held = "sold short" if scale.is_short else "held"
    cash = f", or {scale.money(loss.value_at_risk)} on {HOLDING:,} {held}" if scale.percent else ""
    # Odds such as "1 in 40" are used only where they are whole, up to rounding error.
    odds = f"1 in {1 / tail:,.0f}" if abs(1 / tail - round(1 / tail)) < 1e-4 else f"{tail:.1%}"
    move, who = ("rise", "a short position") if scale.is_short else ("fall", "I")
    question, losing, losses = (
        (f"How far can it {move}", f"a {move} of", f"{move.capitalize()}s")
        if scale.changes
        else (f"What can {who} lose", "losing", "Losses")
    )
    source = analysis.headline_name.replace("blend", "blend of models")
    text = (
        f"For {when}, the {source} gives a {odds} chance of {losing} more than "
        f"{scale.amount(loss.value_at_risk)}{cash}: the {percent(analysis.options.level)} Value at "
        f"Risk. {losses} beyond it would average {scale.amount(loss.expected_shortfall)}."
    )
    if loss.value_at_risk < 0:
        text += " A negative loss is a gain."
    text += _caution(analysis)
    if isinstance(replay := analysis.headline_replay, Missing):
        text += f" This is untested: {replay.reason}."
    else:
        test = replay.test
        text += (
            f" {losses} broke this limit in {test.exceptions:,} of {test.nobs:,} past forecasts, "
            f"against {digits(test.expected, 2)} expected. {test.conclusion}"
        )
    answer = f"Over {scale.amount(loss.value_at_risk)}, with a {odds} chance"
    return Finding("loss", f"{question} {scale.next}?", answer, text)


def findings(analysis: Analysis) -> tuple[Finding, ...]:
    """Answer the four questions."""
    reality = Finding("breaks", "Is that persistence real?", *_reality(analysis))
    return _volatility(analysis), _persistence(analysis), reality, _loss(analysis)
