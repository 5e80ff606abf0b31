"""The plot of a blend."""

from collections.abc import Mapping, Sequence

import numpy as np

from garchmd.base import Array
from garchmd.forecast import FittedModel
from garchmd.plots import (
    COLUMNS,
    Axes,
    Figure,
    draw_line,
    figure_of,
    finish,
    several_axes,
    time_axis,
)
from garchmd.results._plot import draw_bands


def plot_blend(
    members: Mapping[str, FittedModel], mu: Array, variances: Array, axes: Sequence[Axes] | None
) -> Figure:
    """Do the work of `Blend.plot`."""
    bands, paths = several_axes(axes, "a;b", (9, 7))
    series = next(iter(members.values())).history
    draw_bands(bands, series, mu, variances)
    finish(bands, "Returns and conditional volatility", series.name)
    x = time_axis(paths, series)
    for name, state in members.items():
        draw_line(paths, x, np.sqrt(state.variances), COLUMNS, linewidth=0.7, label=name)
    if len(members) > 1:
        draw_line(
            paths, x, np.sqrt(variances), COLUMNS, color="black", linewidth=1.2, label="blend"
        )
    paths.set(ylabel="Volatility", ylim=(0, None))
    finish(paths, "The members")
    return figure_of(bands)
