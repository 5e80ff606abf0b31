"""The notes on the estimates: their bounds, the persistence, the mean's terms and regimes."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from garchc.base.records import Flag
from garchmd.base import Note, in_users_terms, use_method
from garchmd.densities import GED
from garchmd.estimators import MDE, QMLE, Setup, known_setup, solve_as_in_batch
from garchmd.forecast import Finding, FittedModel, FittedModels, Mask, same_day, sees_returns
from garchmd.notes._evidence import Evidence
from garchmd.notes._thresholds import (
    BRIEF_REGIME,
    CLEAR_T,
    CLOSE_ROOTS,
    HIGH_PERSISTENCE,
    LEAST_GAIN,
    LEAST_LEVEL,
    LEAST_OMEGA,
    LEAST_SOUND_NU,
    UNEVEN_HALVES,
)
from garchmd.notes._wording import finding, worded
from garchmd.processes import Family, family_named


def idle_names(family: Family) -> str:
    """Name the weights of the shocks, with their verb."""
    names = family.names_in(family.recursion.reactions)
    return f"{names[0]} is" if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]} are"


def _finder() -> str:
    return in_users_terms("find_breaks", "garchmd breaks")


def _check_breaks() -> str:
    return f"A break in the variance often causes that: check with {_finder()}."


def _is_unidentified(fits: FittedModels) -> Mask:
    return fits.has(Flag.NO_REACTION) & fits.setup.estimates_a_decay


def on_bounds(evidence: Evidence) -> Iterator[Finding]:
    """Yield the findings on parameters that the edge of the domain holds."""
    fits, setup, params = evidence.fits, evidence.fits.setup, evidence.params
    if (has_note := _is_unidentified(fits)).any():
        yield finding(has_note, "beta_not_identified", idle=idle_names(setup.family))
    if setup.family.plain.is_garch11 and "beta" not in setup.held:
        yield finding(~has_note & (params["beta"] == 0), "beta_zero")
        has_note = has_note | (params["beta"] == 0)
    # nu, and omega on its floor, have notes of their own.
    slots, is_on_floor = np.array(setup.slots), fits.has(Flag.OMEGA_ON_FLOOR)
    pinned = pinned_parameters(fits) & (slots != "nu") & ~np.outer(is_on_floor, slots == "omega")
    is_held = ~has_note & pinned.any(axis=1)
    yield is_held, lambda i: worded("parameter_on_bound", names=", ".join(slots[pinned[i]]))
    yield finding(is_on_floor, "omega_zero", check_breaks=_check_breaks())
    yield fits.has(Flag.NU_ON_BOUND), lambda i: _on_nu(setup, params["nu"][i])


def pinned_parameters(fits: FittedModels) -> Mask:
    """Tell which parameters an edge of the domain holds, with a row for each fit."""
    return np.asarray(fits.records["pinned"][:, None] >> np.arange(len(fits.setup.slots)) & 1, bool)


def _on_nu(setup: Setup, nu: float) -> Note:
    """Word the note on a nu that is on a bound, which is graver for a t with a very low one."""
    if nu < LEAST_SOUND_NU and setup.estimator.density is not GED:
        return worded("nu_on_bound/low", nu=nu, qmle=use_method("qmle"))
    return worded("nu_on_bound", nu=nu)


def _on_ceiling(setup: Setup) -> Note:
    """Word the note on an estimate that the constraint of stationarity holds back."""
    if isinstance(estimator := setup.estimator, MDE):
        more = "" if estimator.lags == "auto" else f"{use_method('mde-auto')} or "
        qmle = use_method("qmle")
        return worded("on_boundary/mde", check_breaks=_check_breaks(), more=more, qmle=qmle)
    cure = "" if setup.family.recursion.is_bounded else ' QMLE(domain="none") lifts the constraint.'
    return worded("on_boundary", check_breaks=_check_breaks(), cure=in_users_terms(cure, ""))


def _readings(evidence: Evidence) -> Iterator[Finding]:
    """Yield the ways to read the persistence. Only the first that applies gives a note."""
    fits, setup, params = evidence.fits, evidence.fits.setup, evidence.params
    family, persistence = setup.family, fits.records["persistence"]
    if set(family.plain.bounds) - {"omega"} <= setup.held:
        return  # the persistence is the caller's
    yield finding(setup.estimator.ties_a_parameter(family), "on_boundary/tied")
    # A mixture has three times the parameters, each of which gains a little by chance.
    least, reacts = LEAST_GAIN * (3 if family.kind.IS_MIXTURE else 1), ~_is_unidentified(fits)
    is_weak = reacts & (evidence.residuals["gain"] < least)
    weak, ceiling, advice = worded("weak_arch_effect"), _on_ceiling(setup), _check_breaks()
    yield fits.has(Flag.ON_CEILING), lambda i: [ceiling, weak] if is_weak[i] else ceiling
    is_capped = family.with_range & (persistence >= 1)
    yield finding(is_capped, "high_persistence/range", persistence=persistence, check_breaks=advice)
    yield is_weak, weak
    if family.kind.IS_INTEGRATED:
        return
    has_long_memory = evidence.of_models(lambda model, _: model.has_long_memory)
    yield finding(has_long_memory, "long_memory", check_breaks=advice)
    lowest = persistence
    if family.kind.IS_MIXTURE:  # whose own is high by nature, since regimes last
        by_regime = [params[f"alpha_{k + 1}"] + params[f"beta_{k + 1}"] for k in range(family.p)]
        lowest = np.min(by_regime, axis=0)
    yield finding(reacts & (lowest >= HIGH_PERSISTENCE), "high_persistence", check_breaks=advice)
    if not family.terms.variance_x:
        ratios = evidence.residuals["ratio_of_halves"]
        yield finding(ratios > UNEVEN_HALVES, "uneven_variance", ratio=ratios, finder=_finder())


def on_persistence(evidence: Evidence, is_doubtful: Mask) -> Iterator[Finding]:
    """Yield the findings on the persistence. `is_doubtful` marks an infinite variance."""
    fits, has_note = evidence.fits, np.zeros(len(evidence.fits), bool)
    for applies, note in _readings(evidence):
        yield applies & ~has_note, note
        has_note = has_note | applies
    is_capped = fits.setup.family.with_range & (fits.records["persistence"] >= 1)
    if not fits.setup.family.kind.IS_INTEGRATED:
        yield evidence.examine(is_doubtful & ~is_capped, _on_stationarity)


def _on_stationarity(fitted: FittedModel) -> Iterator[Note]:
    model = fitted.model
    if not model.strictly_stationary:
        yield worded("explosive")
    elif model.has_expectations and not (model.forecast_notes or fitted.has(Flag.ON_CEILING)):
        yield worded("infinite_variance")


def on_signs(evidence: Evidence) -> Iterator[Finding]:
    """Yield the finding that falls and rises matter differently, by a score test against GJR."""
    fits, t = evidence.fits, evidence.residuals["asymmetry"]
    cure = in_users_terms('model="gjr"', "--model gjr in garchmd fit or garchmd risk")
    how = "" if isinstance(fits.setup.estimator, QMLE) else "the likelihood with "
    for sign, more, less in ((1, "Falls", "rises"), (-1, "Rises", "falls")):
        is_clear = (sign * t > CLEAR_T) & ~fits.has(Flag.LIKE_PRICES)
        yield finding(is_clear, "signs_matter", more=more, less=less, how=how, cure=cure)


def _on_roots(fitted: FittedModel) -> Iterator[Note]:
    model = fitted.model
    ar, ma = np.roots([1.0, *np.negative(model.ar)]), np.roots([1.0, *model.ma])
    # The second bound is 4.5 standard errors of an autocorrelation.
    if np.abs(ar[:, None] - ma).min() < max(CLOSE_ROOTS, 4.5 / math.sqrt(len(fitted.sample))):
        yield worded("roots_cancel")


def _gain_over_one_regime(fitted: FittedModel) -> float:
    """Return a switching fit's log likelihood less GARCH's; inf if the two do not compare."""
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
        yield worded("lasting_regime", finder=_finder())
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
