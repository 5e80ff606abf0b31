"""Every kind of result agrees with its own simulation, and with the single fit.

A new kind of result joins by a function in `KINDS`, and a new model through `MODELS`.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import garchmd as gm
from family_examples import MODELS, example
from support import dated, share_error

pytestmark = pytest.mark.filterwarnings("ignore::garchmd.GarchWarning")

N, HORIZON, PATHS, LEVEL = 1500, 10, 40_000, 0.95
MEANS = {
    "constant": {"mean": "constant"},
    "zero": {"mean": "zero"},
    "ar": {"mean": "ar(1)"},
    "arma": {"mean": "arma(1,1)"},
    "in_mean": {"mean": "ar(1)", "in_mean": "volatility"},
}
WITHOUT_IN_MEAN = ("switching", "ewma", "igarch", "blend")
every_case = pytest.mark.parametrize(
    ("name", "mean"),
    [
        (n, m)
        for n in [*MODELS, "blend"]
        for m in MEANS
        if m != "in_mean" or n not in WITHOUT_IN_MEAN
    ],
)


@cache
def returns_of(name):
    """One return more than is fitted, with an autocorrelation of 0.3."""
    process = example("gjr" if name in ("blend", "ewma", "igarch") else name)
    return dated(lfilter([1], [1, -0.3], process.simulate(N + 1, seed=3)))


def options(name, mean):
    return {"method": "qmle-t" if name == "blend" else "qmle", "model": name, **MEANS[mean]}


@cache
def single(name, mean):
    if name == "blend":
        return gm.blend(returns_of(name)[:N], **MEANS[mean])
    return gm.fit(returns_of(name)[:N], **options(name, mean))


@cache
def simulated(name, mean, method):
    return np.asarray(single(name, mean).simulate(HORIZON, PATHS, method=method, seed=7))


class Told(NamedTuple):
    """What a result says of the returns after the sample. None is what it does not tell."""

    variance: object = None
    cumulative_variance: object = None
    one_step: object = None  # the filtered Value at Risk
    summed: object = None  # the same over the horizon
    paths: int = 100_000  # behind the last


def of_single(name, mean):
    fit = single(name, mean)
    forecast = fit.forecast(HORIZON)
    losses = (fit.value_at_risk(LEVEL, steps, "filtered") for steps in (1, HORIZON))
    return Told(
        np.asarray(forecast.variance)[0], np.asarray(forecast.cumulative_variance)[-1], *losses
    )


def of_panel(name, mean):
    returns = returns_of(name)[:N]
    panel = pd.DataFrame({"other": returns.to_numpy()[::-1] * 2, "x": returns})
    fits = gm.fit_many(panel, **options(name, mean))
    forecast = fits.forecast(HORIZON)
    losses = (fits.value_at_risk(LEVEL, steps, "filtered")["x"] for steps in (1, HORIZON))
    return Told(forecast.variance["x"].iloc[0], forecast.cumulative_variance["x"].iloc[-1], *losses)


def of_rolling(name, mean):
    roll = gm.rolling(returns_of(name), N, horizon=HORIZON, **options(name, mean))
    losses = (roll.value_at_risk(LEVEL, "filtered", steps).iloc[0] for steps in (1, HORIZON))
    return Told(roll.variance.iloc[0], roll.cumulative_variance.iloc[0], *losses, paths=2500)


def of_portfolio(name, mean):
    if mean not in ("constant", "zero"):
        pytest.skip("a portfolio takes no other mean")
    book = gm.portfolio(
        returns_of(name)[:N].to_frame(), [1], units="percent", **options(name, mean)
    )
    losses = [-100 * np.log1p(-book.value_at_risk(LEVEL, steps)) for steps in (1, HORIZON)]
    # A blended asset's scenarios average its members' returns, and not their quantiles.
    return Told(one_step=None if name == "blend" else losses[0], summed=losses[1], paths=10_000)


KINDS = [of_single, of_panel, of_rolling, of_portfolio]


@every_case
@pytest.mark.parametrize("kind", KINDS)
def test_a_result_agrees_with_the_single_fit_and_with_simulation(kind, name, mean):
    told, expected = kind(name, mean), of_single(name, mean)
    for field in ("variance", "cumulative_variance", "one_step"):
        if getattr(told, field) is not None:
            assert_allclose(getattr(told, field), getattr(expected, field), 1e-4, err_msg=field)
    if told.cumulative_variance is not None:
        sums = simulated(name, mean, "parametric").sum(axis=0)
        squares = (sums - sums.mean()) ** 2
        assert abs(told.cumulative_variance - squares.mean()) < 4 * squares.std() / PATHS**0.5
    share = np.mean(-simulated(name, mean, "filtered").sum(axis=0) > told.summed)
    error = np.hypot(share_error(1 - LEVEL, PATHS), share_error(1 - LEVEL, told.paths))
    assert abs(share - (1 - LEVEL)) < 4 * error


@every_case
def test_the_mean_forecast_is_that_of_the_simulation(name, mean):
    paths = simulated(name, mean, "parametric")
    gap = np.asarray(single(name, mean).forecast(HORIZON).mean) - paths.mean(axis=1)
    assert (np.abs(gap) < 4.5 * paths.std(axis=1) / PATHS**0.5).all()
