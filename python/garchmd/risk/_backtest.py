"""Tests of Value at Risk and shortfall forecasts against what happened."""

import math
from dataclasses import dataclass

import numpy as np

from garchmd._checks import Array
from garchmd._display import Printable, Summary, Table, percent
from garchmd._hypothesis import HypothesisTest, chi_square_test, tabulate_tests

BASEL_WINDOW = 250
MIN_EXCEPTIONS = 5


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

    @property
    def expected(self) -> float:
        """The exceptions that a right model would have on average."""
        return self.nobs * (1 - self.level)

    @property
    def rate(self) -> float:
        """The share of forecasts exceeded."""
        return self.exceptions / self.nobs

    def summary(self) -> Summary:
        """Tabulate the counts and the tests."""
        recent = f"{self.recent_exceptions} in the last {min(self.nobs, BASEL_WINDOW)}"
        facts = [
            ("Forecasts", self.nobs),
            ("Exceptions", f"{self.exceptions:,} ({self.rate:.2%}); expected {self.expected:.1f}"),
            ("Basel traffic light", f"{self.traffic_light} ({recent})"),
        ]
        return Summary(
            f"Backtest of the one-step {percent(self.level)} {self.method} Value at Risk",
            Table((), facts),
            tabulate_tests([self.kupiec, self.independence, self.christoffersen, self.shortfall]),
            "An exception is a loss (minus the return) above the Value at Risk. A small p-value "
            "speaks against the forecasts.",
        )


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


def backtest(
    losses: Array, var: Array, shortfall: Array, volatility: Array, level: float, method: str
) -> Backtest:
    """Compare losses with their forecasts."""
    hits = losses > var
    n, count, recent = len(hits), int(hits.sum()), hits[-BASEL_WINDOW:]
    coverage = _deviance(np.array([count, n - count], float), n * np.array([1 - level, level]))
    moves = np.bincount(2 * hits[:-1] + hits[1:], minlength=4).reshape(2, 2).astype(float)
    clustering = _deviance(moves, np.outer(moves.sum(axis=1), moves.sum(axis=0)) / max(n - 1, 1))
    return Backtest(
        level,
        method,
        n,
        count,
        chi_square_test("Rate (Kupiec)", coverage, 1),
        chi_square_test("Independence (Christoffersen)", clustering, 1),
        chi_square_test("Both (Christoffersen)", coverage + clustering, 2),
        _shortfall_test(((losses - shortfall) / volatility)[hits]),
        _zone(int(recent.sum()), len(recent), level),
        int(recent.sum()),
    )
