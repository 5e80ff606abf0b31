"""Why a series has no fit, or one not to be trusted."""

from garchc.base.records import MIN_LENGTH, Status
from garchmd.base import DataError, Note, in_users_terms, use_method
from garchmd.data import Series, gaps
from garchmd.estimators import Estimator, Setup

_CAUSES = {
    Status.STALLED: Note(
        "not_converged",
        "the optimiser did not converge: the first-order conditions do not hold at these "
        "estimates. Look for outliers and ties, or try another method",
    ),
    Status.COLLAPSED: Note(
        "collapsed",
        "the fitted variance collapsed toward zero over a run of repeated returns, so the "
        "estimates are an artefact. Remove the stretches in which the asset did not trade",
    ),
    Status.NOT_FINITE: Note("infinite_values", "the series holds NaN or infinite values"),
    Status.NO_VARIATION: Note(
        "no_variation",
        "the series has no variation: its squared returns are constant or only alternate, so "
        "there is no changing variance to model",
    ),
    Status.OUT_OF_RANGE: Note(
        "out_of_range", "the largest return must lie between 1e-60 and 1e60 in size; rescale them"
    ),
    Status.INFEASIBLE: Note(
        "infeasible",
        "the fixed values or the presample lie outside the domain, or far from the scale of the "
        "data; presample, and in most models omega, is in the squared units of the returns",
    ),
    Status.NO_MEMORY: Note(
        "no_memory", "there is not enough memory to fit a series of this length"
    ),
    Status.INTERRUPTED: Note("interrupted", "the fit was interrupted"),
}


def cause(status: int, nobs: int, setup: Setup, series: Series | None = None) -> Note:
    """Explain any status but success, in a clause."""
    least, lags = max(MIN_LENGTH, 4 * len(setup.slots)), setup.estimator.lag_count
    if status == Status.TOO_SHORT:
        if nobs == 0:
            return Note("too_short", "the series is empty, or all its values are missing")
        text = f"the series is too short: {nobs} observations, where a fit needs {least}"
        return Note("too_short", text)
    if status == Status.TOO_MANY_LAGS:
        text = f"{lags} lags need at least {3 * lags} observations, but there are {nobs}"
        return Note("too_many_lags", f"{text}; use at most {nobs // 3} lags")
    if status == Status.NO_VARIATION and setup.family.terms.of_mean:
        return Note(
            "no_variation",
            "the series has no variation, or none that its mean leaves; a regressor that gives the "
            "returns exactly is a look-ahead",
        )
    if status == Status.STALLED and setup.family.terms.variance_x:
        return Note(
            "not_converged",
            "the optimiser did not converge. A negative weight in variance_x can take one return's "
            "variance to 0, where the likelihood has no bound; EGARCH is safe from that",
        )
    if status == Status.NOT_FINITE and series is not None:
        return gaps(series, "raise")
    return _CAUSES[Status(status)]


def poor_fit(estimator: Estimator) -> Note:
    """Describe, in a clause, a fit that a constant variance beats by far."""
    cure = f"Use {use_method('qmle')}"
    if estimator.fixed_values:
        cure = "Check the values in fixed="
    elif estimator.label == "qmle":
        cure = f"Look for outliers{in_users_terms('', ' in the file')}"
    return Note(
        "poor_fit",
        "the fitted variances describe the returns far worse than a constant one does, so the "
        f"volatility, forecasts and Value at Risk are unusable. {cure}",
    )


def as_sentence(clause: Note) -> Note:
    """Give a clause a capital and a full stop, so that it can stand alone."""
    return Note(clause.code, f"{clause.message[0].upper()}{clause.message[1:]}.")


def raise_if_failed(status: int, series: Series, setup: Setup) -> None:
    """Raise the error for a status that comes without estimates."""
    if status > Status.COLLAPSED:
        why = cause(status, len(series), setup, series)
        if status == Status.NO_MEMORY:
            raise MemoryError(why.message)
        raise DataError(why.message, why.code)
