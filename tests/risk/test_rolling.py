import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import garchmd as gm
from support import METHODS, MODEL, backtest_of_losses, dated, share_error


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("expanding", [False, True])
def test_each_forecast_is_that_of_a_separate_fit_carried_forward(r, method, expanding):
    roll = gm.rolling(r[:700], 500, step=70, expanding=expanding, method=method)
    assert (len(roll.fits), len(roll.variance)) == (3, 200)
    for i in (0, 69, 70, 199):
        refit = i - i % 70
        fit = gm.fit(r[0 if expanding else refit : 500 + refit], method, optimizer="native")
        assert roll.fits[i // 70].params == fit.params
        carried = fit.update(r[500 + refit : 500 + i])
        assert roll.variance[i] == pytest.approx(carried.forecast(1).variance[0])
        assert roll.value_at_risk(0.95)[i] == pytest.approx(carried.value_at_risk(0.95))
        if i == refit:
            expected = fit.expected_shortfall(0.95, method="filtered")
            assert roll.expected_shortfall(0.95, "filtered")[i] == pytest.approx(expected)


@pytest.mark.parametrize("method", ["mde", "qmle"])
@pytest.mark.parametrize("step", [1, 37])
def test_no_look_ahead(r, method, step):
    changed = np.concatenate([r[:1500], 5 * r[1500:] + 3])
    before, after = (gm.rolling(x[:1510], 1000, step=step, method=method) for x in (r, changed))
    assert_array_equal(before.variance[:501], after.variance[:501])
    for kind in ("parametric", "filtered"):
        assert_array_equal(
            before.value_at_risk(0.99, kind)[:501], after.value_at_risk(0.99, kind)[:501]
        )
    assert before.variance[501] != after.variance[501]


def test_windows_after_a_boundary_are_as_good_as_separate_fits(sp500):
    returns = sp500.to_numpy()[:2500]
    fits = gm.rolling(returns, 250, method="qmle").fits
    after = np.flatnonzero(fits.on_boundary[:-1] & ~fits.on_boundary[1:]) + 1
    assert len(after) > 5
    separate = [gm.fit(returns[i : i + 250], "qmle").loglikelihood for i in after]
    assert_allclose(fits.loglikelihood[after], separate, atol=1e-8)


def test_forecasts_carry_the_date_that_they_are_for(r):
    series = dated(r)
    roll = gm.rolling(series, 1900, step=10)
    for forecasts in (roll.variance, roll.value_at_risk(), roll.expected_shortfall()):
        assert forecasts.index.equals(series.index[1900:])
    assert roll.fits.to_pandas().index.equals(series.index[1900::10])


def test_a_failed_window_falls_back_on_the_last_good_parameters(r):
    returns = np.concatenate([np.zeros(200), r[:200], np.zeros(200), r[200:600]])
    with pytest.warns(gm.GarchWarning, match="2 of 4 windows failed"):
        roll = gm.rolling(returns, 200, step=200)
    assert roll.fits.converged.tolist() == [False, True, False, True]
    assert np.isnan(roll.value_at_risk()[:200]).all()
    assert_allclose(
        roll.variance[200:600] ** 0.5,
        roll.fits[1].update(returns[400:800]).conditional_volatility[200:],
    )
    assert roll.backtest().nobs == 600
    with pytest.raises(ValueError, match="no window could be fitted"):
        gm.rolling(np.zeros(300), 200)
    with pytest.raises(ValueError, match="nothing to forecast"):
        gm.rolling(r, 2000)


@pytest.mark.parametrize(
    ("dist", "method", "kind"),
    [
        (gm.Normal(), "qmle", "parametric"),
        (gm.StudentT(5), "qmle-t", "parametric"),
        (gm.ChiSquare(4), "mde", "filtered"),
    ],
)
def test_exceptions_come_at_the_nominal_rate(dist, method, kind):
    returns = gm.Garch(0.1, 0.1, 0.8, dist=dist).simulate(150_000, seed=8)
    found = gm.rolling(returns, 50_000, step=5000, method=method).backtest(0.99, kind)
    assert found.rate == pytest.approx(0.01, abs=3.5 * share_error(0.01, found.nobs))
    assert min(found.independence.pvalue, found.shortfall.pvalue) > 0.001


def hits_backtest(hits, level=0.99):
    ones = np.ones(len(hits))
    return backtest_of_losses(2.0 * hits, ones, ones, level)


def test_kupiec_and_christoffersen_are_likelihood_ratios():
    hits = np.repeat(np.random.default_rng(1).random(400) < 0.03, 2)
    found = hits_backtest(hits)
    rate = 2 * np.diff(stats.binom.logpmf(hits.sum(), 800, [0.01, hits.mean()]))[0]
    table = stats.contingency.crosstab(hits[:-1], hits[1:]).count
    clustering = stats.chi2_contingency(table, correction=False, lambda_="log-likelihood")
    assert_allclose([found.kupiec.statistic, found.kupiec.pvalue], [rate, stats.chi2.sf(rate, 1)])
    assert found.independence.pvalue == pytest.approx(clustering.pvalue, rel=1e-9, abs=0)
    assert found.christoffersen.statistic == pytest.approx(rate + clustering.statistic)
    assert hits_backtest(np.zeros(250)).kupiec.statistic == pytest.approx(-500 * np.log(0.99))


def test_the_basel_zones():
    zones = [hits_backtest(np.arange(900) >= 900 - count).traffic_light for count in range(12)]
    assert zones == ["green"] * 5 + ["yellow"] * 5 + ["red"] * 2


def test_the_shortfall_test_has_its_size_and_power():
    def rejections(losses):
        ones = np.ones(2000)
        tests = [backtest_of_losses(x, 2.3263 * ones, 2.6652 * ones, 0.99) for x in losses.T]
        return np.mean([test.shortfall.pvalue < 0.05 for test in tests])

    normal, heavy = (
        gm.Garch(1, 0, 0, dist=d).simulate(2000, 1000, seed=1) for d in (MODEL.dist, gm.StudentT(5))
    )
    assert rejections(normal) == pytest.approx(0.05, abs=3 * share_error(0.05, 1000))
    assert rejections(heavy) > 0.8
