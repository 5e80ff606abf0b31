"""The figures, against identities and against simulations written out in NumPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import garchmd as gm
from garchc.drivers.scenarios import sums_over_rows
from panels import frame, with_holidays

RETURNS = frame()
BOOK = {"a": 0.7, "b": -0.4, "c": 0.5}
MODELS = ["garch", "gjr", "tarch", "egarch", "aparch", "qgarch", "igarch", "ewma", "garch(2,1)"]


@pytest.fixture(scope="module")
def book():
    return gm.portfolio(RETURNS, BOOK)


def next_gains(returns, weights):
    """Each row's gain for each asset, from fits made one at a time."""
    found = {}
    for name, weight in weights.items():
        fit = gm.fit(returns[name].dropna(), "qmle-t", model="gjr")
        moves = fit.params["mu"] + fit.forecast(1).volatility[0] * fit.std_resid
        found[name] = weight * np.expm1(moves.reindex(returns.index).fillna(0).to_numpy() / 100)
    return found


@pytest.mark.parametrize(
    "returns", [RETURNS, with_holidays(RETURNS, "b")], ids=["full", "holidays"]
)
def test_one_day_is_the_tail_of_whole_rows_of_simple_returns(returns):
    book, parts = gm.portfolio(returns, BOOK), next_gains(returns, BOOK)
    gains = sum(parts.values())
    worst = np.argsort(gains)[:14]  # 2% of 700
    expected = -np.quantile(gains, 0.02, method="weibull")
    assert book.value_at_risk(0.98) == pytest.approx(expected, rel=1e-5)
    assert book.expected_shortfall(0.98) == pytest.approx(-gains[worst].mean(), rel=1e-5)
    shares = {name: -own[worst].mean() for name, own in parts.items()}
    assert book.contributions(0.98, measure="expected_shortfall") == pytest.approx(shares, rel=1e-5)


def test_several_days_run_each_recursion_through_shared_rows(book):
    rows, gains = np.random.default_rng(5).integers(700, size=(5, 200_000)), 0
    for name, fit in book.fits.items():
        mu, omega, alpha, gamma, beta, _ = fit.params.values()
        variance, total = fit.forecast(1).variance[0], 0
        for step in rows:
            e = np.sqrt(variance) * fit.std_resid[step]
            total, variance = (
                total + mu + e,
                omega + (alpha + gamma * (e < 0)) * e**2 + beta * variance,
            )
        gains = gains + BOOK[name] * np.expm1(total / 100)
    # The two 5% quantiles differ with a standard error of 0.55% of themselves.
    assert book.value_at_risk(0.95, 5) == pytest.approx(-np.quantile(gains, 0.05), rel=0.02)


@pytest.mark.parametrize("model", [*MODELS, "figarch", "switching"])
@pytest.mark.parametrize(("side", "sign"), [("long", 1), ("short", -1)])
def test_one_asset_has_its_own_filtered_figure(model, side, sign):
    method = "qmle" if model == "ewma" else "qmle-t"
    book = gm.portfolio(RETURNS, {"a": sign * 1000}, model, method)
    fit = gm.fit(RETURNS["a"], method, model=model, optimizer="native")
    for horizon in (1, 4):
        own = fit.value_at_risk(0.99, horizon, "filtered", side, paths=5000)
        expected = -sign * 1000 * np.expm1(-sign * own / 100)
        # The quantile lies between two scenarios, and a line in money is not one in logarithms.
        assert book.value_at_risk(0.99, horizon, paths=5000) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("model", ["gjr", "ewma", "egarch"])
def test_one_assets_jumps_are_steadied_as_in_its_own_paths(model):
    jumpy = RETURNS["a"].to_numpy().copy()
    jumpy[[100, 300, 500]] = -25, -30, -35
    book = gm.portfolio(jumpy, [1], model, "qmle-t")
    assert book.fits[0].std_resid.min() < -10
    own = book.fits[0].value_at_risk(0.99, 10, "filtered")
    assert -100 * np.log1p(-book.value_at_risk(0.99, 10)) == pytest.approx(own, rel=1e-6)


def test_one_asset_draws_the_same_paths_by_default():
    book = gm.portfolio(RETURNS, {"a": 1})
    own = book.fits["a"].value_at_risk(0.99, 10, "filtered")
    assert -100 * np.log1p(-book.value_at_risk(0.99, 10)) == pytest.approx(own, rel=1e-8)


@pytest.mark.parametrize("model", MODELS)
def test_the_table_of_growth_factors_agrees_with_stepping(model):
    fit = gm.fit(RETURNS["a"], "qmle", model=model)
    shocks, recursion = fit.std_resid.to_numpy().copy(), fit.model.recursion
    shocks[::9] = np.nan
    rows = np.random.default_rng(1).integers(700, size=(1003, 7))
    arguments = fit.model.theta, fit.backend.state, shocks, rows
    expected = recursion.sums_over_rows(*arguments)
    extras = np.nan_to_num(shocks) ** 2
    expected += extras[rows].sum(axis=1)
    assert_allclose(sums_over_rows(recursion, *arguments, extras), expected, rtol=1e-10, atol=1e-12)


def test_the_core_refuses_a_row_beyond_the_shocks(book):
    fit = book.fits["a"]
    arguments = fit.model.recursion, fit.model.theta, fit.backend.state, np.ones(3)
    for row in (3, -1):
        with pytest.raises(IndexError):
            sums_over_rows(*arguments, np.full((9, 2), row), np.zeros(3))


@pytest.mark.parametrize("horizon", [1, 2, 10])
def test_a_position_against_itself_has_no_risk(horizon):
    book = gm.portfolio(RETURNS[["a", "a"]], [1e6, -1e6])
    assert book.value_at_risk(0.99, horizon) == book.expected_shortfall(0.99, horizon) == 0
    assert book.contributions(0.99, horizon) == {"a": 0, "a (2)": 0}
    assert book.backtest(step=200).exceptions == 0
    assert not {note.code for note in book.notes} - {"units_guessed"}
    assert "Value at Risk       0\n" in str(book)


@pytest.mark.parametrize("horizon", [1, 10])
def test_doubling_the_money_doubles_the_figures(book, horizon):
    double = gm.portfolio(RETURNS, {name: 2 * weight for name, weight in BOOK.items()})
    assert double.value_at_risk(0.99, horizon) == 2 * book.value_at_risk(0.99, horizon)
    assert double.expected_shortfall(0.99, horizon) == 2 * book.expected_shortfall(0.99, horizon)


@pytest.mark.parametrize("measure", ["value_at_risk", "expected_shortfall"])
@pytest.mark.parametrize("horizon", [1, 10])
def test_contributions_add_up_and_a_hedge_is_negative(book, measure, horizon):
    parts = book.contributions(0.975, horizon, measure)
    assert sum(parts.values()) == pytest.approx(getattr(book, measure)(0.975, horizon), rel=1e-12)
    assert parts["b"] < 0 < min(parts["a"], parts["c"])
    assert parts.to_pandas().to_dict() == parts


def test_a_contribution_is_the_slope_of_the_figure_in_the_weight(book):
    def figure(factor):
        return gm.portfolio(RETURNS, BOOK | {"a": factor * BOOK["a"]}).value_at_risk(0.95, 3)

    slope = (figure(1.1) - figure(0.9)) / 0.2
    assert book.contributions(0.95, 3)["a"] == pytest.approx(slope, rel=0.05)


def test_a_shortfall_that_one_path_decides_warns():
    jumpy = RETURNS["a"].to_numpy().copy()
    jumpy[[100, 400]] = 15, -15
    book = gm.portfolio(jumpy, [-1], "garch", "qmle")
    book.expected_shortfall(0.99, 2)
    with pytest.warns(gm.GarchWarning, match="One of 100,000 paths"):
        book.expected_shortfall(0.99, 60)


def test_threads_do_not_matter_and_seeds_do():
    returns = frame(300, "abcdefghijklmnopqrst")
    books = [gm.portfolio(returns, np.arange(-5, 15), threads=n) for n in (1, 3)]
    one, three = (b.value_at_risk(0.95, 3, threads=n) for b, n in zip(books, (1, 3), strict=True))
    assert one == three != books[0].value_at_risk(0.95, 3, seed=1)


def test_fractions_and_percent_give_one_answer(book):
    found = gm.portfolio(RETURNS / 100, BOOK)
    assert found.value_at_risk() == pytest.approx(book.value_at_risk(), rel=1e-6)
    assert "write one percent as 0.01" in str(found)
    told = gm.portfolio(RETURNS / 100, BOOK, units="percent")
    assert told.value_at_risk() == pytest.approx(book.value_at_risk() / 100, rel=0.03)
    assert not told.notes


def test_it_says_which_units_the_answer_is_in(book):
    assert book.units.endswith("fractions of the capital")
    assert gm.portfolio(RETURNS, [50, 30, 20]).units.endswith("percent of the capital")
    assert gm.portfolio(RETURNS, [5e5, 3e5, 0]).units.endswith("money")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"level": 0.9999}, "700 rows"),
        ({"horizon": 0}, "horizon"),
        ({"horizon": 2, "paths": 10}, "paths"),
        ({"horizon": 250, "paths": 10**7}, "paths"),
    ],
)
def test_bad_arguments(book, arguments, words):
    with pytest.raises(ValueError, match=words):
        book.value_at_risk(**arguments)
