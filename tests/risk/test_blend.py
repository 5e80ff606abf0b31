"""The blend, alone and rolling."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import garchmd as gm
from bars import bars
from support import ROOT, codes


@pytest.fixture(scope="module")
def blend():
    return gm.blend(bars())


def part(rows):
    whole = bars()
    return replace(
        whole, values=whole.values[rows], dates=whole.dates[rows], ranges=whole.ranges[rows]
    )


def test_it_is_the_mean_of_its_members(blend):
    fits = list(blend.fits.values())
    assert list(blend.fits) == ["gjr", "tarch", "figarch", "ewma"]
    assert ["range" in fit.params for fit in fits] == [True, True, False, False]
    assert not gm.blend(bars(), ranges=None).uses_ranges
    assert_allclose(blend.forecast(7).variance, np.mean([f.forecast(7).variance for f in fits], 0))
    assert_allclose(
        blend.conditional_volatility**2, np.mean([f.conditional_volatility**2 for f in fits], 0)
    )
    for name in ("value_at_risk", "expected_shortfall"):
        for horizon in (1, 4):
            each = [getattr(fit, name)(0.975, horizon, "filtered") for fit in fits]
            assert getattr(blend, name)(0.975, horizon) == pytest.approx(np.mean(each))
    assert blend.value_at_risk(0.9999) == blend.value_at_risk(0.9999, method="parametric")


def test_simulation(blend):
    paths = blend.simulate(3, 100_001, "parametric", seed=1)
    assert paths.shape == (3, 100_001)
    assert_array_equal(paths, blend.simulate(3, 100_001, "parametric", seed=1, threads=1))
    errors = (paths**2).std(axis=1) / 100_001**0.5
    assert (abs(paths.var(axis=1) - blend.forecast(3).variance) < 4 * errors).all()


def test_updating_and_saving():
    first = gm.blend(part(slice(1990)))
    later = first.update(part(slice(1990, None)))
    by_hand = first.update(bars().values[1990:], ranges=bars().ranges[1990:])
    assert (later.nobs, first.nobs) == (2000, 1990)
    assert later.value_at_risk() == by_hand.value_at_risk() != first.value_at_risk()
    for loaded in (gm.from_json(later.to_json()), pickle.loads(pickle.dumps(later))):
        assert loaded.summary() == later.summary()
        assert loaded.expected_shortfall(horizon=2) == later.expected_shortfall(horizon=2)
    with pytest.warns(gm.GarchWarning) as caught:
        first.update(100 * bars().values[1990:], ranges=100 * bars().ranges[1990:])
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"version": 2}, "newer_format"),
        ({"fits": {}}, "damaged_fit"),
        ({"notes": 3}, "damaged_fit"),
    ],
)
def test_damaged_files(blend, change, code):
    with pytest.raises(gm.FileError) as caught:
        gm.from_json(json.dumps(json.loads(blend.to_json()) | change))
    assert caught.value.code == code


def test_the_saved_sample_opens():
    text = (ROOT / "tests" / "samples" / "blend-v1.json").read_text()
    saved = json.loads(text)["fits"]
    expected = np.mean([fit["solution"]["next_variance"] for fit in saved.values()])
    assert gm.from_json(text).forecast().variance[0] == pytest.approx(expected)


@pytest.mark.parametrize("n", [30, 99])
def test_a_short_sample_gets_riskmetrics_and_says_so(n):
    found, x = gm.blend(part(slice(n))), bars().values[:n]
    h = np.average(x[:75] ** 2, weights=0.94 ** np.arange(min(n, 75)))
    for value in x:
        h = 0.94 * h + 0.06 * value**2
    assert found.forecast().variance[0] == pytest.approx(h)
    assert "simple_forecast" in codes(found)
    assert found.update(0.3, ranges=0.5).value_at_risk() > 0


def test_a_member_that_fails_is_left_out():
    halted = np.append(bars().values[:500], np.zeros(200))
    found = gm.blend(np.append(halted, bars().values[500:]))
    assert "ewma" not in found.fits, "its variance falls to nothing in the halt"
    assert any("ewma was left out" in note.message for note in found.notes)
    assert 0 < found.value_at_risk() < 10
    with pytest.raises(gm.DataError, match=r"vary|constant|same"):
        gm.blend(np.ones(500))
    with pytest.raises(TypeError, match="list of names"):
        gm.blend(bars(), "gjr")


def test_rolling_is_the_blend_of_each_window_and_sees_nothing_later():
    roll = gm.rolling(bars(), model="blend", step=250)
    refit = gm.blend(part(slice(250, 1250)))
    assert roll.value_at_risk()[250] == pytest.approx(refit.value_at_risk())
    assert roll.variance[260] == pytest.approx(
        refit.update(part(slice(1250, 1260))).forecast().variance[0]
    )
    assert roll.backtest().method == "filtered"
    assert list(roll.fits) == list(refit.fits)
    factors = np.where(np.arange(2000) < 1510, 1, 2)
    changed = replace(bars(), values=bars().values * factors, ranges=bars().ranges * factors)
    other = pickle.loads(pickle.dumps(gm.rolling(changed, model="blend", step=250)))
    assert_array_equal(roll.value_at_risk()[:511], other.value_at_risk()[:511])
    assert roll.variance[511] < other.variance[511]


def test_it_tabulates_and_plots(blend):
    from matplotlib.figure import Figure

    frame, gjr = blend.to_pandas(), blend.fits["gjr"]
    assert frame.loc[("gjr", "range"), "estimate"] == gjr.params["range"]
    assert list(frame.index.unique("member")) == list(gm.table(blend).fits) == list(blend.fits)
    assert gm.table({"A": gjr, "B": blend}).fits["B ewma"] is blend.fits["ewma"]
    bands, members = blend.plot(Figure().subplots(2)).axes
    assert [line.get_label() for line in members.lines] == [*blend.fits, "blend"]
    assert_allclose(members.lines[-1].get_ydata(), blend.conditional_volatility)
    upper, lower = (line.get_ydata() for line in bands.lines[-2:])
    assert_allclose(upper - lower, 4 * blend.conditional_volatility)


def test_what_was_not_estimated_is_not_said_to_be(blend):
    assert "EWMA with given parameters" in blend.summary()
    model = gm.Garch(0.05, 0.08, 0.87, dist=gm.StudentT(6.647712345678))
    assert "StudentT(nu=6.648)" in model.filter(bars()).summary()
    assert "6.647712345678" in repr(model)


@pytest.mark.parametrize("call", [gm.blend, gm.compare, lambda x, **k: gm.fit(x, "qmle", **k)])
@pytest.mark.parametrize(("ranges", "cure"), [(True, 'pass "auto"'), (False, "pass None")])
def test_ranges_is_no_switch(call, ranges, cure):
    with pytest.raises(TypeError, match=cure):
        call(bars(), ranges=ranges)


def test_from_json_advises_itself_only_where_that_helps(blend):
    with pytest.raises(gm.FileError, match="to_json") as caught:
        gm.from_json("{}")
    assert "from_json" not in str(caught.value)
    with pytest.raises(gm.FileError, match=r"garchmd\.from_json"):
        gm.Fit.from_json(blend.to_json())


def test_named_members_get_ranges_as_their_names_say():
    fits = gm.blend(bars(), ["gjr", "gjr+range", "tarch"]).fits.values()
    assert ["range" in fit.params for fit in fits] == [False, True, True]
    with pytest.raises(ValueError, match="ranges=None declines"):
        gm.blend(bars(), ["gjr+range"], ranges=None)


def test_its_own_from_json_and_residuals(blend):
    loaded = gm.Blend.from_json(blend.to_json())
    assert_allclose(loaded.resid, blend.std_resid * blend.conditional_volatility)
    for text in ("{}", "[]", blend.fits["gjr"].to_json()):
        with pytest.raises(gm.FileError):
            gm.Blend.from_json(text)


def test_named_models_are_fitted_as_fit_does_it():
    found, x = gm.blend(bars().values, ("garch", "figarch")), bars().values
    for name, fit in found.fits.items():
        assert fit.params == gm.fit(x, "qmle-t", model=name, optimizer="native").params


def test_a_t_without_a_fourth_moment_gives_way_to_the_gaussian_likelihood():
    heavy, light = (gm.Garch(0.05, 0.08, 0.87, dist=gm.StudentT(nu)) for nu in (2.8, 12))
    x = np.append(heavy.simulate(1000, seed=1), light.simulate(1100, seed=2))
    roll = gm.rolling(x, model="blend", step=1000)
    for start, dist in ((0, "normal"), (1000, "t")):
        found = gm.blend(x[start : start + 1000])
        assert found.fits["gjr"].method.dist == found.fits["tarch"].method.dist == dist
        assert roll.variance[start] == pytest.approx(found.forecast().variance[0])
        for method in ("parametric", "filtered"):
            expected = found.value_at_risk(method=method)
            assert roll.value_at_risk(0.99, method)[start] == pytest.approx(expected)
    assert np.isfinite(roll.value_at_risk(0.95, horizon=2)).all()
