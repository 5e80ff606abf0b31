"""The result of a search for breaks, and what its segments say about the persistence."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import numpy as np

from garchmd.base import (
    MAX_RESAMPLES,
    Block,
    Note,
    Printable,
    Summary,
    Table,
    data_frame,
    in_users_terms,
    percent,
)
from garchmd.breaks._split import RESAMPLES
from garchmd.plots import Axes, draw_breaks, finish, one_axes
from garchmd.results import Fit

NEAR_ONE = 0.995  # a persistence this high can mimic shifts in volatility
AT_ONE = 0.9999  # a persistence this high cannot be told from 1
MATERIAL = 0.02  # the least fall in persistence that is taken seriously


class Reading(Enum):
    """How the segments' persistences compare with the whole sample's."""

    LOWER = auto()  # all of them, and materially on average
    MIXED = auto()  # only some are lower
    UNCLEAR = auto()  # none is lower, but some are at 1 or were not fitted
    ALIKE = auto()


def persistence(fit: Fit) -> float:
    """Return a fit's persistence; 0 if alpha is 0, as beta then means nothing."""
    return fit.persistence if fit.model.alpha > 0 else 0.0


def mean_persistence(segments: Sequence[Fit]) -> float:
    """Average the segments' persistences, weighted by their lengths."""
    total = sum(fit.nobs for fit in segments)
    return sum(persistence(fit) * (fit.nobs / total) for fit in segments)


def reading(full: Fit, segments: Sequence[Fit]) -> Reading:
    """Compare each segment's persistence with the whole sample's. A mean would hide conflicts."""
    each, overall = [persistence(fit) for fit in segments], persistence(full)
    # Near 1 a smaller fall counts too, if it halves the half-life.
    floor = max(min(overall, 1) - MATERIAL, min(overall, NEAR_ONE) ** 2)
    if not all(fit.converged for fit in segments):
        return Reading.UNCLEAR
    if mean_persistence(segments) < floor and max(each) < overall:
        return Reading.LOWER
    if min(each) < floor:
        return Reading.MIXED
    if max(each) >= AT_ONE or mean_persistence(segments) > NEAR_ONE:
        return Reading.UNCLEAR
    return Reading.ALIKE


def doubt(segments: Sequence[Fit]) -> str:
    """Say why the segments' persistences settle nothing, for a reading of UNCLEAR."""
    if not all(fit.converged for fit in segments):
        return "not all of their fits converged"
    return "a value so near 1 may itself come from a change that was not found, or from a drift"


@dataclass(frozen=True, eq=False, repr=False)
class Breaks(Printable):
    """The breaks found in a series, and the fits between them.

    Attributes
    ----------
    statistic, pvalue : float
        The largest weighted likelihood ratio of one model against two, over the whole sample and
        its parts, and its bootstrap p-value.
    level : float
        The level of each test.
    positions : tuple of int
        The first observation of each new segment, counted from 0. Empty without a break.
    pvalues : tuple of float
        The p-value of the test that found each break.
    fit : Fit
        The fit of the whole sample.
    segments : tuple of Fit
        The fit of each segment; without a break, only `fit`.
    resamples : int
        The number of resamples behind `pvalue`.
    borderline : bool
        Whether `pvalue` is within Monte Carlo error of `level`, so that another seed may give the
        other verdict.
    notes : tuple of Note
        Which later tests were borderline, and what was thinned in a long series.
    """

    statistic: float
    pvalue: float
    level: float
    positions: tuple[int, ...]
    pvalues: tuple[float, ...]
    fit: Fit
    segments: tuple[Fit, ...]
    resamples: int = RESAMPLES
    borderline: bool = False
    notes: tuple[Note, ...] = ()

    @property
    def dates(self) -> tuple[Any, ...] | None:
        """The date at each position, if the series has dates."""
        dates = self.fit.backend.sample.dates
        return None if dates is None else tuple(dates[position] for position in self.positions)

    @property
    def persistence_full(self) -> float:
        """The persistence of the whole sample; 0 if alpha is."""
        return persistence(self.fit)

    @property
    def persistence_within(self) -> float:
        """The segments' mean persistence, weighted by length. One with alpha = 0 counts as 0."""
        return mean_persistence(self.segments)

    @property
    def plateau(self) -> float:
        """The autocorrelation of squared returns that the segments' levels alone add to every lag.

        Segments with shares p and mean squares m add ``sum(p[i] p[j] (m[i] - m[j])^2, i < j)``
        to each autocovariance at lags that are short beside them. Compare it with `squared_acf`.
        """
        values = self.fit.backend.sample.values
        shocks = values - values.mean() if self.fit.backend.setup.constant_mean else values
        squares = np.square(shocks / np.abs(shocks).max())
        parts = np.split(squares - squares.mean(), self.positions)
        between = sum(len(part) * part.mean() ** 2 for part in parts) / len(squares)
        return float(between / squares.var())

    @property
    def conclusion(self) -> str:
        """What the breaks mean for the persistence and for forecasts, in plain words."""
        full, count, pvalue = self.persistence_full, len(self.positions), f"{self.pvalue:.3f}"
        last = self.name_position(self.positions[-1]) if count else ""
        times = f"once, at {last}" if count == 1 else f"{count} times, most recently at {last}"
        if self.borderline:
            when = f"If the series changed its behaviour, it did so {times}. " if count else ""
            more = min(5 * self.resamples + 4, MAX_RESAMPLES)
            return (
                f"The evidence of a break is borderline: after {self.resamples:,} resamples the "
                f"p-value, {pvalue}, is within Monte Carlo error of {percent(self.level)}, so "
                f"another seed may put it on the other side. {when}Rely neither on a break nor on "
                f"its absence; {in_users_terms('resamples=', '--resamples ')}{more} would narrow "
                "the error."
            )
        if not count:
            return f"No break was found (p-value {pvalue}). That is no proof of stability: " + (
                f"a persistence of {full:.3f} can mimic shifts in volatility, which weakens this "
                "test. Look at a plot of the returns, and trust forecasts only a few steps ahead."
                if full > NEAR_ONE
                else "small, gradual, passing or recent changes escape this test. You can use the "
                f"whole sample's fit, with its persistence of {full:.3f}, and test again as data "
                "arrive."
            )
        if any(note.code == "search_stopped" for note in self.notes):
            return (
                f"The series changed its behaviour at least {times} (p-value {pvalue}). Untested "
                "segments may hold more breaks, which would inflate their persistence as they may "
                f"the whole sample's, {full:.3f}. For forecasts, test the latest returns alone."
            )
        within, each = self.persistence_within, [persistence(fit) for fit in self.segments]
        span = f"from {min(each):.3f} to {max(each):.3f} within the segments"
        effect = {
            Reading.LOWER: f"only {within:.3f} within the segments, so the change may explain part",
            Reading.MIXED: f"{span}, so it holds in only some of them",
            Reading.UNCLEAR: f"{span}, which settles nothing: {doubt(self.segments)}",
            Reading.ALIKE: f"{within:.3f} within the segments, so the change does not explain it",
        }[reading(self.fit, self.segments)]
        return (
            f"The series changed its behaviour {times} (p-value {pvalue}). Persistence is "
            f"{full:.3f} over the whole sample and {effect}. The segments' estimates are biased "
            "low by their shortness. For forecasts, fit the returns since the last break as well, "
            "and rely on the more cautious of the two."
        )

    def name_position(self, position: int) -> str:
        """Name an observation by its date, or by its number if the series has no dates."""
        label = self.fit.backend.sample.label(position)
        return f"observation {label}" if self.dates is None else label

    def to_pandas(self) -> Any:
        """Put the segments in a table.

        Returns
        -------
        pandas.DataFrame
            A row for each: its first and last date or position, nobs, estimates and persistence.
        """
        dates, rows = self.fit.backend.sample.dates, []
        for start, fit in zip((0, *self.positions), self.segments, strict=True):
            ends = [start, start + fit.nobs - 1]
            first, last = ends if dates is None else dates[ends]
            span = {"first": first, "last": last, "nobs": fit.nobs}
            rows.append({**span, **fit.params, "persistence": persistence(fit)})
        return data_frame(rows)

    def summary(self) -> Summary:
        """Tabulate the segments, and conclude."""
        series = self.fit.backend.sample
        remark = " (borderline)" if self.borderline else ""
        facts = [
            ("Likelihood ratio", f"{self.statistic:.2f}"),
            ("Bootstrap p-value", f"{self.pvalue:.3f}, from {self.resamples:,} resamples"),
            (f"Breaks at {percent(self.level)}", f"{len(self.positions)}{remark}"),
        ]

        def row(start: int, fit: Fit) -> tuple[object, ...]:
            span = f"{series.label(start)} to {series.label(start + fit.nobs - 1)}"
            model, deviation = fit.model, float(fit.backend.sample.values.std())
            beta = model.beta if model.alpha > 0 else None
            return span, fit.nobs, model.mu, deviation, model.alpha, beta, persistence(fit)

        rows = list(map(row, (0, *self.positions), self.segments))
        if self.positions:
            rows.append(("whole sample", *row(0, self.fit)[1:]))
            facts.append(("Plateau in the acf of squares", f"{self.plateau:.3f}"))
        header = ("segment", "length", "mu", "volatility", "alpha", "beta", "persistence")
        blocks: list[Block] = [Table((), facts), Table(header, rows, digits=3)]
        if not all(fit.converged for fit in self.segments):
            where = in_users_terms("see its notes", "--json says which")
            blocks.append(f"Note: some segment's fit did not converge; {where}.")
        blocks += [f"Note: {note}" for note in self.notes]
        return Summary("Is the persistence real?", *blocks, self.conclusion)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the returns with the breaks and each segment's volatility; return the axes."""
        ax, count, series = one_axes(ax), len(self.positions), self.fit.backend.sample
        draw_breaks(ax, series, self.positions, self.borderline)
        counted = f"{count} breaks" if count > 1 else f"{count or 'No'} break"
        verdict = "Borderline evidence of a break" if self.borderline else f"{counted} found"
        return finish(ax, f"{verdict} (p-value {self.pvalue:.3f})", series.name)
