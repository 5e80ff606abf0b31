"""Peaks that only one of the search's probes can see. The climb from the truth is the yardstick."""

import numpy as np
import pytest

import garchmd as gm

pytestmark = pytest.mark.filterwarnings("ignore::garchmd.GarchWarning")


def simulate(n, omega, alphas, betas, seed, power=2):
    """In the volatility to a power, by a plain loop."""
    z = np.random.default_rng(seed).standard_normal(n + 2)
    level, e = np.ones(n + 2), z.copy()
    for t in range(2, n + 2):
        news = alphas[0] * abs(e[t - 1]) ** power + alphas[1] * abs(e[t - 2]) ** power
        level[t] = omega + news + betas[0] * level[t - 1] + betas[1] * level[t - 2]
        e[t] = z[t] * level[t] ** (1 / power)
    return e[2:]


def shortfall(panel, model, start):
    found, climbed = (
        gm.fit_many(panel, gm.QMLE(start=one), model=model, mean="zero").loglikelihood
        for one in (None, start)
    )
    return (climbed - found).max()


@pytest.mark.parametrize("p", [1, 2])
def test_a_variance_that_skips_a_day(p):
    alphas = (0.06, 0) if p == 1 else (0.01, 0.06)
    panel = np.transpose([simulate(1000, 0.04, alphas, (0, 0.9), seed) for seed in range(30)])
    names = list(gm.fit(panel[:, 0], model=f"garch({p},2)", mean="zero").params)
    start = dict(zip(names[-3 - p :], [0.04, *alphas[:p], 0, 0.9], strict=True))
    assert shortfall(panel, f"garch({p},2)", start) < 0.05


@pytest.mark.parametrize(("power", "omega", "alpha"), [(0.5, 0.038, 0.04), (4, 0.03, 0.01)])
def test_the_ends_of_aparchs_power(power, omega, alpha):
    series = [simulate(1000, omega, (alpha, 0), (0.93, 0), seed, power) for seed in range(60)]
    start = {"omega": omega, "alpha": alpha, "gamma": 0, "beta": 0.93, "power": power}
    assert shortfall(np.transpose(series), "aparch", start) < 0.05


@pytest.mark.parametrize(("alpha", "swing"), [(0.15, 0.2), (0.2, 0.24)])
def test_a_long_series_need_not_be_like_its_beginning(alpha, swing):
    """The profile sets out on the first thirty-second, which points to the lower of two peaks."""
    first = gm.Garch(0.5, 0.5, 0).simulate(10_000, seed=1)
    rest = gm.Garch(1 - alpha, alpha, 0).simulate(290_000, seed=2)
    x = np.r_[first, rest * np.exp(swing * np.sin(np.arange(290_000) / 4000))]
    assert shortfall(x, "garch", {"omega": 1e-3, "alpha": 0.005, "beta": 0.994}) < 1e-4
    assert shortfall(x, "garch", {"omega": 0.5, "alpha": 0.3, "beta": 0.1}) < -100
