"""Markov-switching GARCH."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from garchc.drivers.model import Recursion
from garchmd.base import Array, FrozenDict, check_float, read_only, set_frozen
from garchmd.densities import Distribution, Normal, density_name, mixture_tails
from garchmd.models._base import KnownModel
from garchmd.models._changing import as_transition, stationary_distribution
from garchmd.models._garch import Garch
from garchmd.processes import UNIT_ROOT, Model, recursion_of

_NAMES = ("omega", "alpha", "beta")
_SHARE = {"least": 0.0, "most": 1.0}


@dataclass(frozen=True)
class SwitchingGarch(KnownModel):
    """Haas, Mittnik and Paolella's Markov-switching GARCH.

    Every regime k runs its own GARCH(1,1) on the same residuals,
    ``h[k,t] = omega[k] + alpha[k] e[t-1]^2 + beta[k] h[k,t-1]``, and a hidden Markov chain picks
    the one whose variance is in force.

    In `MarkovSwitching` the regimes share one variance instead.
    The persistence is the rate at which forecasts of the mixture's variance settle; each regime's
    own is in `regimes`.

    Parameters
    ----------
    regimes : sequence of Garch, or of (omega, alpha, beta)
        Two or three. A fit orders them by their long-run variance.
    transition : array-like
        Row i holds the probabilities of each regime after regime i.
    mu : float
        The mean return.
    dist : Normal, StudentT, GED or SkewT
        The distribution of the shocks z, the same in every regime.

    References
    ----------
    Haas, Mittnik and Paolella (2004), Journal of Financial Econometrics 2.
    """

    regimes: Sequence[Any]
    transition: Any
    mu: float = 0.0
    dist: Distribution = field(default_factory=Normal)

    NAME, TITLE, IS_MIXTURE = "switching", "Markov-switching GARCH with {} regimes", True
    BOUNDS = FrozenDict()  # they depend on the number of regimes

    def __post_init__(self) -> None:
        if not (isinstance(self.regimes, Sequence | np.ndarray) and 2 <= len(self.regimes) <= 3):
            raise ValueError("regimes must be a list of two or three Garch models")
        if density_name(self.dist) is None:
            raise TypeError(f"dist must be Normal, StudentT, GED or SkewT, not {self.dist!r}")
        matrix = as_transition(self.transition, len(self.regimes))
        if not (np.linalg.matrix_power(np.eye(len(matrix)) + matrix, 2) > 0).all():
            raise ValueError(
                "the transition must let the chain reach every regime from every other"
            )
        set_frozen(self, mu=check_float("mu", self.mu), transition=matrix)
        set_frozen(self, regimes=tuple(self._regime(one) for one in self.regimes))

    def _regime(self, given: Any) -> Garch:
        """Check one regime, given as a Garch or as (omega, alpha, beta), and return its Garch."""
        if isinstance(given, Garch):
            if given.mu not in (0, self.mu) or given.dist not in (Normal(), self.dist):
                raise ValueError("the regimes share mu and dist; give those to SwitchingGarch")
            given = given.omega, given.alpha, given.beta
        if np.shape(given) != (3,):
            raise TypeError(f"each regime must be a Garch or (omega, alpha, beta), not {given!r}")
        omega, alpha, beta = given
        return Garch(omega, alpha, check_float("beta", beta, least=0, below=1))

    @classmethod
    def bounds_for(cls, p: int, q: int) -> Mapping[str, Mapping[str, float]]:
        bounds = {"omega": {"above": 0.0}, "alpha": _SHARE, "beta": _SHARE}
        numbers = range(1, p + 1)
        chances = {f"p_{i}{j}": {"above": 0.0, "below": 1.0} for i in numbers for j in numbers[:-1]}
        return {f"{name}_{k}": bounds[name] for k in numbers for name in _NAMES} | chances

    @classmethod
    def arguments_from(cls, estimates: Sequence[Any], p: int) -> Sequence[Any]:
        chances = np.reshape(estimates[3 * p :], (p, p - 1))
        matrix = np.column_stack([chances, 1 - chances.sum(axis=1)])
        return np.reshape(estimates[: 3 * p], (p, 3)).tolist(), matrix

    @property
    def orders(self) -> tuple[int, int]:
        return len(self.regimes), 1

    @property
    def param_values(self) -> dict[str, float]:
        values = [getattr(regime, name) for regime in self.regimes for name in _NAMES]
        values += [chance for row in self.transition for chance in row[:-1]]
        return dict(zip(self.bounds_for(*self.orders), values, strict=True))

    @property
    def recursion(self) -> Recursion:
        return recursion_of(self.NAME, *self.orders, False, 0, density_name(self.dist))

    @cached_property
    def theta(self) -> Array:
        shapes = [getattr(self.dist, name) for name in self.dist.SHAPES]
        return read_only(np.array([self.mu, *self.param_values.values(), *shapes]))

    @property
    def stationary_probabilities(self) -> Array:
        """The share of the time that the chain spends in each regime."""
        return stationary_distribution(np.array(self.transition))

    @property
    def expected_durations(self) -> Array:
        """The mean number of steps for which each regime lasts."""
        return np.asarray(1 / (1 - np.diag(self.transition)))

    @cached_property
    def _step(self) -> Array:
        """The matrix that moves the expected state one step ahead.

        That state holds ``E[h_k; regime j]`` for each j and within it each k, and then the
        probability of each regime.
        """
        count, into = len(self.regimes), np.transpose(self.transition)
        omega, alpha, beta = self.theta[1 : 1 + 3 * count].reshape(count, 3).T
        weights = np.diag(beta)[:, None, :] + alpha[:, None, None] * np.eye(count)
        moments = np.einsum("ji,kil->jkil", into, weights).reshape(count**2, count**2)
        constants = np.kron(into, omega[:, None])
        return np.block([[moments, constants], [np.zeros((count, count**2)), into]])

    def _mixed(self, moments: Any) -> Any:
        """Return the mixture's variance, from moments in the order of `_step`."""
        count = len(self.regimes)
        return moments[: count**2 : count + 1].sum(axis=0)

    @cached_property
    def persistence(self) -> float:
        """The spectral radius of the map that carries the regimes' expected variances on."""
        size = len(self.regimes) ** 2
        return float(np.abs(np.linalg.eigvals(self._step[:size, :size])).max())

    @property
    def variance(self) -> float:
        """The long-run variance; inf where none exists."""
        if self.persistence >= 1 - UNIT_ROOT:
            return math.inf
        size = len(self.regimes) ** 2
        known = self._step[:size, size:] @ self.stationary_probabilities
        return float(self._mixed(np.linalg.solve(np.eye(size) - self._step[:size, :size], known)))

    @property
    def strictly_stationary(self) -> bool:
        """Whether the persistence is below 1, which is enough; no exact condition is known."""
        return self.persistence < 1

    @property
    def first_variance(self) -> float:
        floor = max(regime.omega / (1 - regime.beta) for regime in self.regimes)
        return self.variance if self.weakly_stationary else float(floor)

    def expected_variances(self, states: Array, shifts: Array) -> Array:
        (variances, chances), count = np.split(states[1:], 2), states.shape[1]
        products = (chances[:, None] * variances).reshape(-1, count)
        moments, step = np.vstack([products, chances]), self._step
        while moments.shape[1] < shifts.size:  # each round doubles the horizon
            moments, step = np.hstack([moments, step @ moments]), step @ step
        return np.vstack([states[0], self._mixed(moments).reshape(-1, count)[1 : len(shifts)]])

    def next_tails(self, states: Array, p: float, sign: int) -> Array:
        variances, chances = np.split(states[1 : 1 + 2 * len(self.regimes)].T, 2, axis=1)
        return mixture_tails(self.dist, np.sqrt(variances), chances, p, sign)

    def with_residuals(self, residuals: Array, is_gaussian_fit: bool) -> Model:
        return self  # its residuals mix the regimes, so they are no sample of z

    def draw(self, rng: np.random.Generator, shape: tuple[int, int]) -> tuple[Array, Array | None]:
        return self.dist.draw(rng, shape), rng.spawn(1)[0].random(shape).ravel()
