"""The plots of a forecast, a news impact curve, a backtest and a lag profile."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from garchmd.base import Array, percent
from garchmd.data import Series
from garchmd.plots._canvas import (
    AMBER,
    BLUE,
    GREY,
    RED,
    REFERENCE_LINE,
    Axes,
    Figure,
    figure_of,
    finish,
    one_axes,
    several_axes,
    whole_ticks,
)
from garchmd.plots._time import COLUMNS, draw_line, draw_returns, extremes, time_axis

MAX_MARKED = 30  # steps of a forecast that each get a dot. More would merge into a thick line.


def draw_forecast(ax: Axes, volatility: Array, long_run_variance: float) -> None:
    """Draw the volatility of each coming return, and the level that it tends to."""
    steps, top = np.arange(1, len(volatility) + 1), float(volatility.max())
    marked = None if len(steps) <= MAX_MARKED else [0]
    ax.plot(steps, volatility, "o-", color=BLUE, markersize=4, markevery=marked, label="Forecast")
    if math.isfinite(long_run_variance):
        level = math.sqrt(long_run_variance)
        ax.axhline(level, label="Long-run level", **REFERENCE_LINE)
        top = max(top, level)
    ax.set_ylim(0, 1.15 * top)  # from zero, or a change in the last digit would look dramatic
    whole_ticks(ax)
    ax.set(xlabel="Steps ahead", ylabel="Volatility")


def plot_news_impact(ax: Axes | None, shocks: Array, variances: Array, label: str) -> Axes:
    """Draw the next variance against the shock."""
    ax = one_axes(ax, (7, 4))
    colour = (BLUE, RED, AMBER, GREY)[len(ax.lines) % 4]
    ax.plot(shocks, variances, color=colour, linewidth=1.8, label=label)
    ax.set(xlabel="Shock (return less its mean)", ylabel="Next variance")
    ax.set_ylim(0, 1.05 * max(float(np.max(line.get_ydata())) for line in ax.lines))
    return finish(ax, "News impact", legend="upper center")


def draw_exceptions(
    ax: Axes, series: Series, floor: Array, level: float, columns: int = COLUMNS, sign: int = 1
) -> None:
    """Draw the last returns, their limit, and those beyond it: below it for a `sign` of 1."""
    x, returns = time_axis(ax, series)[-len(floor) :], series.values[-len(floor) :]
    draw_returns(ax, x, returns, columns)
    label = f"{percent(level)} Value at Risk, as a return"
    draw_line(ax, x, floor, columns, color=BLUE, linewidth=1, label=label)
    hits = np.flatnonzero(sign * (returns - floor) < 0)
    kept, label = hits[extremes(returns[hits], columns // 2)], f"Exceptions ({len(hits):,})"
    ax.plot(x[kept], returns[kept], "o", color=RED, markersize=3, label=label)


def plot_lag_profile(
    axes: Sequence[Axes] | None, lags: NDArray[Any], lines: Mapping[str, Array]
) -> Figure:
    """Draw three estimates and two risk figures against the lags."""
    estimates, risk = several_axes(axes, "ab", (10, 4))
    order, colours = np.argsort(lags), (BLUE, GREY, AMBER, RED, BLUE)
    for i, ((label, values), colour) in enumerate(zip(lines.items(), colours, strict=True)):
        ax = estimates if i < 3 else risk
        ax.plot(lags[order], values[order], "o-", color=colour, markersize=3, label=label)
    for ax, label in ((estimates, "Estimate"), (risk, "Loss, in the units of the returns")):
        ax.set(xlabel="Lags", ylabel=label)
        whole_ticks(ax)
    finish(estimates, "Minimum distance estimates", legend="best")
    finish(risk, "One-step risk at 99%", legend="best")
    return figure_of(estimates)
