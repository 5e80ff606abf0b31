"""Our figures beside the published ones."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby

from garchmd.app.papers._catalogue import Cell, Published, Reproduction
from garchmd.app.papers._measure import Measured, Settings
from garchmd.base import Block, Printable, Summary, Table

# Errors by which two figures may differ. Chance alone then flags about 3 cells in 1,000.
TOLERANCE = 3
CSV_HEADER = (
    *("reproduction", "panel", "row", "column", "setup", "published", "published_is"),
    *("ours", "error", "agrees", "replications", "missing", "seed"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Printable):
    """What a run measured: for each of the design's cells, a figure under each set-up."""

    design: Reproduction
    settings: Settings
    measured: tuple[Mapping[str, Measured], ...]

    def __iter__(self) -> Iterator[tuple[Cell, Mapping[str, Measured]]]:
        return zip(self.design.cells, self.measured, strict=True)

    def agrees(self, published: Published, ours: Measured) -> bool | None:
        """Whether chance and rounding explain the gap; None without an error or a figure."""
        if math.isnan(published.value + ours.value + ours.error):
            return None
        # The paper's figure has a Monte Carlo error too: ours, at its number of replications.
        ratio = self.settings.replications / self.design.published_replications
        allowed = TOLERANCE * ours.error * math.sqrt(1 + ratio) + published.rounding
        gap = ours.value - published.value
        return {"": abs(gap), "<": gap, ">": -gap}[published.bound] <= allowed

    def tally(self, setup: str) -> tuple[int, int]:
        """Count the cells that agree, and those that can be compared."""
        verdicts = [self.agrees(cell.published, ours[setup]) for cell, ours in self]
        return verdicts.count(True), len(verdicts) - verdicts.count(None)

    def _line(self, cell: Cell, ours: Mapping[str, Measured]) -> list[object]:
        text = cell.published.text
        line: list[object] = [cell.row, cell.column, None if text == "?" else text]
        for figure in ours.values():
            mark = "*" if self.agrees(cell.published, figure) is False else " "
            error = "" if math.isnan(figure.error) else f"({figure.error:.2g}){mark}"
            line += [f"{figure.value:.{5 if abs(figure.value) >= 1000 else 4}g}", error]
        return line

    def _verdicts(self) -> Iterator[str]:
        tallies = {setup: self.tally(setup) for setup in self.design.setups}
        counts = [f"{good} of {of} ({setup})" for setup, (good, of) in tallies.items() if of]
        if counts:
            yield (
                f"Cells that agree: {'; '.join(counts)}. A star marks a gap beyond rounding and "
                f"{TOLERANCE} Monte Carlo errors, the paper's and ours combined."
            )
        missing = [figure.missing for ours in self.measured for figure in ours.values()]
        if any(missing):
            yield (
                f"In {sum(map(bool, missing))} of our {len(missing)} figures some replications "
                f"gave no value (a failed fit, no standard error, no alarm): at most "
                f"{max(missing):,} of {self.settings.replications:,}. The CSV has each count."
            )

    def summary(self) -> Summary:
        """Tabulate each panel, and count the cells that agree."""
        design, settings = self.design, self.settings
        blocks: list[Block] = [design.source]
        if settings.replications:
            runs = f"{settings.replications:,}"
            if any(cell.published.text != "?" for cell in design.cells):
                runs += f" (the paper: {design.published_replications:,})"
            blocks.append(Table((), [("Replications", runs), ("Seed", str(settings.seed))]))
        error = "(error) " if settings.replications else ""
        header = ["", "", "published", *(name for s in design.setups for name in (s, error))]
        for panel, cells in groupby(self, lambda pair: pair[0].panel):
            blocks += [panel, Table(header, [self._line(*pair) for pair in cells])]
        return Summary(f"{design.name}: {design.title}", *blocks, *self._verdicts(), *design.notes)

    def csv_rows(self) -> Iterator[list[object]]:
        """Yield a row under `CSV_HEADER` for each cell and set-up."""
        for cell, ours in self:
            published = cell.published
            kind = {"": "value", "<": "upper bound", ">": "lower bound"}[published.bound]
            for setup, figure in ours.items():
                row = [
                    *(self.design.name, cell.panel, cell.row, cell.column, setup),
                    *(published.value, None if math.isnan(published.value) else kind),
                    *(figure.value, figure.error, self.agrees(published, figure)),
                    *(self.settings.replications, figure.missing, self.settings.seed),
                ]
                yield [None if isinstance(v, float) and math.isnan(v) else v for v in row]
