"""Maximum likelihood, on returns of unit variance."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import minimize

from garchmd.base import Array
from garchmd.estimators import QMLE
from garchmd.model import Family, family_named
from garchmd.reference._densities import DENSITY_TWINS, Density, Expectation, Params
from garchmd.reference._kernels import WITH_SCORES, terms_and_scores
from garchmd.reference._models import twin_of
from garchmd.reference._twin import Twin


def jacobian(function: Callable[[Array], Any], x: Array, sizes: Array | None = None) -> Array:
    """Differentiate by central differences, an element of x to a column."""
    steps = np.diag(1e-5 * (np.abs(x) + 1e-2) if sizes is None else sizes)
    return np.column_stack([(function(x + s) - function(x - s)) / (2 * s.max()) for s in steps])


@dataclass(frozen=True, eq=False)
class Likelihood:
    """That of one series. Its `params` are mu, the model's parameters and the density's."""

    x: Array
    family: Family
    dist: str = "normal"
    presample: float | None = None

    @cached_property
    def twin(self) -> Twin:
        """The model."""
        return twin_of(self.family)

    @property
    def density(self) -> Density:
        """The density."""
        return DENSITY_TWINS[self.dist]

    @property
    def names(self) -> tuple[str, ...]:
        """Those of the parameters."""
        return "mu", *self.twin.bounds, *self.density.shapes

    @property
    def starts(self) -> Array:
        """Where to search from, one to a row."""
        shapes = [start for start, _, _ in self.density.shapes.values()]
        return np.array([[self.x.mean(), *start, *shapes] for start in self.twin.starts])

    def split(self, params: Params) -> tuple[Array, Array]:
        """Return the model's parameters and the density's."""
        values, end = np.asarray(params, float), 1 + len(self.twin.bounds)
        return values[1:end], values[end:]

    def rescale(self, params: Array, c: float) -> Array:
        """Return the parameters for returns c times as large."""
        theta, shapes = self.split(params)
        return np.array([c * params[0], *self.twin.rescale(theta, c), *shapes])

    def expectation(self, params: Params) -> Expectation:
        """Return what takes the mean of a function of z."""
        return self.density.expectation(self.split(params)[1])

    def persistence(self, params: Params) -> float:
        """Return the expected multiplier of the recursion."""
        if self.twin.persistence is None:
            return 1.0
        return float(self.twin.persistence(self.split(params)[0], self.expectation(params)))

    def variances(self, params: Params) -> Array:
        """Return the variance of each return."""
        return self.twin.variances(self.x - params[0], self.split(params)[0], self.presample)

    def terms(self, params: Params) -> Array:
        """Return each observation's log likelihood."""
        s = np.sqrt(np.maximum(self.variances(params), 1e-100))  # a search may leave the domain
        z = (self.x - params[0]) / s
        return np.asarray(self.density.log_density(z, *self.split(params)[1]) - np.log(s))

    def terms_and_scores(self, params: Array) -> tuple[Array, Array]:
        """Return them and their derivatives, a parameter to a row."""
        if self.family.is_garch11 and self.dist in WITH_SCORES:
            values = [*params[:4], params[-1]]
            terms, slopes = terms_and_scores(self.x, values, self.dist, self.presample)
            return terms, slopes[: len(params)]
        return self.terms(params), jacobian(self.terms, params, 1e-5 * (np.abs(params) + 0.1)).T

    def constraints(self, domain: str) -> Any:
        """Return the model's limits and the domain's, for SciPy."""

        def lyapunov(params: Array) -> float:
            return self.expectation(params)(lambda z: np.log(params[2] * z**2 + params[3] + 1e-300))

        found: list[Any] = []
        if limits := self.twin.limits:
            found.append(("ineq", lambda p: limits(self.x - p[0], self.split(p)[0])))
        if self.twin.persistence and domain == "weak":
            found.append(("ineq", lambda p: 1 - 1e-10 - self.persistence(p)))
        if self.twin.persistence and domain == "integrated":
            found.append(("eq", lambda p: 1 - self.persistence(p)))
        if domain == "strict":
            found.append(("ineq", lambda p: -lyapunov(p)))
        return [{"type": kind, "fun": function} for kind, function in found]


def maximize(likelihood: Likelihood, method: QMLE, held: Mapping[str, float]) -> Array:
    """Return the parameters with the highest likelihood from three starts, or the method's own."""
    names, starts = likelihood.names, likelihood.starts
    shapes = [pair for _, *pair in likelihood.density.shapes.values()]
    ranges = zip(names, [(-10, 10), *likelihood.twin.bounds.values(), *shapes], strict=True)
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
    """Return the covariance of the kind that the method asks for, minding no inequality."""
    directions = np.eye(len(params))[:, [name not in held for name in likelihood.names]]
    if method.domain == "integrated":
        tie = jacobian(likelihood.persistence, params, np.full(len(params), 1e-4)) @ directions
        if np.abs(tie).max(initial=0) > 1e-9:
            directions = directions @ np.linalg.svd(tie)[2][1:].T
    sizes = 2e-5 * (np.abs(params) + 0.1)
    if likelihood.twin.is_kinked:  # a step across many kinks averages them
        sizes[0] = 0.1
    rows = likelihood.terms_and_scores(params)[1].T @ directions
    hessian = jacobian(lambda p: likelihood.terms_and_scores(p)[1].sum(axis=1), params, sizes)
    hessian[1:, 0] = hessian[0, 1:]
    outer, bread = rows.T @ rows, np.linalg.pinv(-directions.T @ hessian @ directions)
    inner = {"robust": bread @ outer @ bread, "hessian": bread, "opg": np.linalg.pinv(outer)}
    return np.asarray(directions @ inner[method.cov] @ directions.T)
