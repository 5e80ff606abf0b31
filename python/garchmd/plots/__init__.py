"""Drawing, from plain arrays. Matplotlib is loaded on first use."""

from garchmd.plots._canvas import AMBER
from garchmd.plots._canvas import BLUE
from garchmd.plots._time import COLUMNS
from garchmd.plots._canvas import GREY
from garchmd.plots._canvas import RED
from garchmd.plots._breaks import draw_breaks
from garchmd.plots._risk import draw_forecast
from garchmd.plots._time import draw_line
from garchmd.plots._time import draw_returns
from garchmd.plots._risk import draw_rolling
from garchmd.plots._canvas import figure_of
from garchmd.plots._canvas import finish
from garchmd.plots._breaks import mark_breaks
from garchmd.plots._canvas import one_axes
from garchmd.plots._breaks import plot_breaks
from garchmd.plots._risk import plot_forecast
from garchmd.plots._risk import plot_lag_profile
from garchmd.plots._breaks import plot_monitor
from garchmd.plots._risk import plot_rolling
from garchmd.plots._study import plot_study
from garchmd.plots._canvas import several_axes
from garchmd.plots._canvas import tidy
from garchmd.plots._time import time_axis
from garchmd.plots._canvas import whole_ticks

__all__ = ['AMBER', 'BLUE', 'COLUMNS', 'GREY', 'RED', 'draw_breaks', 'draw_forecast', 'draw_line', 'draw_returns', 'draw_rolling', 'figure_of', 'finish', 'mark_breaks', 'one_axes', 'plot_breaks', 'plot_forecast', 'plot_lag_profile', 'plot_monitor', 'plot_rolling', 'plot_study', 'several_axes', 'tidy', 'time_axis', 'whole_ticks']
