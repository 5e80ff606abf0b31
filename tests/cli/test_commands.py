import csv
import io
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import garchmd as gm
from garchmd.app.cli._main import COMMANDS
from support import EXAMPLE, MODEL, python


@pytest.fixture(scope="module")
def returns():
    return 100 * np.diff(np.log(pd.read_csv(EXAMPLE, comment="#")["Close"].to_numpy()))


def test_fit(run, returns):
    out, err = run("fit", EXAMPLE)
    assert "minimum distance" in out
    assert err.count("\n") == 1
    assert "'Close'" in err
    saved = gm.Fit.from_json(run("fit", EXAMPLE, "--method", "gmm1", "--lags", 5, "--json")[0])
    assert saved.params == pytest.approx(gm.fit(returns, gm.GMM(1, lags=5)).params)


def test_a_panel_keeps_bad_columns_and_formula_names_stay_text(run, tmp_path):
    paths = MODEL.simulate(500, 2, seed=1)
    frame = pd.DataFrame({"=1+1": paths[:, 0], "b": paths[:, 1], "flat": 0.0})
    frame.to_csv(tmp_path / "panel.csv", index=False)
    _, err = run("fit", "panel.csv", "--returns", "--all-columns", "-o", "out.csv")
    assert "Warning: 1 of 3" in err
    rows = list(csv.DictReader(io.StringIO((tmp_path / "out.csv").read_text())))
    assert [row["name"] for row in rows] == ["'=1+1", "b", "flat"]
    assert float(rows[1]["beta"]) == pytest.approx(gm.fit(paths[:, 1]).params["beta"])
    assert (rows[2]["beta"], "no variation" in rows[2]["reason"]) == ("", True)
    assert (
        "flat: the series has no variation"
        in run("fit", "panel.csv", "--returns", "--all-columns")[0]
    )
    assert (
        len(json.loads(run("fit", "panel.csv", "--returns", "--all-columns", "--json")[0])["fits"])
        == 3
    )


def test_risk(run, returns):
    flags = "risk", EXAMPLE, "--level", 0.975, "--horizon", 5, "--backtest", "--step", 20
    found = json.loads(run(*flags, "--json")[0])
    assert found["value_at_risk"]["filtered"] == pytest.approx(
        gm.fit(returns).value_at_risk(0.975, 5, "filtered")
    )
    expected = gm.rolling(returns, step=20).backtest(0.975)
    assert found["backtest"]["parametric"]["exceptions"] == expected.exceptions
    out = run(*flags)[0]
    assert "Losses are positive, in percent" in out
    assert "Kupiec" in out


def test_breaks(run):
    found = json.loads(run("breaks", EXAMPLE, "--resamples", 39, "--json")[0])
    assert found["positions"] == pytest.approx([1500], abs=100)  # where the example's design has it
    assert found["dates"][0] in run("breaks", EXAMPLE, "--resamples", 39)[0]


def test_simulate(run, returns):
    out = run(
        "simulate",
        "--omega",
        0.1,
        "--alpha",
        0.1,
        "--beta",
        0.8,
        "-n",
        50,
        "--paths",
        2,
        "--seed",
        1,
    )[0]
    assert_array_equal(
        np.loadtxt(io.StringIO(out), delimiter=",", skiprows=1), MODEL.simulate(50, 2, seed=1)
    )
    run(
        "simulate", EXAMPLE.with_suffix(".toml"), "--prices", "--start", "2016-01-04", "-o", "p.csv"
    )
    assert_allclose(gm.read_returns("p.csv").values, returns, atol=1e-3)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_study_from_a_design_file(run, tmp_path, encoding):
    design = """
        n = 300
        replications = 999
        [process]
        omega = 0.1
        alpha = 0.1
        regimes = [{ beta = 0.8 }, { beta = 0.5, dist = "t:5" }]
        transition = [[0.9, 0.1], [0.1, 0.9]]
        [methods]
        "=é" = { method = "mde", lags = 5 }
    """
    (tmp_path / "d.toml").write_text(design, encoding, newline="\r\n")
    table = pd.read_csv(
        io.StringIO(run("study", "d.toml", "-r", 20, "--seed", 1, "--csv", "--volatility")[0])
    )
    models = [MODEL, gm.Garch(0.1, 0.1, 0.5, dist=gm.StudentT(5))]
    study = gm.monte_carlo(
        gm.MarkovSwitching(models, [[0.9, 0.1], [0.1, 0.9]]), 300, 20, gm.MDE(5), seed=1
    )
    assert table["method"][0] == "'=é"
    assert table["mean"].iloc[-1] == pytest.approx(study["mde"].persistence.mean())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fit", "absent.csv"], "absent.csv"),
        (["fit", EXAMPLE, "--column", "Open"], "Close"),
        (["fit", EXAMPLE, "--method", "qmle", "--lags", 5], "does not apply"),
        (["fit", EXAMPLE, "-o", EXAMPLE], "overwrite the input"),
        (["fit", EXAMPLE, "-o", "no/such.txt"], "folder does not exist"),
        (["risk", EXAMPLE, "--level", 99], "such as 0.99"),
        (["simulate", "--dist", "t"], "t:5"),
        (["simulate", "-n", 10**8], "at most"),
        (["study", EXAMPLE], "not valid TOML"),
        (["study", "typo.toml"], "'replications'"),
        (["study", "--methods", "ols"], "'mde'"),
        (["study", "--alpha", -1], "alpha must be"),
        (["frobnicate"], "invalid choice"),
        ([], "usage"),
    ],
)
def test_bad_input_exits_with_2(run, tmp_path, arguments, message):
    (tmp_path / "typo.toml").write_text("replicatons = 5")
    out, err = run(*arguments, status=2)
    assert out == ""
    assert message in err


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_examples(run, command):
    assert f"garchmd {command}" in run(command, "--help")[0].split("examples:")[1]


def test_version(run):
    assert run("--version")[0] == f"garchmd {gm.__version__}\n"


def test_a_missing_extra_gets_one_line(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    err = run("study", "--scheduler", "tcp://127.0.0.1:1", status=2)[1]
    assert err.count("\n") == 1
    assert '"garchmd[dask]"' in err


def test_standard_input_and_a_closed_pipe():
    assert (
        "Converged     yes" in python("-m", "garchmd", "fit", "-", input=EXAMPLE.read_text()).stdout
    )
    command = [sys.executable, "-m", "garchmd", "simulate", "-n", "100000"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as child:
        child.stdout.close()
        assert child.stderr.read().count("\n") == 1  # only what was simulated
    assert child.returncode == 141
