"""Fits whose parameters are given, and not estimated."""

import math
from typing import Any

import numpy as np

from garchc.base.records import MIN_LENGTH, Flag, record_type
from garchmd.base import Array, DataError, read_only
from garchmd.data import Separate, Windows, as_series
from garchmd.estimators import Estimates, Given, Setup, check_presample_for
from garchmd.forecast import FittedModel
from garchmd.processes import Family, Model
from garchmd.results._fit import Fit, announced


def given_records(setup: Setup, params: Any, windows: Windows) -> Estimates:
    """Start the records of these parameters on each window. They have no standard errors."""
    records = np.zeros(len(windows), record_type(len(setup.slots), True))
    records["params"], records["nobs"] = params, windows.lengths
    records["std_err"] = records["loglikelihood"] = records["persistence_error"] = math.nan
    zeros = np.append(0, np.cumsum(windows.series.values == 0))
    records["zeros"] = zeros[windows.starts + windows.lengths] - zeros[windows.starts]
    return records


def _looks_like_prices(values: Array) -> bool:
    """Apply the core's rule, for series that do not pass through it: a high autocorrelation."""
    x = values - values.mean()
    return len(x) >= MIN_LENGTH and x[1:] @ x[:-1] > (0.5 if values.min() > 0 else 0.9) * (x @ x)


def filter_returns(model: Model, returns: Any, presample: str | float) -> Fit:
    """Do the work of a model's `filter`."""
    series, given = as_series(returns)[0], Given(model.dist, presample)
    if not len(series):
        raise DataError("the series is empty", "too_short")
    setup = Setup(given, Family.of(model), constant_mean=True)
    check_presample_for(given.presample, setup.family)
    shapes = [getattr(model.dist, name) for name in model.dist.SHAPES]
    params = [model.mu, *model.param_values.values(), *shapes]
    records = given_records(setup, params, Separate([series]))
    with np.errstate(over="ignore", invalid="ignore"):
        records["presample"] = given.presample_variance(model, series.values)
        records["flags"] = Flag.LIKE_PRICES if _looks_like_prices(series.values) else 0
    variances, state, _ = setup.filter(records[0], series)
    records["next_variance"], records["persistence"] = state[0], model.persistence
    if not math.isfinite(state[0]):
        message = "the variance overflows; check that beta < 1 and the returns' units"
        raise DataError(message, "overflow")
    if not variances.min() > 1e-270:  # near the end of the floating-point numbers
        raise DataError("the variance falls to zero, since the returns do", "no_variation")
    return announced(FittedModel(read_only(records)[0], setup, series))
