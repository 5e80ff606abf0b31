"""Minimum distance and Whittle, on centred shocks e with a mean square of 1.

Each returns omega with the alphas and betas, and the covariance of those.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.linalg import solve_discrete_lyapunov
from scipy.optimize import minimize

from garchmd.base import Array
from garchmd.estimators import MDE
from garchmd.processes import Family
from garchmd.reference._kernels import model_acf, newey_west, squared_acf
from garchmd.reference._likelihood import Likelihood, jacobian, pilot
from garchmd.reference._models import twin_of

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


def _lowest(objective: Callable[[Array], float], family: Family) -> Array:
    """Minimise over all alphas and betas."""
    if family.is_garch11:
        return _minimum(lambda alpha, beta: objective(np.array([alpha, beta])))
    room: Any = {"type": "ineq", "fun": lambda x: CEILING - x.sum()}

    def within(x: Array) -> float:
        return objective(x * CEILING / max(x.sum(), CEILING))

    results = [
        minimize(
            within,
            np.array(start[1:]),
            method="SLSQP",
            jac="3-point",
            bounds=[(0.0, 1.0)] * (family.p + family.q),
            constraints=room,
            options={"ftol": 1e-15, "maxiter": 300},
        )
        for start in twin_of(family).starts
    ]
    return np.asarray(min(results, key=lambda result: result.fun).x)


def _acf(dynamics: Array, family: Family, lags: int) -> Array:
    """Return the autocorrelations of the squares, from the state space form of their ARMA."""
    if family.is_garch11:
        return model_acf(dynamics[0], dynamics[1], lags)
    size, betas = 1 + max(family.p, family.q), dynamics[family.p :]
    transition, loading = np.eye(size, k=1), np.eye(size)[0]
    transition[: family.p, 0] += dynamics[: family.p]
    transition[: family.q, 0] += betas
    loading[1 : 1 + family.q] = -betas
    columns = [solve_discrete_lyapunov(transition, np.outer(loading, loading))[:, 0]]
    for _ in range(lags):
        columns.append(transition @ columns[-1])
    return np.asarray(np.array(columns)[1:, 0] / columns[0][0])


def _lagged_moments(e: Array, rho: Array) -> Array:
    """Return Z[t, k] = y[t] y[t - k] - rho[k] y[t]^2 for t beyond the lags."""
    windows = np.lib.stride_tricks.sliding_window_view(e**2 - 1, len(rho) + 1)[:, ::-1]
    return np.asarray(windows[:, :1] * (windows[:, 1:] - rho * windows[:, :1]))


def minimum_distance(e: Array, method: MDE, family: Family) -> tuple[Array, Array]:
    """Fit the autocorrelations or autocovariances of squares, choosing the lags if asked to."""
    fit = _autocovariances if method.match == "autocovariances" else _autocorrelations
    if method.lags != "auto":
        return fit(e, method, family)
    terms = Likelihood(e, family).terms
    goal, tried = terms(pilot(e, family=family)).sum() - 3, []
    for lags in (g for g in (10, 20, 40, 80) if family.p + family.q < g <= len(e) / 3):
        found = fit(e, replace(method, lags=lags), family)
        tried.append((terms([0, *found[0]]).sum(), found))
        if tried[-1][0] >= goal:
            break
    return max(tried, key=lambda pair: pair[0])[1]


def _autocovariances(e: Array, method: MDE, family: Family) -> tuple[Array, Array]:
    g, y = method.lag_count, e**2 - 1
    sample = np.append(1, squared_acf(e, g, mean="zero"))  # over the variance of the squares
    windows = np.lib.stride_tricks.sliding_window_view(y, g + 1)[:, ::-1]
    variance = newey_west(windows[:, :1] * windows / np.mean(y**2) - sample, method.bandwidth)
    weight = np.linalg.inv(variance) if method.weight_matrix is None else method.weight_matrix

    def model(x: Array) -> Array:
        return np.asarray(x[-1] * np.append(1, _acf(x[:-1], family, g)))

    def with_level(dynamics: Array) -> Array:
        shape = model(np.append(dynamics, 1))
        return np.append(dynamics, shape @ weight @ sample / (shape @ weight @ shape))

    def objective(dynamics: Array) -> float:
        gaps = sample - model(with_level(dynamics))
        return float(gaps @ weight @ gaps)

    found = _lowest(objective, family)
    d = jacobian(model, with_level(found))
    response = (np.linalg.pinv(d.T @ weight @ d) @ d.T @ weight)[:-1]
    return np.array([1 - found.sum(), *found]), response @ variance @ response.T / len(e)


def _autocorrelations(e: Array, method: MDE, family: Family) -> tuple[Array, Array]:
    g, sample = method.lag_count, squared_acf(e, method.lag_count, mean="zero")

    def solve(weight: Array) -> Array:
        def objective(dynamics: Array) -> float:
            gaps = sample - _acf(dynamics, family, g)
            return float(gaps @ weight @ gaps)

        return _lowest(objective, family)

    def spread(rho: Array) -> Array:
        moments = _lagged_moments(e, rho)
        return np.asarray(newey_west(moments, method.bandwidth) / np.mean((e**2 - 1) ** 2) ** 2)

    weight = method.weight_matrix
    if weight is None:
        if isinstance(method.pilot, str):
            first = pilot(e, family=family)[2:] if method.pilot == "qmle" else solve(np.eye(g))
            variance = spread(_acf(first, family, g))
        else:
            variance = spread(model_acf(method.pilot[0], method.pilot[1] * (family.q > 0), g))
        found = solve(weight := np.asarray(np.linalg.inv(variance), float))
    else:
        variance = spread(_acf(found := solve(weight), family, g))
    d = jacobian(lambda x: _acf(x, family, g), found)
    response = np.linalg.pinv(d.T @ weight @ d) @ d.T @ weight
    return np.array([1 - found.sum(), *found]), response @ variance @ response.T / len(e)


def whittle(e: Array) -> tuple[Array, Array]:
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
