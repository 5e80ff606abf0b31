"""Weights and histories: nothing becomes a silent zero."""

import warnings

import numpy as np
import pandas as pd
import polars as pl
import pytest

import garchmd as gm
from panels import frame
from support import codes

RETURNS = frame()
BOOK = {"a": 0.7, "b": -0.4, "c": 0.5}


def note(book, code):
    return next(one.message for one in book.notes if one.code == code)


def blanked(name, rows, value=np.nan):
    found = RETURNS.copy()
    found.loc[found.index[rows], name] = value
    return found


@pytest.mark.parametrize(
    ("panel", "weights"),
    [
        (RETURNS, [0.7, -0.4, 0.5]),
        (RETURNS, pd.Series([0.7, -0.4, 0.5])),
        (RETURNS, pd.Series({"c": 0.5, " A": 0.7, "b": -0.4})),
        (RETURNS, pd.Series([0.5, 0.2, -0.4, 0.5], list("aabc"))),
        (RETURNS, pd.DataFrame({"weight": BOOK})[::-1]),
        (RETURNS, pd.DataFrame([BOOK])),
        (RETURNS, BOOK | {"sold": 0}),
        (RETURNS.to_numpy(), np.array([0.7, -0.4, 0.5])),
        (RETURNS.to_numpy(), {2: 0.5, 0: 0.7, 1: -0.4}),
        (dict(RETURNS.items()), BOOK),
        (RETURNS.stack(), BOOK),
        (pl.DataFrame({name: own.to_numpy() for name, own in RETURNS.items()}), BOOK),
    ],
)
def test_every_form_gives_one_figure(panel, weights):
    expected = gm.portfolio(RETURNS, BOOK).value_at_risk()
    assert gm.portfolio(panel, weights).value_at_risk() == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("panel", "weights", "code", "words"),
    [
        (RETURNS, BOOK | {"z": 1}, "unknown_name", "no returns for 'z'"),
        (RETURNS, BOOK | {"b": np.nan}, "bad_weights", "weight of 'b' is nan"),
        (RETURNS, BOOK | {"b": None}, "bad_weights", "weight of 'b' is None"),
        (RETURNS, [1, np.inf, 1], "bad_weights", "weight of 'b' is inf"),
        (RETURNS, [1, 1], "bad_weights", "2 weights for 3 series"),
        (RETURNS, [0, 0, 0], "bad_weights", "every weight is 0"),
        (RETURNS[["a", "a"]], {"a": 1}, "bad_weights", "several series are named 'a'"),
        (blanked("b", slice(500)), BOOK, "too_short", "'b' is too short: 200"),
        (blanked("b", slice(None)), {"b": 1}, "too_short", "'b' is too short: 0"),
        (blanked("c", slice(-11, None)), BOOK, "stale", "'c' is stale.*until=\"2017-08-24\""),
        (blanked("c", slice(0, -1, 2)), BOOK, "not_aligned", "'c' fill as little as 50%"),
        (blanked("a", [9], np.inf), BOOK, "infinite_values", "'a'"),
        (RETURNS.assign(b=100 + RETURNS["b"].cumsum()), BOOK, "like_prices", "'b'"),
        (RETURNS[::-1], BOOK, "newest_first", "newest|backward"),
        (RETURNS * 0, BOOK, "no_variation", "ever moved"),
        ({"a": RETURNS["a"], "b": RETURNS["b"].to_numpy()}, [1, 1], "not_aligned", "'b' has no"),
    ],
)
def test_errors_name_the_asset(panel, weights, code, words):
    with pytest.raises(gm.DataError, match=words) as caught:
        gm.portfolio(panel, weights)
    assert caught.value.code == code


def test_what_is_not_held_is_named_and_does_not_matter():
    book = gm.portfolio(blanked("c", slice(100, None)), {"a": 0.7, "b": -0.4})
    assert "'c'" in note(book, "no_weight")
    stated = gm.portfolio(RETURNS, [0.7, -0.4, 0])
    assert (stated.value_at_risk(), "no_weight" in codes(stated)) == (book.value_at_risk(), False)


@pytest.mark.parametrize(
    ("panel", "code"),
    [
        (blanked("c", slice(-2, None)), "stale"),
        (blanked("c", slice(-12, None), 0), "stale"),
        (blanked("c", slice(None), 0), "no_variation"),
        (RETURNS.assign(c=RETURNS["c"] / 100), "other_units"),
        (RETURNS.assign(c=np.resize([1.0, -1.0], 700)), "failed_fits"),
    ],
)
def test_grave_notes_warn_too(panel, code):
    with pytest.warns(gm.GarchWarning, match="'c'") as caught:
        book = gm.portfolio(panel, BOOK)
    assert code in {one.message.code for one in caught}
    assert "'c'" in note(book, code)
    assert sum(book.contributions().values()) == pytest.approx(book.value_at_risk())
    assert gm.from_json(book.to_json()).value_at_risk(0.95, 2) == book.value_at_risk(0.95, 2)
    assert book.backtest(step=200).nobs == 350


def test_a_late_listing_shortens_the_scenarios_but_not_the_other_fits():
    book = gm.portfolio(blanked("b", slice(300)), BOOK)
    assert (book.nobs, book.fits["a"].nobs) == (400, 700)
    assert "'b' leaves the last 400 of 700" in note(book, "late_start")


def test_until_leaves_out_the_later_rows():
    expected = gm.portfolio(RETURNS[:600], BOOK).value_at_risk()
    for until in (RETURNS.index[599], str(RETURNS.index[599].date())):
        assert gm.portfolio(RETURNS, BOOK, until=until).value_at_risk() == expected
    with pytest.raises(ValueError, match="such as 2024-12-31"):
        gm.portfolio(RETURNS, BOOK, until="01/02/2017")


def test_weekend_moves_count_on_monday():
    days = pd.date_range(RETURNS.index[0], RETURNS.index[-1])
    coin = pd.Series(frame(len(days), "z", 2)["z"].to_numpy(), days)
    book = gm.portfolio({"a": RETURNS["a"], "coin": coin}, [1, 1])
    by_hand = RETURNS[["a"]].assign(coin=coin.cumsum()[RETURNS.index].diff().fillna(coin.iloc[0]))
    assert book.value_at_risk() == pytest.approx(gm.portfolio(by_hand, [1, 1]).value_at_risk())
    assert "'coin'" in note(book, "weekends")


def test_a_market_that_closes_earlier_is_noticed_with_the_size_of_the_effect():
    rng = np.random.default_rng(3)
    news, own = rng.standard_normal(4001), rng.standard_normal(4000)
    lagged = {"west": news[1:], "east": 0.6 * news[:-1] + 0.8 * own}
    text = note(gm.portfolio(lagged, [1, 1]), "different_hours")
    assert text.startswith("The moves of 'east' follow")
    # Ten days have a variance of 20 + 18 * 0.6, where independent rows have 20.
    assert float(text.split()[-1][:-1]) == pytest.approx((1 + 0.9 * 0.6) ** 0.5, abs=0.04)
    assert "different_hours" not in codes(gm.portfolio(RETURNS, BOOK))


@pytest.mark.parametrize(
    "pattern",
    [
        "{}.Close",
        "Close {}",
        "('Close', '{}')",
        "Adj Close_{}",
        "PX_LAST {} US Equity",
        "{} US Equity",
        "{}.us",
        "{}.DE.Adjusted",
        "NYSE:{}",
        "1000{id} {}",
    ],
)
def test_a_ticker_matches_its_series_under_a_vendors_name(tmp_path, pattern):
    book = {"AAA": 0.7, "PX": -0.4, "BRK.B": 0.5}
    names = [pattern.format(name, id=i) for i, name in enumerate(["AAA", "px", "BRK-B"])]
    panel, expected = RETURNS.set_axis(names, axis=1), dict(zip(names, BOOK.values(), strict=True))
    (path := tmp_path / "book.csv").write_text("AAA,0.7\nPX,-0.4\nBRK/B,0.5")
    assert gm.read_weights(path, panel) == expected
    assert gm.portfolio(panel, book).weights == gm.portfolio(panel, expected).weights == expected


@pytest.mark.parametrize(
    ("name", "series"),
    [("AAA", ("Close", "AAA")), ("10001", "10001 AAA"), ("Close AAA", "AAA"), ("aaa.us", "AAA")],
)
def test_other_names_of_one_series(name, series):
    assert gm.portfolio({series: RETURNS["a"]}, {name: 1}).weights == {series: 1}


@pytest.mark.parametrize(
    ("name", "series"), [("BA.L", "BA"), ("BA.L", "BA.DE"), ("BRK", "BRK.B"), ("USD", "BTC-USD")]
)
def test_another_securitys_name_does_not_match(name, series):
    with pytest.raises(gm.DataError, match="no returns for"):
        gm.portfolio({series: RETURNS["a"]}, {name: 1})


def test_a_ticker_that_matches_two_series_is_refused():
    panel = RETURNS.set_axis(["AAA.L", "AAA.DE", "c"], axis=1)
    with pytest.raises(gm.DataError, match=r"'AAA.L', 'AAA.DE'.*full name"):
        gm.portfolio(panel, {"AAA": 1})
    assert gm.portfolio(panel, {"AAA.DE": 1}).weights == {"AAA.DE": 1}


def levels(folder, name, values):
    values.rename(name).to_csv(folder / "levels.csv", index_label="Date")
    with warnings.catch_warnings(action="ignore"):  # The reader may have doubts of its own.
        return gm.read_panel(folder / "levels.csv")


@pytest.mark.parametrize("name", ["2 Yr", "US10Y", "DGS10", "^TNX", "3 Mo", "USGG10YR Index"])
def test_yields_as_prices_warn_and_the_cure_gives_the_bonds_risk(tmp_path, name):
    changes = 0.04 * RETURNS["a"]
    yields = 4 + changes.cumsum()
    with pytest.warns(gm.GarchWarning, match=r"may be yields.*1000 \* exp\(-D \* y / 100\)"):
        book = gm.portfolio(levels(tmp_path, name, yields), [1e6])
    assert "rate_as_prices" in codes(book)
    cured = gm.portfolio(levels(tmp_path, name, 1000 * np.exp(-8 * yields / 100)), [1e6])
    by_duration = gm.portfolio(-8 * changes[1:].to_frame(), [1e6], units="percent")
    assert cured.value_at_risk() == pytest.approx(by_duration.value_at_risk(), rel=1e-4)


@pytest.mark.parametrize(("name", "price"), [("3M", 90), ("Treasury 10Y ETF", 9), ("F", 4)])
def test_a_share_or_a_fund_is_no_yield(tmp_path, name, price):
    panel = levels(tmp_path, name, price * np.exp(RETURNS["a"].cumsum() / 100))
    assert "rate_as_prices" not in codes(gm.portfolio(panel, [1]))


@pytest.mark.parametrize("size", [0.04, 0.045, 0.07, 0.15])
def test_calm_percentages_warn_and_the_cure_is_right(size):
    calm = RETURNS[["a"]] / RETURNS["a"].std() * size
    with pytest.warns(gm.GarchWarning, match="units="):
        gm.portfolio(calm, [1e6])
    expected = gm.portfolio(calm / 100, [1e6], units="fraction").value_at_risk()
    assert gm.portfolio(calm, [1e6], units="percent").value_at_risk() == pytest.approx(expected)


def test_one_calm_asset_shows_that_wild_ones_are_in_fractions():
    gm.portfolio(RETURNS * [0.04, 0.04, 0.01], BOOK)
