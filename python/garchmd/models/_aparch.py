"""The asymmetric power model."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from garchmd.base import Array, FrozenDict
from garchmd.densities import Distribution, Normal
from garchmd.models._base import WEIGHT, LinearModel, Weights
from garchmd.models._threshold import TARCH
from garchmd.processes import UNIT_ROOT, stream

# Forecasts are simulated with this many paths, over at most ten years of daily steps.
DRAWS, SIMULATED_STEPS = 20_000, 2_500
LONG_PATH = 100_000  # steps, whose mean variance stands for the long-run one


@dataclass(frozen=True)
class APARCH(LinearModel):
    """Ding, Granger and Engle's model of a power of the volatility s.

    ``s[t]^power = omega + alpha (|e[t-1]| - gamma e[t-1])^power + beta s[t-1]^power``. With gamma
    at 0 it is NARCH. The persistence is that of s^power. Unless the power is 1 or 2, forecasts
    beyond one step and the long-run variance are simulated, with a fixed seed.

    Parameters
    ----------
    omega : float
        Positive, in the units of the returns to the power.
    alpha, gamma, beta : float
        alpha and beta are not negative, and gamma is between -1 and 1. Above 0, falls raise the
        variance more than rises.
    power : float
        From 0.5 to 4.
    mu : float
        The mean return.
    dist : distribution
        The distribution of the shocks z, as for `Garch`.

    References
    ----------
    Ding, Granger and Engle (1993), Journal of Empirical Finance 1.
    """

    omega: float
    alpha: float
    gamma: float
    beta: float
    power: float
    mu: float = 0.0
    dist: Distribution = field(default_factory=Normal)

    NAME, TITLE, MAY_RUN_AWAY = "aparch", "APARCH", True
    BROADCASTS = False
    BOUNDS = FrozenDict(
        omega={"above": 0},
        alpha=WEIGHT,
        gamma={"above": -1, "below": 1},
        beta=WEIGHT,
        power={"least": 0.5, "most": 4},
    )

    @property
    def exponent(self) -> float:
        return self.power

    @property
    def _weights(self) -> Weights:
        up, down = (self.alpha * (1 + sign * self.gamma) ** self.power for sign in (-1, 1))
        return Weights(self.omega, [up], [down], [self.beta])

    @property
    def _as_tarch(self) -> TARCH:
        _, (up,), (down,), _ = self._weights
        return TARCH(self.omega, up, down - up, self.beta, self.mu, self.dist)

    @property
    def forecast_method(self) -> str:
        return "closed form" if self.power in (1, 2) else "simulation"

    @cached_property
    def weakly_stationary(self) -> bool:
        """Whether the variance is finite."""
        if self.power >= 2 and self.persistence < 1 - UNIT_ROOT:
            return True
        if self.power <= 2 and self.persistence >= 1 - UNIT_ROOT:
            return False
        growth = self.dist.expect(lambda z: 2 / self.power * self.log_multiplier(z), True)
        return growth < 1 - UNIT_ROOT

    @cached_property
    def variance(self) -> float:
        """The long-run variance; inf where none exists."""
        if self.power in (1, 2):
            return self._level if self.power == 2 else self._as_tarch.variance
        if not self.weakly_stationary:
            return math.inf
        h = np.empty((1, LONG_PATH))
        self.generate(stream(0), 1, LONG_PATH, 0, h)
        return float(h.mean() * self._correction(np.mean(h ** (self.power / 2)), self._level))

    def _correction(self, simulated: Any, exact: Any) -> Any:
        """Return the factor that makes simulated variances agree with the exact mean of s^power.

        It is a control variate, and removes most of their noise. Above a power of 2 it would add
        noise, so the factor is 1.
        """
        return (exact / simulated) ** (2 / self.power) if self.power < 2 else 1.0

    @property
    def first_variance(self) -> float:
        return self._variance_at_level

    def expected_variances(self, states: Array, shifts: Array) -> Array:
        start, horizon = np.array([states[0], states[0] ** (self.power / 2)]), len(shifts)
        if self.power == 1:
            return self._as_tarch.expected_variances(start, shifts)
        exact = self._expected_path(start, shifts)
        if self.power == 2:
            return exact
        steps, variances = min(horizon, SIMULATED_STEPS), np.tile(states[0], (horizon, 1))
        x = start[1][:, None]  # s^power, with a row for each state and a column for each path
        for step in range(1, steps):
            z = self.dist.draw(stream(0, step), (1, DRAWS))[0]
            multipliers = self.alpha * (np.abs(z) - self.gamma * z) ** self.power + self.beta
            x = self.omega + shifts[step][:, None] + x * multipliers
            correction = self._correction(x.mean(axis=1), exact[step])
            variances[step] = np.mean(x ** (2 / self.power), axis=1) * correction
        # Further on, E h keeps its ratio to what is known exactly.
        drift = exact[steps:] / exact[steps - 1] if self.persistence < 1 or self.power < 2 else 1.0
        variances[steps:] = variances[steps - 1] * drift ** (2 / self.power)
        return variances
