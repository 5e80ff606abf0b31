"""No finding contradicts the page below it."""

from dataclasses import replace

import numpy as np
import pytest

import garchmd as gm
from garchmd.app.report import _tables
from garchmd.app.report._analysis import Options, analyse
from garchmd.app.report._findings import findings
from garchmd.app.report._page import as_data
from garchmd.app.report._scale import scale_of
from report_parts import section
from support import backtest_of_losses

MODEL = gm.Garch(0.05, 0.1, 0.85)
DAYS = np.busday_offset("2015-01-01", np.arange(700))


def returns_of(values, kind="prices", dates=DAYS, name="x"):
    return gm.Returns(values, None if dates is None else dates[: len(values)], name, kind)


@pytest.fixture(scope="module")
def found():
    return analyse(returns_of(MODEL.simulate(700, seed=2)), Options())


def broken_on(days, n, level=0.99, size=2.5):
    """Backtest a Value at Risk of 2 and a shortfall of 2.5, broken on the given days."""
    losses, ones = np.zeros(n), np.ones(n)
    losses[days] = size + 0.2 * (-1.0) ** np.arange(len(days))
    return backtest_of_losses(losses, 2 * ones, 2.5 * ones, level)


def with_backtest(found, test):
    return replace(found, replay=replace(found.replay, tests={"filtered": test}))


def test_risk_since_the_break_is_compared_like_with_like(found):
    whole = {loss.method: loss for loss in found.losses if loss.horizon == 1}
    filtered, parametric = (
        replace(whole[m], value_at_risk=v) for m, v in zip(whole, (9.0, 6.0), strict=True)
    )
    since = replace(parametric, value_at_risk=7.0)  # below the headline, but above its like
    found = replace(found, losses=(filtered, parametric), loss_since_break=since)
    assert (
        "normal shocks they give 7.00% where the whole sample gives 6.00%"
        in findings(found)[3].text
    )
    assert "with the second" in section(found, "loss")


def test_persistence_does_not_hold_up_on_a_mean_of_unlike_segments(found):
    values = found.series.values
    full, *parts = (gm.Garch(0.05, 0.1, p - 0.1).filter(values) for p in (0.93, 0.9999, 0.842))
    breaks = gm.Breaks(30.0, 0.005, 0.05, (350,), (0.005,), full, tuple(parts))
    reality = findings(replace(found, breaks=breaks))[2]
    assert reality.answer == "Only in some stretches"
    assert "0.9999 and 0.842" in reality.text


def test_a_borderline_break_is_borderline_everywhere(found):
    found = replace(found, breaks=replace(found.breaks, pvalue=0.055, borderline=True))
    assert findings(found)[2].answer == "Borderline"
    assert "No break found" not in section(found, "breaks")
    assert as_data(found)["breaks"]["borderline"]


def test_the_bootstraps_warning_reaches_the_page():
    values = gm.Garch(0.01, 0.06, 0.93).simulate(2000, seed=2)
    values[600:602] = -30, 15
    fit = gm.fit(values, "whittle")
    with pytest.warns(gm.GarchWarning, match="too narrow"):
        fit.conf_int(method="bootstrap", resamples=499, seed=0)
    found = analyse(returns_of(values, dates=None), Options(gm.Whittle()))
    assert "too narrow" in _tables.estimators(found).rows[0][0].below
    assert "too narrow" in findings(found)[1].text


@pytest.mark.parametrize(
    ("test", "said", "unsaid"),
    [
        (broken_on([9, 10, 200, 300, 400], 717), "within chance.", "bunches"),
        (broken_on([9, 10, 11, 12, 200, 300, 400], 717), "in bunches", "too"),
        (broken_on(range(0, 2000, 100), 2000, size=4), "larger than the expected shortfall", "too"),
        (broken_on(range(1750, 2000, 17), 2000), "Basel's red zone", "too"),
        (broken_on(range(0, 2000, 20), 2000, 0.95), "within chance.", "bunches"),  # too regular
        (broken_on([], 200), "too short to judge", "fewer"),  # which has a chance of 13%
        (broken_on([50], 100, 0.9995), "too short to judge", "too many"),
        (broken_on(range(0, 700, 25), 1000), "too many", "within chance"),
        (broken_on([5], 1000), "fewer exceptions", "within chance"),
    ],
    ids=range(9),
)
def test_the_backtests_verdict_weighs_every_test_and_none_on_too_little(found, test, said, unsaid):
    text = findings(with_backtest(found, test))[3].text
    assert said in text
    assert unsaid not in text


def test_the_table_shows_no_p_value_that_the_finding_sets_aside(found):
    test = broken_on([9, 10, 200, 300, 400], 717)
    assert test.independence.pvalue < 0.05
    found = with_backtest(found, test)
    cell = _tables.backtests(found, found.headline_replay).rows[2][1]
    assert (cell.text, cell.below) == ("\N{EN DASH}", "too few exceptions to judge")
    assert "too few exceptions to judge independence" in " ".join(str(test).split())


@pytest.mark.parametrize(("factor", "units"), [(0.01, None), (1, None), (100, "bp")])
def test_returns_in_any_units_give_the_same_page_in_percent(found, factor, units):
    other = analyse(returns_of(factor * found.series.values, "returns"), Options(units=units))
    assert [one.answer for one in findings(other)] == [one.answer for one in findings(found)]
    data = as_data(other)
    assert data["to_percent"] == 1 / factor
    assert data["volatility"]["next"] == pytest.approx(factor * found.volatility)
    assert data["losses"][0]["value_at_risk"] == pytest.approx(
        factor * found.losses[0].value_at_risk
    )


@pytest.mark.parametrize(
    ("deviation", "dates", "name"),
    [
        (0.1, DAYS, "x"),
        (100, DAYS, "x"),
        (1e-4, DAYS, "x"),
        (0.02, DAYS, "Change %"),
        (0.1, None, "x"),
    ],
)
def test_units_in_doubt_are_not_called_percent(deviation, dates, name):
    values = deviation * np.random.default_rng(0).standard_normal(700)
    assert not scale_of(returns_of(values, "returns", dates, name)).percent


def test_differences_are_not_percent_and_nobody_holds_them(found):
    changes = returns_of(found.series.values, "differences")
    found = analyse(changes, Options())
    loss = findings(found)[3]
    assert loss.question == "How far can it fall tomorrow?"
    assert not any("%" in one.answer for one in findings(found))
    assert "10,000" not in loss.text + section(found, "loss")
    with pytest.raises(ValueError, match="drop --units"):
        scale_of(changes, "percent")
