"""A table that has been read once, from which series are then taken."""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from garchmd.base import Array, FileError, Note
from garchmd.data import Returns, ZonedReturns
from garchmd.io._columns import (
    Calendar,
    Rows,
    find_calendar,
    find_tickers,
    is_named,
    label_columns,
    preferred,
    series_columns,
    stand_in_notes,
    symbol_column,
)
from garchmd.io._dates import Dates, Ticks, parse_dates
from garchmd.io._layout import Layout
from garchmd.io._numbers import Numbers, parse_numbers, telling_mark
from garchmd.io._options import Options, count, cure, listing, quote
from garchmd.io._order import falling_times, one_per_date, time_order, unused_dates
from garchmd.io._ranges import BarHeadings, read_ranges
from garchmd.io._rows import Cells, Source, encode, is_missing, tidy
from garchmd.io._series import (
    changes,
    find_kind,
    jump_notes,
    kind_notes,
    without_codes,
    without_flags,
    without_letters,
)
from garchmd.io._table import collect
from garchmd.io._vocabulary import Role, role_of

_UNITS = {
    "prices": "log returns in percent",
    "returns": "values in the file's units",
    "differences": "changes in the column's own units",
}


class Column(NamedTuple):
    """A column's values, oldest first, with the rows of the table that they come from."""

    values: Array
    rows: Rows
    notes: list[Note]
    remarks: list[str]


class File:
    """The dates, tickers and candidate columns of one table.

    Parameters
    ----------
    source, layout : Source, Layout
        The rows, and their shape.
    options : Options
        What the caller said about it.
    column : int or None
        The column that the caller asked for.
    """

    def __init__(
        self, source: Source, layout: Layout, options: Options, column: int | None
    ) -> None:
        self.source, self.layout, self.options = source, layout, options
        self.calendar, self._is_chosen = self._calendar(column), column is not None or options.every
        chosen = [] if column is None else [column]
        labels = label_columns(layout, {*self.calendar.columns, *chosen})
        self.columns = chosen or self._candidates(labels)
        headings = BarHeadings(layout)
        self._bars = {i: headings.bars(i) for i in self.columns}
        beside = {i for pairs in self._bars.values() for bar in pairs for i in bar.columns}
        self.table = collect(
            source, layout, beside.union(self.calendar.columns, labels, self.columns)
        )
        self.hint = self._decimal_hint(source.separator)
        # The tickers of a long file share their columns: a close, a high, a low and a plain close.
        self._parse = lru_cache(maxsize=8)(self._numbers)
        self._seen_dates, self._offsets = None, np.zeros(0, np.int64)
        try:
            if self.calendar.day:
                self._seen_dates, self._offsets = self._dates()
        except FileError:
            if not options.ignores_dates:
                raise
        self.dates = None if options.ignores_dates else self._seen_dates
        cells = {i: self.table.columns[i] for i in labels}
        ticker, self.tickers = find_tickers(layout, cells, self._seen_dates, options.ticker)
        symbols = symbol_column(layout, labels, ticker)
        self._symbols = None if symbols is None else encode(map(tidy, cells[symbols]))
        self.columns = [i for i in self.columns if i != ticker] or self.columns
        if not options.every:
            self.columns = [i for i in self.columns if self.has_values(i)] or self.columns[:1]

    def preferred(self) -> list[int]:
        """Narrow down the candidate columns by their headings."""
        return preferred(self.layout, self.columns, self.options.kind)

    def symbols(self, column: int, ticker: str | None) -> list[str]:
        """List a series' symbols, the latest first: above its column, or in rows beside its id."""
        if ticker is None or self._symbols is None:
            is_price = role_of(self.layout.fields[column]) <= Role.RETURN
            return [asset] if is_price and (asset := self.layout.assets.get(column)) else []
        labels, codes = self._symbols
        rows = self.tickers[ticker]
        rows = rows if self.dates is None else rows[np.argsort(self.dates[rows])]
        return [labels[n] for n in dict.fromkeys(codes[rows[::-1]].tolist()) if labels[n]]

    def take(self, column: int, ticker: str | None) -> Column:
        """Give one column, or one ticker's rows of it. Its `rows` index `dates` and any other."""
        lines = self.table.lines
        rows = self.tickers[ticker] if ticker is not None else np.arange(len(lines))
        values, notes = without_codes(self._checked(column, rows), self.layout.fields[column])
        if (is_empty := np.isnan(values)).all():
            heading, other = quote(self.layout.names[column]), cure("column", "NAME")
            raise FileError(f"{heading} has no values; choose another with {other}", "no_values")
        total, rows, values = len(rows), rows[~is_empty], values[~is_empty]
        notes += [*self.source.notes, *self.table.notes]
        skipped = total - len(rows)
        remarks = [f"{count(skipped, 'row')} without a value skipped"] if skipped else []
        if self.dates is not None:
            kept, more = one_per_date(
                self.dates[rows], values, lines[rows], self.options.duplicates
            )
            rows, values, notes = rows[kept], values[kept], notes + more
            sort = self.options.sort or self.source.unordered
            order, how = time_order(self.dates[rows], lines[rows], sort)
            rows, values, remarks = rows[order], values[order], [how, *remarks] if how else remarks
        elif self.calendar.day:
            notes += unused_dates(None if self._seen_dates is None else self._seen_dates[rows])
        else:
            notes += falling_times(self.layout)
        if total == len(rows) and not self.table.notes:
            remarks.append("no rows skipped")
        if self.table.ignored:
            remarks.append(f"{count(self.table.ignored, 'line')} of comment or footer ignored")
        return Column(values, rows, notes, remarks)

    def series(self, column: int, ticker: str | None, label: str) -> Returns:
        """Turn one column, or one ticker's rows of it, into returns. `label` names the file."""
        heading, role = self.layout.names[column], role_of(self.layout.fields[column])
        numbers, taken = self._parse(column), self.take(column, ticker)
        (values, rows, notes, remarks), kind = taken, self.options.kind
        if kind in ("auto", "prices"):
            values, more = without_flags(values, self.layout.fields[column])
            notes += more
        levels = values
        if guessed := kind == "auto":
            kind = find_kind(values, heading, role, numbers.percent)
        if numbers.doubt and kind != "prices":  # A common factor cancels only in their ratio.
            raise FileError(numbers.doubt, "ambiguous_decimal")
        title = heading if ticker is None else f"{ticker} {heading}"
        notes += kind_notes(values, kind, title, role, guessed)
        if not self._is_chosen:
            notes += stand_in_notes(self.layout, column)
        if kind != "returns":
            values, rows = changes(values, kind, self.table.lines[rows]), rows[1:]
        dates = None if self.dates is None else self.dates[rows]

        def place(i: int) -> str:
            line = f"line {self.table.lines[rows[i]]}"
            return f"on {line}" if dates is None else f"on {dates[i]} ({line})"

        if not any(note.code == "rate_as_prices" for note in notes):  # A rate has no splits.
            notes += jump_notes(values, kind, place)
        ranges = None
        if kind == "prices":
            ranges, more = read_ranges(
                self._bars[column], lambda i: self._prices(i, taken.rows), levels, place
            )
            notes += more
        what = heading if heading.startswith("column ") else quote(heading)
        what += f" of {quote(ticker)}" if ticker is not None else ""
        span = "no dates, in the file's order" if dates is None else f"{dates[0]} to {dates[-1]}"
        description = (
            f"Read {what} from {label} as {kind}: {len(values):,} {_UNITS[kind]}, "
            f"{'; '.join([span, *remarks])}."
        )
        name, last_price = ticker or heading, float(levels[-1]) if kind == "prices" else None
        fields = values, dates, name, kind, tuple(notes), description, ranges, last_price
        if dates is None or dates.dtype == "M8[D]" or not self._offsets.any():
            return Returns(*fields)
        return ZonedReturns(*fields, utc_offsets=self._offsets[rows].view("m8[us]"))

    def _calendar(self, column: int | None) -> Calendar:
        """Find the dates even if they are not wanted, since they show the rows' order."""
        layout, options = self.layout, self.options
        calendar = find_calendar(layout, options.date_column if options.names_date_column else None)
        numeric = all(layout.types[i] == "number" for i in calendar.columns)
        others = layout.types.count("number") > len(calendar.columns)
        if options.ignores_dates and (column in calendar.columns or (numeric and not others)):
            return Calendar()
        if column is not None and column in calendar.columns:
            unless = f" or, if they are no dates, pass {cure('date_column', 'none')}"
            raise FileError(
                f"column {quote(layout.names[column])} holds the dates; choose another of "
                f"{listing(layout.names)}{unless if numeric else ''}",
                "unknown_column",
            )
        return calendar

    def _candidates(self, labels: list[int]) -> list[int]:
        """List the columns that could be the series, given those that might hold tickers."""
        tickers = {i for i in labels if is_named(self.layout, i)}
        columns = series_columns(self.layout, self.calendar.columns | tickers)
        return columns if self.options.every else preferred(self.layout, columns, self.options.kind)

    def has_values(self, column: int) -> bool:
        """Tell whether a column has any cell that is not empty or a mark for no value."""
        return not all(is_missing(tidy(cell)) for cell in self.table.columns[column])

    def _decimal_hint(self, separator: str) -> str | None:
        """Find the decimal mark that the first rows of all the columns suggest, if any."""
        columns = zip(self.layout.sample, self.layout.types, strict=True)
        cells = [cell for sample, kind in columns if kind == "number" for cell in sample[:50]]
        # A program that writes commas between cells writes points in numbers.
        usual = "." if separator == "," and not any("," in cell for cell in cells) else None
        return usual or telling_mark(cells[:2000])

    def _numbers(self, column: int) -> Numbers:
        cells, lines = self.table.columns[column], self.table.lines
        numbers = parse_numbers(cells, lines, self.options.decimal, self.hint)
        values = without_letters(numbers.values, cells, self.layout.fields[column])
        return replace(numbers, values=values)

    def _prices(self, column: int, rows: Rows) -> Array:
        """Parse a high, a low or another column beside the series. It never fails."""
        try:
            return self._parse(column).values[rows]
        except FileError:
            return np.full(len(rows), np.inf)

    def _checked(self, column: int, rows: Rows) -> Array:
        """Give the numbers in some rows, and refuse a cell that is neither one nor empty."""
        values, heading = self._parse(column).values[rows], quote(self.layout.names[column])
        if (bad := np.isinf(values)).any():
            row = int(rows[bad.argmax()])
            cell = self.table.columns[column][row]
            marks = f", or name the mark with {cure('decimal', 'MARK')}" if "," in cell else ""
            raise FileError(
                f"line {self.table.lines[row]}: {quote(cell)} in {heading} is not a number like "
                f"the others; correct it or empty the cell{marks}",
                "bad_number",
            )
        return values

    def _dates(self) -> tuple[Dates, Ticks]:
        """Parse the dates, once the columns that make them up have been joined."""
        day, time, columns = self.calendar.day, self.calendar.time, self.table.columns
        cells = columns[day[0]] if len(day) == 1 else _join("-", *(columns[i] for i in day))
        if time is not None and self.layout.types[time] == "time":
            cells = _join(" ", cells, columns[time])
        elif time is not None:  # 93000 or 0930
            digits = 4 if max(map(len, self.layout.sample[time]), default=0) <= 4 else 6
            cells = _join(" ", cells, (tidy(c).zfill(digits).ljust(6, "0") for c in columns[time]))
        style, order = self.calendar.style, self.options.date_order
        return parse_dates(cells, self.table.lines, style, order, self.source.from_1904)


def _join(glue: str, *columns: Iterable[str]) -> Cells:
    """Join the cells of each row into one."""
    return Cells(map(glue.join, zip(*(map(str.strip, cells) for cells in columns), strict=True)))
