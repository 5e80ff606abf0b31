"""Compile the example extension against the installed package, and run it."""

import importlib.util
import shutil
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import garchc
import garchmd as gm
from garchmd import reference
from garchmd.reference._likelihood import jacobian
from support import ROOT, python, values


@pytest.fixture(scope="module")
def extension(tmp_path_factory):
    if Path(garchc.__file__).is_relative_to(ROOT / "src"):
        pytest.skip("Cython cannot find api.pxd in an editable install")
    folder = tmp_path_factory.mktemp("embedding")
    shutil.copy(ROOT / "examples" / "embedding" / "volatility.pyx", folder)
    python(
        "-m", "Cython.Build.Cythonize", "-i", "volatility.pyx", cwd=folder, env={"CFLAGS": "-O0"}
    )
    (built,) = [*folder.glob("volatility*.so"), *folder.glob("volatility*.pyd")]
    spec = importlib.util.spec_from_file_location("volatility", built)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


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
