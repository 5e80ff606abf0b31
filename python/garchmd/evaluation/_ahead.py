"""Value at Risk over several steps, for each of many days in turn."""

import math

import numpy as np

from garchmd.base import Array
from garchmd.data import Series
from garchmd.densities import sample_tail
from garchmd.processes import OVERFLOWED, Continuation, stream, sums_ahead

LONGEST = 250
IN_TAIL = 25  # paths beyond the level. The noise averages out over the refits.
MOST_PATHS = 250_000
HELD = 2_000_000  # sums at a time


def losses_ahead(
    future: Continuation, ahead: Series, p: float, sign: int, horizon: int, seed: int
) -> Array:
    """Return the Value at Risk and the shortfall as they stood before each of the returns."""
    if (paths := max(math.ceil(IN_TAIL / p - 1e-6), 1000)) > MOST_PATHS:
        raise ValueError(
            f"over several steps the level must be at most {1 - IN_TAIL / MOST_PATHS:g}"
        )
    future.lower_tail(p, sign)  # refuses a level beyond the residuals' reach
    shocks, paired = future.draw(stream(seed), (paths, horizon))
    state, size, found = future.state, HELD // paths, []
    for start in range(0, len(ahead), size):
        sums, state = sums_ahead(future, state, ahead[start : start + size], shocks, paired)
        if not np.isfinite(sums).all():
            raise ValueError(OVERFLOWED)
        found += [sample_tail(sign * row, p) for row in sums]
    return -np.transpose(found)
