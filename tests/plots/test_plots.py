import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import garchmd as gm
from garchmd.base._extras import MissingExtraError
from garchmd.models._stationarity_plot import _boundary
from garchmd.plots._time import COLUMNS, extremes

matplotlib = pytest.importorskip("matplotlib")
plt = pytest.importorskip("matplotlib.pyplot")

MODEL = gm.Garch(0.05, 0.1, 0.85, mu=0.02)
RETURNS = MODEL.simulate(600, seed=1)
DAYS = pd.bdate_range("2020-01-01", periods=600)


@pytest.fixture(autouse=True)
def _no_windows():
    plt.switch_backend("agg")
    yield
    plt.close("all")


def axes(count=1):
    return matplotlib.figure.Figure().subplots(1, count)


def line(ax, label):
    (found,) = (one for one in ax.lines if one.get_label().startswith(label))
    return found.get_xdata(), found.get_ydata()


def svg(figure):
    text = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(text, format="svg")
    return text.getvalue()


def test_fit_draws_its_own_numbers():
    fit = gm.fit(RETURNS, "qmle")
    bands, correlations, quantiles = fit.plot().axes
    np.testing.assert_array_equal(line(bands, "Return")[1], RETURNS)
    upper = fit.params["mu"] + 2 * fit.conditional_volatility
    np.testing.assert_allclose(line(bands, "Mean")[1], upper)
    diagnostics = fit.diagnostics(50)
    np.testing.assert_allclose(line(correlations, "Sample")[1], diagnostics.sample_acf)
    np.testing.assert_allclose(line(correlations, "Model")[1], diagnostics.fitted_acf)
    drawn = line(quantiles, "Residuals")[1]
    assert (drawn[0], drawn[-1]) == (fit.std_resid.min(), fit.std_resid.max())


def test_quantiles_are_those_of_the_fitted_shocks():
    from scipy.stats import t

    fit = gm.Garch(0.05, 0.1, 0.85, dist=gm.StudentT(5)).filter(RETURNS[:101])
    expected = t.ppf((np.arange(101) + 0.5) / 101, 5) * np.sqrt(3 / 5)
    np.testing.assert_allclose(line(fit.plot(axes(3)).axes[2], "Residuals")[0], expected, atol=1e-8)


@pytest.mark.parametrize(
    "fit",
    [
        MODEL.filter([0.5]),
        gm.Garch(0.1, 0.3, 0.8).filter(RETURNS),
        gm.Garch(0.1, 0.1, 0.8).filter(np.zeros(40)),
        gm.Garch(0.1, 0.1, 0.8, dist=gm.GED(1.5)).filter(RETURNS[:51]),
        gm.Garch(0.1, 0.1, 0.8, dist=gm.Empirical(RETURNS)).filter(RETURNS).update(1.0),
    ],
)
def test_odd_fits_can_be_drawn(fit):
    assert len(line(fit.plot(axes(3)).axes[0], "Return")[1]) == fit.nobs


@pytest.mark.parametrize(
    ("index", "first"),
    [
        (DAYS, np.datetime64("2020-01-01")),
        (DAYS.tz_localize("Asia/Tokyo"), np.datetime64("2020-01-01")),
        (pd.period_range("1970-02", periods=600, freq="M"), np.datetime64("1970-02-01")),
        (pd.Index([f"row {i}" for i in range(600)]), 0),
    ],
)
def test_dates_are_used_where_there_are_any(index, first):
    figure = MODEL.filter(pd.Series(RETURNS, index)).plot(axes(3))
    assert line(figure.axes[0], "Return")[0][0] == first
    figure.draw_without_rendering()


def test_forecast():
    forecast = MODEL.filter(RETURNS).forecast(40)
    ax = forecast.plot()
    np.testing.assert_array_equal(line(ax, "Forecast"), [np.arange(1, 41), forecast.volatility])
    assert line(ax, "Long-run")[1][0] == pytest.approx(1)
    assert len(gm.Garch(0.1, 0.2, 0.8).filter(RETURNS).forecast().plot(axes()).lines) == 1


def test_rolling_marks_the_backtests_exceptions():
    roll = gm.rolling(pd.Series(RETURNS, DAYS), 300, step=20, method="qmle")
    ax = roll.plot(level=0.95, method="filtered")
    limit = roll.value_at_risk(0.95, "filtered")
    np.testing.assert_array_equal(line(ax, "95% Value at Risk")[1], -limit)
    dates = line(ax, "Exceptions")[0]
    assert len(dates) == roll.backtest(0.95, "filtered").exceptions > 0
    np.testing.assert_array_equal(dates, limit.index[-roll.returns > limit])


def test_lag_profile_is_drawn_in_order():
    profile = gm.lag_profile(RETURNS, [20, 5, 10])
    estimates, risk = profile.plot().axes
    order = [1, 2, 0]
    expected = [[5, 10, 20], profile.persistence[order]]
    np.testing.assert_array_equal(line(estimates, "persistence"), expected)
    np.testing.assert_array_equal(line(risk, "Value at Risk")[1], profile.value_at_risk()[order])


def test_breaks_and_monitor():
    shifted = pd.Series(RETURNS * np.repeat([1, 5], 300), DAYS)
    breaks = gm.find_breaks(shifted, resamples=19, seed=0)
    assert line(breaks.plot(), "Break")[0][0] == breaks.dates[0]
    monitor = gm.monitor(shifted, MODEL, window=100)
    ax = monitor.plot()
    np.testing.assert_array_equal(line(ax, "Statistic")[1], monitor.statistic)
    assert monitor.rejected.any()
    np.testing.assert_array_equal(line(ax, "Rejected")[0], monitor.dates[monitor.rejected])


def test_study_shows_medians_and_keeps_labels_as_text():
    label = r"$\nonsense$"
    study = gm.monte_carlo(MODEL, 300, 20, {label: "qmle"}, seed=0)
    figure = study.plot()
    *_, median, truth = figure.axes[2].lines
    assert median.get_xdata()[0] == pytest.approx(study.statistics()[label]["persistence"].median)
    assert truth.get_xdata()[0] == pytest.approx(0.95)
    assert f">{label}<" in svg(figure)


def test_a_name_is_not_a_formula():
    name = r"US$ \frac in A$ курс"
    assert name in svg(MODEL.filter(pd.Series(RETURNS, name=name)).plot(axes(3)))


def test_region_edges_meet_their_definitions():
    normal = gm.Normal()
    alpha, beta = _boundary(normal, 0)
    assert alpha[-1] == pytest.approx(2 * np.exp(np.euler_gamma), rel=1e-3)
    assert gm.Garch(1, alpha[20], beta[20]).lyapunov == pytest.approx(0, abs=1e-9)
    np.testing.assert_allclose(np.add(*_boundary(normal, 2)), 1)
    alpha, beta = _boundary(normal, 4)
    np.testing.assert_allclose(3 * alpha**2 + 2 * alpha * beta + beta**2, 1)


def test_stationarity_marks_the_estimate_under_its_own_shocks():
    ax = gm.plot_stationarity(gm.Garch(1, 2.0, 0.1, dist=gm.StudentT(6)).filter(RETURNS))
    np.testing.assert_array_equal(line(ax, "alpha"), [[2.0], [0.1]])
    assert ax.get_xlim()[1] > 2
    labels = ax.get_legend_handles_labels()[1]
    assert "Finite fourth moment" in labels
    assert "Finite eighth moment" not in labels
    with pytest.raises(TypeError, match="a Garch or a Fit of one, not a tuple"):
        gm.plot_stationarity((0.1, 0.8))
    with pytest.raises(TypeError, match="dist must be"):
        gm.plot_stationarity(dist="t")


def test_thinning_keeps_every_columns_extremes():
    values = np.random.default_rng(0).standard_normal(9_950)
    values[:150] = np.nan
    kept = extremes(values, 100)
    assert len(kept) <= 202
    assert {0, 9_949} <= set(kept)
    for start in range(100, 9_950, 100):
        part = values[start : start + 100]
        assert {start + np.nanargmin(part), start + np.nanargmax(part)} <= set(kept)


def test_a_long_series_is_thinned():
    returns = MODEL.simulate(200_000, seed=2)
    x, y = line(MODEL.filter(returns).plot(axes(3)).axes[0], "Return")
    assert len(x) <= 2 * COLUMNS + 2
    np.testing.assert_array_equal(y, returns[x])
    assert y.min() == returns.min()


def test_given_axes_are_used_and_nothing_global_changes():
    before, fit = matplotlib.rcParams.copy(), MODEL.filter(pd.Series(RETURNS, DAYS))
    three, one = axes(3), axes()
    assert fit.plot(three) is three[0].figure
    assert fit.forecast(5).plot(one) is one
    assert not plt.get_fignums()
    fit.plot()
    assert matplotlib.rcParams == before


def test_wrong_axes_are_refused():
    fit = MODEL.filter(RETURNS)
    with pytest.raises(TypeError, match="sequence of 3 matplotlib Axes, not one Axes"):
        fit.plot(axes())
    with pytest.raises(ValueError, match="3 matplotlib Axes, not 2"):
        fit.plot(axes(2))
    with pytest.raises(ValueError, match="of one figure"):
        fit.plot([axes(), axes(), axes()])
    with pytest.raises(TypeError, match="holds a str"):
        fit.plot("abc")
    with pytest.raises(TypeError, match="one matplotlib Axes, not ndarray"):
        fit.forecast().plot(axes(2))


def test_without_matplotlib_there_is_a_hint(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(MissingExtraError, match=r"needs matplotlib: .*\[plot\]"):
        MODEL.filter(RETURNS).plot()


def test_importing_does_not_load_matplotlib():
    code = (
        "import sys; from garchmd import *; from garchmd.plots import _breaks, _risk, _study;"
        "import garchmd.app.cli._report; assert not {'matplotlib', 'jinja2'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
