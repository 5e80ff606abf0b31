"""Finding structural breaks, and saying what they mean for the persistence."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from garchc.base.records import MIN_LENGTH
from garchmd.base import (
    MAX_LENGTH,
    MAX_RESAMPLES,
    Array,
    Block,
    DataError,
    Note,
    Printable,
    Summary,
    Table,
    check_choice,
    check_int,
    check_significance,
    data_frame,
    in_users_terms,
    percent,
    progress_bar,
    thread_count,
)
from garchmd.breaks._conclusion import conclude, mean_persistence, persistence
from garchmd.breaks._ratios import Ratios
from garchmd.breaks._search import Search, search
from garchmd.breaks._split import LONGEST_RESAMPLE, RESAMPLES, Splitter, least_resamples
from garchmd.data import Series, as_series
from garchmd.estimators import MEANS, Estimator
from garchmd.fitting import setup_of
from garchmd.forecast import fit_one
from garchmd.plots import Axes, draw_breaks, finish, one_axes
from garchmd.processes import Seed, seed_number
from garchmd.results import Fit, announced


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
        That of the test which found each.
    fit : Fit
        Of the whole sample.
    segments : tuple of Fit
        One for each segment; without a break, only `fit`.
    resamples : int
        Those behind `pvalue`.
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
        squares = self._squares
        parts = np.split(squares - squares.mean(), self.positions)
        return float(
            sum(len(part) * part.mean() ** 2 for part in parts) / len(squares) / squares.var()
        )

    @property
    def _squares(self) -> Array:
        values = self.fit.backend.sample.values
        shocks = values - values.mean() * self.fit.backend.setup.constant_mean
        return np.asarray(np.square(shocks / np.abs(shocks).max()))

    @property
    def conclusion(self) -> str:
        """What to make of it, in plain words."""
        return conclude(self)

    def name_position(self, position: int) -> str:
        series = self.fit.backend.sample
        return "observation " * (series.dates is None) + series.label(position)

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
            rows.append(
                {
                    "first": first,
                    "last": last,
                    "nobs": fit.nobs,
                    **fit.params,
                    "persistence": persistence(fit),
                }
            )
        return data_frame(rows)

    def summary(self) -> Summary:
        """Tabulate the segments, and conclude."""
        series = self.fit.backend.sample
        doubt = " (borderline)" * self.borderline
        facts = [
            ("Likelihood ratio", f"{self.statistic:.2f}"),
            ("Bootstrap p-value", f"{self.pvalue:.3f}, from {self.resamples:,} resamples"),
            (f"Breaks at {percent(self.level)}", f"{len(self.positions)}{doubt}"),
        ]

        def row(start: int, fit: Fit) -> tuple[object, ...]:
            span = f"{series.label(start)} to {series.label(start + fit.nobs - 1)}"
            model, deviation = fit.model, float(fit.backend.sample.values.std())
            beta = model.beta if model.alpha > 0 else None
            return span, fit.nobs, model.mu, deviation, model.alpha, beta, persistence(fit)

        rows = [
            row(start, fit) for start, fit in zip((0, *self.positions), self.segments, strict=True)
        ]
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
        found = f"{count or 'No'} break{'s' * (count > 1)} found"
        verdict = "Borderline evidence of a break" if self.borderline else found
        return finish(ax, f"{verdict} (p-value {self.pvalue:.3f})", series.name)


def _notes(series: Series, found: Search) -> Iterator[Note]:
    if count := len(found.borderline):
        start, stop = found.borderline[-1]
        span = f"{series.label(start)} to {series.label(stop - 1)}"
        span = "observations " * (series.dates is None) + span
        which = span if count == 1 else f"{count} stretches, the latest {span},"
        yield Note(
            "borderline_split",
            f"The test of {which} was borderline, so the number of breaks is uncertain.",
        )
    if len(series) > LONGEST_RESAMPLE:
        yield Note(
            "short_resamples",
            f"All {len(series):,} returns were tested, but to save time the resamples were "
            f"thinned to {LONGEST_RESAMPLE:,} returns each, which makes the p-values approximate.",
        )
    if found.untested:
        yield Note(
            "search_stopped",
            f"To save time the search stopped with {found.untested:,} of the shorter segments "
            "untested, so there may be more breaks. To look closer, test a part of the series.",
        )


def find_breaks(
    returns: Any,
    *,
    level: float = 0.05,
    mean: str = "constant",
    resamples: int | None = None,
    seed: Seed = None,
    min_length: int = 125,
    method: str | Estimator = "qmle",
    missing: str = "raise",
    threads: int | None = None,
    progress: bool | None = None,
) -> Breaks:
    """Test for breaks in the mean or in the variance parameters, and place them.

    The statistic is the largest likelihood ratio between one Gaussian GARCH and two, over the
    series and over parts of it, in which breaks cannot mask each other. Its p-value comes from
    resampling the residuals of the one-regime fit. Each side of a break is then tested in turn.
    The work on a series of over 10,000 returns is bounded, and the result's notes say how.

    Parameters
    ----------
    returns : array-like
        One series, at least twice `min_length` long.
    level : float
        The rate of false alarms of each test.
    mean : {"constant", "zero"}
        With "constant", mu may break too.
    resamples : int, optional
        For each test. The least possible p-value is ``1 / (resamples + 1)``. By default the whole
        sample gets 199, and any test gets more while its verdict is within Monte Carlo error.
    seed : int, optional
        As for `Garch.simulate`.
    min_length : int
        The shortest segment.
    method : str or estimator
        For the fits that are reported. The test itself is always Gaussian.
    missing : {"raise", "drop"}
        As for `fit`. Positions count the observations kept.
    threads, progress
        As for `fit_many`.

    Returns
    -------
    Breaks
        The breaks, each segment's fit, and the persistence with and without them.

    Raises
    ------
    DataError
        If the series is too short, or cannot be fitted on both sides of any split.
    """
    level, setup = (
        check_significance(level),
        setup_of(method, "garch", check_choice("mean", mean, MEANS)),
    )
    estimator, constant_mean = setup.estimator, setup.constant_mean
    if resamples is not None:
        resamples = check_int(
            in_users_terms("resamples", "--resamples"), resamples, 1, MAX_RESAMPLES
        )
    if (count := resamples or MAX_RESAMPLES // 5) < least_resamples(level):
        raise ValueError(
            f"with {count} resamples no p-value can reach the level {level:g}; set "
            f"{in_users_terms('resamples', '--resamples')} to at least {least_resamples(level)}"
        )
    shortest, name = (
        max(MIN_LENGTH, 3 * estimator.lag_count),
        in_users_terms("min_length", "--min-length"),
    )
    min_length = check_int(name, min_length, shortest, MAX_LENGTH)
    series, _ = as_series(returns, check_choice("missing", missing, ("raise", "drop")))
    if len(series) < 2 * min_length:
        half = len(series) // 2
        raise DataError(
            f"the series is too short to test for a break: {len(series)} observations, where two "
            f"segments of {min_length} need {2 * min_length}"
            + f"; {name}{in_users_terms('=', ' ')}{half} allows one split, at the middle"
            * (half >= shortest),
            "too_short",
        )
    full = announced(fit_one(series, setup))
    with progress_bar(progress, None, "Resamples") as tick:
        ratios = Ratios(constant_mean, thread_count(threads))
        splitter = Splitter(ratios, min_length, level, resamples, seed_number(seed), tick)
        first = splitter.test(series.values, 0, is_whole=True)
        if math.isnan(first.statistic):
            raise DataError(
                "the series cannot be fitted on both sides of any split; look for long runs of "
                "equal returns and remove them",
                "no_split",
            )
        found = search(splitter, series.values, first)
    segments = tuple(
        Fit(fit_one(series[start:stop], setup)) if found.breaks else full
        for start, stop in pairwise((0, *found.breaks, len(series)))
    )
    return Breaks(
        first.statistic,
        first.pvalue,
        level,
        tuple(found.breaks),
        tuple(outcome.pvalue for outcome in found.breaks.values()),
        full,
        segments,
        first.resamples,
        first.borderline,
        tuple(_notes(series, found)),
    )
