"""A user's own forecaster, checked at every step and given the package's interface."""

import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from garchmd.base import Array, DataError, progress_bar, warn, warning_once
from garchmd.data import Returns, Series, Windows
from garchmd.densities import Normal, sample_tail
from garchmd.forecast._interface import Fitted, Forecaster, Mask, Predictive
from garchmd.forecast._requests import Run, Tail
from garchmd.forecast._walk import Walk

FAR_OFF = 20  # beyond any model's error, and within the 100 of percent and fractions


@dataclass(frozen=True, eq=False)
class UserForecaster(Forecaster):
    """An object whose ``fit(returns)`` gives something with ``update`` and ``forecast``.

    `like` is what the caller passed as the returns. The object gets stretches of the same kind.
    """

    name: str
    forecaster: Any
    like: Any
    uses_ranges: bool = False

    def fit(self, windows: Windows, wanted: Mask | None, run: Run) -> Fitted:
        raise TypeError(f"{self.name!r} is no model of garchmd's; call its own fit")

    def walk(self, walk: Walk) -> "UserWalk":
        series, days = walk.windows.series, len(walk.positions)
        moments = np.empty((3, walk.horizon, days))
        fitted: Any = None  # the first day is a refit
        with progress_bar(walk.run.progress, days, self.name) as tick, warning_once():
            for day, position in enumerate(walk.positions.tolist()):
                refit = walk.refits[day]
                is_refit = position == walk.stops[refit]
                step = "fit" if is_refit else "update"
                try:
                    if is_refit:
                        fitted = self.forecaster.fit(self._as_given(walk.windows[refit]))
                        if fitted is None:
                            raise TypeError("fit returned None; end it with `return self`")
                    else:
                        updated = fitted.update(self._as_given(series[position - 1 : position]))
                        fitted = fitted if updated is None else updated  # it may change in place
                    step = "forecast"
                    moments[:, :, day] = _moments(fitted.forecast(walk.horizon), walk.horizon)
                except Exception as error:
                    date = (series.where if series.dates is None else series.label)(position)
                    fault = f"the forecaster {self.name!r} failed in its {step} for {date}"
                    message = f"{fault}: {type(error).__name__}: {error}"
                    raise DataError(message, "forecaster_failed") from error
                tick(1)
        sizes = np.abs(series.values[walk.positions]) / np.sqrt(moments[1, 0])
        if sizes.any() and not 1 / FAR_OFF < (ratio := np.median(sizes[sizes > 0])) < FAR_OFF:
            text = f"The returns are typically {ratio:.3g} times the volatility of {self.name!r}."
            warn(f"{text} It must forecast a variance, in their units.", "other_units")
        return UserWalk(self.name, walk, *moments)

    def _as_given(self, stretch: Series) -> Any:
        """Return a copy, so that the forecaster can neither change the returns nor see beyond."""
        values = stretch.values.copy()
        if not isinstance(self.like, Returns):
            return stretch.like(values, stretch.name) if stretch.is_pandas else values
        dates, ranges = copy.copy(stretch.dates), copy.copy(stretch.ranges)
        return Returns(values, dates, self.like.name, self.like.kind, ranges=ranges)


def _moments(forecast: Any, horizon: int) -> list[Array]:
    """Return the mean, the variance and the cumulative variance of a user's forecast.

    A bare array is taken as the variances.
    """

    def steps(name: str, default: Any, is_variance: bool = True) -> Array:
        given = getattr(forecast, name, forecast if default is None else None)
        # A method of that name, as arrays and frames have, is no forecast.
        is_absent = given is None or callable(given)
        values = np.atleast_1d(np.asarray(default if is_absent else given, float))
        if values.shape != (horizon,):
            raise ValueError(f"its {name} has the shape {values.shape}, and must have {(horizon,)}")
        if not (np.isfinite(values) & ((values > 0) | (not is_variance))).all():
            kind = "positive and finite" if is_variance else "finite"
            raise ValueError(f"its {name} must be {kind}, and is {values}")
        return values

    variance = steps("variance", None)
    mean = steps("mean", np.zeros(horizon), is_variance=False)
    return [mean, variance, steps("cumulative_variance", variance.cumsum())]


@dataclass(frozen=True, eq=False)
class UserWalk(Fitted):
    """What a user's forecaster gave on each day of a walk, with a row for each step ahead."""

    title: str
    walk: Walk
    means: Array
    variances: Array
    cumulative_variances: Array

    usable = property(lambda self: np.full(len(self.walk.positions), True))
    sample_sizes = property(lambda self: np.full(len(self.walk.positions), self.walk.window))

    def predict(self, horizon: int, regressors: Array | None = None) -> Predictive:
        if horizon > self.walk.horizon:
            fault = f"{self.title!r} was asked for {self.walk.horizon} steps only"
            raise ValueError(f"{fault}; pass horizon={horizon} to rolling")
        means, variances = self.means[:horizon], self.variances[:horizon]
        return GivenMoments(means, variances, self.cumulative_variances[:horizon], self.walk)


@dataclass(frozen=True, eq=False)
class GivenMoments(Predictive):
    """Forecasts that are known by their means and variances alone.

    Their parametric Value at Risk is the normal's. The filtered one takes the tail of the one-step
    shocks in each refit's window of the `walk`, at any horizon: a window has too few separate sums.
    """

    means: Array
    variances: Array
    cumulative_variances: Array
    walk: Walk | None = None

    horizon = property(lambda self: len(self.variances))
    mean = property(lambda self: self.means)
    variance = property(lambda self: self.variances)

    def error_variance(self, summed: bool) -> Array:
        return self.cumulative_variances if summed else self.variances

    def losses(self, tail: Tail) -> Array:
        drift, spread = self.means.sum(axis=0), np.sqrt(self.cumulative_variances[-1])
        tails = np.reshape(Normal().tail(tail.p, tail.sign), (2, 1))
        if (walk := self.walk) and tail.method == "filtered":
            first, later = np.split(walk.windows.series.values, [walk.window])
            # The first window has no forecasts, so its own standard deviation stands in for them.
            shocks = (later - self.means[0]) / np.sqrt(self.variances[0])
            z = np.append(first / (first.std() or 1), shocks)
            spans = zip(walk.windows.starts, walk.stops, strict=True)
            tails = np.transpose([sample_tail(z[a:b], tail.p, tail.sign) for a, b in spans])
            tails = tails[:, walk.refits]
        return np.asarray(-tail.sign * drift - spread * tails)


def sums_ahead(values: Array, horizon: int) -> Array:
    """Return the sum of each value and the next `horizon` - 1; NaN where those are yet to come."""
    padded = np.append(values, np.full(horizon - 1, np.nan))
    return np.asarray(sliding_window_view(padded, horizon).sum(axis=1))
