"""From 250,000 returns on, a series is cut into parts that threads share."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import garchmd as gm
from garchc.drivers.plan import Plan
from garchc.drivers.single import Problem, long_series
from support import MODEL, values

# The second remembers across the cuts for thousands of steps.
DYNAMICS = [(0.04, 0.07, 0.90), (2e-5, 0.0015, 0.9984)]


@pytest.mark.parametrize("dynamics", DYNAMICS, ids=str)
@pytest.mark.parametrize(
    ("dist", "constant_mean"), [("normal", False), ("normal", True), ("t", True)]
)
def test_the_parts_add_up_to_the_layered_likelihood(dynamics, dist, constant_mean):
    law = gm.StudentT(7) if dist == "t" else gm.Normal()
    x = gm.Garch(*dynamics, dist=law).simulate(long_series + 37, seed=1)
    parted, whole = (
        Problem(Plan("qmle", constant_mean, dist=dist, layered=layered), x, threads=2).finish()
        for layered in (False, True)
    )
    assert parted["status"] == whole["status"] == 0
    assert parted["loglikelihood"] == pytest.approx(whole["loglikelihood"], abs=1e-6)
    for field in ("params", "std_err", "next_variance"):
        assert_allclose(parted[field], whole[field], rtol=1e-6, err_msg=field)


def test_a_memory_longer_than_a_part():
    x = MODEL.simulate(long_series + 37, seed=3)
    held = {"alpha": 1e-5, "beta": 0.99998}
    fit = gm.fit(x, gm.QMLE(fixed=held), mean="zero", optimizer="native")
    start = fit.params["omega"] + sum(held.values()) * np.mean(x**2)
    news = np.r_[start, fit.params["omega"] + held["alpha"] * x[:-1] ** 2]
    h = lfilter([1], [1, -held["beta"]], news)
    expected = -0.5 * np.sum(np.log(2 * np.pi * h) + x**2 / h)
    assert fit.loglikelihood == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("method", "model"), [("qmle", "garch"), ("mde", "garch"), ("qmle", "gjr")]
)
def test_threads_change_no_digit(method, model):
    x = MODEL.simulate(long_series + 5, seed=2)
    one, *others = (
        gm.fit(x, method, model=model, optimizer="native", threads=threads)
        for threads in (1, 3, None)
    )
    batch = gm.fit_many(x[:, None], method, model=model)
    assert one.loglikelihood == batch.loglikelihood[0]
    for other in others:
        assert np.array_equal(values(other.params), values(one.params))
        assert np.array_equal(values(other.std_err), values(one.std_err))


@pytest.mark.parametrize("threads", [0, -2, 1.5, "2"])
def test_threads_are_checked_on_a_short_series_too(threads):
    with pytest.raises((TypeError, ValueError), match="threads"):
        gm.fit(MODEL.simulate(500, seed=1), threads=threads)


@pytest.mark.parametrize("model", ["garch", "gjr", "garch(1,2)"])
def test_the_profile_in_parts_weighs_the_whole_series(model):
    """The first part alone has its peak at a low beta, where the whole has only a lower one."""
    n = 700_000
    swing = np.where(np.arange(n) < n // 4, 0, 0.28 * np.sin(np.arange(n) / 4000))
    x = gm.Garch(0.8, 0.2, 0).simulate(n, seed=2) * np.exp(swing)
    low = gm.fit(x, gm.QMLE(start={"omega": 0.5, "alpha": 0.3, "beta": 0.1}), mean="zero")
    assert low.params["beta"] < 0.5
    assert gm.fit(x, "qmle", model=model, mean="zero").loglikelihood > low.loglikelihood + 100
