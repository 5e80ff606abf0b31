"""Exponential GARCH."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.polynomial import Chebyshev

from garchc.drivers.model import recur
from garchmd.base import Array, FrozenDict
from garchmd.densities import Distribution, Normal
from garchmd.models._base import WEIGHT, KnownModel

MEAN_SIZE = math.sqrt(2 / math.pi)  # E |z| for a normal shock
# What a shock adds to the expected variance is integrated for each of the nearest steps, and
# interpolated for the others. The long-run variance sums so many steps, and integrates the rest.
EXACT_STEPS, SUMMED_STEPS = 64, 20_000


@dataclass(frozen=True)
class EGARCH(KnownModel):
    """Nelson's model of the log variance.

    ``log h[t] = omega + alpha (|z[t-1]| - sqrt(2 / pi)) + gamma z[t-1] + beta log h[t-1]``, with
    the same constant for every density. The persistence is beta. With t shocks the expected
    variance beyond one step is infinite, and a fit forecasts with its residuals as the shocks.

    Parameters
    ----------
    omega : float
        Of either sign. It depends on the units of the returns.
    alpha, gamma : float
        The weights of a shock's size, which is not negative, and of its sign. With gamma below 0,
        falls raise the variance more than rises.
    beta : float
        At least 0 and below 1.
    mu : float
        The mean return.
    dist : distribution
        The distribution of the shocks z, as for `Garch`.

    References
    ----------
    Nelson (1991), Econometrica 59.
    """

    omega: float
    alpha: float
    gamma: float
    beta: float
    mu: float = 0.0
    dist: Distribution = field(default_factory=Normal)

    NAME, TITLE, MAY_RUN_AWAY = "egarch", "EGARCH", True
    BOUNDS = FrozenDict(
        omega={}, alpha=WEIGHT, gamma={"least": -1000, "most": 1000}, beta={"least": 0, "below": 1}
    )

    @property
    def persistence(self) -> float:
        """The share of a shock to the log variance that is left after one step: beta."""
        return self.beta

    @property
    def strictly_stationary(self) -> bool:
        """Always true, since beta is below 1."""
        return True

    @property
    def has_expectations(self) -> bool:
        slopes = self.alpha + self.gamma, self.alpha - self.gamma
        return all(s <= 0 or s < rate for s, rate in zip(slopes, self.dist.tail_rates, strict=True))

    def _log_means(self, scales: Array) -> Array:
        """Return log E exp(c news) for each c, where news is a shock's part of log h."""
        if isinstance(self.dist, Normal):
            from scipy.special import log_ndtr

            up, down = scales * (self.alpha + self.gamma), scales * (self.alpha - self.gamma)
            logs = np.logaddexp(up**2 / 2 + log_ndtr(up), down**2 / 2 + log_ndtr(down))
        else:
            z, weights = self.dist.quadrature()
            news, logs = self.alpha * np.abs(z) + self.gamma * z, np.empty(len(scales))
            for i, c in enumerate(scales):
                terms = weights + c * news
                logs[i] = terms.max() + math.log(np.exp(terms - terms.max()).sum())
        return np.asarray(logs - scales * self.alpha * MEAN_SIZE)

    @cached_property
    def _log_mean_ratio(self) -> Chebyshev:
        """A polynomial for ``_log_means(c) / c``, which is cheap for the small c of far steps."""
        domain = [0, max(self.beta**EXACT_STEPS, 1e-3)]
        return Chebyshev.interpolate(lambda c: self._log_means(c) / c, 24, domain)

    def _spreads(self, count: int) -> Array:
        """Return what the shock of each of `count` earlier steps adds to log E h."""
        scales = np.asarray(self.beta ** np.arange(count), np.float64)
        near, far = self._log_means(scales[:EXACT_STEPS]), scales[EXACT_STEPS:]
        return np.append(near, far * self._log_mean_ratio(far)) if len(far) else near

    @cached_property
    def variance(self) -> float:
        """The long-run variance; inf where none exists, as with t shocks."""
        if not self.has_expectations:
            return math.inf
        count = min(int(30 / (1 - self.beta)), SUMMED_STEPS)  # then beta^count < exp(-30)
        total = self.omega / (1 - self.beta) + self._spreads(count).sum()
        if count == SUMMED_STEPS:  # the rest of the sum, as an integral
            area = self._log_mean_ratio.integ()
            total -= (area(self.beta ** (count - 0.5)) - area(0)) / math.log(self.beta)
        return math.exp(total) if total < 700 else math.inf  # exp overflows near 710

    @property
    def first_variance(self) -> float:
        size = sum(self.dist.half_moments(1))
        level = (self.omega + self.alpha * (size - MEAN_SIZE)) / (1 - self.beta)
        return math.exp(min(max(level, -600), 600))  # well inside the range of a float

    def expected_variances(self, states: Array, shifts: Array) -> Array:
        if len(shifts) == 1:
            return states[:1].copy()
        logs = recur(np.vstack([states[1], self.omega + shifts[1:]]), [self.beta])[1:]
        spreads = np.cumsum(self._spreads(len(shifts) - 1))
        return np.vstack([states[0], np.exp(logs + spreads[:, None])])
