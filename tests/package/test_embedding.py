"""Compile the example extensions against the installed package, and run them."""

import importlib.util
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import garchc
import garchmd as gm
from garchmd import reference
from garchmd.densities._distributions import DENSITIES
from garchmd.processes import MODEL_CLASSES
from garchmd.reference._likelihood import jacobian
from support import ROOT, python, values


def compiled(name, tmp_path_factory):
    if Path(garchc.__file__).is_relative_to(ROOT / "src"):
        pytest.skip("Cython cannot find api.pxd in an editable install")
    folder = tmp_path_factory.mktemp("embedding")
    shutil.copy(ROOT / "examples" / "embedding" / f"{name}.pyx", folder)
    python("-m", "Cython.Build.Cythonize", "-i", f"{name}.pyx", cwd=folder, env={"CFLAGS": "-O0"})
    (built,) = [*folder.glob(f"{name}*.so"), *folder.glob(f"{name}*.pyd")]
    spec = importlib.util.spec_from_file_location(name, built)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture(scope="module")
def extension(tmp_path_factory):
    return compiled("volatility", tmp_path_factory)


@pytest.fixture(scope="module")
def series(tmp_path_factory):
    return compiled("models", tmp_path_factory).Series


def test_fits(extension, r):
    for lags, method in ((0, "qmle"), (7, gm.MDE(7))):
        (params, cov), expected = extension.fit(r, lags), gm.fit(r, method)
        assert_allclose(params, values(expected.params), rtol=1e-6)
        assert_allclose(cov, expected.cov, rtol=1e-5)


@pytest.mark.parametrize("scale", [1, 1e-30])
def test_kernels(extension, r, scale):
    x, units = scale * r, np.array([scale, scale**2, 1, 1])
    params = units * [0.1, 0.2, 0.1, 0.7]
    h = reference.variances(x, params)
    variances, value, gradient, hessian = extension.evaluate(x, *params, h[0])
    assert_allclose(variances[:-1], h)
    assert value == pytest.approx(reference.loglikelihood(x, params))
    assert_allclose(gradient, reference.scores(x, params).sum(axis=0)[:4])
    slopes = jacobian(lambda p: reference.scores(x, p * units).sum(axis=0)[:4], params / units)
    assert_allclose(hessian * units, slopes, rtol=1e-5)
    found = extension.autocovariances(x, 5)
    assert_allclose(found, np.var(x**2) * np.append(1, reference.squared_acf(x, 5, mean="zero")))
    rows = np.array([x, x[::-1]])
    assert_allclose(extension.long_run_covariance(rows), reference.newey_west(rows.T))


def test_statuses(extension, r):
    with pytest.raises(ValueError, match="too few"):
        extension.fit(r[:5])
    for status, returns, lags in ((-1, r, 1), (4, r[:40], 20), (5, r * np.nan, 0), (6, r * 0, 0)):
        with pytest.raises(ValueError, match=f"status is {status}$"):
            extension.fit(returns, lags)


RETURNS = gm.GJR(0.05, 0.05, 0.1, 0.85, 0.05, gm.SkewT(7, -0.2)).simulate(1200, seed=3)
X, W, U = np.random.default_rng(1).uniform(size=(3, 1200))
RANGES = np.abs(RETURNS) + U
quiet = pytest.mark.filterwarnings("ignore::garchmd.GarchWarning")


def assert_same(ours, theirs, row=None, **coming):
    params, cov, value = ours.fit()
    first = "mu" not in theirs.params
    assert_allclose(params[first:], values(theirs.params), rtol=1e-9)
    assert_allclose(cov[first:, first:], theirs.cov, rtol=1e-7)
    variances, means, again = ours.filter(params, row)
    assert [value, again] == pytest.approx([theirs.loglikelihood] * 2, rel=1e-10)
    ahead = theirs.forecast(1, **coming)
    assert_allclose(variances, [*theirs.conditional_volatility**2, *ahead.variance], rtol=1e-9)
    assert_allclose(means[-1], ahead.mean[0])
    return params, means


@quiet
@pytest.mark.parametrize("density", DENSITIES)
@pytest.mark.parametrize("model", [name for name in MODEL_CLASSES if "(" not in name])
def test_every_model_and_density(series, model, density):
    theirs = gm.fit(RETURNS, gm.QMLE(density), model=model, optimizer="native")
    assert_same(series(RETURNS, model.encode(), density=density.encode()), theirs)


@quiet
@pytest.mark.parametrize("scale", [1, 1e-6, 1e6])
@pytest.mark.parametrize(
    ("model", "orders"),
    [("garch(2,1)", (2, 1)), ("garch(3,0)", (3, 0)), ("switching(3)", (3, 1)), ("egarch", None)],
)
def test_orders_and_units_with_a_zero_mean(series, model, orders, scale):
    x = scale * RETURNS
    ours = series(x, model.split("(")[0].encode(), orders=orders, constant_mean=False)
    params, _ = assert_same(ours, gm.fit(x, model=model, mean="zero", optimizer="native"))
    assert params[0] == 0


@quiet
@pytest.mark.parametrize("in_mean", ["variance", "volatility", "log"])
def test_means_and_regressors(series, in_mean):
    terms = {"mean": "arma(2,1)", "in_mean": in_mean, "x": X, "variance_x": W}
    theirs = gm.fit(RETURNS, "qmle-t", model="gjr", optimizer="native", **terms)
    terms = {"ar": 2, "ma": 1, "in_mean": in_mean.encode(), "x": [X], "variance_x": [W]}
    ours = series(RETURNS, b"gjr", density=b"t", **terms)
    params, means = assert_same(ours, theirs, np.array([0.2, 0.9]), x=0.2, variance_x=0.9)
    assert_allclose(RETURNS - means[:-1], theirs.resid, atol=1e-10)
    variances, means, _ = ours.filter(params)
    assert np.isnan([variances[-1], means[-1]]).all()


@quiet
@pytest.mark.parametrize("model", ["garch", "aparch", "figarch"])
def test_a_regressor_far_from_zero_leaves_omega_negative(series, model):
    x, w = RETURNS * (1 + W), W + 20
    theirs = gm.fit(x, model=model, variance_x=w, optimizer="native")
    ours = series(x, model.encode(), variance_x=[w])
    params, _ = assert_same(ours, theirs, np.array([20.5]), variance_x=20.5)
    assert params[1] < 0


@quiet
def test_ranges(series):
    theirs = gm.fit(RETURNS, model="tarch", ranges=RANGES, optimizer="native")
    assert_same(series(RETURNS, b"tarch", ranges=RANGES), theirs)


@quiet
def test_regimes(series):
    ours = series(RETURNS, b"switching", ar=1)
    theirs = gm.fit(RETURNS, model="switching", mean="ar(1)", optimizer="native")
    params, _ = assert_same(ours, theirs)
    chances = theirs.regime_probabilities
    expected = [chances.predicted.T, chances.filtered.T, chances.smoothed.T]
    assert_allclose(ours.regimes(params), expected, atol=1e-9)


def test_threads_share_a_model(series):
    def work(ours):
        params, cov, _ = ours.fit()
        return np.concatenate([params, cov.ravel(), ours.filter(params)[0]])

    jobs = [series(RETURNS, name, ar=1) for name in (b"gjr", b"egarch", b"figarch", b"switching")]
    expected = [work(job) for job in jobs]
    with ThreadPoolExecutor(4) as pool:
        for i, found in enumerate(pool.map(work, [job for job in jobs for _ in range(3)])):
            assert_array_equal(found, expected[i // 3])


@pytest.mark.parametrize(
    ("name", "options"),
    [
        (b"tgarch", {}),
        (b"gjr", {"density": b"cauchy"}),
        (b"gjr", {"orders": (2, 1)}),
        (b"garch", {"orders": (0, 1)}),
        (b"garch", {"ar": -1}),
        (b"garch", {"ar": 20, "ma": 8}),
        (b"garch", {"in_mean": b"cube"}),
        (b"switching", {"orders": (4, 1)}),
        (b"switching", {"in_mean": b"log"}),
        (b"switching", {"variance_x": [W]}),
        (b"ewma", {"variance_x": [W]}),
        (b"egarch", {"ranges": RANGES}),
    ],
)
def test_no_such_model(series, name, options):
    with pytest.raises(ValueError, match=r"status is -1$"):
        series(RETURNS, name, **options)


def test_statuses_of_any_model(series):
    good, broken = np.array([0, 0.1, 0.05, 0.1, 0.8]), np.where(U > 0.99, np.nan, U)
    gjr, dummy = series(RETURNS, b"gjr"), series(RETURNS, b"garch", variance_x=[W])
    three, regimes = series(RETURNS, b"switching", orders=(3, 1)), [0, *[0.1, 0.1, 0.8] * 3]
    for status, call in (
        (3, series(RETURNS[:20], b"gjr").fit),
        (5, series(broken, b"gjr").fit),
        (5, series(RETURNS, b"gjr", x=[broken]).fit),
        (5, series(RETURNS, b"gjr", ranges=broken).fit),
        (5, lambda: series(broken, b"gjr").filter(good)),
        (6, series(0 * RETURNS, b"egarch").fit),
        (7, series(RETURNS, b"gjr", ranges=-RANGES).fit),
        (8, lambda: dummy.filter(np.array([0, 0.1, 0.1, 0.8, -5]))),
        (8, lambda: dummy.filter(np.array([0, 0.1, 0.1, 0.8, 1]), np.array([-1e3]))),
        (-1, lambda: gjr.filter(good * [1, -1, 1, 1, 1])),
        (-1, lambda: gjr.filter(good * [1, 1, 1, 1, 2])),
        (-1, lambda: gjr.filter(good * [np.nan, 1, 1, 1, 1])),
        (-1, lambda: series(RETURNS, b"garch", density=b"t").filter(good)),
        (-1, lambda: three.filter(np.array([*regimes, 0.9, 0.9, 0.1, 0.8, 0.1, 0.1]))),
        (-1, lambda: gjr.regimes(good)),
    ):
        with pytest.raises(ValueError, match=f"status is {status}$"):
            call()
