"""The notes that qualify the findings, in words for a reader of the page."""

from garchmd.app.report._analysis import Analysis, Estimate
from garchmd.base import Note
from garchmd.notes import without_errors

# The library's notes that advise a call in Python, reworded for a reader of the page.
_REWORDED = {
    "like_prices": "The series looks like prices, not returns: each value is close to the last. "
    "If so, run the report again with --prices, or with --differences for a rate or a spread.",
    "high_persistence": "The persistence is near or above 1. A lasting change in volatility often "
    "causes that, which is what the break test looks for.",
    "on_boundary": "The persistence is at the upper limit that the estimator allows, so the limit "
    "and not the data set it, and no long-run volatility can be read from it.",
    "uneven_variance": "One half of the sample has over three times the variance of the other, "
    "which is much for this persistence. The break test looks for such a change.",
    "omega_zero": "The model's floor under the variance (omega) is next to 0, so its long-range "
    "forecasts die away. A lasting fall in volatility often causes that.",
    "signs_matter": "Falls and rises of one size move the volatility differently, which this "
    "page's model cannot show. garchmd risk --model gjr allows for that.",
    "poor_fit": "The fitted volatility describes the returns far worse than a constant one does, "
    "so the findings are unusable. Run the report again with --method qmle.",
    "no_fourth_moment": "The returns' tails are too heavy for this estimator, which needs a finite "
    "fourth moment. Compare it with the likelihood's row in the table of estimators.",
    "no_eighth_moment": "The returns' tails are too heavy for this estimator's usual standard "
    "errors, so its intervals are too narrow. Those of --method qmle are not affected.",
}
_GRAVE = ("like_prices", "not_converged", "collapsed", "poor_fit", "differs_from_qmle", "fell_back")
_GRAVE_IN_SAMPLE = (
    "huge_jump",
    "simple_forecast",
    "short_sample",
    "many_zeros",
    "price_ratios",
    "autocorrelated_mean",
    "time_of_day",
)
_GRAVE_IN_FILE = (
    *("split", "bad_tick", "log_prices", "level_as_returns", "rate_as_prices"),
    *("not_the_close", "order", "order_unknown"),
)


def _of_garch(note: Note) -> Note:
    """Keep a doubt about GARCH(1,1) from being read as one about the recommended figures."""
    return Note(note.code, f"On GARCH(1,1) alone: {note}")


def notes(found: Analysis) -> tuple[Note, ...]:
    """Return the reader's notes and the headline fit's."""
    wording = dict(_REWORDED)
    if not found.clusters:
        wording["high_persistence"] = (
            "The model's persistence is near 1, which happens by chance when there is little "
            "clustering to measure."
        )
    headline = found.estimates[found.options.method]
    shown = list(found.fit.notes)
    if isinstance(headline, Estimate) and headline.resamples:
        shown = without_errors(shown, found.options.method)
    elif found.options.method.label == "mde-auto":
        wording["no_fourth_moment"] = wording["no_eighth_moment"]
    if found.leader:  # which allows for the signs
        shown = [note for note in shown if note.code != "signs_matter"]
    own = [Note(note.code, wording.get(note.code, note.message)) for note in shown]
    if found.leader:
        told, shared = {note.code for note in own}, {note.code for note in found.leader.notes}
        own = [note if note.code in shared else _of_garch(note) for note in own]
        own += [note for note in found.leader.notes if note.code not in told]
    if fallback := found.fallback:
        rest = " The volatility and the risk do not rest on it." * bool(found.leader)
        own.insert(0, Note(fallback.code, fallback.message + rest))
    return (*found.returns.notes, *own)


def is_grave(note: Note) -> bool:
    """Whether a note puts the findings in doubt, and so must be read before them."""
    return note.code in _GRAVE + _GRAVE_IN_SAMPLE + _GRAVE_IN_FILE


def units(found: Analysis) -> str:
    """Say what the numbers are measured in, and how that is known."""
    scale = found.scale
    if scale.kind == "prices":
        return (
            "Moves and losses are log returns in percent (100 times the change in the price's "
            "logarithm). They are close to ordinary percentages: a loss of 5% takes 488 from "
            "10,000."
        )
    if scale.changes:
        return (
            "The series is the change from each row to the next, so moves, volatilities and "
            "losses are in the column's own units."
        )
    if not scale.percent:
        return "Returns, volatilities and losses are in the file's units." + scale.guessed * (
            " Their size does not tell what those are: for figures in percent, add --units "
            "fraction if the file writes one percent as 0.01, --units percent if as 1, or "
            "--units bp if as 100."
        )
    written = f"one percent as {1 / scale.factor:g}"
    if not scale.guessed:
        return f"Figures are in percent. The file writes {written}."
    other = "fraction" if scale.source == "percent" else "percent"
    return (
        f"Figures are in percent. To judge by the returns' size, the file writes {written}; if "
        f"not, add --units {other}, --units bp or --units file."
    )
