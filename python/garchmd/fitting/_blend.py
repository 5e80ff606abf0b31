"""The recommended forecast: several models, averaged."""

from collections.abc import Sequence
from typing import Any

from garchmd.base import DataError, FrozenDict, Note, warning_once
from garchmd.estimators import QMLE, Estimator, Setup
from garchmd.family import as_family, series_for, setup_of
from garchmd.results import Blend, announced, cause, fit_quietly, state_of
from garchmd.series import Series, is_auto, own_ranges

MEMBERS = ("gjr", "tarch", "figarch")
BLEND_METHOD = "qmle-t"
FEWEST_BLENDED = 250
# Nothing is estimated: RiskMetrics' decay, and tails as heavy as those of most daily returns.
_SIMPLE = QMLE("t", presample="backcast", fixed={"decay": 0.94, "nu": 6})
_INSTEAD = (
    "The forecast is a moving average of squared returns (EWMA, decay 0.94) with t(6) shocks."
)
NONE_FITTED = Note("simple_forecast", f"No member could be fitted. {_INSTEAD}")


def members(models: Any, method: Any, mean: Any, with_range: bool) -> dict[str, Setup]:
    """Check what to blend. Every model that can take ranges does."""
    if isinstance(models, str) or not isinstance(models, Sequence) or not models:
        raise TypeError(f'models must be a list of names such as ["gjr", "tarch"], not {models!r}')
    found = {}
    for family in map(as_family, models):
        if family.name in found:
            raise ValueError(f"models has {family.name!r} twice")
        found[family.name] = setup_of(method, family, mean, with_range and family.kind._TAKES_RANGE)
    return found


def simple_member() -> dict[str, Setup]:
    """Return what stands in where the members cannot be estimated."""
    return {"ewma": setup_of(_SIMPLE, "ewma", "zero")}


def too_few(count: int) -> Note:
    """Say that it does."""
    return Note(
        "simple_forecast",
        f"{count:,} returns are too few to estimate a blend, which takes {FEWEST_BLENDED}. "
        + _INSTEAD,
    )


def left_out(name: str, why: object) -> Note:
    """Say that a model could not be used."""
    return Note("member_failed", f"{name} was left out: {str(why).rstrip('.')}.")


def series_of(
    setups: Sequence[Setup], returns: Any, ranges: Any, missing: Any
) -> tuple[Series, int]:
    """Return the series, with its ranges if any of the setups weighs them."""
    family = max((setup.family for setup in setups), key=lambda family: family.with_range)
    return series_for(family, returns, ranges, missing)


def as_needed(series: Series, setup: Setup) -> Series:
    """Leave the ranges out for a model without them."""
    return series if setup.family.with_range else series.without_ranges()


def blend(
    returns: Any,
    models: Sequence[str] = MEMBERS,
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
    models : sequence of str
        As for `fit`. One that fails is left out, with a note.
    method, mean, missing
        As for `fit`.
    ranges : array-like, "auto" or None
        True ranges, for the models that take them. "auto" uses those that `read_returns` found.

    Returns
    -------
    Blend
        With a fit's forecasts, risk, simulation, updating and saving.
    """
    ranges = own_ranges(returns) if is_auto(ranges) else ranges
    setups = members(models, method, mean, ranges is not None)
    series, dropped = series_of(list(setups.values()), returns, ranges, missing)
    fits, notes = {}, [too_few(len(series))] * (len(series) < FEWEST_BLENDED)
    for name, setup in () if notes else setups.items():
        try:
            fit = fit_quietly(as_needed(series, setup), setup, dropped=dropped)
        except DataError as error:
            notes.append(left_out(name, error))
            continue
        if fit.converged:
            fits[name] = fit
        else:
            notes.append(left_out(name, cause(int(state_of(fit).row["status"]), fit.nobs, setup)))
    if not fits:
        ((name, setup),) = simple_member().items()
        fits[name] = fit_quietly(as_needed(series, setup), setup, dropped=dropped)
        if len(series) >= FEWEST_BLENDED:
            notes.append(NONE_FITTED)
    with warning_once():
        for fit in fits.values():
            announced(state_of(fit))
    return Blend(FrozenDict(fits), tuple(notes))
