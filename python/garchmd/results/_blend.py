"""The mean of several fits' forecasts."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from garchmd.base import FrozenDict, Summary, Table, check_version, require, set_frozen
from garchmd.forecast import FittedAverage, Part
from garchmd.plots import Axes, Figure
from garchmd.results._fit import Fit
from garchmd.results._plot import plot_blend
from garchmd.results._single import SeriesResult
from garchmd.storage import document_of, open_document, saved_notes


@dataclass(frozen=True, eq=False, repr=False)
class Blend(SeriesResult):
    """Several models fitted to one series, as `blend` returns them.

    Its variance is the mean of theirs, and so are its Value at Risk and its shortfall. Its `notes`
    leave out those on one model's parameters, which are in that model's fit.
    """

    backend: FittedAverage

    @cached_property
    def fits(self) -> Mapping[str, Fit]:
        """Each member's `Fit`, by its name."""
        return FrozenDict({part.name: Fit(part.fitted) for part in self.backend.parts})

    @property
    def uses_ranges(self) -> bool:
        """Whether some member weighs the day's range."""
        return any(part.fitted.setup.family.with_range for part in self.backend.parts)

    def __getstate__(self) -> dict[str, Any]:
        notes = [vars(note) for _, note in self.backend.remarks]
        header = {"format": self.FORMAT, "version": self.VERSION}
        return header | {"notes": notes, "fits": dict(self.fits)}

    def __setstate__(self, saved: dict[str, Any]) -> None:
        check_version(Blend, saved)
        set_frozen(self, backend=_average_of(saved["fits"], saved["notes"]))

    def to_document(self) -> dict[str, Any]:
        members = {name: document_of(fit) for name, fit in self.fits.items()}
        return self.__getstate__() | {"fits": members}

    @classmethod
    def from_document(cls, document: Any) -> Self:
        fits = {name: open_document(Fit, saved) for name, saved in document["fits"].items()}
        if len({fit.backend.history.values.tobytes() for fit in fits.values()}) != 1:
            raise ValueError("it has no members, or they have different returns")
        return cls(_average_of(fits, document["notes"]))

    def summary(self) -> Summary:
        """Tabulate the members and the next volatility."""
        series, members = self.backend.lead.history, [part.fitted for part in self.backend.parts]
        facts = [
            *([] if series.name is None else [("Series", str(series.name))]),
            ("Observations", series.span),
            ("Next volatility", math.sqrt(np.mean([one.next_variance for one in members]))),
        ]
        rows = [(m.setup.title, m.model.persistence, math.sqrt(m.next_variance)) for m in members]
        return Summary(
            "Blend of volatility models",
            Table((), facts),
            Table(("", "persistence", "next volatility"), rows, 4),
            *(f"Note: {note}" for note in self.notes),
        )

    def to_pandas(self) -> Any:
        """Tabulate the members' estimates.

        Returns
        -------
        pandas.DataFrame
            Each member's `Fit.to_pandas`, indexed by member and parameter.
        """
        parts = {name: fit.to_pandas() for name, fit in self.fits.items()}
        return require("pandas", "to_pandas").concat(parts, names=["member", "parameter"])

    def plot(self, axes: Sequence[Axes] | None = None) -> Figure:
        """Draw the returns between their volatility bands, and each member's volatility.

        Parameters
        ----------
        axes : sequence of two matplotlib Axes, optional
            Where to draw.

        Returns
        -------
        matplotlib.figure.Figure
            The figure drawn on.
        """
        return plot_blend(self.backend, axes)


def _average_of(fits: Mapping[str, Fit], notes: Any) -> FittedAverage:
    parts = tuple(Part(name, fit.backend) for name, fit in fits.items())
    return FittedAverage(parts, tuple((0, note) for note in saved_notes(notes)))
