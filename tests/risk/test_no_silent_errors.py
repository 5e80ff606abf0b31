"""Figures that bad ticks, outliers, events and the clock used to spoil without a word."""

import json
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import garchmd as gm
from garchmd.app.cli._main import main
from garchmd.evaluation._loss_tests import confidence_pvalues
from support import MODEL, codes, dated, share_error

RETURNS = MODEL.simulate(1200, seed=6)
HEAVY = gm.Garch(0.05, 0.1, 0.88, dist=gm.StudentT(4.5)).simulate(4000, seed=2)


@pytest.fixture
def recommended(tmp_path, capsys):
    def run(prices, *flags):
        dated(prices).dropna().rename("Close").to_csv(tmp_path / "p.csv", index_label="Date")
        assert main(["risk", str(tmp_path / "p.csv"), "--json", *flags]) == 0
        out, err = capsys.readouterr()
        return json.loads(out)["recommended"]["value_at_risk"], "--keep-spikes" in err

    return run


@pytest.mark.parametrize(
    ("rows", "factor"), [([1180], 0.05), ([1170, 1171], 10), ([1180, 1185], 2)]
)
def test_the_recommended_figure_takes_a_bad_tick_as_missing(recommended, rows, factor):
    wrong, missing = (100 * np.exp(RETURNS.cumsum() / 100) for _ in range(2))
    wrong[rows] *= factor
    missing[rows] = np.nan
    right, _ = recommended(missing)
    assert recommended(wrong) == (pytest.approx(right, rel=1e-4), True)
    kept, warned = recommended(wrong, "--keep-spikes")
    assert kept > 1.5 * right
    assert not warned


@pytest.mark.parametrize("moves", [[-40], [25, 60, -58, 20], [-60, 20]])
def test_a_crash_or_a_squeeze_stays(recommended, moves):
    returns = RETURNS.copy()
    returns[1180 : 1180 + len(moves)] = moves
    prices = 100 * np.exp(returns.cumsum() / 100)
    assert recommended(prices) == recommended(prices, "--keep-spikes")


@pytest.mark.filterwarnings("ignore::garchmd.GarchWarning")
def test_a_member_that_explodes_is_left_out():
    left_out = 0
    for seed in range(8):
        returns = gm.Garch(0.02, 0.08, 0.9, dist=gm.StudentT(4)).simulate(1001, seed=seed)
        returns[600:602] = -230, 230
        blend = gm.blend(returns[:1000])
        volatility = blend.forecast(20).volatility
        assert volatility[-1] < 30 * volatility[0]
        left_out += any("explodes" in note.message for note in blend.notes)
        assert gm.rolling(returns, model="blend").variance[0] == pytest.approx(volatility[0] ** 2)
    assert left_out


def test_any_forecast_that_soars_warns():
    with pytest.warns(gm.GarchWarning, match="rises over 20 times"):
        gm.Garch(0.1, 0.15, 0.88).filter(RETURNS).forecast(250)


@pytest.mark.filterwarnings("ignore::garchmd.GarchWarning")
@pytest.mark.parametrize("model", ["garch", "gjr"])
def test_the_search_finds_the_peak_of_a_one_day_event(model):
    event = (np.arange(3000) % 63 == 62).astype(float)
    for seed in range(8):
        returns = gm.Garch(0.07, 0.03, 0.955, dist=gm.StudentT(5)).simulate(3000, seed=seed)
        free, held = (
            gm.fit(returns * (1 + 4 * event), method, model=model, variance_x=event)
            for method in ("qmle", gm.QMLE(fixed={"beta": 0}))
        )
        assert free.loglikelihood > held.loglikelihood - 1e-4


def test_the_open_is_the_next_bar_in_summer_and_in_winter(tmp_path, capsys):
    days = pd.bdate_range("2021-01-04", "2022-12-30")
    clock = pd.timedelta_range("9:30:00", periods=13, freq="30min")
    local = pd.DatetimeIndex((days.to_numpy()[:, None] + clock.to_numpy()).ravel())
    times = local.tz_localize("America/New_York").tz_convert(None)
    is_open = np.arange(len(times)) % 13 == 0
    returns = pd.Series(MODEL.simulate(len(times), seed=1) * np.where(is_open, 5, 1), times)
    for end, expected in (("2022-08-05", "2022-08-08 13:30"), ("2022-12-02", "2022-12-05 14:30")):
        past = returns[:end]
        fit = gm.fit(past, model="egarch", variance_x=gm.time_of_day(past))
        forecast = fit.forecast(2, variance_x=gm.time_of_day(past, 2))
        assert forecast.dates[0] == pd.Timestamp(expected)
        assert forecast.volatility[0] / forecast.volatility[1] == pytest.approx(5, rel=0.2)
    opens = np.asarray(fit.std_resid)[is_open[: len(past)]]
    assert np.mean(opens < -1.645) == pytest.approx(0.05, abs=3 * share_error(0.05, len(opens)))
    past.rename("return").to_csv(tmp_path / "bars.csv", index_label="time")
    assert main(["risk", str(tmp_path / "bars.csv"), "--time-of-day"]) == 0
    out = capsys.readouterr().out
    assert "EGARCH" in out
    assert "--time-of-day" not in out


@pytest.mark.parametrize("fit", [gm.fit, lambda r, method: gm.fit_many([r, RETURNS], method)])
def test_the_normal_tail_warns_only_by_default_and_only_where_it_is_wrong(fit):
    heavy = fit(HEAVY, "qmle")
    with pytest.warns(gm.GarchWarning, match='method="filtered"') as caught:
        by_default = heavy.value_at_risk(0.995)
    assert caught[0].message.code == "normal_tail"
    with warnings.catch_warnings(action="error"):
        assert_allclose(by_default, heavy.value_at_risk(0.995, method="parametric"))
        heavy.value_at_risk(0.995, method="filtered")
        fit(HEAVY, "qmle-t").value_at_risk(0.995)
        fit(RETURNS, "qmle").value_at_risk()


@pytest.mark.filterwarnings("ignore::garchmd.GarchWarning")
def test_summaries_and_tables_show_errors_of_the_right_size():
    process = gm.Garch(0.03, 0.12, 0.86, dist=gm.StudentT(6))
    spread = (
        gm.fit_many(process.simulate(4000, 300, seed=1)[:, :300], "mde-auto").params["alpha"].std()
    )
    fit = gm.fit(process.simulate(4000, seed=3))
    shown = gm.table([fit]).to_pandas().loc["std_err[alpha]"].iloc[0]
    assert fit.std_err["alpha"] < 0.7 * spread < shown < spread / 0.7
    assert f"{shown:.4g}"[:-1] in str(fit)
    assert "bootstrap" in str(fit) and "bootstrap" in gm.table([fit]).to_latex()  # noqa: PT018
    assert gm.fit(RETURNS, "qmle").bootstrap_std_err is None


def test_a_summary_prints_only_the_notes_that_ask_for_something():
    fit = gm.fit(gm.Garch(0.01, 0.06, 0.93).simulate(5000, seed=1), "qmle")
    assert "high_persistence" in codes(fit)
    assert "Note:" not in str(fit)
    assert "Also in the notes: high_persistence." in str(fit)
    assert "Note: The sample is short" in str(gm.fit(RETURNS[:200], "qmle"))


@pytest.mark.parametrize("model", ["garch", "egarch"])
def test_the_log_variance_in_the_mean_agrees_with_simulation(model):
    returns = gm.Joint(gm.GJR(0.05, 0.02, 0.16, 0.85), kappa=0.5, in_mean="log").simulate(
        3000, seed=1
    )
    fit = gm.fit(returns, model="gjr" if model == "garch" else model, in_mean="log")
    sums = fit.simulate(10, 100_000, seed=1).sum(axis=0)
    squares = (sums - sums.mean()) ** 2
    error = np.hypot(squares.std() / 100_000**0.5, 0.005 * squares.mean())  # both are simulated
    assert abs(fit.forecast(10).cumulative_variance[-1] - squares.mean()) < 4 * error


def test_the_confidence_set_keeps_equal_models_nine_times_in_ten():
    losses = np.random.default_rng(3).normal(size=(500, 250, 5))
    dropped = np.mean([confidence_pvalues(x, i, 300).min() < 0.1 for i, x in enumerate(losses)])
    assert dropped == pytest.approx(0.1, abs=3 * share_error(0.1, 500))


def test_a_damaged_blend_or_portfolio_is_refused():
    blend = json.loads(gm.blend(RETURNS).update([1.0, -2.0]).to_json())
    blend["fits"]["gjr"]["solution"]["next_variance"] *= 2
    panel = pd.DataFrame(MODEL.simulate(400, 3, seed=1), columns=[*"abc"])
    book = json.loads(gm.portfolio(panel, [3, 2, 1], units="percent").to_json())
    book["assets"].pop()
    for document in (blend, book):
        with pytest.raises(gm.FileError, match="damaged"):
            gm.from_json(json.dumps(document))
