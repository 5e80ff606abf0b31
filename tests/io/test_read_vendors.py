"""Files as vendors publish them. They cannot be redistributed, so they live in ../shared."""

from pathlib import Path

import numpy as np
import pytest

from garchmd.io._panel import read_panel
from garchmd.io._read import read_returns

SHARED = Path(__file__).resolve().parents[3] / "shared"
COLUMNS = {"ecb_eurofxref_hist.csv": "USD", "french_factors_daily.csv": "Mkt-RF"}
# From the README beside the files: count, first and last return, standard deviation.
EXPECTED = """
yahoo_old_n225.csv        1221  2015-05-12  0.020026  2020-05-08  2.530983  1.341403
yfinance_3row_btcusd.csv  1496  2016-01-02 -0.206512  2020-02-05  4.602835  3.912619
investing_dax.csv         1498  2019-05-17 -0.581932  2025-04-03 -3.040556  1.265900
nasdaq_aapl.csv           1498  2014-03-19 -0.026349  2020-02-28 -0.058514  1.553063
fred_old_dexuseu.csv      1250  2015-06-01 -0.739493  2020-05-29  0.342713  0.499719
fred_new_dexusuk.csv      1434  2020-04-06  0.570824  2025-12-31 -0.245107  0.539464
bundesbank_usd_eur.csv    1045  2018-03-19  0.065014  2022-04-14  0.479175  0.407749
ecb_eurofxref_hist.csv    1498  2017-07-07  0.236873  2023-05-12 -0.348273  0.469338
yahoo_sp500.xlsx           942  2020-01-03 -0.708491  2023-09-29 -0.271326  1.490008
french_factors_daily.csv  1495  2013-02-25 -1.820000  2019-01-31  0.920000  0.841382
"""


def shared(name):
    if not (path := SHARED / name).is_file():
        pytest.skip(f"../shared/{name} is absent")
    return path


@pytest.mark.parametrize("row", EXPECTED.strip().splitlines(), ids=lambda row: row.split()[0])
def test_price_file(row):
    name, count, start, first, end, last, deviation = row.split()
    if name.endswith(".xlsx"):
        pytest.importorskip("python_calamine")
    result = read_returns(shared(f"price-files/{name}"), COLUMNS.get(name))
    assert (len(result), str(result.dates[0]), str(result.dates[-1])) == (int(count), start, end)
    found = [result.values[0], result.values[-1], result.values.std()]
    assert found == pytest.approx([float(first), float(last), float(deviation)], abs=5e-7)


@pytest.mark.parametrize(
    ("name", "position", "kind"),
    [
        ("dem2gbp.csv", 0, "returns"),
        ("sp500dge_1953_1990_dated.csv", 2, "returns"),
        ("demusd_fed_1971_1998.csv", 1, "prices"),
    ],
)
def test_research_series(name, position, kind):
    path = shared(f"data/{name}")
    values = np.loadtxt(path, delimiter=",", skiprows=1, usecols=position)
    result = read_returns(path)
    assert result.kind == kind
    expected = 100 * np.log(values[1:] / values[:-1]) if kind == "prices" else values
    np.testing.assert_allclose(result.values, expected, rtol=0, atol=1e-12)


def test_dow_jones_panel():
    path = shared("data/dji30ret.csv")
    expected = np.loadtxt(path, delimiter=",", skiprows=1, usecols=range(1, 31))
    assert np.array_equal([one.values for one in read_panel(path)], expected.T)
