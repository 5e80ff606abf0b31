"""Maximum likelihood, on returns of unit variance."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.signal import lfilter

from garchmd.base import Array
from garchmd.estimators import QMLE
from garchmd.processes import Family, family_named
from garchmd.reference._densities import DENSITY_TWINS, Density, Expectation, Params
from garchmd.reference._kernels import WITH_SCORES, terms_and_scores
from garchmd.reference._models import Twin, twin_of


def jacobian(function: Callable[[Array], Any], x: Array, sizes: Array | None = None) -> Array:
    """Differentiate by central differences, an element of x to a column."""
    steps = np.diag(1e-5 * (np.abs(x) + 1e-2) if sizes is None else sizes)
    return np.column_stack([(function(x + s) - function(x - s)) / (2 * s.max()) for s in steps])


@dataclass(frozen=True, eq=False)
class Likelihood:
    """The likelihood of a series x. `params` are mu, the model's, the density's, the mean's."""

    x: Array
    family: Family
    dist: str = "normal"
    presample: float | None = None
    regressors: Array | None = None
    log_unit: float = 0.0  # of the variance, for its logarithm in the mean

    @cached_property
    def twin(self) -> Twin:
        """The variance model, in NumPy."""
        return twin_of(self.family)

    @property
    def density(self) -> Density:
        """The density of the shocks, in NumPy."""
        return DENSITY_TWINS[self.dist]

    @property
    def bounds(self) -> dict[str, tuple[float, float]]:
        """The lower and upper bound of each parameter, by name."""
        terms = self.family.terms
        shapes = {name: (low, high) for name, (_, low, high) in self.density.shapes.items()}
        bounds = {"mu": (-10.0, 10.0), **self.twin.bounds}
        bounds |= dict.fromkeys(terms.of_variance, (-1e3, 1e3)) | shapes
        return bounds | {
            n: (-0.99, 0.99) if n[-1].isdigit() else (-1e3, 1e3) for n in terms.of_mean
        }

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the parameters, in their order."""
        return tuple(self.bounds)

    @property
    def starts(self) -> Array:
        """The points from which to search, one in each row."""
        terms = self.family.terms
        others = [0.0] * len(terms.variance_x) + [
            shape[0] for shape in self.density.shapes.values()
        ]
        others += [0.0] * len(terms.of_mean)
        return np.array([[self.x.mean(), *start, *others] for start in self.twin.starts])

    def parts(self, params: Params) -> list[Array]:
        """Return mu, the model's, its regressors', the density's, ar, ma, x's, and kappa."""
        terms, leading = self.family.terms, (1, len(self.twin.bounds))
        counts = len(terms.variance_x), len(self.density.shapes), terms.ar, terms.ma, len(terms.x)
        return np.split(np.asarray(params, float), np.cumsum([*leading, *counts]))

    def split(self, params: Params) -> tuple[Array, Array]:
        """Return the model's parameters and the density's."""
        parts = self.parts(params)
        return parts[1], parts[3]

    def rescale(self, params: Array, c: float) -> Array:
        """Return the parameters for returns c times as large, with the same `log_unit` in all."""
        mu, theta, shifts, shapes, ar, ma, weights, kappa = self.parts(params)
        rescaled = self.twin.rescale(theta, c)
        moved = [self.twin.rescale(np.append(theta[0] + b, theta[1:]), c)[0] for b in shifts]
        power = {"variance": -1, "volatility": 0}.get(self.family.terms.in_mean or "", 1)
        others = (
            np.subtract(moved, rescaled[0]),
            shapes,
            ar,
            ma,
            c * weights,
            kappa * float(c) ** power,
        )
        return np.concatenate([c * mu, rescaled, *others])

    def expectation(self, params: Params) -> Expectation:
        """Return the operator that takes the mean of a function of z under the density."""
        return self.density.expectation(self.split(params)[1])

    def persistence(self, params: Params) -> float:
        """Return the expected multiplier of the recursion."""
        if self.twin.persistence is None:
            return 1.0
        return float(self.twin.persistence(self.split(params)[0], self.expectation(params)))

    def course(self, params: Params) -> tuple[Array, Array]:
        """Return the residuals, and their variances: for a mixture, a row for each regime."""
        mu, of_model, shifts, _, ar, ma, weights, kappa = self.parts(params)
        theta: Any = of_model
        if not self.family.terms:
            return self.x - mu, self.twin.variances(self.x - mu, theta, self.presample)
        rows = np.empty((len(self.x), 0)) if self.regressors is None else self.regressors
        if len(shifts):
            theta = [of_model[0] + rows[:, len(weights) :] @ shifts, *of_model[1:]]
        deviations = self.x - mu - rows[:, : len(weights)] @ weights
        zeros, poles = [1, *-ar], [1, *ma]  # of the filter that turns an ARMA into its residuals
        in_mean = self.family.terms.in_mean
        usual = kappa[0] * (np.log(self.x.var()) + self.log_unit) if in_mean == "log" else 0.0
        e = np.asarray(lfilter(zeros, poles, deviations - usual))
        held = e if self.presample is None else self.presample
        h = self.twin.variances(e, theta, held)
        if not in_mean:
            return e, h
        # Each round makes at least one more residual exact, and most often gains a digit on all.
        for _ in range(len(e)):
            h = np.clip(h, 1e-100, 1e6 * np.mean(deviations**2))
            f = h if in_mean == "variance" else np.sqrt(h)
            f = np.log(h) + self.log_unit if in_mean == "log" else f
            last, e = e, np.asarray(lfilter(zeros, poles, deviations - kappa * f))
            h = self.twin.variances(e, theta, held)
            if not np.abs(e - last).max() > 1e-14 * np.abs(e).max():
                break
        return e, h

    def _weighed(self, params: Params) -> tuple[Array, Array, Array]:
        """Return the variances, the log densities and the probabilities, a row for each regime."""
        (e, h), (theta, shapes) = self.course(params), self.split(params)
        s = np.sqrt(np.maximum(np.atleast_2d(h), 1e-100))  # a search may leave the domain
        logs = self.density.log_density(e / s, *shapes) - np.log(s)
        if self.twin.transition is None:
            return h[None], logs, np.ones(logs.shape)
        return h, logs, predicted(np.exp(logs - logs.max(axis=0)), self.twin.transition(theta))

    def variances(self, params: Params) -> Array:
        """Return the variance of each return."""
        if self.twin.transition is None:
            return self.course(params)[1]
        h, _, chances = self._weighed(params)
        return np.asarray(np.sum(h * chances, axis=0))

    def terms(self, params: Params) -> Array:
        """Return each observation's log likelihood."""
        _, logs, chances = self._weighed(params)
        if len(logs) == 1:
            return np.asarray(logs[0])
        top = logs.max(axis=0)
        return np.asarray(top + np.log(np.sum(chances * np.exp(logs - top), axis=0)))

    def terms_and_scores(self, params: Array) -> tuple[Array, Array]:
        """Return each observation's log likelihood, and its derivatives as rows."""
        if self.family.is_garch11 and self.dist in WITH_SCORES:
            values = [*params[:4], params[-1]]
            terms, slopes = terms_and_scores(self.x, values, self.dist, self.presample)
            return terms, slopes[: len(params)]
        return self.terms(params), jacobian(self.terms, params, 1e-5 * (np.abs(params) + 0.1)).T

    def constraints(self, domain: str) -> Any:
        """Return the model's limits and the domain's, for SciPy."""

        def lyapunov(params: Array) -> float:
            return self.expectation(params)(lambda z: np.log(params[2] * z**2 + params[3] + 1e-300))

        constraints: list[Any] = []
        if limits := self.twin.limits:
            constraints.append(("ineq", lambda p: limits(self.x - p[0], self.split(p)[0])))
        if self.twin.persistence and domain == "weak":
            constraints.append(("ineq", lambda p: 1 - 1e-10 - self.persistence(p)))
        if self.twin.persistence and domain == "integrated":
            constraints.append(("eq", lambda p: 1 - self.persistence(p)))
        if domain == "strict":
            constraints.append(("ineq", lambda p: -lyapunov(p)))
        return [{"type": kind, "fun": function} for kind, function in constraints]


def maximize(likelihood: Likelihood, method: QMLE, held: Mapping[str, float]) -> Array:
    """Return the parameters with the highest likelihood from three starts, or the method's own."""
    names, starts = likelihood.names, likelihood.starts
    ranges = likelihood.bounds.items()
    bounds: Any = [(held[name],) * 2 if name in held else pair for name, pair in ranges]

    def objective(params: Array) -> tuple[float, Array]:
        terms, slopes = likelihood.terms_and_scores(params)
        return -float(terms.mean()), -slopes.mean(axis=1)

    if method.start:
        starts = np.array([list(map(method.start.get, names, starts[1]))])
    with np.errstate(all="ignore"):
        results = [
            minimize(
                objective,
                np.clip(start, *np.transpose(bounds)),
                jac=True,
                method="SLSQP",
                bounds=bounds,
                constraints=likelihood.constraints(method.domain),
                options={"ftol": 1e-13, "maxiter": 200},
            )
            for start in starts
        ]
    return np.asarray(min(results, key=lambda result: np.nan_to_num(result.fun, nan=np.inf)).x)


def pilot(e: Array, dist: str = "normal", family: Family | None = None) -> Array:
    """Return the likelihood's estimate for centred shocks, by default of GARCH(1,1)."""
    return maximize(Likelihood(e, family or family_named("garch"), dist), QMLE(dist), {"mu": 0.0})


def covariance(
    likelihood: Likelihood, params: Array, method: QMLE, held: Mapping[str, float]
) -> Array:
    """Return the covariance of the kind that the method asks for, ignoring any inequality."""
    directions = np.eye(len(params))[:, [name not in held for name in likelihood.names]]
    if method.domain == "integrated":
        tie = jacobian(likelihood.persistence, params, np.full(len(params), 1e-4)) @ directions
        if np.abs(tie).max(initial=0) > 1e-9:
            directions = directions @ np.linalg.svd(tie)[2][1:].T
    means = [0, *range(len(params))[len(params) - len(likelihood.family.terms.of_mean) :]]
    sizes = 2e-5 * (np.abs(params) + 0.1)
    if likelihood.twin.is_kinked:  # a step across many kinks averages them
        sizes[means] = 0.1 / len(means)
    rows = likelihood.terms_and_scores(params)[1].T @ directions
    hessian = jacobian(lambda p: likelihood.terms_and_scores(p)[1].sum(axis=1), params, sizes)
    hessian[:, means] = hessian[means].T
    outer, bread = rows.T @ rows, np.linalg.pinv(-directions.T @ hessian @ directions)
    inner = {"robust": bread @ outer @ bread, "hessian": bread, "opg": np.linalg.pinv(outer)}
    return np.asarray(directions @ inner[method.cov] @ directions.T)


def predicted(densities: Array, transition: Array) -> Array:
    """Return each regime's probability before each return, by Hamilton's filter, as rows."""
    count = len(transition)
    first = np.linalg.solve(np.eye(count) - transition.T + 1, np.ones(count))
    # Each return multiplies the probabilities by a matrix. These are the running products, found
    # by doubling so that NumPy does the loops.
    steps, reach = densities[:, None, :-1] * transition[:, :, None], 1
    while reach < steps.shape[2]:
        steps /= steps.sum(axis=(0, 1))
        steps[..., reach:] = np.einsum("ijt,jkt->ikt", steps[..., :-reach], steps[..., reach:])
        reach *= 2
    weights = np.column_stack([first, np.einsum("i,ijt->jt", first, steps)])
    return np.asarray(weights / weights.sum(axis=0))
