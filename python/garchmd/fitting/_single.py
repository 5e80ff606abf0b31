"""Fitting one series: `fit` for one model, and `blend` for the average of several."""

from collections.abc import Sequence
from typing import Any, Literal, cast, overload

from garchmd.base import check_choice, warn_of, warning_once
from garchmd.data import Separate, is_auto, own_ranges
from garchmd.estimators import OPTIMIZERS, Estimator, solve
from garchmd.fitting._options import regressors_of, series_for, setup_of, with_regressors
from garchmd.fitting._recipe import (
    BLEND_METHOD,
    is_blend,
    named_blend,
    recommended_blend,
    refuse_terms,
)
from garchmd.forecast import FittedAverage, FittedModel, Run, raise_if_failed
from garchmd.notes import alarms
from garchmd.results import Blend, Fit, announced


@overload
def fit(returns: Any, method: Any = None, *, model: Literal["blend"], **options: Any) -> Blend: ...
@overload
def fit(returns: Any, method: Any = None, *, model: str = ..., **options: Any) -> Fit: ...
def fit(  # type: ignore[misc]
    returns: Any,
    method: str | Estimator | None = None,
    *,
    model: str = "garch",
    mean: str = "constant",
    in_mean: str | None = None,
    x: Any = None,
    variance_x: Any = None,
    optimizer: str = "scipy",
    missing: str = "raise",
    ranges: Any = ...,
    threads: int | None = None,
) -> Any:
    """Fit a model to one series.

    Parameters
    ----------
    returns : array-like
        At least 30 returns, oldest first and in any units: NumPy, a list, pandas, polars, Arrow,
        or the result of `read_returns`.
    method : str or estimator, optional
        `MDE`, `QMLE`, `Whittle` or `GMM`, or the name of one: "mde-auto", "mde" (the papers' ten
        lags), "qmle", "qmle-t", "qmle-ged", "qmle-skewt", "whittle", "gmm1", "gmm2" or "gmm3".
        The default is "mde-auto" for GARCH(1,1) with a constant or zero mean, and otherwise
        "qmle". The likelihood estimates a mean jointly; the others take it from least squares.
    model : str
        "garch", "garch(p,q)", "arch(p)", "gjr", "tarch", "igarch", "ewma", "egarch", "aparch",
        "qgarch", "figarch", "switching" or "switching(3)", in any letter case. p counts the
        alphas and q the betas. "blend" gives what `blend` does.
    mean : str
        "constant", "zero", "ar(p)", "ma(q)" or "arma(p,q)". mu is the mean, not an intercept.
    in_mean : {"variance", "volatility", "log"}, optional
        Adds kappa times that function of the variance to the mean.
    x, variance_x : array-like, frame or mapping, optional
        Regressors in the mean, and in the variance's omega. Row t goes with return t, and must
        be known before it. Where both sides have dates, the rows are matched by them.
    optimizer : {"scipy", "native"}
        They agree to 1e-6. The native one is faster.
    missing : {"raise", "drop"}
        What to do with NaN, and with a return whose regressors are missing.
    ranges : array-like or "auto", optional
        Each return's true range, from `true_range` or `Returns.ranges`, for "garch", "gjr" and
        "tarch". `params` then gains "range". "auto" takes those that `read_returns` found, if any.
    threads : int, optional
        Up to four share the search, and GARCH(1,1)'s likelihood, on 250,000 returns or more. By
        default OMP_NUM_THREADS, or the CPUs that the process may use. The result is the same.

    Returns
    -------
    Fit, or Blend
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
    if is_blend(model):
        refuse_terms(in_mean, x, variance_x)
        ranges, method = "auto" if ranges is ... else ranges, method or BLEND_METHOD
        return blend(returns, None, method, ranges=ranges, mean=mean, missing=missing)
    ranges = None if ranges is ... else ranges
    if ranges is not None and is_auto(ranges):
        ranges = own_ranges(returns)
    given = regressors_of(x, variance_x)
    setup = setup_of(method, model, mean, ranges is not None, in_mean, given)
    check_choice("optimizer", optimizer, OPTIMIZERS)
    series, dropped = series_for(setup.family.with_range, returns, ranges, missing)
    series, lacking = with_regressors(setup, returns, series, given, missing)
    setup = setup.centred_on(series.regressors) if given else setup
    record = solve(setup.plans[True], series.values, optimizer, *series.inputs, threads=threads)
    raise_if_failed(int(record["status"]), series, setup)
    return announced(FittedModel(record, setup, series, dropped + lacking))


def blend(
    returns: Any,
    models: Sequence[str] | None = None,
    method: str | Estimator = BLEND_METHOD,
    *,
    ranges: Any = "auto",
    mean: str = "constant",
    missing: str = "raise",
) -> Blend:
    """Fit several models and average their forecasts, which beats choosing one.

    Parameters
    ----------
    returns : array-like
        One series. With fewer than 250 returns the forecast is EWMA's, and a note says so.
    models : sequence of str, optional
        Each is fitted as by `fit`. One that fails is left out, with a note. The default is GJR,
        TARCH, FIGARCH with phi at 0.2, and EWMA with a decay of 0.94; there the first two take
        the Gaussian likelihood if the t's nu comes out below 4.
    method, mean, missing
        As for `fit`.
    ranges : array-like, "auto" or None
        True ranges, for the models that take them. "auto" uses those that `read_returns` found.

    Returns
    -------
    Blend
        With a fit's forecasts, risk, simulation, updating and saving.
    """
    is_declined, ranges = ranges is None, own_ranges(returns) if is_auto(ranges) else ranges
    options = method, mean, ranges is not None
    recipe = recommended_blend(*options) if models is None else named_blend(models, *options)
    if is_declined and (named := [name for name, one in recipe.average.members if one.uses_ranges]):
        raise ValueError(f"{named[0]} uses ranges, which ranges=None declines; drop one")
    series, dropped = series_for(recipe.uses_ranges, returns, ranges, missing)
    run = Run(threads=1, progress=False)
    fitted = recipe.fit(Separate([series], [dropped]), None, run).column(0)
    with warning_once():
        warn_of(note for part in fitted.parts for note in alarms(part.fitted))
    return Blend(cast(FittedAverage, fitted))
