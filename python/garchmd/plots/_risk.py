"""The plots of a forecast, a rolling backtest and a lag profile."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from garchmd.base import percent
from garchmd.plots._canvas import (
    AMBER,
    BLUE,
    GREY,
    RED,
    figure_of,
    finish,
    one_axes,
    several_axes,
    whole_ticks,
)
from garchmd.plots._time import COLUMNS, draw_line, draw_returns, extremes, time_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from garchmd.model import Forecast
    from garchmd.risk import LagProfile, Rolling


def draw_forecast(ax: "Axes", forecast: "Forecast") -> None:
    """Draw the volatility of each coming return, and the level that it tends to."""
    volatility = forecast.volatility
    steps, top = np.arange(1, len(volatility) + 1), float(volatility.max())
    marked = None if len(steps) <= 30 else [0]
    ax.plot(steps, volatility, "o-", color=BLUE, markersize=4, markevery=marked, label="Forecast")
    if math.isfinite(forecast.long_run_variance):
        level = math.sqrt(forecast.long_run_variance)
        ax.axhline(level, color=AMBER, linestyle="--", linewidth=1.2, label="Long-run level")
        top = max(top, level)
    ax.set_ylim(0, 1.15 * top)  # from zero, or a change in the last digit would look dramatic
    whole_ticks(ax)
    ax.set(xlabel="Steps ahead", ylabel="Volatility")


def plot_forecast(forecast: "Forecast", ax: "Axes | None" = None) -> "Axes":
    """Do the work of `Forecast.plot`."""
    ax = one_axes(ax, (7, 4))
    draw_forecast(ax, forecast)
    return finish(ax, "Volatility forecast", legend="lower right")


def draw_rolling(
    ax: "Axes", rolling: "Rolling", level: float, method: str, columns: int = COLUMNS
) -> None:
    """Draw the returns, minus the Value at Risk, and the returns that fell below it."""
    floor, returns = -rolling._losses(level, method)[0], rolling._ahead.values
    x = time_axis(ax, rolling._windows.series)[rolling.window :]
    draw_returns(ax, x, returns, columns)
    label = f"{percent(level)} Value at Risk, as a return"
    draw_line(ax, x, floor, columns, color=BLUE, linewidth=1, label=label)
    hits = np.flatnonzero(returns < floor)
    kept, label = hits[extremes(returns[hits], columns // 2)], f"Exceptions ({len(hits):,})"
    ax.plot(x[kept], returns[kept], "o", color=RED, markersize=3, label=label)


def plot_rolling(
    rolling: "Rolling", ax: "Axes | None" = None, level: float = 0.99, method: str = "parametric"
) -> "Axes":
    """Do the work of `Rolling.plot`."""
    rolling._losses(level, method)  # a bad option should not leave an empty figure open
    ax = one_axes(ax)
    draw_rolling(ax, rolling, level, method)
    return finish(ax, f"Backtest of the {method} Value at Risk", rolling._ahead.name)


def plot_lag_profile(profile: "LagProfile", axes: "Sequence[Axes] | None" = None) -> "Figure":
    """Do the work of `LagProfile.plot`."""
    estimates, risk = several_axes(axes, "ab", (10, 4))
    order, params = np.argsort(profile.lags), profile.params
    for ax, label, values, colour in (
        (estimates, "persistence", profile.persistence, BLUE),
        (estimates, "beta", params["beta"], GREY),
        (estimates, "alpha", params["alpha"], AMBER),
        (risk, "Expected shortfall", profile.expected_shortfall(), RED),
        (risk, "Value at Risk", profile.value_at_risk(), BLUE),
    ):
        ax.plot(profile.lags[order], values[order], "o-", color=colour, markersize=3, label=label)
    for ax, label in ((estimates, "Estimate"), (risk, "Loss, in the units of the returns")):
        ax.set(xlabel="Lags", ylabel=label)
        whole_ticks(ax)
    finish(estimates, "Minimum distance estimates", legend="best")
    finish(risk, "One-step risk at 99%", legend="best")
    return figure_of(estimates)
