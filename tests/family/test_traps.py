"""Where other packages return spurious peaks, wrong moments and forecasts that blow up."""

import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats

import garchmd as gm
from garchmd import reference
from garchmd.processes._family import family_named
from garchmd.reference._likelihood import Likelihood
from support import codes, values


def forgetting(fit):
    z, (_, _, alpha, gamma, beta) = np.asarray(fit.std_resid), values(fit.params)[:5]
    return np.log(abs(beta - (alpha * abs(z) + gamma * z) / 2)).mean()


def test_egarch_stays_invertible_even_where_the_likelihood_rises_beyond():
    panel = gm.Garch(0.05, 0.02, 0.93, dist=gm.StudentT(4)).simulate(250, 300, seed=1)
    fits = gm.fit_many(panel, model="egarch")
    rates = np.array([forgetting(fit) for fit in fits])
    assert rates.max() < 0
    assert (rates > -1e-6).sum() >= 3, "the limit must bind somewhere for this to be a test"
    assert fits.params["alpha"].min() >= 0


def test_aparch_keeps_away_from_powers_near_zero():
    panel = gm.APARCH(0.05, 0.08, 0.3, 0.88, 0.6).simulate(400, 40, seed=2)
    assert gm.fit_many(panel, model="aparch").params["power"].min() == 0.5
    with pytest.raises(ValueError, match="power"):
        gm.fit(panel[:, 0], gm.QMLE(fixed={"power": 0.1}), model="aparch")


@pytest.mark.parametrize("model", ["egarch", "aparch"])
@pytest.mark.filterwarnings("ignore:.*ran away")
def test_rolling_forecasts_do_not_blow_up(sp500, model):
    ours, plain = (
        gm.rolling(sp500, 500, method="qmle", step=100, model=m) for m in (model, "garch")
    )
    assert abs(np.log(ours.variance / plain.variance)).max() < math.log(100)


@pytest.mark.parametrize(
    ("model", "nested"),
    [
        ("gjr", "garch"),
        ("qgarch", "garch"),
        ("aparch", "gjr"),
        ("aparch", "tarch"),
        ("garch(2,2)", "garch(2,1)"),
        ("garch(2,2)", "garch(1,2)"),
        ("igarch", "ewma"),
    ],
)
def test_no_model_ends_below_one_that_it_nests(sp500, model, nested):
    windows = sp500.to_numpy()[:5000].reshape(20, 250).T
    wide, narrow = (gm.fit_many(windows, "qmle", model=name) for name in (model, nested))
    assert (wide.loglikelihood > narrow.loglikelihood - 1e-4).all()


@pytest.mark.parametrize(("power", "nested"), [(2, "gjr"), (1, "tarch")])
def test_aparch_nests_the_threshold_models_exactly(dem, power, nested):
    ours = gm.fit(dem, gm.QMLE(fixed={"power": power}), model="aparch")
    expected = gm.fit(dem, model=nested)
    assert ours.loglikelihood == pytest.approx(expected.loglikelihood, abs=1e-7)
    assert ours.forecast(20).method == "closed form"
    assert_allclose(ours.forecast(20).variance, expected.forecast(20).variance, 1e-5)
    # The simulation, next to where the answer is known
    near = replace(ours.model, power=power - 1e-9).filter(dem).forecast(3000)
    assert near.method == "simulation"
    assert_allclose(near.variance, expected.forecast(3000).variance, 0.02)
    assert_array_equal(
        near.variance[:5], replace(ours.model, power=power - 1e-9).filter(dem).forecast(5).variance
    )


def test_narch_is_aparch_without_gamma():
    x, method = (
        gm.APARCH(0.1, 0.15, 0, 0.75, 1.4).simulate(3000, seed=3),
        gm.QMLE(fixed={"gamma": 0}),
    )
    ours, expected = (fit(x, method, model="aparch") for fit in (gm.fit, reference.fit))
    assert ours.params["gamma"] == 0
    assert ours.loglikelihood == pytest.approx(expected.loglikelihood, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("tarch", gm.TARCH(0.05, 0.03, 0.12, 0.88)),
        ("egarch", gm.EGARCH(0, 0.2, -0.1, 0.95)),
        ("aparch", gm.APARCH(0.04, 0.1, 0.5, 0.88, 0.7)),
        ("aparch", gm.APARCH(0.04, 0.1, 0.5, 0.88, 1.2)),
    ],
)
def test_a_kink_does_not_shrink_the_error_of_mu(name, model):
    fits = gm.fit_many(model.simulate(1500, 100, seed=4), gm.QMLE(cov="hessian"), model=name)
    ratios = fits.std_err["mu"] / fits.params["mu"].std()
    assert 0.5 < ratios.min() < ratios.max() < 2


def test_the_persistence_takes_the_mean_square_below_zero_and_not_the_probability():
    model = gm.GJR(0.1, 0, 0.5, 0, dist=gm.SkewT(6, -0.1))
    assert 2 * model.persistence == pytest.approx(0.537, abs=5e-4)


def test_the_ceiling_is_that_of_the_fitted_density():
    x = gm.GJR(0.01, 0.03, 0.2, 0.875, dist=gm.SkewT(6, -0.4)).simulate(3000, seed=5)
    fit = gm.fit(x, "qmle-skewt", model="gjr")
    assert fit.persistence == pytest.approx(1, abs=1e-8)
    twin = Likelihood(x, family_named("gjr"), "skewt")
    assert twin.persistence(values(fit.params)) == pytest.approx(1, abs=1e-6)


@pytest.mark.filterwarnings("ignore::garchmd.GarchWarning")
def test_a_ged_whose_tail_egarch_outgrows_leaves_no_expected_variance():
    # At nu = 1.01 the tail falls at a rate of about sqrt(2), as Laplace's does.
    tame, wild = (gm.EGARCH(0, alpha, 0, 0.5, dist=gm.GED(1.01)) for alpha in (1.3, 1.6))
    x = np.random.default_rng(0).laplace(size=500)
    assert tame.filter(x).forecast(3).method == "closed form"
    assert wild.filter(x).forecast(3).method == "residuals"


def test_a_forecast_that_soars_is_warned_of():
    x = np.random.default_rng(0).standard_normal(1000)
    x[500] = 30
    fit = gm.EGARCH(0, 0.5, 0, 0.1, dist=gm.StudentT(5)).filter(x)
    assert not fit.forecast(1).notes
    with pytest.warns(gm.GarchWarning, match="do not rely on this forecast"):
        found = fit.forecast(5)
    assert found.variance[1] > 20 * x.var()
    assert "far_from_garch" in codes(found)


@pytest.mark.parametrize("dist", [gm.StudentT(8), gm.SkewT(8, -0.2), gm.GED(0.8)])
def test_egarch_says_that_heavy_tails_leave_no_expected_variance(dist):
    model = gm.EGARCH(0.01, 0.2, -0.1, 0.9, dist=dist)
    fit = model.filter(model.simulate(1000, seed=6))
    found, z = fit.forecast(200), fit.std_resid - fit.std_resid.mean()
    assert model.variance == math.inf
    assert found.method == "residuals"
    assert "infinite_expectation" in codes(fit) & codes(found)
    assert not fit.forecast(1).notes
    news, scales = 0.01 + 0.2 * (abs(z) - (2 / np.pi) ** 0.5) - 0.1 * z, 0.9 ** np.arange(200)
    factors = np.exp(np.outer(scales, news)).mean(axis=1)
    expected = found.variance[0] ** scales * np.cumprod([1, *factors[:-1]])
    assert_allclose(found.variance, expected, 1e-9)
    with pytest.warns(gm.GarchWarning, match="shortfall over several steps is infinite"):
        fit.expected_shortfall(horizon=2)
    assert fit.expected_shortfall(horizon=2, method="filtered") > fit.expected_shortfall()


@pytest.mark.parametrize(
    ("dist", "density"),
    [
        (gm.Normal(), stats.norm()),
        (gm.GED(1.5), stats.gennorm(1.5, scale=1 / stats.gennorm(1.5).std())),
        (gm.Gamma(4), stats.gamma(4, -2, 0.5)),
    ],
)
def test_egarch_forecasts_are_exact_under_light_tails(dist, density, r):
    def factor(z):
        return np.exp(0.01 + 0.3 * (abs(z) - (2 / np.pi) ** 0.5) - 0.1 * z) * density.pdf(z)

    found = gm.EGARCH(0.01, 0.3, -0.1, 0.9, dist=dist).filter(r).forecast(400)
    mean = integrate.quad(factor, -40, 40, points=[-2, 0])[0]
    assert (found.method, found.notes) == ("closed form", ())
    assert found.variance[1] == pytest.approx(found.variance[0] ** 0.9 * mean, rel=1e-8)
    assert found.variance[-1] == pytest.approx(found.long_run_variance, rel=1e-9)


def test_egarchs_long_run_variance_near_a_unit_root():
    model = gm.EGARCH(0, 0, 0.01, 0.99999)  # then log h is normal
    assert math.log(model.variance) == pytest.approx(0.01**2 / (1 - 0.99999**2) / 2, rel=1e-6)


def test_tarch_forecasts_the_variance_and_not_the_square_of_the_volatility(r):
    found = gm.TARCH(0.1, 0.2, 0, 0.7).filter(r).forecast(2).variance
    s, size = found[0] ** 0.5, (2 / np.pi) ** 0.5
    linear = (0.1 + (0.2 * size + 0.7) * s) ** 2
    assert found[1] == pytest.approx(linear + (0.2 * s) ** 2 * (1 - size**2))


def test_figarch_has_its_true_domain():
    model = gm.FIGARCH(0.05, 0.6, 0.3, 0.7)  # beyond arch's phi <= (1 - d) / 2
    fit = gm.fit(model.simulate(20_000, seed=7), model="figarch")
    assert fit.params["phi"] > (1 - fit.params["d"]) / 2 + 0.1
    assert "long_memory" in codes(fit)
    with pytest.raises(ValueError, match=r"give lag 1 the weight -0\.2"):
        gm.FIGARCH(0.05, 0.1, 0.2, 0.5)


def test_figarch_reaches_back_a_thousand_returns_and_no_further(r):
    def next_variance(lag):
        x = np.where(np.arange(len(r)) == len(r) - lag, 50, r)
        return gm.FIGARCH(0.05, 0.2, 0.4, 0.5).filter(x).forecast().variance[0]

    assert next_variance(1001) == pytest.approx(next_variance(1500), rel=1e-12)
    assert next_variance(1000) > next_variance(1001) + 0.01


def test_figarch_without_d_is_garch(r):
    model, garch = gm.FIGARCH(0.1, 0.9, 0, 0.8), gm.Garch(0.1, 0.1, 0.8)
    for name in ("variance", "half_life"):
        assert getattr(model, name) == pytest.approx(getattr(garch, name))
    assert_allclose(*(m.filter(r).forecast(1200).variance for m in (model, garch)))


def test_qgarch_refuses_what_could_make_the_variance_negative():
    with pytest.raises(ValueError, match="gamma\\^2 must be below 4 alpha omega"):
        gm.QGARCH(0.1, 0.1, -0.21, 0.8)


def test_egarch_is_held_against_garch_after_a_huge_jump():
    x = gm.EGARCH(0, 0.25, -0.05, 0.95).simulate(600, seed=8)
    x[550] = -150
    plain = gm.rolling(x, 500, method="qmle", step=100)
    with pytest.warns(gm.GarchWarning, match="held within a factor of 20"):
        held = gm.rolling(x, 500, model="egarch", step=100)
    assert (held.variance / plain.variance).max() == pytest.approx(20)
    with pytest.warns(gm.GarchWarning, match="times that of GARCH"):
        free = gm.fit(x[:500], model="egarch").update(x[500:551])
    assert "far_from_garch" in codes(free)
    assert free.forecast().variance[0] > 100 * plain.variance[51]
    assert_allclose(held.variance[:51], free.conditional_volatility[500:] ** 2, 1e-6)
