"""Any mix of conventions gives the right returns, and damage never crashes."""

import bz2
import contextlib
import csv
import datetime as dt
import gzip
import io
import json
import lzma
import warnings

import numpy as np
from hypothesis import HealthCheck, given, settings, strategies as st

from file_samples import DAYS, PRICES, arrow, table, xls, xlsx
from garchmd import FileError, GarchWarning
from garchmd.io._panel import read_panel
from garchmd.io._read import read_returns

DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%Y%m%d", "%b %d, %Y", "%d-%b-%Y %H:%M"]
SCRAPS = [*(bytes([b]) for b in b'",;\t \n\r\0\xff-.:#e09'), b"", b"NA", b"9" * 30, "²".encode()]


@st.composite
def files(draw):
    def pick(*choices):
        return draw(st.sampled_from(choices))

    size = draw(st.integers(35, 60))  # over a month, so the day-month order is never in doubt
    start = draw(st.dates(dt.date(1975, 1, 1), dt.date(2024, 1, 1)))
    days = [start + dt.timedelta(n) for n in range(size)]
    shocks = np.random.default_rng(draw(st.integers(0, 999))).standard_normal(size)
    prices = (pick(0.9, 45, 1000, 2e6) * np.exp(np.cumsum(shocks) / 100)).round(4)
    style, number = pick(*DATES), pick("{:.4f}", "{:,.4f}", "${:,.4f}", "{:.4f} €")
    marks = str.maketrans(",.", pick(",.", ".,", " ,", "'."))
    rows = [
        [day.strftime(style), number.format(price).translate(marks)]
        for day, price in zip(days, prices, strict=True)
    ]
    above = pick([], [["Date", "Close"]], [["Gold, daily"], [], ["day", "XAU"]])
    below = pick([], [[], ["Source: an exchange"]])
    csv.writer(
        text := io.StringIO(),
        delimiter=pick(*",;\t|"),
        quoting=pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
        lineterminator=pick("\n", "\r\n"),
    ).writerows(above + rows[:: pick(1, -1)] + below)
    return text.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252")), days, prices


@st.composite
def other_formats(draw):
    text, days, prices = draw(files())
    step = draw(st.sampled_from([1, -1]))
    dates, closes = days[::step], prices.tolist()[::step]
    rows = list(zip(dates, closes, strict=True))
    records = [{"date": str(day), "close": close} for day, close in rows]
    headings = ["\u65e5\u671f,\u6536\u76d8", *(f"{day},{close}" for day, close in rows)]
    makers = [
        lambda: bz2.compress(text),
        lambda: lzma.compress(text),
        lambda: gzip.compress(text, mtime=0),
        lambda: json.dumps(records).encode(),
        lambda: "\n".join(map(json.dumps, records)).encode(),
        lambda: json.dumps({"data": {str(d): {"close": str(c)} for d, c in rows}}).encode(),
        lambda: arrow({"date": dates, "close": closes}, "parquet"),
        lambda: arrow({"date": list(map(str, dates)), "close": closes}, "feather"),
        lambda: xlsx({"A": [("Date", "Close"), *rows]}),
        lambda: xls({"A": [("Date", "Close"), *rows]}),
        lambda: "\n".join(headings).encode("gbk"),
        lambda: "\n".join(table("Date,X,Date,Close", DAYS, PRICES, dates, closes)).encode(),
    ]
    return draw(st.sampled_from(makers))(), days, prices


@settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=200,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
@given(
    files() | other_formats(),
    st.lists(st.tuples(st.integers(0, 6000), st.integers(0, 40), st.sampled_from(SCRAPS))),
)
def test_fuzz(write, file, damage):
    content, days, prices = file
    result = read_returns(write(content))
    assert result.dates.tolist() == days[1:]
    np.testing.assert_allclose(result.values, 100 * np.log(prices[1:] / prices[:-1]), atol=1e-9)

    for position, length, scrap in damage:
        position %= len(content) + 1
        content = content[:position] + scrap + content[position + length :]
    # Damage to one of two series is a warning.
    with contextlib.suppress(FileError), warnings.catch_warnings():
        warnings.simplefilter("ignore", GarchWarning)
        for series in read_panel(write(content)):
            assert len(series) > 0
            assert np.isfinite(series.values).all()
            assert series.dates is None or (series.dates[1:] > series.dates[:-1]).all()
