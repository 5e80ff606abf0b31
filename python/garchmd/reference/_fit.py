"""One call for every estimator."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from garchmd.base import Array, FrozenDict, Stored
from garchmd.data import Series, as_series
from garchmd.estimators import GMM, MDE, QMLE, Estimator, Setup
from garchmd.fitting import regressors_of, setup_of, with_regressors
from garchmd.reference import _gmm, _moments
from garchmd.reference._likelihood import Likelihood, covariance, jacobian, maximize


@dataclass(frozen=True)
class Estimate(Stored):
    """What the reference computes of a fit.

    Attributes
    ----------
    params : mapping
        As in `garchmd.Fit`.
    std_err : mapping
        Of every parameter for `QMLE`, and of the alphas and betas for the others.
    loglikelihood : float
        At the estimates.
    """

    params: Mapping[str, float]
    std_err: Mapping[str, float]
    loglikelihood: float
    _persistence: float | None = field(default=None, repr=False)

    @property
    def persistence(self) -> float:
        """The expected multiplier of the recursion; for GARCH, the sum of alpha and beta."""
        if self._persistence is None:
            return self.params["alpha"] + self.params["beta"]
        return self._persistence


def _by_likelihood(
    e: Series, centre: float, scale: float, setup: Setup, method: QMLE
) -> tuple[Likelihood, Array, Array]:
    """Return the likelihood of e / scale, its maximum and the covariance there."""
    likelihood = Likelihood(
        e.values / scale, setup.family, method.dist, None, e.regressors, 2 * np.log(scale)
    )
    names, starts = likelihood.names, likelihood.starts
    if method.presample == "unconditional" or (
        method.presample == "backcast" and setup.family.terms
    ):
        raise ValueError(f"the reference has no presample={method.presample!r} for this model")
    if method.presample == "backcast":
        likelihood = replace(likelihood, presample=likelihood.twin.backcast(likelihood.x))
    elif isinstance(method.presample, float):
        likelihood = replace(likelihood, presample=method.presample / scale**2)

    def standardized(values: Mapping[str, float] | None, rest: Array) -> dict[str, float]:
        given = np.array(list(map((values or {}).get, names, likelihood.rescale(rest, scale))))
        given[0] -= centre
        scaled = likelihood.rescale(given, 1 / scale)
        return {name: float(scaled[names.index(name)]) for name in values or ()}

    held = standardized(method.fixed, starts[1])
    if held != standardized(method.fixed, starts[1] / 2):
        raise ValueError("the units of a fixed parameter depend on a free one; fix that too")
    held |= {} if setup.constant_mean else {"mu": 0.0}
    params = maximize(
        likelihood, replace(method, start=standardized(method.start, starts[1])), held
    )
    return likelihood, params, covariance(likelihood, params, method, held)


def _by_moments(x: Array, setup: Setup) -> tuple[Array, Array]:
    if isinstance(setup.estimator, MDE):
        return _moments.minimum_distance(x, setup.estimator, setup.family)
    if isinstance(setup.estimator, GMM):
        return _gmm.gmm(x, setup.estimator, setup.constant_mean)
    return _moments.whittle(x)


def fit(
    returns: Any,
    method: str | Estimator | None = None,
    *,
    model: str = "garch",
    mean: str = "constant",
    in_mean: str | None = None,
    x: Any = None,
    variance_x: Any = None,
) -> Estimate:
    """Fit one series with NumPy and SciPy alone.

    The searches are local, from a few starts, so they can miss an optimum that the core finds.

    Parameters
    ----------
    returns, method, model, mean, in_mean, x, variance_x
        As for `garchmd.fit`. Only the likelihood takes more of a mean than mu.

    Returns
    -------
    Estimate
        The estimates, their standard errors and the log likelihood.
    """
    given = regressors_of(x, variance_x)
    setup = setup_of(method, model, mean, None, in_mean, given)
    series = with_regressors(setup, returns, as_series(returns)[0], given, "raise")[0]
    r = series.values
    if setup.family.terms and not isinstance(setup.estimator, QMLE):
        raise ValueError("the reference has no two-step fits; pass it the residuals")
    if len(r) < max(30, 3 * setup.estimator.lag_count) or not np.ptp(np.abs(r)):
        raise ValueError("the series is too short, or has no variation")
    centre = r.mean() if setup.constant_mean else 0.0
    scale = np.sqrt(np.mean((r - centre) ** 2))
    if isinstance(setup.estimator, QMLE):
        likelihood, found, cov = _by_likelihood(
            series.changed(values=r - centre), centre, scale, setup, setup.estimator
        )
        units = jacobian(lambda params: likelihood.rescale(params, scale), found)
        cov = units @ cov @ units.T
    else:
        likelihood = Likelihood((r - centre) / scale, setup.family)
        theta, cov = _by_moments(likelihood.x, setup)
        found = np.append(0, theta)
    params = dict(zip(likelihood.names, likelihood.rescale(found, scale).tolist(), strict=True))
    params["mu"] += float(centre)
    sizes = np.sqrt(np.abs(np.diag(cov))).tolist()
    errors = dict(zip(likelihood.names[-len(cov) :], sizes, strict=True))
    return Estimate(
        FrozenDict({name: params[name] for name in setup.names}),
        FrozenDict({name: errors[name] for name in setup.names if name in errors}),
        float(likelihood.terms(found).sum() - len(r) * np.log(scale)),
        likelihood.persistence(found),
    )
