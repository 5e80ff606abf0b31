"""Which encoding a text file is in."""

import codecs
import re
from typing import IO

from garchmd.base import FileError, MissingExtraError, Note, require
from garchmd.io import _limits
from garchmd.io._options import cure
from garchmd.io._vocabulary import Role, role_of, words

_CODE_PAGES = (
    *("cp1252", "gb18030", "cp950", "cp932", "euc-jp", "cp949"),
    *("cp1251", "koi8-r", "cp866", "cp1250"),
)
# Western text has an accent here and there; other scripts are made of such bytes.
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{4}|(?:[\x81-\xfe][\x40-\xfe]){3}")


def find_encoding(stream: IO[bytes], named: str | None) -> tuple[str, str, tuple[Note, ...]]:
    """Give the encoding, how to treat bytes outside it, and a note if it is a guess."""
    head = stream.read(4096)
    stream.seek(0)
    encoding = named or _wide(head)
    if not encoding and head.rstrip(b"\0").count(0) > 3:
        raise FileError(
            "this is a binary file, not a table; save the data as CSV, xlsx or Parquet",
            "not_a_table",
        )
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
