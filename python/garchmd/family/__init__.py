"""The variance models. Importing one is what registers it."""

from garchmd.family._garch import Garch
from garchmd.family._processes import MarkovSwitching
from garchmd.family._processes import RandomShifts
from garchmd.family._processes import Segments
from garchmd.family._garch import model_acf
from garchmd.family._regions import plot_stationarity

__all__ = ['Garch', 'MarkovSwitching', 'RandomShifts', 'Segments', 'model_acf', 'plot_stationarity']
