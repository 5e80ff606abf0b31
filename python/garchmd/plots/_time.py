"""Series against time: the horizontal axis, and thinning what is too long to draw."""

from datetime import UTC
from typing import Any

import numpy as np
from numpy.typing import NDArray

from garchmd.base import Array
from garchmd.data import Series
from garchmd.plots._canvas import GREY, Axes

# Several times a screen's width, so that a plot can be zoomed before the thinning shows.
COLUMNS = 10_000


def time_axis(ax: Axes, series: Series) -> NDArray[Any]:
    """Prepare the horizontal axis, and return each observation's date or else its position."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
    from matplotlib.ticker import MaxNLocator, StrMethodFormatter

    ax.margins(x=0.005)
    inches = ax.bbox.width / ax.figure.dpi
    dates = series.dates
    if dates is None:
        ticks = max(int(inches), 3)
        ax.xaxis.set_major_locator(MaxNLocator(ticks, integer=True, steps=[1, 2, 2.5, 5, 10]))
        ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        ax.set_xlabel("Observation")
        return np.arange(len(series))
    if hasattr(dates, "to_timestamp"):
        dates = dates.to_timestamp()
    elif getattr(dates, "tz", None) is not None:
        dates = dates.tz_localize(None)  # show the clock time of the series' own zone
    locator: Any = AutoDateLocator
    formatter: Any = ConciseDateFormatter
    # Matplotlib takes dates without a zone for UTC; any other zone would shift their labels.
    ticker = locator(UTC, minticks=3, maxticks=max(int(1.6 * inches), 7))
    ax.xaxis.set_major_locator(ticker)
    ax.xaxis.set_major_formatter(formatter(ticker, UTC))
    return np.asarray(dates)


def extremes(values: Array, columns: int) -> NDArray[np.intp]:
    """Choose the points to draw: both ends, and the least and greatest of each column.

    A line through them looks like the whole line at that width, and loses no spike.
    """
    n = len(values)
    if n <= 2 * columns:
        return np.arange(n)
    size = -(-n // columns)
    blocks = np.pad(values, (0, -n % size), constant_values=np.nan).reshape(-1, size)
    missing, starts = np.isnan(blocks), np.arange(0, n, size)
    lows = np.where(missing, np.inf, blocks).argmin(axis=1)
    highs = np.where(missing, -np.inf, blocks).argmax(axis=1)
    return np.unique(np.concatenate([[0, n - 1], starts + lows, starts + highs]))


def draw_line(ax: Axes, x: NDArray[Any], y: Array, columns: int, **style: Any) -> None:
    """Draw a line, thinned if it is long."""
    kept = extremes(y, columns)
    ax.plot(x[kept], y[kept], **style)


def draw_returns(ax: Axes, x: NDArray[Any], returns: Array, columns: int) -> None:
    """Draw returns as the quiet background of a plot."""
    width = 0.5 if len(returns) > 300 else 0.9  # thinner where neighbours would overlap
    draw_line(ax, x, returns, columns, color=GREY, linewidth=width, label="Return")
    ax.set_ylabel("Return")
