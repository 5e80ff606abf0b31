"""The notes on how far a fit's standard errors, and its estimator, can be trusted."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from garchc.base.records import Flag, Status
from garchmd.base import Note, in_users_terms, use_method
from garchmd.densities import Empirical
from garchmd.estimators import MDE, QMLE, Estimator, solve_as_in_batch
from garchmd.forecast import FittedModel

ON_STANDARD_ERRORS = frozenset(
    {"no_standard_errors", "large_bandwidth", "no_eighth_moment", "singular_weight"}
)


def _far_ratio(state: FittedModel) -> float | None:
    """Return the next volatility over the likelihood fit's, if that is outside 3/4 to 4/3."""
    rival = solve_as_in_batch(state.setup.by(QMLE()), state.sample.values, *state.sample.inputs)
    ratio = math.sqrt(state.row["next_variance"] / rival["next_variance"])
    return ratio if rival["status"] == Status.CONVERGED and not 0.75 <= ratio <= 1 / 0.75 else None


def strays(state: FittedModel) -> bool:
    """Whether a minimum distance fit's next volatility is far from the likelihood's."""
    if state.update or not isinstance(state.estimator, MDE):
        return False
    # To keep such batches quick, the core trusts a fit that agrees with a pilot of another kind.
    is_unchecked = state.estimator.pilot != "qmle" and state.estimator.lags != "auto"
    flagged = int(state.row["flags"]) & Flag.FAR_FROM_QMLE.value
    return bool(flagged or (is_unchecked and _far_ratio(state)))


def instead_of(estimator: Estimator) -> str:
    """Say what to use when an estimator's volatility is far from the likelihood's."""
    advice = f"For forecasts and risk use {use_method('qmle-t')}, which withstands outliers"
    if isinstance(estimator, MDE) and estimator.lags != "auto":
        return f"{advice}, or try {use_method('mde-auto')}."
    return f"{advice}."


def differs_from_qmle(state: FittedModel) -> Note:
    """Describe a next volatility that is far from the likelihood's."""
    ratio = _far_ratio(state)
    how = f"{ratio:.2g} times" if ratio else "over a quarter away from"
    return Note(
        "differs_from_qmle",
        f"The next volatility is {how} that of the likelihood fit, which is usually the more "
        f"precise. {instead_of(state.estimator)}",
    )


def without_errors(notes: Iterable[Note], estimator: Estimator) -> list[Note]:
    """Keep the notes that matter where no standard error is shown."""
    idle = ON_STANDARD_ERRORS | ({"no_fourth_moment"} if _is_automatic(estimator) else set())
    return [note for note in notes if note.code not in idle]


def _is_automatic(estimator: Estimator) -> bool:
    """Whether the estimates were held against the likelihood's, which need no moment."""
    return isinstance(estimator, MDE) and estimator.lags == "auto"


def caveats(state: FittedModel) -> Iterator[Note]:
    """Yield them."""
    if np.isnan(state.row["cov"]).any():
        yield Note(
            "no_standard_errors",
            "The objective is flat in some direction, so there are no standard errors.",
        )
    if int(state.row["flags"]) & Flag.SINGULAR_WEIGHT:
        yield Note(
            "singular_weight",
            "Some moment conditions repeat others in this sample and were left out of the weight.",
        )
    if not state.estimator.uses_autocorrelations:
        return
    if state.row["bandwidth"] > max(len(state.sample) / 10, 30):
        yield Note(
            "large_bandwidth",
            "The Newey-West bandwidth is over a tenth of the sample, which makes the standard "
            "errors too small.",
        )
    # Minimum distance has warned already.
    if not (state.update or strays(state)) and _far_ratio(state):
        yield differs_from_qmle(state)
    residuals = state.std_resid[: len(state.sample)]
    models = [state.model]
    if np.isfinite(residuals).all() and np.ptp(residuals):
        models.append(state.model.changed(dist=Empirical(residuals)))
    command = "For bootstrap intervals, use garchmd report."
    if not state.setup.family.is_garch11:  # which the report is for
        command = f"Those of {use_method('qmle')} are not affected."
    cure = in_users_terms('Use conf_int(method="bootstrap").', command)
    if not all(model.has_moment(4) for model in models):
        yield Note(
            "no_fourth_moment",
            "At these estimates and residuals the returns have no finite fourth moment, "
            + (
                f"so the standard errors are too small. {cure}"
                if _is_automatic(state.estimator)
                else f"which this estimator needs. Compare with {use_method('qmle')}."
            ),
        )
    elif not all(model.has_moment(8) for model in models):
        yield Note(
            "no_eighth_moment",
            "At these estimates and residuals the returns have no finite eighth moment, so the "
            f"standard errors are too small. {cure}",
        )
