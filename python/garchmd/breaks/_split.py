"""The bootstrap test of one stretch for a break, and the place of that break."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from garchmd.base import Array, Tick
from garchmd.breaks._ratios import OPENING, Ratios, points, presample, winsorized
from garchmd.data import Series
from garchmd.estimators import CHUNK, QMLE
from garchmd.forecast import fit_one
from garchmd.processes import Paths, seed_number
from garchmd.results import resamples_of

RESAMPLES = 199
MOST_RESAMPLES = 1999
# Returns in all the resamples of a test that will not settle: the whole sample's, and a later one.
MOST_RESAMPLED, MOST_RESAMPLED_LATER = 10_000_000, 1_500_000
# Without a break, the statistic's distribution hardly changes with the length beyond this.
LONGEST_RESAMPLE = 10_000
LONGEST_SEARCHED = 20_000  # a longer stretch is narrowed down before its break is placed exactly
RISK = 0.01  # the chance that one look at the resamples settles on the wrong side of the level
FAR = 1.5  # a statistic this many times the largest resample's needs no more resamples
_FITS = 22  # one statistic costs about this many fits of the whole stretch


@dataclass(frozen=True)
class Outcome:
    """One test. `cut` is the start, split and stop of the largest ratio, within the stretch."""

    statistic: float
    pvalue: float = math.nan
    resamples: int = 0
    borderline: bool = False
    cut: tuple[int, ...] = ()


def least_resamples(level: float) -> int:
    """Return the fewest resamples with which a p-value can reach the level."""
    return math.ceil(1 / level - 1e-6) - 1


def _is_settled(statistic: float, largest: Array, level: float) -> bool:
    """Tell whether more resamples would almost surely give the same verdict."""
    from scipy.special import bdtr, bdtrc

    count, exceeding = len(largest), int(np.count_nonzero(largest >= statistic))
    if (exceeding + 1) / (count + 1) > level:
        return bool(exceeding and bdtrc(exceeding - 1, count, level) < RISK)
    return bool(statistic > FAR * largest.max() or bdtr(exceeding, count, level) < RISK)


@dataclass(frozen=True)
class Splitter:
    """The settings that all tests of one search share. `resamples` of None means as needed."""

    ratios: Ratios
    min_length: int
    level: float
    resamples: int | None
    seed: int
    tick: Tick

    def _looks(self, length: int, is_whole: bool) -> Iterator[int]:
        """Yield the counts of resamples at which to ask whether the verdict is settled.

        The whole sample's p-value is shown, so it gets the full count at once.
        """
        least, most = least_resamples(self.level), self.resamples
        if most is None:
            budget = MOST_RESAMPLED if is_whole else MOST_RESAMPLED_LATER
            affordable = budget // length // 100 * 100 - 1  # so that p-values are round numbers
            most = max(min(affordable, MOST_RESAMPLES), RESAMPLES, 5 * least + 4)
        count = (self.resamples or max(RESAMPLES, least)) if is_whole else max(least, 19)
        while count < most:
            yield count
            count = 2 * count + 1
        yield most

    def _null(self, values: Array, start: int) -> Paths:
        """Return resamples of the one-regime fit. `start` picks their random stream."""
        n, constant_mean = len(values), self.ratios.constant_mean
        squares = np.square(values - constant_mean * values.mean())
        method = QMLE(presample=float(presample(squares.mean(), squares[:OPENING].mean())))
        null = fit_one(Series(values), self.ratios.setup.by(method))
        seed = seed_number(np.random.SeedSequence(self.seed, spawn_key=(start, n)))
        return resamples_of(null, min(n, LONGEST_RESAMPLE), seed)

    def test(self, values: Array, start: int, *, is_whole: bool = False) -> Outcome:
        """Test the stretch that begins at `start`. The statistic is NaN if no split fits."""
        ratios, n = self.ratios, len(values)
        statistics, cuts = ratios.largest(
            winsorized(values[None], ratios.constant_mean), self.min_length
        )
        if math.isinf(statistic := float(statistics[0])):
            return Outcome(math.nan)
        paths, largest = self._null(values, start), np.empty(0)
        least, size = self.min_length * paths.n // n, max(CHUNK // (_FITS * paths.n), 1)
        for count in self._looks(paths.n, is_whole):
            while (done := len(largest)) < count:
                rows = paths.rows(done, min(done + ratios.threads * size, count))
                more = ratios.largest(winsorized(rows, ratios.constant_mean), least)[0]
                # A resample that cannot be fitted counts against a break.
                largest = np.append(largest, np.where(np.isinf(more), np.inf, more))
                self.tick(len(rows))
            exceeding = 1 + int(np.count_nonzero(largest >= statistic))
            is_settled = _is_settled(statistic, largest, self.level)
            # A count that was asked for is cut short only where the rest could change nothing.
            if is_settled and exceeding > self.level * ((self.resamples or -1) + 1):
                break
        cut = tuple(cuts[0].tolist())
        return Outcome(statistic, exceeding / (count + 1), count, not is_settled, cut)

    def locate(self, values: Array, known: int, *, final: bool = False) -> int:
        """Return the best split, by grids that close in on it. `known` is one more to try."""
        row = winsorized(values[None], self.ratios.constant_mean)
        start, stop = 0, len(values)
        low, high = self.min_length, stop - self.min_length
        count = 101 if final else 41
        while True:
            is_long = stop - start > LONGEST_SEARCHED
            splits = np.union1d(points(low, high, 15 if is_long else count), [known])
            cuts = np.stack(np.broadcast_arrays(start, splits, stop), axis=1) - start
            gains = self.ratios.of(row[:, start:stop], cuts[None], plain=final)[0]
            if np.isinf(gains).all():
                return known
            best = int(gains.argmax())
            known, count = int(splits[best]), 41 if final else 21
            if np.diff(splits).max(initial=1) == 1:
                return known
            low, high = int(splits[max(best - 2, 0)]), int(splits[min(best + 2, len(splits) - 1)])
            if is_long:  # far returns cost time and say little about the place
                reach = max((high - low) // 4, LONGEST_SEARCHED // 4)
                start, stop = max(low - reach, start), min(high + reach, stop)
