"""Whole jobs, with a constant mean and two threads."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from arch import arch_model

import garchmd as gm
from garchmd import reference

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


def test_bootstrap(measure):
    fit = gm.fit(RETURNS, "mde")
    measure("bootstrap mde, 999", lambda: fit.conf_int(method="bootstrap", seed=1, **QUIET))


def test_rolling(measure, sp500):
    def level(roll):
        return roll.fits.loglikelihood[::STRIDE].mean()

    count = len(sp500) - 1000
    measure(
        "rolling qmle, a window", lambda: gm.rolling(sp500, method="qmle", **QUIET), count, level
    )


def test_rolling_arch(measure, sp500):
    windows = [sp500[i : i + 1000] for i in range(0, len(sp500) - 1000, STRIDE)]

    def call():
        return [
            arch_model(x, rescale=False).fit(disp="off", backcast=x.var()).loglikelihood
            for x in windows
        ]

    measure("arch, a sample of the windows", call, len(windows), np.mean, rounds=3)


def test_study(measure):
    def call():
        return gm.monte_carlo(MODEL, 2000, 10_000, seed=1, **QUIET)

    measure("replication, mde and qmle", call, 10_000, rounds=3)


def test_study_arch(measure):
    """One estimator only, since arch has no minimum distance."""

    def call():
        for _ in range(20):
            path = arch_model(None).simulate(MODEL._theta, 2000, burn=500)["data"]
            arch_model(path, rescale=False).fit(disp="off")

    measure("arch replication", call, 20, rounds=3)


def test_study_reference(measure):
    def call():
        shocks = np.random.default_rng(1).standard_normal((2500, 20))
        for path in reference.simulate(shocks, MODEL._theta, 1.0)[500:].T:
            reference.fit(path, "mde")
            reference.fit(path, "qmle")

    measure("reference replication", call, 20, rounds=3)


def test_breaks(measure):
    measure("find_breaks, 199", lambda: gm.find_breaks(RETURNS, seed=1, **QUIET))


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("garchmd fit FILE", ["-m", "garchmd", "fit", ROOT / "examples" / "simulated_prices.csv"]),
        ("import arch", ["-c", "import arch"]),
    ],
)
def test_start(measure, name, arguments):
    measure(
        name, lambda: subprocess.run([sys.executable, *arguments], capture_output=True, check=True)
    )
