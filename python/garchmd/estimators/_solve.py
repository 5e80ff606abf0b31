"""The two optimisers. Both start from the core's search and end with its Newton steps."""

import math
from typing import Any

import numpy as np

from garchc.drivers.plan import Plan
from garchc.drivers.single import OutsideBox, Problem, long_series
from garchmd.base import Array, thread_count

OPTIMIZERS = ("scipy", "native")


def solve(
    plan: Plan, returns: Array, optimizer: str, *inputs: Array | None, threads: int | None = 1
) -> np.void:
    """Fit one series, with any ranges and regressors, and return the core's record."""
    # Counting the CPUs would be a good part of a short fit, which has no use for them.
    is_idle = threads is None and len(returns) < long_series
    ranges, regressors = (*inputs, None, None)[:2]
    problem = Problem(plan, returns, ranges, regressors, 1 if is_idle else thread_count(threads))
    if optimizer == "native" or not problem.start:
        return problem.finish()
    return problem.finish(_descend_with_scipy(problem))


def _descend_with_scipy(problem: Problem) -> list[float] | None:
    """Minimise by finding the gradient's root, which is far cheaper than a bounded method."""
    from scipy.optimize import fsolve

    if problem.has_limits and any(binds for _, binds, _, _ in problem.limits(problem.start)):
        return _descend_in_box(problem)

    def gradient(x: Array) -> list[float]:
        return problem.gradient(x.tolist())

    def hessian(x: Array) -> list[list[float]]:
        return problem.hessian(x.tolist())

    try:  # to four digits, as the core's Newton steps add the others
        root, _, status, _ = fsolve(
            gradient, problem.start, fprime=hessian, full_output=True, xtol=1e-4, maxfev=20
        )
    except OutsideBox:
        return _descend_in_box(problem)
    point: list[float] = root.tolist()
    # A root uphill from the start is a saddle.
    return point if status == 1 and problem.objective(point)[0] < 1e-9 else _descend_in_box(problem)


def _descend_in_box(problem: Problem) -> list[float] | None:
    """Minimise within the parameters' bounds; return None if the start is unusable."""
    from scipy.optimize import minimize

    # In units of the curvature at the start, which spares a quasi-Newton method most of its steps.
    start, (lower, upper) = problem.start, problem.bounds
    curvatures = [abs(curvature) for curvature in problem.curvatures]
    if not math.isfinite(sum(curvatures)):
        return None
    units = np.array([1 / math.sqrt(max(curvature, 1.0)) for curvature in curvatures])
    if problem.has_limits:
        return _descend_within_limits(problem, units)

    def objective(x: Array) -> tuple[float, Array]:
        value, gradient = problem.objective(x.tolist())
        return value, np.array(gradient)

    options: Any = {"scale": units, "offset": np.array(start), "ftol": 1e-4, "maxfun": 200}
    bounds = list(zip(lower, upper, strict=True))
    result = minimize(objective, start, jac=True, method="TNC", bounds=bounds, options=options)
    return [float(value) for value in result.x]


def _descend_within_limits(problem: Problem, units: Array) -> list[float]:
    """Minimise under the model's constraints, in steps y from the start, in `units`."""
    from scipy.optimize import minimize

    start = np.array(problem.start)

    def objective(y: Array) -> tuple[float, Array]:
        value, gradient = problem.objective((start + units * y).tolist())
        return min(value, 1e100), np.nan_to_num(gradient) * units

    def constraint(j: int, is_equality: bool) -> Any:
        """Return constraint j for SciPy, which wants it positive where the core has it negative."""
        return {
            "type": "eq" if is_equality else "ineq",
            "fun": lambda y: -problem.limits((start + units * y).tolist())[j][2],
            "jac": lambda y: -units * problem.limits((start + units * y).tolist())[j][3],
        }

    result = minimize(
        objective,
        np.zeros(len(start)),
        jac=True,
        method="SLSQP",
        bounds=list(((np.transpose(problem.bounds) - start[:, None]) / units[:, None]).tolist()),
        constraints=[constraint(j, one[0]) for j, one in enumerate(problem.limits(problem.start))],
        options={"ftol": 1e-4, "maxiter": 30},
    )
    return [float(value) for value in start + units * result.x]
