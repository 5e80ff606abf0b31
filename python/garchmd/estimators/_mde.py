"""Minimum distance."""

from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np

from garchc.base.records import MAX_LAGS
from garchc.drivers import blocks
from garchc.drivers.plan import Plan
from garchmd.base import (
    Array,
    check_choice,
    check_float,
    check_int,
    chi_square_test,
    read_only,
    set_frozen,
    use_method,
)
from garchmd.data import as_numbers
from garchmd.estimators._base import Estimator
from garchmd.estimators._blocks import (
    autocorrelations,
    centred_squares,
    check_bandwidth,
    core_bandwidth,
)
from garchmd.processes import Family, Model

MATCHES = ("autocorrelations", "autocovariances")
LEAST_AUTOMATIC_LAGS = 10  # lags="auto" starts from the number that the papers use


@dataclass(frozen=True)
class MDE(Estimator):
    """The minimum distance estimator of Baillie and Chung.

    It minimises ``(rhohat - rho)' W (rhohat - rho)``, the distance between the sample's and the
    model's autocorrelations of squared returns, and sets omega to match the sample variance.
    It fits GARCH(p,q) and ARCH(p) too.
    The covariance is ``(D' W D)^-1 / T`` for the Newey-West weight and a sandwich for any other.

    Parameters
    ----------
    lags : int or "auto"
        How many autocorrelations, from 2 to 500 and at most a third of the observations. "auto"
        takes the first of 10, 20, 40 and 80 whose Gaussian log likelihood is within 3 of the
        maximum, or else the one with the highest. Persistent series need more than the papers' 10.
    weight : "newey-west", "identity" or array-like
        W. A matrix must be symmetric and positive definite, with a row for each moment.
    pilot : "qmle", "identity" or (alpha, beta)
        The first estimate, at which the Newey-West weight of autocorrelations is computed.
    bandwidth : "auto" or int
        The Newey-West lags. One beyond the sample's length is cut to it.
    match : {"autocorrelations", "autocovariances"}
        The latter is Storti's estimator. It matches lags 0 to `lags`, with a free level, and its
        weight needs no pilot.
    """

    lags: int | str = 10
    _: KW_ONLY
    weight: Any = "newey-west"
    pilot: str | tuple[float, float] = "qmle"
    bandwidth: int | str = "auto"
    match: str = field(default="autocorrelations", metadata={"added": True})

    uses_autocorrelations = True

    def __post_init__(self) -> None:
        check_choice("match", self.match, MATCHES)
        if not isinstance(self.lags, str):
            set_frozen(self, lags=check_int("lags", self.lags, 2, MAX_LAGS))
        elif self.lags != "auto":
            raise ValueError(f'lags must be "auto" or a whole number, not {self.lags!r}')
        elif not isinstance(self.weight, str):
            raise ValueError('a weight matrix needs a whole number of lags, not lags="auto"')
        is_auto = self.lags == "auto"
        set_frozen(self, lag_count=LEAST_AUTOMATIC_LAGS if is_auto else self.lags)
        set_frozen(
            self,
            weight=_check_weight(self.weight, self.lag_count, self._moment_count),
            pilot=_check_pilot(self.pilot),
            bandwidth=check_bandwidth(self.bandwidth),
            label="mde-auto" if is_auto else "mde",
            title="minimum distance" + (" on autocovariances" if self._matches_lag_0 else ""),
        )
        # To keep other batches quick, the core trusts a fit that agrees with a pilot of any kind.
        set_frozen(self, is_checked_by_core=is_auto or self.pilot == "qmle")
        if self._matches_lag_0 and self.pilot != "qmle":
            raise ValueError('pilot does not apply to match="autocovariances"; leave it out')

    @property
    def _matches_lag_0(self) -> bool:
        """Whether the variance of the squares is matched too, as lag 0."""
        return self.match == "autocovariances"

    @property
    def _moment_count(self) -> int:
        """The number of moments that are matched."""
        return self.lag_count + self._matches_lag_0

    @property
    def weight_matrix(self) -> Array | None:
        """The weight matrix W, or None if it is estimated from the data."""
        if self.weight == "newey-west":
            return None
        return np.eye(self._moment_count) if self.weight == "identity" else np.array(self.weight)

    def as_used(self, record: np.void) -> "MDE":
        return replace(self, lags=int(record["lags"])) if self.lags == "auto" else self

    def make_plan(self, family: Family, constant_mean: bool, errors: bool) -> Plan:
        if not self._second_step(family).is_garch:
            raise ValueError(
                f"minimum distance exists for GARCH(p,q) and ARCH(p), not for {family.title}; "
                f"use {use_method('qmle')}"
            )
        weight, lags, count = self.weight, self.lag_count, family.p + family.q
        while self.lags == "auto" and lags <= count:
            lags *= 2
        if lags < count:
            raise ValueError(f"{family.title} needs at least {count} lags, not {lags}")
        pilot: Any = self.pilot
        if not isinstance(pilot, str):  # the pilot's further alphas and betas are 0
            alphas, betas = [pilot[0], *[0.0] * family.p], [pilot[1], *[0.0] * family.q]
            pilot = alphas[: family.p] + betas[: family.q]
        return Plan(
            "mde",
            constant_mean,
            family.recursion,
            cov="robust" if errors else None,
            lags=lags,
            weight=weight if isinstance(weight, str) else np.array(weight) / np.max(weight),
            pilot=pilot,
            bandwidth=core_bandwidth(self.bandwidth),
            automatic_lags=self.lags == "auto",
            autocovariances=self._matches_lag_0,
        )

    def summary_facts(self, family: Family, record: np.void) -> list[tuple[str, object]]:
        weight = "identity" if self.weight == "identity" else "given matrix"
        covariance = f"sandwich, Newey-West bandwidth {record['bandwidth']}"
        if self.weight == "newey-west":
            pilot = self.pilot if isinstance(self.pilot, str) else "given"
            weight = "Newey-West" if self._matches_lag_0 else f"Newey-West, {pilot} pilot"
            covariance = covariance.replace("sandwich", "efficient")
        lags = f"{record['lags']} (chosen from the data)" if self.lags == "auto" else self.lags
        facts = {"Lags": lags, "Weight": weight, "Pre-sample": "sample", "Covariance": covariance}
        return list(facts.items())

    def _efficient_weight(self, y: Array, rho: Array, bandwidth: int) -> Array:
        """Return the inverse long-run covariance of the moments of y, the centred squares."""
        g = len(rho)
        if self._matches_lag_0:
            centres = blocks.autocovariances(y, g) / len(y)
            products = np.array([y[g:] * y[g - k : len(y) - k] - centres[k] for k in range(g + 1)])
            variance, _ = blocks.newey_west(products, bandwidth)
        else:
            variance, _ = blocks.lagged_newey_west(y, rho, bandwidth)
        return np.asarray(np.linalg.pinv(variance / np.mean(y * y) ** 2, hermitian=True))

    def details(self, model: Model, record: np.void, shocks: Array) -> dict[str, Any]:
        used = self.as_used(record)
        y, weight, bandwidth = centred_squares(shocks), used.weight_matrix, int(record["bandwidth"])
        theta = record["pilot"][: len(model.theta)]
        statistic, df = record["j_statistic"], record["degrees_of_freedom"]
        if weight is None:
            rho = blocks.squared_acf(model.recursion, np.nan_to_num(theta), used.lag_count)
            weight = self._efficient_weight(y, rho, bandwidth)
        return {
            "sample_acf": read_only(autocorrelations(y, used.lag_count)),
            "fitted_acf": read_only(model.implied_acf(used.lag_count)),
            "weight": read_only(weight),
            "bandwidth": bandwidth,
            "pilot": tuple(theta[2:].tolist()),
            "j_test": chi_square_test(f"J (model {self.match})", statistic, df),
        }


def _check_weight(weight: object, lags: int, width: int) -> str | tuple[tuple[float, ...], ...]:
    """Return the name of a weight, or the rows of a valid `width` by `width` matrix."""
    if isinstance(weight, str):
        return check_choice("weight", weight, ("newey-west", "identity"))
    matrix = as_numbers(weight, "weight")
    if matrix.shape != (width, width):
        raise ValueError(f"with lags={lags}, weight must be {width} by {width}, not {matrix.shape}")
    if not np.isfinite(matrix).all():
        raise ValueError("weight must be finite")
    if np.abs(matrix - matrix.T).max() > 1e-8 * np.abs(matrix).max():
        raise ValueError("weight must be symmetric")
    if not np.linalg.eigvalsh(matrix)[0] > 0:
        raise ValueError("weight must be positive definite")
    return tuple(map(tuple, (matrix / 2 + matrix.T / 2).tolist()))


def _check_pilot(pilot: Any) -> str | tuple[float, float]:
    """Return the name of a pilot estimator, or a stationary (alpha, beta)."""
    if isinstance(pilot, str):
        return check_choice("pilot", pilot, ("qmle", "identity"))
    if np.shape(pilot) != (2,):
        raise TypeError(f'pilot must be "qmle", "identity" or (alpha, beta), not {pilot!r}')
    alpha, beta = (check_float("each value of pilot", value, least=0) for value in pilot)
    if alpha + beta >= 1:
        raise ValueError(f"the pilot's alpha + beta must be below 1, not {alpha + beta:g}")
    return alpha, beta
