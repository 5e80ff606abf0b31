"""The notes on how far a fit's standard errors, and its estimator, can be trusted."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from garchc._records import Flag, Status
from garchmd._notes import Note
from garchmd.estimators._qmle import QMLE
from garchmd.fitting._driver import solve_as_in_batch
from garchmd.fitting._state import State
from garchmd.model._shocks import Empirical


def caveats(state: State) -> Iterator[Note]:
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
    if not state.estimator._uses_autocorrelations:
        return
    if state.row["bandwidth"] > max(len(state.sample) / 10, 30):
        yield Note(
            "large_bandwidth",
            "The Newey-West bandwidth is over a tenth of the sample, which makes the standard "
            "errors too small.",
        )
    rival = solve_as_in_batch(QMLE(), state.constant_mean, state.sample.values)
    ratio = math.sqrt(state.row["next_variance"] / rival["next_variance"])
    if not state.update and rival["status"] == Status.CONVERGED and not 0.75 < ratio < 1 / 0.75:
        yield Note(
            "differs_from_qmle",
            f"The next volatility is {ratio:.2g} times that of the likelihood fit, which is "
            'usually the more precise. For forecasts and risk, prefer method="qmle".',
        )
    residuals = state.std_resid[: len(state.sample)]
    models = [state.model]
    if np.isfinite(residuals).all() and np.ptp(residuals):
        models.append(replace(state.model, dist=Empirical(residuals)))
    if any(math.isinf(model._relative_moment(2)) for model in models):
        yield Note(
            "no_fourth_moment",
            "At these estimates and residuals the returns have no finite fourth moment, which this "
            'estimator needs. Prefer method="qmle" or "gmm2", which do not.',
        )
    elif any(math.isinf(model._relative_moment(4)) for model in models):
        yield Note(
            "no_eighth_moment",
            "At these estimates and residuals the returns have no finite eighth moment, so the "
            'standard errors are too small. Use conf_int(method="bootstrap"), or method="qmle".',
        )
