"""How results print: a title, facts, tables and remarks, as text or as HTML."""

import html
import math
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from garchmd.base._extras import require
from garchmd.base._stored import Stored

WIDTH = 88  # characters in a printed line
MAX_ROWS = 40  # of a printed table, which so fits on a screen


def number(value: object, digits: int = 6) -> str:
    """Format a cell. What does not exist prints as a dash."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, int | np.integer):
        return f"{value:,}"
    if isinstance(value, float):
        return "-" if math.isnan(value) else f"{value:.{digits}g}"
    # A control character in a name could rewrite the terminal.
    return "-" if value is None else "".join(c if c.isprintable() else " " for c in str(value))


def percent(share: float) -> str:
    """Format a level such as 0.975 without rounding it to another."""
    return f"{100 * share:.10g}%"


def rows_to_print(count: int) -> list[int | None]:
    """Choose the rows of a long table to print; None stands for those left out."""
    return list(range(count)) if count <= MAX_ROWS else [*range(10), None, *range(count)[-10:]]


@dataclass(frozen=True)
class Table(Stored):
    """Rows under a header. Without a header the rows are facts, each a name and a value."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    digits: int = 6

    def _cells(self) -> list[list[str]]:
        width = len(self.header) or 2
        return [
            [number(c, self.digits) for c in row] + [""] * (width - len(row)) for row in self.rows
        ]

    def text(self) -> str:
        """Lay the table out in fixed width."""
        rows = self._cells()
        if self.header:
            rows.insert(0, [number(name) for name in self.header])
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join(
            "  ".join(
                cell.rjust(width) if i and self.header else cell.ljust(width)
                for i, (cell, width) in enumerate(zip(row, widths, strict=True))
            ).rstrip()
            for row in rows
        )

    def html(self) -> str:
        """Mark the table up, with every cell escaped."""
        side = "right" if self.header else "left"

        def line(cells: Iterable[str], tag: str) -> str:
            marked = (
                f'<{tag} style="text-align:{side if i else "left"}">{html.escape(cell)}</{tag}>'
                for i, cell in enumerate(cells)
            )
            return f"<tr>{''.join(marked)}</tr>"

        head = f"<thead>{line(self.header, 'th')}</thead>" if self.header else ""
        body = "".join(line(row, "td") for row in self._cells())
        return f"<table>{head}<tbody>{body}</tbody></table>"


def long_table(columns: Mapping[str, Any], digits: int = 6) -> Table:
    """Tabulate named columns, with only the first and last rows of long ones."""
    positions = rows_to_print(len(next(iter(columns.values()))))
    rows = [("...",) if i is None else [one[i] for one in columns.values()] for i in positions]
    return Table(list(columns), rows, digits)


def data_frame(columns: Any, index: Any = None, names: Any = None) -> Any:
    """Make the DataFrame that a result's `to_pandas` returns."""
    return require("pandas", "to_pandas").DataFrame(columns, index, names)


Block: TypeAlias = Table | str


class Summary(Stored, str):
    """Text that prints as it is at a prompt, and as tables in a notebook."""

    ALSO_STORED = ("blocks",)
    blocks: tuple[Block, ...]  # the title first

    def __new__(cls, title: str, *blocks: Block) -> "Summary":
        title = number(title)
        parts = (
            block.text() if isinstance(block, Table) else textwrap.fill(number(block), WIDTH)
            for block in blocks
        )
        self = str.__new__(cls, f"{title}\n{'=' * len(title)}\n" + "\n\n".join(parts))
        self.blocks = (title, *blocks)
        return self

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self.html()

    def html(self) -> str:
        """Mark the summary up, with all text escaped."""
        title, *blocks = self.blocks
        parts = (b.html() if isinstance(b, Table) else f"<p>{html.escape(b)}</p>" for b in blocks)
        return f"<div><p><strong>{html.escape(str(title))}</strong></p>{''.join(parts)}</div>"


class Printable(Stored):
    """The base of all results: they print as their summary, and pickle with a version."""

    def summary(self) -> Summary:
        """Describe the result.

        Returns
        -------
        str
            Tables and remarks.
        """
        raise NotImplementedError

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary().html()
