"""Vendors' names and codes, and what tells a rate from a share."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import garchmd as gm
from file_samples import DAYS, PRICES, SHOCKS, check, codes, table

CLOSES = pd.DataFrame({"AAA": PRICES, "LOW": PRICES[::-1]}, pd.DatetimeIndex(DAYS, name="Date"))
FIELDS = {"Close": CLOSES, "High": CLOSES * 1.01, "Low": CLOSES * 0.99, "Volume": CLOSES // 1}
YFINANCE = pd.concat(FIELDS, axis=1, names=["Price", "Ticker"])


@pytest.mark.parametrize("form", ["csv", "parquet"])
@pytest.mark.parametrize("by_ticker", [False, True])
def test_two_levels_of_headings_give_the_tickers(tmp_path, form, by_ticker):
    frame = YFINANCE.swaplevel(axis=1).sort_index(axis=1) if by_ticker else YFINANCE
    getattr(frame, f"to_{form}")(path := tmp_path / "download")
    panel = gm.read_panel(path)
    assert panel.names == ("AAA", "LOW")
    check(panel["LOW"], PRICES[::-1])
    ranges = gm.true_range(*(FIELDS[field]["LOW"] for field in ("High", "Low", "Close")))
    assert_allclose(panel["LOW"].ranges, ranges)
    pair = ("AAA", "Close") if by_ticker else ("Close", "AAA")
    heading = "Close AAA" if form == "csv" else str(pair)
    assert heading in panel
    assert panel[heading] is panel["AAA"]


def test_a_download_of_one_ticker_answers_to_it(tmp_path):
    YFINANCE.xs("AAA", axis=1, level=1, drop_level=False).to_csv(tmp_path / "gold.csv")
    panel = gm.read_panel(tmp_path)
    assert (panel.names, panel.aliases) == (("gold",), {"AAA": "gold"})


@pytest.mark.parametrize("header", ["PERMNO,date,TICKER,PRC", "TICKER,date,PERMNO,PRC"])
def test_an_id_tells_series_apart_and_the_latest_ticker_names_them(write, header):
    tickers = ["FB"] * 500 + ["META"] * 400 + ["BBB"] * 900
    columns = {"PERMNO": [10001] * 900 + [10002] * 900, "TICKER": tickers}
    columns |= {"date": DAYS * 2, "PRC": PRICES + PRICES[::-1]}
    panel = gm.read_panel(write(table(header, *map(columns.get, header.split(",")))))
    assert panel.names == ("META", "BBB")
    for name in ("META", "FB", "10001"):
        check(panel[name])


def test_ids_that_share_a_ticker_keep_their_ids(write):
    lines = table("PERMNO,date,TICKER,PRC", [7] * 900 + [8] * 900, DAYS * 2, "X" * 1800, PRICES * 2)
    panel = gm.read_panel(write(lines))
    assert (panel.names, "X" in panel) == (("7", "8"), False)


@pytest.mark.parametrize(
    ("first", "rest"),
    [("'600000", "'600000"), ('"=""0700"""', '"=""0700"""'), ("aapl", "AAPL"), ("000001", "1")],
)
def test_one_ticker_is_one_series_however_it_is_spelled(read, first, rest):
    check(read(table("Date,Ticker,Close", DAYS[::-1], [first] + [rest] * 899, PRICES[::-1])))


def test_tickers_that_differ_in_case_on_the_same_days_are_two(write):
    lines = table("Date,Ticker,Close", DAYS * 2, "a" * 900 + "A" * 900, PRICES + PRICES[::-1])
    assert gm.read_panel(write(lines)).names == ("a", "A")


@pytest.mark.parametrize("heading", ["PRC", "Price", "10001"])
@pytest.mark.parametrize("every", [2, 300])
def test_a_negative_price_from_crsp_counts_by_its_size(read, heading, every):
    signed = [-price if n % every == 1 else price for n, price in enumerate(PRICES)]
    check(returns := read(table(f"date,{heading}", DAYS, signed)))
    assert codes(returns) == ["negative_price"]


def test_a_price_of_zero_from_crsp_is_no_price(read):
    returns = read(table("date,PRC", DAYS, [*PRICES[:5], 0, *PRICES[6:]]))
    check(returns, PRICES[:5] + PRICES[6:], DAYS[:5] + DAYS[6:])


@pytest.mark.parametrize("code", ["C", "B", ".B", -66.0, -99])
def test_a_code_for_a_return_is_no_value(read, code):
    values = (SHOCKS / 100).round(6).tolist()
    returns = read(table("date,RET", DAYS, [code, *values[1:50], code, *values[51:]]))
    assert returns.values.tolist() == values[1:50] + values[51:]


def test_a_loss_of_66_percent_is_no_code(read):
    values = [*SHOCKS[:50], -66.0, *SHOCKS[51:]]
    assert read(table("date,RET", DAYS, values)).values.tolist() == values


def test_a_share_that_crashes_is_no_rate(read):
    # Its moves stay the same size in dollars as it falls from 40 to 3, as banks' did in 2008.
    prices = np.append(np.linspace(40, 3, 600), np.full(300, 3.0)) + 0.4 * SHOCKS
    assert "rate_as_prices" not in codes(read(table("Date,BANK", DAYS, prices.round(2))))


@pytest.mark.parametrize("heading", ["3 Mo", "10 Yr", "US10Y", "DGS10", "^TNX", "EURIBOR3M"])
def test_a_yield_far_from_zero_is_known_by_its_heading(read, heading):
    yields = (4.5 + np.cumsum(SHOCKS) / 100).round(2)
    lines = table(f"Date,{heading}", DAYS, yields)
    with pytest.warns(gm.GarchWarning, match='Pass kind="differences"'):
        read(lines)
    assert_allclose(read(lines, kind="differences").values, np.diff(yields))


@pytest.mark.parametrize("heading", ["3M", "High yield fund", "10-year note price"])
def test_a_low_price_under_a_similar_heading_is_no_yield(read, heading):
    assert not read(table(f"Date,{heading}", DAYS, np.divide(PRICES, 10))).notes
