"""Processes whose parameters change, for studying what that does to an estimator."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from garchc.drivers.regimes import markov_chain, simulate
from garchmd.base import Array, check_float, set_frozen
from garchmd.data import as_numbers
from garchmd.models._garch import Garch
from garchmd.processes import Model, Process

MAX_REGIMES = 256


def _check_models(models: object) -> tuple[Garch, ...]:
    if not isinstance(models, Sequence) or not all(isinstance(m, Garch) for m in models):
        raise TypeError("models must be a list of Garch models; regimes exist for GARCH(1,1) alone")
    if not 1 <= len(models) <= MAX_REGIMES:
        raise ValueError(f"there must be from 1 to {MAX_REGIMES} models, not {len(models)}")
    return tuple(models)


def as_transition(given: object, count: int) -> tuple[tuple[float, ...], ...]:
    """Check the transition matrix of a Markov chain with `count` states, and return its rows."""
    matrix = as_numbers(given, "transition")
    if matrix.shape != (count, count):
        raise ValueError(f"transition must have a row and a column for each of the {count} models")
    if not ((matrix >= 0).all() and np.allclose(matrix.sum(axis=1), 1, rtol=0, atol=1e-8)):
        raise ValueError("each row of transition must hold probabilities that sum to 1")
    return tuple(map(tuple, matrix.tolist()))


def stationary_distribution(matrix: Array) -> Array:
    """Return the long-run share of time in each state, given a chain's transition matrix."""
    count = len(matrix)
    balance = np.vstack([matrix.T - np.eye(count), np.ones(count)])
    return np.asarray(np.linalg.lstsq(balance, np.eye(count + 1)[-1], rcond=None)[0])


class _Regimes(Process):
    """Models that take turns. The variance recursion runs on across each change."""

    models: Sequence[Garch]

    def _run(
        self, rng: np.random.Generator, paths: int, regimes: NDArray[np.uint8], h: Array | None
    ) -> Array:
        """Simulate returns, given the number of the model in force at each step of each path."""
        dists = list(dict.fromkeys(model.dist for model in self.models))
        shocks = dists[0].draw(rng, (paths, regimes.shape[1]))
        for dist, dist_rng in zip(dists[1:], rng.spawn(len(dists) - 1), strict=True):
            uses = np.array([model.dist == dist for model in self.models])
            np.copyto(shocks, dist.draw(dist_rng, (paths, regimes.shape[1])), where=uses[regimes])
        thetas = np.array([model.theta for model in self.models])
        simulate(shocks, thetas, self.models[0].first_variance, regimes, h)
        return shocks

    def true_values(self) -> dict[str, float]:
        first, *others = (model.true_values() for model in self.models)
        return {k: v for k, v in first.items() if all(other[k] == v for other in others)}


@dataclass(frozen=True)
class Segments(_Regimes):
    """Models that follow one another at fixed points of the sample.

    The variance recursion runs on across a break, so a new level is reached gradually. The
    burn-in uses the first model.

    Parameters
    ----------
    models : sequence of Garch
        They may differ in any parameter: mu for a shift in mean, omega for one in scale.
    breaks : sequence of float, optional
        Rising fractions of the sample, one fewer than the models. Model k + 1 starts at
        observation ``floor(n * breaks[k])``, counted from 0. By default the segments are equal.
    """

    models: Sequence[Garch]
    breaks: Sequence[float] | None = None

    def __post_init__(self) -> None:
        models = _check_models(self.models)
        given: Any = np.arange(1, len(models)) / len(models) if self.breaks is None else self.breaks
        if np.shape(given) != (len(models) - 1,):
            raise ValueError(f"{len(models)} models need a list of {len(models) - 1} breaks")
        breaks = tuple(check_float("each break, a fraction,", b, above=0, below=1) for b in given)
        if any(first >= second for first, second in pairwise(breaks)):
            raise ValueError(f"breaks must rise, but are {list(breaks)}")
        set_frozen(self, models=models, breaks=breaks)

    def generate(
        self, rng: np.random.Generator, paths: int, n: int, burn: int, h: Array | None = None
    ) -> Array:
        regimes = np.zeros((1, burn + n), np.uint8)
        for fraction in self.breaks or ():
            regimes[0, burn + int(n * fraction + 1e-9) :] += 1  # the product may round down
        return self._run(rng, paths, regimes, h)


@dataclass(frozen=True)
class MarkovSwitching(_Regimes):
    """Models chosen by a hidden Markov chain, which starts from its stationary distribution.

    Parameters
    ----------
    models : sequence of Garch
        The model of each state of the chain.
    transition : array-like
        Row i holds the probabilities of each state after state i.
    """

    models: Sequence[Garch]
    transition: Any

    def __post_init__(self) -> None:
        models = _check_models(self.models)
        set_frozen(self, models=models, transition=as_transition(self.transition, len(models)))

    def generate(
        self, rng: np.random.Generator, paths: int, n: int, burn: int, h: Array | None = None
    ) -> Array:
        matrix = np.array(self.transition)
        cumulative = np.cumsum(np.vstack([matrix, stationary_distribution(matrix)]), axis=1)
        uniforms = rng.spawn(1)[0].random((paths, burn + n))
        return self._run(rng, paths, markov_chain(uniforms, cumulative), h)


@dataclass(frozen=True)
class RandomShifts(Process):
    """A model whose mean jumps now and then and stays there (Tameze's equation 7.11).

    Parameters
    ----------
    model : Garch or another model
        Its mu is the mean at the start of the sample.
    probability : float
        The probability of a jump at each step.
    scale : float
        The standard deviation of the jumps, which are normal.
    """

    model: Model
    _: KW_ONLY
    probability: float = 0.05
    scale: float = 1.0

    def __post_init__(self) -> None:
        if not isinstance(self.model, Model):
            raise TypeError(f"model must be a Garch or another model, not {self.model!r}")
        set_frozen(
            self,
            probability=check_float("probability", self.probability, least=0, most=1),
            scale=check_float("scale", self.scale, least=0),
        )

    def generate(
        self, rng: np.random.Generator, paths: int, n: int, burn: int, h: Array | None = None
    ) -> Array:
        returns = self.model.generate(rng, paths, n, burn, h)
        times, sizes = rng.spawn(2)
        jumps = times.random((paths, n)) < self.probability
        steps = np.zeros((paths, n))
        steps[jumps] = sizes.normal(0, self.scale, np.count_nonzero(jumps))
        returns[:, burn:] += np.cumsum(steps, axis=1)
        return returns

    def true_values(self) -> dict[str, float]:
        return {name: value for name, value in self.model.true_values().items() if name != "mu"}
