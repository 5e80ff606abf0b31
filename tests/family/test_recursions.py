"""The core against the twins. test_instruction_sets.py runs this file on each of them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import garchmd as gm
from family_examples import MU, every_density, every_model, example, fitted, series, truth
from garchc.drivers.plan import Plan
from garchc.drivers.single import Problem
from garchmd import reference
from garchmd.processes._family import family_named
from garchmd.reference._likelihood import Likelihood, jacobian
from support import values

# Around whole numbers of vectors and of a density's spans
LENGTHS = (1, 2, 3, 7, 8, 9, 31, 64, 255, 256, 257, 1030)
held_or_not = pytest.mark.parametrize("held", [None, 1.7])


def assert_same_matrix(found, expected, tolerance):
    """Compare each cell on the scale of its row and column."""
    sizes = np.sqrt(np.abs(np.diag(expected)))
    assert_allclose(*(np.array([found, expected]) / np.outer(sizes, sizes)), atol=tolerance, rtol=0)


@every_model
@held_or_not
def test_variances(name, held):
    model, family = example(name), family_named(name)
    for n in LENGTHS:
        x = series(name)[:n]
        h, state, _ = family.recursion.filter(model.theta, x, held)
        assert_allclose(h, Likelihood(x, family, presample=held).variances(model.theta), 1e-11)
        if held:  # only then does the start not depend on what follows
            longer = series(name)[: n + 40]
            expected = Likelihood(longer, family, presample=held).variances(model.theta)[n:]
            later = family.recursion.advance(model.theta, state, longer[n:])[0]
            assert_allclose(later, expected, 1e-11)


@every_model
def test_backcast(name):
    x, twin = series(name), Likelihood(series(name), family_named(name)).twin
    held = twin.backcast(x - x.mean())
    expected = Likelihood(x, family_named(name), presample=held).variances(example(name).theta)
    found = example(name).filter(x, presample="backcast").conditional_volatility
    assert_allclose(found**2, expected, 1e-11)


@every_model
def test_simulation(name):
    model, recursion = example(name), family_named(name).recursion
    past, z = series(name)[:50], np.random.default_rng(1).standard_normal((3, 60))
    state, paths, h = recursion.filter(model.theta, past, 1.7)[1], z.copy(), np.empty_like(z)
    recursion.simulate(model.theta, state, paths, h)
    assert_allclose(paths, MU + z * np.sqrt(h), atol=1e-13)
    for path, found in zip(paths, h, strict=True):
        twin = Likelihood(np.append(past, path), family_named(name), presample=1.7)
        assert_allclose(found, twin.variances(model.theta)[50:], 1e-11)


@every_model
@every_density
@held_or_not
@pytest.mark.parametrize("n", [33, 256, 601])
def test_likelihood_and_its_derivatives(name, dist, held, n):
    x, params, family = series(name, dist)[:n], values(truth(name, dist)), family_named(name)
    twin = Likelihood(x, family, dist, held)
    assert np.abs(x - MU).min() > 1e-5, "a difference would cross a kink"

    def core(at=params, **options):
        return family.recursion.likelihood(x, at, dist, held, **options)

    value, gradient, hessian = core()
    scores = jacobian(twin.terms, params)
    outer = scores.T @ scores
    sizes = np.sqrt(np.diag(outer))
    assert value == pytest.approx(twin.terms(params).sum(), rel=1e-11)
    assert_allclose(gradient / sizes, scores.sum(axis=0) / sizes, atol=1e-5)
    assert_same_matrix(core(outer=True)[2], outer, 1e-5)
    assert_same_matrix(hessian, jacobian(lambda at: core(at)[1], params), 1e-5)
    _, own_gradient, own_hessian = core(with_mean=False)
    assert_allclose(own_gradient[1:] / sizes[1:], gradient[1:] / sizes[1:], atol=1e-10)
    assert_same_matrix(own_hessian[1:, 1:], hessian[1:, 1:], 1e-10)


@every_model
def test_estimates(name):
    ours, expected = fitted(name), reference.fit(series(name), "qmle", model=name)
    assert ours.loglikelihood == pytest.approx(expected.loglikelihood, abs=1e-4)
    assert_allclose(
        (values(ours.params) - values(expected.params)) / values(ours.std_err), 0, 0, 0.01
    )


def both_paths(x, *arguments, **options):
    rows = [
        Problem(Plan(*arguments, layered=layered, **options), x).finish()
        for layered in (False, True)
    ]
    assert rows[0]["status"] == rows[1]["status"] == 0
    assert rows[0]["passes"] != rows[1]["passes"] or rows[0].tobytes() != rows[1].tobytes()
    for field in ("params", "std_err", "loglikelihood", "next_variance"):
        assert_allclose(rows[1][field], rows[0][field], rtol=2e-5, atol=1e-7, err_msg=field)


@pytest.mark.parametrize("dist", ["normal", "t", "ged"])
@pytest.mark.parametrize("constant_mean", [True, False])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"presample": "backcast", "cov": "hessian"},
        {"presample": 1.7, "cov": "opg", "domain": "none"},
        {"domain": "integrated"},
    ],
    ids=str,
)
def test_the_layered_likelihood_against_the_fused(dist, constant_mean, options):
    both_paths(series("garch", dist), "qmle", constant_mean, dist=dist, **options)


@pytest.mark.parametrize("constant_mean", [True, False])
def test_the_next_variance_is_that_of_the_final_digits(constant_mean):
    """The last pass comes a tiny step before them."""
    for x in gm.Garch(0.04, 0.07, 0.90).simulate(1001, 40, seed=1).T:
        row = Problem(Plan("qmle", constant_mean), x.copy()).finish()
        mu, omega, alpha, beta = row["params"][:4]
        e = x - mu
        h = omega + (alpha + beta) * np.mean(e**2)
        for shock in e:
            h = omega + alpha * shock**2 + beta * h
        assert row["next_variance"] == pytest.approx(h, rel=1e-12)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"weight": "identity"},
        {"pilot": "identity"},
        {"automatic_lags": True},
        {"autocovariances": True},
    ],
    ids=str,
)
def test_the_general_distance_against_that_of_garch11(options):
    both_paths(gm.Garch(0.1, 0.1, 0.8).simulate(4000, seed=2), "mde", True, lags=10, **options)
