"""The notes of a fit: what its user should know before relying on it."""

import math
from collections.abc import Iterator

import numpy as np

from garchc.base.records import Flag, Status
from garchmd.base import Note, spell, use_method
from garchmd.estimators import MDE, QMLE
from garchmd.results._caveats import caveats, differs_from_qmle, strays
from garchmd.results._failures import cause, poor_fit, sentence
from garchmd.results._patterns import patterns
from garchmd.results._state import State
from garchmd.results._suspects import like_prices, out_of_order, price_ratios, ratio_base
from garchmd.series import disorder

SHORT = 250
HIGH_PERSISTENCE = 0.98
LEAST_GAIN = 3  # a likelihood ratio test of two parameters at about 5%


def alarms(state: State) -> list[Note]:
    """Return the notes that also warn. They are quick to find."""
    found, sample = [], state.sample
    status, flags = int(state.row["status"]), int(state.row["flags"])
    if flags & Flag.LIKE_PRICES.value:
        found.append(like_prices(sample.values))
    elif base := ratio_base(sample.values):
        found.append(price_ratios(base))
    if sample.index is not None and (note := out_of_order(sample.dates)):
        found.append(note)
    if flags & Flag.POOR_FIT.value:
        found.append(sentence(poor_fit(state.estimator)))
    elif strays(state):
        found.append(differs_from_qmle(state))
    if status != Status.CONVERGED:
        found.append(sentence(cause(status, state.nobs, state.estimator)))
    return found


def remarks(state: State) -> tuple[Note, ...]:
    """Return all notes, the gravest first."""
    notes, sample = alarms(state), state.sample
    if not {"like_prices", "price_ratios"} & {note.code for note in notes}:
        resid = sample.values - state.model.mu
        notes += patterns(resid, state.std_resid[: len(sample)], sample.dates)
    notes += _on_data(state)
    if state.estimator._count(state.constant_mean):
        notes += [*_on_estimates(state), *caveats(state)]
    return tuple(notes)


def _on_data(state: State) -> Iterator[Note]:
    n, zeros = len(state.sample), int(state.row["zeros"])
    if n < SHORT and state.estimator._count(state.constant_mean):
        yield Note(
            "short_sample",
            f"The sample is short: {n} observations give imprecise and biased estimates. "
            "A GARCH model wants 500 or more.",
        )
    if disorder(state.sample.dates) == "repeated_dates":
        yield Note("repeated_dates", "Some dates occur more than once. Check for doubled rows.")
    if state.dropped:
        yield Note("dropped_missing", f"Missing values dropped: {state.dropped:,}.")
    if zeros >= 20:
        run = int(np.diff(np.flatnonzero(np.r_[1, state.sample.values, 1])).max()) - 1
        if run >= 20 or zeros > 0.2 * n:
            yield Note(
                "many_zeros",
                f"{zeros / n:.0%} of the returns are exact zeros, up to {run:,} in a row, as when "
                "an asset does not trade. The model reads them as calm, and may understate risk.",
            )
    if state.update:
        yield Note(
            "updated",
            f"The parameters rest on the first {n:,} observations; the filter was carried over "
            f"{state.update.count:,} more.",
        )


def _gain_over_constant_variance(state: State) -> float:
    """Return it in Gaussian log likelihood, with the scale of both set free."""
    n = len(state.sample)
    relative = state.variances[:n] / np.mean(np.square(state.sample.values - state.model.mu))
    return -0.5 * float(np.log(relative).sum() + n * np.log(np.mean(state.std_resid[:n] ** 2)))


def _ratio_of_halves(state: State) -> float:
    halves = np.array_split(state.sample.values - state.model.mu, 2)
    low, high = sorted(float(np.mean(half**2)) for half in halves)
    return high / low if low else math.inf


def _on_estimates(state: State) -> Iterator[Note]:
    model, flags, held = state.model, Flag(int(state.row["flags"])), state.estimator._held
    finder = spell("find_breaks", "garchmd breaks")
    breaks = f"A break in the variance often causes that: check with {finder}."
    if model.alpha == 0 and "beta" not in held:
        yield Note(
            "beta_not_identified",
            "alpha is 0: there is no ARCH effect, so beta is not identified and the persistence "
            "means nothing.",
        )
    elif model.beta == 0 and "beta" not in held:
        yield Note(
            "beta_zero", "beta is on its boundary, 0, where p-values and intervals are approximate."
        )
    if {"alpha", "beta"} <= set(held):
        pass  # the persistence is the caller's
    elif isinstance(state.estimator, QMLE) and state.estimator.domain == "integrated":
        yield Note("on_boundary", "The constraint, not the data, put the persistence at 1.")
    elif Flag.ON_CEILING in flags and isinstance(state.estimator, MDE):
        more = f"{use_method('mde-auto')} or " * (state.estimator.lags != "auto")
        yield Note(
            "on_boundary",
            "The autocorrelations of squares do not decay over these lags, so the constraint put "
            "the estimate on the boundary of stationarity. It sets alpha too: do not rely on the "
            f"volatility or Value at Risk. {breaks} Try {more}{use_method('qmle')}.",
        )
    elif Flag.ON_CEILING in flags:
        yield Note(
            "on_boundary",
            "The estimate is on the boundary of stationarity: the constraint, not the data, put it "
            f"there, so no long-run variance can be read from it. {breaks}"
            + spell(' QMLE(domain="none") lifts the constraint.', ""),
        )
    elif model.alpha > 0 and _gain_over_constant_variance(state) < LEAST_GAIN:
        yield Note(
            "weak_arch_effect",
            "The fit describes the returns hardly better than a constant variance does, so beta "
            "and the persistence mean little.",
        )
    elif model.alpha > 0 and model.persistence >= HIGH_PERSISTENCE:
        yield Note("high_persistence", f"The persistence is near or above 1. {breaks}")
    elif (ratio := _ratio_of_halves(state)) > 3:
        yield Note(
            "uneven_variance",
            f"One half of the sample has {ratio:.3g} times the variance of the other, which is "
            f"much for this persistence. Check with {finder}.",
        )
    if not model.strictly_stationary:
        yield Note(
            "explosive", "The fitted model is not strictly stationary: its variance explodes."
        )
    elif not model.weakly_stationary and Flag.ON_CEILING not in flags:
        yield Note(
            "infinite_variance",
            "The fitted model is strictly but not weakly stationary: it has no long-run variance, "
            "and forecasts do not level off.",
        )
    if Flag.OMEGA_ON_FLOOR in flags:
        yield Note(
            "omega_zero",
            f"omega is on its boundary, next to 0: the fitted variance dies away. {breaks}",
        )
    if Flag.NU_ON_BOUND in flags:
        yield Note(
            "nu_on_bound",
            f"nu is on the bound of its range, {state.row['params'][4]:g}, and has no standard "
            "error. Another distribution may suit the shocks better.",
        )


def long_run_variance(state: State) -> float:
    """Return the model's long-run variance, or NaN where the sample cannot bear it out."""
    variance = state.model.variance
    if math.isinf(variance) or not state.estimator._count(state.constant_mean):
        return variance
    ratio = variance / np.mean(np.square(state.sample.values - state.model.mu))
    return variance if 0.2 < ratio < 5 and not state.row["flags"] & Flag.ON_CEILING else math.nan
