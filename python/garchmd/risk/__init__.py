"""Risk over time and over lag counts: rolling forecasts, backtests and lag profiles."""

from garchmd.risk._backtest import BASEL_WINDOW
from garchmd.risk._backtest import Backtest
from garchmd.risk._lag_profile import LagProfile
from garchmd.risk._rolling import Rolling
from garchmd.risk._backtest import SIGNIFICANCE
from garchmd.risk._backtest import TOO_FEW
from garchmd.risk._lag_profile import lag_profile
from garchmd.risk._rolling import rolling
from garchmd.risk._backtest import step_within

__all__ = ['BASEL_WINDOW', 'Backtest', 'LagProfile', 'Rolling', 'SIGNIFICANCE', 'TOO_FEW', 'lag_profile', 'rolling', 'step_within']
