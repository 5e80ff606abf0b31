"""Compressed files, workbooks, code pages, Parquet, Feather, JSON and timestamps."""

import bz2
import datetime as dt
import gzip
import io
import json
import lzma
import sys

import pytest

from file_samples import DAYS, PRICES, arrow, check, codes, table, xls, xlsx

TEXT = "\n".join(table("Date,Close", DAYS, PRICES)).encode()
SHEET = [["Date", "Close"], *zip(DAYS, PRICES[:40], strict=False)]
COLUMNS = {"Date": DAYS, "Open": PRICES[::-1], "Close": PRICES}
RECORDS = [{"date": str(d), "open": 1.5, "close": p} for d, p in zip(DAYS, PRICES, strict=True)]
EPOCHS = [(day - dt.date(1970, 1, 1)).days * 86_400 for day in DAYS]
books = pytest.mark.parametrize("book", [xlsx, xls])
forms = pytest.mark.parametrize("form", ["parquet", "feather"])


@pytest.mark.parametrize("module", [bz2, lzma])
def test_compressed(read, refusal, module):
    check(read(packed := module.compress(TEXT)))
    refusal("damaged", packed[:-30])
    refusal("damaged", packed[:100] + bytes(50) + packed[150:])


def test_other_formats_may_be_compressed(read):
    check(read(gzip.compress(json.dumps(RECORDS).encode())))
    check(read(gzip.compress(arrow(COLUMNS, "parquet"))))


@books
def test_spreadsheet_errors_are_as_in_csv(read, refusal, book):
    rows = [*SHEET[:9], [DAYS[8], "#REF!"], *SHEET[10:]]
    text = [f"{day},{price}" for day, price in rows]
    assert refusal("bad_number", book({"A": rows})) == refusal("bad_number", text)
    rows[9] = [DAYS[8], "#N/A"]
    check(read(book({"A": rows})), PRICES[:8] + PRICES[9:40], DAYS[:8] + DAYS[9:])


def test_spreadsheet_error_without_dates_is_no_comment(refusal):
    assert "line 11" in refusal("bad_row", ["Close", *PRICES[:9], "#REF!", *PRICES[10:]])


@books
@pytest.mark.parametrize("bare", [True, False])
def test_days_from_1904(read, book, bare):
    rows = [[(day - dt.date(1904, 1, 1)).days if bare else day, p] for day, p in SHEET[1:]]
    check(read(book({"A": [SHEET[0], *rows]}, from_1904=True)), PRICES[:40])


@books
def test_hidden_sheets_count_only_when_named(read, refusal, book):
    content = book({"Shown": SHEET, "Old": SHEET[:21]}, hidden={"Old"})
    check(read(content), PRICES[:40])
    check(read(content, sheet="old"), PRICES[:20])
    assert "('Old') with sheet=" in refusal("no_table", book({"A": [["x"]], "Old": SHEET}, {"Old"}))


@pytest.mark.parametrize(
    ("encoding", "header", "close"),
    [
        ("gbk", "日期,开盘,最高,最低,收盘", "收盘"),
        ("gbk", "交易日期,前收盘价(元),最高价(元),成交量,收盘价(元)", "收盘价(元)"),
        ("big5", "日期,開盤價,最高價,最低價,收盤價", "收盤價"),
        ("shift-jis", "日付,始値,高値,安値,終値", "終値"),
        ("shift-jis", "日付,始値,高値,終値,調整後終値", "調整後終値"),
        ("euc-jp", "日付,始値,高値,安値,終値", "終値"),
        ("euc-kr", "날짜,시가,고가,저가,종가", "종가"),
        ("cp1251", "Дата,Открытие,Максимум,Минимум,Закрытие", "Закрытие"),
        ("cp1251", "Дата,Цена открытия,Макс.,Мин.,Цена закрытия", "Цена закрытия"),
        ("koi8-r", "Дата,Открытие,Максимум,Минимум,Закрытие", "Закрытие"),
        ("cp1250", "Data,Otwarcie,Najwyższy,Najniższy,Zamknięcie", "Zamknięcie"),
        ("cp1252", "Datum,Eröffnung,Hoch,Größe,Schluß", "Schluß"),
    ],
)
def test_code_pages(read, monkeypatch, encoding, header, close):
    monkeypatch.setitem(sys.modules, "chardet", None)
    lines = table(header, DAYS, *[PRICES[::-1]] * 3, PRICES)
    check(result := read("\r\n".join(lines).encode(encoding)))
    assert (result.name, result.notes) == (close, ())


UNKNOWN_WORDS = "\n".join(table("Когда,Золото в слитках,Платина в монетах", DAYS, PRICES, PRICES))


def test_detector_takes_over_where_no_heading_is_known(read):
    pytest.importorskip("chardet")
    check(result := read(UNKNOWN_WORDS.encode("cp1251"), "Золото в слитках"))
    assert codes(result) == ["encoding"]


def test_doubtful_code_page_names_the_cure(read, refusal, monkeypatch):
    monkeypatch.setitem(sys.modules, "chardet", None)
    assert "encoding=" in refusal("ambiguous_column", content := UNKNOWN_WORDS.encode("cp1251"))
    assert "encoding=" in refusal("unknown_column", content, "Золото в слитках")
    assert not read(content, "Золото в слитках", encoding="cp1251").notes


@pytest.mark.parametrize("save", ["to_parquet", "to_feather"])
@pytest.mark.parametrize(
    "index",
    [
        lambda dates: dates,
        lambda dates: dates.rename("Date").as_unit("ns"),
        lambda dates: dates.tz_localize("Asia/Tokyo"),
        lambda dates: dates.to_period("D"),
        lambda dates: dates.strftime("%d/%m/%Y"),
    ],
    ids=["unnamed", "nanoseconds", "zoned", "periods", "text"],
)
def test_saved_by_pandas(read, save, index):
    pytest.importorskip("pyarrow")
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame({"Close": PRICES, "Tag": pd.Categorical(["a", None] * 450)})
    getattr(frame.set_axis(index(pd.DatetimeIndex(DAYS))), save)(stream := io.BytesIO())
    check(read(stream.getvalue()))


@pytest.mark.parametrize("save", ["write_parquet", "write_ipc", "write_json", "write_ndjson"])
def test_saved_by_polars(read, save):
    pytest.importorskip("pyarrow")
    pl = pytest.importorskip("polars")
    labels = {"Symbol": ["A"] * 900, "Venue": pl.Series(["X"] * 900, dtype=pl.Categorical)}
    frame = pl.DataFrame(COLUMNS | labels | {"Lots": [[1, 2]] * 900})
    getattr(frame.reverse(), save)(stream := io.BytesIO())
    check(read(stream.getvalue()))


@forms
def test_columnar_gaps_and_faults(read, refusal, monkeypatch, form):
    gaps = arrow({"Date": DAYS, "Close": [None, float("nan"), *PRICES[2:]]}, form)
    check(read(gaps), PRICES[2:], DAYS[2:])
    refusal("damaged", gaps[:-40])
    bad = arrow({"Date": DAYS, "Close": [*PRICES[:6], float("inf"), *PRICES[7:]]}, form)
    assert "line 7:" in refusal("bad_number", bad)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(ImportError, match=r"\[parquet\]"):
        read(gaps)


@pytest.mark.filterwarnings("ignore:The default 'epoch'")
@pytest.mark.parametrize("dates", ["iso", "epoch"])
@pytest.mark.parametrize("orient", ["columns", "index", "split", "table", "records", "values"])
@pytest.mark.parametrize("names", [["Open", "Close"], "Close"], ids=["frame", "series"])
def test_json_by_pandas(read, orient, dates, names):
    pd = pytest.importorskip("pandas")
    data = pd.DataFrame(COLUMNS).astype({"Date": "datetime64[ns]"}).set_index("Date")[names]
    if orient in ("records", "values") or (orient, names) == ("columns", "Close"):
        data = data.reset_index()
    text = data.to_json(orient=orient, date_format="iso" if orient == "table" else dates)
    check(read(text, data.shape[1] if orient == "values" else None))


DOCUMENTS = {
    "keyed by date": {
        "Meta Data": {"1. Information": "Daily", "3. Last Refreshed": "2021-06-18"},
        "Time Series (Daily)": {
            r["date"]: {"1. open": "1.5", "4. close": str(r["close"]), "5. volume": "100"}
            for r in RECORDS[::-1]
        },
    },
    "keys in no order": {r["date"]: r["close"] for r in RECORDS[1::2] + RECORDS[::2]},
    "records": RECORDS,
    "wrapped": {"status": "ok", "tags": ["a", "b"], "data": [{"symbol": "A", "bars": RECORDS}]},
    "nested records": [{"time": r["date"], "mid": {"close": r["close"]}} for r in RECORDS],
    "initials": [
        {"v": 5, "o": 1.5, "c": p, "h": 2.5, "l": 0.5, "t": t * 1000}
        for t, p in list(zip(EPOCHS, PRICES, strict=True))[::-1]
    ],
    "lists": {"chart": [{"timestamp": EPOCHS, "quote": [{"open": EPOCHS, "close": PRICES}]}]},
    "headings apart": {"column_names": [*RECORDS[0]], "data": [[*r.values()] for r in RECORDS]},
    "headings first": [[*RECORDS[0]], *([*r.values()] for r in RECORDS)],
}


@pytest.mark.parametrize("name", DOCUMENTS)
@pytest.mark.parametrize(("indent", "encoding"), [(None, "utf-8"), (2, "utf-8-sig"), (0, "utf-16")])
def test_json(read, name, indent, encoding):
    check(read(json.dumps(DOCUMENTS[name], indent=indent).encode(encoding)))


def test_json_with_two_tables(read, refusal):
    text = json.dumps({"A": RECORDS[:50], "B": RECORDS})
    assert "('A', 'B')" in refusal("ambiguous_sheet", text)
    check(read(text, sheet="B"))


def test_json_with_a_doubled_key(read, refusal):
    text = json.dumps({r["date"]: r["close"] for r in RECORDS})[:-1] + f', "{DAYS[0]}": 99.5}}'
    refusal("duplicate_date", text)
    check(read(text, duplicates="first"))
    check(read(text, duplicates="last"), [99.5, *PRICES[1:]])


def test_bad_json(refusal):
    assert "line 1, character" in refusal("damaged", json.dumps(RECORDS)[:-9])
    assert "record 4" in refusal("bad_row", json.dumps([*RECORDS[:3], "oops", *RECORDS[3:]]))
    refusal("not_a_table", "[" * 100_000)


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize(
    "form",
    [
        "%Y%m%d %H:%M:%S US/Eastern",
        "%Y%m%d  %H:%M:%S America/New_York",
        "%Y%m%d-%H:%M:%S",
        "%Y%m%d-%H:%M:%S.000",
        "%Y%m%d %H%M%S000",
        "%Y%m%d_%H%M%S",
        "%d%b%Y:%H:%M:%S",
        "%d%b%y:%H:%M:%S",
        "%d/%b/%Y:%H:%M:%S +0000",
        "%d.%m.%Y %H:%M - %d.%m.%Y 23:59",
        "%d.%m.%Y %H:%M - %d.%m.%Y 23:59 (CET)",
        "%Y-%m-%d %H:%M - 23:59",
        "%Y-%m-%dT%H:%MZ/%Y-%m-%dT23:59Z",
        "%Y-%m-%dT%H:%M:%S+00:00[Europe/London]",
        "%Y.%m.%dD%H:%M:%S.000000000",
        "%Y-%m-%d-%H.%M.%S.000000",
        "%d-%b-%y %I.%M.%S.000000 %p",
        "%a %b %d %Y %H:%M:%S GMT+0000 (Greenwich Mean Time)",
        "%d/%m/%Y %Hh%M",
        "%Y년 %m월 %d일 %H:%M",
    ],
)
def test_timestamps(read, form, separator):
    times = [dt.datetime(2020, 1, 1, 9, 30) + n * dt.timedelta(hours=7) for n in range(60)]
    rows = [f"{t.strftime(form)}{separator}{p}" for t, p in zip(times, PRICES, strict=False)]
    assert read([f"When{separator}Close", *rows[::-1]]).dates.tolist() == times[1:]


@pytest.mark.parametrize(
    ("cells", "second"),
    [
        (("2020-W53", "2021-W01", "2021-W26"), "2021-01-04"),
        (("2020W53", "2021W01", "2021W02"), "2021-01-04"),
        (("2020-W53-5", "2021-W01-5", "2021-W02-5"), "2021-01-08"),
        (("Q4 2020", "Q1 2021", "Q2 2021"), "2021-01-01"),
        (("2020-12-28/2021-01-03", "2021-01-04/2021-01-10"), "2021-01-04"),
        (("28 декабря 2020", "4 мая 2021", "5 июн. 2021"), "2021-05-04"),
    ],
)
def test_weeks_and_other_periods(read, cells, second):
    assert str(read(table("Period,Close", cells, PRICES)).dates[0]) == second


def test_unknown_timestamps_do_not_advise_a_separator(refusal):
    lines = table("Time,Close", (f"{day:%Y#%j}@0930" for day in DAYS), PRICES)
    assert "separator" not in refusal("bad_date", lines)
