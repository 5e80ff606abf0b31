"""The result of comparing forecasts out of sample."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from garchmd.base import (
    Array,
    FrozenDict,
    HypothesisTest,
    Note,
    Printable,
    Summary,
    Table,
    percent,
    require,
)
from garchmd.data import Series
from garchmd.evaluation._backtest import Backtest
from garchmd.evaluation._rolling import Rolling, refitted_models
from garchmd.plots import COLUMNS, GREY, Axes, draw_line, finish, one_axes, time_axis

SET_LEVEL = 0.1  # of the model confidence set, as its authors have it


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Printable):
    """Out-of-sample forecasts set against each other, over the days that all of them have.

    Attributes
    ----------
    rollings : mapping
        From each model's name to its `Rolling`. The other mappings have the same keys.
    qlike : mapping
        The mean of ``log h + e^2 / h``. Lower is better, and only differences mean anything. Over
        several steps, h and e^2 are sums over the horizon. A proxy takes the place of e^2.
    pinball : mapping
        The mean quantile loss of the Value at Risk. Lower is better.
    backtests : mapping
        Each `Backtest`.
    diebold_mariano : mapping
        The test of each model's QLIKE against the first model's. A negative statistic is better.
    pvalues : mapping
        In the model confidence set, which allows for having looked at them all.
    notes : tuple of Note
        What to know before reading it.
    """

    rollings: Mapping[str, Rolling]
    qlike: Mapping[str, float]
    pinball: Mapping[str, float]
    backtests: Mapping[str, Backtest]
    diebold_mariano: Mapping[str, HypothesisTest]
    pvalues: Mapping[str, float]
    notes: tuple[Note, ...]
    days: Series  # that were scored, for the package's own use
    daily_losses: Array  # likewise: a column of QLIKE for each model
    has_proxy: bool = False

    @classmethod
    def upgraded_fields(cls, saved: dict[str, Any], version: int) -> dict[str, Any]:
        if version:
            return saved
        return saved | {"days": saved["_days"], "daily_losses": saved["_losses"]}

    @property
    def joint_loss(self) -> Mapping[str, float]:
        """Fissler and Ziegel's loss of the Value at Risk and the shortfall. Lower is better."""
        return FrozenDict({name: test.joint_loss for name, test in self.backtests.items()})

    @property
    def best(self) -> str:
        """The model with the lowest QLIKE."""
        return min(self.qlike, key=self.qlike.__getitem__)

    @property
    def confidence_set(self) -> tuple[str, ...]:
        """The models that hold the truly best one with 90% confidence, the lowest QLIKE first."""
        kept = (name for name, pvalue in self.pvalues.items() if pvalue > SET_LEVEL)
        return tuple(sorted(kept, key=self.qlike.__getitem__))

    @property
    def conclusion(self) -> str:
        """Which model was best, and whether that may be chance, in plain words."""
        others = [name for name in self.confidence_set if name != self.best]
        if len(self.qlike) == 1:
            return f"Only {self.best} was tested."
        if not others:
            verdict = "Its lead is beyond chance"
        elif len(others) == len(self.qlike) - 1:
            verdict = "The differences may all be chance"
        else:
            listed = " and ".join(filter(None, [", ".join(others[:-1]), others[-1]]))
            verdict = f"Its lead over {listed} may be chance"
        return f"Over {len(self.days):,} forecasts, {self.best} was the most accurate. {verdict}."

    def to_dict(self) -> dict[str, dict[str, Any]]:
        """Return the rows of `to_pandas` by the models' names, without pandas."""
        first = next(iter(self.qlike.values()))
        return {
            name: {
                "qlike": self.qlike[name],
                "qlike_change": self.qlike[name] - first,
                "dm_statistic": self.diebold_mariano[name].statistic,
                "dm_pvalue": self.diebold_mariano[name].pvalue,
                "mcs_pvalue": self.pvalues[name],
                "in_confidence_set": name in self.confidence_set,
                "pinball": self.pinball[name],
                "forecasts": test.nobs,
                "exceptions": test.exceptions,
                "rate": test.rate,
                "kupiec_pvalue": test.kupiec.pvalue,
                "christoffersen_pvalue": test.christoffersen.pvalue,
                "joint_loss": test.joint_loss,
            }
            for name, test in self.backtests.items()
        }

    def to_pandas(self) -> Any:
        """Put the figures in a table.

        Returns
        -------
        pandas.DataFrame
            A row for each model, in the order given.
        """
        return require("pandas", "to_pandas").DataFrame.from_dict(self.to_dict(), orient="index")

    def summary(self) -> Summary:
        """Tabulate the losses and the tests."""
        (first, roll), test = next(iter(self.rollings.items())), self.backtests[self.best]
        ranged = [name for name, one in self.rollings.items() if _uses_ranges(one)]
        more = " and more" if roll.expanding else ""
        facts = [
            ("Forecasts", self.days.span.replace(", ", ", for ", 1)),
            ("Refits", f"every {roll.step:,}, on {roll.window:,} returns{more}"),
            *([("Horizon", f"{roll.horizon} steps")] if roll.horizon > 1 else []),
            *([("Scored against", "the proxy")] if self.has_proxy else []),
            ("Value at Risk", f"{percent(test.level)}, {test.method}, {test.side}"),
            ("Ranges", ", ".join(ranged) or "unused"),
        ]
        formats = {"qlike": ".4f", "qlike_change": "+.4f", "dm_pvalue": ".3f", "mcs_pvalue": ".3f"}
        formats |= {"pinball": "#.4g", "joint_loss": ".4f", "rate": ".2%", "kupiec_pvalue": ".3f"}
        header = "", "QLIKE", "change", "DM p", "set p", "pinball", "joint", "exceeded", "Kupiec p"
        rows = []
        for name, row in self.to_dict().items():
            row |= {"qlike_change": math.nan, "dm_pvalue": math.nan} if name == first else {}
            cells = (None if math.isnan(row[k]) else format(row[k], f) for k, f in formats.items())
            rows.append((f"{name} *" if row["in_confidence_set"] else name, *cells))
        return Summary(
            "Out-of-sample comparison",
            Table((), facts),
            Table(header, rows),
            self.conclusion,
            "QLIKE scores the variance, pinball the Value at Risk, and the joint loss that with "
            "the shortfall; lower is better. The change and Diebold and Mariano's p-value are "
            f"against {first}. * marks the 90% model confidence set.",
            *(f"Note: {note}" for note in self.notes),
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each model's running gain over the first, and return the axes."""
        draw_comparison(ax := one_axes(ax), self)
        return finish(ax, "Out-of-sample accuracy", self.days.name)


def _uses_ranges(roll: Rolling) -> bool:
    return any(model.setup.family.with_range for _, model in refitted_models(roll.backend))


def draw_comparison(ax: Axes, comparison: Comparison, columns: int = COLUMNS) -> None:
    """Draw the running sum of the first model's QLIKE less each other's."""
    (first, *others), x = comparison.qlike, time_axis(ax, comparison.days)
    gains = np.cumsum(comparison.daily_losses[:, :1] - comparison.daily_losses[:, 1:], axis=0)
    ax.axhline(0, color=GREY, linewidth=0.8)
    for name, gain in zip(others, gains.T, strict=True):
        color, width = ("black", 1.8) if name == comparison.best else (None, 1)
        draw_line(ax, x, gain, columns, label=name, color=color, linewidth=width)
    ax.set_ylabel(f"Running gain in QLIKE over {first}")
