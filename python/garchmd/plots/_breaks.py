"""The plots of a break test and of a monitor."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from garchmd.base import Array, percent
from garchmd.data import Series
from garchmd.plots._canvas import BLUE, RED, REFERENCE_LINE, Axes
from garchmd.plots._time import COLUMNS, draw_line, draw_returns, extremes, time_axis


def mark_breaks(ax: Axes, x: NDArray[Any], positions: Sequence[int], borderline: bool) -> None:
    """Draw a vertical line at each break."""
    for i, position in enumerate(positions):
        label = None if i else "Possible break" if borderline else "Break"
        ax.axvline(x[position], color=RED, linestyle="--", linewidth=1.2, label=label)


def draw_breaks(
    ax: Axes, series: Series, positions: Sequence[int], borderline: bool, columns: int = COLUMNS
) -> None:
    """Draw the returns, the breaks, and each segment's mean plus and minus two deviations."""
    x = time_axis(ax, series)
    draw_returns(ax, x, series.values, columns)
    for start, stop in pairwise((0, *positions, len(series))):
        part = series.values[start:stop]
        for sign in (1, -1):
            level = part.mean() + 2 * sign * part.std()
            label = "Mean ± 2 standard deviations" if (start, sign) == (0, 1) else None
            ax.plot(x[[start, stop - 1]], [level, level], color=BLUE, linewidth=1.6, label=label)
    mark_breaks(ax, x, positions, borderline)


def draw_monitor(
    ax: Axes, x: NDArray[Any], statistic: Array, thresholds: Sequence[float], level: float
) -> None:
    """Draw a moving statistic between its lower and upper thresholds."""
    lower, upper = thresholds
    draw_line(ax, x, statistic, COLUMNS, color=BLUE, linewidth=1.2, label="Statistic")
    label = f"Thresholds, each at {percent(level)}"
    ax.axhline(upper, label=label, **REFERENCE_LINE)
    ax.axhline(lower, **REFERENCE_LINE)
    # Points and not spans, which would hide a stretch of one window.
    rejected = np.flatnonzero((statistic < lower) | (statistic > upper))
    kept = rejected[extremes(statistic[rejected], COLUMNS)]
    ax.plot(x[kept], statistic[kept], "o", color=RED, markersize=3, label="Rejected")
    ax.set_ylabel("Kolmogorov-Smirnov statistic")
