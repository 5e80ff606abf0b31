"""The ways in which users of GARCH packages get hurt."""

import math
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import garchmd as gm
from support import METHODS, codes, dated, values

every_method = pytest.mark.parametrize("method", METHODS)


@every_method
@pytest.mark.parametrize("c", [1e-8, 1e-2, 10, 1e8])
def test_scale(r, method, c):
    base, scaled = gm.fit(r, method), gm.fit(c * r, method)
    units = {"mu": c, "omega": c**2}
    for name, value in base.params.items():
        assert scaled.params[name] == pytest.approx(value * units.get(name, 1), rel=1e-6, abs=0)
    assert_allclose(values(scaled.tvalues), values(base.tvalues), rtol=1e-5)
    assert scaled.loglikelihood == pytest.approx(base.loglikelihood - len(r) * math.log(c))
    assert_allclose(scaled.forecast(3).variance, c**2 * base.forecast(3).variance, rtol=1e-6)
    assert_allclose(scaled.value_at_risk(), c * base.value_at_risk(), rtol=1e-6)
    assert_allclose(scaled.expected_shortfall(), c * base.expected_shortfall(), rtol=1e-6)


def test_missing_values(r):
    holed = r.copy()
    holed[[0, 700]] = np.nan, np.inf
    with pytest.raises(ValueError, match=r"2 non-finite.*position 0 \(2010-01-04\)"):
        gm.fit(dated(holed))
    with pytest.raises(ValueError, match=r"1 infinite.*position 700"):
        gm.fit(holed, missing="drop")
    holed[700] = np.nan
    fit = gm.fit(dated(holed), missing="drop")
    assert fit.params == gm.fit(np.delete(r, [0, 700])).params
    assert "Missing values dropped: 2." in map(str, fit.notes)
    assert fit.resid.index.equals(dated(holed).dropna().index)
    with pytest.raises(ValueError, match="missing"):
        gm.fit(np.ma.masked_greater(r, 2))


@every_method
@pytest.mark.parametrize("series", [np.zeros(500), np.ones(500), np.tile([1.0, -1.0], 250)])
@pytest.mark.parametrize("mean", ["constant", "zero"])
def test_no_variation(method, series, mean):
    with pytest.raises(ValueError, match="no variation"):
        gm.fit(series, method, mean=mean)


@every_method
def test_too_short(r, method):
    with pytest.raises(ValueError, match="too short: 13"):
        gm.fit(r[:13], method)
    with pytest.raises(ValueError, match="empty"):
        gm.fit([], method)
    assert "short_sample" in codes(gm.fit(r[:50], method))


def test_more_lags_than_the_sample_bears(r):
    with pytest.raises(ValueError, match="at most 33 lags"):
        gm.fit(r[:100], gm.MDE(lags=60))


def test_prices_for_returns(r):
    prices = 100 * np.exp(np.cumsum(r / 100))
    for call in (gm.fit, gm.fit_many, gm.Garch(1, 0.1, 0.8).filter):
        with pytest.warns(gm.GarchWarning, match=r"np\.diff\(np\.log") as caught:
            call(prices)
        assert caught[0].filename == __file__


@every_method
@pytest.mark.parametrize("where", ["scattered", "end"])
def test_illiquid_series(r, method, where):
    idle = (
        np.random.default_rng(0).random(2000) < 0.6
        if where == "scattered"
        else np.arange(2000) >= 1800
    )
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit = gm.fit(np.where(idle, 0, r), method)
    assert "many_zeros" in codes(fit)
    failed = {warning.message.code for warning in caught} - {"differs_from_qmle"}
    assert bool(failed) != fit.converged
    assert not fit.converged or fit.conditional_volatility.min() > 0.01


@every_method
def test_no_arch_effect(method):
    fits = (gm.fit(x, method) for x in np.random.default_rng(1).normal(size=(60, 1000)))
    fit = next(fit for fit in fits if fit.params["alpha"] == 0)
    assert "beta_not_identified" in codes(fit)
    assert math.isnan(fit.pvalues["beta"])
    assert_allclose(fit.forecast(5).variance, 1, atol=0.3)


@every_method
def test_on_the_boundary(r, method):
    returns = r * np.linspace(1, 10, 2000)
    fit = gm.fit(returns, method)
    assert any("find_breaks" in note.message for note in fit.notes)
    assert not 5 * returns.var() < fit.forecast(1).long_run_variance < math.inf


FORMS = {
    "strided": lambda x: np.repeat(x, 2)[::2],
    "reversed": lambda x: x[::-1].copy()[::-1],
    "float32": lambda x: x.astype(np.float32),
    "big-endian": lambda x: x.astype(">f8"),
    "unaligned": lambda x: np.frombuffer(b"x" + x.tobytes(), offset=1),
    "integer": lambda x: x.astype(np.int16),
    "list": lambda x: x.tolist(),
    "column": lambda x: x[:, None],
    "pandas": pd.Series,
    "nullable": lambda x: pd.Series(x, dtype="Int64"),
    "object": lambda x: pd.Series(x, dtype=object),
    "pandas frame": lambda x: dated(x).reset_index(),
    "polars": pl.Series,
    "polars frame": lambda x: pl.from_pandas(dated(x).reset_index()),
    "arrow": lambda x: pa.chunked_array([x[:9], x[9:]]),
    "arrow table": lambda x: pa.table({"x": x}),
}


@pytest.mark.parametrize("form", FORMS)
def test_array_forms(r, form):
    whole = np.round(100 * r)
    kept = whole.copy()
    expected = gm.fit(whole, optimizer="native").params
    assert gm.fit(FORMS[form](whole), optimizer="native").params == expected
    assert gm.fit_many(FORMS[form](whole))[0].params == expected
    assert_array_equal(whole, kept)
    assert whole.flags.writeable


def test_a_fit_keeps_its_own_copy_and_the_pandas_index(r):
    series = dated(r.copy())
    fit, expected = gm.fit(series), gm.fit(r)
    series.iloc[:] = 0
    assert fit.conditional_volatility.index.equals(series.index)
    assert_array_equal(fit.std_resid, expected.resid / expected.conditional_volatility)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("prices.csv", "read_returns"),
        (["1.5"] * 50, "not text"),
        (np.ones(50, complex), "complex"),
        (np.ones(50, bool), "bool"),
        (None, "one series|real numbers"),
        ({"a": 1}, "dict"),
        (np.ones((50, 2)), "fit_many"),
        ([[1, 2], [3]], "rectangular"),
        (pd.DataFrame({"name": ["a"] * 50, "x": 1.0}), "name"),
        (pl.DataFrame({"name": ["a"] * 50}), "name"),
        (pl.LazyFrame({"x": [1.0]}), "collect"),
        (np.sin(np.arange(50.0) ** 2) * 1e200, "rescale"),
    ],
)
def test_what_is_not_returns(data, message):
    with pytest.raises((ValueError, TypeError), match=message):
        gm.fit(data)
