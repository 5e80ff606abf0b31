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


def on_data(evidence: Evidence) -> Iterator[Finding]:
    """Yield the findings on patterns, lengths, dates, zeros, updates and jumps."""
    fits, statistics = evidence.fits, evidence.residuals
    n, zeros, longest = fits.windows.lengths, fits.records["zeros"], statistics["longest_zeros"]
    has_pattern = (statistics["autocorrelation"] > LEAST_CORRELATION) | evidence.with_dates(
        is_intraday
    )
    yield evidence.examine(has_pattern & ~fits.has(Flag.LIKE_PRICES), _on_patterns)
    yield (
        (n < SHORT_SAMPLE) & (fits.setup.count > 0),
        lambda i: Note(
            "short_sample",
            f"The sample is short: {n[i]} observations give imprecise and biased estimates. "
            "A GARCH model wants 500 or more.",
        ),
    )
    yield evidence.examine(evidence.with_dates(disorder), _on_repeated_dates)
    yield (
        np.greater(fits.windows.dropped or 0, 0),
        lambda i: Note("dropped_missing", f"Missing values dropped: {fits.windows.dropped[i]:,}."),
    )
    yield (
        (longest >= MANY_ZEROS) | ((zeros >= MANY_ZEROS) & (zeros > ZERO_SHARE * n)),
        lambda i: Note(
            "many_zeros",
            f"{zeros[i] / n[i]:.0%} of the returns are exact zeros, up to {longest[i]:,.0f} in a "
            "row, as when an asset does not trade. The model reads them as calm, and may "
            "understate risk.",
        ),
    )
    added = fits.sample_sizes - n
    yield (
        added > 0,
        lambda i: Note(
            "updated",
            f"The parameters rest on the first {n[i]:,} observations; the filter was carried over "
            f"{added[i]:,} more.",
        ),
    )
    largest = fits.largest_shocks() if fits.updates else statistics["largest_shock"]
    yield evidence.examine(largest > HUGE_JUMP, _on_jump)


def _on_patterns(fitted: FittedModel) -> Iterator[Note]:
    sample = fitted.sample
    if not ratio_base(sample.values):
        z = fitted.std_resid[: len(sample)]
        yield from patterns(fitted.sample_residuals, z, sample.dates, fitted.setup.family)


def _on_repeated_dates(fitted: FittedModel) -> Iterator[Note]:
    if disorder(fitted.sample.dates) == "repeated_dates":
        yield Note("repeated_dates", "Some dates occur more than once. Check for doubled rows.")


def _on_jump(fitted: FittedModel) -> Note:
    day, series = int(np.abs(fitted.std_resid).argmax()), fitted.history
    when = f"at {series.where(day)}" if series.dates is None else f"of {series.label(day)}"
    return Note(
        "huge_jump",
        f"The return {when}, {series.values[day]:.3g}, was over {HUGE_JUMP} times the volatility "
        "expected for it. Figures from the series' own shocks let such a jump come again: in the "
        "first step scaled to the present volatility, and later at the size that it had. It can "
        "dominate the shortfall, and the Value at Risk of long horizons. If it is an error or "
        "cannot recur, use only the returns after it.",
    )
