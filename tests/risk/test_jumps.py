"""Forecasts over many steps stay sound after a jump, and under the heaviest tails."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import garchmd as gm
from bars import bars
from garchmd.processes._paths import stream
from support import codes

JUMP = -30.0


def pegged():
    """A volatility of 0.1, then a jump, then a volatility of 1."""
    z = np.random.default_rng(1).standard_normal(1000)
    return np.concatenate([0.1 * z[:500], [JUMP], z[501:]])


def test_a_jump_comes_again_at_its_own_size_and_is_noted():
    found = gm.blend(pegged())
    # In 250 draws from 1,000 it comes twice or more with a chance of 2.6%, four times with 0.01%.
    assert -2 * JUMP < found.value_at_risk(horizon=250, paths=5000) < -4 * JUMP
    (note,) = (note for note in found.notes if note.code == "huge_jump")
    assert "position 500, -30," in note.message
    assert "huge_jump" not in codes(gm.blend(bars()))


def test_the_paths_follow_their_definition():
    x, (omega, alpha, beta) = pegged(), (0.001, 0.1, 0.8)
    fit = gm.Garch(omega, alpha, beta).filter(x)
    z, then, now = fit.std_resid, fit.conditional_volatility[500], fit.forecast().volatility[0]
    first, second = fit.simulate(2, 20_000, "filtered", seed=1)
    assert first.min() == pytest.approx(now * z[500]), "as in the one-step figures"
    later = np.sqrt(omega + (alpha * np.minimum((first / now) ** 2, 100) + beta) * now**2)
    jumped = np.isclose(second, -10 * later + (JUMP + 10 * then))
    assert 20 - 4 * 20**0.5 < jumped.sum() < 20 + 4 * 20**0.5
    assert np.isin(np.round(second / later, 6)[~jumped], np.round(z, 6)).all()


def test_large_residuals_do_not_make_an_integrated_variance_grow():
    fit = gm.EWMA(0.9, mu=0.2).filter(gm.Garch(1, 0, 0, 0.2, gm.StudentT(6)).simulate(2000, seed=1))
    size = np.mean(fit.std_resid**2)
    assert size > 1.1
    squares = (fit.simulate(20, 200_000, "filtered", seed=1)[[0, -1]] - 0.2) ** 2
    errors = squares.std(axis=1) / 200_000**0.5
    assert (abs(squares.mean(axis=1) - size * fit.forecast().variance) < 4 * errors).all()


def test_rolling_forecasts_are_guarded_alike():
    x, method = np.append(pegged(), np.zeros(2)), gm.QMLE(fixed={"decay": 0.9, "mu": 0.05})
    roll = gm.rolling(x, method=method, model="ewma", step=10)
    future = gm.fit(x[:1000], method, model="ewma").backend.continuation("filtered")
    sums = future.generate(stream(0), 2500, 50, 0).sum(axis=1)  # the first refit's draws
    expected = -np.quantile(sums, 0.01, method="weibull")
    assert roll.value_at_risk(0.99, "filtered", horizon=50)[0] == pytest.approx(expected)
    assert expected < -3 * JUMP


@pytest.mark.parametrize("method", ["parametric", "filtered"])
def test_a_huge_range_does_not_compound(method):
    ranges = bars().ranges.copy()
    ranges[-1] = 500  # the last, so that it cannot lower the weight
    fit = gm.fit(bars().values, "qmle", model="gjr", ranges=ranges, optimizer="native")
    weight, usual = fit.params["range"], np.median(ranges / fit.conditional_volatility)
    paths = fit.simulate(2, 50_000, method, seed=1) / fit.forecast().volatility[0]
    assert weight > 0.01
    assert np.abs(paths).max() < 5 * (2 + weight * (15 * usual) ** 2) ** 0.5


def test_tarch_under_a_t_without_a_fourth_moment_does_not_explode():
    heavy = gm.TARCH(0.2, 0.745, -0.28, 0.86, dist=gm.StudentT(2.05)).filter(bars())
    with pytest.warns(gm.GarchWarning, match="rises over"):  # if only in proportion to the steps
        forecast = heavy.forecast(250)
    assert forecast.volatility[-1] < forecast.volatility[0] + 250 * 0.2
    assert codes(forecast) - {"far_from_garch"} == codes(heavy) & {"infinite_variance"} != set()
    with pytest.warns(gm.GarchWarning, match="rises over"):
        light = gm.TARCH(0.2, 0.3, 0, 0.76).filter(bars()).forecast(2000)
    growth = 0.3**2 + 2 * 0.3 * 0.76 * (2 / np.pi) ** 0.5 + 0.76**2
    assert_allclose(light.variance[-1] / light.variance[-2], growth)
    assert f"{growth - 1:.2%} a step" in light.notes[-1].message


def test_nu_on_its_lower_bound_warns_of_the_volatility():
    fit = gm.fit(np.random.default_rng(1).standard_cauchy(500), "qmle-t", model="tarch")
    assert any("several times too high" in note.message for note in fit.notes)


def test_ewma_says_when_its_paths_die_away():
    with pytest.warns(gm.GarchWarning, match="die away") as caught:
        x = gm.EWMA().simulate(5000, seed=1)
    assert caught[0].message.code == "variance_dies_away"
    assert x[-100:].std() < 0.1
    assert gm.EWMA().simulate(100, burn=0, seed=1).std() > 0.1
