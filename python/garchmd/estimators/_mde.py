"""Minimum distance."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from garchc import _blocks
from garchc._plan import Plan
from garchc._records import MAX_LAGS
from garchmd._checks import Array, choice, real, whole
from garchmd._frozen import read_only, settle
from garchmd._hypothesis import chi_square_test
from garchmd._series import as_numbers
from garchmd.estimators._base import Estimator
from garchmd.estimators._blocks import (
    autocorrelations,
    centred_squares,
    check_bandwidth,
    core_bandwidth,
)
from garchmd.model._garch import model_acf


@dataclass(frozen=True)
class MDE(Estimator):
    """The minimum distance estimator of Baillie and Chung.

    It minimises ``(rhohat - rho)' W (rhohat - rho)``, the distance between the sample's and the
    model's autocorrelations of squared returns, and sets omega to match the sample variance.
    The covariance is ``(D' W D)^-1 / T`` for the Newey-West weight and a sandwich for any other.

    Parameters
    ----------
    lags : int
        How many autocorrelations, from 2 to 500 and at most a third of the observations.
    weight : "newey-west", "identity" or array-like
        W. A matrix must be symmetric and positive definite, with `lags` rows.
    pilot : "qmle", "identity" or (alpha, beta)
        The first estimate, at which the Newey-West weight is computed.
    bandwidth : "auto" or int
        The Newey-West lags. One beyond the sample's length is cut to it.
    """

    lags: int = 10
    _: KW_ONLY
    weight: Any = "newey-west"
    pilot: str | tuple[float, float] = "qmle"
    bandwidth: int | str = "auto"

    def __post_init__(self) -> None:
        lags = whole("lags", self.lags, 2, MAX_LAGS)
        settle(
            self,
            lags=lags,
            weight=_check_weight(self.weight, lags),
            pilot=_check_pilot(self.pilot),
            bandwidth=check_bandwidth(self.bandwidth),
        )

    @property
    def _label(self) -> str:
        return "mde"

    @property
    def _title(self) -> str:
        return "minimum distance"

    @property
    def _uses_autocorrelations(self) -> bool:
        return True

    @property
    def _lags(self) -> int:
        return self.lags

    @property
    def _matrix(self) -> Array | None:
        if self.weight == "newey-west":
            return None
        return np.eye(self.lags) if self.weight == "identity" else np.array(self.weight)

    def _plan(self, constant_mean: bool, errors: bool) -> Plan:
        matrix = self._matrix
        return Plan(
            "mde",
            constant_mean,
            cov="robust" if errors else None,
            lags=self.lags,
            weight=None if matrix is None else matrix / matrix.max(),
            pilot=self.pilot,
            bandwidth=core_bandwidth(self.bandwidth),
        )

    def _facts(self, row: np.void) -> list[tuple[str, object]]:
        weight = "identity" if self.weight == "identity" else "given matrix"
        covariance = f"sandwich, Newey-West bandwidth {row['bandwidth']}"
        if self.weight == "newey-west":
            pilot = self.pilot if isinstance(self.pilot, str) else "given"
            weight, covariance = (
                f"Newey-West, {pilot} pilot",
                covariance.replace("sandwich", "efficient"),
            )
        return [
            ("Lags", self.lags),
            ("Weight", weight),
            ("Pre-sample", "sample"),
            ("Covariance", covariance),
        ]

    def _details(self, row: np.void, shocks: Array) -> dict[str, Any]:
        y, weight, bandwidth = centred_squares(shocks), self._matrix, int(row["bandwidth"])
        pilot = float(row["pilot"][0]), float(row["pilot"][1])
        _, _, alpha, beta, _ = row["params"].tolist()
        if weight is None:
            variance, _ = _blocks.lagged_newey_west(y, model_acf(*pilot, self.lags), bandwidth)
            weight = np.linalg.pinv(variance / np.mean(y * y) ** 2, hermitian=True)
        return {
            "sample_acf": read_only(autocorrelations(y, self.lags)),
            "fitted_acf": read_only(model_acf(alpha, beta, self.lags)),
            "weight": read_only(weight),
            "bandwidth": bandwidth,
            "pilot": pilot,
            "j_test": chi_square_test(
                "J (model autocorrelations)", row["j_statistic"], row["degrees_of_freedom"]
            ),
        }


def _check_weight(weight: object, lags: int) -> str | tuple[tuple[float, ...], ...]:
    if isinstance(weight, str):
        return choice("weight", weight, ("newey-west", "identity"))
    matrix = as_numbers(weight, "weight")
    if matrix.shape != (lags, lags):
        raise ValueError(f"with lags={lags}, weight must be {lags} by {lags}, not {matrix.shape}")
    if not np.isfinite(matrix).all():
        raise ValueError("weight must be finite")
    if np.abs(matrix - matrix.T).max() > 1e-8 * np.abs(matrix).max():
        raise ValueError("weight must be symmetric")
    if not np.linalg.eigvalsh(matrix)[0] > 0:
        raise ValueError("weight must be positive definite")
    return tuple(map(tuple, (matrix / 2 + matrix.T / 2).tolist()))


def _check_pilot(pilot: Any) -> str | tuple[float, float]:
    if isinstance(pilot, str):
        return choice("pilot", pilot, ("qmle", "identity"))
    if np.shape(pilot) != (2,):
        raise TypeError(f'pilot must be "qmle", "identity" or (alpha, beta), not {pilot!r}')
    alpha, beta = (real("each value of pilot", value, least=0) for value in pilot)
    if alpha + beta >= 1:
        raise ValueError(f"the pilot's alpha + beta must be below 1, not {alpha + beta:g}")
    return alpha, beta
