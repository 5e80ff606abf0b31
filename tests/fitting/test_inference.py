import dataclasses
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox, het_arch

import garchmd as gm
from support import METHODS, MODEL, dated, values


def test_asymptotic_intervals(r):
    fit = gm.fit(r, "qmle")
    found = fit.conf_int(0.9)
    assert list(found) == ["mu", "omega", "alpha", "beta", "persistence"]
    assert_allclose(
        found["beta"], stats.norm.interval(0.9, fit.params["beta"], fit.std_err["beta"])
    )
    error = fit.cov[2:, 2:].sum() ** 0.5
    assert_allclose(found["persistence"], stats.norm.interval(0.9, fit.persistence, error))
    assert_allclose(values(fit.pvalues), 2 * stats.norm.sf(np.abs(values(fit.tvalues))))


@pytest.mark.parametrize("method", METHODS)
def test_the_bootstrap_is_seeded_and_near_the_asymptotic_width_in_a_long_sample(method):
    fit = gm.fit(gm.Garch(0.2, 0.08, 0.72, dist=gm.StudentT(15)).simulate(10_000, seed=1), method)
    options = {"method": "bootstrap", "resamples": 99, "seed": 1}
    found = fit.conf_int(0.8, **options, threads=1)
    assert found == fit.conf_int(0.8, **options, threads=2)
    for name, (low, high) in fit.conf_int(0.8).items():
        assert found[name][0] < (low + high) / 2 < found[name][1]
        # A quantile of 99 draws is good to about 10%, and a sandwich error to about 15%.
        assert abs(np.log(np.ptp(found[name]) / (high - low))) < 3 * np.hypot(0.1, 0.15)


def test_interval_refusals(r):
    with pytest.raises(ValueError, match="such as 0.99"):  # noqa: RUF043
        gm.fit(r).conf_int(95)
    with pytest.raises(ValueError, match="at least 19"):
        gm.fit(r).conf_int(method="bootstrap", resamples=9)
    with pytest.raises(ValueError, match="given, not estimated"):
        MODEL.filter(r).conf_int(method="bootstrap")


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_diagnostics_match_statsmodels_and_scipy(dem):
    fit = gm.fit(dem, "qmle")
    found, z = fit.diagnostics(lags=7), fit.std_resid
    expected = [
        (found.ljung_box, acorr_ljungbox(z, [7]).iloc[0]),
        (found.ljung_box_squares, acorr_ljungbox(z**2, [7]).iloc[0]),
        (found.arch_lm, tuple(het_arch(z, nlags=7))[:2]),
        (found.jarque_bera, tuple(stats.jarque_bera(z))),
    ]
    for test, pair in expected:
        assert_allclose([test.statistic, test.pvalue], pair, rtol=1e-8)
    assert_allclose([found.skewness, found.kurtosis], [stats.skew(z), stats.kurtosis(z) + 3])
    assert_allclose(found.sample_acf, gm.squared_acf(fit.resid, 7, mean="zero"))
    assert_allclose(found.fitted_acf, fit.model.acf(7))


def test_results_are_frozen_picklable_and_print_safely(r):
    series = dated(r).rename("<b>\x1b[2J")
    fit, roll = gm.fit(series), gm.rolling(series, 1900)
    results = [
        fit,
        fit.forecast(99),
        fit.diagnostics(),
        fit.details.j_test,
        roll,
        roll.backtest(),
        gm.fit_many(series),
        gm.lag_profile(series, [5]),
        gm.find_breaks(series, resamples=19, seed=0),
        gm.monitor(series, MODEL),
        gm.monte_carlo(MODEL, 100, 5),
        gm.precheck(series, replications=5),
    ]
    for result in results:
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
        assert "\x1b" not in repr(result)
        assert "<table>" in result._repr_html_()
        assert "<b>" not in result._repr_html_()
        with pytest.raises(dataclasses.FrozenInstanceError):
            result.anything = 1
    with pytest.raises(TypeError, match="read-only"):
        fit.params["alpha"] = 0
    assert len({gm.MDE(), gm.MDE(), gm.QMLE(fixed={"beta": 0.5}), gm.MDE(2, weight=np.eye(2))}) == 3
