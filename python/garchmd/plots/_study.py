"""The plot of a Monte Carlo study."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from garchmd.base import number
from garchmd.plots._canvas import AMBER, BLUE, PALE_BLUE, figure_of, finish, several_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from garchmd.studies import Study

SHARES = (0.05, 0.25, 0.5, 0.75, 0.95)


def plot_study(study: "Study", axes: "Sequence[Axes] | None" = None) -> "Figure":
    """Do the work of `Study.plot`: quantiles, since estimates pile up on the boundaries."""
    labels, truth = list(study), study.process._true_values()
    panels = several_axes(axes, "abc", (10, 1.8 + 0.5 * len(labels)))
    for ax, name in zip(panels, ("alpha", "beta", "persistence"), strict=True):
        for row, label in enumerate(labels):
            fits = study[label]
            values = fits.persistence if name == "persistence" else fits.params[name]
            if not fits.converged.any():
                continue
            found = np.quantile(values[fits.converged], SHARES)
            ax.plot(found[[0, 4]], [row, row], color=BLUE, linewidth=1)
            ax.plot(found[[1, 3]], [row, row], color=PALE_BLUE, linewidth=12, solid_capstyle="butt")
            ax.plot(found[2], row, "o", color=BLUE, markersize=5)
        title = name
        if math.isfinite(true := truth.get(name, math.nan)):
            ax.axvline(true, color=AMBER, linestyle="--", linewidth=1.2)
            title += f" (true: {true:.4g})"
        ax.set_yticks(range(len(labels)), [number(label) for label in labels], parse_math=False)
        ax.set_ylim(len(labels) - 0.4, -0.6)
        ax.set_xlabel("Median, middle 50% and 90%")
        finish(ax, title)
    return figure_of(panels[0])
