"""Augmented GMM, on centred shocks e with a mean square of 1."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from garchmd.base import Array
from garchmd.estimators import GMM, QMLE
from garchmd.processes import family_named
from garchmd.reference._kernels import (
    automatic_bandwidth,
    model_acf,
    newey_west,
    variance_derivatives,
    variances,
)
from garchmd.reference._likelihood import Likelihood, jacobian, maximize, pilot
from garchmd.reference._moments import CEILING, _descend, _lagged_moments, _split


def gmm(e: Array, method: GMM, constant_mean: bool) -> tuple[Array, Array]:
    """Return (omega, alpha, beta) and the covariance of alpha and beta."""
    variant = _chen if method.variant == "chen" else _standard
    found, moments, weight, variance = variant(e, method)
    slopes = jacobian(lambda x: moments(x[:-1], x[-1]).sum(axis=0), np.append(found, 0))
    by_params, by_mean = slopes[:, :-1], slopes[:, -1:] * constant_mean / len(e)
    response = np.linalg.pinv(by_params.T @ weight @ by_params) @ by_params.T @ weight
    loadings = np.hstack([response, response @ by_mean])[1:3]
    return found[:3], loadings @ variance @ loadings.T


# The estimate; the moments, by parameters and mean, that the covariance differentiates; the
# weight; and the covariance of the moments' sums and of the sum of e
_Solution = tuple[Array, Callable[[Array, float], Array], Array, Array]


def _instruments(e: Array, x: Array) -> Array:
    theta = np.array([0, *x[:3], 0])
    h = variances(e, theta)
    return np.asarray((variance_derivatives(e, theta, h, None)[1:] / h).T)


def _moments(e: Array, method: GMM, x: Array, mu: float, d: Array, scale: float) -> Array:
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
    g = method.lag_count
    if isinstance(method.bandwidth, int):
        return method.bandwidth
    return automatic_bandwidth(rows[g:, :g] if g else rows)


def _minimise(moments: Callable[[Array], Array], weight: Array, *starts: Array) -> Array:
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
    """Return the scale at which its own t score sums to zero."""
    d = _instruments(e, x)
    return float(brentq(lambda s: _moments(e, method, x, 0, d, s)[:, -1].sum(), 1e-4, 1e3))


def _standard(e: Array, method: GMM) -> _Solution:
    """Hold the instruments at the pilot, and estimate the scale as a fourth parameter."""
    start, g = np.append(pilot(e)[1:4], 1.0), method.lag_count
    d = _instruments(e, start)

    def moments(x: Array, mu: float = 0) -> Array:
        return _moments(e, method, x, mu, d, x[3])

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
    return _minimise(moments, weight, start), moments, weight, variance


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
        rows = _moments(e, method, x, mu, _instruments(e, at), student_omega / at[0])
        if method.kind == 1:
            return rows
        rows[:, -3] *= at[0]  # the score in alpha / omega
        return rows[:, :-1]

    m = _bandwidth(moments(start, 0, start), method)

    def variance(x: Array) -> Array:
        return len(e) * newey_west(np.column_stack([moments(x, 0, x), e]), m)

    weight = np.asarray(np.linalg.pinv(variance(start)[:-1, :-1], hermitian=True), float)
    found = _minimise(lambda x: moments(x, 0, x), weight, *starts)
    return found, lambda x, mu: moments(x, mu, found), weight, variance(found)
