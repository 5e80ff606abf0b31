"""A file that has been read once, from which series are then taken."""

import itertools

import numpy as np
from numpy.typing import NDArray

from garchmd._notes import Note
from garchmd.io._cells import Cells, is_missing, tidy
from garchmd.io._columns import find_calendar, find_column, find_ticker, preferred, series_columns
from garchmd.io._dates import Dates, parse_dates
from garchmd.io._names import Role, role_of, words
from garchmd.io._numbers import Numbers, parse_numbers, telling_mark
from garchmd.io._options import FileError, Options, cure, listing, quote
from garchmd.io._returns import Returns
from garchmd.io._series import find_kind, jump_notes, log_returns, sentinels, time_order
from garchmd.io._source import open_source
from garchmd.io._table import collect, scan

Rows = NDArray[np.intp]


class File:
    """The dates, tickers and candidate columns of a file.

    Parameters
    ----------
    path, label : str
        Where the file is, and what to call it.
    options : Options
        What the caller said about it.
    column : str, int or None
        The column that the caller asked for.
    every : bool
        Keep every column of numbers, not only the most likely.
    """

    def __init__(
        self, path: str, label: str, options: Options, column: str | int | None, every: bool
    ) -> None:
        self.label, self.options = label, options
        with open_source(path, options) as source:
            self.layout, separator, rows = scan(source, options)
            self.calendar = find_calendar(self.layout, options)
            ticker = find_ticker(self.layout, self.calendar)
            taken = self.calendar.columns | ({ticker} if ticker is not None else set())
            if column is None:
                self.columns = series_columns(self.layout, taken)
                if not every:
                    self.columns = self.preferred()
            else:
                self.columns = [find_column(self.layout, column)]
                if self.columns[0] in self.calendar.columns:
                    raise FileError(
                        f"column {column!r} holds the dates; choose another of "
                        f"{listing(self.layout.names)}, or pass {cure('date_column', 'none')}"
                    )
            self.table = collect(rows, self.layout, taken | {*self.columns})
        if not every:
            filled = [i for i in self.columns if self._has_values(i)]
            self.columns = filled or self.columns[:1]
        self.hint = self._decimal_hint(separator)
        self.dates = self._dates()
        self.tickers = self._tickers(ticker)
        self._numbers: dict[int, Numbers] = {}

    def preferred(self) -> list[int]:
        """Narrow down the candidate columns by their headings."""
        return preferred(self.layout, self.columns, self.options.kind)

    def series(self, column: int, ticker: str | None) -> Returns:
        """Turn one column, or one ticker's rows of it, into returns."""
        heading, role = self.layout.names[column], role_of(self.layout.fields[column])
        numbers = self._parse(column)
        rows = self.tickers[ticker] if ticker is not None else np.arange(len(numbers.values))
        total = len(rows)
        rows, notes = self._with_values(column, rows)
        notes += [*self.table.notes, *self._order_notes()]
        remarks = []
        if self.dates is not None:
            order, how = time_order(self.dates[rows], self.table.lines[rows], self.options.sort)
            rows = rows[order]
            remarks += [how] if how else []
        if total > len(rows):
            remarks.append(f"{_count(total - len(rows), 'row')} without a value skipped")
        else:
            remarks.append("no rows skipped")
        if self.table.ignored:
            remarks.append(f"{_count(self.table.ignored, 'line')} of comment or footer ignored")

        values, kind = numbers.values[rows], self.options.kind
        if kind == "auto":
            kind = find_kind(values, heading, role, numbers.percent)
            if kind == "returns" and role <= Role.PRICE:
                text = f"{quote(heading)} sounds like prices, but its signs are those of returns."
                notes.append(Note("read_as_returns", text))
        if kind == "prices":
            if role <= Role.PRICE and {"log", "ln"} & set(words(heading)):
                text = f"{quote(heading)} sounds like logarithms, but was read as plain prices."
                notes.append(Note("log_prices", text))
            values, rows = log_returns(values, self.table.lines[rows]), rows[1:]
        elif numbers.doubt:  # A common factor cancels only in the ratio of prices.
            raise FileError(numbers.doubt)
        dates = None if self.dates is None else self.dates[rows]

        def place(i: int) -> str:
            line = f"line {self.table.lines[rows[i]]}"
            return f"on {line}" if dates is None else f"on {dates[i]} ({line})"

        notes += jump_notes(values, kind, place)
        what = quote(heading) if self.layout.header else f"column {column + 1}"
        what += f" of {quote(ticker)}" if ticker is not None else ""
        unit = "log returns in percent" if kind == "prices" else "values in the file's units"
        span = "no dates, in the file's order" if dates is None else f"{dates[0]} to {dates[-1]}"
        description = (
            f"Read {what} from {self.label} as {kind}: {len(values):,} {unit}, {span}; "
            f"{'; '.join(remarks)}."
        )
        return Returns(values, dates, ticker or heading, kind, tuple(notes), description)

    def _order_notes(self) -> list[Note]:
        if self.dates is not None or "time" not in self.layout.types:
            return []
        times = [time.zfill(8) for time in self.layout.sample[self.layout.types.index("time")]]
        if 2 * sum(a > b for a, b in itertools.pairwise(times)) < len(times):
            return []
        text = "The times of day fall, but without dates the rows were kept in the file's order."
        return [Note("order", text)]

    def _has_values(self, column: int) -> bool:
        return not all(is_missing(tidy(cell)) for cell in self.table.columns[column])

    def _decimal_hint(self, separator: str) -> str | None:
        columns = zip(self.layout.sample, self.layout.types, strict=True)
        cells = [cell for sample, kind in columns if kind == "number" for cell in sample[:50]]
        # A program that writes commas between cells writes points in numbers.
        usual = "." if separator == "," and not any("," in cell for cell in cells) else None
        return usual or telling_mark(cells[:2000])

    def _parse(self, column: int) -> Numbers:
        if column not in self._numbers:
            cells, lines = self.table.columns[column], self.table.lines
            self._numbers = {column: parse_numbers(cells, lines, self.options.decimal, self.hint)}
        return self._numbers[column]

    def _with_values(self, column: int, rows: Rows) -> tuple[Rows, list[Note]]:
        values, heading = self._parse(column).values[rows], quote(self.layout.names[column])
        if (bad := np.isinf(values)).any():
            row = int(rows[bad.argmax()])
            cell = self.table.columns[column][row]
            marks = f", or name the mark with {cure('decimal', 'MARK')}" if "," in cell else ""
            raise FileError(
                f"line {self.table.lines[row]}: {quote(cell)} in {heading} is not a number like "
                f"the others; correct it or empty the cell{marks}"
            )
        notes = []
        if (coded := sentinels(values)).any():
            text = (
                f"{values[coded][0]:g} was taken to mean no value, in {_count(coded.sum(), 'row')}."
            )
            notes.append(Note("missing_code", text))
        rows = rows[~(coded | np.isnan(values))]
        if not rows.size:
            raise FileError(
                f"{heading} has no values; choose another with {cure('column', 'NAME')}"
            )
        return rows, notes

    def _dates(self) -> Dates | None:
        day, time = self.calendar.day, self.calendar.time
        if not day:
            return None
        cells = self.table.columns[day[0]]
        if len(day) > 1:
            cells = _join("-", [self.table.columns[i] for i in day])
        if time is not None:
            clocks = self.table.columns[time]
            if self.layout.types[time] != "time":  # 93000 or 0930
                digits = 4 if max(map(len, self.layout.sample[time]), default=0) <= 4 else 6
                blocks = (block.split("\n") for block in clocks.blocks)
                clocks = Cells(
                    ["\n".join(tidy(c).zfill(digits).ljust(6, "0") for c in b) for b in blocks]
                )
            cells = _join(" ", [cells, clocks])
        return parse_dates(cells, self.table.lines, self.calendar.style, self.options.date_order)

    def _tickers(self, column: int | None) -> dict[str, Rows]:
        """Group the rows of a stacked file. Other files give no groups."""
        wanted = self.options.ticker
        if column is None:
            if wanted is not None:
                raise FileError(f"there is no column of tickers; use {cure('column', 'NAME')}")
            return {}
        # Text under any other heading names series only if the dates repeat wholesale.
        named = wanted is not None or role_of(self.layout.fields[column]) == Role.TICKER
        if not named and (self.dates is None or _distinct_share(self.dates) > 0.75):
            return {}
        seen: dict[str, int] = {}
        labels = (seen.setdefault(cell.strip(), len(seen)) for cell in self.table.columns[column])
        codes = np.fromiter(labels, np.intp)
        groups = np.split(np.argsort(codes, kind="stable"), np.bincount(codes).cumsum()[:-1])
        tickers = dict(zip(seen, groups, strict=True))
        if wanted is None:
            return tickers if len(tickers.keys() - {""}) > 1 else {}
        wanted = str(wanted)
        found = [wanted] if wanted in seen else [t for t in seen if t.lower() == wanted.lower()]
        if not found:
            raise FileError(f"there is no ticker {wanted!r}; the file has {listing(list(seen))}")
        return {name: tickers[name] for name in found}


def _join(glue: str, columns: list[Cells]) -> Cells:
    joined = Cells()
    for blocks in zip(*(column.blocks for column in columns), strict=True):
        parts = (map(str.strip, block.split("\n")) for block in blocks)
        joined.extend([glue.join(row) for row in zip(*parts, strict=True)])
    return joined


def _distinct_share(dates: Dates) -> float:
    return float(np.count_nonzero(np.diff(np.sort(dates).view(np.int64))) + 1) / len(dates)


def _count(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"
