"""The rows of one sheet of a workbook."""

import io
import re
import zipfile
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from garchmd.base import FileError, MissingExtraError, require
from garchmd.io import _limits
from garchmd.io._options import cure, listing
from garchmd.io._rows import Source, batched, named_sheet, only_sheet

Grid = list[list[Any]]

_PURPOSE = "Reading a workbook, unless you save it as CSV,"
# calamine gives an error such as #REF! as an empty cell, so errors are retyped as text for it.
_ERRORS_AS_TEXT = {
    b' t="e"': b' t="str"',
    b" t='e'": b" t='str'",
    b' office:string-value="" calcext:value-type="error"': b"",
}
_FILLED_CELL = re.compile(rb' r="([A-Z]{1,3})(\d{1,10})"[^>/]*>')


class _Book(NamedTuple):
    """Whether each sheet is visible, how to get its rows, and whether days count from 1904."""

    visible: dict[str, bool]
    rows: Callable[[str], Grid]
    from_1904: bool


def workbook_source(content: bytes, wanted: str | int | None) -> Source:
    """Take the named sheet, or the only visible one that holds a table."""
    try:
        book = _zipped(content) if content.startswith(b"PK") else _binary(content)
        names = [name for name, visible in book.visible.items() if visible]
        if wanted is not None:
            names = [named_sheet(list(book.visible), wanted)]
        sheets = {name: book.rows(name) for name in names}
    except (KeyboardInterrupt, SystemExit, MemoryError, FileError, MissingExtraError):
        raise
    except BaseException as error:  # A panic in the Rust parser is not an Exception.
        message = f"the workbook cannot be opened ({error}); save it as CSV"
        raise FileError(message, "damaged") from None
    sizes = {name: _numeric_rows(rows[:50_000]) for name, rows in sheets.items()}
    if not any(sizes.values()):
        message = f"no numbers were found in {listing(names)}"
        if hidden := [name for name, visible in book.visible.items() if not visible]:
            message += f"; name a hidden one ({listing(hidden)}) with {cure('sheet', 'NAME')}"
        raise FileError(message, "no_table")
    rows = ([_text(cell) for cell in row] for row in sheets[only_sheet(sizes, "sheets")])
    return Source(batched(rows, 1), "\t", from_1904=book.from_1904)


def _zipped(content: bytes) -> _Book:
    """Open xlsx, xlsb or ods."""
    calamine = require("python_calamine", _PURPOSE, "excel")
    from_1904, plain = False, io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as archive, zipfile.ZipFile(plain, "w") as copy:
        size = sum(member.file_size for member in archive.infolist())
        _limits.check_unpacked(size, len(content))
        _limits.check_size(size, _limits.MAX_WORKBOOK_BYTES, "bytes")
        for name in dict.fromkeys(archive.namelist()):
            part = archive.read(name)
            if name.endswith("workbook.xml"):
                from_1904 = bool(re.search(rb"date1904=.(1|true)", part))
            elif "worksheets/" in name or name == "content.xml":
                _check_extent(part)
                for error, text in _ERRORS_AS_TEXT.items():
                    part = part.replace(error, text)
            copy.writestr(name, part)
    plain.seek(0)
    book = calamine.CalamineWorkbook.from_filelike(plain)
    shown = calamine.SheetVisibleEnum.Visible
    return _Book(
        {sheet.name: sheet.visible == shown for sheet in book.sheets_metadata},
        # Empty leading rows stay, so that a line number is the spreadsheet's row number.
        lambda name: book.get_sheet_by_name(name).to_python(skip_empty_area=False),
        from_1904,
    )


def _check_extent(sheet: bytes) -> None:
    """One cell in a far corner would have calamine allocate the whole rectangle."""
    height, columns = 0, set()
    for start in range(0, len(sheet), 1 << 22):
        if cells := _FILLED_CELL.findall(sheet, start, start + (1 << 22) + 200):
            height = max(height, int(cells[-1][1]))
            columns |= {column for column, _ in cells}
    widths = (sum((c - 64) * 26**i for i, c in enumerate(name[::-1])) for name in columns)
    unit = "cells between a sheet's corners"
    _limits.check_size(height * max(widths, default=0), _limits.MAX_SHEET_CELLS, unit)


def _binary(content: bytes) -> _Book:
    """Open xls, with the one library that tells its errors from empty cells."""
    xlrd = require("xlrd", _PURPOSE, "excel")
    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO())

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment if cell.value >= 1 else moment.time()
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    return _Book(
        {sheet.name: not sheet.visibility for sheet in book.sheets()},
        lambda name: [list(map(value, row)) for row in book.sheet_by_name(name).get_rows()],
        bool(book.datemode),
    )


def _numeric_rows(rows: Iterable[list[Any]]) -> int:
    return sum(any(str(cell).lstrip("-$")[:1].isdigit() for cell in row) for row in rows)


def _text(cell: object) -> str:
    """Write a cell as text that reads back as the same value."""
    if isinstance(cell, float):
        if cell.is_integer():
            return str(int(cell))
        # A fourth decimal keeps 1.234 from being taken for a grouped thousand.
        text = repr(cell)
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    return str(cell)
