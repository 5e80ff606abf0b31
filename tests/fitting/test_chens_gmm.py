"""GMM(variant="chen"). Its agreement with the dissertation is tested in tests/papers."""

import pickle
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import garchmd as gm
from garchc.drivers.plan import Plan
from garchc.drivers.single import Problem
from garchmd import reference
from garchmd.fitting._options import setup_of
from garchmd.studies._design import _plain
from support import CHEN, values

KINDS = [gm.GMM(kind, variant="chen") for kind in (1, 2, 3)]
SKEWED = gm.Garch(*CHEN, 0.2, dist=gm.ChiSquare(2))


@pytest.fixture(scope="module")
def x():
    return SKEWED.simulate(1501, seed=1)


@pytest.mark.parametrize("mean", ["constant", "zero"])
@pytest.mark.parametrize(
    "method",
    [
        *KINDS,
        gm.GMM(2, nu=8, bandwidth=0, variant="chen"),
        gm.GMM(3, lags=4, bandwidth=30, variant="chen"),
    ],
)
def test_estimates_and_errors_match_the_reference(x, method, mean):
    ours, expected = gm.fit(x, method, mean=mean), reference.fit(x, method, mean=mean)
    assert_allclose(values(ours.params), values(expected.params), rtol=1e-4)
    errors = [ours.std_err["alpha"], ours.std_err["beta"]]
    assert_allclose(errors, values(expected.std_err), rtol=1e-3)
    assert ours.loglikelihood == pytest.approx(expected.loglikelihood)


@pytest.mark.parametrize("method", KINDS)
def test_the_gradient_is_that_of_the_objective(x, method):
    problem = Problem(setup_of(method, "garch", "constant").plans[True], x)
    point = np.array(problem.start) * [1.3, 0.8, 0.9]
    slopes = [
        (problem.objective(point + step)[0] - problem.objective(point - step)[0]) / 2e-6
        for step in 1e-6 * np.eye(3)
    ]
    assert_allclose(problem.objective(point)[1], slopes, rtol=1e-5)


@pytest.mark.parametrize("method", KINDS)
def test_optimisers_batches_and_units_agree(method):
    panel = SKEWED.simulate(700, 4, seed=2)
    many = gm.fit_many(panel, method, threads=1)
    for i, column in enumerate(panel.T):
        expected = values(gm.fit(column, method, optimizer="scipy").params)
        assert_allclose([many.params[name][i] for name in many.params], expected, atol=1e-6)
        scaled = gm.fit(column / 100, method, optimizer="native")
        assert_allclose(values(scaled.params) * [1e2, 1e4, 1, 1], expected, atol=1e-6)


def test_the_summary_and_the_tests(x):
    fits = [gm.fit(x, method) for method in KINDS]
    assert [fit.details.j_test.df for fit in fits] == [10, 2, 12]
    assert [np.isnan(fit.details.cm_test.pvalue) for fit in fits] == [False, True, True]
    for fit in fits:
        assert "Chen's variant" in str(fit)
        assert f"bandwidth {fit.details.bandwidth}" in str(fit)
    assert "Chen" not in str(gm.fit(x, "gmm2"))


@pytest.mark.filterwarnings("ignore::garchmd.GarchWarning")
@pytest.mark.parametrize("method", KINDS)
def test_without_an_arch_effect_it_stays_at_the_pilot(method):
    calm_after_storm = np.tile([2.0, -0.5, -2.0, 0.5], 100) + np.sin(np.arange(400)) / 10
    pilot = gm.fit(calm_after_storm, "qmle", mean="zero")
    assert pilot.params["alpha"] == 0
    fit = gm.fit(calm_after_storm, method, mean="zero")
    assert_allclose(values(fit.params), values(pilot.params), atol=1e-6)


@pytest.mark.filterwarnings("ignore::garchmd.GarchWarning")
@pytest.mark.parametrize("seed", [11, 19])
def test_it_finds_the_valley_that_the_descent_from_the_qmle_misses(seed):
    # From the QMLE alone, these paths end on the ceiling with an alpha of 0.25 and of 0.36.
    x = gm.Garch(0.01, 0.06, 0.93, dist=gm.StudentT(5)).simulate(2500, seed=seed)
    ours, efficient = gm.fit(x, KINDS[1]), gm.fit(x, "qmle-t")
    assert ours.params["alpha"] == pytest.approx(0.06, abs=3 * efficient.std_err["alpha"])
    assert_allclose(values(ours.params), values(reference.fit(x, KINDS[1]).params), rtol=1e-3)


@pytest.mark.parametrize("nu", [np.nan, np.inf, -1, 0, 2])
def test_the_core_survives_any_degrees_of_freedom(x, nu):
    row = Problem(Plan("gmm", True, lags=3, student_nu=nu, chen=True), x).finish()
    assert row["nobs"] == len(x)


def test_the_variant_is_saved_and_is_standard_where_it_is_absent(x):
    fit = gm.fit(x, KINDS[1])
    for back in (gm.Fit.from_json(fit.to_json()), pickle.loads(pickle.dumps(fit))):
        assert (back.method, back.params) == (KINDS[1], fit.params)

    older = gm.GMM()
    del older.__dict__["variant"]
    assert pickle.loads(pickle.dumps(older)) == gm.GMM()
    older_json, count = re.subn(r',\s*"variant": ?"standard"', "", gm.fit(x, "gmm2").to_json())
    assert count == 1
    assert gm.Fit.from_json(older_json).method == gm.GMM()


def test_checkpoints_tell_the_variants_apart(tmp_path):
    older = {"type": "GMM", "kind": 2, "lags": 10, "nu": 5.0, "bandwidth": "auto"}
    assert _plain(gm.GMM()) == older
    options = {"seed": 0, "checkpoint": tmp_path / "study.npz"}
    gm.monte_carlo(SKEWED, 300, 3, gm.GMM(), **options)
    with pytest.raises(ValueError, match="differs in methods"):
        gm.monte_carlo(SKEWED, 300, 3, KINDS[1], **options)


def test_an_unknown_variant_is_refused():
    with pytest.raises(ValueError, match="'standard', 'chen'"):
        gm.GMM(variant="paper")
