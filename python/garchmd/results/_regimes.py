"""Which regime of a switching model was in force, and when."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from garchmd.base import Array, Printable, Summary, Table, data_frame, read_only, require
from garchmd.data import Series
from garchmd.forecast import FittedModel
from garchmd.plots import Axes, Figure, draw_regimes, figure_of, finish, several_axes


@dataclass(frozen=True, eq=False, repr=False)
class RegimeProbabilities(Printable):
    """The probability of each regime at each return.

    The tables have a row for each return and a column for each regime. For a pandas input they are
    DataFrames, whose columns count from 1.

    Attributes
    ----------
    next : ndarray
        The probabilities for the coming return.
    expected_durations : ndarray
        The mean number of steps for which each regime lasts.
    """

    next: Array
    expected_durations: Array
    _course: Array  # the variances and the three kinds of probability, by regime and return
    _series: Series

    def _labelled(self, rows: Array) -> Any:
        return self._frame(rows) if self._series.is_pandas else read_only(rows.T)

    def _frame(self, rows: Array) -> Any:
        return data_frame(rows.T.copy(), self._series.index, range(1, len(rows) + 1))

    def to_pandas(self) -> Any:
        """Put the probabilities in a table.

        Returns
        -------
        pandas.DataFrame
            A row for each return, with its date. The columns are predicted, filtered and smoothed,
            and under each the regimes.
        """
        tables = [self._frame(rows) for rows in self._course[1:]]
        keys = ["predicted", "filtered", "smoothed"]
        return require("pandas", "to_pandas").concat(tables, keys=keys, axis=1)

    @property
    def predicted(self) -> Any:
        """The probabilities given the earlier returns."""
        return self._labelled(self._course[1])

    @property
    def filtered(self) -> Any:
        """The probabilities given the returns up to and including that of each row."""
        return self._labelled(self._course[2])

    @property
    def smoothed(self) -> Any:
        """The probabilities given all returns. They describe the past, and are no forecast."""
        return self._labelled(self._course[3])

    @property
    def volatility(self) -> Any:
        """Each regime's own conditional volatility."""
        return self._labelled(np.sqrt(self._course[0]))

    def summary(self) -> Summary:
        """Tabulate each regime's share of the sample, its duration and its volatility."""
        variances, _, _, smoothed = self._course
        weights = smoothed.sum(axis=1)
        typical = np.sum(smoothed * np.sqrt(variances), axis=1) / weights
        columns = weights / len(self._series), self.expected_durations, typical, self.next
        header = "regime", "share of time", "expected duration", "mean volatility", "next"
        rows = [(k + 1, *row) for k, row in enumerate(np.transpose(columns))]
        return Summary("Regimes", Table(header, rows, digits=4))

    def plot(self, axes: Sequence[Axes] | None = None) -> Figure:
        """Draw the returns above the smoothed probabilities, on two axes if given.

        Returns
        -------
        matplotlib.figure.Figure
            The figure drawn on.
        """
        above, below = several_axes(axes, "a;b", (9, 6))
        draw_regimes(above, below, self._series, np.sqrt(self._course[0]), self._course[3])
        finish(above, "Returns, and twice each regime's volatility", self._series.name)
        finish(below, "Smoothed probability of each regime")
        return figure_of(above)


def regimes_of(fitted: FittedModel) -> RegimeProbabilities:
    """Return the regimes of a switching model's fit."""
    family, model = fitted.setup.family, getattr(fitted.model, "base", fitted.model)
    if not family.kind.IS_MIXTURE:
        raise AttributeError(f'{family.title} has no regimes; fit model="switching"')
    course = read_only(fitted.regimes_at(fitted.record["params"])[0])
    coming = read_only(fitted.state[1 + family.p : 1 + 2 * family.p].copy())
    return RegimeProbabilities(coming, model.expected_durations, course, fitted.history)
