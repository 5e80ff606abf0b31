"""The notes on where the estimates lie, and on what the model leaves out."""

from collections.abc import Iterator

import numpy as np

from garchc.base.records import Flag
from garchmd.base import Note, in_users_terms, use_method
from garchmd.densities import GED
from garchmd.estimators import MDE, QMLE, Setup
from garchmd.forecast import Finding, FittedModel, FittedModels, Mask
from garchmd.notes._evidence import Evidence
from garchmd.notes._thresholds import (
    CLEAR_T,
    HIGH_PERSISTENCE,
    LEAST_GAIN,
    LEAST_SOUND_NU,
    UNEVEN_HALVES,
)
from garchmd.processes import Family


def idle_names(family: Family) -> str:
    """Name the weights of the shocks, with their verb."""
    names = family.names_in(family.recursion.reactions)
    return f"{names[0]} is" if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]} are"


def _check_breaks() -> str:
    finder = in_users_terms("find_breaks", "garchmd breaks")
    return f"A break in the variance often causes that: check with {finder}."


def _is_unidentified(fits: FittedModels) -> Mask:
    return fits.has(Flag.NO_REACTION) & fits.setup.estimates_a_decay


def on_bounds(evidence: Evidence) -> Iterator[Finding]:
    """Yield the findings on parameters that the edge of the domain holds."""
    fits, setup, params = evidence.fits, evidence.fits.setup, evidence.params
    if (is_told := _is_unidentified(fits)).any():
        yield (
            is_told,
            Note(
                "beta_not_identified",
                f"{idle_names(setup.family)} 0: there is no ARCH effect, so beta is not identified "
                "and the persistence means nothing.",
            ),
        )
    if setup.family.plain.is_garch11 and "beta" not in setup.held:
        yield (
            ~is_told & (params["beta"] == 0),
            Note(
                "beta_zero",
                "beta is on its boundary, 0, where p-values and intervals are approximate.",
            ),
        )
        is_told = is_told | (params["beta"] == 0)
    # nu, and omega on its floor, have notes of their own.
    slots, is_on_floor = np.array(setup.slots), fits.has(Flag.OMEGA_ON_FLOOR)
    pinned = pinned_parameters(fits) & (slots != "nu") & ~np.outer(is_on_floor, slots == "omega")
    yield (
        ~is_told & pinned.any(axis=1),
        lambda i: Note(
            "parameter_on_bound",
            f"The edge of the model's domain holds {', '.join(slots[pinned[i]])}. The standard "
            "errors are those of the model held on that edge, and intervals across it are "
            "approximate.",
        ),
    )
    yield (
        is_on_floor,
        Note(
            "omega_zero",
            "omega is on its boundary, next to 0: the fitted variance dies away. "
            f"{_check_breaks()}",
        ),
    )
    yield fits.has(Flag.NU_ON_BOUND), lambda i: _on_nu(setup, params["nu"][i])


def pinned_parameters(fits: FittedModels) -> Mask:
    """Tell which parameters an edge of the domain holds, with a row for each fit."""
    return np.asarray(fits.records["pinned"][:, None] >> np.arange(len(fits.setup.slots)) & 1, bool)


def _on_nu(setup: Setup, nu: float) -> Note:
    advice = "Another distribution may suit the shocks better."
    if nu < LEAST_SOUND_NU and setup.estimator.density is not GED:
        advice = (
            "Such a t has hardly a finite variance, so the volatility can be several times too "
            f"high; the Value at Risk suffers less. For volatility use {use_method('qmle')} or the "
            "blend."
        )
    return Note(
        "nu_on_bound",
        f"nu is on the bound of its range, {nu:g}, and has no standard error. {advice}",
    )


def _on_ceiling(setup: Setup) -> Note:
    if isinstance(estimator := setup.estimator, MDE):
        more = "" if estimator.lags == "auto" else f"{use_method('mde-auto')} or "
        return Note(
            "on_boundary",
            "The autocorrelations of squares do not decay over these lags, so the constraint put "
            "the estimate on the boundary of stationarity. It sets alpha too: do not rely on the "
            f"volatility or Value at Risk. {_check_breaks()} Try {more}{use_method('qmle')}.",
        )
    cure = "" if setup.family.recursion.is_bounded else ' QMLE(domain="none") lifts the constraint.'
    return Note(
        "on_boundary",
        "The estimate is on the boundary of stationarity: the constraint, not the data, put it "
        "there, so no long-run variance can be read from it. "
        f"{_check_breaks()}{in_users_terms(cure, '')}",
    )


def _readings(evidence: Evidence) -> Iterator[Finding]:
    """Yield the ways to read the persistence. Only the first that applies to a fit is told."""
    fits, setup, params = evidence.fits, evidence.fits.setup, evidence.params
    family, persistence = setup.family, fits.records["persistence"]
    if set(family.plain.bounds) - {"omega"} <= setup.held:
        return  # the persistence is the caller's
    yield (
        setup.estimator.ties_a_parameter(family),
        Note("on_boundary", "The constraint, not the data, put the persistence at 1."),
    )
    # A mixture has three times the parameters, each of which gains a little by chance.
    least, reacts = LEAST_GAIN * (3 if family.kind.IS_MIXTURE else 1), ~_is_unidentified(fits)
    is_weak = reacts & (evidence.residuals["gain"] < least)
    weak = Note(
        "weak_arch_effect",
        "The fit describes the returns hardly better than a constant variance does, so its weights "
        "and its persistence mean little.",
    )
    ceiling = _on_ceiling(setup)
    yield fits.has(Flag.ON_CEILING), lambda i: [ceiling, weak] if is_weak[i] else ceiling
    yield (
        family.with_range & (persistence >= 1),
        lambda i: Note(
            "high_persistence",
            f"With the range's share the persistence is {persistence[i]:.4f}, which "
            f"variance forecasts take as 1. Trust short horizons only. {_check_breaks()}",
        ),
    )
    yield is_weak, weak
    if family.kind.IS_INTEGRATED:
        return
    yield (
        evidence.of_models(lambda model, _: model.has_long_memory),
        Note(
            "long_memory",
            f"The variance seems to have long memory. {_check_breaks()} The likelihood may have "
            "another peak with another d, which the standard errors do not allow for.",
        ),
    )
    lowest = persistence
    if family.kind.IS_MIXTURE:  # whose own is high by nature, since regimes last
        lowest = np.min(
            [params[f"alpha_{k + 1}"] + params[f"beta_{k + 1}"] for k in range(family.p)], 0
        )
    yield (
        reacts & (lowest >= HIGH_PERSISTENCE),
        Note("high_persistence", f"The persistence is near or above 1. {_check_breaks()}"),
    )
    ratios = evidence.residuals["ratio_of_halves"]
    yield (
        (ratios > UNEVEN_HALVES) & (not family.terms.variance_x),
        lambda i: Note(
            "uneven_variance",
            f"One half of the sample has {ratios[i]:.3g} times the variance of the other, which is "
            "much for this persistence. Check with "
            f"{in_users_terms('find_breaks', 'garchmd breaks')}.",
        ),
    )


def on_persistence(evidence: Evidence, is_doubtful: Mask) -> Iterator[Finding]:
    """Yield the findings on the persistence. `is_doubtful` marks an infinite variance."""
    fits, is_told = evidence.fits, np.zeros(len(evidence.fits), bool)
    for applies, note in _readings(evidence):
        yield applies & ~is_told, note
        is_told = is_told | applies
    is_capped = fits.setup.family.with_range & (fits.records["persistence"] >= 1)
    if not fits.setup.family.kind.IS_INTEGRATED:
        yield evidence.examine(is_doubtful & ~is_capped, _on_stationarity)


def _on_stationarity(fitted: FittedModel) -> Iterator[Note]:
    model = fitted.model
    if not model.strictly_stationary:
        yield Note(
            "explosive", "The fitted model is not strictly stationary: its variance explodes."
        )
    elif model.has_expectations and not (model.forecast_notes or fitted.has(Flag.ON_CEILING)):
        yield Note(
            "infinite_variance",
            "The fitted model is strictly but not weakly stationary: it has no long-run variance, "
            "and forecasts do not level off.",
        )


def on_signs(evidence: Evidence) -> Iterator[Finding]:
    """Yield the finding that falls and rises matter differently, by a score test against GJR."""
    fits, t = evidence.fits, evidence.residuals["asymmetry"]
    cure = in_users_terms('model="gjr"', "--model gjr in garchmd fit or garchmd risk")
    how = "" if isinstance(fits.setup.estimator, QMLE) else "the likelihood with "
    for sign, more, less in ((1, "Falls", "rises"), (-1, "Rises", "falls")):
        yield (
            (sign * t > CLEAR_T) & ~fits.has(Flag.LIKE_PRICES),
            Note(
                "signs_matter",
                f"{more} raise the variance more than {less} do, which this model cannot show. "
                f"Try {how}{cure}.",
            ),
        )
