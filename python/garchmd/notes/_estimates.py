"""The notes on where the estimates lie, and on what the model leaves out."""

import math
from collections.abc import Iterator

import numpy as np

from garchc.base.records import Flag, Status
from garchmd.base import Note, in_users_terms, use_method
from garchmd.estimators import MDE, QMLE, known_setup, solve_as_in_batch
from garchmd.forecast import FittedModel, regimes_model
from garchmd.processes import Family, family_named

HIGH_PERSISTENCE = 0.98
LEAST_GAIN = 3  # a likelihood ratio test of two parameters at about 5%
CLEAR_T = 3  # chance passes it in a few series of a thousand


def _gain_over_constant_variance(state: FittedModel) -> float:
    """Return it in Gaussian log likelihood, with the scale of both set free."""
    n = len(state.sample)
    relative = state.variances[:n] / np.mean(np.square(state.sample_residuals))
    return -0.5 * float(np.log(relative).sum() + n * np.log(np.mean(state.std_resid[:n] ** 2)))


def _ratio_of_halves(state: FittedModel) -> float:
    halves = np.array_split(state.sample_residuals, 2)
    low, high = sorted(float(np.mean(half**2)) for half in halves)
    return high / low if low else math.inf


def idle_names(family: Family) -> str:
    """Name the weights of the shocks, with their verb."""
    names = family.named(family.recursion.reactions)
    return f"{names[0]} is" if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]} are"


def _breaks() -> str:
    finder = in_users_terms("find_breaks", "garchmd breaks")
    return f"A break in the variance often causes that: check with {finder}."


def _on_bounds(state: FittedModel) -> Iterator[Note]:
    setup, flags = state.setup, Flag(state.flags)
    params = dict(zip(setup.slots, state.row["params"].tolist(), strict=True))
    pinned = [name for i, name in enumerate(setup.slots) if int(state.row["pinned"]) >> i & 1]
    if state.is_unidentified:
        yield Note(
            "beta_not_identified",
            f"{idle_names(setup.family)} 0: there is no ARCH effect, so beta is not identified and "
            "the persistence means nothing.",
        )
    elif setup.family.plain.is_garch11 and params["beta"] == 0 and "beta" not in setup.held:
        yield Note(
            "beta_zero", "beta is on its boundary, 0, where p-values and intervals are approximate."
        )
    elif pinned := [
        n for n in pinned if n != "nu" and not (n == "omega" and Flag.OMEGA_ON_FLOOR in flags)
    ]:
        yield Note(
            "parameter_on_bound",
            f"The edge of the model's domain holds {', '.join(pinned)}. The standard errors are "
            "those of the model held on that edge, and intervals across it are approximate.",
        )
    if Flag.OMEGA_ON_FLOOR in flags:
        yield Note(
            "omega_zero",
            f"omega is on its boundary, next to 0: the fitted variance dies away. {_breaks()}",
        )
    if Flag.NU_ON_BOUND in flags:
        yield Note(
            "nu_on_bound",
            f"nu is on the bound of its range, {params['nu']:g}, and has no standard error. "
            + (
                "Such a t has hardly a finite variance, so the volatility can be several times too "
                f"high; the Value at Risk suffers less. For volatility use {use_method('qmle')} "
                "or the blend."
                if params["nu"] < 3 and math.isfinite(state.model.dist.moment_limit)
                else "Another distribution may suit the shocks better."
            ),
        )


def _on_ceiling(state: FittedModel) -> Note:
    estimator = state.estimator
    if isinstance(estimator, MDE):
        more = f"{use_method('mde-auto')} or " * (estimator.lags != "auto")
        return Note(
            "on_boundary",
            "The autocorrelations of squares do not decay over these lags, so the constraint put "
            "the estimate on the boundary of stationarity. It sets alpha too: do not rely on the "
            f"volatility or Value at Risk. {_breaks()} Try {more}{use_method('qmle')}.",
        )
    return Note(
        "on_boundary",
        "The estimate is on the boundary of stationarity: the constraint, not the data, put it "
        f"there, so no long-run variance can be read from it. {_breaks()}"
        + in_users_terms(' QMLE(domain="none") lifts the constraint.', "")
        * (not state.setup.family.recursion.is_bounded),
    )


def _own_persistence(state: FittedModel) -> float:
    """Regimes that last keep a mixture's high by nature, so there it is the regimes' own."""
    if state.setup.family.kind.IS_MIXTURE:
        return float(min(regime.persistence for regime in regimes_model(state).regimes))
    return state.model.persistence


_WEAK = Note(
    "weak_arch_effect",
    "The fit describes the returns hardly better than a constant variance does, so its weights "
    "and its persistence mean little.",
)


def _is_weak(state: FittedModel) -> bool:
    least = LEAST_GAIN * (1 + 2 * state.setup.family.kind.IS_MIXTURE)
    return not state.is_unidentified and _gain_over_constant_variance(state) < least


def _on_persistence(state: FittedModel) -> Iterator[Note]:
    model, family, reacts = state.model, state.setup.family, not state.is_unidentified
    is_on_ceiling = state.flags & Flag.ON_CEILING.value
    if set(family.plain.ranges) - {"omega"} <= state.setup.held:
        pass  # the persistence is the caller's
    elif state.estimator.ties_a_parameter(family):
        yield Note("on_boundary", "The constraint, not the data, put the persistence at 1.")
    elif is_on_ceiling:
        yield _on_ceiling(state)
        if _is_weak(state):
            yield _WEAK
    elif family.with_range and model.persistence >= 1:
        yield Note(
            "high_persistence",
            f"With the range's share the persistence is {model.persistence:.4f}, which "
            f"variance forecasts take as 1. Trust short horizons only. {_breaks()}",
        )
    elif _is_weak(state):
        yield _WEAK
    elif family.kind.IS_INTEGRATED:
        pass
    elif model.has_long_memory:
        yield Note(
            "long_memory",
            f"The variance seems to have long memory. {_breaks()} The likelihood may have another "
            "peak with another d, which the standard errors do not allow for.",
        )
    elif reacts and _own_persistence(state) >= HIGH_PERSISTENCE:
        yield Note("high_persistence", f"The persistence is near or above 1. {_breaks()}")
    elif (ratio := _ratio_of_halves(state)) > 3 and not family.terms.variance_x:
        yield Note(
            "uneven_variance",
            f"One half of the sample has {ratio:.3g} times the variance of the other, which is "
            f"much for this persistence. Check with {in_users_terms('find_breaks', 'garchmd breaks')}.",
        )
    if family.kind.IS_INTEGRATED or (family.with_range and model.persistence >= 1):
        return
    if not model.strictly_stationary:
        yield Note(
            "explosive", "The fitted model is not strictly stationary: its variance explodes."
        )
    elif model.forecast_notes:
        pass  # they say it
    elif model.has_expectations and not (model.weakly_stationary or is_on_ceiling):
        yield Note(
            "infinite_variance",
            "The fitted model is strictly but not weakly stationary: it has no long-run variance, "
            "and forecasts do not level off.",
        )


def _on_signs(state: FittedModel) -> Iterator[Note]:
    """Fit GJR itself: that finds an asymmetry far more often than the sign bias test does."""
    if not state.setup.family.is_garch or state.flags & Flag.LIKE_PRICES.value:
        return
    if state.setup.family.terms.variance_x:  # which may be what carries the signs
        return
    series = state.sample_residuals if state.setup.family.terms else state.sample.values
    # The t likelihood, which no single crash can sway; and Gaussian, which skewness cannot.
    for dist in ("t", "normal"):
        rival = known_setup(QMLE(dist), family_named("gjr"), state.setup.constant_mean)
        row, place = solve_as_in_batch(rival, series), rival.slots.index("gamma")
        t = row["params"][place] / row["std_err"][place]
        if row["status"] != Status.CONVERGED or not abs(t) > (CLEAR_T if dist == "t" else 2):
            return
    kinds = "falls", "rises"
    cure = in_users_terms('model="gjr"', "--model gjr in garchmd fit or garchmd risk")
    how = "" if isinstance(state.estimator, QMLE) else "the likelihood with "
    yield Note(
        "signs_matter",
        f"{kinds[int(t < 0)].capitalize()} raise the variance more than {kinds[int(t > 0)]} do, "
        f"which this model cannot show. Try {how}{cure}.",
    )


def on_estimates(state: FittedModel) -> Iterator[Note]:
    """Yield them all."""
    yield from _on_bounds(state)
    yield from _on_persistence(state)
    yield from _on_signs(state)
