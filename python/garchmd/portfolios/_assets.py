"""The forecaster of a portfolio's assets, which gives a forecast for every one of them."""

from dataclasses import dataclass, replace

import numpy as np

from garchc.base.records import Status
from garchmd.data import Windows
from garchmd.densities import Normal
from garchmd.estimators import QMLE, Given, Setup
from garchmd.fitting import Spec, forecaster_of
from garchmd.forecast import (
    Fallback,
    Fitted,
    FittedModels,
    Forecaster,
    Mask,
    ModelForecaster,
    ModelWalk,
    Run,
    Walk,
)
from garchmd.processes import family_named
from garchmd.results import given_records


@dataclass(frozen=True)
class ConstantVariance(Forecaster):
    """The last resort: the sample's mean square. Its scenarios are plain historical simulation."""

    uses_ranges = False

    def fit(self, windows: Windows, wanted: Mask | None, run: Run) -> FittedModels:
        setup = Setup(Given(Normal(), "sample"), family_named("garch"), constant_mean=True)
        records, chosen = given_records(setup, 0, windows), True if wanted is None else wanted
        # A window without a move has no scenarios, whatever its variance.
        squares = np.ones(len(windows))
        for i in np.flatnonzero((windows.lengths > 0) & chosen).tolist():
            with np.errstate(over="ignore"):
                squares[i] = np.mean(windows.unlabelled(i).values ** 2) or 1
        records["params"][:, 1] = records["presample"] = records["next_variance"] = squares
        records["status"][~((squares > 1e-200) & (squares < 1e200))] = Status.OUT_OF_RANGE
        return FittedModels(records, setup, windows, wanted=chosen)

    def walk(self, walk: Walk) -> ModelWalk:
        return ModelWalk.of(self.fit(walk.windows, None, walk.run), walk)


def asset_forecaster(spec: Spec) -> Forecaster:
    """Return the model with its stand-ins: the Gaussian likelihood, then a constant variance."""
    forecaster = forecaster_of(spec, None)
    if isinstance(forecaster, ModelForecaster):
        first = ModelForecaster(forecaster.setup, rejects_poor_fits=True, is_held_near_garch=False)
        forecaster = Fallback(first, replace(first, setup=first.setup.by(QMLE())), "stand-in")
    return Fallback(forecaster, ConstantVariance(), "stand-in")


def needs_stand_in(fitted: Fitted) -> Mask:
    """Tell in which columns the model that was asked for failed."""
    used = [part.fitted.usable for part in fitted.parts if part.stand_in == "stand-in"]
    return np.asarray(np.any([np.zeros(len(fitted.usable), bool), *used], axis=0))
