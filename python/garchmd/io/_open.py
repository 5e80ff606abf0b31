"""From a path to the tables in it, each with the columns that the caller may want."""

import dataclasses

from garchmd.base import FileError
from garchmd.io._columns import ambiguous, find_calendar, find_column, preferred, series_columns
from garchmd.io._file import File
from garchmd.io._layout import Layout, find_layout
from garchmd.io._options import Options
from garchmd.io._pairs import Span, find_spans, joined, renamed, split
from garchmd.io._rows import Source
from garchmd.io._source import open_source
from garchmd.io._table import peek


def open_tables(
    path: str, label: str, options: Options, column: str | int | None, every: bool
) -> list[File]:
    """Read a file once. It gives several tables only if each has its own dates.

    `column` is the one that the caller asked for. Without it, `every` keeps all the columns of
    numbers and not only the most likely.
    """
    with open_source(path, options) as source:
        head, source = peek(source)
        try:
            if spans := find_spans(head, options):
                return _side_by_side(source, spans, label, options, column, every)
            layout = find_layout(head, source.separator)
            chosen = None if column is None else find_column(layout, column)
            return [File(source, layout, label, options, chosen, every)]
        except FileError as error:  # A wrong guess of the code page may be the cause.
            message = ". ".join(map(str, (error, *source.notes)))
            raise FileError(message, error.code) from None


def _side_by_side(
    source: Source,
    spans: list[Span],
    label: str,
    options: Options,
    column: str | int | None,
    every: bool,
) -> list[File]:
    """Split a file whose tables stand side by side, and open those that are wanted."""
    sources: list[Source] = []
    layouts, readable = [], []
    for part, span in zip(split(source, spans), spans, strict=True):
        head, part = peek(part)
        try:
            layouts.append(find_layout(head, part.separator))
        except FileError:  # A security that the vendor does not know has headings and no rows.
            blank = [""] * len(span.columns)
            layouts.append(Layout(0, [], blank, blank, ["empty"] * len(blank), [[]] * len(blank)))
        else:
            readable.append(len(sources))
        sources.append(part)
    layouts = renamed(layouts, spans)
    combined = joined(layouts)
    owners = [(n, i) for n, layout in enumerate(layouts) for i in range(len(layout.names))]
    wanted = options.ticker if column is None else column
    if options.names_date_column:
        options = dataclasses.replace(options, date_column=None)
    options = dataclasses.replace(options, ticker=None)

    def table(n: int, chosen: int | None) -> File:
        if n not in readable:
            raise FileError(f"{wanted or 'the file'!r} has no values", "no_values")
        return File(sources[n], layouts[n], label, options, chosen, every)

    titled = [n for n, span in enumerate(spans) if span.title.lower() == str(wanted).lower()]
    if len(titled) == 1:
        return [table(titled[0], None)]
    if wanted is not None:
        return [table(*owners[find_column(combined, wanted)])]
    if every or not readable:
        return [table(n, None) for n in readable or [0]]
    dates = {(n, i) for n in readable for i in find_calendar(layouts[n], None).columns}
    taken = {i for i, owner in enumerate(owners) if owner in dates}
    best = preferred(combined, series_columns(combined, taken), options.kind)
    if len(best) > 1:
        raise ambiguous(combined, best)
    return [table(*owners[best[0]])]
