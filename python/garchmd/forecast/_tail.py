"""Value at Risk and expected shortfall, as positive losses."""

import numpy as np

from garchmd.base import (
    MAX_HORIZON,
    MAX_PATHS,
    check_choice,
    check_int,
    check_level,
    progress_bar,
    thread_count,
)
from garchmd.densities import sample_tail
from garchmd.processes import Continuation, Paths, Seed, seed_number

METHODS = ("parametric", "filtered")
SIDES = ("long", "short")
PATHS = 100_000
MAX_STEPS = 10**10
MIN_TAIL = 10
FEWEST_FILTERED = 2.5  # residuals beyond the level: 250 returns at 99%


def sign_of(side: object) -> int:
    """Return what a position gains from a return of 1."""
    return 1 if check_choice("side", side, SIDES) == "long" else -1


def best_method(nobs: int, level: float) -> str:
    """Choose the residuals' own tail where there are enough of them."""
    is_enough = nobs * (1 - check_level(level)) >= FEWEST_FILTERED - 1e-9
    return "filtered" if is_enough else "parametric"


def tail_losses(
    future: Continuation,
    level: float,
    horizon: int,
    paths: int = PATHS,
    seed: Seed = 0,
    threads: int | None = None,
    progress: bool | None = None,
    side: str = "long",
) -> tuple[float, float]:
    """Return the Value at Risk and the expected shortfall of the sum of the coming returns."""
    p, sign = 1 - check_level(level), sign_of(side)
    horizon, paths = (
        check_int("horizon", horizon, 1, MAX_HORIZON),
        check_int("paths", paths, 1, MAX_PATHS),
    )
    # Also for longer horizons: it refuses a level beyond the sample's reach.
    quantile, mean = future.next_tail(p, sign)
    if horizon == 1:
        return -quantile, -mean

    if paths * p < MIN_TAIL - 1e-6:
        raise ValueError(f"at level {level:g}, paths must be at least {round(MIN_TAIL / p):,}")
    if paths * horizon > MAX_STEPS:
        raise ValueError(f"paths times horizon must be at most {MAX_STEPS:,}")
    source = Paths(future, horizon, 0, seed_number(seed))
    sums, chunk = np.empty(paths), 64 * source.block
    with progress_bar(progress, paths, "Simulating") as tick, np.errstate(all="ignore"):
        for start in range(0, paths, chunk):
            rows = source.rows(start, min(start + chunk, paths), thread_count(threads))
            sums[start : start + chunk] = rows.sum(axis=1)
            tick(len(rows))
    if not np.isfinite(sums).all():
        raise future.failure
    quantile, mean = sample_tail(sign * sums, p)
    return -quantile, -mean
