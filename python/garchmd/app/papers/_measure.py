"""What every kind of measure is given, and what it returns."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import NormalDist

import numpy as np

from garchmd.app.papers._catalogue import Spec
from garchmd.base import Array
from garchmd.estimators import Estimator
from garchmd.models import Garch
from garchmd.studies import NOTHING, mean, median, parse_method, parse_process, root_mean, spread


@dataclass(frozen=True)
class Settings:
    """The choices of one run."""

    replications: int
    seed: int
    threads: int
    folder: Path | None


@dataclass(frozen=True)
class Measured:
    """A figure, its Monte Carlo error, and the replications that gave no value for it."""

    value: float
    error: float = math.nan
    missing: int = 0


def _mad(values: Array) -> tuple[float, float]:
    """Return the median absolute deviation, scaled to equal a normal's standard deviation."""
    if not len(values):
        return NOTHING
    return median(np.abs(values - np.median(values)) / NormalDist().inv_cdf(0.75))


STATISTICS: dict[str, Callable[[Array], tuple[float, float]]] = {
    "mean": mean,
    "median": median,
    "spread": spread,
    "mad": _mad,
    "mean_square": lambda values: mean(values**2),
    "root_mean_square": lambda values: root_mean(values**2),
}


def summarise(values: Array, spec: Spec) -> Measured:
    """Reduce one value for each replication, NaN where there is none, to a cell's statistic."""
    present = values[~np.isnan(values)]
    return Measured(*STATISTICS[spec["statistic"]](present), len(values) - len(present))


def estimator(spec: Spec) -> Estimator:
    """Build the entry of `methods` that a cell's `method` names.

    A `pilot` or `fixed` of "true" stands for the simulated model's own parameters.
    """
    options = dict(spec["methods"][spec["method"]])
    if options.get("pilot") == "true":
        options["pilot"] = (spec["process"]["alpha"], spec["process"]["beta"])
    if options.get("fixed") == "true":
        options["fixed"] = {name: spec["process"][name] for name in ("omega", "alpha", "beta")}
    return parse_method(options)


def model(spec: Spec) -> Garch:
    """Build a cell's `model`: one that is tested or analysed, not simulated."""
    process = parse_process(spec["model"])
    if not isinstance(process, Garch):
        raise TypeError("a cell's model cannot have regimes or shifts")
    return process
