"""Confidence intervals, from the standard errors or by the bootstrap."""

import math
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from garchc.base.records import Status
from garchmd.base import (
    MAX_RESAMPLES,
    Array,
    DataError,
    FrozenDict,
    Printable,
    Summary,
    Table,
    progress_bar,
    spell,
    thread_count,
    warn,
    whole,
)
from garchmd.estimators import (
    ALPHA,
    BETA,
    CHUNK,
    NAMES,
    NU,
    QMLE,
    fit_rows,
    solve_as_in_batch,
    standard_errors,
    with_persistence,
)
from garchmd.family import Garch
from garchmd.model import BURN, Empirical, Paths, Seed, StudentT, entropy
from garchmd.results._state import State

# The spread of these estimates grows with their size. On the scale of their square roots it
# hardly does, which is what lets a resample's error stand in for the sample's.
_ROOTED = np.isin(NAMES, ("omega", "alpha"))


class Intervals(Printable, FrozenDict[tuple[float, float]]):
    """A read-only dict from each parameter's name to (low, high)."""

    def summary(self) -> Summary:
        """Tabulate the intervals."""
        rows = [(name, *ends) for name, ends in self.items()]
        return Summary("Confidence intervals", Table(("", "low", "high"), rows))


def _steadied(params: Array) -> Array:
    values = with_persistence(params)
    values[..., NU] = -1 / values[..., NU]  # a t's nu may be as good as infinite
    return np.where(_ROOTED, np.sqrt(np.abs(values)), values)


def _by_name(state: State, lows: Array, highs: Array) -> Intervals:
    ends = dict(zip(NAMES, zip(lows.tolist(), highs.tolist(), strict=True), strict=True))
    return Intervals({name: ends[name] for name in (*state.names, "persistence")})


def asymptotic_intervals(state: State, level: float) -> Intervals:
    """Return each estimate plus and minus a multiple of its standard error."""
    errors = standard_errors(state.row["params"], state.row["cov"])
    centres = with_persistence(state.row["params"])
    half_widths = NormalDist().inv_cdf(0.5 + level / 2) * errors
    return _by_name(state, centres - half_widths, centres + half_widths)


def likelihood_fit(state: State) -> State:
    """Return the likelihood fit of the sample, from which resamples are simulated."""
    method = state.estimator if isinstance(state.estimator, QMLE) else QMLE()
    row = solve_as_in_batch(method, state.constant_mean, state.sample.values)
    if row["params"][ALPHA] == 0 and not method.fixed and method.domain != "integrated":
        # The beta that was found only describes a drift from the pre-sample value.
        noise = replace(method, fixed={"alpha": 0, "beta": 0})
        row = solve_as_in_batch(noise, state.constant_mean, state.sample.values)
    return State(row, method, state.constant_mean, state.sample)


def resampling_model(state: State) -> Garch:
    """Return the fitted model with its own residuals as shocks."""
    model = replace(state.model, dist=Empirical(state.std_resid))
    if "nu" not in state.names:
        return model
    # Only the Gaussian fit gives residuals of unit variance. Keep the others' as they are.
    variance = float(state.std_resid.var())
    return replace(model, omega=model.omega * variance, alpha=model.alpha * variance)


def resamples_of(model: Garch, n: int, seed: int) -> Paths:
    """Return a supply of simulated samples. A model without a stationary state has no burn-in."""
    return Paths(model, n, BURN if model.strictly_stationary else 0, seed)


def bootstrap_intervals(
    state: State,
    level: float,
    resamples: int,
    seed: Seed,
    threads: int | None,
    progress: bool | None,
) -> Intervals:
    """Return each estimate plus and minus a quantile of the resamples' absolute errors."""
    resamples = whole("resamples", resamples, 1, MAX_RESAMPLES)
    if (resamples + 1) * (1 - level) < 1 - 1e-9:
        raise ValueError(
            f"at level {level:g}, resamples must be at least {1 / (1 - level) - 1:.0f}"
        )
    state.estimator._plan(state.constant_mean, False)  # refuses given parameters
    threads, source = thread_count(threads), likelihood_fit(state)
    paths = resamples_of(resampling_model(source), len(state.sample), entropy(seed))
    truth, errors = _steadied(source.row["params"]), []
    size = threads * max(CHUNK // 4 // paths.n, 1)
    with progress_bar(progress, resamples, "Bootstrap") as tick:
        for start in range(0, resamples, size):
            rows = paths.rows(start, min(start + size, resamples), threads)
            found = fit_rows(state.estimator, state.constant_mean, rows, threads, errors=False)
            converged = found[found["status"] == Status.CONVERGED]
            errors.append(np.abs(_steadied(converged["params"]) - truth))
            tick(len(rows))
    ordered = np.sort(np.concatenate(errors), axis=0)
    rank, failed = math.ceil(level * (len(ordered) + 1) - 1e-9), resamples - len(ordered)
    if rank > len(ordered) or failed > resamples / 2:
        raise DataError(
            f"{failed:,} of {resamples:,} resamples could not be fitted; see the fit's notes",
            "resamples_failed",
        )
    if failed > resamples / 100:
        warn(
            f"{failed:,} of {resamples:,} resamples could not be fitted and were left out.",
            "resamples_failed",
        )
    half_widths = ordered[rank - 1]
    for name in state.estimator._held:
        half_widths[NAMES.index(name)] = np.nan
    centres = _steadied(state.row["params"])
    if (np.abs(centres - truth) > 2 * half_widths)[ALPHA : BETA + 1].any():
        warn(
            "This estimate is further from the likelihood's than the resamples can explain, so "
            "the intervals are too narrow. Look for outliers, and check with "
            + spell("find_breaks.", "garchmd breaks."),
            "narrow_intervals",
        )
    return _by_name(state, *_restored(centres + np.outer([-1, 1], half_widths), source))


def _restored(ends: Array, source: State) -> Array:
    """Undo `_steadied`, and cut the intervals to what the parameters can be."""
    ends = np.where(_ROOTED, np.maximum(ends, 0) ** 2, ends)
    least_nu = 2 if isinstance(source.model.dist, StudentT) else 0
    with np.errstate(divide="ignore"):
        ends[:, NU] = 1 / np.abs(np.minimum(ends[:, NU], 0))
    is_bounded = source.estimator._options()["domain"] in ("weak", "integrated")
    most = 1 if is_bounded else np.inf
    return np.clip(ends, [-np.inf, 0, 0, 0, least_nu, 0], [np.inf, np.inf, most, 1, np.inf, most])
