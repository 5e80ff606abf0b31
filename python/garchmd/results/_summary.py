"""The printed form of a fit."""

import math
from collections.abc import Mapping, Sequence

from garchmd.base import Block, HypothesisTest, Note, Summary, Table, number, tabulate_tests
from garchmd.estimators import QMLE
from garchmd.forecast import FittedModel
from garchmd.notes import idle_names, without_errors, worth_printing
from garchmd.results._regimes import regimes_of

FROM_BOOTSTRAP = "come from a bootstrap, as the asymptotic ones are too small for these returns."


def _persistence(fitted: FittedModel) -> str:
    model, family = fitted.model, fitted.setup.family
    if fitted.is_unidentified:
        return f"not identified ({idle_names(family)} 0)"
    if math.isinf(model.half_life):
        return f"{model.persistence:.6f} (shocks never fade)"
    return f"{model.persistence:.6f} (half-life {model.half_life:,.1f} observations)"


def _long_run_volatility(fitted: FittedModel) -> str:
    variance = fitted.long_run_variance
    if math.isnan(variance):
        return "not determined by this sample"
    return "none" if math.isinf(variance) else number(math.sqrt(variance))


def _next_volatility(fitted: FittedModel) -> str:
    terms, volatility = fitted.setup.family.terms, number(math.sqrt(fitted.next_variance))
    if terms.centres:
        return f"{volatility} with the regressors at their means"
    return "needs the regressors" if terms.variance_x else volatility


def _mean(fitted: FittedModel) -> str:
    terms = fitted.setup.family.terms
    text = terms.mean_text(fitted.setup.constant_mean)
    if terms.of_mean and not isinstance(fitted.estimator, QMLE):
        return f"{text}; in two steps: least squares, then the variance of its residuals"
    return text


def _estimates(fitted: FittedModel, resampled: Mapping[str, float] | None) -> Table:
    setup, rows = fitted.setup, []
    values, errors = (fitted.record[key][setup.reported].tolist() for key in ("params", "std_err"))
    for name, value, error in zip(setup.names, values, errors, strict=True):
        error = resampled[name] if resampled else error
        tested = number(value / error, 4), number(math.erfc(abs(value / error) / 2**0.5), 3)
        rows.append((f"{name} (fixed)" if name in setup.held else name, value, error, *tested))
    return Table(("", "estimate", "std. error", "t", "p-value"), rows)


def summarize(
    fitted: FittedModel,
    resampled: Mapping[str, float] | None,
    tests: Sequence[HypothesisTest],
    notes: Sequence[Note],
) -> Summary:
    """Lay out a fit. `resampled` has the bootstrap's standard errors, if they are to be shown."""
    setup, series = fitted.setup, fitted.history
    facts: list[tuple[str, object]] = [
        ("Observations", series.span),
        ("Mean", _mean(fitted)),
        *fitted.estimator.summary_facts(setup.family, fitted.record),
        ("Converged", fitted.converged),
    ]
    if series.name is not None:
        facts.insert(0, ("Series", str(series.name)))
    aic, bic = fitted.criterion(2), fitted.criterion(math.log(fitted.nobs))
    implied = [
        ("Persistence", _persistence(fitted)),
        ("Long-run volatility", _long_run_volatility(fitted)),
        ("Next volatility", _next_volatility(fitted)),
        ("Log likelihood", f"{fitted.loglikelihood:.4f} (AIC {aic:.2f}, BIC {bic:.2f})"),
    ]
    parts: list[Block] = [Table((), facts), _estimates(fitted, resampled), Table((), implied)]
    shown = without_errors(notes, fitted.estimator) if resampled else notes
    shown = worth_printing(fitted, shown)
    if resampled:
        parts.insert(2, f"The standard errors {FROM_BOOTSTRAP}")
    if setup.family.kind.IS_MIXTURE:
        parts.append(regimes_of(fitted).summary().blocks[1])
    if tests:
        parts.append(tabulate_tests(tests))
    parts += [f"Note: {note}" for note in shown]
    if others := [note.code for note in notes if note not in shown]:
        parts.append(f"Also in the notes: {', '.join(others)}.")
    return Summary(setup.title, *parts)
