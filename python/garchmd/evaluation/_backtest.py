"""Tests of Value at Risk and shortfall forecasts against what happened."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from garchmd.base import (
    Array,
    HypothesisTest,
    Printable,
    Summary,
    Table,
    chi_square_test,
    percent,
    tabulate_tests,
)

BASEL_WINDOW = 250
MIN_EXCEPTIONS = 5
SIGNIFICANCE = 0.05
# The least on which a test's result is put into words. Below them its p-value is far from exact,
# and one return more or less would turn it.
FEWEST_EXPECTED, FEWEST_JUDGED, FEWEST_PAIRS = 3, 10, 3
TOO_FEW = "too few exceptions to judge"


@dataclass(frozen=True, repr=False)
class Backtest(Printable):
    """How often, and how badly, losses exceeded the Value at Risk.

    Attributes
    ----------
    level : float
        The confidence level.
    method : str
        "parametric" or "filtered".
    nobs, exceptions : int
        The forecasts tested, and those whose loss was greater.
    kupiec : HypothesisTest
        Whether exceptions come at the rate ``1 - level``.
    independence : HypothesisTest
        Christoffersen's test of whether an exception makes the next more likely.
    christoffersen : HypothesisTest
        Both at once: his test of conditional coverage.
    shortfall : HypothesisTest
        McNeil and Frey's one-sided test of whether the exceptions exceed the expected shortfall
        on average. NaN with fewer than five.
    traffic_light : {"green", "yellow", "red"}
        The Basel zone of the last 250 forecasts.
    recent_exceptions : int
        The exceptions among those.
    pairs : int
        The exceptions that came straight after another.
    horizon : int
        The returns in each loss. Beyond 1 the losses overlap, so exceptions come in runs. Kupiec's
        test and the traffic light then take a run as one piece of evidence, and the other tests
        and `pairs` use every `horizon`-th forecast.
    run : float
        The factor by which the overlap raises the variance of the number of exceptions.
    side : {"long", "short"}
        Whose losses they are.
    """

    level: float
    method: str
    nobs: int
    exceptions: int
    kupiec: HypothesisTest
    independence: HypothesisTest
    christoffersen: HypothesisTest
    shortfall: HypothesisTest
    traffic_light: str
    recent_exceptions: int
    pairs: int = 0
    horizon: int = 1
    run: float = 1.0
    side: str = "long"

    @property
    def expected(self) -> float:
        """The exceptions that a right model would have on average."""
        return self.nobs * (1 - self.level)

    @property
    def rate(self) -> float:
        """The share of forecasts exceeded."""
        return self.exceptions / self.nobs

    @property
    def verdict_on_number(self) -> str:
        from scipy.special import bdtr, bdtrc

        count, n, p = round(self.exceptions / self.run), round(self.nobs / self.run), 1 - self.level
        expected = self.expected / self.run
        if self.kupiec.pvalue >= SIGNIFICANCE:
            return "within chance" if expected >= FEWEST_EXPECTED else TOO_FEW
        is_high = self.exceptions > self.expected
        # Kupiec's p-value is asymptotic, so the exact binomial tail must agree.
        exact = bdtrc(count - 1, n, p) if is_high else bdtr(count, n, p)
        if exact > SIGNIFICANCE / 2 or max(count, expected) < FEWEST_EXPECTED:
            return "borderline" if expected >= FEWEST_EXPECTED else TOO_FEW
        return "too many" if is_high else "too few"

    @property
    def verdict_on_spacing(self) -> str:
        if self.independence.pvalue >= SIGNIFICANCE:
            return (
                "no sign of bunches" if self.exceptions / self.horizon >= FEWEST_JUDGED else TOO_FEW
            )
        if self.pairs < self.exceptions * self.rate / self.horizon:
            return "more evenly than by chance"
        return "in bunches" if self.pairs >= FEWEST_PAIRS else TOO_FEW

    @property
    def verdict_on_shortfall(self) -> str:
        if self.exceptions / self.horizon < FEWEST_JUDGED or math.isnan(self.shortfall.pvalue):
            return TOO_FEW
        return "too small" if self.shortfall.pvalue < SIGNIFICANCE else "large enough"

    @property
    def conclusion(self) -> str:
        """What the tests show at 5%, in plain words. Nothing is claimed from a few exceptions."""
        number = self.verdict_on_number
        faults = []
        if self.verdict_on_spacing == "in bunches":
            faults.append(f"they came in bunches ({self.pairs:,} straight after another)")
        if self.verdict_on_shortfall == "too small":
            faults.append("they were larger than the expected shortfall allowed for")
        if self.traffic_light != "green" and self.recent_exceptions >= FEWEST_EXPECTED:
            faults.append(
                f"{self.recent_exceptions} fell in the last {min(self.nobs, BASEL_WINDOW)} "
                f"forecasts, which is Basel's {self.traffic_light} zone"
            )
        opening = {
            TOO_FEW: "The record is too short to judge the number of exceptions",
            "too many": "There were too many exceptions",
            "too few": "There were fewer exceptions than there should be",
        }.get(number, f"The number of exceptions is {number}")
        link = ". Besides, " if number == "too many" else ", but "
        return opening + link * bool(faults) + ", and ".join(faults) + "."

    def summary(self) -> Summary:
        """Tabulate the counts and the tests."""
        recent = f"{self.recent_exceptions} in the last {min(self.nobs, BASEL_WINDOW)}"
        facts = [
            ("Forecasts", self.nobs),
            ("Exceptions", f"{self.exceptions:,} ({self.rate:.2%}); expected {self.expected:.1f}"),
            ("Basel traffic light", f"{self.traffic_light} ({recent})"),
        ]
        verdicts = {
            "independence": self.verdict_on_spacing,
            "the shortfall": self.verdict_on_shortfall,
        }
        names = " or ".join(name for name, verdict in verdicts.items() if verdict == TOO_FEW)
        unjudged = f" There are {TOO_FEW} {names}, whatever the p-value." * bool(names)
        loss = "minus the return" if self.side == "long" else "the return, for a short position"
        steps, overlap = "one", ""
        if self.horizon > 1:
            steps = str(self.horizon)
            overlap = (
                f" Losses over {steps} returns overlap, so about {self.run:.1f} exceptions count "
                "as one."
            )
        return Summary(
            f"Backtest of the {steps}-step {percent(self.level)} {self.method} Value at Risk",
            Table((), facts),
            tabulate_tests([self.kupiec, self.independence, self.christoffersen, self.shortfall]),
            f"An exception is a loss ({loss}) above the Value at Risk. A small p-value "
            "speaks against the forecasts." + overlap,
            self.conclusion + unjudged,
        )


def step_within(budget: int, nobs: int, window: int) -> int:
    """Return the least step at which a backtest's windows hold about `budget` returns in all."""
    return max(math.ceil((nobs - window) / max(budget // max(window, 1), 1)), 1)


def _deviance(counts: Array, expected: Array) -> float:
    seen = counts > 0
    return 2 * float(np.sum(counts[seen] * np.log(counts[seen] / expected[seen])))


def _shortfall_test(excess: Array) -> HypothesisTest:
    """Test for a positive mean. Hall's (1992) transformation removes the skew of the t ratio."""
    name, m = "Shortfall (McNeil-Frey)", len(excess)
    if m < MIN_EXCEPTIONS or not np.ptp(excess):
        return HypothesisTest(name, math.nan, math.nan)
    u = float(excess.mean() / excess.std(ddof=1))
    skew = float(np.mean(((excess - excess.mean()) / excess.std()) ** 3))
    statistic = math.sqrt(m) * (u + skew * u**2 / 3 + skew**2 * u**3 / 27 + skew / (6 * m))
    return HypothesisTest(name, statistic, 0.5 * math.erfc(statistic / math.sqrt(2)))


def _zone(exceptions: int, nobs: int, level: float) -> str:
    from scipy.special import bdtr

    # Having no exception can be that likely in a short sample, but is never a warning sign.
    probability = bdtr(exceptions, nobs, 1 - level) if exceptions else 0
    return "green" if probability < 0.95 else "yellow" if probability < 0.9999 else "red"


def _run_length(hits: NDArray[np.bool_], p: float, horizon: int) -> float:
    """Return 1 plus twice the sum of the exceptions' autocorrelations that overlap causes.

    Jumps make them larger than normal returns would, so the sample's own count if they are.
    """
    if horizon == 1:
        return 1.0
    from scipy.special import ndtri, owens_t

    shared = 1 - np.arange(1, horizon) / horizon
    both = p - 2 * owens_t(ndtri(p), np.sqrt((1 - shared) / (1 + shared)))
    seen = sum(np.count_nonzero(hits[k:] & hits[:-k]) for k in range(1, horizon))
    own = seen / max(hits.sum(), 1) - (horizon - 1) * hits.mean()
    return float(min(1 + 2 * max(float(np.sum(both / p - p)), float(own)) / (1 - p), horizon))


def backtest(
    losses: Array,
    var: Array,
    shortfall: Array,
    volatility: Array,
    level: float,
    method: str,
    horizon: int = 1,
    side: str = "long",
) -> Backtest:
    """Compare losses with their forecasts."""
    hits = losses > var
    n, count, recent = len(hits), int(hits.sum()), hits[-BASEL_WINDOW:]
    run, apart = _run_length(hits, 1 - level, horizon), hits[::horizon]
    counts = np.array([count, n - count], float)
    coverage = _deviance(counts, n * np.array([1 - level, level])) / run
    moves = np.bincount(2 * apart[:-1] + apart[1:], minlength=4).reshape(2, 2).astype(float)
    by_chance = np.outer(moves.sum(axis=1), moves.sum(axis=0)) / max(len(apart) - 1, 1)
    clustering = _deviance(moves, by_chance)
    return Backtest(
        level,
        method,
        n,
        count,
        chi_square_test("Rate (Kupiec)", coverage, 1),
        chi_square_test("Independence (Christoffersen)", clustering, 1),
        chi_square_test("Both (Christoffersen)", coverage + clustering, 2),
        _shortfall_test(((losses - shortfall) / volatility)[::horizon][apart]),
        _zone(round(recent.sum() / run), round(len(recent) / run), level),
        int(recent.sum()),
        int(moves[1, 1]),
        horizon,
        run,
        side,
    )
