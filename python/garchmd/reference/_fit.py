"""One call for every estimator."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from garchmd.base import Array, FrozenDict, choice
from garchmd.estimators import GMM, MDE, MEANS, QMLE, Estimator, Whittle, as_estimator
from garchmd.family import setup_of
from garchmd.reference import _gmm, _likelihood, _moments
from garchmd.reference._kernels import PARAMETERS, loglikelihood
from garchmd.series import as_series

_BY_MOMENTS: dict[type, Callable[[Array, Any, bool], tuple[Array, Array]]] = {
    MDE: _moments.minimum_distance,
    Whittle: _moments.whittle,
    GMM: _gmm.gmm,
}


@dataclass(frozen=True)
class Estimate:
    """What the reference computes of a fit.

    Attributes
    ----------
    params : mapping
        As in `garchmd.Fit`.
    std_err : mapping
        Of every parameter for `QMLE`, and of alpha and beta for the others.
    loglikelihood : float
        At the estimates.
    """

    params: Mapping[str, float]
    std_err: Mapping[str, float]
    loglikelihood: float

    @property
    def persistence(self) -> float:
        """The sum of alpha and beta."""
        return self.params["alpha"] + self.params["beta"]


def fit(returns: Any, method: str | Estimator | None = None, *, mean: str = "constant") -> Estimate:
    """Fit one series with NumPy and SciPy alone.

    The searches are local, from a few starts, so they can miss an optimum that the core finds.

    Parameters
    ----------
    returns, method, mean
        As for `garchmd.fit`.

    Returns
    -------
    Estimate
        The estimates, their standard errors and the log likelihood.
    """
    r, estimator = as_series(returns)[0].values, as_estimator(method)
    constant_mean = choice("mean", mean, MEANS) == "constant"
    if len(r) < max(30, 3 * estimator._lags) or not np.ptp(np.abs(r)):
        raise ValueError("the series is too short, or has no variation")
    centre = r.mean() if constant_mean else 0.0
    scale = np.sqrt(np.mean((r - centre) ** 2))
    x, shift, units = (
        (r - centre) / scale,
        np.eye(5)[0] * centre,
        np.array([scale, scale**2, 1, 1, 1]),
    )

    def standardized(values: Mapping[str, float] | None) -> dict[str, float]:
        scaled = (
            np.array([(values or {}).get(name, np.nan) for name in PARAMETERS]) - shift
        ) / units
        return {name: scaled[PARAMETERS.index(name)] for name in values or ()}

    names, dist, presample = setup_of(estimator, "garch", mean).names, "normal", None
    if isinstance(estimator, QMLE):
        held = standardized(estimator.fixed) | ({} if constant_mean else {"mu": 0.0})
        if estimator.presample == "backcast":
            presample = np.average(x[:75] ** 2, weights=0.94 ** np.arange(len(x[:75])))
        elif isinstance(estimator.presample, float):
            presample = estimator.presample / scale**2
        dist, estimator = estimator.dist, replace(estimator, start=standardized(estimator.start))
        theta = _likelihood.maximize(x, estimator, held, presample)
        variances = np.diag(_likelihood.covariance(x, theta, estimator, held, presample))
        errors = dict(zip(PARAMETERS, (np.sqrt(np.abs(variances)) * units).tolist(), strict=True))
    else:
        found, cov = _BY_MOMENTS[type(estimator)](x, estimator, constant_mean)
        theta = np.array([0, *found, 0])
        errors = dict(zip(("alpha", "beta"), np.sqrt(np.abs(np.diag(cov))).tolist(), strict=True))
    params = dict(zip(PARAMETERS, (theta * units + shift).tolist(), strict=True))
    return Estimate(
        FrozenDict({name: params[name] for name in names}),
        FrozenDict({name: errors[name] for name in names if name in errors}),
        loglikelihood(x, theta, dist, presample) - len(r) * float(np.log(scale)),
    )
