"""From a column of text to numbers, with the decimal mark decided by the whole column."""

import contextlib
import functools
import math
import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from garchmd.base import FileError
from garchmd.io._options import cure, quote
from garchmd.io._rows import Cells, Lines, is_missing, shapes_of, tidy

_CURRENCY = (
    r"(?:[A-Z]{0,2}\$|[¢£¤¥\u20a0-\u20bf]|kr\.?|Fr\.|Rs\.?|zł|Kč|円|元|"
    r"USDT?|EUR|GB[PpX]|JPY|CHF|CAD|AUD|NZD|CNY|HKD|SGD|INR|KRW|[SN][EO]K|DKK|PLN|BRL|MXN|ZAR)"
)
_DRESSED = re.compile(
    rf"([-+]?)\s*{_CURRENCY}?\s*([-+]?)([\d.,](?:[\d.,'\s]*[\d.,])?(?:[eE][-+]?\d+)?)"
    rf"(-?)\s*(?:%|{_CURRENCY})?"
)
_LOOKALIKES = str.maketrans("\u2212\u2013\u2019\u00a0\u202f\u2009", "--'   ")
_LOOKALIKES |= {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # full-width forms
_PLAIN_BLOCK = re.compile(r"[-+0-9.eE \n]*")
# Groups are of three digits, or of two and then three as in India.
_GRAMMAR = {
    mark: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}([{group}' ])(?:(?:\d{{3}}\1)*|(?:\d\d\1)*)\d{{3}})"
        rf"(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, group in (".,", ",.")
}
_LEADING_ZERO = re.compile(r"0(?<![\d.,]0)")
_COMMA_TO_POINT = bytes.maketrans(b",", b".")
_DRESS = {mark: bytes(set(range(256)) - set(f"0123456789-\n{mark}".encode())) for mark in ".,"}


@dataclass(frozen=True)
class Numbers:
    """A parsed column.

    `values` is NaN where missing and infinite where the text is not a number. `doubt` is an
    error to raise if the scale matters: every value might be a thousand times larger.
    """

    values: NDArray[np.float64]
    percent: bool
    doubt: str | None = None


def to_number(cell: str, mark: str) -> float:
    """Read one cell with the given decimal mark: NaN if missing, infinity if malformed."""
    cell = tidy(cell)
    if is_missing(cell):
        return math.nan
    cell = cell.translate(_LOOKALIKES)
    if cell[0] == "(" and cell[-1] == ")":
        cell = "-" + cell[1:-1]
    match = _DRESSED.fullmatch(cell) if len(cell) < 100 else None
    if not match:
        return math.inf
    sign, digits = match[1] + match[2] + match[4], match[3]
    if not (parts := _GRAMMAR[mark].fullmatch(digits)):
        return math.inf
    if parts[1]:
        digits = digits.replace(parts[1], "")
    try:
        return float(sign + digits.replace(",", "."))
    except ValueError:
        return math.inf


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number under either decimal mark."""
    return math.isfinite(to_number(cell, ".")) or math.isfinite(to_number(cell, ","))


def telling_mark(cells: list[str]) -> str | None:
    """Find the decimal mark that all the unambiguous cells use, if there is one."""
    marks = set()
    for cell in cells:
        valid = [mark for mark in ".," if math.isfinite(to_number(cell, mark))]
        if len(valid) == 1:
            marks.add(valid[0])
    return marks.pop() if len(marks) == 1 else None


def parse_numbers(cells: Cells, lines: Lines, decimal: str | None, hint: str | None) -> Numbers:
    """Parse a column. `hint` is the mark that the rest of the file suggests."""
    if cells.numbers is not None:
        return Numbers(cells.numbers, False)
    percent = any("%" in block for block in cells.blocks)
    if decimal:
        return Numbers(_parse(cells, decimal), percent)
    has_comma = any("," in block for block in cells.blocks)
    first = cells.blocks[0].split("\n", 200)[:200]
    # Without commas, one point that cannot group thousands settles it, and spares a second parse.
    if not has_comma and (hint == "." or telling_mark(first) == "."):
        return Numbers(_parse(cells, "."), percent)
    if not any("." in block for block in cells.blocks) and hint == ",":
        return Numbers(_parse(cells, ","), percent)
    point, comma = _parse(cells, "."), _parse(cells, ",")
    bad_point, bad_comma = np.isinf(point).sum(), np.isinf(comma).sum()
    if bad_point != bad_comma:
        values = point if bad_point < bad_comma else comma
        either = (point != comma) & np.isfinite(point) & np.isfinite(comma)
        return Numbers(_reject_stray_mark(values, either), percent)
    differ = (point != comma) & ~np.isnan(point)
    if hint or bad_point or not differ.any():
        return Numbers(comma if hint == "," else point, percent)
    row = int(differ.argmax())
    doubt = (
        f"line {lines[row]}: {quote(cells[row])} may be {point[row]:.10g} or {comma[row]:.10g}, "
        f"and no other value shows the decimal mark; "
        f"pass {cure('decimal', 'point')} or {cure('decimal', 'comma')}"
    )
    known = ~np.isnan(point) & (point != 0)
    ratio = point[known] / comma[known]
    if not np.allclose(ratio, ratio[0]):
        raise FileError(doubt, "ambiguous_decimal")
    return Numbers(comma if has_comma else point, percent, doubt)


def _reject_stray_mark(
    values: NDArray[np.float64], either: NDArray[np.bool_]
) -> NDArray[np.float64]:
    """Mark 1,234 as malformed among 1.23 and 1.24: it is a slip, not a thousand."""
    clear = np.abs(values[np.isfinite(values) & ~either])
    if clear.size:
        values[either & (np.abs(values) > 100 * clear.max())] = np.inf
    return values


def _parse(cells: Cells, mark: str) -> NDArray[np.float64]:
    return np.concatenate([_parse_block(block, mark) for block in cells.blocks])


def _parse_block(block: str, mark: str) -> NDArray[np.float64]:
    """Parse a block of cells. `to_number` is slow, so it judges each shape once where it can."""
    plain = block if mark == "." else block.replace(".", "?").replace(",", ".")
    if _PLAIN_BLOCK.fullmatch(plain):
        with contextlib.suppress(ValueError):
            return np.array([float(cell or "nan") for cell in plain.split("\n")])
    # A leading zero is part of the shape, since 0,123 is no grouped thousand.
    shapes = shapes_of(_LEADING_ZERO.sub("\0", block))
    rules = {shape: _rule(shape.replace(b"\0", b"0"), mark) for shape in set(shapes)}
    bare = _bare(block.encode(errors="replace"), mark).split(b"\n")
    cells = block.split("\n")
    if "\0" in block:
        return np.array([to_number(cell, mark) for cell in cells])
    return np.array(
        [
            float(digits) if rule is True else to_number(cell, mark) if rule is False else rule
            for cell, digits, rule in zip(cells, bare, map(rules.get, shapes), strict=True)
        ]
    )


def _bare(text: bytes, mark: str) -> bytes:
    """Keep only the digits, the minus signs and the decimal mark, which becomes a point."""
    return text.translate(_COMMA_TO_POINT, _DRESS[mark])


@functools.lru_cache(maxsize=1 << 12)
def _rule(shape: bytes, mark: str) -> float | bool:
    """Tell whether a shape's bare digits give its value; NaN or infinity if it has none."""
    value = to_number(shape.decode(), mark)
    if b"e" in shape.lower() and b"1" in shape:
        return False
    if not math.isfinite(value):
        return value
    with contextlib.suppress(ValueError):
        return bool(value) and float(_bare(shape, mark)) == value
    return False
