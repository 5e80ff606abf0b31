"""Asymptotic standard errors of minimum distance, pooled over short paths."""

from collections.abc import Sequence

import numpy as np

from garchc.drivers import blocks
from garchmd.app.papers._catalogue import Spec
from garchmd.app.papers._measure import Measured, Settings, summarise
from garchmd.base import Array
from garchmd.estimators import model_acf
from garchmd.processes import Paths
from garchmd.studies import parse_process

STEP = 1e-6  # of the finite differences of the autocorrelations


def _errors(rows: Array, alpha: float, beta: float, lags: int, bandwidth: int) -> dict[str, float]:
    """Average the autocorrelations' covariance over the rows, at the true parameters.

    Each row is scaled by its own variance of squares. That damps the outliers which dominate
    one long path.
    """
    rho, covariance = model_acf(alpha, beta, lags), np.zeros((lags, lags))
    for row in rows:
        y = row**2 - np.mean(row**2)
        covariance += blocks.lagged_newey_west(y, rho, bandwidth)[0] / np.mean(y * y) ** 2
    moved = [model_acf(alpha + STEP, beta, lags), model_acf(alpha, beta + STEP, lags)]
    jacobian = (np.array(moved) - rho) / STEP
    information = jacobian @ np.linalg.solve(covariance / len(rows), jacobian.T) * rows.shape[1]
    errors = np.sqrt(np.diag(np.linalg.inv(information)))
    return {"alpha": errors[0], "beta": errors[1]}


def measure_pooled(specs: Sequence[Spec], settings: Settings) -> list[Measured]:
    """Repeat the whole calculation, on new paths for each replication."""
    shared, values = specs[0], np.empty((len(specs), settings.replications))
    process, count = shared["process"], shared["options"]["paths"]
    paths = Paths(parse_process(process), shared["n"], shared["burn"], settings.seed)
    weights = [(s["methods"]["mde"]["lags"], s["methods"]["mde"]["bandwidth"]) for s in specs]
    for i in range(settings.replications):
        rows = paths.rows(i * count, (i + 1) * count, settings.threads)
        errors = {w: _errors(rows, process["alpha"], process["beta"], *w) for w in set(weights)}
        values[:, i] = [
            errors[w][spec["options"]["parameter"]] for w, spec in zip(weights, specs, strict=True)
        ]
    return [summarise(row, spec) for row, spec in zip(values, specs, strict=True)]
