import numpy as np
import pytest
from arch import arch_model
from numpy.testing import assert_allclose

import garchmd as gm
from support import MODEL, share_error


def with_next_variance(model, variance):
    """A fit of one return, whose pre-sample value is chosen to give `variance`."""
    last = (variance - model.omega) / model.beta
    return model.filter([model.mu], presample=(last - model.omega) / model.persistence)


def test_forecast_shape():
    fit = with_next_variance(MODEL, 0.5)
    assert_allclose(fit.forecast(1).variance, [0.5])
    five = fit.forecast(5)
    assert five.variance.shape == five.volatility.shape == (5,)
    assert_allclose(five.variance[:3], [0.5, 0.55, 0.595])
    assert_allclose(five.cumulative_variance[:3], [0.5, 1.05, 1.645])
    assert fit.forecast(1000).variance[-1] == pytest.approx(1)


def test_forecasts_at_and_above_a_persistence_of_one():
    assert_allclose(
        with_next_variance(gm.Garch(0.1, 0.2, 0.8), 1).forecast(3).variance, [1, 1.1, 1.2]
    )
    explosive = with_next_variance(gm.Garch(0.1, 0.5, 0.6), 1)
    assert_allclose(explosive.forecast(3).variance, [1, 1.2, 1.42])
    with pytest.raises(ValueError, match="overflows"):
        explosive.forecast(50_000)


def test_forecasts_equal_archs(sp500):
    fit = gm.fit(sp500, "qmle-t")
    peer = arch_model(sp500, dist="t")
    theirs = peer.fix(list(fit.params.values())).forecast(horizon=20).variance.iloc[-1]
    assert_allclose(fit.forecast(20).variance, theirs, rtol=1e-10)
    quantile = peer.distribution.ppf(0.025, [fit.params["nu"]])
    assert fit.value_at_risk(0.975) == pytest.approx(
        -fit.params["mu"] - theirs.iloc[0] ** 0.5 * quantile
    )


def test_textbook_values():
    normal, heavy = (gm.Garch(1, 0, 0, dist=d).filter([0.0]) for d in (gm.Normal(), gm.StudentT(5)))
    found = normal.value_at_risk(), normal.expected_shortfall(), heavy.value_at_risk()
    assert_allclose(found, [2.3263, 2.6652, 2.6065], atol=5e-5)
    assert gm.Garch(4, 0, 0, mu=1).filter([0.0]).value_at_risk() == pytest.approx(
        2 * 2.3263 - 1, abs=1e-3
    )


def test_filtered_risk_by_hand():
    fit = gm.Garch(1, 0, 0).filter([0, -9, 1, -5, 2, -3, 3, 4, 0, 1])
    # The lowest quarter is 2.5 values, and the quantile has rank 11 / 4.
    assert fit.expected_shortfall(0.75, method="filtered") == pytest.approx((9 + 5 + 1.5) / 2.5)
    assert fit.value_at_risk(0.75, method="filtered") == pytest.approx(3.5)
    with pytest.raises(ValueError, match="at least 100"):
        fit.value_at_risk(0.99, method="filtered")


def test_the_square_root_rule_holds_without_garch():
    fit = gm.Garch(1, 0, 0).filter([0.0])
    error = share_error(0.01, 100_000) / 0.02665  # over the normal density at the quantile
    assert fit.value_at_risk(horizon=10) / 10**0.5 == pytest.approx(2.3263, abs=3.5 * error)
    assert fit.value_at_risk(horizon=10) == fit.value_at_risk(horizon=10, threads=1)
    assert fit.value_at_risk(horizon=10) != fit.value_at_risk(horizon=10, seed=1)


@pytest.mark.parametrize("method", ["parametric", "filtered"])
def test_longer_horizons_match_a_plain_simulation(r, method):
    fit, rng = gm.Garch(0.1, 0.25, 0.7, 0.05).filter(r), np.random.default_rng(0)
    h, total = fit.forecast(1).variance[0], 0
    for _ in range(10):
        z = (
            rng.normal(size=100_000)
            if method == "parametric"
            else rng.choice(fit.std_resid, 100_000)
        )
        total, h = total + 0.05 + z * h**0.5, 0.1 + (0.25 * z**2 + 0.7) * h
    beyond = -total[-total > fit.value_at_risk(0.99, 10, method)]
    assert len(beyond) / 100_000 == pytest.approx(0.01, abs=4 * share_error(0.01, 50_000))
    error = 2 * beyond.std() / len(beyond) ** 0.5  # of two tail means, each with its own threshold
    assert fit.expected_shortfall(0.99, 10, method) == pytest.approx(beyond.mean(), abs=4 * error)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"level": 99}, "such as 0.99"),
        ({"level": 0.01}, "such as 0.99"),
        ({"horizon": 0}, "horizon must be from 1"),
        ({"horizon": 10**9}, "horizon must be from 1"),
        ({"horizon": 10**5, "paths": 10**7}, "paths times horizon"),
        ({"horizon": 2, "level": 0.99999}, "paths must be at least 1,000,000"),
        ({"method": "historical"}, "'filtered'"),
    ],
)
def test_refusals(r, options, message):
    with pytest.raises(ValueError, match=message):
        MODEL.filter(r).value_at_risk(**options)


def test_the_lag_profile_equals_separate_fits(dem):
    profile = gm.lag_profile(dem, lags=[2, 9, 30])
    fits = [gm.fit(dem, gm.MDE(lags), optimizer="native") for lags in profile.lags]
    assert_allclose(profile.params["beta"], [fit.params["beta"] for fit in fits], rtol=1e-9)
    assert_allclose(profile.value_at_risk(0.95), [fit.value_at_risk(0.95) for fit in fits])
    assert_allclose(
        profile.to_pandas()["expected_shortfall"],
        [f.expected_shortfall(method="parametric") for f in fits],
    )
    assert profile.fits[2].method == gm.MDE(30)
    with pytest.raises(ValueError, match="lags must be from"):
        gm.lag_profile(dem, range(2, 10**12))
