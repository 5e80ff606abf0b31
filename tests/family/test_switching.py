"""What only the switching model has."""

import itertools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import garchmd as gm
from family_examples import MODELS, fitted, series
from garchmd.processes._family import family_named
from garchmd.reference._likelihood import Likelihood, jacobian
from support import codes, shared_data, values

MSGARCH = gm.QMLE(presample="unconditional")
THREE = gm.SwitchingGarch(
    [(0.02, 0.1, 0.5), (0.3, 0.15, 0.5), (4, 0.2, 0.5)],
    [[0.98, 0.015, 0.005], [0.01, 0.98, 0.01], [0.01, 0.02, 0.97]],
)


def test_the_benchmark_at_given_parameters():
    regimes = [
        (0.021631876185, 0.087024443479, 0.881493722371),
        (0.020659831566, 0.005396009353, 0.994040728662),
    ]
    transition = [[p, 1 - p] for p in (0.978348086740, 0.998703301894)]
    smi = shared_data("smi.csv", None).iloc[:, -1]
    fit = gm.SwitchingGarch(regimes, transition).filter(smi, presample="unconditional")
    assert fit.loglikelihood == pytest.approx(-3389.296243091396, rel=1e-13)


def test_the_fitted_benchmark():
    fit = gm.fit(
        shared_data("dem2gbp.csv", None).iloc[:, 0], MSGARCH, model="switching", mean="zero"
    )
    published = [0.0007, 0.0515, 0.9178, 0.2813, 0.4805, 0.3996, 0.9109, 0.5947]
    assert_allclose(values(fit.params), published, atol=1e-4)
    assert fit.loglikelihood == pytest.approx(-971.911, abs=5e-4)


def test_probabilities_against_every_path_of_the_chain():
    x, p = THREE.simulate(6, seed=1), np.array(THREE.transition)
    found = THREE.filter(x, presample=1.0).regime_probabilities
    scales = [one.filter(x, presample=1.0).conditional_volatility for one in THREE.regimes]
    chains = np.array(list(itertools.product(range(3), repeat=7)))
    prior = np.linalg.matrix_power(p, 5000)[0, chains[:, 0]] * p[
        chains[:, :-1], chains[:, 1:]
    ].prod(1)
    densities = stats.norm.pdf(x, scale=np.array(scales)[chains[:, :6], range(6)])

    def chances(t, seen):
        weights = prior * densities[:, :seen].prod(axis=1)
        return np.bincount(chains[:, t], weights) / weights.sum()

    assert_allclose(found.predicted, [chances(t, t) for t in range(6)])
    assert_allclose(found.filtered, [chances(t, t + 1) for t in range(6)])
    assert_allclose(found.smoothed, [chances(t, 6) for t in range(6)])
    assert_allclose(found.next, chances(6, 6))
    assert_allclose(found.expected_durations, [50, 50, 100 / 3])


@pytest.mark.parametrize("held", [None, "unconditional"])
def test_the_derivatives_with_three_regimes(held):
    x, family = THREE.simulate(300, seed=2), family_named("switching(3)")
    params = np.append(THREE.theta, 7)

    def core(at):
        return family.recursion.likelihood(x, at, "t", held)

    value, gradient, hessian = core(params)
    if held is None:
        assert value == pytest.approx(Likelihood(x, family, "t").terms(params).sum(), rel=1e-12)
    assert_allclose(gradient, jacobian(lambda at: np.array([core(at)[0]]), params)[0], 1e-5, 1e-5)
    assert_allclose(hessian, jacobian(lambda at: core(at)[1], params), 1e-4, 1e-4)


def test_three_regimes_are_found_in_order():
    x = THREE.simulate(4000, seed=3)
    fit = gm.fit(x, model="switching(3)")
    assert list(fit.params)[-6:] == ["p_11", "p_12", "p_21", "p_22", "p_31", "p_32"]
    assert fit.loglikelihood > THREE.filter(x).loglikelihood
    misses = (values(fit.params) - THREE.theta) / values(fit.std_err)
    assert np.nanmax(abs(misses)) < 4
    assert gm.from_json(fit.to_json()).model == fit.model


@pytest.mark.parametrize("side", ["long", "short"])
def test_risk_comes_from_the_mixture(side):
    fit, sign = fitted("switching", "t"), 1 if side == "long" else -1
    nu, mu, state = fit.params["nu"], fit.params["mu"], fit.backend.state
    parts = [stats.t(nu, sign * mu, s) for s in np.sqrt(state[1:3] * (nu - 2) / nu)]
    limit, chances = -fit.value_at_risk(0.99, side=side), fit.regime_probabilities.next
    assert chances @ [part.cdf(limit) for part in parts] == pytest.approx(0.01, rel=1e-9)
    below = chances @ [part.expect(ub=limit) for part in parts] / 0.01
    assert fit.expected_shortfall(0.99, side=side) == pytest.approx(-below, rel=1e-7)


def test_labels_summary_and_plot():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    x = pd.Series(series("switching"), pd.bdate_range("2010-01-01", periods=2000))
    fit = MODELS["switching"].filter(x)
    found = fit.regime_probabilities
    assert found.smoothed.index.equals(x.index)
    assert list(found.smoothed) == [1, 2]
    assert_allclose(
        (found.predicted * found.volatility**2).sum(axis=1), fit.conditional_volatility**2
    )
    assert "expected duration" in fit.summary()
    assert found.plot(figure.subplots(2)) is figure
    with pytest.raises(AttributeError, match="has no regimes"):
        gm.fit(x, "qmle-t", model="gjr").regime_probabilities  # noqa: B018


@pytest.mark.filterwarnings("ignore::garchmd.GarchWarning")
@pytest.mark.parametrize("share", [0.03, 0.1, 0.3])
def test_no_regime_collapses_onto_zero_returns(share, r):
    x = r * (np.random.default_rng(1).random(2000) > share)
    fit = gm.fit(x, model="switching")
    smoothed = fit.regime_probabilities.smoothed
    assert (smoothed[x == 0].sum(axis=0) / smoothed.sum(axis=0) < 0.55).all()
    assert fit.loglikelihood >= gm.fit(x, "qmle").loglikelihood - 1e-6
    start = {"omega_1": 1e-3, "alpha_1": 0, "beta_1": 0, "p_11": share, "p_21": share}
    collapsed = gm.fit(x, gm.QMLE(start=start), model="switching")
    assert {"regime_on_floor"} <= codes(collapsed)
    assert share < 0.1 or collapsed.loglikelihood > fit.loglikelihood


def test_notes_on_regimes(r):
    assert codes(gm.fit(r, model="switching")) & {"regimes_weak", "regimes_alike"}
    jumpy = r * np.where(np.random.default_rng(2).random(2000) < 0.03, 5, 1)
    assert "brief_regime" in codes(gm.fit(jumpy, model="switching"))
    assert not codes(fitted("switching")) & {"regimes_weak", "brief_regime", "regime_on_floor"}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: gm.fit(r, model="switching(4)"), "2 or 3 regimes"),
        (lambda r: gm.fit(r, MSGARCH), "is for switching models"),
        (lambda r: gm.SwitchingGarch([(1, 0, 0)], [[1]]), "two or three"),
        (lambda r: gm.SwitchingGarch([(1, 0, 0)] * 2, np.eye(2)), "reach every regime"),
        (lambda r: gm.SwitchingGarch([(1, 0, 0)] * 2, np.ones((2, 2))), "sum to 1"),
        (lambda r: gm.SwitchingGarch([gm.Garch(1, 0, 0, 1)] * 2, [[0.5] * 2] * 2), "share mu"),
    ],
)
def test_refusals(call, message, r):
    with pytest.raises(ValueError, match=message):
        call(r)
