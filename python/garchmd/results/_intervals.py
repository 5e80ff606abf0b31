"""Confidence intervals, from the standard errors or by the bootstrap."""

import math
from statistics import NormalDist
from typing import Any

import numpy as np

from garchmd.base import (
    MAX_RESAMPLES,
    Array,
    DataError,
    FrozenDict,
    Printable,
    Summary,
    Table,
    check_int,
    data_frame,
    in_users_terms,
    warn,
)
from garchmd.estimators import Setup
from garchmd.forecast import FittedModel, Run
from garchmd.processes import Seed, seed_number
from garchmd.results._resampling import likelihood_fit, refits, resamples_of


class Intervals(Printable, FrozenDict[tuple[float, float]]):
    """A read-only dict from each parameter's name to (low, high)."""

    def to_pandas(self) -> Any:
        """Return a DataFrame with a row for each parameter, and the columns low and high."""
        return data_frame(list(self.values()), list(self), ["low", "high"])

    def summary(self) -> Summary:
        """Tabulate the intervals."""
        rows = [(name, *ends) for name, ends in self.items()]
        return Summary("Confidence intervals", Table(("", "low", "high"), rows))


class _Scale:
    """A variance-stabilising transform of the parameters and the persistence.

    It takes the square root of omega and the alphas, and the reciprocal of nu. On that scale the
    errors hardly depend on the values, so that a resample's error can stand in for the sample's.
    """

    def __init__(self, setup: Setup) -> None:
        self.names, self._setup = (*setup.slots, "persistence"), setup
        bounds = {**setup.family.bounds, "persistence": {"least": 0.0}}
        limits = [bounds.get(name, {}) for name in self.names]
        self._lows = np.array([max(b.get(k, -np.inf) for k in ("above", "least")) for b in limits])
        is_weight = [name.startswith(("omega", "alpha")) for name in self.names]
        self._rooted = np.array(is_weight) & (self._lows == 0)
        self._inverted = np.array(self.names) == "nu"  # a t's nu may be as good as infinite

    def of(self, records: Any) -> Array:
        """Put the values of one record, or of many, on this scale."""
        values = np.concatenate([records["params"], records["persistence"][..., None]], axis=-1)
        values[..., self._inverted] = -1 / values[..., self._inverted]
        return np.where(self._rooted, np.sqrt(np.abs(values)), values)

    def restored(self, ends: Array) -> Array:
        """Undo `of`, and cut intervals to what the parameters can be."""
        setup, family = self._setup, self._setup.family
        ends = np.where(self._rooted, np.maximum(ends, 0) ** 2, ends)
        with np.errstate(divide="ignore"):
            ends[:, self._inverted] = 1 / np.abs(np.minimum(ends[:, self._inverted], 0))
        is_bounded = setup.estimator.get_params().get("domain", "weak") in ("weak", "integrated")
        highs = {n: round(v, 6) for n, v in zip(family.bounds, family.recursion.upper, strict=True)}
        highs = {name: high for name, high in highs.items() if high < 100}  # above: no real limit
        if is_bounded:
            weights = list(family.plain.bounds)[1:] if family.is_garch else []
            highs |= dict.fromkeys([*weights, "persistence"], 1)
        least_nu = setup.estimator.density.SHAPES.get("nu", {}).get("above", 0)
        lows = np.where(self._inverted, least_nu, self._lows)
        return np.clip(ends, lows, [highs.get(name, np.inf) for name in self.names])


def _by_name(setup: Setup, lows: Array, highs: Array) -> Intervals:
    """Label the ends of intervals, which are in a record's order with the persistence last."""
    places = [*setup.reported, -1]
    ends = zip(lows[places].tolist(), highs[places].tolist(), strict=True)
    return Intervals(zip((*setup.names, "persistence"), ends, strict=True))


def asymptotic_intervals(fitted: FittedModel, level: float) -> Intervals:
    """Return each estimate plus and minus a multiple of its standard error."""
    centres = np.append(fitted.record["params"], fitted.record["persistence"])
    errors = np.append(fitted.record["std_err"], fitted.record["persistence_error"])
    half_widths = NormalDist().inv_cdf(0.5 + level / 2) * errors
    return _by_name(fitted.setup, centres - half_widths, centres + half_widths)


def bootstrap_intervals(
    fitted: FittedModel, level: float, resamples: int, seed: Seed, run: Run
) -> Intervals:
    """Return each estimate plus and minus a quantile of the resamples' absolute errors."""
    if fitted.setup.family.with_range:
        raise ValueError('a fit with ranges has no bootstrap; use method="asymptotic"')
    resamples = check_int("resamples", resamples, 1, MAX_RESAMPLES)
    if (resamples + 1) * (1 - level) < 1 - 1e-9:
        fewest = 1 / (1 - level) - 1
        raise ValueError(f"at level {level:g}, resamples must be at least {fewest:.0f}")
    setup, scale = fitted.setup, _Scale(fitted.setup)
    setup.plans  # noqa: B018  (refuses given parameters)
    source = likelihood_fit(fitted)
    paths = resamples_of(source, len(fitted.sample), seed_number(seed))
    records = refits(fitted, paths, resamples, run)
    truth = scale.of(source.record)
    ordered = np.sort(np.abs(scale.of(records) - truth), axis=0)
    rank, failed = math.ceil(level * (len(ordered) + 1) - 1e-9), resamples - len(ordered)
    failure = f"{failed:,} of {resamples:,} resamples could not be fitted"
    if rank > len(ordered) or failed > resamples / 2:
        raise DataError(f"{failure}; see the fit's notes", "resamples_failed")
    if failed > resamples / 100:
        warn(f"{failure} and were left out.", "resamples_failed")
    half_widths = ordered[rank - 1]
    half_widths[np.isin(scale.names, list(setup.held))] = np.nan
    centres = scale.of(fitted.record)
    is_dynamic = np.isin(scale.names, list(setup.family.bounds)[1:]) & (half_widths > 0)
    if (np.abs(centres - truth) > 2 * half_widths)[is_dynamic].any():
        finder = in_users_terms("find_breaks", "garchmd breaks")
        fault = "This estimate is further from the likelihood's than the resamples can explain"
        advice = f"Look for outliers, and check with {finder}"
        warn(f"{fault}, so the intervals are too narrow. {advice}.", "narrow_intervals")
    return _by_name(setup, *scale.restored(centres + np.outer([-1, 1], half_widths)))
