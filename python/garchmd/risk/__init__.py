"""Risk over time and over lag counts: rolling forecasts, backtests and lag profiles."""

from garchmd.risk._ahead import LONGEST
from garchmd.risk._backtest import (
    BASEL_WINDOW,
    SIGNIFICANCE,
    TOO_FEW,
    Backtest,
    backtest,
    step_within,
)
from garchmd.risk._compare import COMPARED_MODELS, Comparison, compare, draw_comparison
from garchmd.risk._lag_profile import LagProfile, lag_profile
from garchmd.risk._recommended import MOST_RECENT, Recommended, paths_for, recommend
from garchmd.risk._refitting import is_blend, rolling
from garchmd.risk._rolling import Rolling, draw_rolling
from garchmd.risk._rolling_many import rolling_many

__all__ = [
    "BASEL_WINDOW",
    "COMPARED_MODELS",
    "LONGEST",
    "MOST_RECENT",
    "SIGNIFICANCE",
    "TOO_FEW",
    "Backtest",
    "Comparison",
    "LagProfile",
    "Recommended",
    "Rolling",
    "backtest",
    "compare",
    "draw_comparison",
    "draw_rolling",
    "is_blend",
    "lag_profile",
    "paths_for",
    "recommend",
    "rolling",
    "rolling_many",
    "step_within",
]
