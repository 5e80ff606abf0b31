import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import garchmd as gm
from support import MODEL

TWINS = [
    (gm.Normal(), stats.norm()),
    (gm.StudentT(9), stats.t(9)),
    (gm.GED(1.2), stats.gennorm(1.2)),
    (gm.GED(6), stats.gennorm(6)),
    (gm.ChiSquare(2), stats.chi2(2)),
    (gm.Gamma(3), stats.gamma(3)),
]


@pytest.mark.parametrize(("dist", "twin"), TWINS, ids=lambda value: str(value)[:20])
def test_shocks_match_scipy(dist, twin):
    mean, scale = twin.mean(), twin.std()
    noise = gm.Garch(1, 0, 0, dist=dist)
    draws = noise.simulate(20_000, seed=1)
    assert stats.kstest(mean + scale * draws, twin.cdf).pvalue > 1e-3
    assert noise.kurtosis == pytest.approx(3 + twin.stats("k"))
    assert noise.moment(6) == pytest.approx(
        twin.expect(lambda x: ((x - mean) / scale) ** 6), rel=1e-6
    )
    fit, edge = noise.filter(draws[:100]), twin.ppf(0.01)
    assert fit.value_at_risk(0.99) == pytest.approx((mean - edge) / scale)
    below = twin.expect(ub=edge, conditional=True)
    assert fit.expected_shortfall(0.99) == pytest.approx((mean - below) / scale, rel=1e-6)
    densities = twin.logpdf(mean + scale * draws[:100]) + math.log(scale)
    assert fit.loglikelihood == pytest.approx(densities.sum())
    expected = twin.expect(lambda x: np.log(0.3 * ((x - mean) / scale) ** 2 + 0.6))
    assert gm.Garch(1, 0.3, 0.6, dist=dist).lyapunov == pytest.approx(expected, abs=1e-7)


def test_empirical_shocks_are_standardised_and_resampled():
    model = gm.Garch(1, 0, 0, dist=gm.Empirical([3, 7]))
    assert_allclose(np.unique(model.simulate(100, seed=0)), [-1, 1])
    assert model.kurtosis == pytest.approx(1)
    assert gm.Garch(1, 0.2, 0.5, dist=model.dist).lyapunov == pytest.approx(math.log(0.7))
    assert gm.Garch(1, 0.2, 0.5, dist=model.dist).tail_index == math.inf


@pytest.mark.parametrize(
    ("alpha", "beta", "index"),
    [(0.11, 0.52, 17.918), (0.20, 0.65, 7.041), (0.1, 0.9, 2), (1, 0, 2)],
)
def test_tail_index(alpha, beta, index):
    assert gm.Garch(1, alpha, beta).tail_index == pytest.approx(index, abs=1e-3)


@pytest.mark.parametrize("dist", [gm.Normal(), gm.StudentT(7), gm.StudentT(4.5), gm.ChiSquare(2)])
@pytest.mark.parametrize("alpha", [0.01, 0.1, 0.25])
def test_moments_exist_just_below_the_tail_index(dist, alpha):
    model = gm.Garch(1, alpha, 0.7, dist=dist)
    for order in range(2, 30, 2):
        assert math.isfinite(model.moment(order)) == (order < model.tail_index)


def test_closed_forms():
    model = gm.Garch(0.3, 0.1, 0.8, dist=gm.StudentT(10))
    assert (model.persistence, model.variance) == pytest.approx((0.9, 3))
    assert 0.9**model.half_life == pytest.approx(0.5)
    assert model.kurtosis == pytest.approx(4 * 0.19 / (0.19 - 3 * 0.01))
    assert model.moment(4) == pytest.approx(9 * model.kurtosis)
    assert_allclose(model.acf(3), 0.14 * 0.9 ** np.arange(3))


def test_stationarity():
    # Nelson's bound for ARCH(1) is 2 exp(Euler's constant).
    edge = 2 * math.exp(np.euler_gamma)
    assert gm.Garch(1, edge, 0).lyapunov == pytest.approx(0, abs=1e-9)
    between, beyond = gm.Garch(0.1, 0.5, 0.6), gm.Garch(1, 1.01 * edge, 0)
    assert (between.strictly_stationary, between.weakly_stationary) == (True, False)
    assert between.variance == between.half_life == between.kurtosis == math.inf
    assert (beyond.strictly_stationary, beyond.tail_index) == (False, 0)


def test_simulation_has_the_models_moments():
    paths = MODEL.simulate(20_000, 100, seed=3)
    acf = np.array([gm.squared_acf(path, 3) for path in paths.T])
    found = np.column_stack([paths.var(axis=0), (paths**4).mean(axis=0), acf])
    expected = [MODEL.variance, MODEL.moment(4), *MODEL.acf(3)]
    assert (np.abs(found.mean(axis=0) - expected) < 4 * stats.sem(found)).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gm.Garch(0, 0.1, 0.8), "omega must be above 0"),
        (lambda: gm.Garch(1, -0.1, 0.8), "alpha must be at least 0"),
        (lambda: gm.Garch(1, 0.1, np.nan), "beta must be finite"),
        (lambda: gm.Garch(1, "0.1", 0.8), "alpha must be a number"),
        (lambda: gm.Garch(1, 0.1, 0.8, dist="t"), "StudentT"),
        (lambda: gm.StudentT(2), "nu must be above 2"),
        (lambda: gm.Empirical([1, 1]), "two different"),
        (lambda: MODEL.moment(3), "even"),
        (lambda: MODEL.simulate(10**12), "n must be from"),
        (lambda: MODEL.simulate(10**6, 10**6), "n times paths"),
        (lambda: MODEL.simulate(10, seed=-1), "negative"),
        (lambda: gm.Garch(1, 9, 9).simulate(1000), "explosive"),
        (lambda: gm.Garch(1, 0.5, 0.6).acf(3), "no autocorrelations"),
    ],
)
def test_refusals(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
