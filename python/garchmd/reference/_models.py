"""Each variance model again in NumPy: its "twin", against which the core is tested."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from scipy.signal import lfilter, lfiltic

from garchmd.base import Array
from garchmd.processes import Family
from garchmd.reference._densities import Expectation, Params

# What stands before the sample: a variance, the moments of these residuals, or for None e's own
Held: TypeAlias = float | Array | None

# The bounds of omega, of an alpha and of a beta, for returns of unit variance
OMEGA, WEIGHT, DECAY = (1e-12, 100), (0, 10), (0, 1 - 1e-9)


def omega_to_the(power: float) -> Callable[[Array, float], Array]:
    """Return the `rescale` of a model whose first parameter alone has units."""
    return lambda theta, c: np.append(theta[0] * c**power, theta[1:])


@dataclass(frozen=True)
class Twin:
    """A variance model. `theta` is its own parameters, and `e` the residuals.

    Attributes
    ----------
    bounds, starts
        For returns of unit variance.
    variances : callable
        Of e, theta and what is held before the sample. Omega may have a value for each return. A
        mixture gives a row for each regime.
    persistence : callable
        Of theta and the expectation over z. None if it is 1 by the formula.
    limits : callable
        Of e and theta: what must not be negative, where the domain is no box.
    rescale : callable
        Of theta and c: the parameters for returns c times as large.
    backcast_power : float
        The power of ``|e|`` that arch's rule averages.
    is_kinked : bool
        Whether the variance has a kink in e.
    transition : callable
        Of theta, for a mixture: the chain's matrix.
    """

    bounds: Mapping[str, tuple[float, float]]
    starts: Sequence[Params]
    variances: Callable[[Array, Any, Held], Array]
    persistence: Callable[[Array, Expectation], float] | None
    limits: Callable[[Array, Array], Params] | None = None
    rescale: Callable[[Array, float], Array] = omega_to_the(2)  # noqa: RUF009
    backcast_power: float = 2
    is_kinked: bool = False
    transition: Callable[[Array], Array] | None = None

    def backcast(self, e: Array) -> float:
        """Return the variance that arch's rule holds before the sample."""
        sizes = np.abs(e[:75]) ** self.backcast_power
        mean = np.average(sizes, weights=0.94 ** np.arange(len(sizes)))
        return float(mean ** (2 / self.backcast_power))


def basis(e: Array, held: Held) -> Array | None:
    """Return the residuals whose moments stand before the sample, if any do."""
    return e if held is None else held if isinstance(held, np.ndarray) else None


def level(e: Array, held: Held) -> float:
    """Return the variance before the sample."""
    residuals = basis(e, held)
    return float(np.asarray(held) if residuals is None else np.mean(residuals**2))


def lagged(
    term: Callable[[Array], Array],
    e: Array,
    held: Held,
    weights: Params = (1.0,),
    before: float | None = None,
) -> Array:
    """Weigh each step's earlier shock terms.

    Before the sample stands their mean; or if a variance is held, that or `before`.
    """
    residuals = basis(e, held)
    if residuals is not None:
        before = term(residuals).mean()
    first = level(e, held) if before is None else before
    return np.convolve(np.append(np.full(len(weights), first), term(e)[:-1]), weights, "valid")


def decayed(news: Array, betas: Params, before: float) -> Array:
    """Return x[t] = news[t] + sum(betas[j] x[t - 1 - j]), with x at `before` until then."""
    if not len(betas):
        return news
    poles = np.append(1, np.negative(betas))
    state = lfiltic([1.0], poles, [before] * len(betas))
    return np.asarray(lfilter([1.0], poles, news, zi=state)[0])


PAIRS = ((0.2, 0.2), (0.1, 0.8), (0.02, 0.97))  # of alpha and beta, to start from


def garch(p: int, q: int) -> Twin:
    """Return the twin of GARCH(p,q)."""

    def variances(e: Array, theta: Any, held: Held) -> Array:
        news = theta[0] + lagged(np.square, e, held, theta[1 : 1 + p])
        return decayed(news, theta[1 + p :], level(e, held))

    def lags(name: str, count: int) -> list[str]:
        return [f"{name}{i + 1}" if i else name for i in range(count)]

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
    """Return the twin of GJR for a power of 2, and TARCH for 1."""

    def variances(e: Array, theta: Any, held: Held) -> Array:
        omega, alpha, gamma, beta = theta
        before = level(e, held) ** (power / 2)
        news = omega + alpha * lagged(lambda e: np.abs(e) ** power, e, held, before=before)
        news += gamma * lagged(lambda e: np.maximum(-e, 0) ** power, e, held, before=before / 2)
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
    """Return the twin of IGARCH."""

    def variances(e: Array, theta: Any, held: Held) -> Array:
        omega, alpha = theta
        return decayed(omega + alpha * lagged(np.square, e, held), [1 - alpha], level(e, held))

    bounds = {"omega": (0, 100), "alpha": (1e-9, 1 - 1e-9)}
    return Twin(bounds, [(a / 10, a) for a, _ in PAIRS], variances, None)


def ewma() -> Twin:
    """Return the twin of EWMA."""

    def variances(e: Array, theta: Any, held: Held) -> Array:
        return decayed((1 - theta[0]) * lagged(np.square, e, held), theta, level(e, held))

    bounds = {"decay": (1e-9, 1 - 1e-9)}
    return Twin(bounds, [[0.8], [0.94], [0.99]], variances, None, rescale=lambda theta, c: theta)


def aparch() -> Twin:
    """Return the twin of APARCH."""

    def variances(e: Array, theta: Any, held: Held) -> Array:
        omega, alpha, gamma, beta, power = theta
        before = level(e, held) ** (power / 2)
        shocks = lagged(lambda e: (np.abs(e) - gamma * e) ** power, e, held, before=before)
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
    """Return the twin of EGARCH."""

    def variances(e: Array, theta: Any, held: Held) -> Array:
        omegas, (alpha, gamma, beta) = np.broadcast_to(theta[0], e.shape), map(float, theta[1:])
        x, earlier, logs = math.log(level(e, held)), basis(e, held), []
        shocks = [None if earlier is None else float(earlier.mean()), *e[:-1].tolist()]
        for omega, shock in zip(omegas.tolist(), shocks, strict=True):
            z = (shock or 0) * math.exp(-x / 2)
            news = 0 if shock is None else alpha * (abs(z) - math.sqrt(2 / math.pi)) + gamma * z
            logs.append(x := min(max(omega + news + beta * x, -500), 500))
        return np.exp(logs)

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
    """Return the twin of QGARCH."""

    def variances(e: Array, theta: Any, held: Held) -> Array:
        omega, alpha, gamma, beta = theta
        news = omega + alpha * lagged(np.square, e, held)
        news += gamma * lagged(np.positive, e, held, before=0)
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
    """Return the twin of FIGARCH."""

    def weights(theta: Array) -> Array:
        _, phi, d, beta = theta
        lags = np.arange(1, 1001)
        difference = np.append(1, np.cumprod((lags - 1 - d) / lags))
        return -np.asarray(lfilter([1, -phi], [1, -beta], difference))[1:]

    def variances(e: Array, theta: Any, held: Held) -> Array:
        return np.asarray(theta[0] / (1 - theta[3]) + lagged(np.square, e, held, weights(theta)))

    return Twin(
        {"omega": OMEGA, "phi": (-1, 1), "d": (0, 1), "beta": DECAY},
        [(0.1, 0.1, 0.2, 0.1), (0.05, 0.2, 0.4, 0.5), (0.02, 0.1, 0.8, 0.8)],
        variances,
        lambda theta, expect: weights(theta).sum(),
        lambda e, theta: weights(theta),
    )


def switching(count: int) -> Twin:
    """Return the twin of Markov-switching GARCH."""
    numbers = range(1, count + 1)

    def variances(e: Array, theta: Any, held: Held) -> Array:
        regimes = np.reshape(theta[: 3 * count], (count, 3))
        return np.array([garch(1, 1).variances(e, regime, held) for regime in regimes])

    def transition(theta: Array) -> Array:
        known = np.reshape(theta[3 * count :], (count, count - 1))
        return np.column_stack([known, 1 - known.sum(axis=1)])

    def persistence(theta: Array, expect: Expectation) -> float:
        alpha, beta, p = theta[1 : 3 * count : 3], theta[2 : 3 * count : 3], transition(theta)
        steps = [np.diag(beta) + np.outer(alpha, row) for row in np.eye(count)]
        blocks = [[p[i, j] * steps[i] for i in range(count)] for j in range(count)]
        return float(np.abs(np.linalg.eigvals(np.block(blocks))).max())

    def limits(e: Array, theta: Array) -> list[float]:
        rooms = 1 - 1e-6 - theta[1 : 3 * count : 3] - theta[2 : 3 * count : 3]
        return [*rooms, *transition(theta)[:, -1] - 1e-4]

    def start(alpha: float, beta: float, stay: float) -> list[float]:
        regimes = [((1 - alpha - beta) * 4 ** (k - 1.5), alpha, beta) for k in numbers]
        leave = (1 - stay) / (count - 1)
        return [
            *np.ravel(regimes),
            *(stay if i == j else leave for i in numbers for j in numbers[:-1]),
        ]

    ranges = {"omega": (1e-7, 100), "alpha": (0, 1), "beta": (0, 1)}
    bounds = {f"{name}_{k}": ranges[name] for k in numbers for name in ranges}
    units = np.array([2, 0, 0] * count + [0] * count * (count - 1))
    return Twin(
        bounds | {f"p_{i}{j}": (1e-4, 1 - 1e-4) for i in numbers for j in numbers[:-1]},
        [start(0.1, 0.3, 0.98), start(0.1, 0.6, 0.97), start(0.05, 0.85, 0.9)],
        variances,
        persistence,
        limits,
        lambda theta, c: theta * float(c) ** units,
        transition=transition,
    )


# By the names of garchmd.processes.MODEL_CLASSES, each a function of the orders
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
    "switching": lambda p, q: switching(p),
}


def twin_of(family: Family) -> Twin:
    """Look a model's twin up."""
    return MODEL_TWINS[family.kind.NAME](family.p, family.q)
