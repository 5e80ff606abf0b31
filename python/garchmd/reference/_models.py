"""The twin of each variance model."""

from collections.abc import Callable
from itertools import accumulate

import numpy as np
from scipy.signal import lfilter

from garchmd.base import Array
from garchmd.model import Family
from garchmd.reference._densities import Expectation
from garchmd.reference._twin import DECAY, OMEGA, WEIGHT, Twin, decayed, lagged, level, omega_to_the

PAIRS = ((0.2, 0.2), (0.1, 0.8), (0.02, 0.97))  # of alpha and beta, to start from


def garch(p: int, q: int) -> Twin:
    """Return GARCH(p,q)."""

    def variances(e: Array, theta: Array, held: float | None) -> Array:
        news = theta[0] + lagged(e**2, held, theta[1 : 1 + p])
        return decayed(news, theta[1 + p :], level(e, held))

    def lags(name: str, count: int) -> list[str]:
        return [name + str(i + 1) * (i > 0) for i in range(count)]

    return Twin(
        {"omega": OMEGA}
        | dict.fromkeys(lags("alpha", p), WEIGHT)
        | dict.fromkeys(lags("beta", q), DECAY),
        [[1 - a - b * (q > 0), *[a / p] * p, *[b / max(q, 1)] * q] for a, b in PAIRS],
        variances,
        lambda theta, expect: theta[1:].sum(),
        (lambda e, theta: [DECAY[1] - theta[1 + p :].sum()]) if q > 1 else None,
    )


def threshold(power: int) -> Twin:
    """Return GJR for a power of 2, and TARCH for 1."""

    def variances(e: Array, theta: Array, held: float | None) -> Array:
        omega, alpha, gamma, beta = theta
        sizes, before = np.abs(e) ** power, level(e, held) ** (power / 2)
        both, falls = (None, None) if held is None else (before, before / 2)
        news = omega + alpha * lagged(sizes, both) + gamma * lagged(sizes * (e < 0), falls)
        return np.asarray(decayed(news, [beta], before) ** (2 / power))

    def persistence(theta: Array, expect: Expectation) -> float:
        return expect(lambda z: (theta[1] + theta[2] * (z < 0)) * np.abs(z) ** power + theta[3])

    return Twin(
        {"omega": OMEGA, "alpha": WEIGHT, "gamma": (-10, 10), "beta": DECAY},
        [(1 - a - b, a / 2, a, b) for a, b in PAIRS],
        variances,
        persistence,
        lambda e, theta: [theta[1] + theta[2]],
        omega_to_the(power),
        backcast_power=power,
        is_kinked=power == 1,
    )


def igarch() -> Twin:
    """Return IGARCH."""

    def variances(e: Array, theta: Array, held: float | None) -> Array:
        omega, alpha = theta
        return decayed(omega + alpha * lagged(e**2, held), [1 - alpha], level(e, held))

    bounds = {"omega": (0, 100), "alpha": (1e-9, 1 - 1e-9)}
    return Twin(bounds, [(a / 10, a) for a, _ in PAIRS], variances, None)


def ewma() -> Twin:
    """Return EWMA."""

    def variances(e: Array, theta: Array, held: float | None) -> Array:
        return decayed((1 - theta[0]) * lagged(e**2, held), theta, level(e, held))

    bounds = {"decay": (1e-9, 1 - 1e-9)}
    return Twin(bounds, [[0.8], [0.94], [0.99]], variances, None, rescale=lambda theta, c: theta)


def aparch() -> Twin:
    """Return APARCH."""

    def variances(e: Array, theta: Array, held: float | None) -> Array:
        omega, alpha, gamma, beta, power = theta
        before = level(e, held) ** (power / 2)
        shocks = lagged((np.abs(e) - gamma * e) ** power, None if held is None else before)
        return np.asarray(decayed(omega + alpha * shocks, [beta], before) ** (2 / power))

    def persistence(theta: Array, expect: Expectation) -> float:
        return expect(lambda z: theta[1] * (np.abs(z) - theta[2] * z) ** theta[4] + theta[3])

    gamma = -0.9997, 0.9997  # with room for a numerical derivative
    return Twin(
        {"omega": OMEGA, "alpha": WEIGHT, "gamma": gamma, "beta": DECAY, "power": (0.5, 4)},
        [(1 - a - b, a, 0.2, b, 1.5) for a, b in PAIRS],
        variances,
        persistence,
        rescale=lambda theta, c: omega_to_the(theta[4])(theta, c),
        is_kinked=True,
    )


def egarch() -> Twin:
    """Return EGARCH."""

    def variances(e: Array, theta: Array, held: float | None) -> Array:
        omega, alpha, gamma, beta = theta.tolist()

        def step(x: float, shock: float) -> float:
            z = shock * np.exp(-x / 2)
            news = alpha * (abs(z) - (2 / np.pi) ** 0.5) + gamma * z
            return float(min(max(omega + news + beta * x, -500), 500))

        before = np.log(level(e, held))
        first = step(before, e.mean()) if held is None else omega + beta * before
        return np.exp(list(accumulate(e[:-1].tolist(), step, initial=first)))

    def forgetting(e: Array, theta: Array) -> list[float]:
        z = e / np.sqrt(variances(e, theta, None))
        return [-np.log(np.abs(theta[3] - (theta[1] * np.abs(z) + theta[2] * z) / 2)).mean()]

    return Twin(
        {"omega": (-10, 10), "alpha": WEIGHT, "gamma": (-10, 10), "beta": DECAY},
        [(0, 2 * a, 0, a + b) for a, b in PAIRS],
        variances,
        lambda theta, expect: theta[3],
        forgetting,
        lambda theta, c: np.append(theta[0] + 2 * np.log(c) * (1 - theta[3]), theta[1:]),
        is_kinked=True,
    )


def qgarch() -> Twin:
    """Return QGARCH."""

    def variances(e: Array, theta: Array, held: float | None) -> Array:
        omega, alpha, gamma, beta = theta
        news = omega + alpha * lagged(e**2, held) + gamma * lagged(e, None if held is None else 0)
        return decayed(news, [beta], level(e, held))

    return Twin(
        {"omega": OMEGA, "alpha": WEIGHT, "gamma": (-10, 10), "beta": DECAY},
        [(1 - a - b, a, 0, b) for a, b in PAIRS],
        variances,
        lambda theta, expect: theta[1] + theta[3],
        lambda e, theta: [4 * theta[0] * theta[1] - theta[2] ** 2],
        lambda theta, c: theta * [c**2, 1, c, 1],
    )


def figarch() -> Twin:
    """Return FIGARCH."""

    def weights(theta: Array) -> Array:
        _, phi, d, beta = theta
        lags = np.arange(1, 1001)
        difference = np.append(1, np.cumprod((lags - 1 - d) / lags))
        return -np.asarray(lfilter([1, -phi], [1, -beta], difference))[1:]

    def variances(e: Array, theta: Array, held: float | None) -> Array:
        return np.asarray(theta[0] / (1 - theta[3]) + lagged(e**2, held, weights(theta)))

    return Twin(
        {"omega": OMEGA, "phi": (-1, 1), "d": (0, 1), "beta": DECAY},
        [(0.1, 0.1, 0.2, 0.1), (0.05, 0.2, 0.4, 0.5), (0.02, 0.1, 0.8, 0.8)],
        variances,
        lambda theta, expect: weights(theta).sum(),
        lambda e, theta: weights(theta),
    )


# By the names of garchmd.model.KINDS, each a function of the orders
MODEL_TWINS: dict[str, Callable[[int, int], Twin]] = {
    "garch": garch,
    "garch(p,q)": garch,
    "gjr": lambda p, q: threshold(2),
    "tarch": lambda p, q: threshold(1),
    "igarch": lambda p, q: igarch(),
    "ewma": lambda p, q: ewma(),
    "aparch": lambda p, q: aparch(),
    "egarch": lambda p, q: egarch(),
    "qgarch": lambda p, q: qgarch(),
    "figarch": lambda p, q: figarch(),
}


def twin_of(family: Family) -> Twin:
    """Look a model's twin up."""
    return MODEL_TWINS[family.kind._NAME](family.p, family.q)
