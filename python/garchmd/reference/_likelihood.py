"""Maximum likelihood, on returns of unit variance."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.integrate import quad
from scipy.optimize import minimize

from garchmd.base import Array
from garchmd.estimators import QMLE
from garchmd.reference._kernels import PARAMETERS, log_density, scores, terms_and_scores

STARTS = ((0.2, 0.2), (0.1, 0.8), (0.02, 0.97))
SHAPES = {"normal": (0, 0, 0), "t": (7, 2.05, 500), "ged": (1.4, 1.01, 50)}  # start and bounds


def jacobian(function: Callable[[Array], Array], x: Array) -> Array:
    """Differentiate by central differences, an element of x to a column."""
    steps = np.diag(1e-5 * (np.abs(x) + 1e-2))
    return np.column_stack([(function(x + s) - function(x - s)) / (2 * s.max()) for s in steps])


def _lyapunov(theta: Array, dist: str) -> float:
    def integrand(z: float) -> float:
        density = np.exp(log_density(np.array(z * z), dist, theta[4])[0])
        return float(density * np.log(theta[2] * z * z + theta[3] + 1e-300))

    return 2 * quad(integrand, 0, np.inf, full_output=1)[0]


def _constraints(method: QMLE) -> Any:
    def room(theta: Array) -> float:
        return float(1 - theta[2] - theta[3])

    slope = np.array([0.0, 0, -1, -1, 0])
    return {
        "weak": [{"type": "ineq", "fun": lambda x: room(x) - 1e-10, "jac": lambda x: slope}],
        "integrated": [{"type": "eq", "fun": room, "jac": lambda x: slope}],
        "strict": [{"type": "ineq", "fun": lambda x: -_lyapunov(x, method.dist)}],
        "none": [],
    }[method.domain]


def maximize(x: Array, method: QMLE, held: Mapping[str, float], presample: float | None) -> Array:
    """Return the parameters with the highest likelihood from three starts, or the method's own."""
    nu, *nu_range = SHAPES[method.dist]
    ranges = zip(
        PARAMETERS, [(-10, 10), (1e-12, 100), (0, 10), (0, 1 - 1e-9), nu_range], strict=True
    )
    bounds: Any = [(held[name],) * 2 if name in held else pair for name, pair in ranges]

    def objective(theta: Array) -> tuple[float, Array]:
        terms, slopes = terms_and_scores(x, theta, method.dist, presample)
        return -float(terms.mean()), -slopes.mean(axis=1)

    starts = [
        {"omega": 1 - a - b, "alpha": a, "beta": b, "nu": nu, "mu": x.mean()} for a, b in STARTS
    ]
    if method.start:
        starts = [starts[1] | dict(method.start)]
    results = [
        minimize(
            objective,
            np.clip([start[name] for name in PARAMETERS], *np.transpose(bounds)),
            jac=True,
            method="SLSQP",
            bounds=bounds,
            constraints=_constraints(method),
            options={"ftol": 1e-13, "maxiter": 200},
        )
        for start in starts
    ]
    return np.asarray(min(results, key=lambda result: result.fun).x)


def covariance(
    x: Array, theta: Array, method: QMLE, held: Mapping[str, float], presample: float | None
) -> Array:
    """Return the covariance of the kind that the method asks for."""
    free = [name not in held for name in PARAMETERS[:4]] + [
        method.dist != "normal" and "nu" not in held
    ]
    directions = np.eye(5)
    if method.domain == "integrated":
        directions[3, 2], free[2], free[3] = -1, free[2] and free[3], False
    directions = directions[:, free]
    rows = scores(x, theta, method.dist, presample) @ directions
    hessian = jacobian(lambda t: scores(x, t, method.dist, presample).sum(axis=0), theta)
    outer, bread = rows.T @ rows, np.linalg.pinv(-directions.T @ hessian @ directions)
    inner = {"robust": bread @ outer @ bread, "hessian": bread, "opg": np.linalg.pinv(outer)}
    return np.asarray(directions @ inner[method.cov] @ directions.T)
