"""The one batch driver behind panels, rolling windows, bootstraps, break tests and studies."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from garchc.base.records import Status, record_type
from garchc.drivers import batch
from garchmd.base import Array, Tick
from garchmd.estimators._setup import Setup
from garchmd.estimators._solve import solve

Estimates: TypeAlias = NDArray[np.void]

# Observations to a thread between two updates of the progress bar: about a tenth of a second.
CHUNK = 2_000_000


def empty_estimates(setup: Setup, count: int) -> Estimates:
    """Make room for a batch's records."""
    return np.empty(count, record_type(len(setup.slots), False))


def fit_windows(
    setup: Setup,
    data: Array,
    starts: Any,
    lengths: Any,
    threads: int,
    *,
    errors: bool = True,
    tick: Tick = int,
    ranges: Array | None = None,
) -> Estimates:
    """Fit data[start:start + length] for each window, in place and in parallel."""
    plan = setup.plans[errors]
    starts = np.ascontiguousarray(starts, np.intp)
    lengths = np.ascontiguousarray(np.broadcast_to(lengths, starts.shape), np.intp)
    out = empty_estimates(setup, len(starts))
    cost = int(lengths.max(initial=250)) * (1 if setup.family.is_garch11 else 4 * len(setup.slots))
    size = threads * max(CHUNK // cost, 2)
    for first in range(0, len(starts), size):
        chunk = slice(first, first + size)
        rows = batch.fit_windows(plan, data, starts[chunk], lengths[chunk], threads, ranges)
        if (rows["status"] == Status.NO_MEMORY).any():
            raise MemoryError("there is not enough memory for these fits; use fewer threads")
        for i in np.flatnonzero(rows["status"] == Status.STALLED):
            span = slice(starts[first + i], starts[first + i] + lengths[first + i])
            retried = solve(plan, data[span], "scipy", None if ranges is None else ranges[span])
            if retried["status"] == Status.CONVERGED:
                rows[i] = retried[list(out.dtype.names or ())]
        out[chunk] = rows
        tick(len(rows))
    return out


def fit_rows(setup: Setup, rows: Array, threads: int, *, errors: bool = True) -> Estimates:
    """Fit each row of a C-contiguous array."""
    count, n = rows.shape
    return fit_windows(setup, rows.ravel(), n * np.arange(count), n, threads, errors=errors)


def solve_as_in_batch(setup: Setup, returns: Array, ranges: Array | None = None) -> np.void:
    """Return the whole record of which a batch keeps only a part."""
    plan = setup.plans[True]
    row = solve(plan, returns, "native", ranges)
    retried = solve(plan, returns, "scipy", ranges) if row["status"] == Status.STALLED else row
    return retried if retried["status"] == Status.CONVERGED else row
