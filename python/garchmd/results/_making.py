"""The ways in which a fit comes to be."""

import math
from typing import Any

import numpy as np

from garchc.base.records import Flag, record_type
from garchmd.base import Array, DataError, read_only, warn
from garchmd.data import Series, as_series
from garchmd.estimators import Given, Setup, check_presample_for, solve_as_in_batch
from garchmd.forecast import FittedModel, raise_if_failed
from garchmd.notes import alarms
from garchmd.processes import Family, Model
from garchmd.results._fit import Fit


def announced(state: FittedModel) -> Fit:
    """Warn of what is gravely wrong with a fit, and return it."""
    for note in alarms(state):
        warn(note.message, note.code)
    return Fit(state)


def fit_quietly(series: Series, setup: Setup, prefix: str = "", dropped: int = 0) -> Fit:
    """Fit a series as a batch would, without warnings. `prefix` leads an error's message."""
    row = solve_as_in_batch(setup, series.values, *series.inputs)
    raise_if_failed(int(row["status"]), series, setup, prefix)
    return Fit(FittedModel(row, setup, series, dropped))


def _looks_like_prices(values: Array) -> bool:
    """Apply the core's rule, for series that do not pass through it."""
    x = values - values.mean()
    return len(x) >= 30 and x[1:] @ x[:-1] > (0.5 if values.min() > 0 else 0.9) * (x @ x)


def filter_returns(model: Model, returns: Any, presample: str | float) -> Fit:
    """Do the work of a model's `filter`."""
    series, given = as_series(returns)[0], Given(model.dist, presample)
    if not len(series):
        raise DataError("the series is empty", "too_short")
    setup = Setup(given, Family.of(model), True)
    check_presample_for(given.presample, setup.family)
    rows = np.zeros(1, record_type(len(setup.slots), True))
    rows["params"] = (
        model.mu,
        *model.param_values.values(),
        *(getattr(model.dist, name) for name in model.dist.SHAPES),
    )
    rows["std_err"] = rows["loglikelihood"] = rows["persistence_error"] = math.nan
    rows["nobs"], rows["zeros"] = len(series), np.count_nonzero(series.values == 0)
    with np.errstate(over="ignore", invalid="ignore"):
        rows["presample"] = given.presample_variance(model, series.values)
        rows["flags"] = Flag.LIKE_PRICES * int(_looks_like_prices(series.values))
    variances, ending, _ = setup.filter(rows[0], series)
    rows["next_variance"], rows["persistence"] = ending[0], model.persistence
    if not math.isfinite(ending[0]):
        raise DataError(
            "the variance overflows; check that beta < 1 and the returns' units", "overflow"
        )
    if not variances.min() > 1e-270:
        raise DataError("the variance falls to zero, since the returns do", "no_variation")
    return announced(FittedModel(read_only(rows)[0], setup, series))
