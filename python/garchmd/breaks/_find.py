"""Finding structural breaks: the series is split again and again while the test finds any."""

import heapq
import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from garchc.base.records import MIN_LENGTH
from garchmd.base import (
    MAX_LENGTH,
    MAX_RESAMPLES,
    DataError,
    Note,
    check_choice,
    check_int,
    check_significance,
    in_users_terms,
    progress_bar,
    thread_count,
)
from garchmd.breaks._ratios import Ratios
from garchmd.breaks._result import Breaks
from garchmd.breaks._split import LONGEST_RESAMPLE, RESAMPLES, Outcome, Splitter, least_resamples
from garchmd.data import Series, as_series
from garchmd.estimators import MEANS, Estimator
from garchmd.fitting import setup_of
from garchmd.forecast import fit_one
from garchmd.processes import Seed, seed_number
from garchmd.results import Fit, announced

# Observations fitted, after which the search of a long series tests no further stretch. It
# counts work and not time, so that a seed gives the same breaks on any machine.
MOST_WORK = 350_000_000


def _search(
    splitter: Splitter, series: Series, first: Outcome
) -> tuple[dict[int, float], tuple[Note, ...]]:
    """Return the position and p-value of every break, and notes on the search.

    `first` is the test of the whole series. After it, longer stretches are tested first.
    """
    values, n, borderline = series.values, len(series), []
    pvalues: dict[int, float] = {}
    waiting = [(-n, 0, n)]  # a heap of stretches: minus the length, the start and the stop
    # Asking for more resamples should not make the search stop sooner.
    allowed = MOST_WORK * max((splitter.resamples or 0) / RESAMPLES, 1)
    while waiting and (not pvalues or n <= LONGEST_RESAMPLE or splitter.ratios.work < allowed):
        _, start, stop = heapq.heappop(waiting)
        outcome = splitter.test(values[start:stop], start) if pvalues else first
        if outcome.borderline and pvalues:
            borderline.append((start, stop))
        if not outcome.pvalue <= splitter.level:
            continue
        low, split, high = (start + place for place in outcome.cut)
        position = low + splitter.locate(values[low:high], split - low)
        pvalues[position] = outcome.pvalue
        for low, high in ((start, position), (position, stop)):
            if high - low >= 2 * splitter.min_length:
                heapq.heappush(waiting, (low - high, low, high))
    # A break placed while others were unknown is pulled toward them: place each again.
    edges, breaks = [0, *sorted(pvalues), n], {}
    for i, position in enumerate(sorted(pvalues), 1):
        low, high = edges[i - 1], edges[i + 1]
        edges[i] = low + splitter.locate(values[low:high], position - low, final=True)
        breaks[edges[i]] = pvalues[position]
        splitter.tick(0)
    return breaks, tuple(_notes(series, borderline, len(waiting)))


def _notes(series: Series, borderline: list[tuple[int, int]], untested: int) -> Iterator[Note]:
    """Yield notes on the stretches that were borderline or left untested, and on any thinning."""
    if borderline:
        (start, stop), count = max(borderline), len(borderline)
        unit = "observations " if series.dates is None else ""
        span = f"{unit}{series.label(start)} to {series.label(stop - 1)}"
        which = span if count == 1 else f"{count} stretches, the latest {span},"
        text = f"The test of {which} was borderline, so the number of breaks is uncertain."
        yield Note("borderline_split", text)
    if len(series) > LONGEST_RESAMPLE:
        yield Note(
            "short_resamples",
            f"All {len(series):,} returns were tested, but to save time the resamples were "
            f"thinned to {LONGEST_RESAMPLE:,} returns each, which makes the p-values approximate.",
        )
    if untested:
        yield Note(
            "search_stopped",
            f"To save time the search stopped with {untested:,} of the shorter segments "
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
        The number of resamples in each test. The least possible p-value is
        ``1 / (resamples + 1)``. By default the whole sample gets 199, and any test gets more while
        its verdict is within Monte Carlo error.
    seed : int, optional
        As for `Garch.simulate`.
    min_length : int
        The shortest segment.
    method : str or estimator
        The estimator of the fits that are reported. The test itself is always Gaussian.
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
    level = check_significance(level)
    setup = setup_of(method, "garch", check_choice("mean", mean, MEANS))
    resamples_name = in_users_terms("resamples", "--resamples")
    if resamples is not None:
        resamples = check_int(resamples_name, resamples, 1, MAX_RESAMPLES)
    if (count := resamples or MAX_RESAMPLES // 5) < least_resamples(level):
        raise ValueError(
            f"with {count} resamples no p-value can reach the level {level:g}; set "
            f"{resamples_name} to at least {least_resamples(level)}"
        )
    shortest = max(MIN_LENGTH, 3 * setup.estimator.lag_count)
    name = in_users_terms("min_length", "--min-length")
    min_length = check_int(name, min_length, shortest, MAX_LENGTH)
    series, _ = as_series(returns, check_choice("missing", missing, ("raise", "drop")))
    if len(series) < 2 * min_length:
        half = len(series) // 2
        cure = f"; {name}{in_users_terms('=', ' ')}{half} allows one split, at the middle"
        raise DataError(
            f"the series is too short to test for a break: {len(series)} observations, where two "
            f"segments of {min_length} need {2 * min_length}{cure if half >= shortest else ''}",
            "too_short",
        )
    full = announced(fit_one(series, setup))
    with progress_bar(progress, None, "Resamples") as tick:
        ratios = Ratios(setup.constant_mean, thread_count(threads))
        splitter = Splitter(ratios, min_length, level, resamples, seed_number(seed), tick)
        first = splitter.test(series.values, 0, is_whole=True)
        if math.isnan(first.statistic):
            raise DataError(
                "the series cannot be fitted on both sides of any split; look for long runs of "
                "equal returns and remove them",
                "no_split",
            )
        breaks, notes = _search(splitter, series, first)
    spans = pairwise((0, *breaks, len(series)))
    segments = tuple(Fit(fit_one(series[a:b], setup)) for a, b in spans) if breaks else (full,)
    return Breaks(
        first.statistic,
        first.pvalue,
        level,
        tuple(breaks),
        tuple(breaks.values()),
        full,
        segments,
        first.resamples,
        first.borderline,
        notes,
    )
