from pathlib import Path

import numpy as np
import pytest

import garchmd as gm
from garchmd.app.report import _analysis
from garchmd.app.report._analysis import Missing, Options, analyse
from garchmd.app.report._findings import findings
from garchmd.app.report._page import as_data
from garchmd.app.report._scale import decimals, digits, money, scale_of

EXAMPLE = Path(__file__).parents[2] / "examples" / "simulated_prices.csv"
MODEL = gm.Garch(0.05, 0.1, 0.85)


def undated(values, kind="prices"):
    return gm.Returns(np.asarray(values), None, "x", kind)


def test_the_examples_findings_are_the_librarys_numbers():
    returns = gm.read_returns(EXAMPLE)
    found, fit = analyse(returns, Options()), gm.fit(returns)
    volatility, persistence, reality, loss = findings(found)
    now = fit.forecast().volatility[0]
    assert volatility.answer == f"{now:.2f}% a day"
    assert f"{now * 252**0.5:.1f}% a year" in volatility.text
    assert persistence.answer == f"Half-life of {fit.model.half_life:.0f} trading days"
    assert "A break in the series may inflate this" in persistence.text
    assert reality.answer == "Perhaps only in part"
    for finding in (persistence, reality):
        assert f"{fit.persistence:.3f}" in finding.text
    assert loss.question == "What can I lose tomorrow?"
    assert f"losing more than {fit.value_at_risk(method='filtered'):.2f}%" in loss.text
    exceptions = gm.rolling(returns).backtest(method="filtered").exceptions
    assert f"in {exceptions} of 1,500" in loss.text
    assert [one.resamples > 0 for one in found.estimates.values()] == [
        method.uses_autocorrelations for method in found.estimates
    ]


def test_noise_has_no_half_life():
    found = analyse(undated(np.random.default_rng(3).standard_t(4, 400)), Options())
    assert findings(found)[1].answer in ("No clear sign", "None measured")


def test_undated_returns_in_unclear_units_have_no_days_years_or_percent():
    found = analyse(undated(MODEL.simulate(240, seed=1) / 12, "returns"), Options(level=0.975))
    volatility, *_, loss = answers = findings(found)
    text = " ".join(f"{one.question} {one.answer} {one.text}" for one in answers)
    assert not any(word in text for word in ("day", "tomorrow", "year", "held"))
    assert "(file's units)" in volatility.answer
    assert "1 in 40 chance" in loss.answer


def test_a_long_series_gets_less_work(monkeypatch):
    for name, value in (("BREAK_TESTED", 400), ("BOOTSTRAPPED", 500), ("REFITTED", 10_000)):
        monkeypatch.setattr(_analysis, f"MAX_{name}", value)
    values = MODEL.simulate(2000, seed=1)
    values[1800:] *= 6
    found = analyse(undated(values), Options())
    assert "in the last 400 returns" in findings(found)[2].text
    (place,) = as_data(found)["breaks"]["at"]
    assert abs(int(place.removeprefix("return ").replace(",", "")) - 1801) < 15
    assert found.replay.rolling.step == 100
    assert not any(one.resamples for one in found.estimates.values())


def test_a_failed_estimator_costs_only_itself(monkeypatch):
    monkeypatch.setitem(_analysis.NAMED, "whittle", gm.MDE(lags=30))
    estimates = analyse(undated(MODEL.simulate(60, seed=1)), Options()).estimates
    (failed,) = (one for one in estimates.values() if isinstance(one, Missing))
    assert "30 lags need at least 90" in failed.reason


@pytest.mark.parametrize(
    ("dates", "step", "per_year"),
    [
        (np.busday_offset("2020-01-01", np.arange(40)), "trading day", 252),
        (np.datetime64("2020-01-01") + np.arange(99), "day", 365),
        (np.datetime64("2020-01-01") + 7 * np.arange(99), "week", 52),
        (np.datetime64("2020-01") + np.arange(99), "month", 12),
        (np.datetime64("2020-01") + 3 * np.arange(99), "quarter", 4),
        (np.datetime64("2020-01-01T00") + np.arange(99), "period", None),
        (np.datetime64("2020-01-01") + np.cumsum([1, 1, 30] * 33), "period", None),
    ],
)
def test_the_dates_tell_the_frequency(dates, step, per_year):
    scale = scale_of(gm.Returns(np.zeros(len(dates)), dates, "x", "prices"))
    assert (scale.step, scale.per_year) == (step, per_year)
    assert (scale.next == "tomorrow") == step.endswith("day")


def test_numbers():
    assert [digits(x) for x in (1.5, 9.996, 1234.5, 2e-7)] == [
        "1.50",
        "10.0",
        "1,234",
        "2.00e\N{MINUS SIGN}07",
    ]
    assert decimals(0.9997) == "0.9997"
    assert money(100 * np.log(2)) == "5,000"
