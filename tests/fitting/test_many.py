import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import garchmd as gm
from garchc.base.records import Status
from garchc.drivers import batch
from support import METHODS, MODEL, values

PANEL = MODEL.simulate(601, 19, seed=7)


@pytest.mark.parametrize("method", METHODS)
def test_each_column_is_the_single_fit_on_any_threads_and_layout(method):
    fits = gm.fit_many(PANEL, method, threads=1)
    singles = [gm.fit(column, method, optimizer="native") for column in PANEL.T]
    assert_array_equal(values(fits.params).T, [values(fit.params) for fit in singles])
    assert_array_equal(values(fits.std_err).T, [values(fit.std_err) for fit in singles])
    assert_array_equal(fits.loglikelihood, [fit.loglikelihood for fit in singles])
    assert fits[-1].summary() == singles[-1].summary()
    for panel in (np.ascontiguousarray(PANEL), np.repeat(PANEL, 2, axis=1)[:, ::2]):
        assert_array_equal(gm.fit_many(panel, method, threads=3).persistence, fits.persistence)


@pytest.mark.parametrize("convert", [lambda frame: frame, pl.from_pandas])
def test_one_bad_column_does_not_stop_the_others(convert):
    frame = pd.DataFrame(PANEL[:, :5].copy(), columns=["good", "flat", "void", "late", "holed"])
    frame["flat"], frame["void"] = 1.0, np.nan
    frame.loc[:99, "late"] = frame.loc[590:, "late"] = frame.loc[300, "holed"] = np.nan
    with pytest.warns(gm.GarchWarning, match="3 of 5 series failed"):
        fits = gm.fit_many(convert(frame))
    assert fits.converged.tolist() == [True, False, False, True, False]
    for reason, words in zip(
        fits.reasons, [None, "no variation", "empty", None, "position 300"], strict=True
    ):
        assert reason is None if words is None else words in reason
    assert fits["late"].params == gm.fit(PANEL[100:590, 3], optimizer="native").params
    with pytest.raises(ValueError, match="'flat' has no fit"):
        fits["flat"]
    table = pickle.loads(pickle.dumps(fits)).to_pandas()
    assert table.loc["late", "nobs"] == 490
    assert table["alpha"].isna().tolist() == [False, True, True, False, True]
    assert "no variation" in str(fits)


def test_lookups():
    fits = gm.fit_many(pd.DataFrame(PANEL[:, :3], columns=["a", "b", "b"]))
    assert fits["a"].params == fits[0].params
    for key, error in (("b", KeyError), ("z", KeyError), (3, IndexError)):
        with pytest.raises(error):
            fits[key]
    with pytest.raises(ValueError, match="read-only"):
        fits.params["alpha"][0] = 0


def test_a_transposed_panel_gets_a_hint():
    with pytest.warns(gm.GarchWarning, match="axis 0"):
        gm.fit_many(PANEL.T)


def test_an_executor_gives_the_same_numbers():
    panel = MODEL.simulate(2000, 300, seed=1)
    with ThreadPoolExecutor(2) as pool:
        assert_array_equal(
            gm.fit_many(panel, executor=pool).persistence, gm.fit_many(panel).persistence
        )


def test_a_stalled_column_is_retried_with_scipy(monkeypatch):
    expected, real = gm.fit_many(PANEL, "qmle"), batch.fit_windows

    def stalling(*arguments):
        rows = real(*arguments)
        rows["status"][4], rows["params"][4] = Status.STALLED, 9
        return rows

    monkeypatch.setattr(batch, "fit_windows", stalling)
    fits = gm.fit_many(PANEL, "qmle")
    assert fits.converged.all()
    assert_allclose(fits.persistence, expected.persistence, rtol=1e-6)


def test_progress_is_silent_unless_asked_for(capsys):
    gm.fit_many(PANEL)
    assert capsys.readouterr() == ("", "")
    gm.fit_many(PANEL, progress=True)
    assert "19/19" in capsys.readouterr().err
