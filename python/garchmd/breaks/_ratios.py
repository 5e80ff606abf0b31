"""The likelihood ratios of one Gaussian GARCH against two, over a stretch and its parts."""

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from garchc.base.records import Status
from garchmd.base import Array
from garchmd.data import Series, Stretches
from garchmd.estimators import CHUNK, QMLE, Setup, fit_windows
from garchmd.fitting import setup_of

Positions: TypeAlias = NDArray[np.intp]

TRIM = 0.15  # the share at each end of a stretch in which no split is tried, as is usual
# Even splits of the whole stretch. More would add almost no power, as neighbours are alike.
GRID = 11
# Parts, as twelfths of the stretch. A break that others hide in the whole stands alone in one.
PARTS = (
    *((start, start + 8) for start in (0, 4)),
    *((start, start + 6) for start in (0, 3, 6)),
    *((start, start + 4) for start in (0, 2, 4, 6, 8)),
)
# A split chosen from the data has a larger ratio by chance than one on the grid.
CHOSEN_WEIGHT = 0.9
# A fit starts from a variance within a factor LEEWAY of that of its first OPENING returns.
OPENING, LEEWAY = 125, 1.5
# A return is cut to MOST_DEVIATIONS times the mean size of the NEIGHBOURS on each side of it.
NEIGHBOURS, MOST_DEVIATIONS = 25, 4


def points(low: int, high: int, count: int) -> Positions:
    """Spread at most `count` positions from `low` to `high`."""
    return np.unique(np.linspace(low, high, count).round().astype(np.intp))


def _running(rows: Array) -> Array:
    """Return the cumulative sums of each row, with a 0 in front."""
    sums = np.zeros((len(rows), rows.shape[1] + 1))
    np.cumsum(rows, axis=1, out=sums[:, 1:])
    return sums


def presample(variance: Array, opening: Array) -> Array:
    """Return the variance that a fit starts from: its sample's, kept near that of its opening.

    Where the level drifts, the sample's variance is far from the first returns'. Any split then
    gains by a fresh start alone, and that noise drowns true breaks.
    """
    return np.where(opening > 0, np.clip(variance, opening / LEEWAY, opening * LEEWAY), variance)


def winsorized(rows: Array, constant_mean: bool) -> Array:
    """Centre each row, and pull in the returns that dwarf their neighbours.

    One outlier can gain a Gaussian likelihood as much as a break does.
    """
    n = rows.shape[1]
    with np.errstate(all="ignore"):  # an explosive resample overflows, and then fails to fit
        centred = rows - np.median(rows, axis=1, keepdims=True) if constant_mean else rows
        centred = centred / np.abs(centred).max(axis=1, keepdims=True)
        sums, here = _running(np.abs(centred)), np.arange(n)
        low, high = np.maximum(here - NEIGHBOURS, 0), np.minimum(here + NEIGHBOURS + 1, n)
        limit = (sums[:, high] - sums[:, low]) * (MOST_DEVIATIONS / (high - low))
        return np.ascontiguousarray(np.clip(centred, -limit, limit))


@dataclass
class Ratios:
    """Computes likelihood ratios on windows of returns, and counts those fitted as `work`."""

    constant_mean: bool
    threads: int
    work: int = 0

    @property
    def setup(self) -> Setup:
        """The setup of a Gaussian GARCH(1,1) fit."""
        return setup_of("qmle", "garch", "constant" if self.constant_mean else "zero")

    def _fitted(self, method: QMLE, data: Array, starts: Positions, lengths: Positions) -> Array:
        """Return the maximised log likelihood of each window; NaN where a fit fails."""
        self.work += int(lengths.sum())
        windows = Stretches(Series(data), starts, lengths)
        fits = fit_windows(self.setup.by(method), windows, self.threads, errors=False)
        return np.where(fits["status"] == Status.CONVERGED, fits["loglikelihood"], np.nan)

    def _loglikelihoods(
        self, rows: Array, row: Positions, low: Positions, high: Positions
    ) -> Array:
        """Return the log likelihood of each window, started from `presample`."""
        sums, squares = _running(rows), _running(rows**2)
        data, starts, lengths = rows.ravel(), row * rows.shape[1] + low, high - low
        mean = self.constant_mean * (sums[row, high] - sums[row, low]) / lengths

        def variance(stop: Positions) -> Array:
            first, second = ((s[row, stop] - s[row, low]) / (stop - low) for s in (sums, squares))
            return np.asarray(second - 2 * mean * first + mean**2)

        usual = variance(high)
        wanted = presample(usual, variance(np.minimum(low + OPENING, high)))
        is_moved, loglikelihoods = (wanted != usual) & (wanted > 0), np.empty(len(starts))
        loglikelihoods[~is_moved] = self._fitted(
            QMLE(), data, starts[~is_moved], lengths[~is_moved]
        )
        # A batch shares one pre-sample value, so the others are copied in units that make it 1.
        moved, size = np.flatnonzero(is_moved), self.threads * max(CHUNK // rows.shape[1], 1)
        for first in range(0, len(moved), size):
            some = moved[first : first + size]
            sizes, scales = lengths[some], np.sqrt(wanted[some])
            windows = zip(starts[some], sizes, scales, strict=True)
            copies = np.concatenate([data[at : at + n] / scale for at, n, scale in windows])
            scaled = self._fitted(QMLE(presample=1.0), copies, sizes.cumsum() - sizes, sizes)
            loglikelihoods[some] = scaled - sizes * np.log(scales)
        return loglikelihoods

    def of(self, rows: Array, cuts: Positions, *, plain: bool = False) -> Array:
        """Return twice the log likelihood gained by each cut of each row; -inf if a fit fails.

        ``cuts[row, i]`` is a start, a split and a stop. With `plain`, fits start as `fit` does.
        """
        count, n = rows.shape
        lows, highs = cuts[..., [0, 0, 1]], cuts[..., [2, 1, 2]]
        keys = (np.arange(count)[:, None, None] * (n + 1) + lows) * (n + 1) + highs
        windows, places = np.unique(keys.ravel(), return_inverse=True)
        row, low, high = np.unravel_index(windows, (count, n + 1, n + 1))
        if plain:
            loglikelihoods = self._fitted(QMLE(), rows.ravel(), row * n + low, high - low)
        else:
            loglikelihoods = self._loglikelihoods(rows, row, low, high)
        gains = loglikelihoods[places].reshape(lows.shape) @ np.array([-2.0, 2.0, 2.0])
        return np.where(np.isnan(gains), -np.inf, gains)

    def _steps(self, rows: Array, parts: list[tuple[int, int]], least: int) -> list[Positions]:
        """Cut each part of each row where a step in the mean and variance fits best.

        That takes no GARCH fit, and lands on a break that a grid would miss by too much.
        """
        sums, squares = _running(rows), _running(rows**2)

        def cost(low: Positions, high: Positions) -> Array:
            first, second = ((s[:, high] - s[:, low]) / (high - low) for s in (sums, squares))
            variance = second - self.constant_mean * first**2
            return np.asarray((high - low) * np.log(np.where(variance > 0, variance, np.inf)))

        cuts = []
        for start, stop in parts:
            margin = max(math.ceil(TRIM * (stop - start)), least)
            splits = points(start + margin, stop - margin, max((stop - start) // 8, 2))
            costs = cost(np.array([start]), splits) + cost(splits, np.array([stop]))
            cuts.append(np.stack(np.broadcast_arrays(start, splits[costs.argmin(axis=1)], stop), 1))
        return cuts

    def largest(self, rows: Array, least: int) -> tuple[Array, Positions]:
        """Return each row's largest weighted ratio, and its cut. No side is below `least`.

        A part counts by the root of its share, so that looking in many costs a lone break little.
        """
        count, n = rows.shape
        parts = [(n * start // 12, n * stop // 12) for start, stop in PARTS]
        parts = [(start, stop) for start, stop in parts if stop - start >= 2 * least]
        margin = max(math.ceil(TRIM * n), least)
        grid = [np.tile([0, k, n], (count, 1)) for k in points(margin, n - margin, GRID)]
        cuts = np.stack(grid + self._steps(rows, [(0, n), *parts], least), axis=1)
        shares = [math.sqrt((stop - start) / n) for start, stop in parts]
        ratios = self.of(rows, cuts) * np.array([1.0] * len(grid) + [CHOSEN_WEIGHT, *shares])
        return ratios.max(axis=1), cuts[np.arange(count), ratios.argmax(axis=1)]
