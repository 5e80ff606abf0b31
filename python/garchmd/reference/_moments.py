"""Minimum distance and Whittle, on centred shocks e with a mean square of 1.

Each returns (omega, alpha, beta) and the covariance of alpha and beta.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import minimize

from garchmd.base import Array
from garchmd.estimators import MDE, QMLE, Whittle
from garchmd.reference._kernels import distance, loglikelihood, model_acf, newey_west, squared_acf
from garchmd.reference._likelihood import jacobian, maximize

CEILING = 1 - 1e-6
# Alpha's share of the persistence, and the persistence: the admissible models as a box
GRID = [(share, delta) for share in (0.03, 0.15, 0.5, 1) for delta in (0.1, 0.5, 0.8, 0.93, 0.99)]


def _descend(objective: Callable[[Array], float], start: Any, bounds: Any) -> Array:
    options: Any = {"ftol": 1e-14, "gtol": 1e-9}
    return minimize(
        objective, start, method="L-BFGS-B", jac="3-point", bounds=bounds, options=options
    ).x


def _split(share: float, delta: float) -> tuple[float, float]:
    return share * delta, (1 - share) * delta


def _minimum(objective: Callable[[float, float], float]) -> Array:
    """Minimise over alpha and beta, from the best point of a coarse grid."""
    start = min(GRID, key=lambda point: objective(*_split(*point)))
    found = _descend(lambda point: objective(*_split(*point)), start, [(0, 1), (0, CEILING)])
    return np.array(_split(*found))


def _pilot(e: Array) -> Array:
    return maximize(e, QMLE(), {"mu": 0.0}, None)


def _lagged_moments(e: Array, rho: Array) -> Array:
    """Return Z[t, k] = y[t] y[t - k] - rho[k] y[t]^2 for t beyond the lags."""
    windows = np.lib.stride_tricks.sliding_window_view(e**2 - 1, len(rho) + 1)[:, ::-1]
    return np.asarray(windows[:, :1] * (windows[:, 1:] - rho * windows[:, :1]))


def minimum_distance(e: Array, method: MDE, constant_mean: bool) -> tuple[Array, Array]:
    """Fit the autocorrelations or autocovariances of squares, choosing the lags if asked to."""
    fit = _autocovariances if method.match == "autocovariances" else _autocorrelations
    if method.lags != "auto":
        return fit(e, method)
    goal, tried = loglikelihood(e, _pilot(e)) - 3, []
    for lags in (g for g in (10, 20, 40, 80) if 3 * g <= len(e)):
        found = fit(e, replace(method, lags=lags))
        tried.append((loglikelihood(e, [0, *found[0]]), found))
        if tried[-1][0] >= goal:
            break
    return max(tried, key=lambda pair: pair[0])[1]


def _autocovariances(e: Array, method: MDE) -> tuple[Array, Array]:
    g, y = method._lags, e**2 - 1
    sample = np.append(1, squared_acf(e, g, mean="zero"))  # over the variance of the squares
    windows = np.lib.stride_tricks.sliding_window_view(y, g + 1)[:, ::-1]
    variance = newey_west(windows[:, :1] * windows / np.mean(y**2) - sample, method.bandwidth)
    weight = np.linalg.inv(variance) if method._matrix is None else method._matrix

    def model(x: Array) -> Array:
        return np.asarray(x[2] * np.append(1, model_acf(x[0], x[1], g)))

    def with_level(alpha: float, beta: float) -> Array:
        shape = model(np.array([alpha, beta, 1]))
        return np.array([alpha, beta, shape @ weight @ sample / (shape @ weight @ shape)])

    def objective(alpha: float, beta: float) -> float:
        gaps = sample - model(with_level(alpha, beta))
        return float(gaps @ weight @ gaps)

    found = _minimum(objective)
    d = jacobian(model, with_level(*found))
    response = (np.linalg.pinv(d.T @ weight @ d) @ d.T @ weight)[:2]
    return np.array([1 - found.sum(), *found]), response @ variance @ response.T / len(e)


def _autocorrelations(e: Array, method: MDE) -> tuple[Array, Array]:
    g, sample = method._lags, squared_acf(e, method._lags, mean="zero")

    def solve(weight: Array) -> Array:
        return _minimum(lambda alpha, beta: distance(sample, weight, alpha, beta))

    def spread(pilot: Any) -> Array:
        moments = _lagged_moments(e, model_acf(pilot[0], pilot[1], g))
        return np.asarray(newey_west(moments, method.bandwidth) / np.mean((e**2 - 1) ** 2) ** 2)

    weight = method._matrix
    if weight is None:
        pilots = {"qmle": lambda: _pilot(e)[2:4], "identity": lambda: solve(np.eye(g))}
        variance = spread(pilots[method.pilot]() if isinstance(method.pilot, str) else method.pilot)
        found = solve(weight := np.asarray(np.linalg.inv(variance), float))
    else:
        variance = spread(found := solve(weight))
    d = jacobian(lambda x: model_acf(x[0], x[1], g), found)
    response = np.linalg.pinv(d.T @ weight @ d) @ d.T @ weight
    return np.array([1 - found.sum(), *found]), response @ variance @ response.T / len(e)


def whittle(e: Array, method: Whittle, constant_mean: bool) -> tuple[Array, Array]:
    """Fit the periodogram of squares."""
    n = len(e)
    transform = np.fft.rfft(e**2)
    transform[0], transform[(n + 1) // 2 :] = 0, 0  # only the frequencies inside (0, pi)
    power, z = np.abs(transform) ** 2, np.exp(-2j * np.pi * np.arange(len(transform)) / n)
    power, cosine = power / power.sum(), z.real

    def objective(alpha: float, beta: float) -> float:
        delta = alpha + beta
        return float(
            power @ ((1 - 2 * delta * cosine + delta**2) / (1 - 2 * beta * cosine + beta**2))
        )

    def innovations(x: Array) -> Array:
        return np.fft.irfft(transform * (1 - x.sum() * z) / (1 - x[1] * z), n)

    found = _minimum(objective)
    d = jacobian(innovations, found)
    rows = innovations(found)[:, None] * d @ np.linalg.pinv(d.T @ d)
    return np.array([1 - found.sum(), *found]), rows.T @ rows
