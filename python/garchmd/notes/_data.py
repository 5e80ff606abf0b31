"""The notes on the returns themselves."""

from collections.abc import Iterator

import numpy as np

from garchc.base.records import Flag
from garchmd.base import Note
from garchmd.data import disorder, ratio_base
from garchmd.forecast import Finding, FittedModel
from garchmd.notes._evidence import Evidence
from garchmd.notes._patterns import is_intraday, patterns
from garchmd.notes._thresholds import (
    HUGE_JUMP,
    LEAST_CORRELATION,
    MANY_ZEROS,
    SHORT_SAMPLE,
    ZERO_SHARE,
)
from garchmd.notes._wording import finding, worded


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
