"""The printed form of a fit."""

import math
from typing import TYPE_CHECKING

from garchmd.base import Block, HypothesisTest, Summary, Table, number, tabulate_tests
from garchmd.results._remarks import long_run_variance

if TYPE_CHECKING:
    from garchmd.results._fit import Fit


def _persistence(fit: "Fit") -> str:
    model = fit.model
    if math.isnan(fit.half_life):
        return "not identified (alpha is 0)"
    if not model.weakly_stationary:
        return f"{model.persistence:.6f} (shocks never fade)"
    return f"{model.persistence:.6f} (half-life {fit.half_life:,.1f} observations)"


def _long_run_volatility(fit: "Fit") -> str:
    variance = long_run_variance(fit._state)
    if math.isnan(variance):
        return "not determined by this sample"
    return "none" if math.isinf(variance) else number(math.sqrt(variance))


def summarize(fit: "Fit") -> Summary:
    """Lay out a fit: what was done, the estimates, what they imply, tests and notes."""
    state, series = fit._state, fit._state.history
    span = "" if series.dates is None else f", {series.label(0)} to {series.label(-1)}"
    facts: list[tuple[str, object]] = [
        ("Observations", f"{fit.nobs:,}{span}"),
        ("Mean", "constant" if state.constant_mean else "zero"),
        *state.estimator._facts(state.row),
        ("Converged", fit.converged),
    ]
    if series.name is not None:
        facts.insert(0, ("Series", str(series.name)))
    estimates = [
        (
            name + " (fixed)" * (name in state.estimator._held),
            value,
            fit.std_err[name],
            number(fit.tvalues[name], 4),
            number(fit.pvalues[name], 3),
        )
        for name, value in fit.params.items()
    ]
    implied = [
        ("Persistence", _persistence(fit)),
        ("Long-run volatility", _long_run_volatility(fit)),
        ("Next volatility", math.sqrt(state.next_variance)),
        ("Log likelihood", f"{fit.loglikelihood:.4f} (AIC {fit.aic:.2f}, BIC {fit.bic:.2f})"),
    ]
    blocks: list[Block] = [
        Table((), facts),
        Table(("", "estimate", "std. error", "t", "p-value"), estimates),
        Table((), implied),
    ]
    if tests := [value for value in fit.details.values() if isinstance(value, HypothesisTest)]:
        blocks.append(tabulate_tests(tests))
    blocks += [f"Note: {note}" for note in fit.notes]
    return Summary(f"GARCH(1,1) by {state.estimator._title}", *blocks)
