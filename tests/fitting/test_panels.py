"""Panels that are not full rectangles, and what a table says of each series."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal

import garchmd as gm
from support import EXAMPLE, MODEL, codes, dated

PANEL = MODEL.simulate(800, 3, seed=7)
FRAME = pd.DataFrame(PANEL, dated(PANEL[:, 0]).index, ["b", "a", "c"])
RAGGED = {"b": PANEL[:, 0], "a": PANEL[:500, 1], "c": PANEL[100:, 2]}


def singly(members):
    return [gm.fit(one, "qmle", optimizer="native").persistence for one in members]


STACKS = {
    "by date": FRAME.stack(),
    "by name": FRAME.unstack(),
    "undated": FRAME.reset_index(drop=True).stack(),
    "in a frame": FRAME.stack().to_frame("r"),
}


@pytest.mark.parametrize("kind", STACKS)
def test_a_stacked_panel(kind):
    stacked = STACKS[kind]
    for call in (gm.fit, gm.rolling, MODEL.filter):
        with pytest.raises(gm.DataError, match="fit_many") as caught:
            call(stacked)
        assert caught.value.code == "stacked_panel"
    fits = gm.fit_many(stacked, "qmle")
    assert fits.names == ("b", "a", "c")
    assert_array_equal(fits.persistence, singly(PANEL.T))
    chosen = eval("stacked" + str(caught.value).partition("choose one with ")[2])
    assert_array_equal(np.ravel(chosen), PANEL[:, 0])


@pytest.mark.parametrize("kind", ["by date", "by name"])
def test_a_stack_without_its_names_is_not_told_to_sort(kind):
    stacked = STACKS[kind].droplevel(1 if kind == "by date" else 0)
    with pytest.warns(gm.GarchWarning, match="fit_many") as caught:
        gm.fit(stacked, "qmle")
    assert [w.message.code for w in caught] == ["stacked_panel"]


def test_years_and_months_are_not_a_stack(r):
    index = pd.MultiIndex.from_product([range(1950, 2020), range(1, 13)])
    assert gm.fit(pd.Series(r[:840], index), "qmle").params == gm.fit(r[:840], "qmle").params


@pytest.mark.parametrize("convert", [np.array, list, dated, pl.Series])
@pytest.mark.parametrize("members", [list(PANEL.T), list(RAGGED.values())], ids=["even", "ragged"])
def test_a_list_of_series(members, convert):
    fits = gm.fit_many([convert(one) for one in members], "qmle")
    assert_array_equal(fits.persistence, singly(members))


def test_a_list_of_files():
    returns = gm.read_returns(EXAMPLE)
    fits = gm.fit_many([returns, returns], "qmle")
    assert fits.names == (returns.name, returns.name)
    assert fits[1].summary() == gm.fit(returns, "qmle", optimizer="native").summary()


def test_a_list_of_days_is_still_a_table():
    for rows in (PANEL.tolist(), list(PANEL), [row for _, row in FRAME.iterrows()]):
        assert_array_equal(gm.fit_many(rows, "qmle").persistence, singly(PANEL.T))


def test_a_list_that_reads_both_ways_warns():
    items = list(MODEL.simulate(300, 40, seed=1).T)
    with pytest.warns(gm.GarchWarning) as caught:
        gm.fit_many(items, "qmle")
    assert caught[0].message.code == "list_of_rows"
    assert_array_equal(gm.fit_many(np.column_stack(items), "qmle").persistence, singly(items))


def test_a_mapping_of_different_lengths(monkeypatch):
    monkeypatch.setattr("garchmd.forecast._model_forecaster.CHUNK", 1)
    with ThreadPoolExecutor(2) as pool:
        for executor in (None, pool):
            fits = pickle.loads(pickle.dumps(gm.fit_many(RAGGED, "qmle", executor=executor)))
            assert_array_equal(fits.persistence, singly(RAGGED.values()))
            assert fits["a"].nobs == 500
    with pytest.warns(gm.GarchWarning, match="Series 'z': The dates run backward"):
        gm.fit_many({"a": FRAME["a"], "z": FRAME["b"][::-1]}, "qmle")
    with pytest.warns(gm.GarchWarning, match="1 of 2 series failed"):
        assert "empty" in gm.fit_many({"a": FRAME["a"], "z": []}, "qmle").reasons[1]
    with pytest.raises(TypeError, match="series 'z'"):
        gm.fit_many({"a": FRAME["a"], "z": ["up", "down"]})


@pytest.mark.parametrize("convert", [pd.DataFrame, dict, lambda f: pl.from_pandas(f.reset_index())])
def test_a_holiday(convert):
    frame = FRAME.copy()
    frame.iloc[[0, 300], 1] = np.nan
    with pytest.warns(gm.GarchWarning, match='missing="drop"'):
        fits = gm.fit_many(convert(frame), "qmle")
    with pytest.raises(gm.DataError, match='missing="drop"'):
        fits["a"]
    fits = gm.fit_many(convert(frame), "qmle", missing="drop")
    assert_array_equal(fits.persistence, singly(frame[name].dropna() for name in frame))
    assert "Missing values dropped: 1." in fits["a"].summary()
    assert "798, 2010-01-05 to" in fits["a"].summary()
    assert "dropped_missing" not in codes(fits["b"])


def test_a_table_has_the_codes_of_the_notes(r):
    stale = np.where(np.arange(2000) % 3, r, 0)
    frame = pd.DataFrame({"good": r, "stale": stale, "rising": r * np.linspace(1, 10, 2000)})
    with pytest.warns(gm.GarchWarning, match="1 of 4 series failed"):
        fits = gm.fit_many(frame.assign(flat=1.0), "qmle")
    table = fits.to_pandas()
    assert table["converged"].tolist() == [True, True, True, False]
    assert table["notes"].iloc[[0, 3]].tolist() == ["", "no_variation"]
    assert "many_zeros" in table["notes"]["stale"].split()
    assert set(table["notes"]["rising"].split()) == codes(gm.fit(frame["rising"], "qmle")) != set()
    assert fits.to_pandas(notes=False).equals(table.drop(columns="notes"))
