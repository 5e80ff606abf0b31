"""On the command line, notes and errors name flags and commands."""

import io
import re

import numpy as np
import pandas as pd
import pytest

import garchmd as gm
from garchmd.app.cli._main import main
from support import dated

PYTHON = re.compile(r'\w="|find_breaks|fit_many|np\.|QMLE\(|conf_int|groupby|window=')


@pytest.fixture
def run(tmp_path, capsys):
    def call(data, *flags, command="fit"):
        data.rename_axis("date").to_csv(tmp_path / "r.csv")
        main([command, str(tmp_path / "r.csv"), *flags])
        out, err = capsys.readouterr()
        assert not PYTHON.search(out + err)
        return out if "--csv" in flags else " ".join((out + err).split())

    return call


@pytest.mark.parametrize("method", ["mde", "mde-auto", "qmle", "whittle", "gmm2"])
def test_breaks_are_a_command(run, r, method):
    rising = dated(r * np.linspace(1, 10, 2000))
    assert "garchmd breaks" in run(rising, "--returns", "--method", method)


def test_prices_are_a_flag_that_cures_them(run, r):
    prices = dated(100 * np.exp(np.cumsum(r) / 100))
    assert "Pass --prices" in run(prices, "--returns")
    assert "Pass --prices" in run(prices, "--returns", "--all-columns")
    assert f"{gm.fit(r[1:]).persistence:.5f}"[:-1] in run(prices, "--prices")


def test_a_short_file_names_the_window(run, r):
    assert "--window" in run(
        dated(r[:500]), "--returns", "--backtest", "--window", "600", command="risk"
    )


def test_a_panel_has_the_codes_of_its_notes(run, r):
    heavy = gm.Garch(0.1, 0.25, 0.7).simulate(2000, seed=1)
    frame = pd.DataFrame(
        {"stale": np.where(np.arange(2000) % 3, r, 0), "heavy": heavy, "flat": 0.0}
    )
    frame = frame.set_axis(dated(r).index)
    table = pd.read_csv(io.StringIO(run(frame, "--returns", "--all-columns", "--csv")), index_col=0)
    assert "many_zeros" in table["notes"]["stale"]
    assert "_moment" in table["notes"]["heavy"]
    assert table["notes"]["flat"] in ("no_variation", "unreadable")
    # The printed table has no standard errors, and so no notes on them.
    printed = run(frame, "--returns", "--all-columns")
    assert "many_zeros" in printed
    assert "_moment" not in printed
