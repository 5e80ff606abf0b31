"""The recommended forecast: several models, averaged."""

from collections.abc import Sequence
from typing import Any, cast

from garchmd.base import warn_of, warning_once
from garchmd.data import Separate, is_auto, own_ranges
from garchmd.estimators import Estimator
from garchmd.fitting._options import series_for
from garchmd.fitting._recipe import BLEND_METHOD, named_blend, recommended_blend
from garchmd.forecast import FittedAverage, Run
from garchmd.notes import alarms
from garchmd.results import Blend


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
