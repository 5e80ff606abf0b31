"""Risk over time and over lag counts: rolling forecasts, backtests and lag profiles."""

from garchmd.evaluation._ahead import LONGEST
from garchmd.evaluation._backtest import (
    BASEL_WINDOW,
    SIGNIFICANCE,
    TOO_FEW,
    Backtest,
    backtest,
    step_within,
)
from garchmd.evaluation._compare import COMPARED_MODELS, Comparison, compare, draw_comparison
from garchmd.evaluation._lag_profile import LagProfile, lag_profile
from garchmd.evaluation._recommended import MOST_RECENT, Recommended, paths_for, recommend
from garchmd.evaluation._refitting import is_blend, rolling
from garchmd.evaluation._rolling import Rolling, draw_rolling
from garchmd.evaluation._rolling_many import rolling_many
