"""Which fit the page rests on when the default one is unsound."""

from garchmd.base import Note
from garchmd.estimators import NAMED
from garchmd.forecast import fit_one
from garchmd.results import Fit

# By the code of a note: the method that the note advises, and what is wrong.
_CURES = {
    "differs_from_qmle": (
        "qmle-t",
        "puts the next volatility far from the likelihood's, as it can after a huge jump",
    ),
    "poor_fit": ("qmle", "describes the returns worse than a constant variance does"),
    "not_converged": ("qmle", "did not converge"),
    "on_boundary": ("qmle", "ran into its upper limit of persistence"),
}


def is_usable(fit: Fit) -> bool:
    """Whether a fit's Value at Risk may be quoted."""
    return fit.converged and not {"poor_fit", "differs_from_qmle"} & {n.code for n in fit.notes}


def fall_back(fit: Fit) -> tuple[Fit, Note] | None:
    """Refit by the method that an unsound fit's notes advise.

    Returns the new fit with a note on the change, or None if no advised fit is usable.
    """
    state, cures = fit.backend, [_CURES[note.code] for note in fit.notes if note.code in _CURES]
    for name, fault in cures:
        other = Fit(fit_one(state.sample, state.setup.by(NAMED[name])))
        if is_usable(other):
            return other, Note(
                "fell_back",
                f"On this series the default estimator, {state.estimator.title}, {fault}. The "
                f"figures of GARCH(1,1) therefore come from "
                f"{other.method.title} (--method {name}).",
            )
    return None
