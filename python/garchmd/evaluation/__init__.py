"""How good forecasts have been: rolling forecasts, backtests, comparisons and lag profiles."""

from garchmd.evaluation._backtest import SIGNIFICANCE, TOO_FEW, Backtest, draw_backtest
from garchmd.evaluation._comparison import COMPARED_MODELS, Comparison, compare, draw_comparison
from garchmd.evaluation._given import backtest
from garchmd.evaluation._lag_profile import LagProfile, lag_profile
from garchmd.evaluation._refitting import rolling, rolling_many
from garchmd.evaluation._risk_tests import BASEL_WINDOW
from garchmd.evaluation._rolling import Rolling
