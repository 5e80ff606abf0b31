"""From a column of text to dates, with the day-month order decided by the whole column."""

import datetime
import functools
import itertools
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from garchmd.base import FileError
from garchmd.io._options import DATE_ORDERS, cure, quote
from garchmd.io._rows import Cells, Lines, encode, shapes_of, tidy
from garchmd.io._vocabulary import VOCABULARY, fold

Dates = NDArray[np.datetime64]
Ticks = NDArray[np.int64]

_DAY = 86_400_000_000  # everything is counted in microseconds
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_EXCEL_EPOCH = 25569  # a spreadsheet's number for 1970-01-01
_DAYS_TO_1904 = 1462  # how much smaller that number is in a workbook that counts from 1904
_MONTHS = VOCABULARY["months"].values()
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+|^[a-z]+(?:tag|woch),\s*")
_FILLER = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b|\bde\b|[年月日년월일]|\u0433\.?$")
_CLOCK = re.compile(
    r"(?:[TtD_]|,?\s+(?:at |- )?|^|(?<=\d{4})[-:]|(?<=[A-Za-z]{3}\d\d):|(?<=-\d\d-\d\d)[-:])"
    r"(?=\d\d?[:h]\d\d)|(?<=\d\d)[-T _](?=\d{6}(?:\.\d+|\d{3})?Z?$|\d\d\.\d\d\.\d\d(?!\d))"
)
_TIME = re.compile(
    r"(\d\d?)[:.h]?(\d\d)(?:[:.]?(\d\d)(?:[.,:]?(\d+))?)?\s*(?:([ap])\.?m\.?)?"
    r"\s*(?:[a-z]{1,4})?\s*(?:([-+])(\d\d?):?(\d\d)?)?"
    r"(?:\s+[a-z]{3,4}|\s+[a-z]+(?:/[-a-z_]+)+|\s*\[[-\w/+]+\]|\s*\([a-z/ ]+\))?",
    re.IGNORECASE,
)
# A period is dated by its start.
_PERIOD = re.compile(
    r"(.{8,}:\d\d\S*) (?:[-\u2013]|to) .*\d:\d\d.*|(\d{4}-\d\d-\d\d\S*)/\d{4}-.*"
    r"|(\S{8,10}) (?:[-\u2013]|to) \d+[-./]\d+[-./]\d+"
)
_ISO_SHAPE = re.compile(rb"1111-11-11(?:[T ]11:11(?::11(?:\.1{1,9})?)?)?")
_YEAR_LAST = re.compile(r"([0-3]?\d)([0-3]\d)((?:19|20)\d\d)")
_CTIME = re.compile(r"(.*[a-z] +\d\d?) (\d\d:\d\d:\d\d(?: [A-Z]{3,4})?) (\d{4})")
_ZONED_DAY = re.compile(r"(\d{4}-\d\d-\d\d)(?:Z|[-+]\d\d:\d\d)")
# 199001, or 1990.01, in which form October is 1990.1
_MONTH_NUMBER = re.compile(r"((?:1[89]|20)\d\d)(?:[.,]?(0[1-9]|1[0-2])(?:\.0)?|[.,]1)")
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?")
_TIMESTAMP = re.compile(r"-?\d{1,19}(?:\.\d+)?")
_COMPACT = re.compile(r"(1[6-9]\d\d|2[01]\d\d)(?:(\d\d)(?:(\d\d)(\d{4}|\d{6})?)?)?(?:\.0)?")


def is_time(cell: str) -> bool:
    """Tell whether a cell is a time of day."""
    return ":" in cell and _time(cell) is not None


def is_date(cell: str) -> bool:
    """Tell whether a cell is a date written with punctuation or a month's name."""
    day, time = _split(cell)
    if not time and re.fullmatch(r"\d*[.,]?\d*", _bare(day)):
        return False
    return _time(time) is not None and any(_day(day, order) is not None for order in DATE_ORDERS)


def numeric_style(cells: list[str], named: bool) -> str | None:
    """Find how bare numbers could be dates. Short ones count only under a date's heading."""
    cells = list(map(_bare, cells))

    def most(pattern: str) -> bool:
        return sum(bool(re.fullmatch(pattern, cell)) for cell in cells) > 0.7 * len(cells)

    month = r"(1[6-9]|2[01])\d\d(0[1-9]|1[0-2])"
    if most(month + r"([0-2]\d|3[01])(\d{4}|\d{6})?(\.0)?") or _is_monthly(cells):
        return "text"
    if named and most(rf"{month}|(1[6-9]|20)\d\d|{_YEAR_LAST.pattern}"):
        return "text"
    if most(r"-?\d{8,19}(\.\d+)?" if named else r"(9|1\d)\d{8}(\d{3}){0,3}(\.\d+)?"):
        return "epoch"
    if named and most(_SERIAL.pattern):
        return "serial"
    return "text" if named and most(r"\d\d(0[1-9]|1[0-2])([0-2]\d|3[01])") else None


def _is_monthly(cells: list[str]) -> bool:
    """Tell whether numbers such as 199001 or 1990.01 run month by month, or by quarters."""
    if not all(map(_MONTH_NUMBER.fullmatch, cells)):
        return False
    days = np.array([_day(cell, "ymd") for cell in dict.fromkeys(cells)], float)
    steps = np.rint(np.abs(np.diff(days)) / 30.4)
    return len(steps) > 4 and bool(max(np.mean(steps == 1), np.mean(steps == 3)) > 0.9)


def is_serial(cells: list[str]) -> bool:
    """Tell whether numbers without a date's heading run like a spreadsheet's day numbers."""
    if len(cells) < 5 or not all(cell.isdecimal() and len(cell) == 5 for cell in cells):
        return False
    days = np.array([int(cell) for cell in cells]) - _EXCEL_EPOCH
    steps = np.diff(days) * np.sign(days[-1] - days[0])
    latest = datetime.date.today().toordinal() - _EPOCH + 366
    return bool(days.max() <= latest and (steps > 0).mean() > 0.95 and np.median(steps) <= 31)


def parse_dates(
    cells: Cells, lines: Lines, style: str, order: str | None, from_1904: bool
) -> tuple[Dates, Ticks]:
    """Parse a column, in the coarsest of days, seconds and microseconds that loses nothing.

    Times are those of the local clock, and each comes with its offset from UTC in microseconds.
    Where the clock is set back among the rows, and so repeats itself, they are in UTC.
    """
    offsets = np.zeros(len(lines), np.int64)
    if cells.times:
        ticks, offsets = cells.times
    elif style != "text":
        ticks = _counted(cells, lines, style, from_1904)
    elif order in (None, "ymd") and (iso := _iso(cells)) is not None:
        ticks = iso
    else:
        ticks, offsets = _written(cells, lines, order)
    if offsets.any() and (ticks % _DAY).any():  # Local midnights are days, whatever their zones.
        utc = ticks - offsets
        rising = np.argsort(utc, kind="stable")
        if (np.sign(np.diff(ticks[rising])) != np.sign(np.diff(utc[rising]))).any():
            ticks, offsets = utc, np.zeros_like(offsets)
    unit = "D" if not (ticks % _DAY).any() else "us" if (ticks % 1_000_000).any() else "s"
    return ticks.view("datetime64[us]").astype(f"datetime64[{unit}]"), offsets


def _bare(cell: str) -> str:
    """Undo the number format that a spreadsheet may have put on 20210104 or 202101."""
    cell = unicodedata.normalize("NFKC", cell)
    if re.fullmatch(r"(\d\d[,.' ])?\d{3}[,.' ]\d{3}", cell):
        return cell.replace(cell[-4], "")
    if power := re.fullmatch(r"(\d)[.,](\d{6,7})0*[eE]\+?0?7", cell):
        return power[1] + power[2].ljust(7, "0")
    return cell


def _not_a_date(cells: Cells, lines: Lines, row: int, detail: str = "") -> FileError:
    advice = "correct it"
    # One slip is no reason to give up the dates, and with them the direction of time.
    if not row and not detail and not any(map(is_date, itertools.islice(cells, 20))):
        advice = (
            "write the dates like 2021-12-31 or, only if the oldest row is first, "
            f"pass {cure('date_column', 'none')}"
        )
    return FileError(
        f"line {lines[row]}: {quote(cells[row])} is not a date{detail}; {advice}", "bad_date"
    )


def _iso(cells: Cells) -> Ticks | None:
    """Parse plain ISO dates quickly, to microseconds since 1970; None if any has another form."""
    blocks = []
    for block in cells.blocks:
        block = (block + "\n").replace("+00:00\n", "\n").replace("Z\n", "\n")[:-1]
        if not all(map(_ISO_SHAPE.fullmatch, set(shapes_of(block)))):
            return None
        try:
            blocks.append(np.array(block.split("\n"), "datetime64[us]"))
        except ValueError:
            return None
    return np.concatenate(blocks).view(np.int64)


def _counted(cells: Cells, lines: Lines, style: str, from_1904: bool) -> Ticks:
    """Parse Unix times or a spreadsheet's day numbers, to microseconds since 1970."""
    pattern = _TIMESTAMP if style == "epoch" else _SERIAL
    shapes = {shape.decode() for block in cells.blocks for shape in set(shapes_of(block))}
    if not all(pattern.fullmatch(tidy(shape)) for shape in shapes):
        row = next(i for i, cell in enumerate(cells) if not pattern.fullmatch(tidy(cell)))
        raise _not_a_date(cells, lines, row)
    is_plain = all(map(_TIMESTAMP.fullmatch, shapes))
    texts = cells if is_plain else (tidy(cell).replace(",", ".") for cell in cells)
    x = np.fromiter(map(float, texts), float)
    if style == "serial":
        days = x - _EXCEL_EPOCH + (_DAYS_TO_1904 if from_1904 else 0)
        return np.asarray(np.rint(days * 86_400), np.int64) * 1_000_000
    # The unit is found row by row, for exchanges have changed theirs in mid-history. Rows near
    # 1970 are small in any unit, so in a file that reaches it the lower quartile sets a floor.
    size = np.maximum(np.abs(x), np.quantile(np.abs(x), 0.25) if x.min() <= 0 else 0)
    scale = np.array([1e6, 1e3, 1.0, 1e-3])[np.searchsorted([1e10, 1e13, 1e16], size)]
    return np.asarray(np.rint(x * scale), np.int64)


def _written(cells: Cells, lines: Lines, order: str | None) -> tuple[Ticks, Ticks]:
    """Parse dates written in any form, to microseconds since 1970 and offsets from UTC."""
    # Days and times repeat in intraday files, so each distinct one is parsed once.
    parts = Cells(), Cells()
    for block in cells.blocks:
        for part, texts in zip(parts, _split_block(block), strict=True):
            part.extend(texts)
    (distinct, index), (times, time_index) = map(encode, parts)
    clocks = list(map(_time, times))
    if None in clocks:
        raise _not_a_date(cells, lines, int((time_index == clocks.index(None)).argmax()))
    within, offsets = np.array(clocks)[time_index].T

    orders = [order] if order else DATE_ORDERS
    days = {o: np.array([_day(day, o) for day in distinct], float) for o in orders}
    failures = {o: np.isnan(counts).sum() for o, counts in days.items()}
    best = min(failures, key=failures.__getitem__)
    if failures[best]:
        row = int(np.isnan(days[best])[index].argmax())
        detail = f" in the order {best}" if is_date(tidy(cells[row])) else ""
        raise _not_a_date(cells, lines, row, detail)
    rivals = [o for o in orders if not failures[o]]
    # A wrong order that happens to give valid dates jumps back and forth far more often.
    turns = {o: _turns(days[o]) for o in rivals}
    best, *others = [o for o in rivals if turns[o] <= 3 * min(turns.values())]
    for other in others:
        if (differ := (days[best] != days[other])[index]).any():
            row = int(differ.argmax())
            one, two = (np.datetime64(int(days[o][index[row]]), "D") for o in (best, other))
            raise FileError(
                f"line {lines[row]}: {quote(cells[row])} may be {one} or {two}, and no other "
                f"date shows which; pass {cure('date_order', best)} or {cure('date_order', other)}",
                "ambiguous_date_order",
            )
    return days[best].astype(np.int64)[index] * _DAY + within, offsets


def _turns(days: NDArray[np.float64]) -> int:
    """Count the steps that go against the general direction of the days."""
    steps = np.diff(days)
    return int(min((steps > 0).sum(), (steps < 0).sum()))


def _split_block(block: str) -> Iterable[Sequence[str]]:
    """Give the days and the times of a block. Cells of one shape split at the same places."""
    cells, shapes = block.split("\n"), shapes_of(block)
    cuts = {shape: _cuts(shape.decode()) for shape in set(shapes)}
    if not all(cuts.values()):
        return zip(*map(_split, cells), strict=True)
    rows = list(zip(cells, map(cuts.__getitem__, shapes), strict=True))
    return [cell[cut[0]] for cell, cut in rows], [cell[cut[1]] for cell, cut in rows]


@functools.lru_cache(maxsize=1 << 10)
def _cuts(shape: str) -> tuple[slice, ...]:
    """Give the slices that hold the day and the time in cells of one shape; none if unclear."""
    day, time = _split(shape)
    start = shape.find(day)
    clock = shape.find(time, start + len(day))
    if min(start, clock) < 0:
        return ()
    return slice(start, start + len(day)), slice(clock, clock + len(time))


def _split(cell: str) -> tuple[str, str]:
    """Split a cell into the text of its day and that of its time, which may be empty."""
    cell = tidy(cell)
    if len(cell) > 80:
        return cell, ""
    if match := _PERIOD.fullmatch(cell):
        cell = match[1] or match[2] or match[3]
    if match := _ZONED_DAY.fullmatch(cell):
        return match[1], ""
    if match := _CTIME.fullmatch(cell):
        return f"{match[1]} {match[3]}", match[2]
    if match := _CLOCK.search(cell):
        return cell[: match.start()], cell[match.end() :]
    if len(cell) in (12, 14) and cell.isdecimal():
        return cell[:8], cell[8:]
    return cell, ""


def _time(text: str) -> tuple[int, int] | None:
    """Give the time of day and the offset from UTC, in microseconds; None if it is no time."""
    if not text:
        return 0, 0
    if not (match := _TIME.fullmatch(text) if len(text) < 70 else None):
        return None
    hour, minute, second = (int(part or 0) for part in match.group(1, 2, 3))
    if hour > (12 if match[5] else 24) or minute > 59 or second > 60:
        return None
    if match[5]:
        hour = hour % 12 + 12 * (match[5].lower() == "p")
    fraction = int((match[4] or "").ljust(6, "0")[:6])
    offset = (int(match[7] or 0) * 60 + int(match[8] or 0)) * (-1 if match[6] == "-" else 1)
    return ((hour * 60 + minute) * 60 + second) * 1_000_000 + fraction, offset * 60_000_000


def _day(text: str, order: str) -> int | None:
    """Count days since 1970. `order` applies only where the text leaves it open."""
    if not (fields := _fields(text, order) if len(text) <= 80 else None):
        return None
    year, month, day = map(int, fields)
    if len(fields[0]) == 2:
        year += 2000 if 2000 + year <= datetime.date.today().year + 1 else 1900
    elif len(fields[0]) != 4 or not 1000 <= year <= 2999:
        return None
    try:
        return datetime.date(year, month, day).toordinal() - _EPOCH
    except (ValueError, OverflowError):
        return None


def _fields(text: str, order: str) -> tuple[str, str, str] | None:
    """Pick out the year, month and day."""
    text = _bare(text)
    if month_number := _MONTH_NUMBER.fullmatch(text):
        return month_number[1], (month_number[2] or "10"), "1"
    if re.fullmatch(r"(?!(1[89]|20)\d\d(0\d|1[0-2]))\d{6}", text):
        text = f"{text[:2]}-{text[2:4]}-{text[4:]}"
    elif year_last := _YEAR_LAST.fullmatch(text):
        text = "-".join(year_last.groups())
    elif compact := _COMPACT.fullmatch(text):
        return compact[1], compact[2] or "1", compact[3] or "1"
    text = _FILLER.sub(" ", _WEEKDAY.sub("", fold(text))).strip()
    if period := re.fullmatch(r"(\d{4})[- ]?(?:q([1-4])|m(\d\d?))", text):
        return period[1], period[3] or str(3 * int(period[2]) - 2), "1"
    if quarter := re.fullmatch(r"q([1-4])[- /]?(\d{4})", text):
        return quarter[2], str(3 * int(quarter[1]) - 2), "1"
    if week := re.fullmatch(r"(\d{4})[- ]?w(\d\d?)(?:-?([1-7]))?", text):
        try:
            date = datetime.date.fromisocalendar(int(week[1]), int(week[2]), int(week[3] or 1))
        except ValueError:
            return None
        return str(date.year), str(date.month), str(date.day)
    if not re.fullmatch(r"[a-z0-9][-a-z\u0430-\u044f0-9/., ]*", text):
        return None
    numbers, words = re.findall(r"\d+", text), re.findall(r"[^\W\d]+", text)
    if words:
        month = month_of(words[0]) if len(words) == 1 else None
        if not month or len(numbers) not in (1, 2):
            return None
        if len(numbers) == 1:
            return numbers[0], month, "1"
        year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
        return year, month, day
    if len(numbers) == 2 and re.fullmatch(r"\d{4}[-/]\d\d?|\d\d?[-/]\d{4}", text):
        return max(numbers, key=len), min(numbers, key=len), "1"
    if len(numbers) != 3 or "," in text:
        return None
    order = "ymd" if len(numbers[0]) == 4 else order
    return numbers[order.index("y")], numbers[order.index("m")], numbers[order.index("d")]


@functools.lru_cache(maxsize=256)
def month_of(word: str) -> str | None:
    """Give the number of the month whose name starts with a lower-case word."""
    months = [n for n, names in enumerate(_MONTHS, 1) if f" {word}" in f" {names}"]
    return str(months[0]) if len(word) >= 3 and len(months) == 1 else None
