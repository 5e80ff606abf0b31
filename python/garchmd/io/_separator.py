"""Splitting text into rows, and finding the separator that does it best."""

import contextlib
import csv
import itertools
import re
from collections.abc import Iterable, Iterator

from garchmd.base import FileError
from garchmd.io._dates import is_date, is_time, numeric_style
from garchmd.io._numbers import is_number
from garchmd.io._options import Options, cure, quote
from garchmd.io._rows import HEAD_ROWS, Batch, batch_size, tidy

ONE_COLUMN = "\x1f"
_CANDIDATES = ("\t", ";", "|", ",", ONE_COLUMN, " ")  # a tie goes to the earlier
_MONTH = r"(?:jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
_SPACED_DATE = re.compile(rf"\b(?:\d\d?\.? {_MONTH}|{_MONTH} \d\d?,?) \d{{4}}(?!\S)", re.IGNORECASE)
# After a quotation mark that is never closed, one cell holds the rows below it.
_SWALLOWED_ROWS = re.compile(r"\n\W?\d.*\n\W?\d|\n\d.*\n$")
_QUOTED_LINE = re.compile(r'"((?:[^"]|"")*+)"\s*')


def split_text(text: Iterator[str], options: Options) -> tuple[Iterator[Batch], str]:
    """Give the rows of a text, and their separator."""
    head = list(itertools.islice(text, HEAD_ROWS))
    if _is_wrapped(head):
        head, text = list(map(_unwrap, head)), map(_unwrap, text)
    separator = _find_separator(head, options)
    return _split(itertools.chain(head, text), separator), separator


def _is_wrapped(head: list[str]) -> bool:
    """Tell whether whole rows are quoted, as when a spreadsheet took each for one cell."""
    rows = [match[1] for line in head if (match := _QUOTED_LINE.fullmatch(line))]
    wrapped = [row for row in rows if re.search(r"[,;\t]", row) and not is_number(row)]
    return 2 * len(wrapped) > sum(bool(line.strip()) for line in head)


def _unwrap(line: str) -> str:
    """Take the quotes off a whole row."""
    match = _QUOTED_LINE.fullmatch(line)
    return match[1].replace('""', '"') + "\n" if match else line


def _split(text: Iterable[str], separator: str) -> Iterator[Batch]:
    """Yield the rows with the numbers of the lines on which they start."""
    if separator == " ":
        text = map(_bind_dates, text)
    reader = csv.reader(text, delimiter=separator, skipinitialspace=True)
    size, line = HEAD_ROWS, 1
    with contextlib.suppress(csv.Error):
        while True:
            lines, rows = [], []
            for cells in itertools.islice(reader, size):
                if reader.line_num > line and _SWALLOWED_ROWS.search(cells[-1]):
                    raise csv.Error
                lines.append(line)
                rows.append(cells)
                line = reader.line_num + 1
            if not rows:
                return
            yield lines, rows
            size = batch_size(max(map(len, rows)))
    raise FileError(
        f"line {line}: a quotation mark is never closed, or a cell is far too long; correct it",
        "bad_row",
    )


def _bind_dates(line: str) -> str:
    """Keep "4 Jan 2021" in one cell of a line that is split at spaces."""
    line = " ".join(line.split())
    if line.upper() == line.lower():  # no letters, so no month
        return line
    return _SPACED_DATE.sub(lambda date: date[0].replace(" ", "\u00a0"), line)


def _find_separator(head: list[str], options: Options) -> str:
    """Choose the separator under which most digits land in numbers and dates."""
    if options.separator:
        return options.separator
    if head and (declared := re.fullmatch(r'\W*?sep=([^"\n])\W*', head[0], re.IGNORECASE)):
        return declared[1]
    sample = [line for line in head if re.search(r"\d", line)]
    sample = sample[:: len(sample) // 100 + 1]
    counts = {s: sum(s in line.strip(" ") for line in sample) for s in _CANDIDATES}
    usable = [s for s in _CANDIDATES if s == ONE_COLUMN or 2 * counts[s] > len(sample)]
    scores = {separator: _score(sample, separator) for separator in usable}
    # Nearly the best is a tie: a title or a slip should not outvote the table.
    tied = [s for s in usable if scores[s] >= 0.9 * max(scores.values())]
    if tied[0] == "," and ONE_COLUMN in tied and scores[","]:
        return _comma_or_one_column(head, options)
    return tied[0]


def _cells(line: str, separator: str) -> list[str]:
    try:
        return [tidy(cell) for _, rows in _split([line], separator) for cell in rows[0][:50]]
    except FileError:
        return []


def _score(lines: list[str], separator: str) -> int:
    """Count the digits that land in numbers, dates and times under a separator."""
    cells = (cell for line in lines for cell in _cells(line, separator)[:20])
    return sum(
        sum(map(str.isdigit, cell))
        for cell in cells
        if is_number(cell) or is_date(cell) or is_time(cell)
    )


def _comma_or_one_column(head: list[str], options: Options) -> str:
    """Decide whether 12,345 is one number or two."""
    lines = [(n, line.strip()) for n, line in enumerate(head, 1) if line.strip()]
    data = [(n, line) for n, line in lines if is_number(line) and "," in line]
    if not data or data[0][1].startswith('"'):
        return ","
    above = [line for n, line in lines if n < data[0][0] and not is_number(line)]
    if above and len(_cells(above[-1], ",")) > 1:
        return ","
    first = [line.partition(",")[0] for _, line in data]
    counts = any(first == [str(n + start) for n in range(len(first))] for start in (0, 1))
    if (counts and len(first) > 2 and not above) or numeric_style(first, named=False):
        return ","
    if above or options.decimal or any(re.search(r"^-0,|,0\d", line) for _, line in data):
        return ONE_COLUMN
    raise FileError(
        f"line {data[0][0]}: {quote(data[0][1])} may be one number or two columns; pass "
        f"{cure('decimal', 'comma')} or {cure('decimal', 'point')} for one number, "
        f"or {cure('separator', 'comma')} for two",
        "ambiguous_separator",
    )
