"""One series, saved in many ways, must always give the same returns."""

import datetime as dt
import gzip
import io
import itertools
import math
import sys
import zipfile

import pytest

from garchmd.io._read import read_returns

DAYS = [d for n in range(56) if (d := dt.date(2021, 1, 4) + dt.timedelta(n)).weekday() < 5]
PRICES = [round(1000 + 60 * math.sin(n / 4) + 7 * math.cos(n * n), 2) for n in range(len(DAYS))]
RETURNS = [100 * math.log(b / a) for a, b in itertools.pairwise(PRICES)]
SWAP = str.maketrans(",.", ".,")


def rows(template):
    """Fill in a row's template for each day."""
    lines = []
    for n, (day, price) in enumerate(zip(DAYS, PRICES, strict=True)):
        fields = {
            "d": day,
            "n": n + 1,
            "p": price,
            "comma": f"{price:.2f}".translate(SWAP),
            "german": f"{price:,.2f}".translate(SWAP),
            "french": f"{price:,.2f}".replace(",", "\u202f").replace(".", ","),
            "swiss": f"{price:,.2f}".replace(",", "'"),
            "wide": str(price).translate({c: c + 0xFEE0 for c in range(33, 127)}),
            "open": PRICES[n - 1] if n else price + 1,
            "high": round(price + 50, 2),
            "low": round(price - 50, 2),
            "volume": 100_000 + n * n * 7919 % 50_000,
            "epoch": (day - dt.date(1970, 1, 1)).days * 86_400,
            "serial": (day - dt.date(1899, 12, 30)).days,
        }
        lines.append(template.format(**fields))
    return lines


def check(result, dated=True):
    assert result.values == pytest.approx(RETURNS, abs=1e-10)
    assert result.kind == "prices"
    if dated:
        assert result.dates.astype("datetime64[D]").tolist() == DAYS[1:]
    else:
        assert result.dates is None


PLAIN = ["Date,Close", *rows("{d},{p}")]
TEXT = "\n".join(PLAIN)

DATED = [
    ("DATE,CLOSE", "{d},{p}"),
    ("close,date", "{p},{d}"),
    ("", "{d},{p}"),
    ("", "{d} {p}"),
    ("", "{d};{comma}"),
    ("", "{n},{d},{p}"),
    ("", "{d:%Y%m%d},{p}"),
    ("", "{epoch},{p}"),
    ("", "{serial},{p}"),
    (",GOLD", "{serial},{p}"),
    ("Price,Close\nTicker,X\nDate,", "{serial},{p}"),
    ("Date\tClose", "{d}\t{comma}"),
    ("Date|Close", "{d}|{p}"),
    ("| Date | Close |\n|---|---:|", "| {d} | {p} |"),
    ("Date   Open   Adj Close", "{d}  {open:9}  {p:9}"),
    ("Date Close", "{d} 16:00:00 {p}"),
    ("Date Close", "{d:%d %b %Y} {p}"),
    ("Date          Close", "{d:%b %d, %Y}  {p:,.2f}"),
    ("sep=;\nDatum;Schlusskurs", "{d:%d.%m.%Y};{german}"),
    ("Datum;Erster;Hoch;Tief;Schlusskurs;Stuecke", "{d};{open};{high};{low};{p};{volume}"),
    ("Date;Cours", "{d:%d/%m/%Y};{french} €"),
    ("Date;Kurs", "{d};CHF {swiss}"),
    ("Date,Close", '{d},"{german}"'),
    ("Date,Close", '{d},"${p:,.2f}"'),
    ("Date,Close", "{d},{p:.8E}"),
    ("Date,Close", '="{d}",="{p}"'),
    ("Date,Close,", "{d},{p},"),
    ("Date,Close", "{d},{p},,"),
    (",,Date,Close", ",,{d},{p}"),
    ('"Date,Close"', '"{d},{p}"'),
    ("日付,終値", "{d:%Y年%m月%d日},{wide}"),
    (",Date,Close", "{n},{d},{p}"),
    ("No.,Date,XYZ", "{n},{d},{p}"),
    ('"Date" "Close"', '"{n}" {d} {p}'),
    ("Open,Close", "{d},{open},{p}"),
    ("0,1", "{d},{p}"),
    ("# Gold, in dollars\n# Date,Close", "{d},{p}"),
    ("Gold, daily\nDownloaded,2021-03-01\n\nDate,Close", "{d},{p}"),
    ("Last price,1012.5\nAs of,2021-03-01\nDate,Close", "{d},{p}"),
    ("2021\nDate,Close", "{d},{p}"),
    ("Date,Open,Close\n,USD,USD", "{d},{open},{p}"),
    ('Date,"Adj\nClose",Volume', "{d},{p},{volume}"),
    ("Date,Close,Adj Close,Volume", "{d},{open},{p},{volume}"),
    ("Date,Close,Adj Close", "{d},{p},"),
    ("Date,Prev Close,Close,Change", "{d},{open},{p},0.5"),
    ("Date,X.Open,X.Close,X.Adjusted", "{d},{open},{high},{p}"),
    ("Symbol,Date,Close", "ABC,{d},{p}"),
    ("Expiry,Date,Settle", "2021-06-18,{d},{p}"),
    ("Date,Last,Settle", "{d},{open},{p}"),
    ("t,o,h,l,c,v", "{epoch},{open},{high},{low},{p},{volume}"),
    ("KEY,TIME_PERIOD,OBS_VALUE,DECIMALS", "EXR.D.USD,{d},{p},4"),
    ("Week,Date,XAU", "{d:%W},{d},{p}"),
    ("XAU,", "{p},{d:%Y%m%d}"),
    ("Gold, for daily returns\nDate,XAU", "{d},{p}"),
    (",XAU\n-,", "{d:%Y%m%d},{p}"),
    (";XAU", "20.210.{d.month}{d:%d};{comma}"),
    ("Weekday,Date,Close", "{d:%a},{d},{p}"),
    ("Year,Month,Day,Close", "{d.year},{d.month},{d.day},{p}"),
    ("Year,Month,Day,Close", "{d.year},{d:%b},{d.day},{p}"),
    ("Date,Time,Close", "{d},17:30,{p}"),
    ("<TICKER>,<PER>,<DATE>,<TIME>,<CLOSE>", "A.US,D,{d:%Y%m%d},000000,{p}"),
    ("", "{d:%Y.%m.%d},00:00,{open},{high},{low},{p},{volume}"),
    ("", "{epoch}000,{open},{high},{low},{p},{volume},{epoch}999"),
    ("unix,date,symbol,close", "{epoch},{d} 00:00:00,BTC/USD,{p}"),
]
DATES = [
    *("{d:%d/%m/%Y}", "{d:%m/%d/%Y}", "{d.month}/{d.day}/{d:%y}", "{d:%d.%m.%y}", "{d:%d-%m-%Y}"),
    *("{d:%Y/%m/%d}", "{d:%Y%m%d}", "{d:%y%m%d}", "{d:%d-%b-%y}", "{d:%d%b%Y}", "{d:%d %B %Y}"),
    *("{d:%d%m%Y}", "{d:%m%d%Y}", '"{d:%b %d, %Y}"', '"{d:%A, %B %d, %Y}"', "{d:%Y%m%d} 16:00:00"),
    *("{d}T00:00:00Z", "{d} 00:00:00+09:00", "{d} 00:00:00-05:00", "{d}T16:00:00.000-0500"),
    *("{d:%m/%d/%Y} 4:00 PM", "{d} 16:00:00 EST", "{d:%d.%m.%Y} 00:00:00.000 GMT+0100"),
    *("{d:%a %b %d} 16:00:00 {d:%Y}", "{d}T00:00:00.000000000", "{d}+01:00"),
    *("{epoch}", "{epoch}.0", "{epoch}000", "{epoch}000000", "{epoch}000000000", "{serial}"),
]


@pytest.mark.parametrize("direction", [1, -1], ids=["oldest", "newest"])
@pytest.mark.parametrize(("header", "row"), DATED + [("Date,Close", f"{d},{{p}}") for d in DATES])
def test_dated(read, header, row, direction):
    check(read([header, *rows(row)[::direction]]))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", "{p}"),
        ("Close", "{p}"),
        ("Kurs", "{comma}"),
        ("Kurs", "{german}"),
        ("Close", "{p:,.2f}"),
        ("Gold price in dollars", "{p}"),
        ("Gold\nPrice (2020 = 100.0)", "{p}"),
        ("", "{n},{p}"),
        (",0", "{n},{p}"),
        ("t x", "{n} {p}"),
        ("Open,Close", "{open},{p}"),
    ],
)
def test_undated(read, header, row):
    check(read([header, *rows(row)]), dated=False)


@pytest.mark.parametrize(
    "footer",
    ["Source: an exchange, 2021", "Total,40123.5", "40 rows", "(c) 2021 Vendor", ",", "\x1a"],
)
def test_footer(read, footer):
    check(read([*PLAIN, "", footer]))


@pytest.mark.parametrize("filler", ["", ",", "# a comment", "Date,Close", "-----,-----"])
def test_filler_between_rows(read, filler):
    check(read([*PLAIN[:9], filler, *PLAIN[9:]]))


@pytest.mark.parametrize("mark", ["", ".", "-", "NA", "n/a", "null", "NaN", "#N/A", "ND", "-999"])
def test_missing_value(read, mark):
    result = read([*PLAIN[:6], f"2021-01-09,{mark}", *PLAIN[6:]])
    check(result)
    assert "1 row without a value skipped" in result.description


@pytest.mark.parametrize("event", ["0.22 Dividend", "4:1 Stock Split,,"])
def test_dividends_and_splits_among_the_prices(read, event):
    lines = ["Date,Open,Close,Volume", *rows("{d},{open},{p},{volume}")]
    check(result := read([*lines[:9], f"{DAYS[7]},{event}", *lines[9:]]))
    assert "1 line of comment" in result.description


def test_series_that_starts_late(read):
    empty = [f"{DAYS[0] - dt.timedelta(n)},." for n in range(3000, 0, -1)]
    check(read([PLAIN[0], *empty, *PLAIN[1:]]))


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encoding(read, encoding, newline):
    result = read(newline.join(["Date,Clôture €", *PLAIN[1:]]).encode(encoding))
    check(result)
    assert result.name == "Clôture €"


def test_named_encoding(read):
    text = "\n".join(["Дата;Объем;Цена", *rows("{d};{volume};{comma}")])
    check(read(text.encode("cp1251"), encoding="cp1251"))


def test_archives(read):
    check(read(gzip.compress(TEXT.encode())))
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("prices.csv", TEXT)
    check(read(stream.getvalue()))


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(TEXT.encode("utf-16"))))
    check(result := read_returns("-"))
    assert "standard input" in result.description


@pytest.mark.parametrize("column", ["Adj Close", "adj close", "adj_close", 3, "3"])
def test_column_by_name_or_position(read, column):
    check(read(["Date,Price,Adj Close", *rows("{d},{open},{p}")], column))


def test_description(read):
    text = read([PLAIN[0], *PLAIN[:0:-1]]).description
    assert "\n" not in text
    for part in ("'Close'", "as prices", "39 log", "2021-01-05 to 2021-02-26", "newest first"):
        assert part in text


def test_clock_change_is_not_a_duplicate(read):
    times = ["00:30-04:00", "01:30-04:00", "01:30-05:00", "02:30-05:00"]
    result = read(["Time,Close", *(f"2021-11-07 {t},10.{n}" for n, t in enumerate(times))])
    assert result.dates.tolist() == [dt.datetime(2021, 11, 7, hour, 30) for hour in (5, 6, 7)]


@pytest.mark.parametrize(
    "dates",
    [
        ("2020-01", "2020-04", "2020-07"),
        ("202001", "202004", "202007"),
        ("Jan 2020", "Apr 2020", "Jul 2020"),
        ("2020Q1", "2020Q2", "2020Q3"),
        ("1. Januar 2020", "1 avril 2020", "1 de julio de 2020"),
    ],
)
def test_months_and_quarters(read, dates):
    result = read(["Date,Close", *(f"{d},10.{n}" for n, d in enumerate(dates))])
    assert result.dates.tolist() == [dt.date(2020, 4, 1), dt.date(2020, 7, 1)]


def workbook(**sheets):
    pytest.importorskip("python_calamine")
    book = pytest.importorskip("openpyxl").Workbook(write_only=True)
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        for row in table:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


SHEET = [["Date", "Close"], *zip(DAYS, PRICES, strict=True)]


def test_workbook_with_a_cover_and_a_title(read):
    check(read(workbook(About=[["Version", 2]], Data=[["Gold"], [], *SHEET])))


def test_workbook_with_two_tables(read):
    content = workbook(A=SHEET[:10], B=SHEET)
    with pytest.raises(ValueError, match="sheet="):
        read(content)
    check(read(content, sheet="b"))
    check(read(content, sheet=2))


def test_workbook_numbers_are_not_grouped_thousands(read):
    table = [["Date", "Return"], *zip(DAYS, [1.234, -2.345, 1.111], strict=False)]
    assert read(workbook(A=table)).values.tolist() == [1.234, -2.345, 1.111]


def test_workbook_error_gives_the_row(read):
    with pytest.raises(ValueError, match="line 7: 'oops'"):
        read(workbook(A=[[], *SHEET[:5], [DAYS[4], "oops"], *SHEET[6:]]))


def test_workbook_without_the_extra(read, monkeypatch):
    content = workbook(A=SHEET)
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(ImportError, match=r'pip install "garchmd\[excel\]"'):
        read(content)
