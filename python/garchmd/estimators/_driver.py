"""The one batch driver behind panels, rolling windows, bootstraps, break tests and studies."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from garchc.base.records import Status, record_type
from garchc.drivers import batch
from garchmd.base import Array, Tick
from garchmd.data import Series, Stretches, Windows
from garchmd.estimators._setup import Setup
from garchmd.estimators._solve import solve

Estimates: TypeAlias = NDArray[np.void]

# The observations that a thread fits between two updates of the progress bar: about 0.1 seconds.
CHUNK = 2_000_000


def empty_estimates(setup: Setup, count: int, full: bool = False) -> Estimates:
    """Make room for a batch's records. Only `full` ones hold a pilot and a covariance."""
    return np.empty(count, record_type(len(setup.slots), full))


def fit_windows(
    setup: Setup,
    windows: Windows,
    threads: int,
    *,
    errors: bool = True,
    full: bool = False,
    tick: Tick = int,
) -> Estimates:
    """Fit each window of a series in parallel, without copying it, and return the records.

    A fit on which the core's optimiser stalls is tried again with SciPy's.
    """
    plan, series = setup.plans[errors], windows.series
    records = empty_estimates(setup, len(windows), full)
    # A rough cost of one fit, in observations of GARCH(1,1), from which to size the chunks
    cost = int(windows.lengths.max(initial=250))
    cost *= 1 if setup.family.is_garch11 else 4 * len(setup.slots)
    cost *= 1 if setup.family.is_plain else 10
    size = threads * max(CHUNK // cost, 2)
    for first in range(0, len(windows), size):
        spans = windows.starts[first : first + size], windows.lengths[first : first + size]
        chunk = batch.fit_windows(plan, series.values, *spans, threads, *series.inputs, full)
        if (chunk["status"] == Status.NO_MEMORY.value).any():
            raise MemoryError("there is not enough memory for these fits; use fewer threads")
        for i in np.flatnonzero(chunk["status"] == Status.STALLED.value).tolist():
            sample = windows.unlabelled(first + i)
            retried = solve(plan, sample.values, "scipy", *sample.inputs)
            if retried["status"] == Status.CONVERGED:
                chunk[i] = retried[list(records.dtype.names or ())]
        records[first : first + size] = chunk
        tick(len(chunk))
    return records


def fit_rows(
    setup: Setup, rows: Array, threads: int, *, errors: bool = True, regressors: Array | None = None
) -> Estimates:
    """Fit each row of a C-contiguous array. They share any regressors."""
    count, n = rows.shape
    shared = None if regressors is None else np.tile(regressors, (count, 1))
    windows = Stretches.end_to_end(Series(rows.ravel(), regressors=shared), np.full(count, n))
    return fit_windows(setup, windows, threads, errors=errors)


def solve_as_in_batch(setup: Setup, returns: Array, *inputs: Array | None) -> np.void:
    """Fit one series as `fit_windows` would, and return its full record."""
    plan = setup.plans[True]
    record = solve(plan, returns, "native", *inputs)
    if record["status"] != Status.STALLED:
        return record
    retried = solve(plan, returns, "scipy", *inputs)
    return retried if retried["status"] == Status.CONVERGED else record
