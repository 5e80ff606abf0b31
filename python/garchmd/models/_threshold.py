"""The threshold models, in which falls weigh more than rises, or less."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from garchmd.base import Array, FrozenDict, Note, as_scalar
from garchmd.densities import Distribution, Normal
from garchmd.models._base import WEIGHT, LinearModel, Weights
from garchmd.models._with_range import expected_squares
from garchmd.processes import long_run_level


@dataclass(frozen=True)
class _Threshold(LinearModel):
    """The parameters and checks that GJR and TARCH share."""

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
        if self.alpha + self.gamma < -1e-12:  # a fit on the bound may miss it by rounding
            raise ValueError(
                f"alpha + gamma must be at least 0, not {self.alpha + self.gamma:g}, or a fall "
                "could make the variance negative"
            )

    @property
    def _weights(self) -> Weights:
        down = as_scalar(np.maximum(self.alpha + self.gamma, 0))
        return Weights(self.omega, [self.alpha], [down], [self.beta])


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
        The distribution of the shocks z, as for `Garch`.

    References
    ----------
    Glosten, Jagannathan and Runkle (1993), Journal of Finance 48.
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
        The distribution of the shocks z, as for `Garch`.

    References
    ----------
    Zakoian (1994), Journal of Economic Dynamics and Control 18.
    """

    NAME, TITLE = "tarch", "TARCH"
    exponent = 1

    @cached_property
    def square_multiplier(self) -> Any:
        """The mean square of the multiplier of s."""
        _, (up,), (down,), (beta,) = self._weights
        rise, fall = self.dist.half_moments(2)
        return up**2 * rise + down**2 * fall + beta * (2 * self.persistence - beta)

    @property
    def _growth(self) -> Any:
        """The factor by which the expected variance grows at each step.

        Without a fourth moment a factor above 1 rests on tails that no sample shows, so it is cut.
        """
        return np.minimum(self.square_multiplier, np.where(self.dist.moment_limit < 4, 1, np.inf))

    @property
    def forecast_notes(self) -> tuple[Note, ...]:
        if self.square_multiplier <= 1:
            return ()
        text = (
            "The model has no finite long-run variance: the expected variance grows by "
            f"{self.square_multiplier - 1:.2%} a step. "
        )
        if self._growth < self.square_multiplier:
            text += "That comes of so heavy a tail, and forecasts leave it out. "
        return (Note("infinite_variance", f"{text}Trust short horizons only."),)

    @property
    def variance(self) -> Any:
        """The long-run variance; inf where none exists."""
        constant = self.omega * (self.omega + 2 * self.persistence * self._level)
        return long_run_level(constant, self.square_multiplier)

    def expected_variances(self, states: Array, shifts: Array) -> Array:
        path, omegas = self._expected_path(states, shifts), self.omega + shifts
        return expected_squares(states[0], path, omegas, self.persistence, self._growth)
