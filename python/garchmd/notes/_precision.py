"""The notes on how far a fit's standard errors, and its estimator, can be trusted."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from garchc.base.records import Flag
from garchmd.base import Note, in_users_terms, use_method
from garchmd.data import Positions
from garchmd.densities import Normal
from garchmd.estimators import MDE, Estimator
from garchmd.forecast import Finding, Mask
from garchmd.notes._alarms import differs_from_qmle
from garchmd.notes._estimates import pinned_parameters
from garchmd.notes._evidence import Evidence
from garchmd.notes._wording import finding
from garchmd.processes import Model

ON_STANDARD_ERRORS = frozenset(
    {"no_standard_errors", "large_bandwidth", "no_eighth_moment", "singular_weight"}
)
ERRORS_TOO_SMALL = frozenset({"large_bandwidth", "no_eighth_moment", "no_fourth_moment"})


def without_errors(notes: Iterable[Note], estimator: Estimator) -> list[Note]:
    """Keep the notes that matter where no standard error is shown."""
    idle = ON_STANDARD_ERRORS | ({"no_fourth_moment"} if _is_automatic(estimator) else set())
    return [note for note in notes if note.code not in idle]


def _is_automatic(estimator: Estimator) -> bool:
    """Tell whether the estimates were held against the likelihood's, which need no moment."""
    return isinstance(estimator, MDE) and estimator.lags == "auto"


def on_precision(evidence: Evidence) -> Iterator[Finding]:
    """Yield the findings on standard errors, and on the moments that an estimator needs."""
    fits, setup = evidence.fits, evidence.fits.setup
    is_estimated = [name in setup.family.bounds and name not in setup.held for name in setup.slots]
    is_free = ~pinned_parameters(fits) & is_estimated
    has_error = is_free & ~np.isnan(fits.records["std_err"])
    yield finding(is_free.any(axis=1) & ~has_error.any(axis=1), "no_standard_errors")
    yield finding(fits.has(Flag.SINGULAR_WEIGHT), "singular_weight")
    if not setup.estimator.uses_autocorrelations:
        return
    widest = np.maximum(fits.windows.lengths / 10, 30)  # up to 30 lags are usual in any sample
    yield finding(fits.records["bandwidth"] > widest, "large_bandwidth")
    if not isinstance(setup.estimator, MDE):  # which has warned of it already
        yield evidence.examine(evidence.is_far_from_likelihood, differs_from_qmle)
    command = "For bootstrap intervals, use garchmd report."
    if not setup.family.is_garch11:  # which the report is for
        command = f"Those of {use_method('qmle')} are not affected."
    too_small = "so the standard errors are too small. "
    too_small += in_users_terms('Use conf_int(method="bootstrap").', command)
    needed = f"which this estimator needs. Compare with {use_method('qmle')}."
    opening = "At these estimates and residuals the returns have no finite"
    has_fourth, has_eighth = _has_moment(evidence, 4), _has_moment(evidence, 8)
    effect = too_small if _is_automatic(setup.estimator) else needed
    yield ~has_fourth, Note("no_fourth_moment", f"{opening} fourth moment, {effect}")
    too_heavy = Note("no_eighth_moment", f"{opening} eighth moment, {too_small}")
    yield has_fourth & ~has_eighth, too_heavy


def _has_moment(evidence: Evidence, order: int) -> Mask:
    """Tell which models have a moment, under normal shocks and under their own residuals."""
    normal = [Normal().even_moment(k) for k in (4, 6, 8)]
    observed = evidence.residuals["moments"]
    observed = np.where(np.isfinite(observed), observed, normal).T

    def ask(model: Model, positions: Positions) -> Any:
        theirs = list(observed[:, positions])
        return model.has_moment(order, normal) & model.has_moment(order, theirs)

    return evidence.of_models(ask)
