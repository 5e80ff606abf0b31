"""The threshold models, in which falls weigh more than rises, or less."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from garchc.drivers.model import recur
from garchmd.base import Array, FrozenDict, Note
from garchmd.densities import Distribution, Normal
from garchmd.models._linear import WEIGHT, LinearModel, Weights
from garchmd.processes import UNIT_ROOT


@dataclass(frozen=True)
class _Threshold(LinearModel):
    omega: float
    alpha: float
    gamma: float
    beta: float
    mu: float = 0.0
    dist: Distribution = field(default_factory=Normal)

    TAKES_RANGE = True
    BOUNDS = FrozenDict(
        omega={"above": 0}, alpha=WEIGHT, gamma={"least": -1000, "most": 1000}, beta=WEIGHT
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.alpha + self.gamma < -1e-12:
            raise ValueError(
                f"alpha + gamma must be at least 0, not {self.alpha + self.gamma:g}, or a fall "
                "could make the variance negative"
            )

    @property
    def _weights(self) -> Weights:
        return Weights(self.omega, [self.alpha], [max(self.alpha + self.gamma, 0)], [self.beta])


@dataclass(frozen=True)
class GJR(_Threshold):
    """The model of Glosten, Jagannathan and Runkle.

    ``h[t] = omega + (alpha + gamma [e[t-1] < 0]) e[t-1]^2 + beta h[t-1]``. The persistence is
    ``alpha + beta + gamma E[z^2; z < 0]``.

    Parameters
    ----------
    omega : float
        Positive, in the squared units of the returns.
    alpha, gamma, beta : float
        None of alpha, alpha + gamma and beta is negative.
    mu : float
        The mean return.
    dist : distribution
        That of z, as for `Garch`.
    """

    NAME, TITLE, EXTENDS_GARCH = "gjr", "GJR-GARCH", True


@dataclass(frozen=True)
class TARCH(_Threshold):
    """Zakoian's threshold model of the volatility s.

    ``s[t] = omega + (alpha + gamma [e[t-1] < 0]) |e[t-1]| + beta s[t-1]``. The persistence is
    that of s; the variance is finite only a little below a persistence of 1. Where it is
    not, and `dist` has no fourth moment, forecasts leave out its geometric growth.

    Parameters
    ----------
    omega : float
        Positive, in the units of the returns.
    alpha, gamma, beta : float
        None of alpha, alpha + gamma and beta is negative.
    mu : float
        The mean return.
    dist : distribution
        That of z, as for `Garch`.
    """

    NAME, TITLE = "tarch", "TARCH"

    @property
    def exponent(self) -> float:
        return 1

    @cached_property
    def square_multiplier(self) -> float:
        """The mean square of the multiplier of s."""
        _, (up,), (down,), (beta,) = self._weights
        rise, fall = self.dist.half_moments(2)
        return up**2 * rise + down**2 * fall + beta * (2 * self.persistence - beta)

    @property
    def _growth(self) -> float:
        """That of forecasts. Without a fourth moment it rests on tails that no sample shows."""
        return min(self.square_multiplier, 1.0 if self.dist.moment_limit < 4 else math.inf)

    @property
    def forecast_notes(self) -> tuple[Note, ...]:
        if self.square_multiplier <= 1:
            return ()
        text = (
            "The model has no finite long-run variance: the expected variance grows by "
            f"{self.square_multiplier - 1:.2%} a step. "
            + "That comes of so heavy a tail, and forecasts leave it out. "
            * (self._growth < self.square_multiplier)
        )
        return (Note("infinite_variance", f"{text}Trust short horizons only."),)

    @property
    def variance(self) -> float:
        """The long-run variance; inf where none exists."""
        room = 1 - self.square_multiplier
        if room <= UNIT_ROOT:
            return math.inf
        return self.omega * (self.omega + 2 * self.persistence * self._level) / room

    def expected_variances(self, state: Array, shifts: Array) -> Array:
        # Squaring the recursion gives E h from the last E h and E s.
        omegas, path = self.omega + shifts[1:], self._expected_path(state, shifts)
        known = omegas * (omegas + 2 * self.persistence * path[:-1])
        return recur(np.append(state[0], known), np.array([self._growth]))
