"""Forecasts, risk, residuals and updates of a batch, against those of each series alone."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import garchmd as gm
from panels import PANEL, frame, with_holidays

pytestmark = pytest.mark.filterwarnings("ignore:.*beyond the normal")  # the panel has heavy tails

RETURNS = with_holidays(frame(), "b")
RETURNS.iloc[:100, 2] = np.nan
MODELS = [
    "garch",
    "gjr",
    "tarch",
    "egarch",
    "aparch",
    "qgarch",
    "figarch",
    "igarch",
    "garch(2,1)",
    "switching",
]


@pytest.mark.parametrize("model", MODELS)
def test_each_column_is_its_own_fit_before_and_after_an_update(model):
    fits = gm.fit_many(RETURNS[:650], "qmle", model=model, missing="drop")
    later = fits.update(RETURNS[650:680]).update(RETURNS, overlap="skip")
    for name, column in RETURNS.items():
        fit = gm.fit(column[:650].dropna(), "qmle", model=model, optimizer="native")
        for many, one in ((fits, fit), (later, fit.update(column[650:].dropna()))):
            assert_allclose(many.forecast(5).variance[name], one.forecast(5).variance, rtol=1e-9)
            assert_allclose(many.forecast(5).mean[name], one.forecast(5).mean, rtol=1e-9)
            pd.testing.assert_series_equal(
                many.std_resid[name].dropna(), one.std_resid, check_names=False, check_freq=False
            )
            assert many.value_at_risk()[name] == pytest.approx(one.value_at_risk())
            options = 0.95, 3, "filtered", "short"
            expected = one.expected_shortfall(*options, paths=500)
            assert many.expected_shortfall(*options, paths=500)[name] == pytest.approx(expected)
            assert many[name].nobs == many.nobs["abc".index(name)] == one.nobs


@pytest.mark.parametrize("form", [lambda x: x, np.asarray], ids=["dated", "bare"])
def test_means_and_regressors(form):
    x, ahead = frame(names="x", seed=2)["x"], [0.5, -1]
    options = {"method": "qmle", "mean": "ar(1)", "missing": "drop"}
    fits = gm.fit_many(RETURNS[:650], x=form(x[:650]), **options)
    fits = fits.update(RETURNS[650:], x=form(x[650:]))
    own = RETURNS["b"].dropna()
    old, new = own[: RETURNS.index[649]], own[RETURNS.index[650] :]
    fit = gm.fit(old, x=x[old.index], optimizer="native", **options).update(new, x=x[new.index])
    assert_allclose(fits.forecast(2, ahead).mean["b"], fit.forecast(2, ahead).mean, rtol=1e-6)
    assert fits.value_at_risk(x=[0.5])["b"] == pytest.approx(fit.value_at_risk(x=[0.5]))
    assert_allclose(fits.std_resid["b"].dropna(), fit.std_resid, atol=1e-6)


def test_results_are_labelled_like_the_input():
    fits = gm.fit_many(RETURNS, "qmle", missing="drop")
    assert fits.conditional_volatility.isna().equals(RETURNS.isna())
    assert fits.forecast(2).volatility.index.tolist() == [1, 2]
    separate = gm.fit_many({name: own.dropna() for name, own in RETURNS.items()}, "qmle")
    assert separate.std_resid.equals(fits.std_resid)
    bare = pickle.loads(pickle.dumps(gm.fit_many(RETURNS.to_numpy(), "qmle", missing="drop")))
    for found, expected in [
        (bare.value_at_risk(), fits.value_at_risk()),
        (bare.std_resid, fits.std_resid),
        (
            bare.update([1, np.nan, -2]).forecast(2).variance,
            fits.update({"c": -2, "b": np.nan, "a": 1}).forecast(2).variance,
        ),
    ]:
        assert isinstance(found, np.ndarray)
        assert_allclose(found, expected)


def test_a_panel_from_files_keeps_its_rows():
    panel = gm.read_panel(PANEL)
    fits = gm.fit_many(panel, "qmle-t", model="gjr")
    assert fits.names == panel.names
    assert (np.isnan(fits.std_resid) == np.isnan(panel.values)).all()
    assert_allclose(fits.update(panel, overlap="skip").value_at_risk(), fits.value_at_risk())


def test_one_bad_column_never_stops_the_others():
    good = gm.fit_many(RETURNS[["a"]], "qmle")
    with pytest.warns(gm.GarchWarning, match="failed"):
        fits = gm.fit_many(RETURNS.assign(flat=1.0, empty=np.nan), "qmle")
    assert fits.value_at_risk().isna().tolist() == [False, True, False, True, True]
    assert fits.forecast(2).variance["a"].equals(good.forecast(2).variance["a"])
    assert fits.std_resid["flat"].isna().all()
    with pytest.warns(gm.GarchWarning, match="No result for 'c'"):
        assert fits.value_at_risk(0.9985, method="filtered").count() == 1
    with pytest.warns(gm.GarchWarning, match="No result for 'c'"):
        later = fits.update([1, 1, np.inf, 1, 1])
    assert later.value_at_risk().dropna().equals(good.update([1]).value_at_risk())
    assert [notes[0].code for notes in later.notes[1:4]] == [
        "missing_values",
        "failed_fits",
        "no_variation",
    ]
    with pytest.raises(ValueError, match="side"):
        fits.value_at_risk(side="flat")


def test_rolling_many_is_rolling_for_each():
    options = {"step": 100, "model": "gjr", "method": "qmle-t"}
    with pytest.warns(gm.GarchWarning, match="Series 'short': It was left out"):
        rolls = gm.rolling_many(RETURNS.assign(short=RETURNS["a"][-50:]), 400, **options)
    assert list(rolls) == list("abc")
    for name, roll in rolls.items():
        assert roll.variance.equals(gm.rolling(RETURNS[name].dropna(), 400, **options).variance)
    with pytest.raises(gm.DataError, match="nothing to forecast"):
        gm.rolling_many(RETURNS, 5000)
