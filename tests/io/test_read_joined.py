"""A file for each day or year, and partitioned data sets, are one table."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import garchmd as gm
from file_samples import DAYS, PRICES, arrow, check

WIDE = pd.DataFrame({"AAA": PRICES, "BBB": PRICES[::-1]}, pd.DatetimeIndex(DAYS, name="Date"))
LONG = WIDE.melt(var_name="Symbol", value_name="Close", ignore_index=False).reset_index()


def check_panel(panel, wide=WIDE):
    assert panel.names == tuple(wide)
    assert_allclose(panel.values, 100 * np.log(wide).diff()[1:], atol=1e-9)
    assert_array_equal(panel.dates, wide.index[1:])


@pytest.mark.parametrize("name", ["day%Y%m%d", "cm%d%b%Ybhav", "%d-%m-%Y", "EQ%d%m%y", "%Y-%m-%d"])
@pytest.mark.parametrize("dates", ["%Y-%m-%d", "%d/%m/%Y", None], ids=["iso", "day first", "name"])
def test_a_file_for_each_day(tmp_path, name, dates):
    for day, rows in LONG[LONG.Date.isin(WIDE.index[:35])].groupby("Date"):
        rows = rows if dates else rows.drop(columns="Date")
        rows.to_csv(tmp_path / f"{day:{name}}.csv", index=False, date_format=dates)
    options = {"date_order": "dmy"} if not dates and name.endswith("%y") else {}
    check_panel(gm.read_panel(tmp_path, **options), WIDE[:35])


@pytest.mark.parametrize("name", ["prices_{}.csv", "{}.parquet", "prices ({}).csv", "part{}.csv"])
def test_a_wide_file_for_each_year(tmp_path, name):
    for n, (year, rows) in enumerate(WIDE.groupby(WIDE.index.year)):
        path = tmp_path / name.format(year if name.startswith(("prices_", "{")) else n)
        rows = rows.iloc[:, :: (-1) ** n]  # the columns change places
        rows.to_csv(path) if path.suffix == ".csv" else rows.to_parquet(path)
    check_panel(gm.read_panel(tmp_path))
    check(gm.read_returns(tmp_path, "AAA"))


@pytest.mark.parametrize(
    "name", ["{symbol}_{year}.csv", "{year}/{symbol}.csv", "{symbol}/{year}.csv"]
)
def test_a_file_for_each_asset_and_year(tmp_path, name):
    for (symbol, year), rows in LONG.groupby(["Symbol", LONG.Date.dt.year]):
        path = tmp_path / name.format(symbol=symbol, year=year)
        path.parent.mkdir(exist_ok=True)
        rows[["Date", "Close"]].to_csv(path, index=False)
    check_panel(gm.read_panel(sorted(tmp_path.iterdir())))


def test_tickers_that_look_like_years_stay_apart(tmp_path):
    wide = WIDE.set_axis(["2002", "2014"], axis=1)
    for name in wide:
        wide[name].rename("Close").to_csv(tmp_path / f"{name}.csv")
    check_panel(gm.read_panel(tmp_path), wide)
    with pytest.raises(gm.FileError, match=r"several tables \('2002', '2014'\)"):
        gm.read_returns(tmp_path)
    check(gm.read_returns(tmp_path / "2002.csv"))


def test_contracts_that_trade_side_by_side_stay_apart(tmp_path):
    for name, rows in (("ES_202003", slice(300)), ("ES_202006", slice(200, 500))):
        WIDE.AAA.rename("Close")[rows].to_csv(tmp_path / f"{name}.csv")
    assert gm.read_panel(tmp_path).names == ("ES_202003", "ES_202006")


def test_a_fault_names_its_file_and_line(tmp_path):
    for year, rows in WIDE.groupby(WIDE.index.year):
        text = rows.to_csv().replace(f"2020-01-02,{PRICES[366]}", "2020-01-02,oops")
        (tmp_path / f"{year}.csv").write_text(text)
    with pytest.raises(gm.FileError, match=r"line 3 of 2020\.csv: 'oops'"):
        gm.read_returns(tmp_path, "AAA")


def test_an_empty_file_among_the_parts_is_named(tmp_path):
    WIDE[:365].to_csv(tmp_path / "2019.csv")
    WIDE[:0].to_csv(tmp_path / "2020.csv")
    check(returns := gm.read_returns(tmp_path, "AAA"), PRICES[:365])
    assert "2020.csv holds no table" in returns.notes[0].message


@pytest.mark.parametrize("by", [["Symbol"], ["year"], ["Symbol", "year"]], ids="/".join)
def test_a_partitioned_parquet_folder(tmp_path, by):
    LONG.assign(year=LONG.Date.dt.year).to_parquet(tmp_path / "set", partition_cols=by)
    check_panel(gm.read_panel(tmp_path / "set"))
    check(gm.read_returns(tmp_path / "set", ticker="AAA"))


def test_shuffled_parts_as_spark_writes_them(tmp_path):
    rows = LONG.sample(frac=1, random_state=0)
    for n in range(3):
        rows[n::3].to_parquet(tmp_path / f"part-0000{n}-7f3a.snappy.parquet", index=False)
    (tmp_path / "_SUCCESS").touch()
    check_panel(gm.read_panel(tmp_path))


def test_dates_stored_as_bytes(read):
    days = [str(day).encode() for day in DAYS]
    check(
        read(arrow({"date": days[::-1], "close": PRICES[::-1], "id": [b"\xff"] * 900}, "parquet"))
    )


def test_text_columns_in_a_feather_file_from_polars(write):
    polars = pytest.importorskip("polars")
    columns = {"Date": DAYS * 2, "Symbol": LONG.Symbol.tolist(), "Close": LONG.Close.tolist()}
    for kind in (polars.String, polars.Categorical):
        polars.DataFrame(columns).cast({"Symbol": kind}).write_ipc(stream := io.BytesIO())
        check_panel(gm.read_panel(write(stream.getvalue())))
