"""The one batch driver behind panels, rolling windows, bootstraps, break tests and studies."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from garchc.base.records import PARAMETERS, Flag, Status
from garchc.drivers import batch
from garchmd.base import Array, Tick
from garchmd.estimators._base import Estimator
from garchmd.estimators._solve import solve

Estimates: TypeAlias = NDArray[np.void]

NAMES = (*PARAMETERS, "persistence")
ALPHA, BETA, NU = 2, 3, 4
# What a batch keeps of each fit. Study checkpoints store it, so a change needs a new format.
ESTIMATE = np.dtype(
    [
        ("params", "<f8", (5,)),
        ("std_err", "<f8", (6,)),
        ("loglikelihood", "<f8"),
        ("presample", "<f8"),
        ("next_variance", "<f8"),
        ("j_statistic", "<f8"),
        ("moment_statistic", "<f8"),
        ("nobs", "<i4"),
        ("degrees_of_freedom", "<i2"),
        ("status", "u1"),
        ("flags", "u1"),
    ]
)
# Observations to a thread between two updates of the progress bar: about a tenth of a second.
CHUNK = 2_000_000


def standard_errors(params: Array, cov: Array) -> Array:
    """Return those of the parameters and the persistence; NaN for what was not estimated."""
    variances = np.empty((*params.shape[:-1], 6))
    variances[..., :5] = np.diagonal(cov, axis1=-2, axis2=-1)
    separate = cov[..., ALPHA, ALPHA] + cov[..., BETA, BETA]
    together = separate + 2 * cov[..., ALPHA, BETA]
    identified = params[..., ALPHA] > 0
    variances[..., 5] = np.where(identified & (together > 1e-12 * separate), together, 0)
    return np.sqrt(np.where(variances > 0, variances, np.nan))


def with_persistence(params: Array) -> Array:
    """Append alpha + beta to the parameters."""
    return np.concatenate([params, params[..., [ALPHA]] + params[..., [BETA]]], axis=-1)


def on_boundary(estimates: Estimates) -> NDArray[np.bool_]:
    """Mark the fits with a parameter on the edge of its domain."""
    edges = Flag.ON_CEILING | Flag.OMEGA_ON_FLOOR | Flag.NU_ON_BOUND
    zero = (estimates["params"][:, ALPHA : BETA + 1] == 0).any(axis=1)
    return np.asarray(zero | (estimates["flags"] & int(edges) > 0))


def fit_windows(
    estimator: Estimator,
    constant_mean: bool,
    data: Array,
    starts: Any,
    lengths: Any,
    threads: int,
    *,
    errors: bool = True,
    tick: Tick = int,
) -> Estimates:
    """Fit data[start:start + length] for each window, in place and in parallel."""
    plan = estimator._plan(constant_mean, errors)
    starts = np.ascontiguousarray(starts, np.intp)
    lengths = np.ascontiguousarray(np.broadcast_to(lengths, starts.shape), np.intp)
    out = np.empty(len(starts), ESTIMATE)
    size = threads * max(CHUNK // int(lengths.max(initial=250)), 2)
    for first in range(0, len(starts), size):
        chunk = slice(first, first + size)
        rows = batch.fit_windows(plan, data, starts[chunk], lengths[chunk], threads)
        if (rows["status"] == Status.NO_MEMORY).any():
            raise MemoryError("there is not enough memory for these fits; use fewer threads")
        for i in np.flatnonzero(rows["status"] == Status.STALLED):
            start = starts[first + i]
            retried = solve(plan, data[start : start + lengths[first + i]], "scipy")
            if retried["status"] == Status.CONVERGED:
                rows[i] = retried
        for name in ESTIMATE.names or ():
            is_derived = name == "std_err"
            out[name][chunk] = (
                standard_errors(rows["params"], rows["cov"]) if is_derived else rows[name]
            )
        tick(len(rows))
    return out


def fit_rows(
    estimator: Estimator, constant_mean: bool, rows: Array, threads: int, *, errors: bool = True
) -> Estimates:
    """Fit each row of a C-contiguous array."""
    count, n = rows.shape
    starts = n * np.arange(count)
    return fit_windows(estimator, constant_mean, rows.ravel(), starts, n, threads, errors=errors)


def solve_as_in_batch(estimator: Estimator, constant_mean: bool, returns: Array) -> np.void:
    """Return the whole row of which a batch keeps only a part."""
    plan = estimator._plan(constant_mean, True)
    row = solve(plan, returns, "native")
    retried = solve(plan, returns, "scipy") if row["status"] == Status.STALLED else row
    return retried if retried["status"] == Status.CONVERGED else row
