"""Risk over time and over lag counts: rolling forecasts, backtests and lag profiles."""
