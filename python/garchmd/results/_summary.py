"""The printed form of a fit."""

import math
from collections.abc import Sequence

from garchc.base.records import Status
from garchmd.base import Block, HypothesisTest, Note, Summary, Table, number, tabulate_tests
from garchmd.estimators import QMLE
from garchmd.forecast import FittedModel
from garchmd.notes import idle_names, long_run_variance
from garchmd.results._regimes import RegimeProbabilities


def _persistence(state: FittedModel) -> str:
    model, family = state.model, state.setup.family
    if state.is_unidentified:
        return f"not identified ({idle_names(family)} 0)"
    if math.isinf(model.half_life):
        return f"{model.persistence:.6f} (shocks never fade)"
    return f"{model.persistence:.6f} (half-life {model.half_life:,.1f} observations)"


def _long_run_volatility(state: FittedModel) -> str:
    variance = long_run_variance(state)
    if math.isnan(variance):
        return "not determined by this sample"
    return "none" if math.isinf(variance) else number(math.sqrt(variance))


def _mean(state: FittedModel) -> str:
    terms = state.setup.family.terms
    text = terms.mean_text(state.setup.constant_mean)
    if terms.of_mean and not isinstance(state.estimator, QMLE):
        return f"{text}; in two steps: least squares, then the variance of its residuals"
    return text


def _estimates(state: FittedModel) -> Table:
    setup, rows = state.setup, []
    values, errors = (state.row[field][setup.reported].tolist() for field in ("params", "std_err"))
    for name, value, error in zip(setup.names, values, errors, strict=True):
        tested = number(value / error, 4), number(math.erfc(abs(value / error) / 2**0.5), 3)
        rows.append((name + " (fixed)" * (name in setup.held), value, error, *tested))
    return Table(("", "estimate", "std. error", "t", "p-value"), rows)


def summarize(
    state: FittedModel, tests: Sequence[HypothesisTest], notes: Sequence[Note]
) -> Summary:
    """Lay out a fit: what was done, the estimates, what they imply, tests and notes."""
    setup, series = state.setup, state.history
    span = "" if series.dates is None else f", {series.label(0)} to {series.label(-1)}"
    facts: list[tuple[str, object]] = [
        ("Observations", f"{state.nobs:,}{span}"),
        ("Mean", _mean(state)),
        *state.estimator.summary_facts(setup.family, state.row),
        ("Converged", bool(state.row["status"] == Status.CONVERGED)),
    ]
    if series.name is not None:
        facts.insert(0, ("Series", str(series.name)))
    aic, bic = state.criterion(2), state.criterion(math.log(state.nobs))
    terms, coming = setup.family.terms, math.sqrt(state.next_variance)
    implied = [
        ("Persistence", _persistence(state)),
        ("Long-run volatility", _long_run_volatility(state)),
        (
            "Next volatility",
            f"{coming:.6g} with the regressors at their means"
            if terms.centres
            else "needs the regressors"
            if terms.variance_x
            else coming,
        ),
        ("Log likelihood", f"{state.loglikelihood:.4f} (AIC {aic:.2f}, BIC {bic:.2f})"),
    ]
    parts: list[Block] = [Table((), facts), _estimates(state), Table((), implied)]
    if setup.family.kind.IS_MIXTURE:
        parts.append(RegimeProbabilities._of(state)._table())
    if tests:
        parts.append(tabulate_tests(tests))
    return Summary(setup.title, *parts, *(f"Note: {note}" for note in notes))
