"""Minimum distance, Whittle and augmented GMM, on centred shocks e with a mean square of 1.

Each estimator returns omega with the alphas and betas, and the covariance of the alphas and betas.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.linalg import solve_discrete_lyapunov
from scipy.optimize import brentq, minimize

from garchmd.base import Array
from garchmd.estimators import GMM, MDE, QMLE, Setup
from garchmd.processes import Family, family_named
from garchmd.reference._kernels import (
    automatic_bandwidth,
    model_acf,
    newey_west,
    squared_acf,
    variance_derivatives,
    variances,
)
from garchmd.reference._likelihood import Likelihood, jacobian, maximize, pilot
from garchmd.reference._models import twin_of

CEILING = 1 - 1e-6  # the highest persistence: at 1 the squares have no autocorrelations
# Alpha's share of the persistence, and the persistence: the admissible models as a box
GRID = [(share, delta) for share in (0.03, 0.15, 0.5, 1) for delta in (0.1, 0.5, 0.8, 0.93, 0.99)]


def _descend(objective: Callable[[Array], float], start: Any, bounds: Any) -> Array:
    """Return the local minimum of `objective` within the bounds, from `start`."""
    options: Any = {"ftol": 1e-14, "gtol": 1e-9}
    return minimize(
        objective, start, method="L-BFGS-B", jac="3-point", bounds=bounds, options=options
    ).x


def _split(share: float, delta: float) -> tuple[float, float]:
    """Return alpha and beta, given alpha's share of their sum delta."""
    return share * delta, (1 - share) * delta


def _minimise_pair(objective: Callable[[float, float], float]) -> Array:
    """Minimise over alpha and beta, from the best point of a coarse grid."""
    start = min(GRID, key=lambda point: objective(*_split(*point)))
    point = _descend(lambda point: objective(*_split(*point)), start, [(0, 1), (0, CEILING)])
    return np.array(_split(*point))


def _minimise_lags(objective: Callable[[Array], float], family: Family) -> Array:
    """Minimise over all alphas and betas."""
    if family.is_garch11:
        return _minimise_pair(lambda alpha, beta: objective(np.array([alpha, beta])))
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


def _response(slopes: Array, weight: Array) -> Array:
    """Return ``(D' W D)^-1 D' W``, the derivative of an estimate in its sample moments."""
    return np.asarray(np.linalg.pinv(slopes.T @ weight @ slopes) @ slopes.T @ weight)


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
        estimate = fit(e, replace(method, lags=lags), family)
        tried.append((terms([0, *estimate[0]]).sum(), estimate))
        if tried[-1][0] >= goal:
            break
    return max(tried, key=lambda pair: pair[0])[1]


def _autocovariances(e: Array, method: MDE, family: Family) -> tuple[Array, Array]:
    """Match the autocovariances of the squares at lags 0 and up (Storti)."""
    g, y = method.lag_count, e**2 - 1
    sample = np.append(1, squared_acf(e, g, mean="zero"))  # over the variance of the squares
    windows = np.lib.stride_tricks.sliding_window_view(y, g + 1)[:, ::-1]
    variance = newey_west(windows[:, :1] * windows / np.mean(y**2) - sample, method.bandwidth)
    weight: Any = np.linalg.inv(variance) if method.weight_matrix is None else method.weight_matrix

    def model(x: Array) -> Array:
        return np.asarray(x[-1] * np.append(1, _acf(x[:-1], family, g)))

    def with_level(dynamics: Array) -> Array:
        shape = model(np.append(dynamics, 1))
        return np.append(dynamics, shape @ weight @ sample / (shape @ weight @ shape))

    def objective(dynamics: Array) -> float:
        gaps = sample - model(with_level(dynamics))
        return float(gaps @ weight @ gaps)

    estimate = _minimise_lags(objective, family)
    response = _response(jacobian(model, with_level(estimate)), weight)[:-1]
    return np.array([1 - estimate.sum(), *estimate]), response @ variance @ response.T / len(e)


def _autocorrelations(e: Array, method: MDE, family: Family) -> tuple[Array, Array]:
    """Match the autocorrelations of the squares (Baillie and Chung)."""
    g, sample = method.lag_count, squared_acf(e, method.lag_count, mean="zero")

    def solve(weight: Array) -> Array:
        def objective(dynamics: Array) -> float:
            gaps = sample - _acf(dynamics, family, g)
            return float(gaps @ weight @ gaps)

        return _minimise_lags(objective, family)

    def spread(rho: Array) -> Array:
        moments = _lagged_moments(e, rho)
        return np.asarray(newey_west(moments, method.bandwidth) / np.mean((e**2 - 1) ** 2) ** 2)

    weight = method.weight_matrix
    if weight is None:
        if isinstance(method.pilot, str):
            first = pilot(e, family=family)[2:] if method.pilot == "qmle" else solve(np.eye(g))
            variance = spread(_acf(first, family, g))
        else:
            variance = spread(model_acf(method.pilot[0], method.pilot[1] if family.q else 0.0, g))
        estimate = solve(weight := np.asarray(np.linalg.inv(variance), float))
    else:
        variance = spread(_acf(estimate := solve(weight), family, g))
    response = _response(jacobian(lambda x: _acf(x, family, g), estimate), weight)
    return np.array([1 - estimate.sum(), *estimate]), response @ variance @ response.T / len(e)


def whittle(e: Array) -> tuple[Array, Array]:
    """Fit the periodogram of squares."""
    n = len(e)
    transform = np.fft.rfft(e**2)
    transform[0], transform[(n + 1) // 2 :] = 0, 0  # only the frequencies inside (0, pi)
    power, z = np.abs(transform) ** 2, np.exp(-2j * np.pi * np.arange(len(transform)) / n)
    power, cosine = power / power.sum(), z.real

    def objective(alpha: float, beta: float) -> float:
        delta = alpha + beta
        gain = (1 - 2 * delta * cosine + delta**2) / (1 - 2 * beta * cosine + beta**2)
        return float(power @ gain)

    def innovations(x: Array) -> Array:
        return np.fft.irfft(transform * (1 - x.sum() * z) / (1 - x[1] * z), n)

    estimate = _minimise_pair(objective)
    d = jacobian(innovations, estimate)
    rows = innovations(estimate)[:, None] * d @ np.linalg.pinv(d.T @ d)
    return np.array([1 - estimate.sum(), *estimate]), rows.T @ rows


def gmm(e: Array, method: GMM, constant_mean: bool) -> tuple[Array, Array]:
    """Return (omega, alpha, beta) and the covariance of alpha and beta."""
    variant = _chen if method.variant == "chen" else _standard
    estimate, moments, weight, variance = variant(e, method)
    slopes = jacobian(lambda x: moments(x[:-1], x[-1]).sum(axis=0), np.append(estimate, 0))
    by_params, by_mean = slopes[:, :-1], slopes[:, -1:] * constant_mean / len(e)
    response = _response(by_params, weight)
    loadings = np.hstack([response, response @ by_mean])[1:3]
    return estimate[:3], loadings @ variance @ loadings.T


# The estimate; the moments, by parameters and mean, that the covariance differentiates; the
# weight; and the covariance of the moments' sums and of the sum of e
_Solution = tuple[Array, Callable[[Array, float], Array], Array, Array]


def _instruments(e: Array, x: Array) -> Array:
    """Return the derivatives of log h in omega, alpha and beta, as columns."""
    theta = np.array([0, *x[:3], 0])
    h = variances(e, theta)
    return np.asarray((variance_derivatives(e, theta, h, None)[1:] / h).T)


def _gmm_moments(e: Array, method: GMM, x: Array, mu: float, d: Array, scale: float) -> Array:
    """Return a row for each observation, at x = (omega, alpha, beta) and with instruments d."""
    g, nu = method.lag_count, method.nu
    u = ((e - mu) ** 2 / variances(e, [mu, *x[:3]], 1.0))[:, None]
    blocks = [(u - 1) * d]
    if g:
        blocks.insert(0, np.pad(_lagged_moments(e, model_acf(x[1], x[2], g)), ((g, 0), (0, 0))))
    if method.kind != 1:
        k = (nu * u / scale - (nu - 2)) / (u / scale + nu - 2)
        blocks += [k * d[:, 1:], k]
    return np.hstack(blocks)


def _bandwidth(rows: Array, method: GMM) -> int:
    """Return the Newey-West bandwidth: the method's, or else that of the automatic rule."""
    g = method.lag_count
    if isinstance(method.bandwidth, int):
        return method.bandwidth
    return automatic_bandwidth(rows[g:, :g] if g else rows)


def _minimise_gmm(moments: Callable[[Array], Array], weight: Array, *starts: Array) -> Array:
    """Descend from each (omega, alpha, beta), which a scale may follow, and keep the lowest."""

    def parameters(point: Array) -> Array:
        return np.array([point[0], *_split(*point[1:3]), *point[3:]])

    def objective(point: Array) -> float:
        sums = moments(parameters(point)).sum(axis=0)
        return float(sums @ weight @ sums)

    def descend(start: Array) -> Array:
        delta = start[1] + start[2]
        bounds = [(1e-12, 100), (0, 1), (0, CEILING), (1e-4, 1e3)][: len(start)]
        first = [start[0], start[1] / (delta or 1), min(delta, CEILING), *start[3:]]
        return _descend(objective, first, bounds)

    return parameters(min(map(descend, starts), key=objective))


def _scale(e: Array, method: GMM, x: Array) -> float:
    """Return the scale at which the t score of the scale sums to zero."""
    d = _instruments(e, x)
    return float(brentq(lambda s: _gmm_moments(e, method, x, 0, d, s)[:, -1].sum(), 1e-4, 1e3))


def _standard(e: Array, method: GMM) -> _Solution:
    """Hold the instruments at the pilot, and estimate the scale as a fourth parameter."""
    start, g = np.append(pilot(e)[1:4], 1.0), method.lag_count
    d = _instruments(e, start)

    def moments(x: Array, mu: float = 0) -> Array:
        return _gmm_moments(e, method, x, mu, d, x[3])

    if method.kind != 1:
        start[3] = _scale(e, method, start)
    rows = np.column_stack([moments(start), e])
    variance = rows.T @ rows
    if g:
        lagged = len(e) * newey_west(rows, _bandwidth(rows, method))
        # The scores are serially uncorrelated: put their plain covariance back, by regression.
        slopes = lagged[:, g:] @ np.linalg.pinv(lagged[g:, g:])
        variance = lagged + slopes @ (variance - lagged)[g:, g:] @ slopes.T
    weight = np.linalg.pinv(variance[:-1, :-1], hermitian=True)
    return _minimise_gmm(moments, weight, start), moments, weight, variance


def _chen(e: Array, method: GMM) -> _Solution:
    """Let the instruments move, and hold the t scores' scale at that of the t fit."""
    start, student_omega = pilot(e)[1:4], 1.0
    starts = [start]
    if method.kind != 1:
        likelihood = Likelihood(e, family_named("garch"), "t")
        student = maximize(likelihood, QMLE("t", domain="none"), {"mu": 0.0, "nu": method.nu})[1:4]
        student_omega, scale = student[0], _scale(e, method, start)
        starts.append(student / [scale, scale, 1])

    def moments(x: Array, mu: float, at: Array) -> Array:
        rows = _gmm_moments(e, method, x, mu, _instruments(e, at), student_omega / at[0])
        if method.kind == 1:
            return rows
        rows[:, -3] *= at[0]  # the score in alpha / omega
        return rows[:, :-1]

    m = _bandwidth(moments(start, 0, start), method)

    def variance(x: Array) -> Array:
        return len(e) * newey_west(np.column_stack([moments(x, 0, x), e]), m)

    weight = np.asarray(np.linalg.pinv(variance(start)[:-1, :-1], hermitian=True), float)
    estimate = _minimise_gmm(lambda x: moments(x, 0, x), weight, *starts)
    return estimate, lambda x, mu: moments(x, mu, estimate), weight, variance(estimate)


def by_moments(e: Array, setup: Setup) -> tuple[Array, Array]:
    """Fit by the moment estimator that `setup` holds."""
    if isinstance(setup.estimator, MDE):
        return minimum_distance(e, setup.estimator, setup.family)
    if isinstance(setup.estimator, GMM):
        return gmm(e, setup.estimator, setup.constant_mean)
    return whittle(e)
