"""Fitting one series."""

from typing import Any

from garchmd.base import choice
from garchmd.estimators import OPTIMIZERS, Estimator, solve
from garchmd.family import series_for, setup_of
from garchmd.results import Fit, State, announced, raise_if_failed
from garchmd.series import is_auto, own_ranges


def fit(
    returns: Any,
    method: str | Estimator | None = None,
    *,
    model: str = "garch",
    mean: str = "constant",
    optimizer: str = "scipy",
    missing: str = "raise",
    ranges: Any = None,
) -> Fit:
    """Fit a model to one series.

    Parameters
    ----------
    returns : array-like
        At least 30 returns, oldest first and in any units: NumPy, a list, pandas, polars, Arrow,
        or the result of `read_returns`.
    method : str or estimator, optional
        `MDE`, `QMLE`, `Whittle` or `GMM`, or the name of one: "mde-auto", "mde" (the papers' ten
        lags), "qmle", "qmle-t", "qmle-ged", "qmle-skewt", "whittle", "gmm1", "gmm2" or "gmm3".
        The default is "mde-auto" for GARCH(1,1), and "qmle" for the other models.
    model : str
        "garch", "garch(p,q)", "arch(p)", "gjr", "tarch", "igarch", "ewma", "egarch", "aparch",
        "qgarch" or "figarch", in any letter case. p counts the alphas and q the betas.
    mean : {"constant", "zero"}
        Whether mu is estimated.
    optimizer : {"scipy", "native"}
        They agree to 1e-6. The native one is faster.
    missing : {"raise", "drop"}
        What to do with NaN.
    ranges : array-like or "auto", optional
        Each return's true range, from `true_range` or `Returns.ranges`, for "garch", "gjr" and
        "tarch". `params` then gains "range". "auto" takes those that `read_returns` found, if any.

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
    if ranges is not None and is_auto(ranges):
        ranges = own_ranges(returns)
    setup = setup_of(method, model, mean, ranges is not None)
    choice("optimizer", optimizer, OPTIMIZERS)
    series, dropped = series_for(setup.family, returns, ranges, missing)
    row = solve(setup.plans[True], series.values, optimizer, series.ranges)
    raise_if_failed(int(row["status"]), series, setup)
    return announced(State(row, setup, series, dropped))
