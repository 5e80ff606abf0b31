"""From a column of text to dates, with the day-month order decided by the whole column."""

import contextlib
import datetime
import functools
import re
import unicodedata
from array import array

import numpy as np
from numpy.typing import NDArray

from garchmd.io._cells import Cells, Lines, tidy
from garchmd.io._options import DATE_ORDERS, FileError, cure, quote

Dates = NDArray[np.datetime64]

_DAY = 86_400_000_000  # everything is counted in microseconds
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_EXCEL_EPOCH = 25569
_MONTHS = (
    "january januar janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+|^[a-z]+(?:tag|woch),\s*")
_FILLER = re.compile(r"(?<=\d)(?:st|nd|rd|th)\b|\bde\b|[年月日]")
_CLOCK = re.compile(r"(?:[Tt_]|,?\s+|^)(?=\d\d?:\d\d)|[T ](?=\d{6}Z?$)")
_TIME = re.compile(
    r"(\d\d?):?(\d\d)(?::?(\d\d)(?:[.,:](\d+))?)?\s*(?:([ap])\.?m\.?)?"
    r"\s*(?:[a-z]{1,4})?\s*(?:([-+])(\d\d?):?(\d\d)?)?(?:\s+[a-z]{3,4})?",
    re.IGNORECASE,
)
_ISO_BLOCK = re.compile(r"(?:\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)?(?:\n|$))++")
_YEAR_LAST = re.compile(r"([0-3]?\d)([0-3]\d)((?:19|20)\d\d)")
_CTIME = re.compile(r"(.*[a-z] +\d\d?) (\d\d:\d\d:\d\d(?: [A-Z]{3,4})?) (\d{4})")
_ZONED_DAY = re.compile(r"(\d{4}-\d\d-\d\d)(?:Z|[-+]\d\d:\d\d)")
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?")
_TIMESTAMP = re.compile(r"-?\d{1,19}(?:\.\d+)?")
_COMPACT = re.compile(r"(1[6-9]\d\d|2[01]\d\d)(?:(\d\d)(?:(\d\d)(\d{4}|\d{6})?)?)?(?:\.0)?")


def is_time(cell: str) -> bool:
    """Tell whether a cell is a time of day."""
    return ":" in cell and _time(cell) is not None


def is_date(cell: str) -> bool:
    """Tell whether a cell is a date written with punctuation or a month's name."""
    day, time = _split(cell)
    if not time and re.fullmatch(r"\d*\.?\d*", _bare(day)):
        return False
    return _time(time) is not None and any(_day(day, order) is not None for order in DATE_ORDERS)


def numeric_style(cells: list[str], named: bool) -> str | None:
    """Find how bare numbers could be dates. Short ones count only under a date's heading."""
    cells = list(map(_bare, cells))

    def most(pattern: str) -> bool:
        return sum(bool(re.fullmatch(pattern, cell)) for cell in cells) > 0.7 * len(cells)

    month = r"(1[6-9]|2[01])\d\d(0[1-9]|1[0-2])"
    if most(month + r"([0-2]\d|3[01])(\d{4}|\d{6})?(\.0)?") or (
        named and most(rf"{month}|(1[6-9]|20)\d\d|{_YEAR_LAST.pattern}")
    ):
        return "text"
    if most(r"-?\d{8,19}(\.\d+)?" if named else r"(9|1\d)\d{8}(\d{3}){0,3}(\.\d+)?"):
        return "epoch"
    if named and most(_SERIAL.pattern):
        return "serial"
    return "text" if named and most(r"\d\d(0[1-9]|1[0-2])([0-2]\d|3[01])") else None


def is_serial(cells: list[str]) -> bool:
    """Tell whether numbers without a date's heading run like a spreadsheet's day numbers."""
    if len(cells) < 5 or not all(cell.isdecimal() and len(cell) == 5 for cell in cells):
        return False
    days = np.array([int(cell) for cell in cells]) - _EXCEL_EPOCH
    steps = np.diff(days) * np.sign(days[-1] - days[0])
    latest = datetime.date.today().toordinal() - _EPOCH + 366
    return bool(days.max() <= latest and (steps > 0).mean() > 0.95 and np.median(steps) <= 31)


def parse_dates(cells: Cells, lines: Lines, style: str, order: str | None) -> Dates:
    """Parse a column, in the coarsest of days, seconds and microseconds that loses nothing."""
    if style == "text":
        ticks = _iso(cells) if order in (None, "ymd") else None
        if ticks is None:
            ticks = _written(cells, lines, order)
    else:
        ticks = _counted(cells, lines, style)
    unit = "D" if not (ticks % _DAY).any() else "us" if (ticks % 1_000_000).any() else "s"
    return ticks.view("datetime64[us]").astype(f"datetime64[{unit}]")


def _bare(cell: str) -> str:
    """Undo the number format that a spreadsheet may have put on 20210104."""
    cell = unicodedata.normalize("NFKC", cell)
    if re.fullmatch(r"\d\d([,.' ])\d{3}\1\d{3}", cell):
        return cell.replace(cell[2], "")
    if power := re.fullmatch(r"(\d)[.,](\d{6,7})0*[eE]\+?0?7", cell):
        return power[1] + power[2].ljust(7, "0")
    return cell


def _not_a_date(cells: Cells, lines: Lines, row: int, detail: str = "") -> FileError:
    return FileError(
        f"line {lines[row]}: {quote(cells[row])} is not a date{detail}; correct it, "
        f"or pass {cure('date_column', 'none')} to take the rows in the file's order"
    )


def _iso(cells: Cells) -> NDArray[np.int64] | None:
    if all(block.isascii() and _ISO_BLOCK.fullmatch(block) for block in cells.blocks):
        with contextlib.suppress(ValueError):
            blocks = [np.array(block.split("\n"), "datetime64[us]") for block in cells.blocks]
            if not any(np.isnat(block).any() for block in blocks):
                ticks: NDArray[np.int64] = np.concatenate(blocks).view(np.int64)
                return ticks
    return None


def _counted(cells: Cells, lines: Lines, style: str) -> NDArray[np.int64]:
    pattern = _SERIAL if style == "serial" else _TIMESTAMP
    counts = array("d")
    for row, cell in enumerate(cells):
        if not pattern.fullmatch(cell) and not pattern.fullmatch(cell := tidy(cell)):
            raise _not_a_date(cells, lines, row)
        counts.append(float(cell.replace(",", ".")))
    x = np.asarray(counts)
    if style == "serial":
        seconds: NDArray[np.int64] = np.rint((x - _EXCEL_EPOCH) * 86_400).astype(np.int64)
        return seconds * 1_000_000
    # The unit is found row by row, for exchanges have changed theirs in mid-history. Rows near
    # 1970 are small in any unit, so in a file that reaches it the lower quartile sets a floor.
    size = np.maximum(np.abs(x), np.quantile(np.abs(x), 0.25) if x.min() <= 0 else 0)
    scale = np.array([1e6, 1e3, 1.0, 1e-3])[np.searchsorted([1e10, 1e13, 1e16], size)]
    ticks: NDArray[np.int64] = np.rint(x * scale).astype(np.int64)
    return ticks


def _written(cells: Cells, lines: Lines, order: str | None) -> NDArray[np.int64]:
    # Days repeat in intraday files, so each distinct one is parsed once for each order.
    distinct: dict[str, int] = {}
    codes, clocks, offsets = array("q"), array("q"), array("q")
    for row, cell in enumerate(cells):
        day, time = _split(cell)
        if (clock := _time(time)) is None:
            raise _not_a_date(cells, lines, row)
        codes.append(distinct.setdefault(day, len(distinct)))
        clocks.append(clock[0])
        offsets.append(clock[1])
    index, within = np.asarray(codes), np.asarray(clocks)
    if within.any():  # Local midnights are trading days, which UTC could move to the day before.
        within = within - np.asarray(offsets)

    orders = [order] if order else DATE_ORDERS
    days = {o: np.array([_day(day, o) for day in distinct], float) for o in orders}
    failures = {o: np.isnan(found).sum() for o, found in days.items()}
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
                f"date shows which; pass {cure('date_order', best)} or {cure('date_order', other)}"
            )
    ticks: NDArray[np.int64] = days[best].astype(np.int64)[index] * _DAY + within
    return ticks


def _turns(days: NDArray[np.float64]) -> int:
    steps = np.diff(days)
    return int(min((steps > 0).sum(), (steps < 0).sum()))


def _split(cell: str) -> tuple[str, str]:
    cell = tidy(cell)
    if len(cell) > 80:
        return cell, ""
    if match := _ZONED_DAY.fullmatch(cell):
        return match[1], ""
    if match := _CTIME.fullmatch(cell):
        return f"{match[1]} {match[3]}", match[2]
    if match := _CLOCK.search(cell):
        return cell[: match.start()], cell[match.end() :]
    if len(cell) in (12, 14) and cell.isdecimal():
        return cell[:8], cell[8:]
    return cell, ""


@functools.lru_cache(maxsize=1 << 11)
def _time(text: str) -> tuple[int, int] | None:
    """Give the time of day and the zone's offset."""
    if not text:
        return 0, 0
    if not (match := _TIME.fullmatch(text) if len(text) < 50 else None):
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
    if re.fullmatch(r"(?!(1[89]|20)\d\d(0\d|1[0-2]))\d{6}", text):
        text = f"{text[:2]}-{text[2:4]}-{text[4:]}"
    elif year_last := _YEAR_LAST.fullmatch(text):
        text = "-".join(year_last.groups())
    elif compact := _COMPACT.fullmatch(text):
        return compact[1], compact[2] or "1", compact[3] or "1"
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    text = _FILLER.sub(" ", _WEEKDAY.sub("", text.lower())).strip()
    if period := re.fullmatch(r"(\d{4})[- ]?(?:q([1-4])|m(\d\d?))", text):
        return period[1], period[3] or str(3 * int(period[2]) - 2), "1"
    if not re.fullmatch(r"[a-z0-9][-a-z0-9/., ]*", text):
        return None
    numbers, words = re.findall(r"\d+", text), re.findall(r"[a-z]+", text)
    if words:
        month = _month(words[0]) if len(words) == 1 else None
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
def _month(word: str) -> str | None:
    found = [n for n, names in enumerate(_MONTHS, 1) if f" {word}" in f" {names}"]
    return str(found[0]) if len(word) >= 3 and len(found) == 1 else None
