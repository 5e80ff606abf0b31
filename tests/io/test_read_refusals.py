"""Mistakes are reported with their line, and ambiguity with the flag that settles it."""

import datetime as dt
import gzip
import math
import random
import re

import pytest

import garchmd as gm
from garchmd.io._read import read_returns

PRICES = [f"{100 + n + n % 3 / 4:.2f}" for n in range(20)]
ROWS = [f"2021-03-{n:02},{price}" for n, price in enumerate(PRICES, 1)]


def replaced(lines, line, text):
    return [*lines[: line - 1], text, *lines[line:]]


@pytest.mark.parametrize("line", [2, 10, 21])
@pytest.mark.parametrize(
    "cell",
    ["1O8.50", "108.5.0", "108 50", "about 108.5", "inf", "1e999", "108,5", '"108,5"', "0", "-3.5"],
)
def test_bad_price(read, line, cell):
    with pytest.raises(gm.FileError, match=f"line {line}:"):
        read(replaced(["Date,Close", *ROWS], line, f"2021-03-{line - 1:02},{cell}"))


@pytest.mark.parametrize("line", [2, 10, 21])
@pytest.mark.parametrize("cell", ["1O8.50", "l08.50", "about 108.5", "inf", "108,5", "0"])
def test_bad_price_without_dates(read, line, cell):
    with pytest.raises(gm.FileError, match=f"line {line}:"):
        read(replaced(["Close", *PRICES], line, cell))


@pytest.mark.parametrize("line", [2, 10])
@pytest.mark.parametrize("cell", ["2021-03-32", "2021-O3-09", "21-03", "yesterday"])
def test_bad_date(read, line, cell):
    with pytest.raises(gm.FileError, match=f"line {line}:"):
        read(replaced(["Date,Close", *ROWS], line, f"{cell},{PRICES[line - 2]}"))


def test_last_row_without_a_date_gets_a_note(read):
    (note,) = read(["Date,Close", *ROWS, "today,120.25"]).notes
    assert note.code == "skipped_row"
    assert "Line 22" in note.message


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2021-03-08,108.50", "line 10: the date 2021-03-08 is duplicated from line 9"),
        ("2012-03-09,108.50", "line 10: 2012-03-09 is out of order"),
        ('2021-03-09,"108.50', "line 10: a quotation mark"),
        ("Second table", "line 10: 'Second table'"),
    ],
)
def test_bad_row(read, text, message):
    with pytest.raises(gm.FileError, match=message):
        read(replaced(["Date,Close", *ROWS], 10, text))


@pytest.mark.parametrize(
    ("header", "row", "bad"),
    [
        ("Date,Close,", "{},", "2021-03-09,108,50,"),
        ("Date,Close,Flag", "{},", "2021-03-09,108,50,"),
        ("Date,Close,Volume", "{},5000", "2021-03-09,5000"),
    ],
)
def test_shifted_cells(read, header, row, bad):
    with pytest.raises(gm.FileError, match="line 10: the row has"):
        read(replaced([header, *map(row.format, ROWS)], 10, bad))


def test_unquoted_decimal_commas(read):
    with pytest.raises(gm.FileError, match="line 2: the rows have 3 cells"):
        read(["Date,Close", *(row.replace(".", ",") for row in ROWS)])


def test_stray_comma_is_not_a_thousand(read):
    with pytest.raises(gm.FileError, match="line 4: '1,234'"):
        read("Date;Close\n2021-03-01;1.23\n2021-03-02;1.24\n2021-03-03;1,234\n2021-03-04;1.25")


def test_day_or_month_first(read):
    lines = ["Date,Close", "01/02/2021,10.1", "01/03/2021,10.2", "01/04/2021,10.3"]
    with pytest.raises(gm.FileError, match=r'date_order="dmy".*date_order="mdy"'):
        read(lines)
    assert read(lines, date_order="dmy").dates[0] == dt.date(2021, 3, 1)
    assert read(lines, date_order="mdy").dates[0] == dt.date(2021, 1, 3)


def test_one_late_date_settles_the_order(read):
    days = [f"01/{month:02}/{year}" for year in range(1950, 2000) for month in range(1, 13)]
    result = read(["Date,Close", *(f"{day},10.5" for day in [*days, "13/01/2000"])])
    assert result.dates[0] == dt.date(1950, 2, 1)


def test_shuffled_rows_do_not_settle_the_order(read):
    lines = [f"{a:02}/{b:02}/2021,10.5" for a in range(1, 13) for b in range(1, 13)]
    random.Random(0).shuffle(lines)
    with pytest.raises(gm.FileError, match="date_order="):
        read(["Date,Close", *lines], sort=True)


def test_sort(read):
    lines = ["Date,Close", "2021-03-02,20", "2021-03-01,10", "2021-03-03,10"]
    with pytest.raises(gm.FileError, match="sort=True"):
        read(lines)
    assert read(lines, sort=True).values == pytest.approx([69.314718, -69.314718])


@pytest.mark.parametrize("heading", ["Date", "Datum", "When"])
def test_unreadable_dates(read, heading):
    lines = [f"{heading},Close", *(f"{n} stycznia 2021,10.{n}" for n in (9, 8, 7))]
    with pytest.raises(gm.FileError, match=r'line 2:.*only if the oldest.*date_column="none"'):
        read(lines)
    with pytest.warns(gm.GarchWarning, match="If the newest is first"):
        assert read(lines, date_column="none").dates is None


def test_falling_times_without_dates_get_a_note(read):
    with pytest.warns(gm.GarchWarning, match="times of day fall"):
        result = read(["Time,Close", *(f"09:3{n},10.{n}" for n in (5, 4, 3, 2))])
    assert [note.code for note in result.notes] == ["order"]


def test_decimal_mark(read):
    lines = ["Date;Close", "2021-03-01;998", "2021-03-02;1.002", "2021-03-03;1.004"]
    with pytest.raises(gm.FileError, match="decimal="):
        read(lines)
    assert read(lines, decimal="comma").values[0] == pytest.approx(100 * math.log(1002 / 998))


def test_decimal_mark_matters_only_for_returns(read):
    lines = ["Date;X", "2021-03-01;1,002", "2021-03-02;1,004"]
    assert read(lines, kind="prices").values == pytest.approx([100 * math.log(1004 / 1002)])
    with pytest.raises(gm.FileError, match="decimal="):
        read(lines, kind="returns")


def test_one_number_or_two(read):
    lines = ["101,25", "102,75", "101,75", "103,25"]
    with pytest.raises(gm.FileError, match=r"decimal=.*separator="):
        read(lines)
    assert read(lines, decimal="comma").values[0] == pytest.approx(100 * math.log(102.75 / 101.25))
    assert read(lines, 2, "returns", separator="comma").values.tolist() == [25, 75, 75, 25]


@pytest.mark.parametrize("header", ["Date,Gold,Oil", "Date,Bid,Ask", "Date,Gold price,Oil", ""])
def test_several_columns(read, header):
    with pytest.raises(gm.FileError, match=r"several columns.*column="):
        read([header, *(f"{row},50.{n}" for n, row in enumerate(ROWS))])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf\r\n \n", "empty"),
        (b"Date,Close\n", "no rows of numbers"),
        (b"Date,Close\n2021-03-01,10.5\n", "only one price"),
        (b"<!DOCTYPE html><html>Too many requests", "web page"),
        (b'{"error": "Too many requests"}', "no table.*Too many"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(16)) * 9, "binary"),
        (b"PK\x03\x04 cut", "damaged"),
        (gzip.compress("\n".join(ROWS).encode())[:-20], "damaged"),
        (b"Date,2021-03-01,2021-03-02,2021-03-03\nClose,10.1,10.2,10.3\n", "transpose"),
        (b"Date,Close\n2021-03-01,1.5\n" + b"a" * 100_000 + b",1\n2021-03-02,1.6", "line 3"),
        (b"Date,Close\n2021-03-01,1.5\n2021-03-02," + b"1" * 200_000, "line 3"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_not_a_series(read, content, message):
    with pytest.raises(gm.FileError, match=rf"prices\.csv: .*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"column": "Open"}, ValueError, "'Date', 'Close'"),
        ({"column": 0}, ValueError, "from 1 to 2"),
        ({"column": "Date"}, ValueError, "holds the dates"),
        ({"column": ["Close"]}, TypeError, "column"),
        ({"kind": "levels"}, ValueError, "kind must be"),
        ({"decimal": ";"}, ValueError, "decimal must be"),
        ({"separator": "::"}, ValueError, "separator must be"),
        ({"separator": 9}, TypeError, "separator"),
        ({"date_order": "ydm"}, ValueError, "date_order must be"),
        ({"encoding": "klingon"}, ValueError, "unknown encoding"),
        ({"sheet": 1}, ValueError, "not a workbook"),
        ({"ticker": "A"}, ValueError, "no column of tickers"),
        ({"sep": ","}, TypeError, "unknown option 'sep'"),
    ],
)
def test_bad_option(read, options, error, message):
    with pytest.raises(error, match=re.escape(message)):
        read(["Date,Close", *ROWS], **options)


def test_bad_path(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"cannot read .*absent\.csv"):
        read_returns(tmp_path / "absent.csv")
    with pytest.raises(OSError, match="cannot read"):
        read_returns(tmp_path)
    with pytest.raises(TypeError, match="path must be"):
        read_returns([1.0, 2.0])


def test_line_number_far_into_a_file(read):
    with pytest.raises(gm.FileError, match="line 70001:"):
        read(replaced(["Close", *PRICES * 4000], 70_001, "1.2.3"))
