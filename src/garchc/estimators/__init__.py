"""The estimators. Each finds the basin of its optimum, and reports on the solved point."""
