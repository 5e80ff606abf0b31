"""The result of a portfolio's backtest."""

from dataclasses import dataclass
from typing import Any

from garchmd.base import Summary, percent
from garchmd.evaluation import Backtest, draw_backtest
from garchmd.plots import COLUMNS, Axes, finish, one_axes


@dataclass(frozen=True, repr=False, kw_only=True)
class PortfolioBacktest(Backtest):
    """A `Backtest` of a portfolio's gains.

    Attributes
    ----------
    window, step : int
        The rows of each refit, and between refits.
    """

    window: int
    step: int

    @classmethod
    def upgraded_fields(cls, saved: dict[str, Any], version: int) -> dict[str, Any]:
        if version:
            return saved
        return saved | {"outcomes": saved["_gains"], "forecasts": saved["_losses"]}

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the gains, the Value at Risk and its exceptions, and return the axes."""
        draw_gains(self, ax := one_axes(ax), COLUMNS)
        return finish(ax, "Backtest of the portfolio's Value at Risk")

    def summary(self) -> Summary:
        """Tabulate the counts and the tests."""
        title, *blocks = super().summary().blocks
        refits = f"Each asset was refitted every {self.step:,} rows to the last {self.window:,}."
        how = f"Today's weights were held on every day. {refits}"
        blocks.insert(len(blocks) - len(self.notes), how)
        return Summary(str(title), *blocks)


def draw_gains(test: PortfolioBacktest, ax: Axes, columns: int) -> None:
    """Draw the gains against minus their Value at Risk."""
    draw_backtest(test, ax, columns)
    labels = "Gain", f"{percent(test.level)} Value at Risk"
    for artist, label in zip(ax.get_legend_handles_labels()[0], labels, strict=False):
        artist.set_label(label)
    ax.yaxis.set_major_formatter("{x:,.12g}")
    ax.set_ylabel("Gain, in the units of the weights")
