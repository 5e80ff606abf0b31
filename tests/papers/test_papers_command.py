"""``garchmd reproduce``."""

import csv
import io

import numpy as np
import pytest

from garchmd.app.cli import _reproduce
from garchmd.app.cli._main import main
from garchmd.app.papers._catalogue import names

QUICK = ("chen-3.5", "--replications", "4")
RATES = "demusd_fed_1971_1998.csv"


@pytest.fixture
def run(capsys):
    def command(*arguments):
        status = main(["reproduce", *map(str, arguments)])
        return status, *capsys.readouterr()

    return command


def write_rates(folder, last):
    dates = np.arange("1974-12-01", last, dtype="datetime64[D]")
    dates = dates[np.is_busday(dates)]
    rates = 2 * np.exp(np.random.default_rng(0).normal(0, 0.004, len(dates)).cumsum())
    lines = (f"{date},{rate:.4f}\n" for date, rate in zip(dates, rates, strict=True))
    (folder / RATES).write_text("date,dem_per_usd\n" + "".join(lines))


@pytest.mark.parametrize("flags", [(), ("--csv",)])
def test_without_a_name_it_lists(run, flags):
    status, out, _ = run(*flags)
    assert status == 0
    assert [line.replace(",", " ").split()[0] for line in out.splitlines()[1:]] == names()


def test_figures_stand_side_by_side(run):
    status, out, err = run(*QUICK)
    assert (status, err) == (0, "")
    assert "Michigan State University" in out
    line = next(s for s in out.splitlines() if s.startswith("qmle"))
    _, _, published, ours, error, *under_chens_gmm = line.split()
    assert under_chens_gmm == [ours, error]
    assert published == "1.5750"
    assert float(ours) > 0
    assert error.startswith("(")


def test_only_the_seed_changes_the_figures(run):
    one = run(*QUICK, "--csv", "--threads", 1)[1]
    assert one == run(*QUICK, "--csv", "--threads", 2)[1]
    other = run(*QUICK, "--csv", "--seed", 1)[1]
    first = [next(csv.DictReader(io.StringIO(text))) for text in (one, other)]
    assert first[0]["published"] == first[1]["published"] == "1.575"
    assert first[0]["ours"] != first[1]["ours"]


@pytest.mark.parametrize(("file", "start"), [("a.csv", "reproduction,"), ("a.txt", "chen-3.5: ")])
def test_output(run, tmp_path, file, start):
    assert run(*QUICK, "-o", tmp_path / file)[:2] == (0, "")
    assert (tmp_path / file).read_text("utf-8").startswith(start)


def test_progress(run):
    assert "chen-3.5: 100%" in run(*QUICK, "--progress")[2]


def test_all_skips_what_needs_data(run, monkeypatch):
    monkeypatch.setattr(_reproduce, "names", lambda: ["chen-3.5", "mikosch-starica-sp500"])
    status, out, err = run("all", "-r", 2)
    assert status == 0
    assert out.startswith("chen-3.5")
    assert err == "Skipping mikosch-starica-sp500, which needs --data.\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["chen-9"], "no reproduction 'chen-9'"),
        (["_chen"], "no reproduction"),
        (["chen-3.5", "-r", 1], "replications must be from 2"),
        ([*QUICK, "--seed", -1], "seed must not be negative"),
        ([*QUICK, "--threads", 0], "threads must be"),
        ([*QUICK, "-o", "absent/out.txt"], "its folder does not exist"),
        (["mikosch-starica-sp500"], "needs --data FOLDER"),
        (["all", "--data", "absent"], "--data must be a folder"),
        (["all", "--data", "."], f"needs {RATES}, which is not in"),
    ],
)
def test_bad_input_is_refused_before_any_output(run, monkeypatch, tmp_path, arguments, message):
    monkeypatch.chdir(tmp_path)
    status, out, err = run(*arguments)
    assert (status, out) == (2, "")
    assert message in err


def test_data_is_read_and_never_overwritten(run, tmp_path):
    write_rates(tmp_path, "1983-02-01")
    status, out, _ = run("mikosch-starica-demusd", "--data", tmp_path)
    assert status == 0
    assert f" {np.busday_count('1975-01-01', '1983-01-01')}\n" in out
    status, _, err = run("mikosch-starica-demusd", "--data", tmp_path, "-o", tmp_path / RATES)
    assert status == 2
    assert "would overwrite the input" in err


def test_data_that_ends_early_is_refused(run, tmp_path):
    write_rates(tmp_path, "1980-01-01")
    status, _, err = run("mikosch-starica-demusd", "--data", tmp_path)
    assert status == 2
    assert "must have dated rows from 1975-01-01 to 1982-12-31" in err
