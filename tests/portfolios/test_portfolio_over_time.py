"""Backtests, updates and saved portfolios."""

import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import garchmd as gm
from panels import PANEL, WEIGHTS, frame, with_holidays
from support import codes, shared_data

RETURNS = with_holidays(frame(), "b")
BOOK = {"a": 0.7, "b": -0.4, "c": 0.5}


@pytest.fixture(scope="module")
def book():
    return gm.portfolio(RETURNS, BOOK)


@pytest.fixture(scope="module")
def earlier():
    return gm.portfolio(RETURNS[:690], BOOK)


def test_each_forecast_is_that_of_a_portfolio_made_the_day_before(book):
    record = book.backtest(window=400, step=100).to_pandas()
    assert record.index.equals(RETURNS.index[400:])
    gains = np.expm1(RETURNS[400:].fillna(0) / 100) @ pd.Series(BOOK)
    assert_allclose(record["gain"], gains, atol=1e-15)
    for first in (0, 200):
        then = gm.portfolio(RETURNS[first : first + 400], BOOK)
        expected = then.value_at_risk(), then.expected_shortfall()
        assert_allclose(record.iloc[first, 1:3].astype(float), expected, rtol=1e-6)


def test_one_asset_has_the_backtest_of_its_own_rolling_fit():
    test = gm.portfolio(RETURNS, {"a": -1}).backtest(0.95, window=400, step=50)
    roll = gm.rolling(RETURNS["a"], 400, step=50, model="gjr", method="qmle-t")
    expected = np.expm1(roll.value_at_risk(0.95, "filtered", side="short") / 100)
    assert_allclose(test.to_pandas()["value_at_risk"], expected, rtol=1e-5)
    assert test.exceptions == roll.backtest(0.95, "filtered", side="short").exceptions > 0


def test_no_forecast_sees_its_own_day_or_a_later_one(book):
    shocked = RETURNS.copy()
    shocked.iloc[555:] *= 3
    both = [b.backtest(step=50).to_pandas() for b in (book, gm.portfolio(shocked, BOOK))]
    same = both[0]["value_at_risk"] == both[1]["value_at_risk"]
    assert same[: RETURNS.index[555]].all()
    assert not same[RETURNS.index[556] :].any()


def test_chunks_and_executors_do_not_change_the_backtest(book, monkeypatch):
    expected = book.backtest(step=30).to_pandas()
    monkeypatch.setattr("garchmd.portfolios._backtest.CHUNK_VALUES", 2500)
    with ThreadPoolExecutor(2) as pool:
        assert book.backtest(step=30, executor=pool).to_pandas().equals(expected)


def test_failed_refits_are_told():
    halted = RETURNS.copy()
    halted.iloc[:320, 2] = 0
    with pytest.warns(gm.GarchWarning):
        test = gm.portfolio(halted, BOOK).backtest(window=300, step=100)
    assert "'c'" in test.notes[0].message
    assert np.isfinite(test.to_pandas()["value_at_risk"]).all()


def test_the_backtest_plots_and_pickles(book):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    test = pickle.loads(pickle.dumps(book.backtest(0.95, step=100)))
    assert isinstance(test, gm.Backtest)
    labels = test.plot(figure.add_subplot()).get_legend_handles_labels()[1]
    assert labels == ["Gain", "95% Value at Risk", f"Exceptions ({test.exceptions})"]


@pytest.mark.parametrize("options", [{"window": 700}, {"window": 100, "level": 0.995}])
def test_a_window_that_cannot_work(book, options):
    with pytest.raises(gm.DataError, match="window="):
        book.backtest(**options)


def test_an_update_carries_each_filter_and_adds_the_rows(earlier):
    found, gains = earlier.update(RETURNS[690:]), 0
    for name, weight in BOOK.items():
        own = RETURNS[name].dropna()
        fit = earlier.fits[name].model.filter(own.to_numpy(), presample="sample")
        assert found.fits[name].params == earlier.fits[name].params
        shocks = pd.Series(found.fits[name].std_resid, own.index).reindex(RETURNS.index)
        moves = fit.model.mu + fit.forecast(1).volatility[0] * shocks
        gains += weight * np.expm1(moves.fillna(0) / 100)
    assert (earlier.nobs, found.nobs) == (690, 700)
    assert found.value_at_risk() == pytest.approx(-np.quantile(gains, 0.01, method="weibull"))


@pytest.mark.filterwarnings("ignore:The last row has no price")
@pytest.mark.parametrize(
    "form", [lambda row: row[::-1], dict, list, lambda row: dict(row, other=1.0)]
)
def test_rows_may_come_one_at_a_time(earlier, form):
    found = earlier
    for _, row in RETURNS[690:].iterrows():
        found = found.update(form(row))
    assert found.value_at_risk() == pytest.approx(earlier.update(RETURNS[690:]).value_at_risk())


def test_one_asset_takes_a_bare_number():
    book = gm.portfolio(RETURNS["a"], [1])
    assert book.update(-5.0).value_at_risk() == book.update({"a": -5}).value_at_risk()


def test_a_close_that_arrives_a_day_late_is_not_lost(earlier):
    yesterday = RETURNS[:699].copy()
    yesterday.iloc[-1, 0] = np.nan
    with pytest.warns(gm.GarchWarning, match="no price for 'a'"):
        found = earlier.update(yesterday, overlap="skip")
    assert found.update(RETURNS, "skip").to_json() == earlier.update(RETURNS[690:]).to_json()


def test_the_next_mornings_files():
    panel = gm.read_panel(PANEL)
    weights = gm.read_weights(WEIGHTS, panel)
    found = gm.portfolio(panel, weights, until="2025-08-29").update(panel, overlap="skip")
    assert [fit.nobs for fit in found.fits.values()] == list(map(len, panel))
    assert found.update(panel, overlap="skip").value_at_risk() == found.value_at_risk()
    assert found.value_at_risk() == pytest.approx(
        gm.portfolio(panel, weights).value_at_risk(), rel=0.03
    )


def test_bad_updates(earlier):
    for rows, code in [
        (RETURNS[685:], "dates_not_later"),
        ({"a": 1, "b": 1}, "unknown_name"),
        ([1, 1], "wrong_shape"),
        ([1, np.inf, 1], "infinite_values"),
        ([[1, np.nan, -1]] * 11, "stale"),
    ]:
        with pytest.raises(gm.DataError) as caught:
            earlier.update(rows)
        assert caught.value.code == code
    with pytest.warns(gm.GarchWarning, match="Series 'b': The new returns are"):
        earlier.update([1, 120, 1])


@pytest.mark.parametrize("model", ["gjr", "figarch"])
def test_saving_keeps_every_number(model):
    found = gm.portfolio(RETURNS[:690].tz_localize("Asia/Tokyo"), BOOK, model)
    found = found.update(RETURNS[690:].tz_localize("Asia/Tokyo"))
    text, pickled = found.to_json(), pickle.dumps(found)
    assert b"portfolios" not in pickled
    for again in (gm.from_json(text), gm.Portfolio.from_json(text), pickle.loads(pickled)):
        assert (str(again), again.to_json(), codes(again)) == (str(found), text, codes(found))
        assert again.contributions(0.9, 3, paths=500) == found.contributions(0.9, 3, paths=500)


@pytest.mark.parametrize(
    ("change", "code"),
    [
        (lambda d: d.update(version=3), "newer_format"),
        (lambda d: d.update(rows=10**12), "damaged_fit"),
        (lambda d: d.update(assets=[]), "damaged_fit"),
        (lambda d: d["assets"][0].update(weight=None), "damaged_fit"),
        (lambda d: d["assets"][0].update(name="b"), "damaged_fit"),
        (lambda d: d["assets"][1]["missing"].pop(), "damaged_fit"),
        (lambda d: d["assets"][0]["fit"]["params"].update(omega=3), "damaged_fit"),
    ],
)
def test_damage_is_refused(book, change, code):
    change(document := json.loads(book.to_json()))
    with pytest.raises(gm.FileError) as caught:
        gm.from_json(json.dumps(document))
    assert caught.value.code == code


@pytest.mark.slow
@pytest.mark.parametrize("weights", [np.ones(30), np.resize([1, -1], 30), {"XOM": 1, "CVX": -1}])
def test_the_limit_holds_on_the_dow(weights):
    test = gm.portfolio(shared_data("dji30ret.csv"), weights).backtest(window=1000, step=20)
    assert 0.007 <= test.rate <= 0.014
