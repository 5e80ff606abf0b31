"""Which regime of a switching model was in force, and when."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from garchmd.base import Array, Printable, Summary, Table, read_only
from garchmd.data import Series
from garchmd.forecast import FittedModel, regimes_model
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

    __module__ = "garchmd"

    next: Array
    expected_durations: Array
    _course: Array
    _series: Series

    @classmethod
    def _of(cls, state: FittedModel) -> "RegimeProbabilities":
        family = state.setup.family
        if not family.kind.IS_MIXTURE:
            raise AttributeError(f'{family.title} has no regimes; fit model="switching"')
        course = read_only(state.regimes_at(state.row["params"])[0])
        coming = read_only(state.ending[1 + family.p : 1 + 2 * family.p].copy())
        return cls(coming, regimes_model(state).expected_durations, course, state.history)

    def _labelled(self, rows: Array) -> Any:
        index = self._series.index
        if index is None or isinstance(index, np.ndarray):
            return read_only(rows.T)
        return sys.modules["pandas"].DataFrame(rows.T, index, range(1, len(rows) + 1), copy=True)

    @property
    def predicted(self) -> Any:
        """Given the earlier returns."""
        return self._labelled(self._course[1])

    @property
    def filtered(self) -> Any:
        """Given those and the return itself."""
        return self._labelled(self._course[2])

    @property
    def smoothed(self) -> Any:
        """Given all returns, the later ones too. They describe the past, and are no forecast."""
        return self._labelled(self._course[3])

    @property
    def volatility(self) -> Any:
        """Each regime's own conditional volatility."""
        return self._labelled(np.sqrt(self._course[0]))

    def _table(self) -> Table:
        variances, _, _, smoothed = self._course
        weights = smoothed.sum(axis=1)
        typical = np.sum(smoothed * np.sqrt(variances), axis=1) / weights
        columns = weights / len(self._series), self.expected_durations, typical, self.next
        header = "regime", "share of time", "expected duration", "mean volatility", "next"
        return Table(
            header, [(k + 1, *row) for k, row in enumerate(np.transpose(columns))], digits=4
        )

    def summary(self) -> Summary:
        """Tabulate each regime's share of the sample, its duration and its volatility."""
        return Summary("Regimes", self._table())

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
