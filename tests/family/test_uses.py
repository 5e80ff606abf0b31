"""What follows a fit, for every model and density."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import garchmd as gm
from family_examples import (
    MODELS,
    every_density,
    every_model,
    example,
    fitted,
    in_turn,
    is_mixture,
    series,
    truth,
)
from garchmd.processes._continuation import Continuation
from garchmd.processes._family import family_named
from garchmd.processes._paths import Paths
from garchmd.reference._likelihood import Likelihood
from support import python, values


@every_model
@every_density
@pytest.mark.filterwarnings("ignore:.*shortfall over several steps is infinite")
def test_forecasts_against_simulation(name, dist):
    model, count = example(name, dist), 40_000
    fit = model.filter(np.append(series(name, dist), -3 * series(name, dist).std()))
    h = np.empty((count, 12))
    forecast = fit.forecast(12)
    shocks = fit.std_resid - fit.std_resid.mean() if forecast.method == "residuals" else None
    rng = np.random.default_rng(5)
    drawing = model if shocks is None else model.with_residuals(shocks, False)
    Continuation(drawing, fit.backend.state).generate(rng, count, 12, 0, h)
    paths = Continuation(model, fit.backend.state).generate(rng, count, 12, 0)
    assert forecast.variance.shape == (12,)
    errors = h.std(axis=0) / count**0.5 + 1e-9  # the first step's is 0, but for a mixture
    assert (abs(forecast.variance - h.mean(axis=0)) < 4 * errors).all()
    assert_allclose(forecast.cumulative_variance, forecast.variance.cumsum())
    for horizon in (1, 10):
        losses = -paths[:, :horizon].sum(axis=1)
        beyond = losses > fit.value_at_risk(0.95, horizon, paths=count)
        assert beyond.mean() == pytest.approx(0.05, abs=4 * (2 * 0.05 * 0.95 / count) ** 0.5)
        error = 4 * 2 * losses[beyond].std() / beyond.sum() ** 0.5
        shortfall = fit.expected_shortfall(0.95, horizon, paths=count)
        assert shortfall == pytest.approx(losses[beyond].mean(), abs=error)


@in_turn
@pytest.mark.parametrize("presample", ["sample", "backcast"])
def test_update_equals_one_filter_pass(name, dist, presample):
    x = series(name, dist)
    fit = gm.fit(x[:1950], gm.QMLE(dist, presample=presample), model=name)
    block, single, whole = fit.update(x[1950:]), fit, fit.model.filter(x)
    for value in x[1950:]:
        single = single.update(value)
    for updated in (block, single):
        assert updated.params == fit.params
        assert_array_equal(updated.conditional_volatility[:1950], fit.conditional_volatility)
        assert_allclose(
            updated.conditional_volatility[1500:], whole.conditional_volatility[1500:], 1e-9
        )
        steps = 1 if whole.forecast(5).method == "residuals" else 5  # the first residuals differ
        assert_allclose(updated.forecast(steps).variance, whole.forecast(steps).variance, 1e-9)
    held = fit.details.presample if presample == "backcast" else None
    twin = Likelihood(x[:1950], family_named(name), dist, held)
    assert_allclose(fit.conditional_volatility**2, twin.variances(values(fit.params)), 1e-10)
    later = Likelihood(x, family_named(name), dist).terms(values(fit.params))[1950:].sum()
    assert block.loglikelihood == pytest.approx(fit.loglikelihood + later, rel=1e-10)


def behaviour(fit):
    return fit.summary(), fit.forecast(5).variance.tolist(), fit.update(0.3).value_at_risk()


@every_model
@every_density
def test_round_trips(name, dist):
    fit, x = fitted(name, dist), series(name, dist)
    for saved in (fit, fit.update(x[:3]), example(name, dist).filter(x, presample="backcast")):
        for loaded in (gm.Fit.from_json(saved.to_json()), pickle.loads(pickle.dumps(saved))):
            assert loaded.model == saved.model
            assert behaviour(loaded) == behaviour(saved)
            assert_array_equal(loaded.cov, saved.cov)
    assert pickle.loads(pickle.dumps(fit.model)) == fit.model


def test_saved_fits_open_in_a_new_process(tmp_path):
    fits, path = [fitted(name, "t") for name in MODELS], tmp_path / "fits"
    path.write_bytes(pickle.dumps([(fit, fit.to_json()) for fit in fits]))
    script = (
        "import pickle, sys\n"
        "for fit, text in pickle.load(open(sys.argv[1], 'rb')):\n"
        "    for again in (fit, fit.from_json(text)):\n"
        "        print(again.update(0.3).value_at_risk())"
    )
    expected = np.repeat([fit.update(0.3).value_at_risk() for fit in fits], 2)
    assert_array_equal(np.array(python("-c", script, path).stdout.split(), float), expected)


@in_turn
def test_rolling_does_not_look_ahead(name, dist):
    x, method = series(name, dist), gm.QMLE(dist)
    changed = np.append(x[:1550], 1.5 * x[1550:] + 0.1)
    one, other = (gm.rolling(y, 1000, step=250, method=method, model=name) for y in (x, changed))
    for kind in ("parametric", "filtered"):
        assert_array_equal(*(roll.value_at_risk(0.99, kind)[:551] for roll in (one, other)))
    assert one.variance[551] != other.variance[551]
    refit = gm.fit(x[250:1250], method, model=name, optimizer="native").update(x[1250:1260])
    assert one.variance[260] == pytest.approx(refit.forecast().variance[0], rel=1e-10)
    assert one.value_at_risk()[260] == pytest.approx(refit.value_at_risk(), rel=1e-10)
    assert family_named(name).title in one.summary()
    assert_array_equal(pickle.loads(pickle.dumps(one)).value_at_risk(), one.value_at_risk())


@in_turn
def test_bootstrap_intervals_resemble_the_asymptotic_ones(name, dist):
    start = truth(name, dist) if is_mixture(name) else None  # spares the resamples its search
    # Both then take the model as true. The sandwich is erratic where the likelihood is flat.
    fit = gm.fit(series(name, dist), gm.QMLE(dist, cov="opg", start=start), model=name)
    one, two = (fit.conf_int(0.8, "bootstrap", resamples=199, seed=1, threads=k) for k in (1, 2))
    assert one == two
    assert list(one) == [*fit.params, "persistence"]
    for key, (low, high) in fit.conf_int(0.8).items():
        if high > low:
            assert 0.5 < (one[key][1] - one[key][0]) / (high - low) < 2, key
            assert one[key][0] < (low + high) / 2 < one[key][1], key


@in_turn
def test_plots_and_diagnostics(name, dist):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    fit, (*axes, last) = fitted(name, dist), figure.subplots(1, 4)
    assert fit.plot(axes) is figure
    assert all(ax.has_data() for ax in axes)
    shocks, impact = fit.model.plot_news_impact(last, variance=2).lines[0].get_data()
    assert_allclose(impact, fit.model.news_impact(shocks, variance=2))
    found = fit.diagnostics()
    for test in (found.ljung_box_squares, found.arch_lm, found.sign_bias, found.nyblom):
        assert 1e-3 < test.pvalue <= 1, test


@in_turn
def test_a_study_with_a_checkpoint(name, dist, tmp_path, monkeypatch):
    model, method = example(name, dist), gm.QMLE(dist)
    options = {"model": name, "burn": 50, "checkpoint": tmp_path / "study"}
    study = gm.monte_carlo(model, 500, 10, method, seed=6, **options)
    (label,) = study
    panel = Paths(model, 500, 50, 6).rows(0, 10).T
    assert_array_equal(
        values(study[label].params), values(gm.fit_many(panel, method, model=name).params)
    )
    found = study.statistics()[label]
    for key, value in truth(name, dist).items():
        assert found[key].bias == pytest.approx(study[label].params[key].mean() - value)
    monkeypatch.setattr("garchmd.studies._monte_carlo.run_replications", None)
    assert gm.monte_carlo(model, 500, 10, method, **options).summary() == study.summary()
    with pytest.raises(gm.FileError):
        gm.monte_carlo(replace(model, mu=1), 500, 10, method, **options)
    with pytest.raises(gm.FileError):
        gm.monte_carlo(model, 500, 10, method, **options | {"model": "arch(7)"})
