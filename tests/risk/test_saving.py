import json
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import garchmd as gm
from support import EXAMPLE, METHODS, MODEL, codes, dated, python


def test_update_equals_one_filter_pass_in_a_block_or_one_at_a_time(r):
    fit = stepwise = gm.fit(r[:1500], "qmle")
    for value in r[1500:]:
        stepwise = stepwise.update(value)
    expected = fit.model.filter(r, presample=fit.details.presample)
    for found in (fit.update(r[1500:]), stepwise):
        assert (found.params, found.std_err, found.nobs) == (fit.params, fit.std_err, 2000)
        assert_allclose(found.conditional_volatility, expected.conditional_volatility, rtol=1e-12)
        assert_allclose(found.forecast(2).variance, expected.forecast(2).variance, rtol=1e-12)
        assert found.loglikelihood == pytest.approx(expected.loglikelihood)
        assert "updated" in codes(found)
    assert fit.nobs == 1500


def test_an_update_copies_none_of_the_history():
    fit = MODEL.filter(MODEL.simulate(500_000, seed=0)).update(0.1)
    fit.value_at_risk()  # the first one holds the sample's residuals against the normal
    tracemalloc.start()
    fit.update(0.2).value_at_risk()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50_000


def test_a_long_chain_of_updates_pickles_and_dies_quietly(r):
    fit = gm.fit(r)
    for _ in range(30_000):
        fit = fit.update(0.5)
    assert pickle.loads(pickle.dumps(fit)).nobs == 32_000


def test_updates_keep_dates_and_refuse_old_ones(r):
    series = dated(r)
    fit = gm.fit(series[:1500])
    assert fit.update(series[1500:1600]).update(series[1600:]).resid.index.equals(series.index)
    with pytest.raises(ValueError, match="follow the fit's last date"):
        fit.update(series[1499:])
    with pytest.raises(ValueError, match="NaN"):
        fit.update(np.nan)
    assert gm.fit(pd.Series(r)).update(0.1).resid.index[-1] == 2000


def refuse(constant):
    raise AssertionError(f"{constant} is not strict JSON")


def assert_same(found, fit):
    assert (found.params, found.method, found.notes) == (fit.params, fit.method, fit.notes)
    assert found.summary() == fit.summary()
    assert_array_equal(found.cov, fit.cov)
    assert_array_equal(
        found.update([1, 2]).forecast(3).variance, fit.update([1, 2]).forecast(3).variance
    )
    assert found.value_at_risk(0.9, 2, "filtered") == fit.value_at_risk(0.9, 2, "filtered")


@pytest.mark.parametrize(
    "method", [*METHODS, gm.MDE(2, weight=np.eye(2)), gm.QMLE(fixed={"beta": 0.5})]
)
def test_json_is_strict_and_exact(r, method):
    for fit in (gm.fit(r, method), gm.fit(r[:900], method, mean="zero").update(r[900:])):
        text = fit.to_json()
        assert json.loads(text, parse_constant=refuse)["params"] == fit.params
        assert_same(gm.Fit.from_json(text), fit)
        assert gm.Fit.from_json(text).to_json() == text


@pytest.mark.parametrize(
    "dist", [gm.Normal(), gm.GED(1.5), gm.ChiSquare(3), gm.Empirical(np.sin(np.arange(200)))]
)
def test_filters_are_saved_with_their_shocks(r, dist):
    fit = gm.Garch(0.1, 0.1, 0.8, dist=dist).filter(r)
    assert_same(gm.Fit.from_json(fit.to_json()), fit)


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2020-03-01", periods=2000, freq="h", tz="Europe/Berlin", name="when"),
        pd.bdate_range("2001-01-01", periods=2000),
        pd.period_range("1850-01", periods=2000, freq="M"),
        pd.RangeIndex(5, 4005, 2),
        pd.Index([f"day {i}" for i in range(2000)]),
    ],
    ids=lambda index: str(index.dtype),
)
def test_the_index_is_saved(r, index):
    fit = gm.fit(pd.Series(r, index))
    found = gm.Fit.from_json(fit.to_json())
    pd.testing.assert_series_equal(found.resid, fit.resid, check_freq=False)


def test_another_process_gets_the_same(tmp_path):
    fit = gm.fit(gm.read_returns(EXAMPLE))
    (tmp_path / "json").write_text(fit.to_json())
    (tmp_path / "pickle").write_bytes(pickle.dumps(fit))
    show = "print(fit.summary(), fit.update(3.0).forecast(2).variance.tolist())"
    expected = f"{fit.summary()} {fit.update(3.0).forecast(2).variance.tolist()}\n"
    for load in ("gm.Fit.from_json(open('json').read())", "pickle.load(open('pickle', 'rb'))"):
        script = f"import pickle, garchmd as gm; fit = {load}; {show}"
        assert python("-c", script, cwd=tmp_path).stdout == expected


def test_damage_gets_a_clear_error(r):
    text = gm.fit(r).to_json()
    saved = json.loads(text)
    with pytest.raises(ValueError, match="newer garchmd"):
        gm.Fit.from_json(json.dumps(saved | {"version": 99}))
    with pytest.raises(ValueError, match="not a saved fit"):
        gm.Fit.from_json("[]")
    edits = [
        {"params": saved["params"] | {"beta": 0.5}},
        {"params": saved["params"] | {"omega": "x"}},
        {"sample": {"returns": saved["sample"]["returns"][1:], "index": None}},
        {"solution": saved["solution"] | {"cov": [1]}},
        {"estimator": {"type": "os.system"}},
        *({key: None} for key in ("version", "params", "solution", "sample", "mean", "estimator")),
    ]
    for damaged in (text[:-9], "", "[" * 10**5, b"\xff", *(json.dumps(saved | e) for e in edits)):
        with pytest.raises(ValueError, match="damaged"):
            gm.Fit.from_json(damaged)


def test_a_mean_that_dwarfs_the_volatility_is_not_taken_for_damage(r):
    fit = gm.fit(r[:100] + 1e12, "qmle")
    assert gm.Fit.from_json(fit.to_json()).params == fit.params
