"""Getting axes to draw on, and the look that all plots share."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, cast

from garchmd.base import number, require

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
else:  # for annotations alone, since Matplotlib is optional and slow to load
    Axes = Figure = Any

# Blue against red and amber stays distinct under the common kinds of colour blindness.
BLUE, PALE_BLUE, RED, AMBER, GREY = "#1d5c96", "#cfe0f1", "#c0362c", "#c27c0e", "#8b95a1"
# The style of a level that the data are compared with, such as a threshold or a true value
REFERENCE_LINE: dict[str, Any] = {"color": AMBER, "linestyle": "--", "linewidth": 1.2}


def new_figure(width: float, height: float) -> Figure:
    """Open a figure through pyplot, so that ``plt.show()`` and notebooks display it."""
    pyplot = require("matplotlib.pyplot", "plotting", "plot")
    return cast("Figure", pyplot.figure(figsize=(width, height), layout="constrained"))


def _is_axes(candidate: object) -> bool:
    return isinstance(candidate, require("matplotlib.axes", "plotting", "plot").Axes)


def one_axes(ax: Axes | None, size: tuple[float, float] = (9, 4)) -> Axes:
    """Return the axes given, or those of a new figure."""
    if ax is None:
        return new_figure(*size).add_subplot()
    if not _is_axes(ax):
        raise TypeError(f"ax must be one matplotlib Axes, not {type(ax).__name__}")
    return ax


def several_axes(axes: Any, mosaic: str, size: tuple[float, float]) -> list[Axes]:
    """Return one Axes for each letter of `mosaic`: those given, or those of a new figure."""
    letters = sorted(set(mosaic) - {";"})
    if axes is None:
        panels = new_figure(*size).subplot_mosaic(mosaic)
        return [panels[letter] for letter in letters]
    wanted = f"axes must be a sequence of {len(letters)} matplotlib Axes"
    if _is_axes(axes) or not isinstance(axes, Iterable):
        raise TypeError(f"{wanted}, not one {type(axes).__name__}")
    given = list(getattr(axes, "flat", axes))
    for ax in given:
        if not _is_axes(ax):
            raise TypeError(f"{wanted}, but it holds a {type(ax).__name__}")
    if len(given) != len(letters):
        raise ValueError(f"{wanted}, not {len(given)}")
    if len({figure_of(ax) for ax in given}) > 1:
        raise ValueError(f"{wanted} of one figure")
    return given


def figure_of(ax: Axes) -> Figure:
    """Return the whole figure, even for axes in a subfigure."""
    return ax.figure.figure


def tidy(ax: Axes) -> None:
    """Keep two spines and a faint grid."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color=GREY, alpha=0.2, linewidth=0.6)
    ax.set_axisbelow(True)


def finish(ax: Axes, title: str, name: object = None, *, legend: str = "upper left") -> Axes:
    """Add the title, led by the series' name, and a legend of what has a label."""
    tidy(ax)
    # A name with two dollar signs is not a formula.
    ax.set_title(title if name is None else f"{number(str(name))}: {title}", parse_math=False)
    if ax.get_legend_handles_labels()[0]:
        place: Any = legend
        ax.legend(loc=place, fontsize="small", edgecolor="none", framealpha=0.85)
    return ax


def whole_ticks(ax: Axes) -> None:
    """Tick the horizontal axis at whole numbers only."""
    from matplotlib.ticker import MaxNLocator

    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
