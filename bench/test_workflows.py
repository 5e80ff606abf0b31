"""Whole jobs, with a constant mean and two threads."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from arch import arch_model

import garchmd as gm

ROOT = Path(__file__).resolve().parents[1]
MODEL = gm.Garch(0.04, 0.07, 0.90)
RETURNS = MODEL.simulate(2000, seed=1)
QUIET = {"threads": 2, "progress": False}
STRIDE = 200  # arch is timed on every 200th window


@pytest.fixture(scope="module")
def sp500():
    path = ROOT.parent / "shared" / "data" / "sp500dge_1953_1990_dated.csv"
    if not path.exists():
        pytest.skip("the S&P 500 returns of 1953 to 1990 are absent")
    return 100 * gm.read_returns(path, "log_return").values[1:]


@pytest.fixture
def arch_fit(work):
    return work("an arch fit", lambda: arch_model(RETURNS, rescale=False).fit(disp="off"))


def test_bootstrap(race, work, arch_fit):
    fit = gm.fit(RETURNS, "mde")
    ours = work("bootstrap mde, 999", lambda: fit.conf_int(method="bootstrap", seed=1, **QUIET))
    race(ours, arch_fit, 1 / 15)


def test_breaks(race, work, arch_fit):
    race(work("find_breaks", lambda: gm.find_breaks(RETURNS, seed=1, **QUIET)), arch_fit, 1 / 100)


def test_rolling(race, work, sp500):
    windows = [sp500[i : i + 1000] for i in range(0, len(sp500) - 1000, STRIDE)]

    def arch():
        fits = (arch_model(x, rescale=False).fit(disp="off", backcast=x.var()) for x in windows)
        return [fit.loglikelihood for fit in fits]

    ours = work(
        "rolling qmle, a window",
        lambda: gm.rolling(sp500, method="qmle", **QUIET),
        len(sp500) - 1000,
        lambda roll: roll.fits.loglikelihood[::STRIDE].mean(),
    )
    race(ours, work("arch, a sample of them", arch, len(windows), np.mean), 200)


def test_study(race, work):
    def arch():  # one estimator only, since arch has no minimum distance
        for _ in range(10):
            path = arch_model(None).simulate(MODEL.theta, 2000, burn=500)["data"]
            arch_model(path, rescale=False).fit(disp="off")

    def ours():
        return gm.monte_carlo(MODEL, 2000, 5000, seed=1, **QUIET)

    race(work("replication, mde and qmle", ours, 5000), work("arch, qmle alone", arch, 10), 150)


def test_start(race, work):
    def run(name, *arguments):
        command = [sys.executable, *arguments]
        return work(name, lambda: subprocess.run(command, capture_output=True, check=True))

    file = ROOT / "examples" / "simulated_prices.csv"
    ours = run("garchmd fit FILE", "-m", "garchmd", "fit", file)
    race(ours, run("import arch", "-c", "import arch"), 2, 3)
