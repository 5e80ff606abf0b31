"""Specs, users' own forecasters, horizons and proxies."""

import json
import pickle
from dataclasses import FrozenInstanceError
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import garchmd as gm
from garchmd.app.cli._main import main
from garchmd.base import Printable
from garchmd.evaluation._loss_tests import confidence_pvalues, diebold_mariano
from panels import PANEL, WEIGHTS
from stored_results import results
from support import MODEL, codes, dated, share_error

RETURNS = dated(MODEL.simulate(900, seed=2))


class Window:
    """The mean square of the last 50 returns, with a way to go wrong after 700."""

    def __init__(self, fault=None, seen=()):
        self.fault, self.seen = fault, np.asarray(seen)

    def fit(self, returns):
        return Window(self.fault, returns)

    def update(self, new):
        return Window(self.fault, np.append(self.seen, new))

    def forecast(self, horizon):
        if self.fault and len(self.seen) == 700:
            return SimpleNamespace(variance=self.fault(horizon))
        return SimpleNamespace(variance=np.full(horizon, np.mean(self.seen[-50:] ** 2)))


def test_a_spec_fits_as_fit_does_and_is_a_plain_value():
    spec = gm.Spec("gjr", "qmle-t", mean="ar(1)")
    assert spec.fit(RETURNS).params == gm.fit(RETURNS, "qmle-t", model="gjr", mean="ar(1)").params
    assert gm.Spec(**spec.get_params()) == spec == pickle.loads(pickle.dumps(spec))
    assert isinstance(gm.Spec("blend").fit(RETURNS), gm.Blend)
    with pytest.raises(FrozenInstanceError):
        spec.model = "garch"
    with pytest.raises(ValueError, match="gjr"):
        gm.Spec("gjrr")
    by_name = gm.rolling(RETURNS, 800, step=50, method="qmle-t", model="gjr", mean="ar(1)")
    assert gm.rolling(RETURNS, 800, step=50, model=spec).variance.equals(by_name.variance)


@pytest.mark.parametrize("step", [1, 7])
def test_a_users_forecaster_sees_the_past_alone(step):
    roll = gm.rolling(RETURNS, 600, step=step, model=Window(), horizon=5)
    expected = (RETURNS**2).rolling(50).mean().shift()[600:]
    assert_allclose(roll.variance, expected)
    assert_allclose(roll.cumulative_variance, 5 * expected)
    assert roll.variance.index.equals(expected.index)
    var = roll.value_at_risk(0.99, "parametric", 1)
    assert_allclose(var, stats.norm.ppf(0.99) * np.sqrt(expected))
    assert roll.backtest(0.95).nobs == 296
    assert pickle.loads(pickle.dumps(roll)).variance.equals(roll.variance)


def test_our_own_fit_passes_as_a_users_forecaster():
    class Wrapped:
        def fit(self, returns):
            return gm.fit(returns, "qmle", mean="ar(1)")

    both = {"spec": gm.Spec("garch", "qmle", mean="ar(1)"), "mine": Wrapped()}
    comparison = gm.compare(RETURNS, both, window=700, step=50, horizon=3)
    sums = [roll.cumulative_variance for roll in comparison.rollings.values()]
    assert_allclose(*sums, rtol=1e-5)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (lambda horizon: 1 / 0, "ZeroDivisionError"),
        (lambda horizon: np.ones(horizon + 1), "shape"),
        (np.zeros, "positive"),
        (lambda horizon: np.full(horizon, np.nan), "positive"),
    ],
)
def test_a_forecaster_that_fails_is_named_with_the_date(fault, cause):
    date = str(RETURNS.index[700].date())
    with pytest.raises(gm.DataError, match=f"'mine'.*{date}.*{cause}") as caught:
        gm.compare(RETURNS, {"garch": "garch", "mine": Window(fault)}, window=600, expanding=True)
    assert caught.value.code == "forecaster_failed"
    with pytest.raises(gm.DataError, match=f"'Window'.*{date}"):
        gm.rolling(RETURNS, 600, expanding=True, model=Window(fault))


def test_qlike_over_a_horizon_is_of_the_sum_of_squares_or_of_the_proxy():
    models, expected = {"garch": "garch", "mine": Window()}, (RETURNS**2).rolling(50).mean().shift()
    proxy = RETURNS**2 * np.random.default_rng(1).gamma(9, 1 / 9, len(RETURNS))
    for given, observed in ((None, RETURNS**2), (proxy[500:], proxy)):
        comparison = gm.compare(RETURNS, models, window=600, horizon=5, proxy=given)
        loss = np.log(5 * expected) + observed.rolling(5).sum().shift(-4) / (5 * expected)
        assert comparison.qlike["mine"] == pytest.approx(loss[600:].mean())
    with pytest.warns(gm.GarchWarning, match="times the squared returns"):
        assert "other_units" in codes(gm.compare(RETURNS, models, window=600, proxy=proxy / 1e4))
    with pytest.warns(gm.GarchWarning, match="row before or after"):
        gm.compare(RETURNS, models, window=600, proxy=proxy.shift())


def test_rolling_many_takes_a_horizon_and_a_spec():
    panel, spec = pd.DataFrame({"a": RETURNS, "b": -RETURNS}), gm.Spec("gjr")
    many = gm.rolling_many(panel, 800, step=50, model=spec, horizon=4)
    alone = gm.rolling(panel["b"], 800, step=50, model=spec, horizon=4)
    assert_allclose(many["b"].cumulative_variance, alone.cumulative_variance)


def test_the_tests_of_equal_accuracy_allow_for_the_overlap():
    rng, count, horizon = np.random.default_rng(5), 400, 22
    rejected = np.zeros(2)
    for seed in range(count):
        losses = pd.DataFrame(rng.normal(size=(1021, 2))).rolling(horizon).sum().to_numpy()[21:]
        rejected[0] += diebold_mariano(*losses.T, horizon).pvalue < 0.1
        rejected[1] += confidence_pvalues(losses, seed, horizon=horizon).min() < 0.1
    assert_allclose(rejected / count, 0.1, atol=3.5 * share_error(0.1, count))


def test_term_volatility_is_annualised_from_today():
    forecast = gm.fit(RETURNS, "qmle", mean="ar(1)").forecast(30)
    expected = np.sqrt(252 * forecast.cumulative_variance / np.arange(1, 31))
    assert_allclose(forecast.term_volatility, expected)


def test_given_shocks_drive_the_recursion():
    fit, shocks = gm.fit(RETURNS, "qmle"), np.random.default_rng(1).normal(size=(4, 3))
    mu, omega, alpha, beta = fit.params.values()
    variance, expected = np.full(3, fit.forecast().variance[0]), []
    for row in shocks:
        expected.append(mu + np.sqrt(variance) * row)
        variance = omega + (alpha * row**2 + beta) * variance
    assert_allclose(fit.simulate(4, shocks=shocks), expected)
    with pytest.raises(ValueError, match="shocks"):
        fit.simulate(5, shocks=shocks)


@pytest.mark.parametrize(
    ("density", "peer"),
    [
        (gm.Normal(), stats.norm()),
        (gm.StudentT(5), stats.t(5, scale=0.6**0.5)),
        (gm.GED(1.3), stats.gennorm(1.3, scale=1 / stats.gennorm(1.3).std())),
    ],
)
def test_densities_agree_with_scipy(density, peer):
    z, p = np.linspace(-6, 6, 25), np.array([1e-6, 0.01, 0.5, 0.9])
    assert_allclose(density.pdf(z), peer.pdf(z), rtol=1e-9)
    assert_allclose(density.cdf(z), peer.cdf(z), rtol=1e-9)
    assert_allclose(density.quantile(p), peer.ppf(p), rtol=1e-8, atol=1e-12)


def test_the_skewed_t_agrees_with_arch():
    peer, density = pytest.importorskip("arch.univariate").SkewStudent(), gm.SkewT(6, -0.3)
    z, p = np.linspace(-6, 6, 25), np.array([1e-4, 0.01, 0.5, 0.9])
    assert_allclose(density.cdf(z), peer.cdf(z, [6, -0.3]), rtol=1e-9)
    assert_allclose(density.quantile(p), peer.ppf(p, [6, -0.3]), rtol=1e-8)
    logs = peer.loglikelihood([6, -0.3], z, np.ones(25), individual=True)
    assert_allclose(density.pdf(z), np.exp(logs), rtol=1e-9)


@pytest.mark.filterwarnings("ignore::garchmd.GarchWarning")
def test_results_convert_to_pandas_with_their_dates():
    dates = RETURNS.index.to_numpy().astype("M8[D]")
    returns = gm.Returns(RETURNS.to_numpy(), dates, "x", "returns")
    assert_array_equal(returns[-500:].to_pandas().index, RETURNS.index[-500:])
    roll = gm.rolling(returns, 800, step=50)
    for result in (roll, roll.backtest(0.9), gm.fit(returns), gm.blend(returns)):
        frame = result.to_pandas()
        assert not isinstance(frame.index, pd.DatetimeIndex) or frame.index[-1] == dates[-1]
    assert gm.fit(returns).forecast(3).to_pandas().index[0] > RETURNS.index[-1]

    for label, result in results().items():
        if isinstance(result, Printable):
            assert len(result.to_pandas()), label


def test_a_bare_array_is_a_forecast_and_its_units_are_checked():
    class Fractions(Window):
        def fit(self, returns):
            return self

        update = fit

        def forecast(self, horizon):
            return np.full(horizon, 1e-4)

    with pytest.warns(gm.GarchWarning, match="times the volatility of 'Fractions'"):
        assert_allclose(gm.rolling(RETURNS, 800, model=Fractions()).variance, 1e-4)


def test_the_commands_take_a_horizon_a_proxy_and_the_blend(tmp_path, capsys):
    def run(*arguments):
        assert main([*map(str, arguments), "--json"]) == 0
        return capsys.readouterr().out

    proxy = RETURNS**2 * np.random.default_rng(1).gamma(9, 1 / 9, len(RETURNS))
    pd.DataFrame({"return": RETURNS, "rv": proxy / 1e4}).to_csv(path := tmp_path / "r.csv")
    flags = ["--models", "garch", "--horizon", 3, "--proxy", "rv", "--proxy-scale", 1e4]
    told = json.loads(run("compare", path, "--column", "return", "--window", 700, *flags))
    expected = gm.compare(RETURNS, ["garch"], window=700, horizon=3, proxy=proxy)
    assert told["models"][0]["qlike"] == pytest.approx(expected.qlike["garch"])
    blend = gm.from_json(run("fit", path, "--column", "return", "--model", "blend"))
    assert blend.value_at_risk() == pytest.approx(gm.blend(RETURNS).value_at_risk())
    rows = json.loads(run("fit", PANEL, "--all-columns", "--model", "blend"))["fits"]
    assert all("figarch" in row["members"] for row in rows)
    told = json.loads(
        run("portfolio", PANEL, "--weights", WEIGHTS, "--model", "blend", "--no-backtest")
    )
    assert told["value_at_risk"] > 0
