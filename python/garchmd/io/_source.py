"""From a path to rows: pipes, archives, and the format and encoding that a file's bytes show."""

import bz2
import codecs
import dataclasses
import gzip
import io
import itertools
import lzma
import re
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any

from garchmd.base import FileError, MissingExtraError, Note, require
from garchmd.io import _limits
from garchmd.io._arrow import arrow_source
from garchmd.io._json import json_source
from garchmd.io._numbers import is_number
from garchmd.io._options import Options, cure, flag
from garchmd.io._rows import HEAD_ROWS, Batch, Row, Source, damaged
from garchmd.io._separator import split_text
from garchmd.io._vocabulary import Role, role_of, words
from garchmd.io._workbook import workbook_source

_COMPRESSED: dict[bytes, Any] = {rb"\x1f\x8b": gzip, rb"BZh\d(1AY|\x17rE)": bz2, rb"\xfd7zXZ": lzma}
_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*([\[\]{"]|(-?[\d.eE+-]+|null|NaN)\s*,))')
_MARKUP = re.compile(r"\s*(<!doctype|<html|<\?xml|<table|%pdf)", re.IGNORECASE)
_IN_MEMORY = 1 << 25  # bytes; a larger copy of a pipe or an archive goes to a temporary file
_LONGEST_HEAD = 50_000  # rows in which to look for the first number
_CODE_PAGES = (
    *("cp1252", "gb18030", "cp950", "cp932", "euc-jp", "cp949"),
    *("cp1251", "koi8-r", "cp866", "cp1250"),
)
# Western text has an accent here and there; other scripts are made of such bytes.
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{4}|(?:[\x81-\xfe][\x40-\xfe]){3}")


@contextmanager
def open_source(path: str, options: Options) -> Iterator[Source]:
    """Open a file of any format as rows of text."""
    try:
        with ExitStack() as stack:
            if path == "-" and sys.stdin is None:
                raise OSError("it is closed")
            stream = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
            if path == "-" or not stream.seekable():
                stream = _spool(stream, _limits.MAX_BYTES, stack)
            yield _decode(_unpack(stream, stack), options, stack)
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError) as error:
        raise damaged(error) from None
    except UnicodeError as error:
        message = f"the text cannot be decoded ({error}); pass {cure('encoding', 'NAME')}"
        raise FileError(message, "encoding") from None


def peek(source: Source) -> tuple[list[Row], Source]:
    """Give the rows from which to find the layout, and the source with those put back."""
    seen: list[Batch] = []

    def filled() -> Iterator[Row]:
        for lines, rows in source.batches:
            seen.append((lines, rows))
            _limits.check_size(max(map(len, rows), default=0), _limits.MAX_COLUMNS, "columns")
            # Blank lines do not count, or a double-spaced file would show half as much.
            yield from (row for row in zip(lines, rows, strict=True) if any(row[1]))

    rows = filled()
    sample = head = more = list(itertools.islice(rows, HEAD_ROWS))
    # A series may start years after its dates do.
    for _ in range(_LONGEST_HEAD // HEAD_ROWS):
        if not more or any(is_number(cell) for _, cells in more[-50:] for cell in cells):
            break
        more = list(itertools.islice(rows, HEAD_ROWS))
        sample = head + more
    return sample, dataclasses.replace(source, batches=itertools.chain(seen, source.batches))


def _look(stream: IO[bytes]) -> tuple[bytes, int]:
    """Give the first bytes and the size."""
    size = stream.seek(0, io.SEEK_END)
    _limits.check_size(size, _limits.MAX_BYTES, "bytes")
    stream.seek(0)
    head = stream.read(16)
    stream.seek(0)
    return head, size


def _spool(stream: IO[bytes], packed: int, stack: ExitStack) -> IO[bytes]:
    """Copy what can be read only once, or only slowly."""
    copy = stack.enter_context(tempfile.SpooledTemporaryFile(_IN_MEMORY))  # noqa: SIM115
    while block := stream.read(1 << 20):
        _limits.check_unpacked(copy.tell() + len(block), packed)
        copy.write(block)
    return copy


def _unpack(stream: IO[bytes], stack: ExitStack) -> IO[bytes]:
    """Give the content of a compressed file or of a zip with one member, else the stream itself."""
    head, size = _look(stream)
    try:
        for mark, module in _COMPRESSED.items():
            if re.match(mark, head):
                return _spool(stack.enter_context(module.open(stream)), size, stack)
        if not head.startswith(b"PK\x03\x04"):
            return stream
        archive = stack.enter_context(zipfile.ZipFile(stream))
        _limits.check_unpacked(sum(member.file_size for member in archive.infolist()), size)
        names = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
        if {"[Content_Types].xml", "mimetype"} & set(names):
            return stream
        if len(names) != 1:
            message = f"the archive holds {len(names)} files; unpack the one to read"
            raise FileError(message, "archive")
        return _spool(stack.enter_context(archive.open(names[0])), size, stack)
    except RuntimeError:
        message = "the archive is encrypted or oddly compressed; unpack it first"
        raise FileError(message, "archive") from None
    except FileError:
        raise
    except (OSError, ValueError) as error:
        # The decompressors' complaints, unlike the system's, have no number.
        raise (error if getattr(error, "errno", None) else damaged(error)) from None


def _decode(stream: IO[bytes], options: Options, stack: ExitStack) -> Source:
    """Recognise the format by the first bytes, and read it as rows."""
    head, size = _look(stream)
    if head.startswith((b"\xd0\xcf\x11\xe0", b"PK\x03\x04")):
        _limits.check_size(size, _limits.MAX_WORKBOOK_BYTES, "bytes")
        return workbook_source(stream.read(), options.sheet)
    if head.startswith((b"PAR1\x15", b"ARROW1\0")):
        _refuse_sheet(options)
        return arrow_source(stream, size)
    encoding, errors, notes = find_encoding(stream, options.encoding)
    text = stack.enter_context(io.TextIOWrapper(stream, encoding, errors))
    start = text.read(4096).lstrip("\ufeff")
    text.seek(0)
    if _JSON.match(start):
        _limits.check_size(size, _limits.MAX_JSON_BYTES, "bytes of JSON")
        return json_source(text.read().lstrip("\ufeff"), options)
    if _MARKUP.match(start):
        message = "this is a web page, XML or a PDF, not a table; download or save the data as CSV"
        raise FileError(message, "not_a_table")
    _refuse_sheet(options)
    return Source(*split_text(text, options), notes)


def _refuse_sheet(options: Options) -> None:
    if options.sheet is not None:
        message = f"this is not a workbook, so it has no sheets; leave out {flag('sheet')}"
        raise FileError(message, "unknown_sheet")


def find_encoding(stream: IO[bytes], named: str | None) -> tuple[str, str, tuple[Note, ...]]:
    """Give the encoding, how to treat bytes outside it, and a note if it is a guess."""
    head = stream.read(4096)
    stream.seek(0)
    encoding = named or _wide(head)
    if not encoding and head.rstrip(b"\0").count(0) > 3:
        message = "this is a binary file, not a table; save the data as CSV, xlsx or Parquet"
        raise FileError(message, "not_a_table")
    foreign = _survey(stream)
    if encoding or not foreign:
        # A few bytes are undefined in Windows-1252: in a name harmless, in a number an error.
        return encoding or "utf-8-sig", "replace" if encoding == "cp1252" else "strict", ()
    # A line of headings is too little for statistics, but only one code page makes words of it.
    known = max(_CODE_PAGES, key=lambda page: _known_words(foreign, page))
    if _known_words(foreign, known) or not _OTHER_SCRIPT.search(foreign):
        return known, "replace", ()
    guess = _detect(foreign)
    text = (
        f"The text is not Unicode, and was read as {guess}. If names look garbled, pass "
        f"{cure('encoding', 'NAME')}, such as gbk, big5, shift-jis, euc-kr or cp1251."
    )
    return guess, "replace", (Note("encoding", text),)


def _wide(head: bytes) -> str | None:
    """Recognise UTF-16 or UTF-32 by its byte-order mark, or by a zero in every other byte."""
    # UTF-32 comes first, since one of its marks begins with one of UTF-16's.
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros):
            return encoding
    return None


def _survey(stream: IO[bytes]) -> bytes:
    """Count the lines and, unless all is UTF-8, give the first lines that are not ASCII."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    feeds = returns = 0
    foreign = b""
    while block := stream.read(1 << 20):
        feeds, returns = feeds + block.count(b"\n"), returns + block.count(b"\r")
        _limits.check_size(feeds or returns, _limits.MAX_ROWS, "rows")
        try:
            decoder.decode(b"" if foreign else block)
        except UnicodeDecodeError:
            lines = [line[:2000] for line in block.splitlines() if not line.isascii()]
            foreign = b"\n".join(lines[:20]) or b"\xff"
    stream.seek(0)
    return foreign or decoder.getstate()[0]


def _known_words(text: bytes, page: str) -> int:
    """Count the known headings that appear when text is decoded with a code page."""
    cells = set(re.findall(r"\w*[^\W\0-\x7f]\w*", text.decode(page, "replace")))
    # A stray byte can cut "close" out of a longer word, which is no sign of anything.
    distinct = {word for cell in cells for word in words(cell) if len(word) > 1}
    return sum(role_of(w) != Role.UNKNOWN and (not w.isascii() or len(w) > 5) for w in distinct)


def _detect(text: bytes) -> str:
    """Ask chardet for the code page, and fall back on Windows-1252."""
    try:
        guess = require("chardet", "Guessing a code page", "encodings").detect(text)
        return codecs.lookup(guess["encoding"] or "cp1252").name
    except (MissingExtraError, LookupError):
        return "cp1252"
