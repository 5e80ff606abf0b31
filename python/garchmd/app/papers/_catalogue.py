"""Reading the designs and the published figures.

A file in ``designs/`` is one reproduction, unless its name starts with an underscore: then others
build on it through `extends`. Each of its `panels` holds a grid laid out like the paper's table.
In a grid, "?" is a cell that we measure but that has no usable published figure, "-" is no cell,
and a figure may be a bound such as ">3.6".

What a cell measures is merged from, in rising priority: the file's `cell`, the panel's `cell`, the
entries of `terms` that its row and its column name (several are joined by commas), and a set-up.
Every cell is measured once under each of `setups`.
"""

import math
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import reduce
from importlib import resources
from typing import Any, TypeAlias

from garchmd.studies import check_keys

Spec: TypeAlias = Mapping[str, Any]

FILE_KEYS = (
    *("title", "source", "notes", "replications", "published_replications"),
    *("cell", "terms", "setups", "panels"),
)
# Cells that agree in these are measured together, on the same paths or the same file.
SHARED_KEYS = ("measure", "process", "n", "burn", "mean", "fit", "data")
CELL_KEYS = ("quantity", "statistic", "method", "methods", "model", "options", "span")


@dataclass(frozen=True)
class Published:
    """A figure as printed, so that its rounding is known."""

    text: str

    @property
    def bound(self) -> str:
        """Return "<" or ">" if the paper gives only a bound, and otherwise ""."""
        return self.text[0] if self.text[0] in "<>" else ""

    @property
    def value(self) -> float:
        """The number; NaN if there is none."""
        return math.nan if self.text == "?" else float(self.text.lstrip("<>"))

    @property
    def rounding(self) -> float:
        """Half a unit of the last digit."""
        return 0.5 * 10.0 ** int(Decimal(self.text.lstrip("<>")).as_tuple().exponent)


@dataclass(frozen=True)
class Cell:
    """One published figure, and what to measure for it under each set-up."""

    panel: str
    row: str
    column: str
    published: Published
    specs: Mapping[str, Spec]


@dataclass(frozen=True)
class Reproduction:
    """A table or a study of one paper."""

    name: str
    title: str
    source: str
    notes: tuple[str, ...]
    replications: int
    published_replications: int
    cells: tuple[Cell, ...]

    @property
    def setups(self) -> list[str]:
        """The names of the set-ups."""
        return list(self.cells[0].specs)

    @property
    def files(self) -> list[str]:
        """The data files that the reproduction needs."""
        specs = (spec for cell in self.cells for spec in cell.specs.values())
        return sorted({spec["data"]["file"] for spec in specs if "data" in spec})


def _merged(base: Spec, over: Spec) -> dict[str, Any]:
    both = {
        key: _merged(base[key], value)
        for key, value in over.items()
        if isinstance(value, dict) and isinstance(base.get(key), dict)
    }
    return {**base, **over, **both}


def _read(name: str) -> dict[str, Any]:
    file = resources.files(__package__) / "designs" / f"{name}.toml"
    table = tomllib.loads(file.read_text("utf-8"))
    if "extends" not in table:
        return table
    base = _read(table.pop("extends"))
    return _merged(base, table) | {"notes": base.get("notes", []) + table.get("notes", [])}


def _cells(design: Spec, panel: Spec) -> Iterator[Cell]:
    check_keys("a panel", panel, ("title", "cell", "published"))
    columns, *rows = (line.split() for line in panel["published"].strip().splitlines())
    for row, *figures in rows:
        for column, text in zip(columns, figures, strict=True):
            if text == "-":
                continue
            terms = (design["terms"][term] for term in f"{row},{column}".split(","))
            spec = reduce(_merged, [panel.get("cell", {}), *terms], design["cell"])
            specs = {
                name: check_keys("a cell", _merged(spec, setup), SHARED_KEYS + CELL_KEYS)
                for name, setup in design.get("setups", {"ours": {}}).items()
            }
            yield Cell(panel["title"], row, column, Published(text), specs)


def names() -> list[str]:
    """List the reproductions, each paper's in the order of its tables."""
    files = (file.name for file in (resources.files(__package__) / "designs").iterdir())
    stems = [file.removesuffix(".toml") for file in files if file.endswith(".toml")]

    def order(name: str) -> list[str]:
        return [part.zfill(3) for part in name.replace(".", "-").split("-")]

    return sorted((name for name in stems if not name.startswith("_")), key=order)


def load(name: str) -> Reproduction:
    """Read one of `names`."""
    design = check_keys(name, _read(name), FILE_KEYS)
    replications = design.get("replications", 0)
    return Reproduction(
        name,
        design["title"],
        design["source"],
        tuple(design.get("notes", ())),
        replications,
        design.get("published_replications", replications),
        tuple(cell for panel in design["panels"] for cell in _cells(design, panel)),
    )
