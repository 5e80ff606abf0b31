"""The notes on a mean's equation, on regressors, and on regimes."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from garchmd.base import Note, in_users_terms, use_method
from garchmd.estimators import QMLE, known_setup, solve_as_in_batch
from garchmd.forecast import Finding, FittedModel, same_day, sees_returns
from garchmd.notes._evidence import Evidence
from garchmd.notes._thresholds import BRIEF_REGIME, CLOSE_ROOTS, LEAST_LEVEL, LEAST_OMEGA
from garchmd.notes._wording import worded
from garchmd.processes import family_named


def _on_roots(fitted: FittedModel) -> Iterator[Note]:
    model = fitted.model
    ar, ma = np.roots([1.0, *np.negative(model.ar)]), np.roots([1.0, *model.ma])
    # The second bound is 4.5 standard errors of an autocorrelation.
    if np.abs(ar[:, None] - ma).min() < max(CLOSE_ROOTS, 4.5 / math.sqrt(len(fitted.sample))):
        yield worded("roots_cancel")


def _gain_over_one_regime(fitted: FittedModel) -> float:
    setup, sample = fitted.setup, fitted.sample
    if not isinstance(method := fitted.estimator, QMLE) or method.presample == "unconditional":
        return math.inf
    family = family_named("garch").joined(setup.family.terms)
    plain = known_setup(QMLE(method.dist, presample=method.presample), family, setup.constant_mean)
    record = solve_as_in_batch(plain, sample.values, *sample.inputs)
    return float(fitted.record["loglikelihood"] - record["loglikelihood"])


def _on_regimes(fitted: FittedModel) -> Iterator[Note]:
    model = getattr(fitted.model, "base", fitted.model)
    level = float(np.mean(fitted.sample_residuals**2))
    regimes = np.array([(one.omega / level, one.alpha, one.beta) for one in model.regimes])
    if any(np.allclose(a, b, rtol=1e-6, atol=1e-9) for b, a in pairwise(regimes)):
        fewer = "switching" if len(regimes) > 2 else "garch"
        yield worded("regimes_alike", option=in_users_terms(f"model={fewer!r}", f"--model {fewer}"))
        return
    if _gain_over_one_regime(fitted) < len(fitted.setup.family.bounds):
        yield worded("regimes_weak")
    if model.expected_durations.max() > len(fitted.sample):
        yield worded("lasting_regime", finder=in_users_terms("find_breaks", "garchmd breaks"))
    for k, (omega, alpha, beta) in enumerate(regimes.tolist()):
        if (omega + alpha) / (1 - beta) < LEAST_LEVEL or (omega < LEAST_OMEGA and beta < 0.5):
            yield worded("regime_on_floor", regime=k + 1)
            break
    if brief := np.flatnonzero(model.expected_durations < BRIEF_REGIME).tolist():
        cure = f" With {use_method('qmle-t')}, regimes more often last."
        yield worded("brief_regime", regime=brief[0] + 1, cure="" if model.dist.SHAPES else cure)


def _on_regressors(fitted: FittedModel) -> Note | None:
    return sees_returns(fitted.setup, fitted.sample) or same_day(fitted.setup, fitted.sample)


def on_terms(evidence: Evidence) -> Iterator[Finding]:
    """Yield the findings on regressors, on an ARMA's roots, and on regimes."""
    family = evidence.fits.setup.family
    yield evidence.examine(family.terms.width > 0, _on_regressors)
    yield evidence.examine(min(family.terms.ar, family.terms.ma) > 0, _on_roots)
    yield evidence.examine(family.kind.IS_MIXTURE, _on_regimes)
