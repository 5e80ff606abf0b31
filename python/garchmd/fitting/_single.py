"""Fitting or filtering one series."""

import math
from typing import Any

import numpy as np

from garchc.base.records import ROW, Flag
from garchmd.base import Array, DataError, choice, read_only, warn
from garchmd.estimators import (
    MEANS,
    OPTIMIZERS,
    Estimator,
    Given,
    as_estimator,
    solve,
    solve_as_in_batch,
)
from garchmd.family import Garch
from garchmd.results import Fit, State, alarms, raise_if_failed
from garchmd.series import Series, as_series


def has_constant_mean(mean: object) -> bool:
    """Check the `mean` option."""
    return choice("mean", mean, MEANS) == "constant"


def announced(state: State) -> Fit:
    """Warn of what is gravely wrong with a fit, and return it."""
    for note in alarms(state):
        warn(note.message, note.code)
    return Fit(state)


def fit(
    returns: Any,
    method: str | Estimator | None = None,
    *,
    mean: str = "constant",
    optimizer: str = "scipy",
    missing: str = "raise",
) -> Fit:
    """Fit GARCH(1,1) to one series.

    Parameters
    ----------
    returns : array-like
        At least 30 returns, oldest first and in any units: NumPy, a list, pandas, polars, Arrow,
        or the result of `read_returns`.
    method : str or estimator, optional
        `MDE`, `QMLE`, `Whittle` or `GMM`, or the name of one: "mde-auto" (the default), "mde"
        (the papers' ten lags), "qmle", "qmle-t", "qmle-ged", "whittle", "gmm1", "gmm2" or "gmm3".
    mean : {"constant", "zero"}
        Whether mu is estimated.
    optimizer : {"scipy", "native"}
        They agree to 1e-6. The native one is faster.
    missing : {"raise", "drop"}
        What to do with NaN.

    Returns
    -------
    Fit
        Read its `notes`.

    Raises
    ------
    DataError
        If the series is too short, does not vary, is not finite, or is not one series in time.

    Warns
    -----
    GarchWarning
        If the fit did not converge, is far worse than a constant variance or far from the
        likelihood's volatility, or the series looks like prices or their ratios or is out of order.

    Examples
    --------
    >>> returns = Garch(0.05, 0.08, 0.88).simulate(2000, seed=1)
    >>> fit(returns, "qmle").converged
    True
    """
    estimator, constant_mean = as_estimator(method), has_constant_mean(mean)
    choice("optimizer", optimizer, OPTIMIZERS)
    series, dropped = as_series(returns, choice("missing", missing, ("raise", "drop")))
    row = solve(estimator._plan(constant_mean, True), series.values, optimizer)
    raise_if_failed(int(row["status"]), series, estimator)
    return announced(State(row, estimator, constant_mean, series, dropped))


def fit_quietly(
    series: Series, estimator: Estimator, constant_mean: bool, prefix: str = "", dropped: int = 0
) -> Fit:
    """Fit a series as a batch would, without warnings. `prefix` leads an error's message."""
    row = solve_as_in_batch(estimator, constant_mean, series.values)
    raise_if_failed(int(row["status"]), series, estimator, prefix)
    return Fit(State(row, estimator, constant_mean, series, dropped))


def _looks_like_prices(values: Array) -> bool:
    """Apply the core's rule, for series that do not pass through it."""
    x = values - values.mean()
    return len(x) >= 30 and x[1:] @ x[:-1] > (0.5 if values.min() > 0 else 0.9) * (x @ x)


def filter_returns(model: Garch, returns: Any, presample: str | float) -> Fit:
    """Do the work of `Garch.filter`."""
    series, given = as_series(returns)[0], Given(model.dist, presample)
    if not len(series):
        raise DataError("the series is empty", "too_short")
    rows = np.zeros(1, ROW)
    with np.errstate(over="ignore", invalid="ignore"):
        rows["presample"] = before = given._presample(series.values, model.mu)
        variances = model._variances(series.values, model.omega + model.persistence * before)
        rows["flags"] = Flag.LIKE_PRICES * int(_looks_like_prices(series.values))
    if not math.isfinite(variances[-1]):
        raise DataError(
            "the variance overflows; check that beta < 1 and the returns' units", "overflow"
        )
    rows["params"] = *model._theta, getattr(model.dist, "nu", math.nan)
    rows["loglikelihood"], rows["next_variance"] = math.nan, variances[-1]
    rows["nobs"], rows["zeros"] = len(series), np.count_nonzero(series.values == 0)
    return announced(State(read_only(rows)[0], given, True, series))
