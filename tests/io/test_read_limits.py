"""Every format has a size beyond which it is refused before it is parsed."""

import bz2
import gzip
import io
import json
import lzma
import zipfile

import numpy as np
import pytest

from file_samples import DAYS, PRICES, arrow, check, table, xlsx
from garchmd.io import _limits

TEXT = "\n".join(table("Date,Close", DAYS, PRICES)).encode()


def zipped(content):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("prices.csv", content)
    return stream.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_compressed_files(read, refusal, monkeypatch, pack):
    monkeypatch.setattr(_limits, "ANY_RATIO_BYTES", 1000)
    check(read(pack(TEXT)))
    assert "unpacks to more than" in refusal("too_large", pack(b"1.5\n" * 500_000))


@pytest.mark.parametrize(
    ("limit", "make"),
    [
        ("MAX_ROWS", lambda: b'"' + TEXT),  # The quotation mark is never reached.
        ("MAX_ROWS", lambda: gzip.compress(TEXT)),
        ("MAX_ROWS", lambda: arrow({"Close": PRICES}, "parquet")),
        ("MAX_ROWS", lambda: arrow({"Close": PRICES}, "feather")),
        ("MAX_BYTES", lambda: TEXT),
        ("MAX_COLUMNS", lambda: b"1.5," * 200),
        ("MAX_JSON_BYTES", lambda: json.dumps(PRICES)),
        ("MAX_WORKBOOK_BYTES", lambda: xlsx({"A": [[1.5]]})),
        ("MAX_SHEET_CELLS", lambda: json.dumps([{f"a{n}": 1.5} for n in range(20)])),
    ],
)
def test_sizes(refusal, monkeypatch, limit, make):
    monkeypatch.setattr(_limits, limit, 100)
    assert "more than 100 " in refusal("too_large", make())


@pytest.mark.parametrize("form", ["parquet", "feather"])
def test_columnar_file_that_expands(refusal, form):
    content = arrow(dict.fromkeys("abcdefghijklmnopq", np.zeros(1_000_000, np.int8)), form)
    assert "unpacks to more than" in refusal("too_large", content)


def test_cell_in_the_far_corner_of_a_sheet(refusal):
    book = pytest.importorskip("openpyxl").load_workbook(io.BytesIO(xlsx({"A": [[1.5]]})))
    book["A"]["XFD4000"] = 1
    book.save(stream := io.BytesIO())
    assert "corners" in refusal("too_large", stream.getvalue())
