"""Prices or returns, notes on jumps, panels, and the command line's arguments."""

import argparse
import math
import subprocess
import sys

import numpy as np
import pytest

from garchmd.app.cli._input import add_file_arguments, load, load_panel
from garchmd.io._panel import read_panel

SHOCKS = np.random.default_rng(1).standard_normal(300).round(4)
LEVELS = (50 * np.exp(np.cumsum(SHOCKS / 100))).round(4)
DAYS = np.datetime64("2020-01-01") + np.arange(300)
STACKED = [
    f"2021-03-0{day},{ticker},{scale * (10 + day)}.0"
    for day in (1, 2, 3)
    for ticker, scale in (("A", 1), ("B", 3))
]


def table(header, *columns):
    return [f"Date,{header}", *(",".join(map(str, r)) for r in zip(DAYS, *columns, strict=True))]


@pytest.mark.parametrize("heading", ["X", "Return", "log_ret"])
@pytest.mark.parametrize("scale", [1, 0.01])
def test_returns_keep_their_units(read, heading, scale):
    result = read(table(heading, SHOCKS * scale))
    assert result.kind == "returns"
    assert np.array_equal(result, SHOCKS * scale)
    assert np.array_equal(result.dates, DAYS)


def test_percent_signs_and_brackets(read):
    result = read(["Change", "+1.5%", "(0.25%)", "\u22120.5 %", "0.75%"])
    assert result.values.tolist() == [1.5, -0.25, -0.5, 0.75]


def test_kind_chooses_between_price_and_return(read):
    lines = table("Close,Return", LEVELS, SHOCKS)
    assert read(lines).name == "Close"
    assert read(lines, kind="returns").name == "Return"


def test_misleading_headings_get_a_note(read):
    assert read(table("Close", SHOCKS)).notes[0].code == "read_as_returns"
    assert read(table("log price", np.log(LEVELS))).notes[0].code == "log_prices"


@pytest.mark.parametrize(
    ("rows", "factor", "codes"),
    [
        (slice(100, None), 0.5, ["split"]),
        (slice(100, None), 2 / 3, ["split"]),
        (slice(100, 101), 10, ["bad_tick"]),
        (slice(100, None), 100, ["jump"]),
        (slice(100, None), 0.8, []),
    ],
)
def test_jumps(read, rows, factor, codes):
    prices = LEVELS.copy()
    prices[rows] *= factor
    notes = read(table("Close", prices)).notes
    assert [note.code for note in notes] == codes
    assert all("2020-04-10 (line 102)" in note.message for note in notes)


def test_crash_among_large_moves_is_no_split(read):
    moves = SHOCKS.copy()
    moves[100:104] = [-9, -41, 15, -14]
    assert not read(table("Close", (50 * np.exp(np.cumsum(moves / 100))).round(4))).notes


def test_wide_panel_keeps_what_it_can(write):
    late = ["NA"] * 10 + list(LEVELS[10:])
    with pytest.warns(UserWarning, match="Skipped 'C'"):
        panel = read_panel(write(table("A,B,C", LEVELS, late, [*LEVELS[:-1], "x"])))
    assert [(one.name, len(one)) for one in panel] == [("A", 299), ("B", 289)]
    assert panel[1].values == pytest.approx(SHOCKS[11:], abs=1e-3)
    assert "line 301" in panel.problems["C"]


def test_panel_with_two_rows_of_headings(write):
    _, *rows = table("", LEVELS, 2 * LEVELS, LEVELS + 1, LEVELS + 2)
    panel = read_panel(write(["Price,Close,Close,High,High", "Ticker,A,B,A,B", "Date,,,,", *rows]))
    assert [one.name for one in panel] == ["A", "B"]


@pytest.mark.parametrize("heading", ["Ticker", "Name"])
def test_stacked_series(write, read, heading):
    lines = [f"Date,{heading},Close", *STACKED]
    expected = [100 * math.log(12 / 11), 100 * math.log(13 / 12)]
    with pytest.raises(ValueError, match="ticker="):
        read(lines)
    assert read(lines, ticker="b").values == pytest.approx(expected)
    assert [one.name for one in read_panel(write(lines))] == ["A", "B"]


def arguments(*words):
    parser = argparse.ArgumentParser()
    add_file_arguments(parser)
    return parser.parse_args(map(str, words))


def test_command_line_says_what_it_read(write, capsys):
    path = write(table("A,B,C", LEVELS, SHOCKS, ["NA"] * 300))
    assert np.array_equal(load(arguments(path, "--column", "B", "--returns")), SHOCKS)
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert "'B'" in err
    assert len(load_panel(arguments(path))) == 2
    assert "Skipped 'C'" in capsys.readouterr().err


def test_csv_needs_only_numpy(write):
    code = (
        "import sys; from garchmd.io._read import read_returns; read_returns(sys.argv[1]);"
        "assert not {'pandas', 'scipy', 'python_calamine', 'pyarrow', 'chardet'} & {*sys.modules}"
    )
    subprocess.run([sys.executable, "-c", code, write(table("Close", LEVELS))], check=True)
