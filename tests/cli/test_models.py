"""--model, in every command."""

import csv
import io
import json

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import garchmd as gm
from support import EXAMPLE

GJR = gm.GJR(0.05, 0.02, 0.16, 0.85)
GJR_FLAGS = ["--model", "gjr", "--alpha", 0.02, "--gamma", 0.16, "--beta", 0.85]


@pytest.fixture
def file(tmp_path):
    np.savetxt(tmp_path / "r.csv", GJR.simulate(3000, seed=1), header="return", comments="")
    return tmp_path / "r.csv"


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.mark.parametrize("model", ["GJR", "tarch", "igarch", "garch(1, 2)", "arch(3)"])
def test_fit_agrees_with_the_library(run, file, model):
    saved = json.loads(run("fit", file, "--model", model, "--json")[0])
    assert (saved["model"], saved["estimator"]["type"]) == (model.lower().replace(" ", ""), "QMLE")
    expected = gm.fit(gm.read_returns(file), model=model)
    assert saved["params"] == pytest.approx(expected.params, abs=1e-5)


def test_a_panel_has_the_models_columns(run):
    run("simulate", *GJR_FLAGS, "--paths", 2, "--seed", 1, "-o", "p.csv")
    found = rows(run("fit", "p.csv", "--all-columns", "--model", "gjr", "--csv")[0])
    expected = gm.fit_many(GJR.simulate(2000, 2, seed=1), model="gjr").params["gamma"]
    assert [float(row["gamma"]) for row in found] == pytest.approx(expected)


def test_risk_uses_the_model_for_the_backtest_too(run, file):
    found = json.loads(run("risk", file, "--model=tarch", "--backtest", "--step=500", "--json")[0])
    returns = gm.read_returns(file)
    fit, roll = gm.fit(returns, model="tarch"), gm.rolling(returns, 1000, step=500, model="tarch")
    assert (found["model"], found["method"]) == ("tarch", "qmle")
    assert found["value_at_risk"]["parametric"] == pytest.approx(fit.value_at_risk(), rel=1e-5)
    assert found["backtest"]["parametric"]["shortfall"]["statistic"] == pytest.approx(
        roll.backtest().shortfall.statistic
    )


@pytest.mark.parametrize(
    ("flags", "model"),
    [
        (GJR_FLAGS, GJR),
        (["--model", "igarch"], gm.IGARCH(0.05, 0.08)),
        (["--model=arch(3)", "--alpha2=0.1", "--alpha3=0.2"], gm.GarchPQ(0.05, [0.08, 0.1, 0.2])),
    ],
)
def test_simulate_agrees_with_the_library(run, flags, model):
    lines = run("simulate", *flags, "-n", 50, "--seed", 1)[0].split()
    assert_array_equal(np.array(lines[1:], float), model.simulate(50, seed=1))


@pytest.mark.parametrize("fitted", [None, "tarch"])
def test_a_study_fits_what_it_simulates_unless_told(run, fitted):
    flags = [*GJR_FLAGS, "-n", 500, "-r", 5, "--seed", 1, *(["--fit", fitted] if fitted else [])]
    study = gm.monte_carlo(GJR, 500, 5, model=fitted or "gjr", seed=1)
    text = run("study", *flags)[0]
    assert text == f"{study.summary()}\n"
    assert ("TARCH" in text) == bool(fitted)


def test_a_design_names_both_models(run, tmp_path):
    (tmp_path / "d.toml").write_text(
        'model = "garch"\nn = 500\nreplications = 5\n'
        '[process]\nmodel = "gjr"\nomega = 0.05\nalpha = 0.02\ngamma = 0.16\nbeta = 0.85\n'
    )
    study = gm.monte_carlo(GJR, 500, 5, seed=1)
    assert run("study", "d.toml", "--seed", 1)[0] == f"{study.summary()}\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["breaks", EXAMPLE, "--model", "gjr"], "GARCH(1,1) alone, not for GJR-GARCH"),
        (["report", EXAMPLE, "--model", "garch(2,1)"], "GARCH(1,1) alone, not for GARCH(2,1)"),
        (["fit", EXAMPLE, "--model", "gjr", "--method", "mde"], "use --method qmle"),
        (["risk", EXAMPLE, "--model", "tarch", "--method", "gmm2"], "use --method qmle"),
        (["fit", EXAMPLE, "--model", "gjrr"], "model must be one of"),
        (["simulate", "--model", "gjr"], "GJR-GARCH needs --gamma"),
        (["simulate", "--model", "gjr", "--gamma", 0.1], "give --alpha and --beta too"),
        (["study", "--gamma", 0.1], "GARCH(1,1) has no --gamma"),
    ],
)
def test_refusals(run, arguments, message):
    assert message in run(*arguments, status=2)[1]


def test_advice_holds_for_the_model_in_use(run, file):
    heavy = gm.GJR(0.05, 0.03, 0.2, 0.85, dist=gm.StudentT(6)).simulate(3000, seed=1)
    np.savetxt(file, heavy, header="return", comments="")

    def said(*flags):
        return " ".join(run("fit", file, *flags)[0].split())

    assert "--model gjr" in said()
    assert "--model gjr" not in said("--model", "gjr")
    assert "from a bootstrap" in said()
    higher = said("--model", "garch(2,1)", "--method", "mde-auto")
    assert "too small" in higher
    assert "garchmd report" not in higher
