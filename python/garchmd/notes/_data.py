"""The notes on the returns themselves, and on patterns that no variance model accounts for."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from garchc.base.records import MIN_LENGTH, Flag
from garchmd.base import Array, Note, in_users_terms
from garchmd.data import disorder, local_times, ratio_base
from garchmd.estimators import autocorrelations
from garchmd.forecast import Finding, FittedModel
from garchmd.notes._evidence import Evidence
from garchmd.notes._thresholds import (
    FEWEST_CLOCK_DAYS,
    HUGE_JUMP,
    LEAST_CLOCK_RATIO,
    LEAST_CORRELATION,
    MANY_ZEROS,
    SHORT_SAMPLE,
    ZERO_SHARE,
)
from garchmd.notes._wording import finding, worded
from garchmd.processes import Family

_LAGS = 5  # a week of trading days


def on_data(evidence: Evidence) -> Iterator[Finding]:
    """Yield the findings on patterns, lengths, dates, zeros, updates and jumps."""
    fits, statistics = evidence.fits, evidence.residuals
    n, zeros, longest = fits.windows.lengths, fits.records["zeros"], statistics["longest_zeros"]
    is_correlated = statistics["autocorrelation"] > LEAST_CORRELATION
    has_pattern = is_correlated | evidence.with_dates(is_intraday)
    yield evidence.examine(has_pattern & ~fits.has(Flag.LIKE_PRICES), _on_patterns)
    yield finding((n < SHORT_SAMPLE) & (fits.setup.count > 0), "short_sample", n=n)
    yield evidence.examine(evidence.with_dates(disorder), _on_repeated_dates)
    dropped = np.asarray(fits.windows.dropped or 0)
    yield dropped > 0, lambda i: Note("dropped_missing", f"Missing values dropped: {dropped[i]:,}.")
    is_idle = (longest >= MANY_ZEROS) | ((zeros >= MANY_ZEROS) & (zeros > ZERO_SHARE * n))
    yield finding(is_idle, "many_zeros", share=zeros / n, longest=longest)
    yield finding(fits.sample_sizes > n, "updated", n=n, added=fits.sample_sizes - n)
    largest = fits.largest_shocks() if fits.updates else statistics["largest_shock"]
    yield evidence.examine(largest > HUGE_JUMP, _on_jump)


def _on_patterns(fitted: FittedModel) -> Iterator[Note]:
    sample = fitted.sample
    if not ratio_base(sample.values):
        z = fitted.std_resid[: len(sample)]
        yield from patterns(fitted.sample_residuals, z, sample.dates, fitted.setup.family)


def _on_repeated_dates(fitted: FittedModel) -> Iterator[Note]:
    if disorder(fitted.sample.dates) == "repeated_dates":
        yield worded("repeated_dates")


def _on_jump(fitted: FittedModel) -> Note:
    day, series = int(np.abs(fitted.std_resid).argmax()), fitted.history
    when = f"at {series.where(day)}" if series.dates is None else f"of {series.label(day)}"
    return worded("huge_jump", when=when, size=series.values[day], limit=HUGE_JUMP)


def is_intraday(dates: Any) -> bool:
    """Tell whether some day has several of these dates."""
    days = local_times(dates).astype("datetime64[D]")
    return bool((days[1:] == days[:-1]).any())


def patterns(resid: Array, std_resid: Array, dates: Any, family: Family | None) -> Iterator[Note]:
    """Yield a note on an autocorrelated mean, and one on a variance that follows the clock."""
    if len(resid) < MIN_LENGTH or not (np.isfinite(std_resid).all() and np.ptp(resid)):
        return
    resid, z = resid / np.abs(resid).max(), std_resid / np.abs(std_resid).max()
    yield from _autocorrelated_mean(resid, z)
    has_clock = family is not None and "time_of_day" in family.terms.variance_x
    # With the pattern in EGARCH, nothing is left to advise.
    if dates is not None and not (family and has_clock and family.kind.NAME == "egarch"):
        yield from _time_of_day(np.abs(resid), np.abs(z), local_times(dates), has_clock)


def _autocorrelated_mean(resid: Array, z: Array) -> Iterator[Note]:
    # Signs must agree too, or one bad price and its rebound would be enough.
    signs = np.sign(z - np.median(z))
    if not (signs.any() and np.ptp(z)):
        return
    correlations = autocorrelations(z - z.mean(), _LAGS)
    lag = int(np.abs(correlations).argmax()) + 1
    rho, error = float(correlations[lag - 1]), 1 / math.sqrt(len(z))
    agreement = math.copysign(1, rho) * float(np.mean(signs[lag:] * signs[:-lag]))
    is_large = abs(rho) > max(LEAST_CORRELATION + 2 * error, 4 * error)
    if is_large and agreement > max(abs(rho) / 4, 2 * error):
        slope = autocorrelations(resid - resid.mean(), lag)[-1]
        cure = in_users_terms(f'mean="ar({lag})"', f'--mean "ar({lag})"')
        yield worded("autocorrelated_mean", slope=slope, lag=lag, cure=cure)


def _time_of_day(
    sizes: Array, z: Array, times: NDArray[np.datetime64], has_clock: bool
) -> Iterator[Note]:
    known = ~np.isnat(times)
    sizes, z, times = sizes[known], z[known], times[known]
    days = times.astype("datetime64[D]")
    opens = np.r_[True, days[1:] != days[:-1]]
    # Unless a quarter of the returns follow another of the same day, the series is daily.
    if not FEWEST_CLOCK_DAYS <= opens.sum() <= 0.75 * len(times):
        return
    minutes = (times - days).astype("timedelta64[m]").astype(np.intp)
    # Ranks make the test indifferent to heavy tails.
    ordered = np.sort(z)
    ranks = (ordered.searchsorted(z, "left") + ordered.searchsorted(z, "right")) / (2 * len(z))
    # Single bars show a spike, and wider slots a slow swell or trades at irregular times.
    for slots in (minutes, minutes // 30 * 30, minutes // 120 * 120, opens.astype(np.intp)):
        counts = np.bincount(slots)
        scores = np.bincount(slots, ranks - 0.5) / np.sqrt(np.maximum(counts, 1) / 12)
        peak = slots == scores.argmax()
        # Chance passes this bar in about one series in a thousand.
        if scores.max() < math.sqrt(2 * math.log(400 * np.count_nonzero(counts))):
            continue
        if z[peak].mean() > LEAST_CLOCK_RATIO * z[~peak].mean() > 0:
            hour, minute = divmod(int(np.median(minutes[peak])), 60)
            cure = in_users_terms("variance_x=time_of_day(returns)", "--time-of-day")
            cure = f"Give the variance that pattern with {cure}, best in EGARCH,"
            if has_clock:
                egarch = in_users_terms('model="egarch"', "--model egarch")
                cure = f"Only EGARCH can multiply its variance by the pattern: use {egarch},"
            ratio = sizes[peak].mean() / sizes[~peak].mean()
            yield worded("time_of_day", hour=hour, minute=minute, ratio=ratio, cure=cure)
            return
