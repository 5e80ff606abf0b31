"""The result of a portfolio's backtest."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from garchmd.base import Array, Note, Summary, percent, require
from garchmd.data import Series
from garchmd.evaluation import Backtest, backtest
from garchmd.plots import COLUMNS, Axes, draw_exceptions, finish, one_axes


@dataclass(frozen=True, repr=False, kw_only=True)
class PortfolioBacktest(Backtest):
    """A `Backtest` that keeps each day's gain and forecasts.

    Attributes
    ----------
    window, step : int
        The rows of each refit, and between refits.
    notes : tuple of Note
        On refits that failed.
    """

    window: int
    step: int
    notes: tuple[Note, ...]
    _gains: Series = field(compare=False)
    _losses: Array = field(compare=False)  # the Value at Risk and the shortfall

    @classmethod
    def of(cls, gains: Series, forecasts: Array, level: float, **about: Any) -> "PortfolioBacktest":
        """Test three rows of forecasts: the Value at Risk, the shortfall and the volatility."""
        var, shortfall, volatility = forecasts
        spread = np.where(volatility > 0, volatility, 1)
        test = backtest(-gains.values, var, shortfall, spread, level, "filtered")
        return cls(**vars(test), **about, _gains=gains, _losses=forecasts[:2])

    def to_pandas(self) -> Any:
        """Put the record in a table.

        Returns
        -------
        pandas.DataFrame
            A row for each day: the gain, the value_at_risk and expected_shortfall that were
            forecast the day before, and whether the first was exceeded.
        """
        gains, (var, shortfall) = self._gains.values, self._losses
        columns = {"gain": gains, "value_at_risk": var, "expected_shortfall": shortfall}
        frame = require("pandas", "to_pandas").DataFrame
        return frame(columns | {"exceeded": -gains > var}, self._gains.index)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the gains, the Value at Risk and its exceptions, and return the axes."""
        draw_backtest(self, ax := one_axes(ax), COLUMNS)
        return finish(ax, "Backtest of the portfolio's Value at Risk")

    def summary(self) -> Summary:
        """Tabulate the counts and the tests."""
        title, *blocks = super().summary()._blocks
        how = (
            f"Today's weights were held on every day. Each asset was refitted every {self.step:,} "
            f"rows to the last {self.window:,}."
        )
        return Summary(str(title), *blocks, how, *(f"Note: {note}" for note in self.notes))


def draw_backtest(test: PortfolioBacktest, ax: Axes, columns: int) -> None:
    """Draw the gains against minus their Value at Risk."""
    draw_exceptions(ax, test._gains, -test._losses[0], test.level, columns)
    labels = "Gain", f"{percent(test.level)} Value at Risk"
    for artist, label in zip(ax.get_legend_handles_labels()[0], labels, strict=False):
        artist.set_label(label)
    ax.yaxis.set_major_formatter("{x:,.12g}")
    ax.set_ylabel("Gain, in the units of the weights")
