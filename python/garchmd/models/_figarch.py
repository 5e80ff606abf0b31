"""Fractionally integrated GARCH."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from garchc.drivers.model import recur
from garchmd.base import Array, FrozenDict
from garchmd.densities import Distribution, Normal
from garchmd.models._base import LEAST_DECAY, KnownModel
from garchmd.processes import UNIT_ROOT, long_run_level

LAGS = 1000  # The infinite sum is cut after this many lags, as in the paper.


@dataclass(frozen=True)
class FIGARCH(KnownModel):
    """Baillie, Bollerslev and Mikkelsen's model of long memory.

    ``h[t] = omega / (1 - beta) + sum of w[i] e[t-i]^2`` over 1,000 lags, where the w are the
    coefficients of ``1 - (1 - phi L) (1 - L)^d / (1 - beta L)``. None may be negative. The
    persistence is their sum, which the cut at 1,000 keeps from passing 1.

    Parameters
    ----------
    omega : float
        Positive, in the squared units of the returns.
    phi, d, beta : float
        d is from 0, which is GARCH(1,1) with ``alpha = phi - beta``, to 1. phi is from -1 and beta
        from 0, and both are below 1.
    mu : float
        The mean return.
    dist : distribution
        The distribution of the shocks z, as for `Garch`.

    References
    ----------
    Baillie, Bollerslev and Mikkelsen (1996), Journal of Econometrics 74.
    """

    omega: float
    phi: float
    d: float
    beta: float
    mu: float = 0.0
    dist: Distribution = field(default_factory=Normal)

    NAME, TITLE, BROADCASTS = "figarch", "FIGARCH", True
    BOUNDS = FrozenDict(
        omega={"above": 0},
        phi={"least": -1, "below": 1},
        d={"least": 0, "most": 1},
        beta={"least": 0, "below": 1},
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self._lag_weights.min() < -1e-7:  # the optimiser's tolerance for its constraints
            lag = int(self._lag_weights.argmin())
            raise ValueError(
                f"phi, d and beta give lag {lag + 1} the weight {self._lag_weights[lag]:.3g}; none "
                "may be negative, or a shock could make the variance negative"
            )

    @cached_property
    def _lag_weights(self) -> Array:
        return self.state_at(1.0)[-LAGS:]

    @cached_property  # so that a model of many fits can take it from their records
    def persistence(self) -> float:
        """The sum of the weights of all past squared residuals."""
        return float(self._lag_weights.sum())

    @property
    def variance(self) -> Any:
        """The long-run variance, which exists only because the lags are cut."""
        return long_run_level(self.omega / (1 - self.beta), self.persistence)

    @property
    def strictly_stationary(self) -> bool:
        """Always true, since the weights sum to at most 1."""
        return True

    @cached_property
    def half_life(self) -> float:
        """The steps until a shock's effect on the forecast stays below half its peak.

        The second half takes far longer than the first.
        """
        if self.persistence >= 1 - UNIT_ROOT:
            return math.inf
        effect = recur(np.append(self._lag_weights, np.zeros(LAGS)), self._lag_weights)
        if (half := effect.max() / 2) < 1e-12:
            return 0.0
        last = int(np.flatnonzero(effect >= half)[-1])
        if last == len(effect) - 1:
            return math.inf
        fall = max(effect[last + 1] / effect[last], 1e-300)
        return last + math.log(half / effect[last]) / math.log(fall)

    @property
    def has_long_memory(self) -> Any:
        return (self.d > 0) & (self.d < 1)

    @property
    def first_variance(self) -> float:
        return self.omega / (1 - self.beta) / max(1 - self.persistence, LEAST_DECAY)

    def expected_variances(self, states: Array, shifts: Array) -> Array:
        # After the next variance, a state holds what is known of each coming one, then the weights.
        known = np.full(shifts.shape, self.omega / (1 - self.beta))
        known[:LAGS] = states[1 : 1 + min(len(shifts), LAGS)]
        return recur(known + shifts / (1 - self.beta), states[-LAGS:][: len(shifts)])
