"""The caller's options for a fit, a simulation or a Value at Risk, once they are checked."""

from typing import Any, NamedTuple

import numpy as np

from garchmd.base import MAX_PATHS, Array, check_choice, check_int, check_level
from garchmd.processes import Seed

METHODS = ("parametric", "filtered")
SIDES = ("long", "short")
PATHS = 100_000  # which give a 99% Value at Risk to about 1%
MIN_TAIL = 10  # paths beyond the level
FEWEST_FILTERED = 2.5  # residuals beyond the level: 250 returns at 99%


class Run(NamedTuple):
    """How a batch of fits is run. None of it changes an estimate."""

    threads: int | None = None
    executor: Any = None
    progress: bool | None = None
    full_records: bool = True  # with the covariances, so that each fit can stand alone
    errors: bool = True  # whether to compute standard errors at all


class Draws(NamedTuple):
    """How to simulate. Given `shocks` have a row for each step, and a column for each path."""

    paths: int
    method: str | None = "parametric"
    seed: Seed = None
    threads: int | None = None
    shocks: Array | None = None


class Tail(NamedTuple):
    """Which Value at Risk is wanted. `sign` is what the position gains from a return of 1."""

    level: float
    method: str | None
    sign: int = 1
    paths: int = PATHS
    seed: Seed = 0
    threads: int | None = None
    progress: bool | None = None

    @property
    def p(self) -> float:
        """The probability of a loss beyond the Value at Risk."""
        return 1 - self.level

    def by(self, method: str) -> "Tail":
        """Return the same request for another method."""
        return self._replace(method=method)

    def quietly(self) -> "Tail":
        """Return the same request without a progress bar."""
        return self._replace(progress=False)


def tail_of(level: float, method: str | None, side: str, paths: int = PATHS, *how: Any) -> Tail:
    """Check the options of a Value at Risk. `how` is the seed, the threads and the progress."""
    level, paths = check_level(level), check_int("paths", paths, 1, MAX_PATHS)
    return Tail(level, check_method(method), sign_of(side), paths, *how)


def check_method(method: object) -> str | None:
    """Return a method of simulation, or None for the forecaster's own choice."""
    return None if method is None else check_choice("method", method, METHODS)


def sign_of(side: object) -> int:
    """Return what a position gains from a return of 1."""
    return 1 if check_choice("side", side, SIDES) == "long" else -1


def can_filter(nobs: Any, level: float) -> Any:
    """Tell whether so many residuals make a better tail than a fitted distribution does."""
    return np.asarray(nobs) * (1 - check_level(level)) >= FEWEST_FILTERED - 1e-9
