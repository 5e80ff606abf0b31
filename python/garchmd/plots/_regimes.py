"""The course of a switching model."""

import numpy as np

from garchmd.base import Array
from garchmd.data import Series
from garchmd.plots._canvas import Axes
from garchmd.plots._time import COLUMNS, draw_line, draw_returns, time_axis

COLOURS = "#2b6cb0", "#dd8a1e", "#9b2c2c"  # from calm to wild, and apart in grey too
BANDS = 500  # beyond so many returns, neighbours are averaged


def draw_regimes(
    above: Axes, below: Axes, series: Series, volatilities: Array, probabilities: Array
) -> None:
    """Draw the returns with twice each regime's volatility, and below them the probabilities."""
    x, size = time_axis(above, series), -(-len(series) // BANDS)
    colours = COLOURS[: len(probabilities)]
    labels = [f"Regime {k + 1}" for k in range(len(probabilities))]
    draw_returns(above, x, series.values, COLUMNS)
    for volatility, colour, label in zip(volatilities, colours, labels, strict=True):
        draw_line(above, x, 2 * volatility, COLUMNS, color=colour, linewidth=1, label=label)
    # A rare regime's variance can dwarf every return.
    reach = 1.3 * np.abs(series.values).max()
    above.set_ylim(top=min(above.get_ylim()[1], reach))
    starts = np.arange(0, len(series), size)
    means = np.add.reduceat(probabilities, starts, axis=1) / np.diff(starts, append=len(series))
    time_axis(below, series)
    below.stackplot(x[starts], means[::-1], colors=colours[::-1], linewidth=0)
    below.set(ylim=(0, 1), ylabel="Probability")
