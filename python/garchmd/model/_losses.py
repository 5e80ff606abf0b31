"""Value at Risk and expected shortfall, as positive losses."""

import math
from collections.abc import Callable

import numpy as np

from garchmd.base import (
    MAX_HORIZON,
    MAX_PATHS,
    Array,
    choice,
    confidence,
    progress_bar,
    thread_count,
    whole,
)
from garchmd.model._model import Continuation, Model
from garchmd.model._paths import Paths, Seed, entropy
from garchmd.model._shocks import sample_tail

METHODS = ("parametric", "filtered")
PATHS = 100_000
MAX_STEPS = 10**10
MIN_TAIL = 10


def tail_losses(
    model: Model,
    state: Array,
    residuals: Callable[[], Array],
    level: float,
    horizon: int,
    method: str,
    paths: int = PATHS,
    seed: Seed = 0,
    threads: int | None = None,
    progress: bool | None = None,
) -> tuple[float, float]:
    """Return the Value at Risk and the expected shortfall of the sum of the coming returns."""
    p = 1 - confidence(level)
    horizon, paths = whole("horizon", horizon, 1, MAX_HORIZON), whole("paths", paths, 1, MAX_PATHS)
    sample = residuals() if choice("method", method, METHODS) == "filtered" else None
    # Also for longer horizons: it refuses a level beyond the sample's reach.
    quantile, mean = model.dist._lower_tail(p) if sample is None else sample_tail(sample, p)
    if horizon == 1:
        volatility = math.sqrt(state[0])
        return -model.mu - volatility * quantile, -model.mu - volatility * mean

    if paths * p < MIN_TAIL - 1e-6:
        raise ValueError(f"at level {level:g}, paths must be at least {round(MIN_TAIL / p):,}")
    if paths * horizon > MAX_STEPS:
        raise ValueError(f"paths times horizon must be at most {MAX_STEPS:,}")
    source = Paths(Continuation(model, state, sample), horizon, 0, entropy(seed))
    sums, chunk = np.empty(paths), 64 * source.block
    with progress_bar(progress, paths, "Simulating") as tick, np.errstate(all="ignore"):
        for start in range(0, paths, chunk):
            rows = source.rows(start, min(start + chunk, paths), thread_count(threads))
            sums[start : start + chunk] = rows.sum(axis=1)
            tick(len(rows))
    if not np.isfinite(sums).all():
        raise ValueError("the simulated variance overflowed; shorten the horizon")
    quantile, mean = sample_tail(sums, p)
    return -quantile, -mean
