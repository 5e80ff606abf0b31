"""What several test files need."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import garchmd as gm
from garchmd.data import Series
from garchmd.forecast import Tail

ROOT = Path(__file__).resolve().parents[1]
SAMPLES = ROOT / "tests" / "samples"
EXAMPLE = ROOT / "examples" / "simulated_prices.csv"
METHODS = ["mde-auto", "mde", "qmle", "qmle-t", "qmle-ged", "whittle", "gmm1", "gmm2", "gmm3"]
MODEL = gm.Garch(0.1, 0.1, 0.8)
CHEN = (1.5, 0.15, 0.70)


def shared_data(name, dates="date"):
    """Read a series that cannot be redistributed, or skip."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"../shared/data/{name} is absent")
    return pd.read_csv(path, index_col=dates, parse_dates=True)


def codes(fit):
    return {note.code for note in fit.notes}


def values(mapping):
    return np.array(list(mapping.values()))


def dated(returns, **options):
    return pd.Series(
        returns, pd.bdate_range("2010-01-04", periods=len(returns), **options), name="x"
    )


def python(*arguments, env=None, check=True, **options):
    """Run this interpreter in another process."""
    done = subprocess.run(
        [sys.executable, *map(str, arguments)],
        capture_output=True,
        text=True,
        timeout=300,
        env={**os.environ, **(env or {})},
        **options,
    )
    assert not (check and done.returncode), done.stdout + done.stderr
    return done


def share_error(share, count):
    """The Monte Carlo error of a share."""
    return (share * (1 - share) / count) ** 0.5


def backtest_of_losses(losses, var, shortfall, level, horizon=1):
    """Test forecasts against losses that are already summed over the horizon."""
    forecasts, tail = np.array([var, shortfall]), Tail(level, "filtered")
    return gm.Backtest.of(Series(-np.asarray(losses)), forecasts, np.ones(len(var)), tail, horizon)
