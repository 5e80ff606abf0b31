"""Measures of a single series: a file of data, or each of many simulated paths."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from garchmd.app.papers._catalogue import Spec
from garchmd.app.papers._measure import Measured, Settings, estimator, model, summarise
from garchmd.base import Array
from garchmd.breaks import Monitor, hurst, monitor, spectral_test
from garchmd.data import Series
from garchmd.fitting import setup_of
from garchmd.forecast import fit_one
from garchmd.io import read_returns
from garchmd.processes import BURN, Paths
from garchmd.results import Fit
from garchmd.studies import parse_process


def _fit(returns: Array, spec: Spec) -> Fit:
    return Fit(
        fit_one(Series(returns - returns.mean()), setup_of(estimator(spec), "garch", "zero"))
    )


def _estimate(returns: Array, span: slice, spec: Spec) -> float:
    fit = _fit(returns[span], spec)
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


def _monitor(returns: Array, span: slice, spec: Spec) -> tuple[Monitor, int]:
    """Monitor the windows that end within the span; also return where the first begins."""
    window = spec["options"]["window"]
    first = max(span.start + 1 - window, 0)
    return monitor(returns[first : span.stop], model(spec), window=window, progress=False), first


def _share_above(returns: Array, span: slice, spec: Spec) -> float:
    found, _ = _monitor(returns, span, spec)
    return float(np.mean(found.statistic > found.upper))


def _share_below(returns: Array, span: slice, spec: Spec) -> float:
    found, _ = _monitor(returns, span, spec)
    return float(np.mean(found.statistic < found.lower))


def _first_day(returns: Array, span: slice, spec: Spec) -> float:
    """Return the first day, counted from 1, on which the monitor's alarm is as asked."""
    found, first = _monitor(returns, span, spec)
    days = found.positions[(found.statistic > found.upper) == spec["options"]["alarm"]]
    return float(first + days[0] + 1) if len(days) else math.nan


QUANTITIES: dict[str, Callable[[Array, slice, Spec], float]] = {
    "count": lambda returns, span, spec: len(returns[span]),
    "estimate": _estimate,
    "hurst": _hurst,
    "last_statistic": _last_statistic,
    "share_above": _share_above,
    "share_below": _share_below,
    "first_day": _first_day,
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


def read_data(data: Spec, settings: Settings) -> tuple[Array, Any]:
    """Return the log returns of a design's period, as fractions, and their dates."""
    assert settings.folder is not None  # the runner has checked
    path, first, last = settings.folder / data["file"], *map(np.datetime64, data["period"])
    found = read_returns(path, data["column"], data["kind"])
    if found.dates is None or found.dates[0] > first or found.dates[-1] < last:
        raise ValueError(f"{path} must have dated rows from {first} to {last}")
    inside = (found.dates >= first) & (found.dates <= last)
    return found.values[inside] / (100 if data["kind"] == "prices" else 1), found.dates[inside]


def measure_data(specs: Sequence[Spec], settings: Settings) -> list[Measured]:
    """Measure a real series, which leaves no Monte Carlo error."""
    returns, dates = read_data(specs[0]["data"], settings)
    return [Measured(_quantity(returns, spec, dates)) for spec in specs]
