"""Refitting through a series."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from garchc.base.records import MIN_LENGTH, Flag, Status
from garchmd.base import (
    MAX_LENGTH,
    Array,
    DataError,
    Note,
    check_flag,
    check_int,
    in_users_terms,
    progress_bar,
    read_only,
    set_frozen,
    thread_count,
    warn,
    warning_once,
)
from garchmd.data import (
    Series,
    is_auto,
    out_of_order,
    out_of_step,
    own_ranges,
    price_ratios,
    ratio_base,
)
from garchmd.estimators import Estimator, Setup, fit_windows
from garchmd.evaluation._rolling import Rolling, _Windows, spans_in_force
from garchmd.evaluation._rolling_blend import RollingBlend
from garchmd.fitting import (
    FEWEST_BLENDED,
    NONE_FITTED,
    Member,
    as_needed,
    left_out,
    recommended_members,
    riskmetrics,
    series_of,
    too_few,
)
from garchmd.models import regressors_of, setup_of, with_regressors
from garchmd.notes import FARTHEST, yardstick
from garchmd.processes import NOT_POSITIVE
from garchmd.results import Fits, warn_of_trouble


def _forecasts(
    fits: Fits, windows: _Windows, step: int
) -> tuple[NDArray[np.intp], Array, Array | None]:
    """Return the refit in force for each coming return, its variance, and its mean unless mu."""
    estimates, setup, first = fits._estimates, fits._setup, int(windows.stops[0])
    good, count = np.flatnonzero(fits.converged), len(windows.series) - first
    in_force, variance = np.full(count, -1), np.full(count, np.nan)
    in_force[good * step], variance[good * step] = good, estimates["next_variance"][good]
    in_force, has_terms = np.maximum.accumulate(in_force), bool(setup.family.terms)
    means = np.full(count, np.nan)
    for refit, span in spans_in_force(in_force) if len(good) < count or has_terms else ():
        if span.stop - span.start > 1 or has_terms:
            row, ahead = estimates[refit], windows.unlabelled(first + span.start, first + span.stop)
            state = setup.state_after(row, windows.sample(refit))
            variance[span], _, residuals = setup.advance(row, state, ahead)
            means[span] = ahead.values - residuals
    if setup.family.terms.variance_x:  # which may have left no positive variance to forecast with
        in_force[np.isnan(variance)] = -1
    return in_force, read_only(variance), read_only(means) if has_terms else None


def is_blend(model: object) -> bool:
    """Whether ``model=`` asks for the blend."""
    return isinstance(model, str) and model.strip().lower() == "blend"


def members_of(
    model: Any, method: Any, mean: Any, returns: Any, ranges: Any, *terms: Any
) -> dict[str, Member]:
    """Check what to fit for one ``model=``, which may be the blend."""
    if not is_blend(model):
        setup = setup_of(method, model, mean, not (ranges is None or is_auto(ranges)), *terms)
        return {setup.family.name: Member(setup)}
    if any(terms):
        raise ValueError("the blend takes no in_mean, x or variance_x; name one model")
    has_ranges = (own_ranges(returns) if is_auto(ranges) else ranges) is not None
    return recommended_members(method, mean, has_ranges)


def _only(roll: Rolling, days: NDArray[np.bool_]) -> Rolling:
    return replace(roll, _in_force=np.where(days, roll._in_force, -1), _known_tails={})


@dataclass(frozen=True, eq=False)
class Refitter:
    """One series and its windows. It fits each setup once, however often that is asked for."""

    series: Series
    window: int
    step: int
    expanding: bool
    threads: int | None
    progress: bool | None
    _done: dict[Setup, Rolling] = field(default_factory=dict)

    def __post_init__(self) -> None:
        window = check_int("window", self.window, MIN_LENGTH, MAX_LENGTH)
        step, expanding = (
            check_int("step", self.step, 1, MAX_LENGTH),
            check_flag("expanding", self.expanding),
        )
        set_frozen(self, window=window, step=step, expanding=expanding)
        if window >= len(self.series):
            raise DataError(
                f"a window of {window:,} leaves nothing to forecast in {len(self.series):,} "
                f"returns; shorten it{in_users_terms(' with window=', ' with --window')}",
                "too_short",
            )

    def _refitted(self, setup: Setup) -> Rolling:
        series, threads = as_needed(self.series, setup), thread_count(self.threads)
        stops = np.arange(self.window, len(series), self.step)
        if series.regressors is not None:
            setup = setup.centred_on(series.regressors[: self.window])
        starts = np.zeros_like(stops) if self.expanding else stops - self.window
        with progress_bar(self.progress, len(stops), f"Refitting {setup.family.name}") as tick:
            estimates = fit_windows(
                setup,
                series.values,
                starts,
                stops - starts,
                threads,
                tick=tick,
                ranges=series.ranges,
                regressors=series.regressors,
            )
        # A study wants such an estimate, but it must not make forecasts.
        estimates["status"][estimates["flags"] & Flag.POOR_FIT.value > 0] = Status.COLLAPSED
        windows = _Windows(series, starts, stops)
        names = (
            range(self.window, len(series), self.step)
            if series.index is None
            else series.index[stops]
        )
        fits = Fits(estimates, setup, names, windows)
        if not fits.converged.any():
            why = fits._cause(0)
            raise DataError(f"no window could be fitted: {why}", why.code)
        in_force, variance, means = _forecasts(fits, windows, self.step)
        lost = np.count_nonzero(np.maximum.accumulate(in_force) != in_force)
        note = Note("not_positive", f"{lost:,} forecasts are missing: {NOT_POSITIVE}.")
        about = fits, self.window, self.step, self.expanding, windows
        return Rolling(*about, in_force, variance, _own_notes=(note,) * bool(lost), _means=means)

    def _held_near_garch(self, roll: Rolling) -> Rolling:
        try:
            plain = self._refitted(yardstick(roll.fits._setup))._variance
        except DataError:
            return roll
        # fmin also catches a variance that has overflowed.
        held = np.fmax(np.fmin(roll._variance, plain * FARTHEST), plain / FARTHEST)
        held[~roll._made] = np.nan
        if not (count := np.count_nonzero((held != roll._variance) & roll._made)):
            return roll
        note = Note(
            "far_from_garch",
            f"{roll.fits._setup.family.title} ran away after large shocks. In {count:,} of "
            f"{len(held):,} forecasts its variance was held within a factor of {FARTHEST} of "
            "GARCH(1,1)'s.",
        )
        with np.errstate(all="ignore"):
            factors = held / roll._variance
        return replace(roll, _variance=read_only(held), _own_notes=(note,), _held_by=factors)

    def single(self, setup: Setup) -> Rolling:
        """Return one model's forecasts, and warn of what is wrong with them."""
        if setup in self._done:
            return self._done[setup]
        roll = self._refitted(setup)
        if setup.family.kind.MAY_RUN_AWAY:
            roll = self._held_near_garch(roll)
        series = roll._windows.series
        alarms = [out_of_order(series.dates), out_of_step(series), *roll._own_notes]
        levels = roll.fits._estimates["flags"] & Flag.LIKE_PRICES.value
        if not levels.any() and (base := ratio_base(series.values)):
            alarms.append(price_ratios(base))
        for note in filter(None, alarms):
            warn(note.message, note.code)
        warn_of_trouble(roll.fits, "windows")
        return self._done.setdefault(setup, roll)

    def _sharing(self, name: str, member: Member) -> dict[str, Rolling]:
        """Return a member's forecasts, and its stand-in's for the days that need one."""
        roll = self.single(member.setup)
        days = member.is_too_heavy(roll.fits._estimates)[roll._in_force] & roll._made
        if not (member.if_too_heavy and days.any()):
            return {name: roll}
        plain = self.single(member.if_too_heavy)
        days &= plain._made
        return {name: _only(roll, ~days), f"{name}, Gaussian": _only(plain, days)}

    def _blended(self, members: dict[str, Member]) -> Rolling:
        found: dict[str, Rolling] = {}
        notes = [too_few(self.window)] * (self.window < FEWEST_BLENDED)
        with warning_once():
            for name, member in () if notes else members.items():
                try:
                    found |= self._sharing(name, member)
                except DataError as error:
                    notes.append(left_out(name, error))
            if not found:
                found = {"ewma": self.single(riskmetrics().setup)}
                notes += [NONE_FITTED] * (self.window >= FEWEST_BLENDED)
        return RollingBlend.of(found, notes)

    def forecasts(self, members: dict[str, Member]) -> Rolling:
        """Return one model's, or those of a blend made as `blend` makes it."""
        first, *others = members.values()
        return self._blended(members) if others else self.single(first.setup)


def rolling(
    returns: Any,
    window: int = 1000,
    *,
    step: int = 1,
    expanding: bool = False,
    method: str | Estimator | None = None,
    model: str = "garch",
    mean: str = "constant",
    in_mean: str | None = None,
    x: Any = None,
    variance_x: Any = None,
    missing: str = "raise",
    ranges: Any = "auto",
    threads: int | None = None,
    progress: bool | None = None,
) -> Rolling:
    """Refit on a moving or expanding window, and forecast each next return.

    Parameters
    ----------
    returns : array-like
        One series, longer than the window.
    window : int
        The observations in each fit, or in the first if the window expands.
    step : int
        The observations between refits. In between, the filter carries on.
    expanding : bool
        Whether every window starts at the first observation.
    method, model, mean, in_mean, x, variance_x, missing
        As for `fit`. Each window gets the full search, so no fit inherits another's trouble.
        The model may also be "blend", as `blend` makes it by default.
    ranges : array-like, "auto" or None
        As for `fit`. With "auto" the blend alone uses those that `read_returns` found.
    threads, progress
        As for `fit_many`.

    Returns
    -------
    Rolling
        The fits, the variance forecasts, and their Value at Risk, shortfall and backtest.
    """
    given = regressors_of(x, variance_x)
    members = members_of(model, method, mean, returns, ranges, in_mean, given)
    series, _ = series_of(members.values(), returns, ranges, missing)
    series, _ = with_regressors(next(iter(members.values())).setup, returns, series, given, missing)
    return Refitter(series, window, step, expanding, threads, progress).forecasts(members)
