"""The models against arch, statsmodels and published estimates."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import garchmd as gm
from family_examples import SHOCKS, every_density, example, truth
from garchmd import reference
from support import ROOT, values

# arch's options, and our parameters as its own
IN_ARCH = {
    "garch": ({}, list),
    "garch(2,1)": ({"p": 2}, list),
    "garch(1,2)": ({"q": 2}, list),
    "arch(3)": ({"p": 3, "q": 0}, list),
    "gjr": ({"o": 1}, list),
    "tarch": ({"o": 1, "power": 1.0}, list),
    "igarch": ({}, lambda theta: [*theta, 1 - theta[1]]),
    "ewma": ({}, lambda theta: [0, 1 - theta[0], theta[0]]),
    "aparch": ({"vol": "APARCH", "o": 1}, list),
    "egarch": ({"vol": "EGARCH", "o": 1}, list),
    "figarch": ({"vol": "FIGARCH"}, list),
}


@pytest.mark.parametrize("name", IN_ARCH)
@every_density
def test_with_the_backcast_the_likelihood_is_archs(sp500, name, dist):
    from arch import arch_model

    (options, translate), model, params = IN_ARCH[name], example(name, dist), truth(name, dist)
    shapes = [params[shape] for shape in SHOCKS[dist].SHAPES]
    theirs = arch_model(sp500, dist=dist, **options).fix(
        [model.mu, *translate(model.theta[1:]), *shapes]
    )
    held = gm.fit(sp500, gm.QMLE(dist, presample="backcast", fixed=params), model=name)
    for ours in (held, model.filter(sp500, presample="backcast")):
        assert ours.loglikelihood == pytest.approx(theirs.loglikelihood, abs=1e-8, rel=0)


def last_column(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"../shared/data/{name} is absent")
    return pd.read_csv(path).iloc[:, -1].to_numpy()


def test_aparch_meets_laurents_estimates():
    fit = gm.fit(last_column("nikkei.csv"), gm.QMLE(cov="hessian"), model="aparch")
    published = [0.04016, 0.04028, 0.15189, 0.46892, 0.84713, 1.33403]
    errors = [0.00558, 0.01188, 0.04969, 0.01096, 0.13814]
    assert_allclose(values(fit.params), published, atol=5e-5, rtol=0)
    assert_allclose(values(fit.std_err)[1:], errors, atol=5e-5, rtol=0)
    assert fit.std_err["mu"] == pytest.approx(0.01408, rel=0.03)
    assert fit.loglikelihood == pytest.approx(-6549.457515707, abs=1e-8, rel=0)


def test_egarch_meets_tsps_estimates(dem):
    fit = gm.fit(dem, gm.QMLE(cov="hessian"), model="egarch")
    published = [-0.01167873487, -0.12633933747, 0.33305592776, -0.03845788444, 0.91265373928]
    errors = [0.0083216, 0.0272134, 0.0387569, 0.0182962, 0.0161781]
    assert_allclose(values(fit.params), published, rtol=10**-6.75)
    assert_allclose(values(fit.std_err), errors, rtol=10**-3.35)
    assert fit.loglikelihood == pytest.approx(-1101.6843841, abs=5e-8, rel=0)


def test_the_skewed_t_meets_fgarchs_estimates(dem):
    fit = gm.fit(dem, gm.QMLE("skewt", domain="none"))
    *found, nu, skew = values(fit.params)
    theirs = [-0.00857103, 0.00239839, 0.12483279, 0.88307168, 0.91309568, 4.2010705]
    assert_allclose([*found, ((1 + skew) / (1 - skew)) ** 0.5, nu], theirs, rtol=10**-5.05)
    assert fit.loglikelihood == pytest.approx(-985.068138772, abs=1e-8, rel=0)


@pytest.mark.parametrize(("nu", "skew"), [(6, -0.1), (4.5, 0.6), (30, -0.8), (9, 0.95)])
def test_the_skewed_t_is_archs(nu, skew):
    from arch.univariate import SkewStudent

    ours, theirs = gm.SkewT(nu, skew), SkewStudent()
    for p in (0.001, 0.05, 0.3, 0.5, 0.9):
        quantile = theirs.ppf(p, [nu, skew])
        assert ours.quantile(p) == pytest.approx(quantile, abs=1e-9)
        below = theirs.partial_moment(1, quantile, [nu, skew]) / p
        assert ours.lower_tail(p) == pytest.approx((quantile, below), abs=1e-9)
    for power in (1, 2):
        fall = abs(theirs.partial_moment(power, 0, [nu, skew]))
        assert ours.half_moments(power)[1] == pytest.approx(fall, rel=1e-8)
    assert ours.even_moment(4) == pytest.approx(theirs.moment(4, [nu, skew]))


def test_gjr_meets_gretls_estimates():
    fit = gm.fit(100 * np.diff(np.log(last_column("djclose.csv"))), "qmle-t", model="gjr")
    published = [0.0483897, 0.0249070, 0.0315122, 0.00344928, 0.939891, 5.54597]
    assert_allclose(values(fit.params), published, atol=1e-4, rtol=0)
    assert fit.loglikelihood == pytest.approx(-3408.875505, abs=1e-6, rel=0)


def test_two_betas_meet_fgarchs_estimates(dem):
    # fGarch starts otherwise, which moves the estimates by a small part of their errors.
    fit = gm.fit(dem, model="garch(1,2)")
    theirs = [-0.00504136, 0.01125227, 0.1682169, 0.4898877, 0.2974265]
    assert_allclose((values(fit.params) - theirs) / values(fit.std_err), 0, atol=0.05)
    assert fit.loglikelihood == pytest.approx(-1104.3521367, abs=0.5)


@pytest.mark.parametrize(
    ("alphas", "betas"),
    [
        ([0.3], []),
        ([0.2, 0.1, 0.1], []),
        ([0.05, 0.1], [0.8]),
        ([0.1], [0.3, 0.2, 0.3]),
        ([0.1, 0.05], [0.4, 0.4]),
    ],
)
def test_the_autocorrelations_are_those_of_the_arma(alphas, betas):
    from statsmodels.tsa.arima_process import arma_acf

    ar = np.polynomial.polynomial.polysub([1, *np.negative(alphas)], [0, *betas])
    expected = arma_acf(ar, np.array([1, *np.negative(betas)]), 41)[1:]
    assert_allclose(gm.GarchPQ(0.1, alphas, betas).acf(40), expected, atol=1e-12)


@pytest.mark.parametrize("name", ["garch(2,1)", "garch(1,2)", "arch(3)"])
@pytest.mark.parametrize(
    "method", [gm.MDE(), gm.MDE("auto"), gm.MDE(weight="identity"), gm.MDE(match="autocovariances")]
)
def test_minimum_distance_matches_its_twin(name, method):
    x = example(name).simulate(20_000, seed=8)
    ours, expected = gm.fit(x, method, model=name), reference.fit(x, method, model=name)
    assert_allclose(values(ours.params), values(expected.params), atol=1e-4)
    if min(values(ours.params)[1:]) > 0:
        for key, error in expected.std_err.items():
            assert ours.std_err[key] == pytest.approx(error, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("garch(2,1)", gm.GarchPQ(0.25, [0.05, 0.08], [0.62])),
        ("arch(2)", gm.GarchPQ(0.75, [0.15, 0.1])),
    ],
)
def test_minimum_distance_recovers_the_truth(name, model):
    fits = gm.fit_many(model.simulate(100_000, 20, seed=9), "mde", model=name)
    for key, value in model.param_values.items():
        found = fits.params[key]
        assert found.std() < 0.03
        assert found.mean() == pytest.approx(value, abs=4 * found.std() / 20**0.5), key
