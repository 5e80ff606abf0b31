"""One Gaussian GARCH against two: the likelihood ratio, its bootstrap, and where it peaks."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from garchc._records import Status
from garchmd._checks import Array
from garchmd._progress import Tick
from garchmd._series import Series
from garchmd.estimators._qmle import QMLE
from garchmd.fitting._driver import CHUNK, fit_windows
from garchmd.fitting._intervals import resamples_of, resampling_model
from garchmd.fitting._single import fit_quietly
from garchmd.model._paths import entropy

TRIM = 0.15
# The test tries this many split points, the same in the data and in every resample. More would
# cost time and add almost no power, since neighbouring ratios are alike.
TEST_POINTS = 21


def _points(low: int, high: int, count: int) -> NDArray[np.intp]:
    return np.unique(np.linspace(low, high, count).round().astype(np.intp))


@dataclass(frozen=True)
class Splitter:
    """The settings that all tests of one search share."""

    constant_mean: bool
    min_length: int
    resamples: int
    seed: int
    threads: int
    tick: Tick

    def ratios(self, rows: Array, splits: NDArray[np.intp]) -> Array:
        """Return twice the log likelihood gained by each split of each row; -inf if a fit fails."""
        count, n = rows.shape
        starts = np.concatenate([[0], 0 * splits, splits]) + n * np.arange(count)[:, None]
        lengths = np.tile(np.concatenate([[n], splits, n - splits]), count)
        found = fit_windows(
            QMLE(),
            self.constant_mean,
            rows.ravel(),
            starts.ravel(),
            lengths,
            self.threads,
            errors=False,
        ).reshape(count, -1)
        levels = np.where(found["status"] == Status.CONVERGED, found["loglikelihood"], np.nan)
        whole, before, after = np.split(levels, [1, 1 + len(splits)], axis=1)
        gains = 2 * (before + after - whole)
        return np.where(np.isnan(gains), -np.inf, gains)

    def test(self, values: Array, start: int, give_up: float = 1.0) -> tuple[float, float]:
        """Return the largest ratio and its p-value, or NaN if no split can be fitted.

        `start`, the stretch's place in the series, picks its random stream. Resampling stops
        once the p-value is sure to exceed `give_up`.
        """
        n = len(values)
        margin = max(math.ceil(TRIM * n), self.min_length)
        splits = _points(margin, n - margin, TEST_POINTS)
        statistic = float(self.ratios(values[None], splits).max())
        if math.isinf(statistic):
            return math.nan, math.nan
        null = fit_quietly(Series(values), QMLE(), self.constant_mean)
        seed = entropy(np.random.SeedSequence(self.seed, spawn_key=(start, n)))
        paths = resamples_of(resampling_model(null._state), n, seed)
        size, exceeding = self.threads * max(CHUNK // (2 * TEST_POINTS * n), 1), 1
        for first in range(0, self.resamples, size):
            rows = paths.rows(first, min(first + size, self.resamples))
            largest = self.ratios(rows, splits).max(axis=1)
            # A resample that cannot be fitted counts against a break.
            exceeding += int(np.count_nonzero((largest >= statistic) | np.isinf(largest)))
            self.tick(len(rows))
            if exceeding > give_up * (self.resamples + 1) + 1e-9:
                break
        return statistic, exceeding / (self.resamples + 1)

    def locate(self, values: Array, known: int | None = None) -> int:
        """Return the best split, by grids that close in on it. `known` is one more to try."""
        low, high = self.min_length, len(values) - self.min_length
        splits = _points(low, high, 101)
        while True:
            splits = splits if known is None else np.union1d(splits, [known])
            best = int(self.ratios(values[None], splits)[0].argmax())
            known = int(splits[best])
            if np.diff(splits).max(initial=1) == 1:
                return known
            low, high = splits[max(best - 2, 0)], splits[min(best + 2, len(splits) - 1)]
            splits = _points(low, high, 41)
