"""The default estimator: minimum distance with the lags that the data ask for."""

import json
import pickle
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import garchmd as gm
from support import CHEN, EXAMPLE, codes, python, share_error, values

PERSISTENT = gm.Garch(0.01, 0.05, 0.94)


def quietly(call, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gm.GarchWarning)
        return call(*arguments, **options)


@pytest.fixture(scope="module")
def nasdaq():
    from arch.data import nasdaq

    return 100 * np.log(nasdaq.load()["Adj Close"]).diff().dropna()


@pytest.fixture(scope="module")
def jump():
    """A peg that breaks: one move of 40 volatilities, shortly before the end."""
    returns = 0.3 * gm.Garch(0.01, 0.08, 0.91, dist=gm.StudentT(4)).simulate(1000, seed=0)
    returns[-2:] = np.array([-40, 6]) * returns.std()
    return returns


def test_the_rule_takes_the_fewest_lags_that_the_likelihood_accepts(nasdaq):
    seen = set()
    for x in (*PERSISTENT.simulate(1500, 30, seed=1).T, nasdaq - nasdaq.mean()):
        best = gm.fit(x, "qmle", mean="zero").loglikelihood
        fits = [quietly(gm.fit, x, gm.MDE(lags), mean="zero") for lags in (10, 20, 40, 80)]
        accepted = [fit for fit in fits if fit.loglikelihood >= best - 3]
        expected = accepted[0] if accepted else max(fits, key=lambda fit: fit.loglikelihood)
        found = quietly(gm.fit, x, mean="zero")
        assert found.method == expected.method
        assert_allclose(values(found.params), values(expected.params), rtol=1e-6)
        assert_allclose(values(found.std_err), values(expected.std_err), rtol=1e-5)
        seen.add(found.method.lags)
    assert seen == {10, 20, 40, 80}


def test_it_tries_no_more_lags_than_the_sample_bears():
    lags = {quietly(gm.fit, x).method.lags for x in PERSISTENT.simulate(59, 50, seed=2).T}
    assert lags == {10}


def test_it_is_the_default_and_mde_keeps_ten_lags(nasdaq):
    auto = gm.MDE(lags="auto")
    assert gm.fit(nasdaq).params == gm.fit(nasdaq, "mde-auto").params == gm.fit(nasdaq, auto).params
    assert gm.fit(nasdaq).method.lags > 10
    assert quietly(gm.fit, nasdaq, "mde").method == gm.MDE() == gm.MDE(lags=10)
    assert gm.fit_many(nasdaq).method == auto
    assert quietly(gm.rolling, nasdaq, step=500).fits.method == auto
    assert list(gm.monte_carlo(PERSISTENT, 100, 2).methods.values()) == [gm.MDE(), gm.QMLE()]
    for flags, lags in (((), "auto"), (("--lags", "20"), 20), (("--method", "mde"), 10)):
        saved = json.loads(python("-m", "garchmd", "fit", EXAMPLE, "--json", *flags).stdout)
        assert saved["estimator"]["lags"] == lags


def test_the_chosen_lags_are_saved_and_the_rule_with_them(nasdaq):
    fit = gm.fit(nasdaq)
    intervals = fit.conf_int(method="bootstrap", resamples=39, seed=1)
    for back in (gm.Fit.from_json(fit.to_json()), pickle.loads(pickle.dumps(fit))):
        assert back.method == fit.method
        assert back.conf_int(method="bootstrap", resamples=39, seed=1) == intervals
    held = gm.fit(nasdaq, fit.method).conf_int(method="bootstrap", resamples=39, seed=1)
    assert held != intervals


def test_persistent_paths_rarely_end_on_the_ceiling():
    study = gm.monte_carlo(PERSISTENT, 2000, 1000, ["mde", "mde-auto"], seed=4)
    ceiling = {label: np.mean(study[label].persistence > 0.9998) for label in study}
    print(f"\non the ceiling: {ceiling}")
    assert ceiling["mde"] > 0.15
    assert ceiling["mde-auto"] < 0.02


def test_on_real_returns_it_forecasts_like_the_likelihood(sp500):
    def loss(method):
        roll = quietly(gm.rolling, sp500, step=20, method=method)
        return np.mean(np.log(roll.variance) + roll.returns**2 / roll.variance)

    assert loss(None) - loss("qmle") < 0.5 * (loss("mde") - loss("qmle"))


@pytest.mark.parametrize(
    "method",
    [
        None,
        "mde",
        gm.MDE("auto", pilot="identity"),
        gm.MDE(weight="identity"),
        gm.MDE(match="autocovariances"),
    ],
)
def test_every_volatility_far_from_the_likelihoods_is_flagged(jump, method):
    series = np.r_[jump, 0.3 * PERSISTENT.simulate(60, seed=5)]
    windows = np.lib.stride_tricks.sliding_window_view(series, 900).T
    fits = quietly(gm.fit_many, windows, method)
    ratios = np.array(
        [
            ours.forecast().volatility[0] / theirs.forecast().volatility[0]
            for ours, theirs in zip(fits, gm.fit_many(windows, "qmle"), strict=True)
        ]
    )
    distance = np.abs(np.log(ratios)) / np.log(4 / 3)
    assert (distance > 1).any()
    assert fits.differs_from_qmle[distance > 1].all()
    assert not fits.differs_from_qmle[distance < 0.5].any()
    assert_array_equal(fits.to_pandas()["differs_from_qmle"], fits.differs_from_qmle)


def test_after_a_jump_it_warns_and_its_advice_holds(jump):
    for call in (gm.fit, gm.fit_many):
        with pytest.warns(gm.GarchWarning, match='use method="qmle-t"') as caught:
            call(jump)
        assert [warning.message.code for warning in caught] == ["differs_from_qmle"]
    assert "differs_from_qmle" not in codes(gm.fit(jump, "qmle-t"))


def test_a_pilot_that_is_wrong_too_does_not_silence_the_warning(jump):
    with pytest.warns(gm.GarchWarning, match='try method="mde-auto"'):
        gm.fit(jump, gm.MDE(40, pilot="identity"))


def rejections(process, n, count, method=None):
    fits = quietly(gm.fit_many, process.simulate(n, count, seed=6), method)
    return np.mean([fit.details.j_test.pvalue <= 0.05 for fit in fits])


def test_the_j_test_is_repeatable_and_notices_a_wrong_model(r):
    assert gm.fit(r).details.j_test.pvalue == gm.fit(r).details.j_test.pvalue
    weekly = np.tile([3, 1, 1, 1, 1], 400) * r
    assert quietly(gm.fit, weekly, "mde").details.j_test.pvalue < 0.01


def test_the_j_tests_pvalues_are_uniform():
    fits = quietly(gm.fit_many, gm.Garch(*CHEN).simulate(500, 200, seed=7), "mde")
    pvalues = np.array([fit.details.j_test.pvalue for fit in fits])
    assert np.mean(pvalues <= 0.25) == pytest.approx(0.25, abs=3 * share_error(0.25, 200))


@pytest.mark.slow
@pytest.mark.parametrize("method", [None, "mde", gm.MDE(match="autocovariances")])
@pytest.mark.parametrize("process", [gm.Garch(*CHEN), PERSISTENT])
def test_the_j_test_holds_its_size(process, method):
    size = rejections(process, 2000, 2000, method)
    print(f"\n{process}, {method}: the J test rejects {size:.2%}")
    assert size == pytest.approx(0.05, abs=3 * share_error(0.05, 2000))


@pytest.mark.slow
@pytest.mark.parametrize("process", [gm.Garch(*CHEN), PERSISTENT])
def test_bootstrap_intervals_cover(process):
    fits = quietly(gm.fit_many, process.simulate(2000, 500, seed=8))
    found = [
        quietly(fit.conf_int, method="bootstrap", resamples=199, seed=i)
        for i, fit in enumerate(fits)
    ]
    for name in ("omega", "alpha", "beta", "persistence"):
        covered = [one[name][0] <= getattr(process, name) <= one[name][1] for one in found]
        print(f"\n{process}: the interval of {name} covers {np.mean(covered):.1%}")
        assert np.mean(covered) > 0.95 - 3 * share_error(0.95, 500), name
