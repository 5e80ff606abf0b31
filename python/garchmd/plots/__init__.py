"""Drawing, from plain arrays. Matplotlib is loaded on first use."""

from garchmd.plots._breaks import draw_breaks, draw_monitor, mark_breaks
from garchmd.plots._canvas import (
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
    tidy,
    whole_ticks,
)
from garchmd.plots._regimes import draw_regimes
from garchmd.plots._risk import draw_exceptions, draw_forecast, plot_lag_profile, plot_news_impact
from garchmd.plots._study import plot_study
from garchmd.plots._time import COLUMNS, draw_line, draw_returns, time_axis
