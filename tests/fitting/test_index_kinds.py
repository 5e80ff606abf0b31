"""Dates count as dates whatever type holds them."""

import datetime as dt
import json

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

import garchmd as gm
from support import codes, dated


def arrow(kind):
    return lambda index: pd.Index(pd.array(index.date, pd.ArrowDtype(pa.date32()))).astype(
        pd.ArrowDtype(kind)
    )


KINDS = {
    "integers": lambda index: index.strftime("%Y%m%d").astype(int),
    "floats": lambda index: index.strftime("%Y%m%d").astype(float),
    "digits": lambda index: index.strftime("%Y%m%d"),
    "with minutes": lambda index: index.strftime("%Y%m%d%H%M").astype(np.int64),
    "unix": lambda index: pd.Index(index.as_unit("ms").asi8),
    "date objects": lambda index: pd.Index(index.date),
    "iso": lambda index: index.strftime("%Y-%m-%d"),
    "slashes": lambda index: index.strftime("%Y/%m/%d"),
    "month names": lambda index: index.strftime("%d-%b-%Y"),
    "categories": lambda index: pd.CategoricalIndex(index.strftime("%Y-%m-%d")),
    "date32": arrow(pa.date32()),
    "date64": arrow(pa.date64()),
    "arrow timestamps": arrow(pa.timestamp("us")),
    "one ticker": lambda index: pd.MultiIndex.from_product([["A"], index]),
}


@pytest.fixture(params=KINDS)
def series(r, request):
    plain = dated(r[:600])
    return plain.set_axis(KINDS[request.param](plain.index))


DAYS = dated(np.zeros(600)).index


def test_newest_first_warns_and_sorting_cures_it(series, r):
    for call in (gm.fit, gm.fit_many, lambda x, method: gm.rolling(x, 595, method=method)):
        with pytest.warns(gm.GarchWarning) as caught:
            call(series.iloc[::-1], "qmle")
        assert [w.message.code for w in caught] == ["newest_first"]
    assert gm.fit(series, "qmle").params == gm.fit(r[:600], "qmle").params


@pytest.mark.parametrize("saved", [False, True])
def test_no_day_is_counted_twice(series, saved):
    fit = gm.fit(series.iloc[:590], "qmle")
    fit = gm.Fit.from_json(fit.to_json()) if saved else fit
    with pytest.raises(gm.DataError, match=str(DAYS[589].date())) as caught:
        fit.update(series.iloc[585:])
    assert caught.value.code == "dates_not_later"
    later = fit.update(series.iloc[590:595]).update(series.iloc[595:])
    assert f"600, 2010-01-04 to {DAYS[-1].date()}" in later.summary()
    assert saved or later.resid.index.equals(series.index)


def test_rolling_has_the_dates(series):
    roll = gm.rolling(series, 595, method="qmle")
    assert list(roll.dates) == list(DAYS[595:])
    assert roll.variance.index.equals(series.index[595:])


def test_types_can_be_mixed(series, r):
    fit = gm.fit(series.iloc[:590], "qmle").update(dated(r[:600]).iloc[590:])
    assert list(fit.resid.index) == list(DAYS)


def test_labels_that_read_two_ways_are_still_not_counted_twice(r):
    series = dated(r[:590]).rename(lambda day: day.strftime("%d/%m/%Y"))
    assert series.index[-3:].tolist() == ["04/04/2012", "05/04/2012", "06/04/2012"]
    fit = gm.fit(series.iloc[:-1], "qmle")
    with pytest.raises(gm.DataError, match="seen before"):
        fit.update(series.iloc[-3:])
    assert fit.update(series.iloc[-1:]).resid.index.equals(series.index)
    assert gm.fit(r[:587], "qmle").update(series.iloc[-3:]).nobs == 590


@pytest.mark.parametrize("first", [0, 100_000, 200_001, 20_220_101, 1_600_000_000])
def test_row_numbers_are_not_dates(r, first):
    fit = gm.fit(pd.Series(r, first + np.arange(len(r))[::-1]), "qmle")
    assert not codes(fit)


def test_arrow_backed_frames(r, tmp_path):
    dated(r).rename_axis("day").to_csv(tmp_path / "r.csv")
    read = {"dtype_backend": "pyarrow", "engine": "pyarrow"}
    frame = pd.read_csv(tmp_path / "r.csv", **read)
    table = pa.table({"day": pa.array(dated(r).index.date, pa.date64()), "x": r})
    expected = gm.fit(dated(r), "qmle").summary()
    text = pl.DataFrame({"day": list(dated(r).index.strftime("%Y-%m-%d")), "x": r})
    for data in (frame, frame.set_index("day"), table, table.to_batches()[0], text):
        fit = gm.fit(data, "qmle")
        assert fit.summary() == gm.Fit.from_json(fit.to_json()).summary() == expected
        assert gm.fit_many(data, "qmle")["x"].nobs == len(r)
    with pytest.raises(gm.DataError, match="1 missing"):
        gm.fit(pa.array([None, *r]))


def fixed_zones():
    from dateutil import tz

    nine = dt.timedelta(hours=9)
    names = [dt.timezone(nine, name) for name in ("JST", "CET", "UTC")]
    return [*names, tz.tzoffset(None, 9 * 3600), tz.tzoffset("NST", -12600), dt.timezone(-nine)]


@pytest.mark.parametrize("zone", fixed_zones(), ids=repr)
def test_a_fixed_offset_keeps_its_clock_time(r, zone):
    series = dated(r).tz_localize(zone)
    index = gm.Fit.from_json(gm.fit(series, "qmle").to_json()).resid.index
    assert_array_equal(index.tz_localize(None), dated(r).index)
    assert (index == series.index).all()


def test_a_zone_that_the_reader_lacks_keeps_its_days(r):
    saved = json.loads(gm.fit(dated(r, tz="Europe/Berlin"), "qmle").to_json())
    saved["sample"]["index"]["zone"] = "Nowhere/Known"
    assert_array_equal(gm.Fit.from_json(json.dumps(saved)).resid.index.date, dated(r).index.date)
    del saved["sample"]["index"]["offset"]
    saved["sample"]["index"]["zone"] = "tzoffset(None, 7200)"
    assert_array_equal(gm.Fit.from_json(json.dumps(saved)).resid.index.date, dated(r).index.date)
