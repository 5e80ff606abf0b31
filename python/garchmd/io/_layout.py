"""Finding the table in a file's first rows: where it starts, and what its columns are."""

import dataclasses
import itertools
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from garchmd.base import FileError
from garchmd.io._dates import is_date, is_time, month_of
from garchmd.io._numbers import is_number, to_number
from garchmd.io._options import cure
from garchmd.io._rows import Row, is_missing, tidy
from garchmd.io._vocabulary import Role, fold, role_of

NO_TABLE = "no table of numbers was found; save the data as CSV with a header row"
_SUMMARY = re.compile(r"(grand )?totals?|sum(me)?|average|mean|avg|gesamt", re.IGNORECASE)
_PAIR = re.compile(r"\('(.*)', '(.*)'\)")
_INITIALS = {"o": "Open", "h": "High", "l": "Low", "c": "Close"}
_EVENT = re.compile(r"\S{1,12} (?:dividend|(?:stock )?splits?|capital gains?)", re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(r"#(?:[A-Z/0]+[!?]|N/A.*|NV|##+)")
_SPOILT = re.compile(
    r"(?:[^\s:]{1,8} )?[^\s:]{1,12}[.,]\d+\S{0,4}|[-+]?inf(?:inity)?", re.IGNORECASE
)


@dataclass(frozen=True)
class Layout:
    """The shape of a table.

    Attributes
    ----------
    start : int
        The line of the first row of data.
    header : list of str
        The row of headings, or nothing.
    fields, names : list of str
        Each column's heading, and the same made distinct and never empty.
    types : list of str
        What each column mostly holds: "date", "time", "number", "text" or "empty".
    sample : list of list of str
        Each column's first cells, without the missing ones.
    key : int
        The column that tells rows of data from titles and notes.
    shortest : int
        A row with fewer cells has lost one.
    assets : dict
        By column, the ticker that a second level of headings gives it.
    """

    start: int
    header: list[str]
    fields: list[str]
    names: list[str]
    types: list[str]
    sample: list[list[str]]
    key: int = 0
    shortest: int = 0
    assets: dict[int, str] = dataclasses.field(default_factory=dict)


def is_summary(cells: Sequence[str]) -> bool:
    """Tell a row of totals or averages."""
    return bool(_SUMMARY.fullmatch(cells[0].strip()))


def is_spreadsheet_error(cell: str) -> bool:
    """Tell #REF! and its like, which are no comments."""
    return bool(_SPREADSHEET_ERROR.fullmatch(cell))


def is_event(cells: Sequence[str]) -> bool:
    """Tell a dividend or a split, which tables copied from the web list among the prices."""
    return len(cells) > 1 and bool(_EVENT.fullmatch(cells[1])) and not any(cells[2:])


def is_data(cells: list[str], key: int, dated: bool) -> bool:
    """Tell a row of the table, even a mistyped one, from a title or a note."""
    if len(cells) <= key or is_summary(cells) or is_event(cells):
        return False
    cell = cells[key][:100]
    if dated:
        nearly = re.search(r"\d.*\d", cell) and not re.search(r"[^\W\d]{4}.* [^\W\d]{2}|: ", cell)
        return is_date(cell) or bool(nearly and any(map(is_number, cells[key + 1 :])))
    if is_missing(cell):
        blank = len(cells) > 1 and not any(cells[1:])  # such as an empty row of units
        return not blank and all(is_missing(other) or is_number(other) for other in cells[key:])
    return is_number(cell) or bool(re.fullmatch(r"[-+$.]*\d(?!.*[^\W\d]{3}).*", cell))


def lacks_date(cells: list[str], key: int) -> bool:
    """Tell a row with numbers whose date is empty, or a formula that was never calculated."""
    if len(cells) <= key or not (is_missing(cells[key]) or is_spreadsheet_error(cells[key])):
        return False
    return not is_summary(cells) and any(map(is_number, cells[:key] + cells[key + 1 :]))


def resembles_data(cells: list[str], types: list[str]) -> bool:
    """Tell whether a line at the edge of the table, rejected by `is_data`, may be a spoilt row."""
    if _SUMMARY.match(cells[0]) or role_of(cells[0]) == Role.DATE or len(cells) < len(types) - 1:
        return False
    if "date" in types and any(map(is_date, cells)) and any(map(_SPOILT.fullmatch, cells[1:])):
        return any(map(is_number, cells))
    values = [cell for cell, kind in zip(cells, types, strict=False) if kind == "number"]
    others = [cell for cell in values if not _SPOILT.fullmatch(cell)]
    words = [cell for cell in others if not is_number(cell) and not is_missing(cell)]
    return len(values) - len(others) > len(words)


def is_counter(cells: list[str]) -> bool:
    """Tell whether cells number the rows."""
    if len(cells) < 2 or not all(cell.isdecimal() and len(cell) < 10 for cell in cells):
        return False
    steps = [int(after) - int(before) for before, after in itertools.pairwise(cells)]
    # Dropped rows leave gaps in a data frame's index.
    return any(
        min(sign * step for step in steps) == 1 and steps.count(sign) > 0.7 * len(steps)
        for sign in (1, -1)
    )


def find_layout(head: list[Row], separator: str) -> Layout:
    """Work out the layout from the first rows."""
    rows = [(line, [tidy(cell) for cell in cells]) for line, cells in head]
    rows = [(line, cells) for line, cells in rows if any(cells)]
    if not rows:
        raise FileError("the file is empty", "no_table")
    _refuse_grid(rows)
    numeric = [cells for _, cells in rows if any(is_number(c) or is_date(c) for c in cells)]
    rough = [column_type(column) for column in columns_of(numeric[len(numeric) // 2 :][-50:])]
    if "number" not in rough and not any(is_number(c) for cells in numeric for c in cells):
        raise FileError(
            "the file has no rows of numbers; if it should, "
            f"name what separates the columns with {cure('separator', 'CHARACTER')}",
            "no_table",
        )
    dated = "date" in rough
    key = rough.index("date") if dated else rough.index("number") if "number" in rough else 0
    first = _first_row([cells for _, cells in rows], key, dated)
    body = [cells for _, cells in rows[first:] if is_data(cells, key, dated)]
    if not body:
        raise FileError(NO_TABLE, "no_table")

    lengths = Counter(map(len, body))
    usual = lengths.most_common(1)[0][0]
    sample = columns_of(body)
    types = [column_type(column) for column in sample]
    if not dated and any(sum(map(is_date, cells)) > 2 for _, cells in rows[: first + 1]):
        message = "the dates run along a row; transpose the table, so that they run down"
        raise FileError(message, "transposed")
    # A slip in the first row must be reported like any other, not passed over as a title.
    before = rows[first - 1][1]
    if first > 1 and (resembles_data(before, types) or _is_undated(before, key, body[0])):
        first -= 1
    above = [_uncomment(cells) for _, cells in rows[:first]]
    above = [_align(cells, sample[:usual], types[:usual], separator) for cells in above]
    header = _header(above, types[:usual], separator)
    unnamed = "number" in types[len(header) : usual]
    if unnamed and separator == "," and len(header) > 1 and all(header):
        raise FileError(
            f"line {rows[first][0]}: the rows have {usual} cells but the header has "
            f"{len(header)}; name every column, and put quotes round numbers with commas",
            "bad_row",
        )
    width = max(usual, len(header))
    sample = (sample + [[]] * width)[:width]
    types = (types + ["empty"] * width)[:width]
    fields = (header + [""] * width)[:width] if header else _bar_headings(sample, types)
    fields, names, assets = _two_levels(fields, [cells for cells in above if cells != header])
    if {field.lower() for field in fields} >= _INITIALS.keys():
        fields = [(_INITIALS | {"t": "Time"}).get(field.lower(), field) for field in fields]
    # Some programs drop empty cells at the end of a row. Between spaces they could be anywhere.
    ragged = separator != " " and sum(n for size, n in lengths.items() if size != usual) > 1
    last = max((i for i in range(usual) if types[i] == "number"), default=key)
    shortest = 0 if ragged else last + 1
    return Layout(rows[first][0], header, fields, names, types, sample, key, shortest, assets)


def _is_undated(cells: list[str], key: int, below: list[str]) -> bool:
    """Tell a first row without its date from a row of headings that are numbers."""
    pairs = [(to_number(a, "."), to_number(b, ".")) for a, b in zip(cells, below, strict=False)]
    return lacks_date(cells, key) and any(0 < b / 2 < a < 2 * b for a, b in pairs)


def _refuse_grid(rows: list[tuple[int, list[str]]]) -> None:
    """Name a calendar-like table, whose columns would otherwise pass for separate series."""
    for i, (line, cells) in enumerate(rows[:30]):
        months = [month_of(re.sub(r"[-\s./']*\d*$", "", fold(cell[:20]))) for cell in cells[1:15]]
        run = [int(month) for month in months if month]
        named = len(run) > 2 and all((b - a) % 12 == 1 for a, b in itertools.pairwise(run))
        numbers = [cell.rstrip("月월").lstrip("0") for cell in cells[1:14]]
        if not named and [str(n) for n in range(1, 13)] not in (numbers[:12], numbers[1:]):
            continue
        labels = [below[0].rstrip(".日") for _, below in rows[i + 1 :]]
        counted = {int(label) for label in labels if label.isdecimal() and len(label) <= 4}
        # Row numbers would pass 31 without being years.
        if counted and all(1 <= n <= 31 or n > 1600 for n in counted) and not is_date(labels[0]):
            days = min(counted) <= 31 or labels[:1] == labels[1:2]
            down = "days" if days else "years"
            raise FileError(
                f"line {line}: this is a grid with {down} down and months across; rearrange it "
                "as one row for each date, with the date in one column and the value in another",
                "grid",
            )


def columns_of(rows: list[list[str]]) -> list[list[str]]:
    """Give each column's cells, without the missing ones."""
    columns = itertools.zip_longest(*rows, fillvalue="")
    return [[cell for cell in cells if not is_missing(cell)] for cells in columns]


def column_type(cells: list[str]) -> str:
    """Say what a column mostly holds."""
    cells = cells[:: len(cells) // 20 + 1]
    for name, test in (("number", is_number), ("date", is_date), ("time", is_time)):
        # 01.02.2020 is never a number, but "1 020 304" could pass for a date, so numbers go first.
        if cells and 2 * sum(map(test, cells)) >= len(cells):
            return name
    return "text" if cells else "empty"


def _first_row(rows: list[list[str]], key: int, dated: bool) -> int:
    """Find the position of the first row of data, below any titles and headings."""

    def is_numbered(cells: list[str]) -> bool:
        # pandas heads unnamed columns 0, 1, 2...
        labels = cells[1:] if cells[0] == "" else cells
        return len(cells) > 1 and labels == [str(n) for n in range(len(labels))]

    def belongs(i: int) -> bool:
        return is_data(rows[i], key, dated) and not (i == 0 and is_numbered(rows[i]))

    def is_heading(cells: list[str]) -> bool:
        return not is_data(cells, key, dated) and any(role_of(c) <= Role.PRICE for c in cells)

    first = next((i for i in range(len(rows)) if belongs(i) and any(map(is_number, rows[i]))), 0)
    # A lone year or count above the headings is a title.
    if first + 2 < len(rows) and is_heading(rows[first + 1]) and sum(map(bool, rows[first])) == 1:
        first += 2
    while first and belongs(first - 1):
        first -= 1
    return first


def _uncomment(cells: list[str]) -> list[str]:
    """Take the # off a row of headings that is written as a comment."""
    if cells[0].startswith("#") and len(cells[0]) > 1:
        return [cells[0].lstrip("# "), *cells[1:]]
    return cells


def _align(
    cells: list[str], sample: list[list[str]], types: list[str], separator: str
) -> list[str]:
    """Put headings over their columns where a row has too few or too many."""
    if separator == " ":
        cells = cells[1:] if cells[0] == "#" else list(cells)
        for i in reversed(range(len(cells) - 1)):
            if len(cells) > len(types) and role_of(cells[i]) == Role.ADJUSTED:
                cells[i : i + 2] = [f"{cells[i]} {cells[i + 1]}"]
        if len(cells) < len(types) and "time" in types:
            cells.insert(types.index("time"), "")
    if len(cells) == len(types) - 1 and types[-1] == "number":
        # R leaves the row names without a heading.
        undated = types[0] == "date" and role_of(cells[0]) != Role.DATE
        whole = separator == "," and not any("." in cell for cell in sample[-1])
        if is_counter(sample[0]) or (undated and not whole and len(cells) > 1):
            return ["", *cells]
    return cells


def _header(above: list[list[str]], types: list[str], separator: str) -> list[str]:
    """Pick the row of headings from the titles, units and comments above the table."""

    def merit(cells: list[str]) -> tuple[bool, bool, bool, int, bool]:
        filled = [cell for cell, kind in zip(cells, types, strict=False) if cell and kind != "date"]
        # One column of numbers may lack a heading: the dates, or the row numbers.
        headed = sum(i < len(cells) and bool(cells[i]) for i in numbers)
        covers = headed >= max(1, len(numbers) - 1)
        named = any(role_of(cell) <= Role.RETURN for cell in filled)
        dated = "date" in map(str.lower, cells) and not any(map(is_date, cells))
        return covers, dated, named, len(filled), Role.DATE in map(role_of, cells)

    numbers = [i for i, kind in enumerate(types) if kind == "number"]
    rows = [cells for cells in above if len(types) == 1 or any(cells[1:])]
    rows = [cells for cells in rows if not cells[0].lower().startswith("sep=")]
    if separator == " ":  # More words than columns cannot be matched up.
        rows = [cells for cells in rows if len(cells) == len(types)]
    if len(types) == 1:
        return rows[-1][:1] if rows else []
    return [" ".join(cell.split()) for cell in max(reversed(rows), key=merit, default=[])]


def _two_levels(
    fields: list[str], above: list[list[str]]
) -> tuple[list[str], list[str], dict[int, str]]:
    """Give each column's field, its distinct name, and any ticker that stands with the field.

    The tickers are in another row of headings, or in a pair with the field, as pandas writes them.
    """
    if any(pairs := [_PAIR.fullmatch(field) for field in fields]):
        levels = [[p[n] if p else f for p, f in zip(pairs, fields, strict=True)] for n in (1, 2)]
        levels.sort(key=lambda level: sum(role_of(cell) <= Role.RETURN for cell in level))
        plain = [field or ticker for ticker, field in zip(*levels, strict=True)]
        return plain, numbered(fields), dict(enumerate(levels[0]))
    repeated = {field for field, n in Counter(fields).items() if field and n > 1}
    for cells in above:
        names = [
            f"{field} {cell}".strip() if field in repeated else field
            for field, cell in zip(fields, cells, strict=False)
        ]
        if len(set(names)) == len(fields) and (repeated or role_of(cells[0]) == Role.TICKER):
            return fields, numbered(names), dict(enumerate(cells))
    return fields, numbered(fields), {}


def numbered(names: list[str]) -> list[str]:
    """Add the column's position to each name that is empty or repeated."""
    counts = Counter(names)
    return [
        name if name and counts[name] == 1 else f"{name} column {i}".strip()
        for i, name in enumerate(names, 1)
    ]


def _bar_headings(sample: list[list[str]], types: list[str]) -> list[str]:
    """Name open, high, low and close in a file without headings, if four columns behave so."""
    fields = [""] * len(types)
    for i in range(1, min(len(types) - 3, 5)):
        if types[i : i + 4] != ["number"] * 4:
            continue
        mark = "." if any("." in cell for cell in sample[i]) else ","
        bars = [[to_number(c, mark) for c in row] for row in zip(*sample[i : i + 4], strict=False)]
        inside = sum(bar[1] == max(bar) and 0 < bar[2] == min(bar) for bar in bars)
        # Four assets whose levels happen to be so ordered would never touch or cross.
        crosses = len({bar[0] < bar[3] for bar in bars}) == 2
        if inside >= 0.95 * len(bars) and crosses:
            fields[i : i + 4] = ["Open", "High", "Low", "Close"]
            break
    return fields
