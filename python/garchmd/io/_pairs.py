"""Tables that stand side by side, each with its own dates, as Bloomberg writes them."""

import itertools
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from garchmd.io._dates import is_date, is_serial, numeric_style
from garchmd.io._layout import Layout, column_type, columns_of, numbered
from garchmd.io._numbers import is_number
from garchmd.io._options import Options
from garchmd.io._rows import Batch, Cells, Row, Source, is_missing, tidy
from garchmd.io._vocabulary import Role, role_of, words


@dataclass(frozen=True)
class Span:
    """The columns of one table, and the name that stands above them."""

    columns: range
    title: str = ""


def find_spans(head: list[Row], options: Options) -> list[Span]:
    """Find where each table starts and ends. A file with a single table gives none."""
    rows = [[tidy(cell) for cell in cells] for _, cells in head[:200]]
    if max(map(len, rows), default=0) < 4:
        return []
    # Two rows running with numbers are data; one may be the day of the download.
    numeric = [any(map(is_number, cells)) for cells in rows]
    first = next((i for i, both in enumerate(itertools.pairwise(numeric)) if all(both)), 0)
    width = max(map(len, rows))
    sample = (columns_of(rows[first:]) + [[]] * width)[:width]
    above = [(cells + [""] * width)[:width] for cells in rows[: first + 20]]
    headings = [
        next((cells[i] for cells in above[::-1] if role_of(cells[i]) == Role.DATE), "")
        for i in range(width)
    ]
    alike = Counter(tuple(words(heading)) for heading in headings if heading)
    twins = [alike[tuple(words(heading))] > 1 for heading in headings]
    dated = [i for i in range(width) if _holds_dates(sample[i], headings[i], twins[i])]
    if len(dated) < 2 or (options.names_date_column and not any(twins)):
        return []

    def has_values(start: int, stop: int) -> bool:
        kinds = {column_type(sample[i]) for i in range(start, stop) if i not in dated}
        return "number" in kinds or (kinds == {"empty"} and twins[min(start, width - 1)])

    edges = [i for i, stop in itertools.pairwise([*dated, width]) if has_values(i, stop)]
    if edges == dated[:-1] and has_values(0, dated[0]):  # each date follows its value
        edges = [0, *(i + 1 for i in dated[:-1])]
    if len(edges) < 2:
        return []
    spans = list(itertools.starmap(range, itertools.pairwise([0, *edges[1:], width])))
    for cells in above[:first]:
        titles = [_title(cells[span.start : span.stop]) for span in spans]
        if all(titles) and len(set(titles)) > 1:
            return list(map(Span, spans, titles))
    return list(map(Span, spans))


def _holds_dates(cells: list[str], heading: str, twin: bool) -> bool:
    """Tell whether a column dates a table. `twin` says that another has the same date heading."""
    if not cells or twin:  # The series may start further down.
        return twin and not any("." in cell and is_number(cell) for cell in cells[-5:-2])
    if len(set(cells)) < 0.9 * len(cells):  # an expiry, say
        return False
    if (kind := column_type(cells)) != "number":
        return kind == "date"
    return is_serial(cells[10:]) or numeric_style(cells, named=False) == "text"


def _title(cells: list[str]) -> str:
    """Give the last words of a row that is not one of headings: "Security, IBM" gives IBM."""
    if any(words(cell) in (["date"], ["dates"]) for cell in cells) and sum(map(bool, cells)) > 1:
        return ""
    texts = [c for c in cells if not (is_missing(c) or is_number(c) or is_date(c))]
    texts = [text for text in texts if role_of(text) > Role.QUOTE or len(words(text)) > 2] or texts
    return texts[-1] if texts else ""


def split(source: Source, spans: list[Span]) -> list[Source]:
    """Go through the rows once, and give each table its own."""
    width = spans[-1].columns.stop
    columns, numbers = [Cells() for _ in range(width)], []
    for lines, rows in source.batches:
        numbers.append(lines)
        transposed = list(itertools.zip_longest(*rows, fillvalue=""))
        for i, column in enumerate(columns):
            column.extend(transposed[i] if i < len(transposed) else [""] * len(rows))

    def batches(span: range) -> Iterator[Batch]:
        for i, lines in enumerate(numbers):
            yield lines, list(zip(*(columns[c].blocks[i].split("\n") for c in span), strict=True))

    return [replace(source, batches=batches(span.columns), table=None) for span in spans]


def renamed(layouts: list[Layout], spans: list[Span]) -> list[Layout]:
    """Name each series from above its table, or else by position where headings repeat."""
    names = []
    for layout, span in zip(layouts, spans, strict=True):
        values = [i for i, kind in enumerate(layout.types) if kind == "number" and i != layout.key]
        for i, field in enumerate(layout.fields):
            if values == [i] or field in span.title:
                field = "" if span.title else field
            names.append(f"{span.title} {field}".strip() if i in values else field)
    distinct = iter(numbered(names))
    return [
        replace(layout, names=list(itertools.islice(distinct, len(layout.names))))
        for layout in layouts
    ]


def joined(layouts: list[Layout]) -> Layout:
    """Describe the tables as one, in which to choose a column."""
    parts = ("fields", "names", "types", "sample")
    lists: dict[str, Any] = {p: [x for one in layouts for x in getattr(one, p)] for p in parts}
    return replace(layouts[0], **lists)
