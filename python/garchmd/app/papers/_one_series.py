"""Measures of a single series: a file of data, or each of many simulated paths."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from garchmd.app.papers._catalogue import Spec
from garchmd.app.papers._measure import Measured, Settings, estimator, model, summarise
from garchmd.base import Array
from garchmd.breaks import hurst, monitor, spectral_test
from garchmd.data import Series
from garchmd.fitting import setup_of
from garchmd.forecast import fit_one
from garchmd.io import read_returns
from garchmd.processes import BURN, Paths
from garchmd.results import Fit
from garchmd.studies import parse_process


def _estimate(returns: Array, span: slice, spec: Spec) -> float:
    centred = Series(returns[span] - returns[span].mean())
    fit = Fit(fit_one(centred, setup_of(estimator(spec), "garch", "zero")))
    values = {
        **fit.params,
        "persistence": fit.persistence,
        "loglikelihood": fit.loglikelihood,
        "fourth_moment": float(np.mean(fit.std_resid**4)),
    }
    return values[spec["options"]["parameter"]] if fit.converged else math.nan


def _hurst(returns: Array, span: slice, spec: Spec) -> float:
    return hurst(np.abs(returns[span]), spec["options"]["slope_of"])


def _last_statistic(returns: Array, span: slice, spec: Spec) -> float:
    window = returns[: span.stop][-spec["options"]["window"] :]
    return spectral_test(window, model(spec)).statistic


def _monitored(returns: Array, span: slice, spec: Spec) -> float:
    """Monitor the windows that end within the span, and measure the alarms.

    A share counts the windows beyond one threshold. The "first_day", counted from 1, is the first
    on which the alarm at the upper threshold is on or off, as the cell's options ask.
    """
    window = spec["options"]["window"]
    first = max(span.start + 1 - window, 0)
    watch = monitor(returns[first : span.stop], model(spec), window=window, progress=False)
    above, below = watch.statistic > watch.upper, watch.statistic < watch.lower
    if spec["quantity"] != "first_day":
        return float(np.mean(above if spec["quantity"] == "share_above" else below))
    days = watch.positions[above == spec["options"]["alarm"]]
    return float(first + days[0] + 1) if len(days) else math.nan


QUANTITIES: dict[str, Callable[[Array, slice, Spec], float]] = {
    "count": lambda returns, span, spec: len(returns[span]),
    "estimate": _estimate,
    "hurst": _hurst,
    "last_statistic": _last_statistic,
    "share_above": _monitored,
    "share_below": _monitored,
    "first_day": _monitored,
}


def _quantity(returns: Array, spec: Spec, dates: Any = None) -> float:
    """Measure a cell's span: its first and last observation, each a date or a number from 1."""
    first, last = spec.get("span", (1, len(returns)))
    if not isinstance(first, int):
        first = int(np.searchsorted(dates, np.datetime64(first))) + 1
    if not isinstance(last, int):
        last = int(np.searchsorted(dates, np.datetime64(last), "right"))
    return QUANTITIES[spec["quantity"]](returns, slice(first - 1, last), spec)


def measure_paths(specs: Sequence[Spec], settings: Settings) -> list[Measured]:
    """Measure each simulated path in turn."""
    shared, values = specs[0], np.empty((len(specs), settings.replications))
    process = parse_process(shared["process"])
    paths = Paths(process, shared["n"], shared.get("burn", BURN), settings.seed)
    for i, (returns, _) in enumerate(paths.with_variances(settings.replications)):
        values[:, i] = [_quantity(returns, spec) for spec in specs]
    return [summarise(row, spec) for row, spec in zip(values, specs, strict=True)]


def measure_data(specs: Sequence[Spec], settings: Settings) -> list[Measured]:
    """Measure a real series over the design's period, in log returns as fractions."""
    data = specs[0]["data"]
    assert settings.folder is not None  # the runner has checked
    path, first, last = settings.folder / data["file"], *map(np.datetime64, data["period"])
    returns = read_returns(path, data["column"], data["kind"])
    if returns.dates is None or returns.dates[0] > first or returns.dates[-1] < last:
        raise ValueError(f"{path} must have dated rows from {first} to {last}")
    inside = (returns.dates >= first) & (returns.dates <= last)
    values = returns.values[inside] / (100 if data["kind"] == "prices" else 1)
    return [Measured(_quantity(values, spec, returns.dates[inside])) for spec in specs]
