import numpy as np
import pytest
from numpy.testing import assert_allclose

import garchmd as gm
from garchmd import reference
from support import CHEN, METHODS, codes, share_error, values

OPTIONS = [
    gm.MDE(),
    gm.MDE(lags=25, bandwidth=40),
    gm.MDE(weight="identity"),
    gm.MDE(lags=5, weight=np.eye(5) * 4 + 1),
    gm.MDE(pilot="identity"),
    gm.MDE(pilot=(0.05, 0.9)),
    gm.MDE("auto"),
    gm.MDE(match="autocovariances"),
    gm.MDE(20, match="autocovariances", bandwidth=15),
    gm.MDE("auto", match="autocovariances", weight="identity"),
    gm.Whittle(),
    gm.GMM(1, lags=5, bandwidth=3),
    gm.GMM(2, nu=8),
    gm.GMM(3),
]


@pytest.mark.filterwarnings("ignore:The next volatility")
@pytest.mark.parametrize("method", OPTIONS)
@pytest.mark.parametrize(("mean", "n"), [("constant", 1974), ("zero", 1501)])
def test_estimates_and_errors_match_the_reference(dem, method, mean, n):
    ours, expected = gm.fit(dem[:n], method, mean=mean), reference.fit(dem[:n], method, mean=mean)
    assert_allclose(values(ours.params), values(expected.params), rtol=1e-4)
    assert_allclose(
        [ours.std_err["alpha"], ours.std_err["beta"]], values(expected.std_err), rtol=1e-3
    )
    assert ours.loglikelihood == pytest.approx(ours.model.filter(dem[:n]).loglikelihood)


@pytest.mark.parametrize("method", METHODS)
def test_the_two_optimisers_agree(sp500, method):
    for returns in (sp500, sp500[:300], sp500[1000:1500]):
        scipy, native = (gm.fit(returns, method, optimizer=o) for o in ("scipy", "native"))
        assert_allclose(values(scipy.params), values(native.params), rtol=1e-6, atol=1e-7)


def test_mde_details_are_those_of_the_global_minimum(dem):
    fit = gm.fit(dem, "mde")
    details = fit.details
    assert_allclose(details.sample_acf, reference.squared_acf(dem, 10))
    assert_allclose(details["fitted_acf"], fit.model.acf(10))
    gaps = details.sample_acf - details.fitted_acf
    assert details.j_test.statistic == pytest.approx(len(dem) * gaps @ details.weight @ gaps)
    assert details.j_test.df == 8
    grid = [(s * d, (1 - s) * d) for s in np.linspace(0, 1, 50) for d in np.linspace(0, 0.999, 99)]
    lowest = min(reference.distance(details.sample_acf, details.weight, *point) for point in grid)
    assert gaps @ details.weight @ gaps <= lowest


def test_mde_reproduces_chens_table():
    """Chen's table 3.1 has 1,000 replications, so each figure has two Monte Carlo errors."""
    found = gm.monte_carlo(gm.Garch(*CHEN), 2000, 1000, "mde", seed=1).statistics()["mde"]
    published = {"alpha": (0.137, 0.028, 0.023), "beta": (0.685, 0.067, 0.061)}
    for name, figures in published.items():
        for key, figure in zip(("mean", "spread", "std_err"), figures, strict=True):
            tolerance = 3 * 2**0.5 * found[name][f"{key}_error"] + 0.0005
            assert found[name][key] == pytest.approx(figure, abs=tolerance), (name, key)


@pytest.mark.parametrize("method", ["mde", gm.MDE(match="autocovariances"), "whittle", "gmm2"])
def test_standard_errors_match_the_spread_in_long_samples(method):
    study = gm.monte_carlo(gm.Garch(0.5, 0.06, 0.7, 0.3), 40_000, 200, {"it": method}, seed=2)
    for name, found in study.statistics()["it"].items():
        assert found.std_err == pytest.approx(found.spread, abs=3.5 * found.spread_error), name


@pytest.mark.filterwarnings("ignore:The fitted variances")
def test_gmm_tests_have_their_size_and_notice_a_wrong_model():
    def rejections(process):
        fits = [
            gm.fit(x, "gmm2", optimizer="native") for x in process.simulate(2000, 300, seed=3).T
        ]
        return [np.mean([f.details[t].pvalue < 0.05 for f in fits]) for t in ("j_test", "cm_test")]

    assert_allclose(rejections(gm.Garch(*CHEN)), 0.05, atol=3 * share_error(0.05, 300))
    # Tails that fatten when the variance is high break the independence that the t scores need.
    mixed = gm.Segments([gm.Garch(*CHEN), gm.Garch(9, 0.15, 0.7, dist=gm.StudentT(3))])
    assert min(rejections(mixed)) > 0.05 + 3 * share_error(0.05, 300)


def test_notes_say_which_moments_are_missing():
    def found(alpha, beta, method):
        return codes(gm.fit(gm.Garch(0.1, alpha, beta).simulate(20_000, seed=4), method))

    assert found(0.08, 0.7, "mde") == set()
    assert found(0.22, 0.7, "gmm1") == {"no_eighth_moment"}
    assert "no_fourth_moment" in found(0.4, 0.59, "gmm3")
    assert not {"no_fourth_moment", "no_eighth_moment"} & found(0.4, 0.59, "gmm2")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gm.MDE(lags=1), "lags must be from 2 to 500"),
        (lambda: gm.MDE(lags="many"), '"auto" or a whole number'),
        (lambda: gm.MDE("auto", weight=np.eye(10)), "needs a whole number of lags"),
        (lambda: gm.MDE(match="moments"), "'autocorrelations', 'autocovariances'"),
        (lambda: gm.MDE(match="autocovariances", pilot="identity"), "does not apply"),
        (lambda: gm.MDE(lags=10.0), "whole number"),
        (lambda: gm.MDE(weight=np.eye(3)), "10 by 10"),
        (lambda: gm.MDE(lags=2, weight=[[1, 2], [2, 1]]), "positive definite"),
        (lambda: gm.MDE(lags=2, weight=[[1, 0.5], [0, 1]]), "symmetric"),
        (lambda: gm.MDE(pilot=(0.5, 0.5)), "below 1"),
        (lambda: gm.MDE(bandwidth=-1), "bandwidth must be from 0"),
        (lambda: gm.GMM(4), "kind must be from 1 to 3"),
        (lambda: gm.QMLE("cauchy"), "'normal', 't', 'ged'"),
        (lambda: gm.QMLE(fixed={"nu": 5}), "dist='normal'"),
        (
            lambda: gm.fit(np.sin(range(99)), gm.QMLE(fixed={"alpha": 0.5, "beta": 0.6})),
            "rules out",
        ),
        (lambda: gm.QMLE(start=[0.1, 0.8]), "mapping"),
        (lambda: gm.fit(np.ones(99), "mle"), "'qmle'"),
        (lambda: gm.fit(np.ones(99), gm.MDE), r"MDE\(\)"),
        (lambda: gm.newey_west(np.ones((3, 600))), "axis 0"),
        (lambda: gm.newey_west([1, np.nan, 2]), "finite"),
        (lambda: gm.newey_west([1, 2, 3], 3), "less than"),
        (lambda: gm.squared_acf([1, 2, 3], 3), "more than 3"),
        (lambda: gm.squared_acf([1, -1] * 9, 3), "no variation"),
    ],
)
def test_refusals(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
