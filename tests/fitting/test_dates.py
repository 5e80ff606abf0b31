import numpy as np
import pandas as pd
import polars as pl
import pytest

import garchmd as gm
from support import EXAMPLE, MODEL, codes, dated

RELABEL = {
    "timestamps": lambda index: index,
    "periods": lambda index: index.to_period("D"),
    "date objects": lambda index: pd.Index(index.date),
    "text": lambda index: index.strftime("%Y-%m-%d"),
    "a missing one": lambda index: index.where(np.arange(len(index)) > 0),
}


@pytest.mark.parametrize("kind", RELABEL)
def test_dates_out_of_order_warn(r, kind):
    series = dated(r)

    def fit(rows):
        return gm.fit(rows.set_axis(RELABEL[kind](rows.index)), "qmle")

    assert not fit(series).notes
    with pytest.warns(gm.GarchWarning, match="run backward"):
        fit(series[::-1])
    with pytest.warns(gm.GarchWarning, match="out of order"):
        fit(pd.concat([series[:900], series[1000:], series[900:1000]]))
    assert "repeated_dates" in codes(fit(pd.concat([series[:900], series[899:]])))


@pytest.mark.parametrize(
    "call", [gm.fit_many, lambda x: gm.rolling(x, 1990), lambda x: gm.monitor(x, MODEL)]
)
def test_the_other_entries_warn_too(r, call):
    with pytest.warns(gm.GarchWarning, match="oldest first"):
        call(dated(r)[::-1])


def test_an_update_cannot_go_back(r):
    series = dated(r)
    fit = gm.fit(series[:1500])
    for new in (series.iloc[[1500, 10, 1503]], series.iloc[[1500, 1500]]):
        with pytest.raises(ValueError, match="rising dates"):
            fit.update(new)
    with pytest.raises(ValueError, match="rising dates"):
        fit.update(0.1).update(series[:1500])
    with pytest.raises(ValueError, match="time zone"):
        fit.update(series[1500:].tz_localize("UTC"))


def test_zones_and_times_survive(r):
    series = dated(r, tz="Asia/Tokyo")
    fit = gm.fit(series[:1500]).update(series[1500:].tz_convert("UTC"))
    assert fit.resid.index.equals(series.index)
    assert "2010-01-04 to" in gm.fit(pl.from_pandas(series.reset_index())).summary()
    tick = pd.Series([0.1], pd.to_datetime(["2030-01-02 10:30"]))
    assert "2030-01-02 10:30" in gm.fit(gm.read_returns(EXAMPLE)).update(tick).summary()


def test_a_dateutil_zone_is_saved_by_name(r):
    try:
        series = dated(r, tz="dateutil/Europe/London")
    except AttributeError:
        pytest.skip("this pandas cannot build an index in a dateutil zone")
    fit = gm.fit(series)
    assert gm.Fit.from_json(fit.to_json()).summary() == fit.summary()


def test_a_window_is_found_by_its_date(r):
    fits = gm.rolling(dated(r), 1990).fits
    assert fits[str(dated(r).index[1993].date())].params == fits[3].params
