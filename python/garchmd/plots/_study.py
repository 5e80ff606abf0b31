"""The plot of a Monte Carlo study."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from garchmd.base import Array, number
from garchmd.plots._canvas import (
    BLUE,
    PALE_BLUE,
    REFERENCE_LINE,
    Axes,
    Figure,
    figure_of,
    finish,
    several_axes,
)

SHARES = (0.05, 0.25, 0.5, 0.75, 0.95)
_BOX: dict[str, Any] = {"color": PALE_BLUE, "linewidth": 12, "solid_capstyle": "butt"}


def plot_study(
    axes: Sequence[Axes] | None,
    estimates: Mapping[str, Mapping[str, Array]],
    truth: Mapping[str, float],
) -> Figure:
    """Draw quantiles by parameter and method, since estimates pile up on the boundaries."""
    labels = list(next(iter(estimates.values())))
    letters = "".join(chr(ord("a") + i) for i in range(len(estimates)))
    panels = several_axes(axes, letters, (1 + 3 * len(estimates), 1.8 + 0.5 * len(labels)))
    for ax, (name, by_method) in zip(panels, estimates.items(), strict=True):
        for row, values in enumerate(by_method.values()):
            if not len(values):
                continue
            low, left, median, right, high = np.quantile(values, SHARES)
            ax.plot([low, high], [row, row], color=BLUE, linewidth=1)
            ax.plot([left, right], [row, row], **_BOX)
            ax.plot(median, row, "o", color=BLUE, markersize=5)
        title = name
        if math.isfinite(true := truth.get(name, math.nan)):
            ax.axvline(true, **REFERENCE_LINE)
            title += f" (true: {true:.4g})"
        ax.set_yticks(range(len(labels)), [number(label) for label in labels], parse_math=False)
        ax.set_ylim(len(labels) - 0.4, -0.6)
        ax.set_xlabel("Median, middle 50% and 90%")
        finish(ax, title)
    return figure_of(panels[0])
