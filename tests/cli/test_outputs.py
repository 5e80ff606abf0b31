"""What risk, breaks and report write, under which name, and in whose words."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import garchmd as gm
from garchmd.app.cli import _options, _risk
from garchmd.app.report import _page
from support import EXAMPLE, MODEL, dated


def write(returns, name="p.csv", **more):
    columns = {"Close": returns, **more}
    frame = pd.DataFrame({key: 100 * np.exp(dated(x).cumsum() / 100) for key, x in columns.items()})
    frame.to_csv(name, index_label="Date")
    return name


@pytest.fixture
def undrawn(monkeypatch):
    pytest.importorskip("jinja2")
    pytest.importorskip("matplotlib")
    monkeypatch.setattr(_page, "images", lambda chart: ("data:,", "data:,"))


def test_risk_json_says_what_it_is_about(run):
    found = json.loads(run("risk", EXAMPLE, "--method", "qmle-t", "--json")[0])
    last = pd.read_csv(EXAMPLE, comment="#")["Date"].iloc[-1]
    assert (found["date"], found["series"], found["method"]) == (last, "Close", "qmle-t")


def test_risk_to_a_csv_name_is_a_table(run):
    run("risk", EXAMPLE, "--backtest", "--step", 100, "-o", "r.CSV")
    table, returns = pd.read_csv("r.CSV", index_col="shocks"), gm.read_returns(EXAMPLE)
    for shocks in ("parametric", "filtered"):
        expected = gm.fit(returns).value_at_risk(method=shocks)
        assert table.value_at_risk[shocks] == pytest.approx(expected, rel=1e-5)
        assert (
            table.exceptions[shocks]
            == gm.rolling(returns, step=100).backtest(0.99, shocks).exceptions
        )


def test_breaks_to_a_csv_name_is_a_table(run):
    run("breaks", EXAMPLE, "--resamples", 19, "-o", "b.csv")
    assert pd.read_csv("b.csv").nobs.tolist() == pytest.approx([1500, 1000], abs=100)


@pytest.mark.parametrize("command", ["risk", "breaks", "report"])
def test_a_json_name_gets_json_and_a_workbooks_name_nothing(run, undrawn, r, tmp_path, command):
    file = write(r[:260])
    run(command, file, "-o", "out.json")
    assert json.loads((tmp_path / "out.json").read_text())["format"] == f"garchmd.{command}"
    assert ".json" in run(command, file, "-o", "out.xlsx", status=2)[1]
    assert not (tmp_path / "out.xlsx").exists()


def test_a_page_is_not_written_to_a_csv_name(run, undrawn):
    assert "end the name in .html" in run("report", EXAMPLE, "-o", "r.csv", status=2)[1]


def test_pages_of_different_columns_have_different_names(run, undrawn, r, tmp_path):
    names = ["Close", "A/B", "A:B", "../日経 225"]
    file = write(r[:60], **{name: r[60 * i : 60 * i + 60] for i, name in enumerate(names) if i})
    for name in names:
        run("report", file, "--column", name)
    assert len(list(tmp_path.glob("p-*-report.html"))) == 4
    assert "<title>Close in p.csv" in (tmp_path / "p-Close-report.html").read_text("utf-8")


def test_a_title_stays_text(run, undrawn, r):
    page = run("report", write(r[:60]), "--title", "<b>Fund</b>", "-o", "-")[0]
    assert "<title>&lt;b&gt;Fund&lt;/b&gt;</title>" in page
    assert "<h1>&lt;b&gt;Fund" in page
    assert "p.csv" in page


def test_the_advice_on_units_gives_percent(run, undrawn, r):
    (100 * dated(r[:100])).to_csv("bp.csv", index_label="Date")
    assert "--units bp" in " ".join(run("report", "bp.csv", "--returns")[0].split())
    out = run("report", "bp.csv", "--returns", "--units", "bp")[0]
    assert f"it was {r[:100].std():#.3g}% a day" in " ".join(out.split())


@pytest.mark.parametrize("method", ["mde", "qmle", "whittle"])
@pytest.mark.parametrize("command", ["risk", "report"])
def test_advice_names_flags_and_commands(run, undrawn, r, command, method):
    out, err = run(command, write(r[:240] * np.geomspace(1, 30, 240) / 10), "--method", method)
    assert "Note" in out
    assert not re.search(r'\w="|find_breaks|conf_int|np\.|\w\(\w+=', out + err)


def test_risk_has_no_note_on_standard_errors(run):
    file = write(gm.Garch(0.05, 0.17, 0.76).simulate(10_000, seed=4))
    assert "no_eighth_moment" in {note.code for note in gm.fit(gm.read_returns(file), "mde").notes}
    assert "standard errors" not in " ".join(run("risk", file, "--method", "mde")[0].split())


def test_a_long_backtest_is_thinned_and_says_so(run, monkeypatch):
    monkeypatch.setattr(_risk, "MOST_REFITTED", 15_000)
    monkeypatch.setattr(_options, "LONG", 2000)
    out, err = run("risk", EXAMPLE, "--backtest", "--progress")
    assert "thinned to one every 100 returns" in " ".join(out.split())
    assert "Backtesting on 2,500 returns" in err
    assert "Fitting ewma" in err
    found = json.loads(run("risk", EXAMPLE, "--backtest", "--step", 1, "--json")[0])
    assert (found["backtest"]["filtered"]["step"], found["backtest"]["filtered"]["nobs"]) == (
        1,
        1500,
    )
    assert "refits_thinned" not in str(found["notes"])


@pytest.mark.parametrize(
    ("n", "flags", "advice", "cured"),
    [
        (201, "breaks", "--min-length 100", "breaks --min-length 100"),
        (50, "risk --backtest", "drop --backtest", "risk"),
        (300, "risk --backtest --window 400", "--window 400", "risk --backtest --window 200"),
        (
            260,
            "breaks --level 0.01 --resamples 19",
            "--resamples to at least 99",
            "breaks --level 0.01 --resamples 99",
        ),
    ],
)
def test_following_an_errors_advice_cures_it(run, n, flags, advice, cured):
    file = write(MODEL.simulate(n, seed=1))
    assert advice in run(*flags.split(), file, status=2)[1]
    assert run(*cured.split(), file)[0]
