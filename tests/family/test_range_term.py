"""GARCH, GJR and TARCH with the day's range."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize
from scipy.signal import lfilter

import garchmd as gm
from bars import bars
from garchmd.reference._likelihood import jacobian
from support import codes, values

R, U = bars().values, bars().ranges
every = pytest.mark.parametrize("model", ["garch", "gjr", "tarch"])


def variances(model, params, r=R, ranges=U):
    """With the next one at the end."""
    mu, omega, alpha, *gamma, beta, weight = params
    power, e = 1 if model == "tarch" else 2, r - mu
    news = (alpha + sum(gamma) * (e < 0)) * abs(e) ** power + weight * ranges**power
    before = beta * np.mean(e**2) ** (power / 2)
    return lfilter([1], [1, -beta], omega + np.append(news.mean(), news), zi=[before])[0] ** (
        2 / power
    )


def terms(model, params):
    h = variances(model, params)[:-1]
    return -0.5 * (np.log(2 * np.pi * h) + (R - params[0]) ** 2 / h)


@every
def test_the_fit_is_the_maximum_of_the_written_likelihood(model):
    fit = gm.fit(R, gm.QMLE(cov="opg"), model=model, ranges=U)
    params = values(fit.params)
    assert list(fit.params)[-1] == "range"
    assert fit.tvalues["range"] > 5
    assert_allclose(fit.conditional_volatility**2, variances(model, params)[:-1], 1e-10)
    assert fit.loglikelihood == pytest.approx(terms(model, params).sum())
    start = [0, 0.05, 0.02, *[0.01] * (model != "garch"), 0.8, 0.05]
    bounds = [(-1, 1), *[(1e-9, 1)] * (len(start) - 1)]
    found = minimize(lambda at: -terms(model, at).sum(), start, bounds=bounds)
    assert fit.loglikelihood >= -found.fun - 1e-6
    power = 1 if model == "tarch" else 2
    share = fit.params["range"] * np.mean((U / fit.conditional_volatility) ** power)
    assert fit.persistence == pytest.approx(fit.model.base.persistence + share)
    assert fit.persistence == pytest.approx(np.mean(fit.conf_int()["persistence"]))


@every
def test_derivatives(model):
    recursion = gm.fit(R, model=model, ranges=U).backend.setup.family.recursion
    at = np.array([0.02, 0.05, 0.03, *[0.04] * (model != "garch"), 0.8, 0.05])
    _, gradient, hessian = recursion.likelihood(R, at, ranges=U)
    assert_allclose(gradient, jacobian(lambda x: terms(model, x), at).sum(axis=0), 1e-5)
    assert_allclose(hessian, jacobian(lambda x: recursion.likelihood(R, x, ranges=U)[1], at), 1e-4)


@every
def test_a_useless_range_gets_no_weight_and_units_do_not_matter(model):
    x = gm.Garch(0.1, 0.15, 0.75).simulate(2000, seed=1)
    fit = gm.fit(x, model=model, ranges=np.random.default_rng(0).permutation(U))
    assert fit.params["range"] < 0.005
    assert fit.loglikelihood >= gm.fit(x, "qmle", model=model).loglikelihood - 1e-6
    one, other = (gm.fit(c * R, model=model, ranges=U) for c in (1, 0.01))
    assert other.value_at_risk(horizon=5) == pytest.approx(one.value_at_risk(horizon=5) / 100, 1e-5)


@every
@pytest.mark.parametrize("method", ["parametric", "filtered"])
def test_forecasts_against_simulation(model, method):
    fit = gm.fit(R, model=model, ranges=U).update(-4.0, ranges=6.0)
    squares = (fit.simulate(15, 100_000, method, seed=1) - fit.params["mu"]) ** 2
    # Resampled shocks have the sample's moments, which are within a percent of the density's.
    margin = 4 * squares.std(axis=1) / 100_000**0.5 + 0.01 * squares.mean(axis=1)
    assert (abs(squares.mean(axis=1) - fit.forecast(15).variance) < margin).all()
    assert fit.forecast(3000).variance[-1] == pytest.approx(fit.model.variance)


@every
def test_updating_and_saving(model):
    fit = gm.fit(R[:1900], model=model, ranges=U[:1900])
    later = fit.update(R[1900:-1], ranges=U[1900:-1]).update(R[-1], ranges=U[-1])
    expected = variances(model, values(fit.params))
    assert_allclose(later.conditional_volatility[1000:] ** 2, expected[1000:-1], 1e-9)
    assert later.forecast().variance[0] == pytest.approx(expected[-1])
    for loaded in (gm.from_json(later.to_json()), pickle.loads(pickle.dumps(later))):
        assert loaded.model == later.model
        assert loaded.summary() == later.summary()
        assert loaded.value_at_risk(0.99, 3, "filtered") == later.value_at_risk(0.99, 3, "filtered")
    assert later.diagnostics().nyblom.pvalue >= 0
    with pytest.raises(gm.DataError, match="pass ranges="):
        fit.update(0.5)
    with pytest.warns(gm.GarchWarning, match="Check their units"):
        fit.update(0.5, ranges=0.009)


@every
def test_rolling_uses_no_later_range(model):
    changed = np.append(U[:1510], 2 * U[1510:])
    one, other = (gm.rolling(R, step=250, model=model, ranges=u) for u in (U, changed))
    assert_array_equal(one.variance[:511], other.variance[:511])
    assert_array_equal(*(roll.value_at_risk(0.95, "filtered", 3)[:511] for roll in (one, other)))
    assert other.variance[511] > one.variance[511]
    refit = one.fits[1].update(R[1250:1260], ranges=U[1250:1260])
    assert one.variance[260] == pytest.approx(refit.forecast().variance[0])


def test_ranges_follow_their_labels_and_the_dropped_returns():
    dates, expected = pd.DatetimeIndex(bars().dates), gm.fit(R[5:], ranges=U[5:]).params
    assert gm.fit(pd.Series(R, dates)[5:], ranges=pd.Series(U, dates)[::-1]).params == expected
    gaps = np.where(np.arange(2000) < 5, np.nan, 1)
    assert gm.fit(R * gaps, ranges=U * gaps, missing="drop").params == expected
    assert gm.fit(bars(), ranges="auto").params == gm.fit(bars(), model="garch+range").params
    assert "range" not in gm.fit(bars(), "qmle").params


@pytest.mark.parametrize(("shift", "code"), [(-1, "range_leads"), (1, "range_misaligned")])
def test_ranges_out_of_step_warn(shift, code):
    with pytest.warns(gm.GarchWarning):
        assert code in codes(gm.fit(R, ranges=np.roll(U, shift)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ranges": U[1:]}, "1,999 ranges for 2,000 returns"),
        ({"ranges": -U}, "finite and not negative"),
        ({"ranges": U * np.nan}, "finite and not negative"),
        ({"ranges": U * 0}, "all zero"),
        ({"ranges": "yes"}, "must be an array"),
        ({"ranges": U, "model": "egarch"}, "takes no ranges"),
        ({"ranges": U, "method": "mde"}, "minimum distance exists for"),
        ({"model": "gjr+range"}, "have none"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        gm.fit(R, **options)


def test_one_huge_range_does_not_blow_the_forecast_up():
    r, ranges = R.copy(), U.copy()
    r[700], ranges[700] = -150, 160
    fit = gm.fit(r, "qmle-t", model="gjr", ranges=ranges)
    found = fit.forecast(250).variance
    assert fit.persistence > 1.1
    assert "high_persistence" in codes(fit)
    assert found[-1] == pytest.approx(found[0] + 249 * fit.params["omega"])
