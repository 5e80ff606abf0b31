"""The figures of docs/estimators.md. `pytest -m slow -s` prints them."""

import warnings

import numpy as np
import pytest

import garchmd as gm
from support import CHEN, METHODS, share_error

pytestmark = pytest.mark.slow
SHOCKS = {"normal": gm.Normal(), "t5": gm.StudentT(5), "chi2": gm.ChiSquare(2)}


@pytest.mark.parametrize(("shocks", "ratio"), [("normal", 1.05), ("t5", 0.9), ("chi2", 0.7)])
def test_gmm2_gains_on_qmle(shocks, ratio):
    study = gm.monte_carlo(gm.Garch(*CHEN, dist=SHOCKS[shocks]), 2000, 5000, METHODS, seed=11)
    found = study.statistics()
    print(f"\n{shocks}: mean, spread, RMSE and asymptotic coverage of alpha, then of beta")
    for label, one in found.items():
        figures = [
            one[p][k] for p in ("alpha", "beta") for k in ("mean", "spread", "rmse", "coverage")
        ]
        print(f"{label:9}", *(f"{x:.4f}" for x in figures), f"failed {one['beta'].failed:.2%}")
    assert found["gmm2"]["beta"].rmse <= ratio * found["qmle"]["beta"].rmse


@pytest.mark.parametrize("shocks", ["normal", "t5"])
@pytest.mark.parametrize("method", METHODS)
def test_bootstrap_coverage(shocks, method):
    paths, covered = gm.Garch(*CHEN, dist=SHOCKS[shocks]).simulate(2000, 1000, seed=12), []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gm.GarchWarning)
        for seed, path in enumerate(paths.T):
            fit = gm.fit(path, method, optimizer="native")
            found = fit.conf_int(method="bootstrap", resamples=99, seed=seed)
            truth = {"alpha": 0.15, "beta": 0.7, "persistence": 0.85}
            covered.append([found[name][0] <= x <= found[name][1] for name, x in truth.items()])
    coverage = np.mean(covered, axis=0)
    print(f"\n{method}, {shocks}: bootstrap coverage of alpha, beta and persistence {coverage}")
    least = 0.92 if shocks == "normal" else 0.89
    assert coverage[:2].min() >= least - (method != "mde") * 3 * share_error(least, 1000)


def test_whittle_agrees_with_an_independent_trial():
    """The trial may have had as few as 150 replications, so its error is the larger."""
    found = gm.monte_carlo(gm.Garch(*CHEN), 2000, 5000, "whittle", seed=11).statistics()["whittle"]
    for name, figures in {"alpha": (0.144, 0.034), "beta": (0.687, 0.073)}.items():
        for key, figure in zip(("mean", "spread"), figures, strict=True):
            error = found[name][f"{key}_error"] * (1 + 5000 / 150) ** 0.5
            assert found[name][key] == pytest.approx(figure, abs=3 * error)
