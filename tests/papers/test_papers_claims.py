"""What docs/reproduction.md says about each paper. Tolerances come from Monte Carlo errors."""

import math
from dataclasses import replace
from pathlib import Path

import pytest

from garchmd.app.papers._catalogue import load
from garchmd.app.papers._runner import reproduce

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
slow = pytest.mark.slow


def run(name, keep=lambda cell: True, **options):
    design = load(name)
    if not all((DATA / file).is_file() for file in design.files):
        pytest.skip(f"{name} needs {', '.join(design.files)}, which we may not distribute")
    cells = tuple(filter(keep, design.cells))
    assert cells
    return reproduce(replace(design, cells=cells), folder=DATA, **options)


def figures(result, setup="ours"):
    return {(cell.row, cell.column): ours[setup] for cell, ours in result}


def assert_agreement(result, setup="ours"):
    good, compared = result.tally(setup)
    # At three errors a cell fails by chance 0.3% of the time, and its neighbours with it.
    assert compared
    assert good >= 0.9 * compared


def exceeds(first, second):
    return first.value - second.value > 3 * math.hypot(first.error, second.error)


@pytest.mark.parametrize("table", ["3.1", "3.2", "3.3", "3.4"])
def test_chens_mde(table):
    assert_agreement(run(f"chen-{table}", lambda cell: cell.row == "mde,g=10"))


@pytest.mark.parametrize(
    "table", ["3.3", *(pytest.param(t, marks=slow) for t in ("3.1", "3.4", "3.5", "3.6"))]
)
def test_chens_gmm_needs_chens_variant(table):
    result = run(f"chen-{table}", lambda cell: cell.row.startswith("gmm"))
    assert_agreement(result, "Chen's GMM")
    assert result.tally("ours")[0] < result.tally("Chen's GMM")[0]


@slow
def test_chens_wald_tests_for_qmle_and_mde():
    assert_agreement(run("chen-3.11", lambda cell: cell.row.startswith(("qmle", "mde"))))


@slow
def test_chens_asymptotic_errors_of_qmle_under_normal_shocks():
    result = run("chen-2.2", lambda cell: cell.row == "qmle" and cell.panel == "normal shocks")
    assert_agreement(result)


@slow
def test_chens_asymptotic_errors_of_mde_come_from_short_paths():
    result = run("chen-2.2", lambda cell: "pooled" in cell.row)
    assert_agreement(result)


@slow
def test_gmm2_beats_qmle_under_skewed_shocks():
    ours = figures(run("chen-3.3", lambda cell: cell.panel == "beta" and cell.column == "rmse"))
    assert exceeds(ours["qmle", "rmse"], ours["gmm2", "rmse"])


@slow
def test_mde_beats_mle_in_small_samples_only_when_tilted():
    def keep(cell):
        return cell.panel.startswith("a)") and cell.row == "n=100"

    result = run("tameze-10.4", keep, replications=2000)
    # Both fall short of the true 0.85, so the larger is the less biased.
    mde, mle = (("n=100", f"{method},persistence") for method in ("mde", "mle"))
    fair, tilted = figures(result, "fair"), figures(result, "tilted")
    assert exceeds(fair[mle], fair[mde])
    assert exceeds(tilted[mde], tilted[mle])


@slow
def test_tamezes_large_samples_agree_to_a_hundredth():
    result = run("tameze-10.4", lambda c: c.row == "n=2000" and c.published.text != "?")
    for cell, ours in result:
        assert abs(ours["fair"].value - cell.published.value) < 0.01 + 3 * ours["fair"].error


def test_a_shift_in_the_mean_inflates_the_persistence_unless_demeaned():
    def keep(cell):
        return cell.panel == "alpha = 0.2, beta = 0.4" and cell.column == "n=1000"

    result = run("tameze-6.1", keep, replications=100)
    raw, demeaned = figures(result, "zero mean"), figures(result, "demeaned")
    none, large = ("shift=0", "n=1000"), ("shift=1", "n=1000")
    assert raw[large].value > 0.99 - 3 * raw[large].error
    assert exceeds(raw[large], raw[none])
    assert exceeds(demeaned[none], demeaned[large])


@slow
def test_mle_and_mde_give_the_true_value_at_risk():
    result = run("tameze-8.1", lambda cell: cell.panel == "alpha = 0.15, beta = 0.70: risk")
    ours = figures(result)
    truth = ours["true", "var,99%"]
    for row in ("mle", "mde,g=10"):
        assert abs(ours[row, "var,99%"].value - truth.value) < 3 * truth.error
    for cell, found in result:
        if cell.row in ("mle", "true"):
            assert result.agrees(cell.published, found["ours"]) is (cell.row == "true")


@slow
def test_the_mse_falls_steeply_over_the_first_lags():
    def keep(cell):
        return cell.panel == "alpha = 0.15, beta = 0.70, n = 4,000" and cell.row == "mse"

    ours = figures(run("tameze-5", keep, replications=300))
    assert exceeds(ours["mse", "g=2"], ours["mse", "g=10"])


@slow
def test_bellini_and_bottolos_errors_are_those_of_variances_with_the_sign_reversed():
    def keep(cell):
        fitted = cell.row in ("normal", "t") and "median" in cell.column
        return fitted and cell.panel.startswith("t(3)")

    result = run("bellini-bottolo-2", keep, replications=1000)
    assert_agreement(result, "variances, reversed")
    assert result.tally("as defined")[0] <= 1


@slow
def test_bellini_and_bottolos_alpha_and_shape_in_long_samples():
    def keep(cell):
        fitted = cell.row == "t" and cell.column in ("alpha,median", "nu,median")
        return fitted and cell.panel == "t(3) shocks, n = 1,000"

    assert_agreement(run("bellini-bottolo-1", keep, replications=1000))


@slow
def test_the_monitor_catches_the_three_switches():
    result = run("mikosch-starica-simulated", replications=200)
    assert_agreement(result)
    ours = figures(result)
    for row, switch in (("alarm_on", 500), ("alarm_off", 1500), ("alarm_on", 2500)):
        assert switch < ours[row, f"after_{switch}"].value < switch + 250
    assert exceeds(ours["persistence", "501-3000"], ours["persistence", "501-1500"])


def test_the_sp500():
    first = figures(run("mikosch-starica-sp500", lambda cell: "(6.4)" in cell.panel))
    assert first["from_(6.4)", "alpha"].value == pytest.approx(0.072, abs=0.002)
    assert first["from_(6.4)", "beta"].value == pytest.approx(0.759, abs=0.002)
    assert first["global", "loglikelihood"].value > first["from_(6.4)", "loglikelihood"].value + 3
    assert first["above", "1973-1976"].value > 0.5 > 0.1 > first["above", "1953-1961"].value
    ours = figures(run("mikosch-starica-sp500"))
    assert (ours["all", "returns"].value, ours["global", "returns"].value) == (9558, 375)
    assert ours["persistence", "first_1500"].value == pytest.approx(0.90, abs=0.01)
    assert ours["persistence", "all"].value == pytest.approx(0.995, abs=0.0005)
    assert ours["statistic", "day_-1"].value > 3.6


def test_the_dem_usd_rate():
    result = run("mikosch-starica-demusd")
    for cell, ours in result:
        if cell.row == "1975-1976":  # the series is not quite the paper's
            assert ours["ours"].value == pytest.approx(cell.published.value, rel=0.05)
    ours = figures(result)
    assert ours["above", "1977"].value == 0
    assert ours["above", "1981"].value > 0.5


def test_a_modelled_shift_or_regime_no_longer_fakes_persistence():
    result = run(
        "modelled-causes", lambda cell: cell.row in ("shift=1", "own,100"), replications=40
    )
    for (_, column), found in figures(result).items():
        if column.startswith("plain"):
            assert found.value > 0.97, column
        else:  # the truth, within three errors and a small-sample bias
            assert abs(found.value - 0.6) < 3 * found.error + 0.03, column
