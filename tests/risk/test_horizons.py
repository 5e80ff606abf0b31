"""Forecasts with dates and intervals, and risk over several steps."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import garchmd as gm
from support import MODEL, backtest_of_losses, share_error

HOURS = pd.date_range("2024-01-01", periods=4000, freq="h")
CALENDARS = {
    "weekdays": (pd.bdate_range("2020-01-01", periods=330), 252),
    "Sunday to Thursday": (
        pd.bdate_range("2020-01-01", periods=330, freq="C", weekmask="1111001"),
        252,
    ),
    "every day": (pd.date_range("2020-01-01", periods=330), 365),
    "weeks": (pd.date_range("2010-01-01", periods=330, freq="W-FRI"), 52),
    "month ends": (pd.date_range("1990-01-01", periods=330, freq="ME"), 12),
    "quarter starts": (pd.date_range("1930-01-01", periods=330, freq="QS"), 4),
    "periods": (pd.period_range("1990-01", periods=330, freq="M"), 12),
    "across a clock change": (
        pd.bdate_range(end="2024-04-12", periods=330, tz="Europe/London"),
        252,
    ),
    "trading hours": (HOURS[(HOURS.weekday < 5) & HOURS.hour.isin(range(9, 16))][:730], 7 * 261),
}


@pytest.mark.parametrize("kind", CALENDARS)
def test_dates_continue_the_calendar(kind, r):
    index, per_year = CALENDARS[kind]
    x = pd.Series(r[: len(index)], index)
    found = MODEL.filter(x[:-35]).update(x[-35:-30]).forecast(30)
    assert list(found.dates) == list(index[-30:])
    assert_allclose(found.annualised_volatility**2, per_year * found.variance, 0.02)


def test_without_dates(r):
    found = MODEL.filter(r).forecast(3)
    assert (found.dates, found.periods_per_year) == (None, 252)
    dated = gm.Returns(r, np.busday_offset("2010-01-04", np.arange(len(r))), "x", "returns")
    assert MODEL.filter(dated).forecast().dates[0] == np.busday_offset(dated.dates[-1], 1)
    assert MODEL.filter(dated).update(0.1).forecast().dates is None


def test_intervals_hold_their_share_of_the_paths(r):
    fit = gm.GJR(0.05, 0.05, 0.3, 0.75, mu=0.3, dist=gm.SkewT(6, -0.3)).filter(r)
    (low, high), paths = fit.forecast(20).interval(0.98), fit.simulate(20, 50_000, seed=9)
    assert_array_equal(fit.forecast(20).mean, 0.3)
    assert low[0] == pytest.approx(-fit.value_at_risk(0.99))
    for beyond in (paths < low[:, None], paths > high[:, None]):
        assert abs(beyond.mean(axis=1) - 0.01).max() < 4 * 2**0.5 * share_error(0.01, 50_000)


def test_filtered_paths_draw_the_residuals(r):
    fit = MODEL.filter(r)
    z = fit.simulate(1, 200, "filtered", seed=1)[0] / fit.forecast().volatility[0]
    assert abs(z[:, None] - fit.std_resid).min(axis=1).max() < 1e-12


@pytest.mark.parametrize("model", ["garch", "figarch", "egarch"])
def test_rolling_risk_over_several_steps_is_each_days_own(model, r):
    roll = gm.rolling(r[:1100], model=model, method="qmle", step=10)
    found = roll.value_at_risk(0.95, horizon=10)[5::10]
    fits = (fit.update(r[1000 + 10 * i : 1005 + 10 * i]) for i, fit in enumerate(roll.fits))
    ratios = found / [fit.value_at_risk(0.95, 10, paths=20_000) for fit in fits]
    # A 5% quantile of 1,000 paths is off by about 4.5%.
    assert ratios.mean() == pytest.approx(1, abs=4 * 0.045 / 10**0.5)
    table, test = roll.to_pandas(0.95, horizon=10), roll.backtest(0.95, horizon=10)
    assert_allclose(table["returns"][:91], np.convolve(r[1000:1100], np.ones(10), "valid"))
    assert (test.nobs, test.horizon, test.exceptions) == (91, 10, table["exceeded"].sum())
    assert "10-step" in test.summary()


@pytest.mark.parametrize("nu", [3, 50])
def test_the_backtest_allows_for_overlap(nu):
    rng, count, ones = np.random.default_rng(1), 400, np.ones(4000)
    sums = np.convolve(rng.standard_t(nu, count * 4000 + 9), np.ones(10), "valid").reshape(
        count, -1
    )

    def rejected(limit, horizon):
        tests = (backtest_of_losses(x, limit * ones, ones, 0.99, horizon) for x in sums)
        return np.mean([test.kupiec.pvalue < 0.05 for test in tests])

    right, too_low = np.quantile(sums, [0.99, 0.96])
    assert rejected(right, 10) < 0.05 + 3 * share_error(0.05, count)
    assert rejected(right, 1) > 0.25, "ignoring the overlap"
    assert rejected(too_low, 10) > 0.9
