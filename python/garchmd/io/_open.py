"""From a path to the tables in it, each with the columns that the caller may want."""

from dataclasses import replace

from garchmd.base import FileError
from garchmd.io._columns import ambiguous, find_calendar, find_column, preferred, series_columns
from garchmd.io._file import File
from garchmd.io._joined import join_files
from garchmd.io._layout import Layout, find_layout
from garchmd.io._options import Options
from garchmd.io._pairs import Span, find_spans, joined, renamed, split
from garchmd.io._rows import Row, Source
from garchmd.io._source import open_source
from garchmd.io._table import peek


def open_tables(paths: list[str], options: Options) -> list[File]:
    """Read a file, or the parts of one table. Tables side by side come out one by one."""

    def whole(source: Source, layout: Layout) -> list[File]:
        column = None if options.column is None else find_column(layout, options.column)
        return [File(source, layout, options, column)]

    if len(paths) > 1:
        return whole(*join_files(paths, options))
    with open_source(paths[0], options) as source:
        head, source = peek(source)
        try:
            if spans := find_spans(head, options):
                return _side_by_side(split(source, spans), spans, options)
            return whole(source, find_layout(head, source.separator))
        except FileError as error:  # A wrong guess of the code page may be the cause.
            message = ". ".join(map(str, (error, *source.notes)))
            raise FileError(message, error.code) from None


def _layout_of(head: list[Row], source: Source, width: int) -> Layout:
    """Find one table's layout. A security that the vendor does not know has an empty one."""
    try:
        return find_layout(head, source.separator)
    except FileError:
        return Layout(0, [], [""] * width, [""] * width, ["empty"] * width, [[]] * width)


def _side_by_side(parts: list[Source], spans: list[Span], options: Options) -> list[File]:
    """Open those of the tables standing side by side that are wanted."""
    heads, sources = zip(*map(peek, parts), strict=True)
    widths = [len(span.columns) for span in spans]
    layouts = renamed(list(map(_layout_of, heads, sources, widths)), spans)
    readable = [n for n, layout in enumerate(layouts) if any(layout.sample)]
    combined = joined(layouts)
    owners = [(n, i) for n, layout in enumerate(layouts) for i in range(len(layout.names))]
    wanted = options.ticker if options.column is None else options.column
    options = replace(options, ticker=None, date_column="none" if options.ignores_dates else None)

    def table(n: int, chosen: int | None) -> File:
        if n not in readable:
            raise FileError(f"{wanted or 'the file'!r} has no values", "no_values")
        return File(sources[n], layouts[n], options, chosen)

    titled = [n for n, span in enumerate(spans) if span.title.lower() == str(wanted).lower()]
    if len(titled) == 1:
        return [table(titled[0], None)]
    if wanted is not None:
        return [table(*owners[find_column(combined, wanted)])]
    if options.every or not readable:
        return [table(n, None) for n in readable or [0]]
    dates = {(n, i) for n in readable for i in find_calendar(layouts[n], None).columns}
    taken = {i for i, owner in enumerate(owners) if owner in dates}
    best = preferred(combined, series_columns(combined, taken), options.kind)
    if len(best) > 1:
        raise ambiguous(combined, best)
    return [table(*owners[best[0]])]
