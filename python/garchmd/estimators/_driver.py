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
    regressors: Array | None = None,
) -> Estimates:
    """Fit data[start:start + length] for each window, in place and in parallel."""
    plan, inputs = setup.plans[errors], (ranges, regressors)
    starts = np.ascontiguousarray(starts, np.intp)
    lengths = np.ascontiguousarray(np.broadcast_to(lengths, starts.shape), np.intp)
    out = empty_estimates(setup, len(starts))
    cost = int(lengths.max(initial=250)) * (1 if setup.family.is_garch11 else 4 * len(setup.slots))
    cost *= 1 if setup.family.is_plain else 10
    size = threads * max(CHUNK // cost, 2)
    for first in range(0, len(starts), size):
        chunk = slice(first, first + size)
        rows = batch.fit_windows(plan, data, starts[chunk], lengths[chunk], threads, *inputs)
        if (rows["status"] == Status.NO_MEMORY).any():
            raise MemoryError("there is not enough memory for these fits; use fewer threads")
        for i in np.flatnonzero(rows["status"] == Status.STALLED):
            span = slice(starts[first + i], starts[first + i] + lengths[first + i])
            retried = solve(
                plan, data[span], "scipy", *(x if x is None else x[span] for x in inputs)
            )
            if retried["status"] == Status.CONVERGED:
                rows[i] = retried[list(out.dtype.names or ())]
        out[chunk] = rows
        tick(len(rows))
    return out


def fit_rows(
    setup: Setup, rows: Array, threads: int, *, errors: bool = True, regressors: Array | None = None
) -> Estimates:
    """Fit each row of a C-contiguous array. They share any regressors."""
    count, n = rows.shape
    shared = None if regressors is None else np.tile(regressors, (count, 1))
    starts = n * np.arange(count)
    return fit_windows(setup, rows.ravel(), starts, n, threads, errors=errors, regressors=shared)


def solve_as_in_batch(setup: Setup, returns: Array, *inputs: Array | None) -> np.void:
    """Return the whole record of which a batch keeps only a part."""
    plan = setup.plans[True]
    row = solve(plan, returns, "native", *inputs)
    retried = solve(plan, returns, "scipy", *inputs) if row["status"] == Status.STALLED else row
    return retried if retried["status"] == Status.CONVERGED else row
