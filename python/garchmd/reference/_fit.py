"""One call for every estimator."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from garchmd.base import Array, FrozenDict, Stored
from garchmd.data import Series, as_series
from garchmd.estimators import QMLE, Estimator, Setup
from garchmd.fitting import regressors_of, setup_of, with_regressors
from garchmd.reference._likelihood import Likelihood, covariance, jacobian, maximize
from garchmd.reference._models import twin_of
from garchmd.reference._moments import by_moments


@dataclass(frozen=True)
class Estimate(Stored):
    """What the reference computes of a fit.

    Attributes
    ----------
    params : mapping
        As in `garchmd.Fit`.
    std_err : mapping
        The standard error of every parameter for `QMLE`; otherwise of the alphas and betas.
    loglikelihood : float
        The log likelihood at the estimates.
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
    series: Series, centre: float, scale: float, setup: Setup, method: QMLE
) -> tuple[Likelihood, Array, Array]:
    """Return the likelihood of the standardised returns, its maximum and the covariance there."""
    x, family, rule = (series.values - centre) / scale, setup.family, method.presample
    if rule == "unconditional" or (rule == "backcast" and family.terms):
        raise ValueError(f"the reference has no presample={rule!r} for this model")
    presample = rule / scale**2 if isinstance(rule, float) else None
    if rule == "backcast":
        presample = twin_of(family).backcast(x)
    likelihood = Likelihood(x, family, method.dist, presample, series.regressors, 2 * np.log(scale))
    names, starts = likelihood.names, likelihood.starts

    def standardized(values: Mapping[str, float] | None, rest: Array) -> dict[str, float]:
        given = np.array(list(map((values or {}).get, names, likelihood.rescale(rest, scale))))
        given[0] -= centre
        scaled = likelihood.rescale(given, 1 / scale)
        return {name: float(scaled[names.index(name)]) for name in values or ()}

    held = standardized(method.fixed, starts[1])
    if held != standardized(method.fixed, starts[1] / 2):
        raise ValueError("the units of a fixed parameter depend on a free one; fix that too")
    held |= {} if setup.constant_mean else {"mu": 0.0}
    method = replace(method, start=standardized(method.start, starts[1]))
    params = maximize(likelihood, method, held)
    return likelihood, params, covariance(likelihood, params, method, held)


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
        likelihood, estimate, cov = _by_likelihood(series, centre, scale, setup, setup.estimator)
        units = jacobian(lambda params: likelihood.rescale(params, scale), estimate)
        cov = units @ cov @ units.T
    else:
        likelihood = Likelihood((r - centre) / scale, setup.family)
        theta, cov = by_moments(likelihood.x, setup)
        estimate = np.append(0, theta)
    params = dict(zip(likelihood.names, likelihood.rescale(estimate, scale).tolist(), strict=True))
    params["mu"] += float(centre)
    sizes = np.sqrt(np.abs(np.diag(cov))).tolist()
    errors = dict(zip(likelihood.names[-len(cov) :], sizes, strict=True))
    return Estimate(
        FrozenDict({name: params[name] for name in setup.names}),
        FrozenDict({name: errors[name] for name in setup.names if name in errors}),
        float(likelihood.terms(estimate).sum() - len(r) * np.log(scale)),
        likelihood.persistence(estimate),
    )
