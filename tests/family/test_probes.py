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


@pytest.mark.parametrize(("power", "alpha"), [(0.5, 0.04), (4, 0.01)])
def test_the_ends_of_aparchs_power(power, alpha):
    series = [simulate(1000, 0.03, (alpha, 0), (0.93, 0), seed, power) for seed in range(30)]
    start = {"omega": 0.03, "alpha": alpha, "gamma": 0, "beta": 0.93, "power": power}
    assert shortfall(np.transpose(series), "aparch", start) < 0.05


@pytest.mark.parametrize("rest", [(0.04, 0.07, 0.90), (0.5, 0.4, 0.1), (0.001, 0.004, 0.995)])
def test_a_long_series_need_not_be_like_its_beginning(rest):
    """The profile sets out on the first thirty-second."""
    first = gm.Garch(0.04, 0.07, 0.90).simulate(10_000, seed=1)
    x = np.r_[first, gm.Garch(*rest).simulate(290_000, seed=2)]
    assert shortfall(x, "garch", dict(zip(["omega", "alpha", "beta"], rest, strict=True))) < 1e-4
