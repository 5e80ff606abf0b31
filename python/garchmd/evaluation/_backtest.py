"""Tests of Value at Risk and shortfall forecasts against what happened."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from garchmd.base import (
    Array,
    HypothesisTest,
    Note,
    Printable,
    Summary,
    Table,
    data_frame,
    percent,
    set_frozen,
    tabulate_tests,
)
from garchmd.data import Series
from garchmd.evaluation._risk_tests import BASEL_WINDOW, judge_forecasts
from garchmd.forecast import Tail, sign_of
from garchmd.plots import COLUMNS, Axes, draw_exceptions, finish, one_axes

SIGNIFICANCE = 0.05
# The least on which a test's result is put into words. Below them its p-value is far from exact,
# and one return more or less would turn it.
FEWEST_EXPECTED, FEWEST_JUDGED, FEWEST_PAIRS = 3, 10, 3
TOO_FEW = "too few exceptions to judge"
_NOT_MADE = HypothesisTest("Not saved", math.nan, math.nan)  # in a backtest from before that test


@dataclass(frozen=True, repr=False)
class Backtest(Printable):
    """How often, and how badly, losses exceeded the Value at Risk.

    Attributes
    ----------
    level : float
        The confidence level.
    method : str
        "parametric" or "filtered"; for `backtest`, "given".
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
    dynamic_quantile : HypothesisTest
        Engle and Manganelli's test of whether the last four exceptions, or the Value at Risk
        itself, foretell an exception. Its p-value is simulated, so it holds in short records.
    acerbi_szekely : HypothesisTest
        Their Z2, which is negative if the exceptions are too many or too large for the expected
        shortfall. Its p-value is one-sided, and allows for the length of the record.
    pinball, joint_loss : float
        The mean quantile loss of the Value at Risk, and Fissler and Ziegel's loss of it together
        with the shortfall. Lower is better. The latter is NaN unless every shortfall is positive.
    notes : tuple of Note
        What to know before reading the tests.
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
    dynamic_quantile: HypothesisTest = _NOT_MADE
    acerbi_szekely: HypothesisTest = _NOT_MADE
    pinball: float = math.nan
    joint_loss: float = math.nan
    notes: tuple[Note, ...] = ()

    # What happened, and the Value at Risk and the shortfall as two rows. They are no fields, so
    # that ``dataclasses.asdict`` gives plain values.
    ALSO_STORED = ("outcomes", "forecasts")
    outcomes: ClassVar[Any] = None
    forecasts: ClassVar[Any] = None

    @classmethod
    def of(
        cls,
        outcomes: Series,
        forecasts: Array,
        scales: Array,
        tail: Tail,
        horizon: int = 1,
        **more: Any,
    ) -> Self:
        """Test forecasts against the gains that followed. `scales` are like their volatilities."""
        losses, (var, shortfall) = -tail.sign * outcomes.values, forecasts
        tests = judge_forecasts(losses, var, shortfall, scales, tail.level, horizon)
        side = "long" if tail.sign > 0 else "short"
        made = cls(tail.level, str(tail.method), **tests, horizon=horizon, side=side, **more)
        set_frozen(made, outcomes=outcomes.keeping_ranges(False), forecasts=forecasts)
        return made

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
        """Whether the number of exceptions is right, in a few words."""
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
        """Whether the exceptions are spread out, in a few words."""
        if self.independence.pvalue >= SIGNIFICANCE:
            is_judged = self.exceptions / self.horizon >= FEWEST_JUDGED
            return "no sign of bunches" if is_judged else TOO_FEW
        if self.pairs < self.exceptions * self.rate / self.horizon:
            return "more evenly than by chance"
        return "in bunches" if self.pairs >= FEWEST_PAIRS else TOO_FEW

    @property
    def verdict_on_shortfall(self) -> str:
        """Whether the expected shortfall was large enough, in a few words."""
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
            recent = f"{self.recent_exceptions} fell in the last {min(self.nobs, BASEL_WINDOW)}"
            faults.append(f"{recent} forecasts, which is Basel's {self.traffic_light} zone")
        # The dynamic quantile test is one more among several, so it must be clearer than they.
        is_clear = self.dynamic_quantile.pvalue < SIGNIFICANCE / 5 and number == "within chance"
        if is_clear and not faults and self.verdict_on_spacing == "no sign of bunches":
            faults.append("earlier exceptions, or the size of the Value at Risk, foretold them")
        overlap = f", as {self.run:.0f} count as one" if self.horizon > 1 else ""
        opening = {
            TOO_FEW: f"The record is too short to judge the number of exceptions{overlap}",
            "too many": "There were too many exceptions",
            "too few": "There were fewer exceptions than there should be",
        }.get(number, f"The number of exceptions is {number}")
        link = ". Besides, " if number == "too many" else ", but "
        return f"{opening}{link}{', and '.join(faults)}." if faults else f"{opening}."

    def to_pandas(self) -> Any:
        """Put the record in a table.

        Returns
        -------
        pandas.DataFrame
            A row for each forecast, with its date: the returns (for a portfolio, the gain), the
            value_at_risk and expected_shortfall that were forecast, and whether the first was
            exceeded.
        """
        gains, (var, shortfall) = _record(self)
        columns = {gains.name: gains.values, "value_at_risk": var, "expected_shortfall": shortfall}
        columns["exceeded"] = -sign_of(self.side) * gains.values > var
        return data_frame(columns, gains.index)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw what happened, the Value at Risk and its exceptions, and return the axes."""
        _record(self)  # first, so that no error leaves a figure open
        draw_backtest(self, ax := one_axes(ax))
        return finish(ax, "Backtest of the Value at Risk")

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
        tests = [self.kupiec, self.independence, self.christoffersen, self.dynamic_quantile]
        if self.forecasts is not None and np.isnan(self.forecasts[1]).all():
            del verdicts["the shortfall"]  # none was given
        else:
            tests += [self.shortfall, self.acerbi_szekely]
        names = " or ".join(name for name, verdict in verdicts.items() if verdict == TOO_FEW)
        unjudged = f" There are {TOO_FEW} {names}, whatever the p-value." if names else ""
        loss = "minus the return" if self.side == "long" else "the return, for a short position"
        steps, overlap = "one", ""
        if self.horizon > 1:
            steps = str(self.horizon)
            overlap = f" Losses over {steps} returns overlap, so about {self.run:.1f} exceptions"
            overlap += " count as one."
        method = "" if self.method == "given" else f" {self.method}"
        return Summary(
            f"Backtest of the {steps}-step {percent(self.level)}{method} Value at Risk",
            Table((), facts),
            tabulate_tests(test for test in tests if test.name != _NOT_MADE.name),
            f"An exception is a loss ({loss}) above the Value at Risk. A small p-value "
            "speaks against the forecasts." + overlap,
            self.conclusion + unjudged,
            *(f"Note: {note}" for note in self.notes),
        )


def _record(test: Backtest) -> tuple[Series, Array]:
    if test.outcomes is None:
        raise ValueError("this backtest was saved without its days; run it again")
    return test.outcomes, test.forecasts


def draw_backtest(test: Backtest, ax: Axes, columns: int = COLUMNS) -> None:
    """Draw the gains against the Value at Risk, on the side on which they lose."""
    sign = sign_of(test.side)
    draw_exceptions(ax, test.outcomes, -sign * test.forecasts[0], test.level, columns, sign)
