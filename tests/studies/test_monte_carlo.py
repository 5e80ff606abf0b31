import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import garchmd as gm
from garchmd import reference
from support import MODEL


@pytest.mark.filterwarnings("ignore:In 1 of 150 series")
def test_every_method_sees_the_paths_that_simulate_gives():
    study = gm.monte_carlo(MODEL, 300, 150, {"a": "mde", "b": gm.QMLE("t")}, seed=1)
    paths = MODEL.simulate(300, 150, seed=1)
    for label, method in study.methods.items():
        assert_array_equal(study[label].persistence, gm.fit_many(paths, method).persistence)
    assert_array_equal(study["a"][149].resid, gm.fit(paths[:, 149], "mde").resid)
    assert study.to_pandas().loc[("b", 7), "nu"] == study["b"].params["nu"][7]
    assert "notes" not in study.to_pandas()  # They would take a refit of each replication.


def test_threads_and_chunks_change_nothing(monkeypatch):
    first = gm.monte_carlo(MODEL, 100, 900, threads=1)
    monkeypatch.setattr("garchmd.studies._monte_carlo.CHUNK", 1)
    assert (
        gm.monte_carlo(MODEL, 100, 900, threads=2, seed=first.seed)
        .to_pandas()
        .equals(first.to_pandas())
    )


def test_statistics_by_hand():
    study = gm.monte_carlo(gm.Garch(0.1, 0.1, 0.8, dist=gm.StudentT(6)), 500, 200, "qmle-t", seed=2)
    fits, found = study["qmle-t"], study.statistics(0.9)["qmle-t"]
    misses = fits.params["beta"] - 0.8
    expected = {
        "bias": misses.mean(),
        "bias_error": misses.std(ddof=1) / 200**0.5,
        "median": np.median(fits.params["beta"]),
        "spread": misses.std(ddof=1),
        "rmse": np.mean(misses**2) ** 0.5,
        "coverage": np.mean(np.abs(misses) <= 1.6448536 * fits.std_err["beta"]),
        "on_boundary": fits.on_boundary.mean(),
        "failed": 0,
    }
    assert {key: found["beta"][key] for key in expected} == pytest.approx(expected)
    assert (found["nu"].true, found["persistence"].true) == (6, 0.9)


def test_monte_carlo_errors_match_the_spread_between_studies():
    studies = [gm.monte_carlo(MODEL, 1000, 100, "qmle", seed=seed) for seed in range(60)]
    found = [study.statistics()["qmle"]["alpha"] for study in studies]
    for key in ("mean", "median", "spread", "rmse", "coverage"):
        stated = np.mean([one[f"{key}_error"] for one in found])
        assert np.std([one[key] for one in found]) == pytest.approx(stated, rel=3.5 / 120**0.5)


def test_failures_are_counted_and_explained():
    study = gm.monte_carlo(gm.Garch(1, 3, 0.9), 300, 50, "qmle", burn=0, seed=1)
    failed = study.statistics()["qmle"]["beta"].failed
    assert 0 < failed == 1 - study["qmle"].converged.mean()
    assert f"Failed: {round(50 * failed)}" in study.summary()


def test_a_changing_parameter_has_no_true_value():
    process = gm.Segments([MODEL, gm.Garch(0.3, 0.1, 0.8)])
    found = gm.monte_carlo(process, 500, 20, "qmle", seed=1).statistics()["qmle"]
    assert np.isnan([found["omega"].bias, found["omega"].coverage]).all()
    assert found["beta"].true == 0.8


def test_volatility_errors():
    study = gm.monte_carlo(MODEL, 400, 3, "qmle", burn=0, seed=3)
    path = MODEL.simulate(400, 3, burn=0, seed=3)[:, 2]
    ratio = (
        study["qmle"][2].conditional_volatility / reference.variances(path, MODEL.theta, 1) ** 0.5
    )
    found = study.volatility_errors["qmle"]
    assert_allclose([v[2] for v in found.values()], [np.abs(ratio - 1).mean(), np.mean(ratio < 1)])
    assert "underestimated" in study.summary(volatility=True)


def test_labels():
    study = gm.monte_carlo(MODEL, 100, 2, ["qmle", gm.MDE(), gm.MDE(lags=5)])
    assert list(study) == ["qmle", "mde", "mde(lags=5)"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"replications": 10**10}, "replications must be from"),
        ({"methods": []}, "empty"),
        ({"methods": ["mde", "mde"]}, "twice"),
        ({"methods": gm.MDE(50)}, "at least 150"),
        ({"process": (0.1, 0.1, 0.8)}, "must be a model such as Garch"),
        ({"executor": 4}, "Executor"),
    ],
)
def test_refusals(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        gm.monte_carlo(**{"process": MODEL, "n": 100, "replications": 5} | options)


def test_precheck_prefers_gmm2_under_skewed_shocks():
    returns = gm.Garch(1.5, 0.15, 0.7, dist=gm.ChiSquare(2)).simulate(2000, seed=1)
    found = gm.precheck(returns, replications=1000, seed=1)
    assert found.best == gm.GMM(2)
    assert found.recommendation.startswith("Use gmm2")
    assert "mde(lags=40)" in found.ranking
    bias = found.study["qmle"].persistence.mean() - found.fit.persistence
    assert found.ranking["qmle"].persistence_bias == pytest.approx(bias)
