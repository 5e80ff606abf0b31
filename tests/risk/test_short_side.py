"""A short position in a series is a long one in minus the series."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import garchmd as gm
from garchmd.app.cli._main import main
from support import EXAMPLE, dated

RETURNS = gm.Garch(0.1, 0.1, 0.8, mu=0.1, dist=gm.SkewT(6, -0.4)).simulate(900, seed=2)


def test_the_parametric_figures_are_those_of_the_upper_tail():
    fit = gm.fit(RETURNS, "qmle")
    mu, volatility, z = fit.params["mu"], fit.forecast(1).volatility[0], stats.norm.ppf(0.99)
    assert fit.value_at_risk(side="short") == pytest.approx(mu + volatility * z)
    expected = mu + volatility * stats.norm.pdf(z) / 0.01
    assert fit.expected_shortfall(side="short") == pytest.approx(expected)


@pytest.mark.parametrize("measure", ["value_at_risk", "expected_shortfall"])
@pytest.mark.parametrize(
    ("method", "horizon"), [("parametric", 1), ("filtered", 1), ("filtered", 5)]
)
def test_a_fit_mirrors(measure, method, horizon):
    own, mirror = (getattr(gm.fit(x, "qmle-skewt"), measure) for x in (RETURNS, -RETURNS))
    short = own(0.99, horizon, method, "short")
    assert short == pytest.approx(mirror(0.99, horizon, method), rel=1e-4)
    assert short != pytest.approx(own(0.99, horizon, method), rel=0.02)


def test_a_blend_takes_the_mean_of_its_members():
    blend = gm.blend(RETURNS)
    each = [fit.value_at_risk(0.99, 1, "filtered", "short") for fit in blend.fits.values()]
    assert blend.value_at_risk(side="short") == pytest.approx(np.mean(each))


@pytest.mark.parametrize("horizon", [1, 3])
def test_rolling_forecasts_and_backtests_mirror(horizon):
    own, mirror = (gm.rolling(x, 500, step=200, method="qmle") for x in (RETURNS, -RETURNS))
    options = 0.95, "filtered", horizon
    assert_allclose(own.value_at_risk(*options, "short"), mirror.value_at_risk(*options), rtol=1e-5)
    test, expected = own.backtest(*options, "short"), mirror.backtest(*options)
    assert (test.side, test.exceptions) == ("short", expected.exceptions)
    assert test.shortfall.statistic == pytest.approx(expected.shortfall.statistic, rel=1e-3)
    assert own.to_pandas(*options, "short")["exceeded"].sum() == test.exceptions


def test_the_rolling_blend_counts_rises():
    roll = gm.rolling(RETURNS, 500, step=200, model="blend")
    limit = roll.value_at_risk(0.95, side="short")
    assert roll.backtest(0.95, side="short").exceptions == np.sum(RETURNS[500:] > limit)
    assert np.mean(limit) < np.mean(roll.value_at_risk(0.95))


def test_the_command(capsys):
    assert main(["risk", str(EXAMPLE), "--side", "short", "--method", "qmle", "--json"]) == 0
    found, returns = json.loads(capsys.readouterr().out), gm.read_returns(EXAMPLE)
    expected = gm.fit(-returns.values, "qmle").value_at_risk(method="filtered")
    assert (found["side"], found["value_at_risk"]["filtered"]) == ("short", pytest.approx(expected))
    assert found["recommended"]["value_at_risk"] == pytest.approx(
        gm.blend(returns).value_at_risk(side="short")
    )


@pytest.mark.filterwarnings("ignore:.*beyond the normal")
def test_an_update_may_skip_what_it_has_seen():
    returns = dated(RETURNS)
    for first in (gm.fit(returns[:800], "qmle"), gm.blend(returns[:800])):
        expected = first.update(returns[800:]).value_at_risk()
        assert first.update(returns[700:], overlap="skip").value_at_risk() == expected
        with pytest.raises(gm.DataError, match="needs dates"):
            first.update(RETURNS, overlap="skip")
