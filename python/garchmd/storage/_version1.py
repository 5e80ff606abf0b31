"""The records that were saved when GARCH(1,1) was the only model.

They had five places, for mu, omega, alpha, beta and nu. Fit JSON 1, study checkpoint 1 and the
unversioned pickles all hold them.
"""

from collections.abc import Collection
from typing import Any

import numpy as np

from garchc.base.records import Flag, record_type
from garchmd.base import Array, read_only
from garchmd.estimators import Estimates, Setup

ALPHA, BETA = 2, 3
_EDGES = Flag.ON_CEILING | Flag.OMEGA_ON_FLOOR | Flag.NU_ON_BOUND


def _errors(cov: Array, is_identified: Any) -> Array:
    """Return the standard errors of the five parameters and of the persistence."""
    separate = cov[..., ALPHA, ALPHA] + cov[..., BETA, BETA]
    together = separate + 2 * cov[..., ALPHA, BETA]
    together = np.where(is_identified & (together > 1e-12 * separate), together, 0)
    variances = np.concatenate([np.diagonal(cov, axis1=-2, axis2=-1), together[..., None]], -1)
    return np.sqrt(np.where(variances > 0, variances, np.nan))


def upgraded_records(old: Any, names: Collection[str], setup: Setup) -> Estimates:
    """Make today's records of the fields `names` of `old`: full ones if it has a covariance."""
    params, count, is_full = np.asarray(old["params"]), len(setup.slots), "cov" in names
    new = np.zeros(params.shape[:-1], record_type(count, is_full))
    for name in set(names) & set(new.dtype.names or ()) - {"params", "std_err", "cov", "pilot"}:
        new[name] = old[name]
    alpha, beta = params[..., ALPHA], params[..., BETA]
    errors = _errors(np.asarray(old["cov"]), alpha > 0) if is_full else old["std_err"]
    new["params"], new["persistence"] = params[..., :count], alpha + beta
    new["std_err"], new["persistence_error"] = errors[..., :count], errors[..., -1]
    is_on_edge = (alpha == 0) | (beta == 0) | (new["flags"] & _EDGES.value > 0)
    new["flags"] |= Flag.NO_REACTION.value * (alpha == 0) | Flag.ON_EDGE.value * is_on_edge
    new["lags"] = setup.estimator.lag_count
    if is_full:
        new["cov"], new["pilot"] = np.asarray(old["cov"])[..., :count, :count], np.nan
        new["pilot"][..., ALPHA : BETA + 1] = old["pilot"]
    return new


def upgraded_record(old: Any, names: Collection[str], setup: Setup) -> np.void:
    """Make today's record of one old fit."""
    record: np.void = read_only(upgraded_records(old, names, setup).reshape(1))[0]
    return record
