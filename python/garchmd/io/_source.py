"""From a path to text or spreadsheet rows: pipes, archives, encodings and workbooks."""

import codecs
import gzip
import io
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any, cast

from garchmd._extras import require
from garchmd.io._options import FileError, Options, cure, listing

Sheet = list[list[str]]

_BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TABLES = {
    (b"<!doctype", b"<html", b"<?xml", b"<table"): "a web page or XML",
    (b"{", b"[{", b"[[", b"[\n", b"[\r"): "JSON",
    (b"%pdf",): "a PDF",
    (b"par1",): "Parquet",
}


@contextmanager
def open_source(path: str, options: Options) -> Iterator[IO[str] | Sheet]:
    """Open a file as seekable text or, if it is a workbook, as the rows of one sheet."""
    try:
        with ExitStack() as stack:
            stream: IO[bytes]
            if path == "-":
                if sys.stdin is None:
                    raise OSError("it is closed")
                stream = io.BytesIO(sys.stdin.buffer.read())
            else:
                stream = stack.enter_context(open(path, "rb"))
                if not stream.seekable():
                    stream = io.BytesIO(stream.read())
            yield _decode(stream, options, stack)
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise FileError(f"the file is damaged or cut short ({error}); get it again") from None
    except UnicodeError as error:
        raise FileError(
            f"the text cannot be decoded ({error}); pass {cure('encoding', 'NAME')}"
        ) from None


def _decode(stream: IO[bytes], options: Options, stack: ExitStack) -> IO[str] | Sheet:
    head = _peek(stream)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        return _sheet(stream, options.sheet)
    if head.startswith(b"PK\x03\x04"):
        archive = stack.enter_context(zipfile.ZipFile(stream))
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            return _sheet(stream, options.sheet)
        stream = stack.enter_context(_only_member(archive))
    elif head.startswith(b"\x1f\x8b"):
        stream = cast("IO[bytes]", stack.enter_context(gzip.GzipFile(fileobj=stream)))
    if options.sheet is not None:
        raise FileError("this is not a workbook, so it has no sheets; leave out --sheet (sheet=)")
    encoding = options.encoding or _encoding(stream)
    # A few bytes are undefined in Windows-1252. In a name they are harmless, in a number an error.
    errors = "replace" if encoding == "cp1252" else "strict"
    return stack.enter_context(io.TextIOWrapper(stream, encoding, errors))


def _peek(stream: IO[bytes]) -> bytes:
    head = stream.read(4096)
    stream.seek(0)
    return head


def _only_member(archive: zipfile.ZipFile) -> IO[bytes]:
    names = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
    if len(names) != 1:
        raise FileError(f"the archive holds {len(names)} files; unpack the one to read")
    try:
        return archive.open(names[0])
    except RuntimeError:
        raise FileError("the archive is encrypted or oddly compressed; unpack it first") from None


def _encoding(stream: IO[bytes]) -> str:
    head = _peek(stream)
    for mark, encoding in _BOMS:
        if head.startswith(mark):
            return encoding
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros):
            return encoding
    start = head.removeprefix(codecs.BOM_UTF8).lstrip().lower()
    for marks, what in _NOT_TABLES.items():
        if start.startswith(marks):
            raise FileError(f"this is {what}, not a table; download or save the data as CSV")
    if head.rstrip(b"\0").count(0) > 3:
        raise FileError("this is a binary file, not a table; save the data as CSV or xlsx")
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        while block := stream.read(1 << 20):
            decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return "cp1252"
    finally:
        stream.seek(0)
    return "utf-8-sig"


def _sheet(stream: IO[bytes], wanted: str | int | None) -> Sheet:
    calamine = require("python_calamine", "Reading a workbook, unless you save it as CSV,", "excel")
    stream.seek(0)
    try:
        book = calamine.CalamineWorkbook.from_filelike(stream)
        names = book.sheet_names if wanted is None else [_sheet_name(book.sheet_names, wanted)]
        # Empty leading rows stay, so that a line number is the spreadsheet's row number.
        sheets = {n: book.get_sheet_by_name(n).to_python(skip_empty_area=False) for n in names}
    except (KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # A panic in the Rust parser is not an Exception.
        raise FileError(f"the workbook cannot be opened ({error}); save it as CSV") from None
    sizes = {name: _numeric_rows(rows) for name, rows in sheets.items()}
    # A cover sheet has a number or two; anything longer could be the series.
    tables = [name for name in names if sizes[name] >= min(5, max(sizes.values()))]
    if len(tables) != 1:
        raise FileError(
            f"several sheets could hold the series ({listing(tables)}); "
            f"choose one with {cure('sheet', 'NAME')}"
        )
    return [[_text(cell) for cell in row] for row in sheets[tables[0]]]


def _sheet_name(names: list[str], wanted: str | int) -> str:
    for name in names:
        if name.casefold() == str(wanted).casefold():
            return name
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise FileError(f"there is no sheet {wanted!r}; the sheets are {listing(names)}")


def _numeric_rows(rows: list[list[Any]]) -> int:
    return sum(any(str(cell).lstrip("-$")[:1].isdigit() for cell in row) for row in rows)


def _text(cell: object) -> str:
    if isinstance(cell, float):
        if cell.is_integer():
            return str(int(cell))
        # A fourth decimal keeps 1.234 from being taken for a grouped thousand.
        text = repr(cell)
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    return str(cell)
