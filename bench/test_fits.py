"""Fits of 2,000 observations, with a zero mean unless stated."""

from operator import attrgetter

import numpy as np
import pytest
from arch import arch_model
from scivol import GARCH, Normal, StudentT

import garchmd as gm
from garchmd import reference
from ratios import METHODS

MODEL = gm.Garch(0.04, 0.07, 0.90)
PANEL = MODEL.simulate(2000, 1000, seed=1)
HEAVY = gm.Garch(0.04, 0.07, 0.90, dist=gm.StudentT(6)).simulate(2000, 1000, seed=1)
# Single fits are timed over the same first columns, so that no lucky series decides.
SOME = 10
LEVEL = attrgetter("loglikelihood")


def each(measure, name, fit, level=LEVEL, panel=PANEL):
    def mean_level(fits):
        return np.mean([level(one) for one in fits])

    measure(name, lambda: [fit(column) for column in panel.T[:SOME]], SOME, mean_level)


def many(measure, name, panel, method="qmle", threads=2):
    def mean_level(fits):
        return fits.loglikelihood[:SOME].mean()

    def call():
        return gm.fit_many(panel, method, mean="zero", threads=threads, progress=False)

    measure(name, call, panel.shape[1], mean_level)


def test_scivol(measure):
    each(measure, "scivol", (GARCH(1, 1) + Normal()).fit, attrgetter("log_likelihood"))


def test_scivol_t(measure):
    each(measure, "scivol t", (GARCH(1, 1) + StudentT()).fit, attrgetter("log_likelihood"), HEAVY)


@pytest.mark.parametrize(("name", "mean"), [("arch", "zero"), ("arch, constant mean", "constant")])
def test_arch(measure, name, mean):
    def fit(x):  # from our pre-sample value, so that the likelihoods can be compared
        return arch_model(x, mean=mean, rescale=False).fit(disp="off", backcast=x @ x / len(x))

    each(measure, name, fit)


def test_default_optimizer(measure):
    each(measure, "fit qmle", lambda x: gm.fit(x, "qmle", mean="zero"))


def test_constant_mean(measure):
    each(measure, "fit qmle native, constant mean", lambda x: gm.fit(x, "qmle", optimizer="native"))


@pytest.mark.parametrize("method", METHODS)
def test_native(measure, method):
    each(
        measure,
        f"fit {method} native",
        lambda x: gm.fit(x, method, mean="zero", optimizer="native"),
    )


@pytest.mark.parametrize("method", METHODS)
def test_reference(measure, method):
    each(measure, f"reference {method}", lambda x: reference.fit(x, method, mean="zero"))


BATCHES = {"qmle": "qmle", "mde": "mde", "mde, identity pilot": gm.MDE(pilot="identity")}


@pytest.mark.parametrize("name", BATCHES)
@pytest.mark.parametrize("layout", ["", ", row-major"])
def test_many(measure, name, layout):
    panel = np.asarray(PANEL, order="C" if layout else "F")
    many(measure, f"fit_many {name}{layout}", panel, BATCHES[name])


def test_many_automatic_lags(measure):
    many(measure, "fit_many mde-auto", PANEL, "mde-auto")


def test_many_t(measure):
    many(measure, "fit_many qmle-t", HEAVY, "qmle-t")


def test_one_thread(measure):
    many(measure, "fit_many qmle, 1 thread", PANEL, threads=1)


def test_more_series(measure):
    many(measure, "fit_many qmle, 10,000 series", MODEL.simulate(2000, 10_000, seed=1))


def native(x):
    return gm.fit(x, "qmle", mean="zero", optimizer="native")


@pytest.mark.parametrize("n", [2000, 20_000, 200_000, 2_000_000])
def test_longer_series(measure, n):
    x = MODEL.simulate(n, seed=1)
    measure(f"observation of {n:,}", lambda: native(x), n)


def test_a_million(measure):
    x = MODEL.simulate(10**6, seed=1)
    measure("fit qmle native, 1e6", lambda: native(x), level=LEVEL)


def test_a_million_scivol(measure):
    x, model = MODEL.simulate(10**6, seed=1), GARCH(1, 1) + Normal()
    measure("scivol, 1e6", lambda: model.fit(x), level=attrgetter("log_likelihood"), rounds=3)
