"""The notes that qualify the findings, in words for a reader of the page."""

import tomllib
from importlib.resources import files

from garchmd.app.report._analysis import Analysis, Estimate
from garchmd.base import Note
from garchmd.notes import without_errors

WORDING = tomllib.loads((files(__package__) / "wording.toml").read_text("utf-8"))


def _of_garch(note: Note) -> Note:
    """Keep a doubt about GARCH(1,1) from being read as one about the recommended figures."""
    return Note(note.code, f"On GARCH(1,1) alone: {note}")


def notes(analysis: Analysis) -> tuple[Note, ...]:
    """Return the notes on the file, followed by those on the fits that the findings quote."""
    wording = dict(WORDING["notes"])
    if not analysis.clusters:
        wording["high_persistence"] = (
            "The model's persistence is near 1, which happens by chance when there is little "
            "clustering to measure."
        )
    headline = analysis.estimates[analysis.options.method]
    shown = list(analysis.fit.notes)
    if isinstance(headline, Estimate) and headline.resamples:
        shown = without_errors(shown, analysis.options.method)
    elif analysis.options.method.label == "mde-auto":
        wording["no_fourth_moment"] = wording["no_eighth_moment"]
    if analysis.leader:  # which allows for the signs
        shown = [note for note in shown if note.code != "signs_matter"]
    of_fits = [Note(note.code, wording.get(note.code, note.message)) for note in shown]
    if leader := analysis.leader:
        # Without its bad ticks the blend has other returns, so it then shares no note.
        shared = set() if analysis.without_ticks else {note.code for note in leader.notes}
        told = shared & {note.code for note in shown}
        of_fits = [note if note.code in shared else _of_garch(note) for note in of_fits]
        of_fits += [note for note in leader.notes if note.code not in told]
    if fallback := analysis.fallback:
        rest = " The volatility and the risk do not rest on it." if leader else ""
        of_fits.insert(0, Note(fallback.code, fallback.message + rest))
    return (*analysis.returns.notes, *of_fits)


def units(analysis: Analysis) -> str:
    """Say what the numbers are measured in, and how that is known."""
    scale = analysis.scale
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
        advice = (
            " Their size does not tell what those are: for figures in percent, add --units "
            "fraction if the file writes one percent as 0.01, --units percent if as 1, or "
            "--units bp if as 100."
        )
        text = "Returns, volatilities and losses are in the file's units."
        return text + advice if scale.guessed else text
    written = f"one percent as {1 / scale.factor:g}"
    if not scale.guessed:
        return f"Figures are in percent. The file writes {written}."
    other = "fraction" if scale.source == "percent" else "percent"
    return (
        f"Figures are in percent. To judge by the returns' size, the file writes {written}; if "
        f"not, add --units {other}, --units bp or --units file."
    )
