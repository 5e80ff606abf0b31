"""One series, and ways to save it."""

import datetime as dt
import io

import numpy as np
import pytest

SHOCKS = np.random.default_rng(7).standard_normal(900)
PRICES = (100 * np.exp(np.cumsum(SHOCKS) / 100)).round(3).tolist()
DAYS = [dt.date(2019, 1, 1) + dt.timedelta(n) for n in range(900)]


def table(header, *columns):
    """Write lines of CSV, as many as the shortest column has values."""
    return [header, *(",".join(map(str, row)) for row in zip(*columns, strict=False))]


def check(result, prices=PRICES, days=DAYS):
    """Compare with the log returns of `prices`, the first of which is on the first of `days`."""
    prices = np.array(prices, float)
    np.testing.assert_allclose(result.values, 100 * np.log(prices[1:] / prices[:-1]), atol=1e-9)
    assert result.dates.astype("datetime64[D]").tolist() == days[1 : len(prices)]


def codes(result):
    return [note.code for note in result.notes]


def xlsx(sheets, hidden=(), from_1904=False):
    pytest.importorskip("python_calamine")
    book = pytest.importorskip("openpyxl").Workbook()
    book.remove(book.active)
    if from_1904:
        book.epoch = dt.datetime(1904, 1, 1)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def xls(sheets, hidden=(), from_1904=False):
    pytest.importorskip("xlrd")
    xlwt = pytest.importorskip("xlwt")
    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="yyyy-mm-dd")
    book.dates_1904 = from_1904
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        sheet.visibility = int(name in hidden)
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                if cell in ("#REF!", "#N/A"):
                    sheet.row(i).set_cell_error(j, {"#REF!": 0x17, "#N/A": 0x2A}[cell])
                else:
                    sheet.write(i, j, cell, *[dated] * isinstance(cell, dt.date))
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def arrow(columns, form):
    pa = pytest.importorskip("pyarrow")
    stream, data = io.BytesIO(), pa.table(columns)
    if form == "parquet":
        pytest.importorskip("pyarrow.parquet").write_table(data, stream)
    else:
        options = pa.ipc.IpcWriteOptions(compression="zstd")
        with pa.ipc.new_file(stream, data.schema, options=options) as writer:
            writer.write_table(data)
    return stream.getvalue()
