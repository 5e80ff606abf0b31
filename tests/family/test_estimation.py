"""Fitting, for every model and density."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import garchmd as gm
from family_examples import (
    MODELS,
    SHOCKS,
    every_density,
    every_model,
    example,
    fitted,
    in_turn,
    is_integrated,
    is_mixture,
    series,
    simulated,
    truth,
)
from garchmd import reference
from garchmd.processes._family import family_named
from garchmd.reference._likelihood import Likelihood
from support import codes, share_error, values

DEAR = ("figarch", "aparch", "switching")


def assert_matches_the_twin(name, method, mean="constant"):
    x = series(name, method.dist)
    ours, expected = (fit(x, method, model=name, mean=mean) for fit in (gm.fit, reference.fit))
    assert ours.converged
    assert list(ours.params) == list(expected.params)
    assert ours.loglikelihood == pytest.approx(expected.loglikelihood, abs=1e-4)
    assert ours.persistence == pytest.approx(expected.persistence, abs=1e-4)
    # On a kink, and at the GED's cusp, each side smooths the curvature in its own way.
    is_rough = Likelihood(x, family_named(name)).twin.is_kinked or method.dist == "ged"
    for key in set(ours.params) - set(method.fixed or ()):
        error = expected.std_err[key]
        assert ours.params[key] == pytest.approx(expected.params[key], abs=0.01 * error), key
        tolerance = (0.1 if key == "mu" else 0.01) if is_rough else 1e-3
        assert ours.std_err[key] == pytest.approx(error, rel=tolerance), key
    return ours


@in_turn
@pytest.mark.parametrize(
    ("presample", "cov", "domain", "mean"),
    [
        ("sample", "robust", "weak", "constant"),
        ("backcast", "hessian", "none", "constant"),
        (1.7, "opg", "weak", "zero"),
    ],
)
def test_every_option(name, dist, presample, cov, domain, mean):
    assert_matches_the_twin(name, gm.QMLE(dist, presample=presample, cov=cov, domain=domain), mean)


@in_turn
def test_the_integrated_domain(name, dist):
    method = gm.QMLE(dist, domain="integrated")
    if family_named(name).recursion.is_bounded:
        with pytest.raises(ValueError, match="no limit is put on its persistence"):
            gm.fit(series(name, dist), method, model=name)
        return
    ours, expected = (
        fit(series(name, dist), method, model=name) for fit in (gm.fit, reference.fit)
    )
    assert ours.converged
    assert ours.persistence == pytest.approx(1, abs=1e-8)
    assert ours.loglikelihood == pytest.approx(expected.loglikelihood, abs=1e-4)
    free = len(ours.params) - (not is_integrated(name))
    assert ours.aic == pytest.approx(2 * free - 2 * ours.loglikelihood)


@in_turn
def test_a_fixed_parameter_is_held_and_the_rest_are_at_their_best(name, dist):
    free, x = fitted(name, dist), series(name, dist)
    for key, value in free.params.items():
        fit = gm.fit(x, gm.QMLE(dist, fixed={key: value}), model=name)
        assert fit.converged, key
        assert fit.params[key] == pytest.approx(value, rel=1e-12)
        assert [k for k, error in fit.std_err.items() if np.isnan(error)] == [key]
        assert fit.loglikelihood == pytest.approx(free.loglikelihood, abs=1e-6), key
        assert fit.aic == pytest.approx(free.aic - 2)
    last = [*family_named(name).bounds][-1]
    assert_matches_the_twin(name, gm.QMLE(dist, fixed={last: truth(name)[last]}))
    fit = gm.fit(x, gm.QMLE(dist, fixed=truth(name, dist)), model=name)
    assert fit.loglikelihood == pytest.approx(example(name, dist).filter(x).loglikelihood)
    with pytest.raises(ValueError, match="each name in fixed"):
        gm.fit(x, gm.QMLE(dist, fixed={"delta": 1}), model=name)


@every_model
@every_density
def test_the_optimisers_agree_and_so_does_a_start_at_the_truth(name, dist):
    for method in (gm.QMLE(dist), gm.QMLE(dist, start=truth(name, dist))):
        fit = gm.fit(series(name, dist), method, model=name, optimizer="scipy")
        assert fit.converged
        if name == "figarch" and method.start:  # it may end on a lower peak than the search's
            assert fit.loglikelihood < fitted(name, dist).loglikelihood + 1e-6
            continue
        assert_allclose(values(fit.params), values(fitted(name, dist).params), 1e-6, 1e-6)


@every_model
@every_density
@pytest.mark.parametrize("c", [1e-8, 0.01, 1e8])
def test_units(name, dist, c):
    x, base = series(name, dist), fitted(name, dist)
    fit = gm.fit(c * x, gm.QMLE(dist), model=name, optimizer="native")
    twin = Likelihood(x, family_named(name), dist)
    assert_allclose(twin.rescale(values(fit.params), 1 / c), values(base.params), 1e-6, 1e-8)
    for key in set(fit.params) - {"omega"}:  # whose units may depend on the others
        assert fit.tvalues[key] == pytest.approx(base.tvalues[key], rel=1e-4)
    assert fit.loglikelihood + len(x) * np.log(c) == pytest.approx(base.loglikelihood)
    assert_allclose(fit.forecast(5).variance, c**2 * base.forecast(5).variance, 1e-6)
    assert fit.value_at_risk() == pytest.approx(c * base.value_at_risk(), rel=1e-6, abs=0)
    assert codes(fit) == codes(base)


# The dearest models take the other densities among the slow tests.
@pytest.mark.parametrize(
    ("name", "dist"),
    [
        pytest.param(name, dist, marks=[pytest.mark.slow] * (name in DEAR and dist != "normal"))
        for name in MODELS
        for dist in SHOCKS
    ],
)
def test_the_truth_is_recovered_and_the_errors_cover_it(name, dist):
    count = 400
    # Lags that nearly stand in for each other take longer to reach their asymptotic errors.
    n = 8000 if name in ("garch(1,2)", "figarch", "switching") else 4000
    panel = simulated(name, dist, n, count, burn=0, seed=3)
    # An integrated variance wanders so far that its sample mean says nothing of its start.
    method = gm.QMLE(dist, presample="backcast" if is_integrated(name) else "sample")
    if is_mixture(name):  # its search takes long, so tests/slow/test_terms.py has this with it
        method = gm.QMLE(dist, start=truth(name, dist))
    fits = gm.fit_many(panel, method, model=name)
    assert fits.converged.all()
    for key, value in truth(name, dist).items():
        t = (fits.params[key] - value) / fits.std_err[key]
        # A median has an error of 1.25 / sqrt(count), and the estimator's own bias is as large.
        assert abs(np.nanmedian(t)) < 5 * 1.25 / count**0.5, key
        for level, width in ((0.95, 1.96), (0.5, 0.6745)):
            assert abs(np.mean(abs(t) < width) - level) < 4 * share_error(level, count), key


@in_turn
def test_threads_and_batches_change_nothing(name, dist):
    panel, method = simulated(name, dist, 600, 12, seed=4), gm.QMLE(dist)
    one, *others = (gm.fit_many(panel, method, model=name, threads=k) for k in (1, 2, 5))
    for other in others:
        assert_array_equal(values(other.params), values(one.params))
        assert_array_equal(values(other.std_err), values(one.std_err))
    alone = gm.fit(panel[:, 7], method, model=name, optimizer="native")
    assert_array_equal(values(one.params)[:, 7], values(alone.params))
    assert one[7].summary() == alone.summary()
    assert one.persistence[7] == pytest.approx(alone.persistence)


@in_turn
def test_unusable_series_are_refused(name, dist, r):
    gaps = np.where(np.arange(2000) == 700, np.inf, r)
    cases = [
        (np.append(np.nan, r), "missing_values"),
        (gaps, "infinite_values"),
        (np.zeros(500), "no_variation"),
        (np.ones(500), "no_variation"),
        (np.tile([1.0, -1.0], 250), "no_variation"),
        (r[:13], "too_short"),
    ]
    for x, code in cases:
        with pytest.raises(gm.DataError) as caught:
            gm.fit(x, gm.QMLE(dist), model=name)
        assert caught.value.code == code
    late = np.where(np.arange(2000) < 300, np.nan, r)
    panel = np.column_stack([np.ones(2000), np.full(2000, np.nan), late, r])
    with warnings.catch_warnings(action="ignore", category=gm.GarchWarning):
        fits = gm.fit_many(panel, gm.QMLE(dist), model=name)
    assert fits.converged.tolist() == [False, False, True, True]
    assert fits.reasons[0] != fits.reasons[1]
    assert fits.nobs[2] == 1700


AWKWARD = {
    "short": (lambda r: r[:50], {"short_sample"}),
    "prices": (lambda r: 100 * np.exp(np.cumsum(r / 100)), {"like_prices"}),
    "illiquid": (lambda r: r * (np.random.default_rng(0).random(2000) > 0.6), {"many_zeros"}),
    "halted": (lambda r: np.append(r[:-200], np.zeros(200)), {"many_zeros"}),
    "noise": (
        lambda r: np.random.default_rng(0).standard_normal(2000),
        {"beta_not_identified", "weak_arch_effect"},
    ),
    "outlier": (lambda r: np.where(np.arange(2000) == 900, 1e4, r), None),
    "growing": (lambda r: r * np.linspace(1, 10, 2000), None),
}


@every_model
@every_density
@pytest.mark.parametrize("kind", AWKWARD)
@pytest.mark.filterwarnings("ignore::garchmd.GarchWarning")
def test_awkward_series_get_a_note_and_no_absurd_number(name, dist, kind, r):
    make, expected = AWKWARD[kind]
    x = make(r)
    fit = gm.fit(x, gm.QMLE(dist), model=name)
    assert np.isfinite(values(fit.params)).all()
    assert np.isfinite(fit.forecast(10).variance).all()
    text = fit.summary()
    assert all(n.message.split()[-1] in text or n.code in text for n in fit.notes)
    assert not expected or codes(fit) & expected
    if kind == "growing" and not is_integrated(name):
        assert any("find_breaks" in note.message for note in fit.notes)
    if fit.converged:
        assert fit.conditional_volatility.min() > 1e-5 * np.median(np.abs(x[x != 0]))
    else:
        assert codes(fit) & {"not_converged", "collapsed"}


@every_model
def test_array_forms(name):
    x = series(name).astype(np.float32)
    expected = gm.fit(x.astype(float), "qmle", model=name).params
    for form in (x, x.tolist(), x[:, None], np.repeat(x, 2)[::2], x[::-1].copy()[::-1]):
        assert gm.fit(form, "qmle", model=name).params == expected
