"""The recommended forecast: several models, averaged."""

from collections.abc import Sequence
from typing import Any

from garchmd.base import DataError, FrozenDict, warning_once
from garchmd.data import Series, is_auto, own_ranges
from garchmd.estimators import Estimator
from garchmd.fitting._recipe import (
    BLEND_METHOD,
    FEWEST_BLENDED,
    NONE_FITTED,
    Member,
    as_needed,
    left_out,
    named_members,
    recommended_members,
    riskmetrics,
    series_of,
    too_few,
)
from garchmd.forecast import cause
from garchmd.results import Blend, Fit, announced, fit_quietly, state_of


def _fitted(member: Member, series: Series, dropped: int) -> Fit:
    own = as_needed(series, member.setup)
    fit = fit_quietly(own, member.setup, dropped=dropped)
    if member.if_too_heavy and (not fit.converged or member.is_too_heavy(state_of(fit).row)):
        plain = fit_quietly(own, member.if_too_heavy, dropped=dropped)
        return plain if plain.converged else fit
    return fit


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
    members = recommended_members(*options) if models is None else named_members(models, *options)
    if is_declined and (named := [n for n, one in members.items() if one.setup.family.with_range]):
        raise ValueError(f"{named[0]} uses ranges, which ranges=None declines; drop one")
    series, dropped = series_of(members.values(), returns, ranges, missing)
    fits, notes = {}, [too_few(len(series))] * (len(series) < FEWEST_BLENDED)
    for name, member in () if notes else members.items():
        try:
            fit = _fitted(member, series, dropped)
        except DataError as error:
            notes.append(left_out(name, error))
            continue
        if fit.converged:
            fits[name] = fit
        else:
            status = int(state_of(fit).row["status"])
            notes.append(left_out(name, cause(status, fit.nobs, member.setup)))
    if not fits:
        fits["ewma"] = _fitted(riskmetrics(), series, dropped)
        notes += [NONE_FITTED] * (len(series) >= FEWEST_BLENDED)
    with warning_once():
        for fit in fits.values():
            announced(state_of(fit))
    return Blend(FrozenDict(fits), tuple(notes))
