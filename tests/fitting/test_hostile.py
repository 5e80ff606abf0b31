"""Hostile but finite data gives truthful results or a clear error, from every estimator."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

import garchmd as gm
from garchc.drivers import blocks
from support import METHODS, codes, values

ESTIMATORS = [
    *METHODS,
    gm.MDE(weight="identity"),
    gm.MDE(lags=2, pilot="identity"),
    gm.QMLE(domain="none", presample="backcast"),
    gm.QMLE("t", domain="strict"),
    gm.QMLE("ged", domain="integrated"),
]
HARMS = {
    "outlier": lambda x, at, size: np.where(np.arange(len(x)) == at, 10.0**size, x),
    "zeros after": lambda x, at, size: np.where(np.arange(len(x)) >= at, 0, x),
    "zeros before": lambda x, at, size: np.where(np.arange(len(x)) < at, 0, x),
    "ties": lambda x, at, size: np.round(x / (0.1 + size / 5)),
    "level": lambda x, at, size: x + 10.0**size,
    "growth": lambda x, at, size: x * np.logspace(0, size, len(x)),
    "decay": lambda x, at, size: x * np.logspace(0, -size, len(x)),
    "periodic": lambda x, at, size: np.resize(x[: 2 + size], len(x)),
}


@st.composite
def hostile(draw):
    n = draw(st.integers(30, 400))
    x = gm.Garch(0.1, 0.2, 0.7, dist=gm.StudentT(3)).simulate(n, seed=draw(st.integers(0, 999)))
    for harm in draw(st.lists(st.sampled_from(list(HARMS)), max_size=3)):
        x = HARMS[harm](x, draw(st.integers(0, n - 1)), draw(st.integers(0, 15)))
    return x * 10.0 ** draw(st.sampled_from([0, 0, 0, -200, -50, 30, 150]))


def check(returns, method, mean, optimizer):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", gm.GarchWarning)
        try:
            fit = gm.fit(returns, method, mean=mean, optimizer=optimizer)
        except ValueError as error:
            refusal = str(error)
        else:
            refusal = None
    if refusal:
        assert "no variation" in refusal or "rescale" in refusal
        return
    assert np.isfinite(values(fit.params)).all()
    assert np.isfinite([fit.value_at_risk(), *fit.forecast(2).variance]).all()
    assert fit.converged != bool({"collapsed", "not_converged"} & codes(fit))
    assert fit.converged or caught
    assert gm.Fit.from_json(fit.to_json()).summary() == fit.summary()
    if method == "qmle" and fit.converged:
        # No small, admissible step in alpha or beta raises the likelihood.
        model, scale = fit.model, np.sqrt(np.mean(fit.resid**2))
        best = np.array([0, model.omega / scale**2, model.alpha, model.beta, 0])

        def level(theta):
            return blocks.likelihood(fit.resid / scale, theta.tolist(), with_mean=False)[0]

        for step in np.vstack([np.eye(5)[2:4], -np.eye(5)[2:4]]) * 1e-4 * best:
            if (best + step)[2:4].sum() < 1 - 1e-9:
                assert level(best + step) <= level(best) + 1e-5


@pytest.mark.filterwarnings("ignore:.*beyond the normal", "ignore:Within 2 steps")
@pytest.mark.parametrize("method", ESTIMATORS, ids=lambda method: str(method)[:40])
@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(hostile(), st.sampled_from(["constant", "zero"]), st.sampled_from(["scipy", "native"]))
def test_hostile_data(method, returns, mean, optimizer):
    check(returns, method, mean, optimizer)
