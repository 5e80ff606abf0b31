"""The advice of an error or a note, followed on the input that raised it, is right."""

import re

import numpy as np
import pytest

import garchmd as gm
from file_samples import DAYS, PRICES, SHOCKS, check, codes, table, xlsx
from garchmd.app.cli._main import main
from garchmd.io._panel import read_panel

ROWS = table("Date,Close", DAYS, PRICES)[1:]
SPREAD = np.cumsum(SHOCKS / 20).round(2)
SPREAD = (SPREAD - np.median(SPREAD)).round(2)
POLICY = np.repeat([2, 1.5, 1, 0.5, 0.25, 0.1, 0.25, 0.5, 1, 1.75], 90)
YIELD = (SPREAD - SPREAD.min() + 0.03).round(2)


def advised(message):
    """Give the keywords that a message names, in its order."""
    return [{key: value} for key, value in re.findall(r'(\w+)="([^"]+)"', message)]


@pytest.mark.parametrize("direction", [1, -1])
def test_identical_doubled_rows_are_dropped(read, direction):
    result = read(["Date,Close", *[*ROWS[:50], *ROWS[49:300], *ROWS[280:]][::direction]])
    check(result)
    assert codes(result) == ["duplicate_rows"]
    assert "21 doubled rows" in result.notes[0].message


@pytest.mark.parametrize("direction", [1, -1])
def test_conflicting_rows(read, refusal, direction):
    lines = ["Date,Close", *[*ROWS[:50], f"{DAYS[49]},95.5", *ROWS[50:]][::direction]]
    cures = advised(refusal("duplicate_date", lines))
    assert cures == [{"duplicates": "first"}, {"duplicates": "last"}]
    for cure, price in zip(cures, [PRICES[49], 95.5][::direction], strict=True):
        check(read(lines, **cure), [*PRICES[:49], price, *PRICES[50:]])


def test_falling_dates_are_never_ignored_in_silence(read):
    with pytest.warns(gm.GarchWarning, match="Leave out date_column=") as caught:
        result = read(["Date,Close", *ROWS[::-1]], date_column="none")
    assert [caught[0].message.code] == codes(result) == ["order"]
    assert not read(["Date,Close", *ROWS], date_column="none").notes


@pytest.mark.parametrize("cell", ["2019-02-31", "", "#REF!", "#N/A", "########"])
def test_one_bad_date_does_not_advise_dropping_all(read, cell):
    with pytest.raises(gm.FileError, match="line 11:") as caught:
        read(["Date,Close", *ROWS[:9], f"{cell},100.5", *ROWS[10:]])
    assert not advised(str(caught.value))


@pytest.mark.parametrize("heading", ["Close", "T10Y2Y"])
@pytest.mark.parametrize(
    "levels",
    [[*PRICES[:300], -5.0, *PRICES[301:600]], SPREAD, POLICY - 0.25, POLICY - 1.25],
    ids=["oil", "spread", "rate at zero", "negative rate"],
)
def test_levels_that_reach_zero(read, refusal, heading, levels):
    lines = table(f"Date,{heading}", DAYS, levels)
    assert advised(refusal("not_positive", lines)) == [{"kind": "differences"}]
    result = read(lines, kind="differences")
    assert result.values == pytest.approx(np.subtract(levels[1:], levels[:-1]))
    assert (result.kind, result.dates[0]) == ("differences", DAYS[1])
    assert "the column's own units" in result.description
    assert set(codes(result)) <= {"outlier"}


@pytest.mark.parametrize(
    ("heading", "levels"),
    [("BANKRATE", POLICY), ("DGS2", YIELD), ("Close", YIELD), ("10y yield", YIELD + 3)],
    ids=["policy", "yield", "yield as a close", "named"],
)
def test_rate_moves_are_not_splits(read, heading, levels):
    lines = table(f"Date,{heading}", DAYS, levels)
    with pytest.warns(gm.GarchWarning) as caught:
        assert codes(read(lines)) == ["rate_as_prices"]
    (cure,) = advised(str(caught[0].message))
    assert read(lines, **cure).values == pytest.approx(np.diff(levels))


@pytest.mark.parametrize("heading", ["Close", "Exchange rate", "High yield fund"])
def test_split_is_not_a_rate(read, heading):
    prices = np.divide(PRICES, np.repeat([1, 3], 450)).round(3)
    assert codes(read(table(f"Date,{heading}", DAYS, prices))) == ["split"]


def test_rate_with_percent_signs(read, refusal):
    lines = table("Date,Rate", DAYS, [f"{level}%" for level in YIELD])
    assert {"kind": "returns"} not in advised(refusal("ambiguous_kind", lines))
    assert read(lines, kind="differences").values == pytest.approx(np.diff(YIELD))


def test_level_given_as_returns(read):
    with pytest.warns(gm.GarchWarning, match='Pass kind="differences"'):
        assert codes(read(table("Date,X", DAYS, SPREAD), kind="returns")) == ["level_as_returns"]


def test_logarithms(read):
    lines = table("Date,log price", DAYS, np.log(PRICES))
    (cure,) = advised(read(lines).notes[0].message)
    assert read(lines, **cure).values == pytest.approx(np.diff(np.log(PRICES)))


def test_returns_given_as_prices(read, refusal):
    lines = table("Date,X", DAYS, SHOCKS)
    (cure,) = advised(refusal("not_positive", lines, kind="prices"))
    assert np.array_equal(read(lines, **cure), SHOCKS)


def test_doubtful_kinds(read, refusal):
    lines = table("Date,Return", DAYS, PRICES)
    check(read(lines, **advised(refusal("ambiguous_kind", lines))[0]))
    ratios = refusal("ambiguous_kind", table("Date,X", DAYS, 1 + SHOCKS / 100))
    assert "subtract 1" in ratios
    assert {"kind": "returns"} not in advised(ratios)
    assert len(advised(refusal("ambiguous_kind", table("Date,X", DAYS, SHOCKS**2)))) == 3


@pytest.mark.parametrize(
    "heading",
    ["X - TOT RETURN IND", "TOT_RETURN_INDEX_GROSS_DVDS", "Net Return Index", "S&P Total Return"],
)
def test_total_return_index(read, heading):
    check(result := read(table(f"Date,{heading}", DAYS, PRICES)))
    assert not result.notes


@pytest.mark.parametrize("heading", ["Index return", "DAY_TO_DAY_TOT_RETURN_GROSS_DVDS"])
def test_return_of_an_index(read, heading):
    result = read(table(f"Date,{heading}", DAYS, SHOCKS))
    assert (result.kind, result.notes) == ("returns", ())


@pytest.mark.parametrize("by_date", [False, True], ids=["in blocks", "by date"])
@pytest.mark.parametrize(
    ("header", "row", "labels"),
    [
        ("ts_code,trade_date,close", "{t},{d:%Y%m%d},{p}", ("000001.SZ", "600519.SH")),
        ("ts_code,trade_date,close", "{t},{d:%Y%m%d},{p}", ("600519", "601012")),
        ("Stkcd,Trddt,Clsprc", "{t},{d},{p}", ("1", "2")),
        ("venue,what,date,close,size", "NYSE,{t},{d},{p},100", ("A", "B")),
        ("symbol,date,expiry,settle", "ES,{d},{t},{p}", ("2022-03-18", "2022-06-17")),
    ],
)
def test_tickers_under_other_names(write, read, refusal, header, row, labels, by_date):
    short = PRICES[:-101:-1]
    rows = [(d, labels[0], p) for d, p in zip(DAYS, PRICES, strict=True)]
    rows += [(d, labels[1], p) for d, p in zip(DAYS, short, strict=False)]
    rows = sorted(rows, reverse=True) if by_date else rows
    lines = [header, *(row.format(d=d, t=t, p=p) for d, t, p in rows)]
    assert advised(refusal("ambiguous_ticker", lines)) == [{"ticker": "NAME"}]
    refusal("ambiguous_ticker", lines, date_column="none")
    check(read(lines, ticker=labels[0]))
    check(read(lines, ticker=labels[1]), short)
    assert sorted(one.name for one in read_panel(write(lines))) == list(labels)


def test_labels_that_are_not_tickers(read):
    lines = table("Date,Weekday,Close", DAYS, (f"{d:%a}" for d in DAYS), PRICES)
    check(read([*lines, *lines[1:]]))


def pairs(above, gap="", pad="end", date=str):
    """Put 600 rows of A beside 900 of B, both ending on the same day."""
    a = [f"{date(d)},{p}" for d, p in zip(DAYS[300:], PRICES[:-601:-1], strict=True)]
    a = a + [","] * 300 if pad == "end" else [","] * 300 + a
    b = [f"{date(d)},{p}" for d, p in zip(DAYS, PRICES, strict=True)]
    return [*above, *(f"{left},{gap}{right}" for left, right in zip(a, b, strict=True))]


BLOOMBERG = [
    "Security,A,,Security,B",
    "Start Date,2019-01-01,,Start Date,2019-01-01",
    "Period,D,,Period,D",
    ",,,,",
    "Date,PX_LAST,,Date,PX_LAST",
]


@pytest.mark.parametrize(
    "lines",
    [
        pairs(["Date,A,Date,B"]),
        pairs(["Date,A,Date.1,B"], pad="start"),
        pairs(["A,,B,"]),
        pairs([",A,,B", "Date,Close,Date,Close"]),
        pairs(["A,,,B,", "Dates,PX_LAST,,Dates,PX_LAST"], ","),
        pairs(BLOOMBERG, ","),
        pairs(["Date,A,Date,B"], date=lambda day: day.toordinal() - 693_594),
        pairs(["A,,B,"], date=lambda day: f"{day:%d/%m/%Y}"),
    ],
    ids=range(8),
)
def test_date_and_value_pairs(write, read, refusal, lines):
    assert "('A', 'B')" in refusal("ambiguous_column", lines)
    check(a := read(lines, "A"), PRICES[:-601:-1], DAYS[300:])
    check(b := read(lines, "B"))
    assert (a.name, b.name, a.notes, b.notes) == ("A", "B", (), ())
    assert [(s.name, len(s)) for s in read_panel(write(lines))] == [("A", 599), ("B", 899)]


def test_pairs_of_equal_length(read):
    lines = table("A,Date,B,Date", PRICES[::-1], DAYS[100:], PRICES, DAYS)
    check(read(lines, "A"), PRICES[:99:-1], DAYS[100:])
    check(read(lines, 3), PRICES[:800])


def test_blocks_of_several_fields_and_an_unknown_security(read, refusal):
    above = [
        ["A", None, None, "C", None, None, "B"],
        ["Date", "PX_OPEN", "PX_LAST"] * 3,
        [DAYS[100], 1.5, PRICES[0], "#N/A Invalid Security", None, None, DAYS[0], 2.5, PRICES[0]],
    ]
    rows = [
        [DAYS[n + 100], 1.5, PRICES[n], *[None] * 3, DAYS[n], 2.5, PRICES[n]] for n in range(60)
    ]
    content = xlsx({"Sheet": above + rows[1:]})
    check(result := read(content, "B"), PRICES[:60])
    assert result.name == "B PX_LAST"
    check(read(content, "A PX_LAST"), PRICES[:60], DAYS[100:])
    refusal("no_values", content, "C")


def test_rows_without_dates_are_no_footer(refusal):
    assert "line 602" in refusal("bad_row", table("Date,Close", DAYS[:600] + [""] * 300, PRICES))


@pytest.mark.parametrize("cell", ["", "#NAME?", "#N/A Requesting Data..."])
@pytest.mark.parametrize("price", ["100.25", "100"])
def test_empty_first_date(read, cell, price):
    check(result := read(["IBM US Equity,", "Dates,PX_LAST", f"{cell},{price}", *ROWS]))
    assert (codes(result), result.name) == (["skipped_row"], "PX_LAST")
    assert "Line 3" in result.notes[0].message


def test_empty_first_dates_of_pairs(read):
    check(result := read(pairs(["A,,B,", "Date,PX_LAST,Date,PX_LAST", ",70.5,,100.5"]), "B"))
    assert codes(result) == ["skipped_row"]


MONTHS = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"


@pytest.mark.parametrize(
    ("above", "row", "down"),
    [
        (f"2021\nDay,{MONTHS}", "{n}", "days"),
        (f"Year,Day,{MONTHS}", "2021,{n}", "days"),
        ("Day," + ",".join(map(str, range(1, 13))), "{n}", "days"),
        ("," + MONTHS.replace(",", "-21,") + "-21", "{n}", "days"),
        (f"Year,{MONTHS}", "19{n:02}", "years"),
    ],
)
def test_grid(refusal, above, row, down):
    rows = [",".join([row.format(n=n), *map(str, PRICES[n:372:31])]) for n in range(1, 31)]
    assert f"{down} down and months across" in refusal("grid", [above, *rows], "Feb")


def test_contracts_named_by_month_are_no_grid(read):
    check(read(table("Date,Jan-22,Feb-22,Mar-22", DAYS, PRICES, PRICES, PRICES), "Feb-22"))


def test_command_line_advises_flags_and_warns_once(write, capsys):
    rows = table("Date,Spread", DAYS, SPREAD)
    path = str(write([*rows, f"{DAYS[-1]},9.5"]))
    assert main(["fit", path]) == 2
    assert "--duplicates first or --duplicates last\n" in capsys.readouterr().err
    assert main(["fit", path, "--duplicates", "first"]) == 2
    assert "pass --differences for" in capsys.readouterr().err
    assert main(["risk", path, "--duplicates", "first", "--differences"]) == 0
    out = capsys.readouterr().out
    assert "the column's own units" in out
    assert "percent" not in out
    main(["fit", str(write(table("Date,X", DAYS, YIELD)))])
    assert capsys.readouterr().err.count("Pass --differences") == 1
