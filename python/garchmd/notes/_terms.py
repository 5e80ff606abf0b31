"""The notes on a mean's equation, on regressors, and on regimes."""

import math
from collections.abc import Iterator

import numpy as np

from garchmd.base import Note, in_users_terms, use_method
from garchmd.estimators import QMLE, known_setup, solve_as_in_batch
from garchmd.forecast import FittedModel, regimes_model, same_day, sees_returns
from garchmd.processes import Joint, family_named

# The core's floors under a regime, as shares of the mean square, with a little room
LEAST_OMEGA, LEAST_LEVEL = 1.1e-7, 0.0051
BRIEF = 2  # steps


def _on_roots(model: Joint, nobs: int) -> Iterator[Note]:
    ar, ma = np.roots([1.0, *np.negative(model.ar)]), np.roots([1.0, *model.ma])
    if len(ar) and len(ma) and np.abs(ar[:, None] - ma).min() < max(0.1, 4.5 / math.sqrt(nobs)):
        yield Note(
            "roots_cancel",
            "An AR root and an MA root nearly cancel. Such terms often look significant in pure "
            "noise, so their t-values mean little. Compare the BIC with one fewer of each.",
        )


def _gain_over_one_regime(state: FittedModel) -> float:
    setup, sample = state.setup, state.sample
    if not isinstance(method := state.estimator, QMLE) or method.presample == "unconditional":
        return math.inf
    family = family_named("garch").joined(setup.family.terms)
    plain = known_setup(QMLE(method.dist, presample=method.presample), family, setup.constant_mean)
    row = solve_as_in_batch(plain, sample.values, *sample.inputs)
    return float(state.row["loglikelihood"] - row["loglikelihood"])


def _on_regimes(state: FittedModel) -> Iterator[Note]:
    model, level = regimes_model(state), float(np.mean(state.sample_residuals**2))
    own = np.array([(one.omega / level, one.alpha, one.beta) for one in model.regimes])
    if any(np.allclose(own[k], own[k - 1], rtol=1e-6, atol=1e-9) for k in range(1, len(own))):
        fewer = "switching" if len(own) > 2 else "garch"
        yield Note(
            "regimes_alike",
            "Two regimes are the same: the search found no sound use for another, and the "
            f"transition means nothing. Use {in_users_terms(f'model={fewer!r}', f'--model {fewer}')}.",
        )
        return
    if _gain_over_one_regime(state) < len(state.setup.family.ranges):
        yield Note(
            "regimes_weak",
            "One regime describes the returns about as well, so these may be chance: a likelihood "
            "with so many peaks always gains a little.",
        )
    if model.expected_durations.max() > len(state.sample):
        finder = in_users_terms("find_breaks", "garchmd breaks")
        yield Note(
            "lasting_regime",
            "A regime is expected to outlast the sample, which therefore says little of the "
            f"transition. A change that happens once is a break: check with {finder}.",
        )
    for k, (omega, alpha, beta) in enumerate(own.tolist()):
        if (omega + alpha) / (1 - beta) < LEAST_LEVEL or (omega < LEAST_OMEGA and beta < 0.5):
            yield Note(
                "regime_on_floor",
                f"The variance of regime {k + 1} sits on its floor, next to 0: it describes "
                "returns that hardly move, as when an asset does not trade.",
            )
            break
    if brief := np.flatnonzero(model.expected_durations < BRIEF).tolist():
        yield Note(
            "brief_regime",
            f"Regime {brief[0] + 1} lasts under two steps, so it describes single returns and no "
            "state of the market. The mixture still gives sound tails."
            + f" With {use_method('qmle-t')}, regimes more often last."
            * (not model.dist.SHAPES),
        )


def on_terms(state: FittedModel) -> Iterator[Note]:
    """Yield them all."""
    if note := sees_returns(state.setup, state.sample) or same_day(state.setup, state.sample):
        yield note
    if isinstance(state.model, Joint):
        yield from _on_roots(state.model, len(state.sample))
    if state.setup.family.kind.IS_MIXTURE:
        yield from _on_regimes(state)
