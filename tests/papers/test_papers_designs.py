"""Every design loads and runs, and its published figures pass the checks that they allow."""

import math
from dataclasses import replace

import numpy as np
import pytest

import garchmd
from garchmd.app.papers._catalogue import Published, load, names
from garchmd.app.papers._comparison import Comparison
from garchmd.app.papers._measure import Measured, Settings, summarise
from garchmd.app.papers._runner import reproduce

SIMULATED = [name for name in names() if not load(name).files]


def only(design, keep):
    return replace(design, cells=tuple(cell for cell in design.cells if keep(cell)))


def shortened(design, longest=5000):
    def cut(spec):
        options = {**spec.get("options", {}), "paths": 5}
        return {**spec, "n": min(spec.get("n", 0), longest), "options": options}

    # Each edge of a stationarity region takes a root search by quadrature.
    kept = design.cells[:: 9 if design.name.endswith("regions") else 1]
    cells = (replace(c, specs={k: cut(s) for k, s in c.specs.items()}) for c in kept)
    return replace(design, cells=tuple(cells))


def rows(design):
    found = {}
    for cell in design.cells:
        found.setdefault((cell.panel, cell.row), {})[cell.column] = cell.published.value
    return found


def test_the_catalogue_is_complete_and_in_order():
    assert names() == [
        *(f"bellini-bottolo-{part}" for part in (1, 2, "regions")),
        *(f"changing-mean-{table}" for table in (1, 2)),
        *(f"chen-{table}" for table in (2.2, 3.1, 3.2, 3.3, 3.4, 3.5, 3.6, 3.11)),
        *(f"mikosch-starica-{study}" for study in ("demusd", "simulated", "sp500")),
        "modelled-causes",
        *(f"tameze-{table}" for table in (5, 6.1, 6.2, 8.1, 10.4, 10.5, 10.6, 10.7, 10.8)),
    ]


@pytest.mark.parametrize("name", SIMULATED)
def test_every_design_runs(name):
    result = reproduce(shortened(load(name)), replications=3, threads=1)
    values = [found.value for _, ours in result for found in ours.values()]
    assert np.isfinite(values).mean() > 0.95
    assert result.design.title in result.summary()
    assert len(list(result.csv_rows())) == len(values)


@pytest.mark.parametrize("table", range(1, 7))
def test_chens_rmse_follows_from_the_mean_and_spread(table):
    truth = {"omega": 1.5, "alpha": 0.15, "beta": 0.7}
    for (parameter, _), row in rows(load(f"chen-3.{table}")).items():
        implied = math.hypot(row["mean"] - truth[parameter], row["spread"])
        assert not abs(implied - row["rmse"]) > 3e-4


@pytest.mark.parametrize("table", range(4, 9))
def test_tamezes_persistence_is_alpha_plus_beta(table):
    for row in rows(load(f"tameze-10.{table}")).values():
        for method in ("mde", "mle"):
            total = row[f"{method},alpha"] + row[f"{method},beta"]
            assert not abs(total - row[f"{method},persistence"]) > 0.0025


def test_a_cell_is_the_librarys_own_study():
    design = only(load("tameze-10.4"), lambda c: (c.row, c.column) == ("n=300", "mde,beta"))
    ours = reproduce(design, replications=40, seed=7).measured[0]
    methods = {"fair": garchmd.MDE(10), "tilted": garchmd.MDE(10, pilot=(0.1, 0.75))}
    study = garchmd.monte_carlo(
        garchmd.Garch(0.1, 0.1, 0.75), 300, 40, methods, mean="zero", seed=7
    )
    for setup, found in study.statistics().items():
        assert ours[setup] == Measured(found["beta"].mean, found["beta"].mean_error)


def test_volatility_errors_are_the_librarys_own():
    design = only(load("bellini-bottolo-2"), lambda c: c.row == "t" and "median" in c.column)
    result = reproduce(replace(design, cells=design.cells[:2]), replications=9)
    model = garchmd.Garch(0.1, 0.1, 0.5, dist=garchmd.GED(6))
    study = garchmd.monte_carlo(model, 250, 9, "qmle-t", mean="zero", seed=0)
    expected = [np.median(values) for values in study.volatility_errors["qmle-t"].values()]
    assert [ours["as defined"].value for ours in result.measured] == pytest.approx(expected)


def test_the_normal_region_ends_at_nelsons_bound():
    design = load("bellini-bottolo-regions")
    result = reproduce(only(design, lambda cell: cell.row == "beta=0"), replications=2)
    edges = {cell.column: ours["quadrature"].value for cell, ours in result}
    assert edges["normal"] == pytest.approx(2 * math.exp(np.euler_gamma))
    assert list(edges.values()) == sorted(edges.values())  # the tails grow from left to right


@pytest.mark.parametrize(
    ("published", "ours", "agrees"),
    [
        ("0.500", Measured(0.54, 0.01), True),
        ("0.500", Measured(0.55, 0.01), False),
        ("0.5", Measured(0.55, 0.01), True),
        ("5.00e-1", Measured(0.45, 0.01), False),
        (">0.500", Measured(0.9, 0.01), True),
        ("<0.500", Measured(0.9, 0.01), False),
        ("?", Measured(0.5, 0.01), None),
        ("0.500", Measured(0.5), None),
    ],
)
def test_agreement_allows_for_both_errors_and_for_rounding(published, ours, agrees):
    comparison = Comparison(load("chen-3.1"), Settings(500, 0, 1, None), ())
    assert comparison.agrees(Published(published), ours) is agrees


def test_replications_without_a_value_are_counted():
    found = summarise(np.array([1.0, np.nan, 3.0]), {"statistic": "mean"})
    assert found == Measured(2.0, 1.0, 1)
