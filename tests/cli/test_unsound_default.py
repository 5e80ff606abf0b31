"""Where the default fit is unsound, its advice leads to a sound one."""

import json
import re

import numpy as np
import pytest

import garchmd as gm
from garchmd.io._write import csv_text


@pytest.fixture
def peg(tmp_path):
    """A peg that breaks: one move of 40 volatilities, shortly before the end."""
    returns = 0.3 * gm.Garch(0.01, 0.08, 0.91, dist=gm.StudentT(4)).simulate(1000, seed=0)
    returns[-2:] = np.array([-40, 6]) * returns.std()
    (tmp_path / "peg.csv").write_text(csv_text(["return"], ([x] for x in returns.tolist())))
    return returns


def codes_of(found):
    return [note["code"] for note in found["notes"]]


def test_the_report_falls_back_and_says_so_first(run, peg, tmp_path):
    found = json.loads(run("report", "peg.csv", "--json", "--units", "percent")[0])
    assert (found["method"], "fell_back" in codes_of(found)) == ("qmle-t", True)
    expected = gm.fit(peg, "qmle-t").forecast().volatility[0]
    assert found["volatility"]["next"] == pytest.approx(expected, rel=1e-5)
    page = (tmp_path / "peg-report.html").read_text("utf-8")
    assert page.index("the default estimator") < page.index('class="findings"')


def test_a_method_that_was_asked_for_stays(run, peg, tmp_path):
    run("report", "peg.csv", "--method", "mde-auto", "-o", "found.json")
    found = json.loads((tmp_path / "found.json").read_text())
    assert (found["method"], "differs_from_qmle" in codes_of(found)) == ("mde-auto", True)


def test_the_warnings_flag_gives_a_fit_without_one(run, peg):
    flag = re.search(r"Warning: .* (--method [\w-]+)", run("fit", "peg.csv")[1])[1]
    assert "Warning" not in run("fit", "peg.csv", *flag.split())[1]


def test_a_poor_fits_advice_holds():
    returns = gm.Garch(0.01, 0.05, 0.94, dist=gm.StudentT(2.5)).simulate(300, 300, seed=1)[:, 37]
    with pytest.warns(gm.GarchWarning) as caught:
        gm.fit(returns)
    (advice,) = (str(one.message) for one in caught if one.message.code == "poor_fit")
    cured = gm.fit(returns, re.search(r'method="([\w-]+)"', advice)[1])
    constant = -len(returns) / 2 * (np.log(2 * np.pi * returns.var()) + 1)
    assert cured.loglikelihood >= constant - 1e-6


def test_the_report_does_not_doubt_a_sound_default_for_its_tails(run, tmp_path):
    returns = gm.Garch(0.05, 0.2, 0.77, dist=gm.StudentT(5)).simulate(2000, seed=1)
    assert "no_fourth_moment" in [note.code for note in gm.fit(returns).notes]
    (tmp_path / "r.csv").write_text(csv_text(["return"], ([x] for x in returns.tolist())))
    run("report", "r.csv", "-o", "found.json")
    found = json.loads((tmp_path / "found.json").read_text())
    assert (found["method"], "no_fourth_moment" in codes_of(found)) == ("mde-auto", False)
