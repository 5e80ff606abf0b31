"""Risk over time and over lag counts: rolling forecasts, backtests and lag profiles."""

from garchmd.risk._backtest import BASEL_WINDOW, SIGNIFICANCE, TOO_FEW, Backtest, step_within
from garchmd.risk._compare import Comparison, compare
from garchmd.risk._lag_profile import LagProfile, lag_profile
from garchmd.risk._refitting import rolling
from garchmd.risk._rolling import Rolling, draw_rolling

__all__ = [
    "BASEL_WINDOW",
    "SIGNIFICANCE",
    "TOO_FEW",
    "Backtest",
    "Comparison",
    "LagProfile",
    "Rolling",
    "compare",
    "draw_rolling",
    "lag_profile",
    "rolling",
    "step_within",
]
