"""Each kernel against the reference. test_instruction_sets.py runs this file on each of them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import garchmd as gm
from garchc.drivers import blocks, regimes
from garchmd import reference
from garchmd.reference._likelihood import jacobian
from support import METHODS, MODEL, values

LENGTHS = [1, 2, 3, 7, 8, 9, 31, 64, 129, 1001, 4099]
DYNAMICS = [(0.1, 0.8), (0.0, 0.8), (0.3, 0.0), (0.0, 0.0), (1e-4, 0.999999), (0.6, 0.7)]
DENSITIES = [("normal", 0.0), ("t", 5.5), ("t", 300.0), ("ged", 1.3), ("ged", 3.0)]


def series(n):
    return MODEL.simulate(n, seed=n) + 0.2


@pytest.mark.parametrize("dynamics", DYNAMICS)
def test_variances(dynamics):
    for n in LENGTHS:
        x, params = series(n), (0.05, 0.1, *dynamics)
        found = blocks.variances(x, *params, 0.1 + sum(dynamics) * 1.5)
        assert_allclose(found, reference.variances(np.append(x, 0), params, 1.5), rtol=1e-12)


@pytest.mark.parametrize("dynamics", DYNAMICS)
def test_simulation(dynamics):
    for n in LENGTHS[:-1]:
        shocks, params = np.random.default_rng(n).standard_normal((3, n)), (0.5, 0.1, *dynamics)
        first = 2.0 if sum(dynamics) else 0.1
        expected = reference.simulate(shocks.T, params, first).T
        regimes.simulate(shocks, np.array([params]), first)
        assert_allclose(shocks, expected, rtol=1e-11, atol=1e-13)


@pytest.mark.parametrize(("dist", "nu"), DENSITIES)
@pytest.mark.parametrize("dynamics", DYNAMICS)
@pytest.mark.parametrize("presample", [None, 1.5])
def test_likelihood_and_scores(dist, nu, dynamics, presample):
    params = [0.05, 0.1, *dynamics, nu]
    for n in LENGTHS:
        x = series(n)
        value, gradient, _ = blocks.likelihood(x, params, dist, presample)
        rows = reference.scores(x, params, dist, presample)
        assert value == pytest.approx(
            reference.loglikelihood(x, params, dist, presample), rel=1e-11
        )
        sizes = np.sqrt((rows**2).sum(axis=0)) + 1e-3
        assert_allclose(gradient / sizes, rows.sum(axis=0) / sizes, atol=1e-6)
        outer = blocks.likelihood(x, params, dist, presample, outer=True)[2]
        assert_allclose((outer - rows.T @ rows) / np.outer(sizes, sizes), 0, atol=1e-6)


@pytest.mark.parametrize(("dist", "nu"), [("normal", 1.0), ("t", 5.5), ("ged", 2.5)])
@pytest.mark.parametrize("dynamics", [(0.1, 0.8), (0.0, 0.8), (0.3, 0.0), (0.01, 0.985)])
@pytest.mark.parametrize("with_mean", [True, False])
def test_derivatives_numerically(dist, nu, dynamics, with_mean):
    params, free = np.array([0.05, 0.1, *dynamics, nu]), slice(1 - with_mean, None)
    for n in (13, 333):

        def at(theta, n=n):
            return blocks.likelihood(series(n), theta.tolist(), dist, with_mean=with_mean)

        _, gradient, hessian = at(params)
        slopes = jacobian(lambda theta: np.array([at(theta)[0]]), params)[0]
        assert_allclose(gradient[free], slopes[free], rtol=1e-5, atol=1e-5)
        curvature = jacobian(lambda theta: at(theta)[1], params)
        assert_allclose(hessian[free, free], curvature[free, free], rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("n", [*range(26, 50), 4099])
def test_autocovariances_in_every_grouping_of_the_lags(n):
    y = series(n)
    expected = np.correlate(y, y, "full")[n - 1 :]
    for lags in range(26):
        assert_allclose(blocks.autocovariances(y, lags), expected[: lags + 1], atol=1e-13 * n)


@pytest.mark.parametrize("n", LENGTHS[3:])
def test_autocorrelations(n):
    lags = min(n - 1, 37)
    assert_allclose(
        gm.squared_acf(series(n), lags), reference.squared_acf(series(n), lags), atol=1e-13
    )


@pytest.mark.parametrize("columns", [1, 3, 4, 11])
def test_newey_west(columns):
    for n in LENGTHS[3:]:
        z = MODEL.simulate(n, columns, seed=n) ** 2 - 0.9
        for bandwidth in ("auto", 0, 1, 5, min(n - 1, 300)):
            expected = reference.newey_west(z, bandwidth)
            assert_allclose(gm.newey_west(z, bandwidth), expected, rtol=1e-10, atol=1e-11)


@pytest.mark.parametrize("lags", [1, 4, 10])
def test_newey_west_of_lagged_products(lags):
    for n in LENGTHS[6:]:
        y, rho = series(n) ** 2 - 1, reference.model_acf(0.1, 0.8, lags)
        z = np.column_stack(
            [y[lags:] * (y[lags - k : n - k] - rho[k - 1] * y[lags:]) for k in range(1, lags + 1)]
        )
        for bandwidth in (-1, 0, 17):
            expected = reference.newey_west(z, "auto" if bandwidth < 0 else bandwidth)
            assert_allclose(blocks.lagged_newey_west(y, rho, bandwidth)[0], expected, atol=1e-10)


@pytest.mark.parametrize("dynamics", [(0.1, 0.8), (0.0, 0.8), (0.3, 0.0), (0.004, 0.995)])
def test_distance_and_its_gradient(dynamics):
    sample, root = gm.squared_acf(series(500), 11), np.random.default_rng(0).normal(size=(11, 11))
    weight = root @ root.T
    value, gradient = blocks.distance(sample, weight, *dynamics)
    assert value == pytest.approx(reference.distance(sample, weight, *dynamics), rel=1e-11)
    step = 1e-20j * np.eye(2)
    gaps = [sample - reference.model_acf(*(dynamics + s), 11) for s in step]
    assert_allclose(gradient, [(g @ weight @ g).imag * 1e20 for g in gaps], rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_whole_fits(method):
    x = gm.Garch(0.1, 0.15, 0.75, 0.1, gm.StudentT(8)).simulate(1203, seed=2)
    found = gm.fit(x, method, optimizer="native")
    assert_allclose(values(found.params), values(reference.fit(x, method).params), rtol=1e-4)


@pytest.mark.parametrize("odd", [0.0, 1e200, -1e308, np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("n", [1, 7, 100])
def test_all_finite_is_numpys(odd, n):
    values = np.r_[np.ones(n - 1), odd]
    assert blocks.all_finite(values) == np.isfinite(values).all()
