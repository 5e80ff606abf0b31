"""The common battery, for means and regressors with every model and density."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import garchmd as gm
from garchmd import reference
from garchmd.reference._likelihood import jacobian
from support import codes, share_error, values
from term_examples import (
    every_case,
    fitted,
    joint,
    options,
    paths,
    regressors,
    series,
    some_cases,
    table,
    truth,
    twin,
)


def scaled(matrix, by):
    sizes = np.sqrt(np.abs(np.diag(by)))
    return matrix / np.outer(sizes, sizes)


@every_case
@pytest.mark.parametrize(("held", "n"), [(None, 257), (1.7, 64)])
def test_likelihood_and_its_derivatives(name, terms, dist, held, n):
    x = series(name, terms, dist)[:n]
    expected, params = twin(name, terms, dist, x, held)

    def core(at=params, **more):
        recursion = expected.family.recursion
        return recursion.likelihood(x, at, dist, held, regressors=expected.regressors, **more)

    value, gradient, hessian = core()
    steps = np.full(len(params), 1e-7)  # small, so that none crosses a kink
    scores = jacobian(expected.terms, params, steps)
    outer = scores.T @ scores
    assert value == pytest.approx(expected.terms(params).sum(), rel=1e-11)
    assert_allclose((gradient - scores.sum(axis=0)) / np.sqrt(np.diag(outer)), 0, atol=1e-5)
    assert_allclose(scaled(core(outer=True)[2] - outer, outer), 0, atol=1e-5)
    # Under the sample rule the Hessian omits how the pre-sample bends with e: a few terms of n.
    numerical = jacobian(lambda at: core(at)[1], params, steps)
    sizes = np.abs(numerical) + outer
    assert_allclose(scaled(hessian - numerical, sizes), 0, atol=1e-5 if held else 5 / n)


@every_case
def test_stepping_and_simulating_agree_with_the_twin(name, terms, dist):
    model, x = joint(name, terms, dist), series(name, terms, dist)[:90]
    recursion, theta = model.recursion, model.theta
    before, after = table(terms, slice(50)), table(terms, slice(50, 90))
    state = recursion.filter(theta, x[:50], 1.7, None, before)[1]
    h, _, e = recursion.advance(theta, state, x[50:], None, after)
    expected, params = twin(name, terms, dist, x, 1.7)
    assert_allclose(h, expected.variances(params)[50:], 1e-10)
    assert_allclose(e, expected.course(params)[0][50:], atol=1e-10)
    path = (e / np.sqrt(h))[None].copy()
    recursion.simulate(theta, state, path, None, None, after)
    assert_allclose(path[0], x[50:], atol=1e-9)


@every_case
def test_a_fit_beats_the_truth_and_the_plain_model(name, terms, dist):
    fit, x = fitted(name, terms, dist), series(name, terms, dist)
    expected, params = twin(name, terms, dist, x)
    assert fit.converged
    assert fit.params.keys() == truth(name, terms, dist).keys()
    assert fit.loglikelihood > expected.terms(params).sum()
    assert fit.loglikelihood > gm.fit(x, gm.QMLE(dist), model=name).loglikelihood
    at = [fit.params[key] for key in expected.names]
    assert fit.loglikelihood == pytest.approx(expected.terms(at).sum(), rel=1e-10)
    assert_allclose(fit.resid, expected.course(at)[0], atol=1e-9)


@pytest.mark.parametrize(
    ("name", "terms", "dist", "cov"),
    [
        ("gjr", "ma+x", "t", "robust"),
        ("garch", "log", "normal", "hessian"),
        ("garch", "all", "normal", "robust"),
        ("aparch", "variance_x", "normal", "opg"),
    ],
)
def test_estimates_and_errors_match_the_twin(name, terms, dist, cov):
    x, asked = series(name, terms, dist), options(name, terms, slice(2000))
    ours, expected = (fit(x, gm.QMLE(dist, cov=cov), **asked) for fit in (gm.fit, reference.fit))
    assert list(ours.params) == list(expected.params)
    assert ours.loglikelihood == pytest.approx(expected.loglikelihood, abs=1e-4)
    errors = values(expected.std_err)
    assert_allclose((values(ours.params) - values(expected.params)) / errors, 0, atol=0.01)
    assert_allclose(values(ours.std_err), errors, rtol=0.01)


@some_cases
@pytest.mark.parametrize("c", [1e-6, 1e5])
def test_units_of_returns_and_regressors(name, terms, dist, c):
    x, base, asked = (
        series(name, terms, dist),
        fitted(name, terms, dist),
        options(name, terms, slice(2000)),
    )
    for key in asked.keys() & {"x", "variance_x"}:
        asked[key] = {column: 1e4 * one for column, one in asked[key].items()}
    fit = gm.fit(c * x, gm.QMLE(dist), **asked)
    # Among kinks the search ends within 1e-3 of the maximum.
    assert fit.loglikelihood + 2000 * np.log(c) == pytest.approx(base.loglikelihood, abs=1e-3)
    assert_allclose(fit.conditional_volatility, c * base.conditional_volatility, 1e-3)
    for key in fit.params.keys() & {"ar1", "ma1", "kappa", "x[a]"}:
        assert fit.tvalues[key] == pytest.approx(base.tvalues[key], abs=0.05)
    assert codes(fit) == codes(base)


@some_cases
def test_fixed_and_given_starts(name, terms, dist):
    free, x, asked = (
        fitted(name, terms, dist),
        series(name, terms, dist),
        options(name, terms, slice(2000)),
    )
    started = gm.fit(x, gm.QMLE(dist, start=truth(name, terms, dist)), **asked)
    assert started.loglikelihood == pytest.approx(free.loglikelihood, abs=1e-3)
    own = joint(name, terms, dist).terms
    for key in own.of_mean + own.of_variance * (name != "aparch"):
        fit = gm.fit(x, gm.QMLE(dist, fixed={key: free.params[key]}), **asked)
        assert fit.params[key] == free.params[key]
        assert np.isnan(fit.std_err[key])
        assert fit.loglikelihood == pytest.approx(free.loglikelihood, abs=1e-3), key
        assert fit.aic == pytest.approx(free.aic - 2, abs=2e-3)


@pytest.mark.parametrize(
    ("name", "terms", "dist"),
    [("gjr", "ar", "t"), ("tarch", "ma+x", "normal"), ("garch", "volatility+ar", "normal")],
)
def test_the_truth_is_recovered_and_the_errors_cover_it(name, terms, dist):
    count, n = 400, 3000
    panel = paths(name, terms, dist, n, count, 3)
    fits = gm.fit_many(panel, gm.QMLE(dist), **options(name, terms, slice(n)))
    assert fits.converged.all()
    for key, value in truth(name, terms, dist).items():
        t = (fits.params[key] - value) / fits.std_err[key]
        assert abs(np.nanmedian(t)) < 5 * 1.25 / count**0.5, key
        assert abs(np.mean(abs(t) < 1.96) - 0.95) < 4 * share_error(0.95, count), key


@some_cases
def test_threads_and_batches_change_nothing(name, terms, dist):
    panel, asked = paths(name, terms, dist, 1200, 5, 4), options(name, terms, slice(1200))
    panel[:40, 3] = np.nan  # a late start must take its own rows
    one, other = (gm.fit_many(panel, gm.QMLE(dist), threads=k, **asked) for k in (1, 3))
    assert_array_equal(values(other.params), values(one.params))
    late = options(name, terms, slice(40, 1200))
    alone = gm.fit(panel[40:, 3], gm.QMLE(dist), optimizer="native", **late)
    assert_array_equal(values(one.params)[:, 3], values(one[3].params))
    # The batch centres variance_x on the longest series' rows, which moves the rounding.
    assert_allclose(values(alone.params), values(one[3].params), 0, 1e-5 * ("variance_x" in late))
    ahead = regressors(terms, slice(1200, 1203))
    assert_allclose(one.forecast(3, **ahead).mean[:, 3], alone.forecast(3, **ahead).mean)


@some_cases
def test_forecasts_and_risk_against_simulation(name, terms, dist):
    fit, count, ahead = fitted(name, terms, dist), 40_000, regressors(terms, slice(2001, 2009))
    fit = fit.update([-3.0], **regressors(terms, slice(2000, 2001)))
    forecast, found = fit.forecast(8, **ahead), fit.simulate(8, count, seed=5, **ahead)
    assert (abs(forecast.mean - found.mean(axis=1)) < 5 * found.std(axis=1) / count**0.5).all()
    if "kappa" not in fit.params:
        for expected, sample in (
            (forecast.error_variance, found),
            (forecast.cumulative_variance, found.cumsum(axis=0)),
        ):
            squares = (sample - sample.mean(axis=1, keepdims=True)) ** 2
            assert (
                abs(expected - squares.mean(axis=1)) < 5 * squares.std(axis=1) / count**0.5
            ).all()
    for horizon, side, sign in ((1, "long", -1), (1, "short", 1), (8, "long", -1)):
        rows = regressors(terms, slice(2001, 2001 + horizon))
        limit = fit.value_at_risk(0.95, horizon, side=side, paths=count, **rows)
        beyond = np.mean(sign * found[:horizon].sum(axis=0) > limit)
        assert beyond == pytest.approx(0.05, abs=4 * 2**0.5 * share_error(0.05, count))


@some_cases
def test_update_rolling_and_saving(name, terms, dist):
    x, method = series(name, terms, dist), gm.QMLE(dist)
    fit = gm.fit(x[:1900], method, optimizer="native", **options(name, terms, slice(1900)))
    later = fit.update(x[1900:1950], **regressors(terms, slice(1900, 1950)))
    expected = twin(name, terms, dist, x[:1950])[0]
    at = [fit.params[key] for key in expected.names]
    assert_allclose(later.conditional_volatility[1900:] ** 2, expected.variances(at)[1900:], 1e-3)
    ahead = regressors(terms, slice(1950, 1951))
    roll = gm.rolling(x, 1900, step=100, method=method, **options(name, terms, slice(2000)))
    for kind in ("parametric", "filtered"):
        first = fit.value_at_risk(method=kind, **regressors(terms, slice(1900, 1901)))
        assert roll.value_at_risk(method=kind)[0] == pytest.approx(first, rel=1e-9)
    assert roll.value_at_risk()[50] == pytest.approx(later.value_at_risk(**ahead), rel=1e-9)
    for loaded in (gm.from_json(later.to_json()), pickle.loads(pickle.dumps(later))):
        assert loaded.model == later.model
        assert loaded.summary() == later.summary()
        assert loaded.value_at_risk(**ahead) == later.value_at_risk(**ahead)


@some_cases
def test_diagnostics_plots_and_the_bootstrap(name, terms, dist):
    fit = fitted(name, terms, dist)
    found = fit.diagnostics()
    assert all(1e-3 < t.pvalue <= 1 for t in (found.ljung_box, found.arch_lm, found.nyblom))
    figure = pytest.importorskip("matplotlib.figure").Figure()
    assert fit.plot(figure.subplots(1, 3)) is figure
    if name in ("gjr", "garch") and terms != "all":
        intervals, own = fit.conf_int(0.8, "bootstrap", resamples=99, seed=1), fit.conf_int(0.8)
        for key in fit.model.terms.of_mean:
            assert 0.5 < np.ptp(intervals[key]) / np.ptp(own[key]) < 2, key


def test_a_study_takes_the_same_options(tmp_path):
    model, x = gm.Joint(gm.Garch(0.1, 0.1, 0.8), ar=[0.4]), np.arange(400) % 2
    asked = {"mean": "ar(1)", "x": x, "checkpoint": tmp_path / "study", "seed": 1}
    study = gm.monte_carlo(model, 400, 20, ["qmle", "mde"], **asked)
    fits = gm.fit_many(model.simulate(400, 20, seed=1), "qmle", mean="ar(1)", x=x)
    assert_array_equal(values(study["qmle"].params), values(fits.params))
    assert study.statistics()["mde"]["ar1"].true == 0.4
    with pytest.raises(gm.FileError, match="differs in terms"):
        gm.monte_carlo(model, 400, 20, ["qmle", "mde"], **asked | {"x": 1 - x})
