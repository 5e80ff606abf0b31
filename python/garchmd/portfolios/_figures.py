"""A portfolio's figures at one level and horizon, as they are printed."""

from dataclasses import dataclass
from operator import itemgetter
from typing import Any

from garchmd.base import FrozenDict, Note, Printable, Summary, Table, long_table, percent, require


def amount_text(value: float) -> str:
    """Write a fraction or a sum of money."""
    return f"{value:,.0f}" if 100 <= abs(value) < 1e15 else f"{round(value, 12) + 0:.4g}"


class Contributions(Printable, FrozenDict[float]):
    """A read-only dict from each asset's name to its part of the risk."""

    def to_pandas(self) -> Any:
        """Return the contributions as a pandas Series."""
        return require("pandas", "to_pandas").Series(dict(self), name="contribution")

    def summary(self) -> Summary:
        """Tabulate them, the largest first."""
        ranked = sorted(self.items(), key=itemgetter(1), reverse=True)
        ranked.append(("Total", sum(self.values())))
        names, losses = [str(name) for name, _ in ranked], [amount_text(x) for _, x in ranked]
        return Summary("Contributions", long_table({"": names, "loss": losses}))


@dataclass(frozen=True)
class AssetFigures:
    """One position. `volatility` is that of its next return, as a fraction of its price."""

    name: str
    weight: float
    volatility: float | None
    value_at_risk: float
    expected_shortfall: float
    share: float | None  # of the Value at Risk


@dataclass(frozen=True)
class Figures:
    """The totals and their parts. `kind` is what the weights, and so the losses, seem to be."""

    level: float
    horizon: int
    date: str | None
    step: str
    model: str
    nobs: int
    kind: str
    value_at_risk: float
    expected_shortfall: float
    parts: list[AssetFigures]
    notes: tuple[Note, ...]

    @property
    def net(self) -> float:
        """The long positions less the short."""
        return sum(part.weight for part in self.parts)

    @property
    def gross(self) -> float:
        """The long positions and the short."""
        return sum(abs(part.weight) for part in self.parts)

    @property
    def ahead(self) -> str:
        """The horizon in words."""
        steps = self.step if self.horizon == 1 else f"{self.horizon} {self.step}s"
        return f"the next {steps} after {self.date}" if self.date else f"the next {steps}"

    def largest(self, most: int) -> list[AssetFigures]:
        """Return the largest parts to either side, in falling order, and then the rest as one."""
        ranked = sorted(self.parts, key=lambda part: -abs(part.value_at_risk))
        if len(ranked) == most + 1:  # a single other asset may as well be named
            most += 1
        largest, rest = sorted(ranked[:most], key=lambda part: -part.value_at_risk), ranked[most:]
        if not rest:
            return largest
        weight, loss = sum(part.weight for part in rest), sum(part.value_at_risk for part in rest)
        shortfall = sum(part.expected_shortfall for part in rest)
        share = loss / self.value_at_risk if self.value_at_risk else None
        others = AssetFigures(f"{len(rest):,} others", weight, None, loss, shortfall, share)
        return [*largest, others]

    def summary(self) -> Summary:
        """Lay out the figures and the largest contributors."""
        sizes = f"net {amount_text(self.net)}, gross {amount_text(self.gross)}"
        facts = [
            ("Value at Risk", amount_text(self.value_at_risk)),
            ("Expected shortfall", amount_text(self.expected_shortfall)),
            ("Horizon", self.ahead),
            ("Positions", f"{len(self.parts):,}; {sizes}"),
            ("Model", f"{self.model}; {self.nobs:,} rows of residuals"),
        ]
        rows = []
        for part in self.largest(10):
            amounts = map(amount_text, (part.weight, part.value_at_risk, part.expected_shortfall))
            rows.append((part.name, *amounts, None if part.share is None else f"{part.share:.1%}"))
        return Summary(
            f"Risk of the portfolio at {percent(self.level)}",
            Table((), facts),
            Table(("", "weight", "to Value at Risk", "to shortfall", "share"), rows),
            f"Losses are positive, in the units of the weights, which look like {self.kind}.",
            *(f"Note: {note}" for note in self.notes),
        )
