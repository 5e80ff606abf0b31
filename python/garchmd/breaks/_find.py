"""Finding structural breaks, and saying what they mean for the persistence."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from garchc._records import MIN_LENGTH
from garchmd._checks import MAX_LENGTH, MAX_RESAMPLES, Array, choice, significance, whole
from garchmd._config import thread_count
from garchmd._display import Block, Printable, Summary, Table, percent
from garchmd._progress import progress_bar
from garchmd._series import as_series
from garchmd.breaks._split import Splitter
from garchmd.estimators._base import Estimator
from garchmd.estimators._methods import as_estimator
from garchmd.fitting._fit import Fit
from garchmd.fitting._single import announced, fit_quietly, has_constant_mean
from garchmd.model._paths import Seed, entropy

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NEAR_ONE = 0.995


def _persistence(fit: Fit) -> float:
    """Without an ARCH effect beta means nothing, and no shock persists."""
    return fit.persistence if fit.model.alpha > 0 else 0.0


@dataclass(frozen=True, eq=False, repr=False)
class Breaks(Printable):
    """The breaks found in a series, and the fits between them.

    Attributes
    ----------
    statistic, pvalue : float
        The largest likelihood ratio of one model against two in the whole sample, and its
        bootstrap p-value.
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
    """

    statistic: float
    pvalue: float
    level: float
    positions: tuple[int, ...]
    pvalues: tuple[float, ...]
    fit: Fit
    segments: tuple[Fit, ...]

    @property
    def dates(self) -> tuple[Any, ...] | None:
        """The date at each position, if the series has dates."""
        dates = self.fit._state.sample.dates
        return None if dates is None else tuple(dates[position] for position in self.positions)

    @property
    def persistence_full(self) -> float:
        """The persistence of the whole sample; 0 if alpha is."""
        return _persistence(self.fit)

    @property
    def persistence_within(self) -> float:
        """The segments' mean persistence, weighted by length. One with alpha = 0 counts as 0."""
        return sum(_persistence(s) * (s.nobs / self.fit.nobs) for s in self.segments)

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
        values = self.fit._state.sample.values
        shocks = values - values.mean() * self.fit._state.constant_mean
        return np.asarray(np.square(shocks / np.abs(shocks).max()))

    @property
    def conclusion(self) -> str:
        """What to make of it, in plain words."""
        full, within = self.persistence_full, self.persistence_within
        if not self.positions and full > NEAR_ONE:
            return (
                f"No break was found (p-value {self.pvalue:.3f}). That is no proof of stability: "
                f"a persistence of {full:.3f} can mimic even large shifts in volatility, which "
                "weakens this test. Look at a plot of the returns, and trust forecasts only a few "
                "steps ahead."
            )
        if not self.positions:
            return (
                f"No break was found (p-value {self.pvalue:.3f}). That is no proof of stability: "
                "small, gradual, passing or recent changes escape this test. You can use the whole "
                f"sample's fit, with its persistence of {full:.3f}, and test again as data arrive."
            )
        count, last = len(self.positions), self._label(self.positions[-1])
        found = f"once, at {last}" if count == 1 else f"{count} times, most recently at {last}"
        effect = f"{within:.3f} within the segments, so the change does not explain it"
        if within < full - 0.02:
            effect = f"only {within:.3f} within the segments, so the change may explain some"
        elif within > NEAR_ONE:
            effect = (
                f"still {within:.3f} within the segments, which hints at a change that could not "
                "be placed, such as one too recent to fill a segment"
            )
        return (
            f"The series changed its behaviour {found} (p-value {self.pvalue:.3f}). Persistence is "
            f"{full:.3f} over the whole sample and {effect}. The segments' estimates are biased "
            "low by their shortness. For forecasts, fit the returns since the last break as well, "
            "and rely on the more cautious of the two."
        )

    def _label(self, position: int) -> str:
        series = self.fit._state.sample
        return "observation " * (series.dates is None) + series.label(position)

    def summary(self) -> Summary:
        """Tabulate the segments, and conclude."""
        series = self.fit._state.sample
        facts = [
            ("Likelihood ratio", f"{self.statistic:.2f}"),
            ("Bootstrap p-value", f"{self.pvalue:.3f}"),
            (f"Breaks at {percent(self.level)}", len(self.positions)),
        ]

        def row(start: int, fit: Fit) -> tuple[object, ...]:
            span = f"{series.label(start)} to {series.label(start + fit.nobs - 1)}"
            model, deviation = fit.model, float(fit._state.sample.values.std())
            beta = model.beta if model.alpha > 0 else None
            return span, fit.nobs, model.mu, deviation, model.alpha, beta, _persistence(fit)

        rows = [
            row(start, fit) for start, fit in zip((0, *self.positions), self.segments, strict=True)
        ]
        if self.positions:
            rows.append(("whole sample", *row(0, self.fit)[1:]))
            facts.append(("Plateau in the acf of squares", f"{self.plateau:.3f}"))
        header = ("segment", "length", "mu", "volatility", "alpha", "beta", "persistence")
        blocks: list[Block] = [Table((), facts), Table(header, rows, digits=3)]
        if not all(fit.converged for fit in self.segments):
            blocks.append("Note: some segment's fit did not converge; see its notes.")
        return Summary("Is the persistence real?", *blocks, self.conclusion)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the returns with the breaks and each segment's volatility; return the axes."""
        from garchmd.plots._breaks import plot_breaks

        return plot_breaks(self, ax)


def _split_repeatedly(
    splitter: Splitter, values: Array, level: float, pvalue: float
) -> dict[int, float]:
    """Return each break's position and p-value, given the whole sample's p-value."""
    found, stretches = {}, [(0, len(values), pvalue)]
    while stretches:
        start, stop, pvalue = stretches.pop()
        if not pvalue <= level:
            continue
        position = start + splitter.locate(values[start:stop])
        found[position] = pvalue
        for low, high in ((start, position), (position, stop)):
            if high - low >= 2 * splitter.min_length:
                stretches.append((low, high, splitter.test(values[low:high], low, level)[1]))
    # A break placed while others were unknown is pulled toward them: place each again.
    edges = [0, *sorted(found), len(values)]
    for i in range(1, len(edges) - 1 if len(found) > 1 else 0):
        low, high = edges[i - 1], edges[i + 1]
        edges[i] = low + splitter.locate(values[low:high], edges[i] - low)
    return dict(zip(edges[1:-1], (found[position] for position in sorted(found)), strict=True))


def find_breaks(
    returns: Any,
    *,
    level: float = 0.05,
    mean: str = "constant",
    resamples: int = 199,
    seed: Seed = None,
    min_length: int = 125,
    method: str | Estimator = "qmle",
    missing: str = "raise",
    threads: int | None = None,
    progress: bool | None = None,
) -> Breaks:
    """Test for breaks in the mean or in the variance parameters, and place them.

    The statistic is the largest likelihood ratio between one Gaussian GARCH and two, over split
    points in the middle 70%. Its p-value comes from resampling the residuals of the one-regime
    fit. Each side of a break is then tested in turn.

    Parameters
    ----------
    returns : array-like
        One series, at least twice `min_length` long.
    level : float
        The rate of false alarms of each test.
    mean : {"constant", "zero"}
        With "constant", mu may break too.
    resamples : int
        For each test. The least possible p-value is ``1 / (resamples + 1)``.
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
    """
    level, estimator, constant_mean = (
        significance(level),
        as_estimator(method),
        has_constant_mean(mean),
    )
    resamples = whole("resamples", resamples, 1, MAX_RESAMPLES)
    if (resamples + 1) * level < 1 - 1e-9:
        raise ValueError(
            f"with {resamples} resamples no p-value can reach the level {level:g}; use at least "
            f"{math.ceil(1 / level - 1e-6) - 1}"
        )
    min_length = whole("min_length", min_length, max(MIN_LENGTH, 3 * estimator._lags), MAX_LENGTH)
    series, _ = as_series(returns, choice("missing", missing, ("raise", "drop")))
    if len(series) < 2 * min_length:
        raise ValueError(
            f"the series is too short to test for a break: {len(series)} observations, where two "
            f"segments of min_length={min_length} need {2 * min_length}"
        )
    full = announced(fit_quietly(series, estimator, constant_mean)._state)
    with progress_bar(progress, None, "Resamples") as tick:
        threads = thread_count(threads)
        splitter = Splitter(constant_mean, min_length, resamples, entropy(seed), threads, tick)
        statistic, pvalue = splitter.test(series.values, 0)
        if math.isnan(statistic):
            raise ValueError(
                "the series cannot be fitted on both sides of any split; look for long runs of "
                "equal returns and remove them"
            )
        found = _split_repeatedly(splitter, series.values, level, pvalue)
    segments = tuple(
        fit_quietly(series[start:stop], estimator, constant_mean) if found else full
        for start, stop in pairwise((0, *found, len(series)))
    )
    return Breaks(statistic, pvalue, level, tuple(found), tuple(found.values()), full, segments)
