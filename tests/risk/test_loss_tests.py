import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from scipy.stats import norm

import garchmd as gm
from garchmd.evaluation._loss_tests import confidence_pvalues, diebold_mariano
from garchmd.reference._kernels import automatic_bandwidth


def losses(n, offsets, seed, rho=0.4):
    """Losses that share a skewed part, and differ by autocorrelated noise and by offsets."""
    rng = np.random.default_rng(seed)
    noise = lfilter([1], [1, -rho], rng.standard_normal((n, len(offsets))), axis=0)
    return rng.chisquare(1, (n, 1)) + noise + offsets


@pytest.mark.parametrize("seed", range(3))
def test_diebold_mariano_is_a_regression_on_a_constant(seed):
    sm = pytest.importorskip("statsmodels.api")
    a, b = losses(800, [0, 0.1], seed).T
    lags = automatic_bandwidth((a - b - np.mean(a - b))[:, None])
    assert lags > 2
    peer = sm.OLS(a - b, np.ones(800)).fit(cov_type="HAC", cov_kwds={"maxlags": lags})
    test = diebold_mariano(a, b)
    assert_allclose([test.statistic, test.pvalue], [peer.tvalues[0], peer.pvalues[0]], rtol=1e-9)
    assert diebold_mariano(1e300 * b, 1e300 * a).statistic == pytest.approx(-test.statistic)


def test_diebold_mariano_without_noise():
    a = losses(100, [0], 0)[:, 0]
    pairs = [(a, a), (a, a / 3 * 3 + 1e-15), (0 * a, 0 * a), (a, a + 0.1)]
    found = [(test.statistic, test.pvalue) for test in (diebold_mariano(*p) for p in pairs)]
    assert found == [(0, 1), (0, 1), (0, 1), (-np.inf, 0)]
    assert np.isnan(diebold_mariano(a[:5], a[5:10]).pvalue)


@pytest.mark.parametrize(("seed", "block"), [(0, 20), (1, 5), (2, 1)])
def test_the_confidence_set_is_archs(seed, block):
    bootstrap = pytest.importorskip("arch.bootstrap")
    table, resamples = losses(400, [0.1, 0, 0.2, 0.05, 0.3], seed), 4000
    peer = bootstrap.MCS(table, 0.1, resamples, block, method="R", seed=seed)
    peer.compute()
    expected = peer.pvalues.sort_index().to_numpy()[:, 0]
    assert ((expected > 0.02) & (expected < 0.9)).any()
    # Both sides have a binomial error, and about as much again from their estimated variances.
    error = np.sqrt(4 * (expected * (1 - expected) + 1 / resamples) / resamples)
    assert (abs(confidence_pvalues(table, seed, resamples, block) - expected) < 3 * error).all()


def test_copies_share_a_pvalue_and_change_no_other():
    table = losses(500, [0, 0.15, 0.2], 3)
    plain = confidence_pvalues(table, 1)
    assert 0 < plain.min() < plain.max() == 1
    assert_array_equal(confidence_pvalues(table[:, [0, 1, 2, 1, 0]], 1), plain[[0, 1, 2, 1, 0]])
    assert not np.array_equal(confidence_pvalues(table, 2), plain)


def test_confidence_sets_without_noise():
    a = losses(100, [0], 0)
    assert confidence_pvalues(a, 0).tolist() == [1]
    assert confidence_pvalues(np.zeros((9, 2)), 0).tolist() == [1, 1]
    assert confidence_pvalues(np.hstack([a + 0.1, a, a + 1e-15]), 0).tolist() == [0, 1, 1]


@pytest.mark.parametrize(
    ("call", "code"),
    [
        (lambda: diebold_mariano(np.ones(3), np.ones(4)), "wrong_shape"),
        (lambda: diebold_mariano(np.ones(1), np.ones(1)), "too_short"),
        (lambda: confidence_pvalues(np.ones(5), 0), "wrong_shape"),
        (lambda: confidence_pvalues(np.full((5, 2), np.nan), 0), "out_of_range"),
    ],
)
def test_bad_losses(call, code):
    with pytest.raises(gm.DataError) as caught:
        call()
    assert caught.value.code == code


def test_a_worse_model_is_found():
    table = losses(2000, [0, 0, 0.3], 4)
    assert confidence_pvalues(table, 0)[2] < 0.01
    assert diebold_mariano(table[:, 0], table[:, 2]).pvalue < 0.01


def rejections(rho, block, runs):
    """Give the shares of equal models that Diebold-Mariano and the set reject at 10%."""
    found = []
    for seed in range(runs):
        table = losses(4000, [0, 0, 0, 0], seed, rho)
        pair = diebold_mariano(table[:, 0], table[:, 1]).pvalue
        found.append([pair < 0.1, confidence_pvalues(table, seed, 500, block).min() < 0.1])
    print(f"Rejected with rho {rho} and block {block}:", shares := np.mean(found, axis=0))
    return shares


@pytest.mark.slow
def test_both_hold_their_size_on_independent_losses():
    assert_allclose(rejections(0, 16, 1000), 0.1, atol=3 * np.sqrt(0.1 * 0.9 / 1000))


@pytest.mark.slow
def test_both_allow_for_autocorrelation():
    # Neither is exact here, since a finite bandwidth or block misses some of the variance. They
    # must remove three quarters of the excess of a t-test that ignores the autocorrelation.
    naive = 2 * norm.sf(norm.isf(0.05) * np.sqrt((1 - 0.4) / (1 + 0.4)))
    assert_allclose(rejections(0.4, None, 2000), 0.1, atol=(naive - 0.1) / 4)
