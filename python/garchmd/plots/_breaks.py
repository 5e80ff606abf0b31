"""The plots of a break test and of a monitor."""

from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from garchmd.base import percent
from garchmd.plots._canvas import AMBER, BLUE, RED, finish, one_axes
from garchmd.plots._time import COLUMNS, draw_line, draw_returns, extremes, time_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from garchmd.breaks import Breaks, Monitor


def mark_breaks(ax: "Axes", x: NDArray[Any], breaks: "Breaks") -> None:
    """Draw a vertical line at each break."""
    for i, position in enumerate(breaks.positions):
        label = None if i else "Possible break" if breaks.borderline else "Break"
        ax.axvline(x[position], color=RED, linestyle="--", linewidth=1.2, label=label)


def draw_breaks(ax: "Axes", breaks: "Breaks", columns: int = COLUMNS) -> None:
    """Draw the returns, the breaks, and each segment's mean plus and minus two deviations."""
    series = breaks.fit._state.sample
    x = time_axis(ax, series)
    draw_returns(ax, x, series.values, columns)
    for start, stop in pairwise((0, *breaks.positions, len(series))):
        part = series.values[start:stop]
        for sign in (1, -1):
            level = part.mean() + 2 * sign * part.std()
            label = "Mean ± 2 standard deviations" if (start, sign) == (0, 1) else None
            ax.plot(x[[start, stop - 1]], [level, level], color=BLUE, linewidth=1.6, label=label)
    mark_breaks(ax, x, breaks)


def plot_breaks(breaks: "Breaks", ax: "Axes | None" = None) -> "Axes":
    """Do the work of `Breaks.plot`."""
    ax, count = one_axes(ax), len(breaks.positions)
    draw_breaks(ax, breaks)
    found = f"{count or 'No'} break{'s' * (count > 1)} found"
    verdict = "Borderline evidence of a break" if breaks.borderline else found
    title = f"{verdict} (p-value {breaks.pvalue:.3f})"
    return finish(ax, title, breaks.fit._state.sample.name)


def plot_monitor(monitor: "Monitor", ax: "Axes | None" = None) -> "Axes":
    """Do the work of `Monitor.plot`."""
    ax, statistic = one_axes(ax), monitor.statistic
    x = time_axis(ax, monitor._series)[monitor.positions]
    draw_line(ax, x, statistic, COLUMNS, color=BLUE, linewidth=1.2, label="Statistic")
    label = f"Thresholds, each at {percent(monitor.level)}"
    ax.axhline(monitor.upper, color=AMBER, linestyle="--", linewidth=1.2, label=label)
    ax.axhline(monitor.lower, color=AMBER, linestyle="--", linewidth=1.2)
    # Points and not spans, which would hide a stretch of one window.
    rejected = np.flatnonzero(monitor.rejected)
    kept = rejected[extremes(statistic[rejected], COLUMNS)]
    ax.plot(x[kept], statistic[kept], "o", color=RED, markersize=3, label="Rejected")
    ax.set_ylabel("Kolmogorov-Smirnov statistic")
    title = f"The model on the {monitor.window:,} returns up to each point"
    return finish(ax, title, monitor._series.name)
