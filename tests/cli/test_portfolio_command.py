import csv
import html
import io
import json
import shutil

import numpy as np
import pandas as pd
import pytest

import garchmd as gm
from garchmd.app.cli._main import main
from holdings_samples import BOOK, prices
from panels import PANEL, WEIGHTS, frame

COMMAND = "portfolio", PANEL, "--weights", WEIGHTS, "--step", 250


@pytest.fixture(scope="module")
def book():
    return gm.portfolio(panel := gm.read_panel(PANEL), gm.read_weights(WEIGHTS, panel))


def files(folder, names, weights, days=300):
    prices = 100 * np.exp(frame(days, names).cumsum() / 100)
    prices.to_csv(folder / "prices.csv", index_label="Date")
    with open(folder / "book.csv", "w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows([("Name", "Weight"), *weights.items()])
    return "portfolio", "prices.csv", "--weights", "book.csv"


def test_json_has_the_librarys_numbers(run, book):
    found = json.loads(run(*COMMAND, "--json", "--level", 0.975, "--horizon", 5, "--seed", 3)[0])
    assert found["value_at_risk"] == book.value_at_risk(0.975, 5, seed=3)
    assert found["expected_shortfall"] == book.expected_shortfall(0.975, 5, seed=3)
    parts = {part["name"]: part["value_at_risk"] for part in found["positions"]}
    assert parts == book.contributions(0.975, 5, seed=3)
    assert found["backtest"]["exceptions"] == book.backtest(0.975, step=250).exceptions
    assert (found["date"], found["net"]) == ("2025-10-01", 7_000_000)
    assert found["units"].endswith("money")
    assert [note["code"] for note in found["notes"]] == ["holidays"]


def test_the_csvs_columns_add_up_to_the_figures(run, book, tmp_path):
    run(*COMMAND, "-o", "risk.csv")
    rows = list(csv.DictReader(io.StringIO((tmp_path / "risk.csv").read_text())))
    for name in ("value_at_risk", "expected_shortfall"):
        assert sum(float(row[name]) for row in rows) == pytest.approx(getattr(book, name)())
        assert float(rows[0][f"portfolio_{name}"]) == getattr(book, name)()


def test_the_text_and_the_page(run, book, tmp_path):
    figure, test = f"{book.value_at_risk():,.0f}", book.backtest(step=250)
    text = run(*COMMAND)[0]
    assert figure in text
    assert f"{test.exceptions} ({test.rate:.2%})" in text
    assert figure in run(*COMMAND, "-o", "risk.html")[0]
    page = (tmp_path / "risk.html").read_text()
    assert f'class="answer">{figure}<' in page
    assert f"Exceeded {test.rate:.2%} of the time" in page
    assert page.index("<bdi>BANK") < page.index("<bdi>POWER")
    assert str(PANEL.parent) not in page


def test_names_stay_text(run, tmp_path):
    names = ["<script>alert(1)</script>", "=SUM(A1)", 'a "b", {{ 7*7 }}', "日経 $x$"]
    command = files(tmp_path, [*names, "<i>idle"], dict.fromkeys(names, 0.25))
    positions = json.loads(run(*command, "--json")[0])["positions"]
    assert [part["name"] for part in positions] == names
    rows = csv.DictReader(io.StringIO(run(*command, "--csv")[0]))
    assert [row["name"] for row in rows] == [names[0], "'=SUM(A1)", *names[2:]]
    page = run(*command, "--html", "--title", "<u>ours")[0]
    assert not any(tag in page for tag in ("<script", "<i>", "<u>"))
    assert all(name in html.unescape(page) for name in [*names, "<i>idle", "<u>ours"])


def test_many_positions_are_summed_on_the_page(run, tmp_path):
    names = [f"S{i}" for i in range(20)]
    command = files(tmp_path, names, dict.fromkeys(names, 0.05))
    page = run(*command, "--html", "--no-backtest")[0]
    assert "5 others" in page
    assert "Backtest" not in page


def test_a_history_too_short_for_a_backtest_still_gives_the_figure(run, tmp_path):
    command = *files(tmp_path, "ab", {"a": 1, "b": 1}), "--level", 0.995
    found = json.loads(run(*command, "--json")[0])
    assert (found["backtest"], found["notes"][-1]["code"]) == (None, "no_backtest")
    assert "--window" in run(*command, "--backtest", status=2)[1]


def test_the_weights_may_lie_among_the_prices_and_no_input_is_overwritten(run, tmp_path):
    shutil.copy(WEIGHTS, shutil.copytree(PANEL, tmp_path / "in") / "book.csv")
    command = "portfolio", "in", "--weights", "in/book.csv", "--no-backtest"
    assert "from 2 files" in run(*command)[1]
    for name in ("book", "east"):
        assert "overwrite" in run(*command, "-o", f"in/{name}.csv", status=2)[1]


@pytest.mark.parametrize(
    ("weights", "flags", "words"),
    [
        ({"a": 1, "zz": 1}, [], "no returns for 'zz'"),
        ({"a": 1, "b": ""}, [], "line 3: 'b' has no weight"),
        ({"a": 1}, ["--until", "2015-06-01"], "'a' is too short"),
        ({"a": 1}, ["--until", "June"], "--until must be a date"),
        ({"a": 1}, ["--horizon", 0], "--horizon"),
        ({"a": 1}, ["--model", "gjr+range"], "with the range is for"),
        ({"a": 1}, ["--differences"], "changes of a level"),
        ({"a": 1}, ["-o", "risk.pdf"], "not written"),
    ],
)
def test_errors(run, tmp_path, weights, flags, words):
    assert words in run(*files(tmp_path, "ab", weights), *flags, status=2)[1]


def holdings(folder, text):
    prices().to_csv(folder / "prices.csv")
    (folder / "book.csv").write_text(text)
    return "portfolio", "prices.csv", "--weights", "book.csv", "--no-backtest", "--json"


def weights_of(output):
    return {part["name"]: part["weight"] for part in json.loads(output[0])["positions"]}


@pytest.mark.parametrize(
    ("text", "answer"),
    [
        ("Name,Position,Last\nAAA,100,100\nBBB,36,250", ["--weight-quantity", "Position"]),
        ("Name,Amount,Last\nAAA,10000,100\nBBB,9000,250", ["--weight-column", "Amount"]),
        ("Name;Value\nAAA;10.000\nBBB;9.000", ["--weight-decimal", "comma"]),
        ("Name,Value\nAAA,10000\nBBB,9000\nZZZ,5", ["--skip-unpriced"]),
        ("Name,Value,Kind\nAAA,10000,\nBBB,9000,\nCCC,5,Put", ["--skip-unpriced"]),
    ],
)
def test_the_flag_that_an_error_names_answers_it(run, tmp_path, text, answer):
    command = holdings(tmp_path, text)
    assert answer[0] in run(*command, status=2)[1]
    assert weights_of(run(*command, *answer)) == pytest.approx(BOOK)


def test_quantities_are_valued_on_the_day_of_until(run, tmp_path):
    output = run(*holdings(tmp_path, "Name,Shares\nAAA,100"), "--until", "2016-02-01")
    assert weights_of(output) == pytest.approx({"AAA": 100 * prices().loc["2016-02-01", "AAA"]})
    assert "2016-02-01" in output[1]


def test_the_sheet_of_the_weights_has_its_own_flag(run, tmp_path):
    pytest.importorskip("python_calamine")
    with pd.ExcelWriter(tmp_path / "book.xlsx") as writer:
        pd.Series({"AAA": 5}).rename("Value").to_excel(writer, sheet_name="June")
        pd.Series(BOOK).rename("Value").to_excel(writer, sheet_name="July")
    command = *holdings(tmp_path, ""), "--weights", "book.xlsx"
    assert "--weight-sheet NAME" in run(*command, status=2)[1]
    assert weights_of(run(*command, "--weight-sheet", "July")) == BOOK


@pytest.mark.parametrize(
    ("columns", "held", "status"),
    [
        (["AAA", "10 Yr"], "10 Yr", 0),
        (["gap"], "gap", 2),
        (["AAA", "gap"], "gap", 2),
        (["AAA", "gap"], "AAA", 0),
    ],
)
def test_no_message_advises_differences(run, tmp_path, columns, held, status):
    command, table = holdings(tmp_path, f"Name,Value\n{held},1"), prices()
    table = table.assign(**{"10 Yr": table["CCC"], "gap": table["CCC"] - table["CCC"].median()})
    table[columns].to_csv(tmp_path / "prices.csv")
    told = run(*command, status=status)[1]
    assert ("--differences" in told, "bond prices" in told) == (False, True)


def test_the_help_does_not_offer_differences(capsys):
    with pytest.raises(SystemExit):
        main(["portfolio", "--help"])
    text = capsys.readouterr().out
    assert ("--returns" in text, "--differences" in text) == (True, False)


def test_weights_by_id_match_series_named_by_ticker(tmp_path, capsys):
    prices = 100 * np.exp(gm.Garch(0.1, 0.1, 0.8).simulate(300, 2, seed=1).cumsum(axis=0) / 100)
    days = np.busday_offset("2022-01-03", np.arange(300))
    rows = [
        f"{10001 + i},{day},{ticker},{price:.3f}"
        for i, ticker in enumerate(["AAA", "BBB"])
        for day, price in zip(days, prices[:, i], strict=True)
    ]
    (path := tmp_path / "crsp.csv").write_text("\n".join(["PERMNO,date,TICKER,PRC", *rows]))
    panel = gm.read_panel(path)
    expected = gm.portfolio(panel, {"AAA": 0.6, "BBB": 0.4}).value_at_risk()
    for weights in ({10001: 0.6, 10002: 0.4}, {"10002": 0.4, "AAA": 0.6}):
        assert gm.portfolio(panel, weights).value_at_risk() == pytest.approx(expected)
    (book := tmp_path / "book.csv").write_text("PERMNO,weight\n10002,0.4\n10001,0.6\n")
    assert main(["portfolio", str(path), "--weights", str(book), "--json", "--no-backtest"]) == 0
    assert json.loads(capsys.readouterr().out)["value_at_risk"] == pytest.approx(expected)
