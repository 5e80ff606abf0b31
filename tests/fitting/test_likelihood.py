import warnings

import numpy as np
import pytest
from arch import arch_model
from numpy.testing import assert_allclose

import garchmd as gm
from garchmd import reference
from support import codes, shared_data, values

# Fiorentini, Calzolari and Panattoni (1996); the long values are TSP's.
ESTIMATES = [-0.0061904083799, 0.0107613978518, 0.15313406182, 0.80597367031]
ROBUST = [0.0091893540, 0.006493186, 0.053531703, 0.07246145]
PRINTED = {
    "hessian": [0.00846212, 0.00285271, 0.0265228, 0.0335527],
    "opg": [0.00843359, 0.00132298, 0.0139737, 0.0165604],
}


@pytest.mark.parametrize("optimizer", ["scipy", "native"])
def test_the_published_benchmark(dem, optimizer):
    fit = gm.fit(dem, "qmle", optimizer=optimizer)
    assert_allclose(values(fit.params), ESTIMATES, rtol=1e-11)
    assert_allclose(values(fit.std_err), ROBUST, rtol=1e-7)
    assert fit.loglikelihood == pytest.approx(-1106.60788104129, abs=1e-9)
    assert fit.aic == pytest.approx(8 + 2 * 1106.60788104129)
    for cov, printed in PRINTED.items():
        errors = values(gm.fit(dem, gm.QMLE(cov=cov), optimizer=optimizer).std_err)
        # Within a unit of the sixth digit: the source truncates some and rounds others.
        assert (np.abs(errors - printed) < 10 ** (np.floor(np.log10(printed)) - 5)).all()


def test_backcast_gives_archs_estimates(dem):
    ours = gm.fit(dem, gm.QMLE(presample="backcast"))
    theirs = arch_model(dem, rescale=False).fit(disp="off", tol=1e-12)
    assert_allclose(values(ours.params), theirs.params, rtol=1e-4)
    assert ours.loglikelihood == pytest.approx(theirs.loglikelihood, abs=1e-7)
    assert "backcast" in ours.summary()
    assert "robust" in ours.summary()
    filtered = ours.model.filter(dem, presample="backcast")
    assert_allclose(filtered.conditional_volatility, theirs.conditional_volatility, rtol=1e-4)


@pytest.mark.parametrize("dist", ["t", "ged"])
@pytest.mark.parametrize("series", ["dem", "sp500"])
def test_heavy_tails_reach_archs_likelihood(dist, series, request):
    returns = request.getfixturevalue(series)
    peer = arch_model(returns, dist=dist, rescale=False)
    ours, theirs = gm.fit(returns, gm.QMLE(dist, presample="backcast")), peer.fit(disp="off")
    assert ours.converged
    assert ours.loglikelihood == pytest.approx(
        peer.fix(values(ours.params)).loglikelihood, abs=1e-7
    )
    # arch's optimiser may end a little outside alpha + beta <= 1.
    overshoot = max(theirs.params.iloc[2:4].sum() - 1, 0)
    assert ours.loglikelihood >= theirs.loglikelihood - 1e-7 - 100 * overshoot


@pytest.mark.parametrize(
    "method",
    [
        gm.QMLE(presample=2.0, cov="opg"),
        gm.QMLE(domain="integrated"),
        gm.QMLE(domain="none", cov="hessian"),
        gm.QMLE(fixed={"beta": 0.7}),
        gm.QMLE(fixed={"alpha": 0.2, "mu": 0.3}),
        gm.QMLE(fixed={"omega": 0.5}),
        gm.QMLE("t", fixed={"nu": 5}),
        gm.QMLE("t"),
        gm.QMLE("ged", fixed={"nu": 2.5}),
    ],
)
@pytest.mark.parametrize("mean", ["constant", "zero"])
def test_options_match_the_reference(method, mean):
    if mean == "zero" and "mu" in (method.fixed or ()):
        with pytest.raises(ValueError, match="contradicts"):
            gm.fit(np.arange(99.0), method, mean=mean)
        return
    returns = gm.Garch(0.4, 0.12, 0.8, 0.1, gm.StudentT(7)).simulate(1500, seed=6)
    ours, expected = gm.fit(returns, method, mean=mean), reference.fit(returns, method, mean=mean)
    assert_allclose(values(ours.params), values(expected.params), rtol=1e-4)
    assert_allclose(np.nan_to_num(values(ours.std_err)), values(expected.std_err), rtol=1e-3)
    for name, value in (method.fixed or {}).items():
        assert ours.params[name] == value
        assert np.isnan(ours.pvalues[name])


def test_everything_fixed_is_a_filter(r):
    fixed = {"mu": 0.1, "omega": 0.2, "alpha": 0.1, "beta": 0.7}
    fit = gm.fit(r, gm.QMLE(fixed=fixed))
    assert fit.loglikelihood == pytest.approx(gm.Garch(**fixed).filter(r).loglikelihood)


def test_strictly_but_not_weakly_stationary_data():
    returns = gm.Garch(0.1, 0.5, 0.6).simulate(5000, seed=1)
    weak, strict = (gm.fit(returns, gm.QMLE(domain=d), mean="zero") for d in ("weak", "strict"))
    assert weak.persistence == pytest.approx(1)
    assert "on_boundary" in codes(weak)
    assert (np.abs(values(strict.params) - [0.1, 0.5, 0.6]) < 3 * values(strict.std_err)).all()
    assert "infinite_variance" in codes(strict)


@pytest.mark.parametrize("dist", ["normal", "t"])
def test_the_strict_domain_binds_on_explosive_data(dist):
    returns = gm.Garch(0.1, 0.4, 0.75).simulate(200, burn=0, seed=5)
    free, strict = (
        gm.fit(returns, gm.QMLE(dist, domain=d, presample=0.4), mean="zero")
        for d in ("none", "strict")
    )
    assert free.model.lyapunov > 0
    assert "explosive" in codes(free)
    assert strict.converged
    assert -1e-5 < strict.model.lyapunov < 0
    oracle = reference.fit(returns, gm.QMLE(dist, domain="strict", presample=0.4), mean="zero")
    assert strict.loglikelihood >= oracle.loglikelihood - 1e-3


def test_the_global_and_the_published_local_maximum_of_the_early_sp500():
    returns = shared_data("sp500dge_1953_1990_dated.csv")["log_return"].iloc[1:751]
    returns = returns - returns.mean()
    published = {"omega": 8.58e-6, "alpha": 0.072, "beta": 0.759}
    best, local = (gm.fit(returns, gm.QMLE(start=s), mean="zero") for s in (None, published))
    assert_allclose(values(local.params), values(published), rtol=0.01)
    assert best.loglikelihood - local.loglikelihood == pytest.approx(3.4, abs=0.05)
    assert best.params["beta"] == pytest.approx(0.988, abs=1e-3)


@pytest.mark.parametrize("window", [248, 1000])
@pytest.mark.parametrize(
    "dist", ["normal", *(pytest.param(d, marks=pytest.mark.slow) for d in ("t", "ged"))]
)
def test_maxima_are_not_missed_on_dow_stocks(window, dist):
    stocks = shared_data("dji30ret.csv").to_numpy()
    panel = np.hstack([stocks[i : i + window] for i in range(0, len(stocks) - window, 248)])
    betas = (0, 0.2, 0.4, 0.6, 0.75, 0.85, 0.92, 0.96, 0.985, 0.995, 0.9999)
    starts = [{"alpha": share * (1 - b), "beta": b} for b in betas for share in (0.02, 0.3, 0.9)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gm.GarchWarning)  # a poor start may stall
        best = np.max(
            [gm.fit_many(panel, gm.QMLE(dist, start=s)).loglikelihood for s in starts], axis=0
        )
        missed = gm.fit_many(panel, gm.QMLE(dist)).loglikelihood < best - 0.05
    print(f"\n{dist}, window {window}: {missed.sum()} of {len(missed)} missed")
    assert missed.mean() <= 0.01


def test_noise_that_grows_a_little_is_not_passed_off_as_persistence():
    x = np.random.default_rng(72).standard_normal(1000) * np.linspace(1, 1.12, 1000)
    assert {"on_boundary", "weak_arch_effect"} <= codes(gm.fit(x, "qmle"))


def test_the_profile_starts_the_solver_within_two_steps_of_the_optimum():
    """The profile takes two passes, and two steps take three."""
    panel = gm.Garch(0.04, 0.07, 0.90).simulate(2000, 200, seed=3)
    passes = gm.fit_many(panel, "qmle", mean="zero").backend.records["passes"]
    assert np.median(passes) == 5
