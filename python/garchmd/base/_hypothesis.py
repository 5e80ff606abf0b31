"""The result of a statistical test."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from garchmd.base._display import Printable, Summary, Table, data_frame


@dataclass(frozen=True, repr=False)
class HypothesisTest(Printable):
    """A test statistic with its p-value.

    Attributes
    ----------
    name : str
        What was tested.
    statistic, pvalue : float
        NaN where the data cannot support the test.
    df : int or None
        The degrees of freedom of a chi-square test.
    """

    name: str
    statistic: float
    pvalue: float
    df: int | None = None

    def summary(self) -> Summary:
        """Tabulate the test."""
        return Summary(self.name, tabulate_tests([self]))

    def to_pandas(self) -> Any:
        """Return a DataFrame with one row: the statistic, its df and its p-value."""
        return tests_frame([self])


def tests_frame(tests: Sequence[HypothesisTest]) -> Any:
    """Return a DataFrame with a row for each test."""
    rows = [(test.statistic, test.df, test.pvalue) for test in tests]
    return data_frame(rows, [test.name for test in tests], ["statistic", "df", "pvalue"])


def chi_square_test(name: str, statistic: float, df: int) -> HypothesisTest:
    """Refer a statistic to the upper tail of the chi-square distribution."""
    from scipy.special import chdtrc

    statistic = 0.0 if statistic < 0 else float(statistic)  # below zero only by rounding
    pvalue = float(chdtrc(df, statistic)) if df > 0 else math.nan
    return HypothesisTest(name, statistic, pvalue, max(int(df), 0))


def tabulate_tests(tests: Iterable[HypothesisTest]) -> Table:
    """Put tests in one table."""
    rows = [(test.name, test.statistic, test.df, test.pvalue) for test in tests]
    return Table(("test", "statistic", "df", "p-value"), rows, digits=4)
