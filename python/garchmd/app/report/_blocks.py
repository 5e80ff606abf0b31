"""What a section of the page is made of. All text is plain; the template escapes it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from garchmd.app.report._analysis import Missing
from garchmd.app.report._charts import Chart


@dataclass(frozen=True)
class Cell:
    """A table's cell with a smaller second line."""

    text: str
    below: str = ""


@dataclass(frozen=True)
class Grid:
    """A table whose first column names the rows. A short row's last cell spans the rest."""

    header: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    caption: str = ""


Block: TypeAlias = str | Grid | Chart | Missing


@dataclass(frozen=True)
class Section:
    """A heading and what stands under it."""

    key: str
    title: str
    blocks: Sequence[Block]
