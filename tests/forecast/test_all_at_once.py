"""A panel's results take no Python loop over its series, and printing estimates nothing."""

import sys

import pytest

import garchmd as gm
from support import MODEL

pytestmark = pytest.mark.filterwarnings("ignore::garchmd.GarchWarning")


def calls_in(work):
    """List the Python functions and the built-in ones that a piece of work calls."""
    names = []
    sys.setprofile(lambda frame, event, _: event == "call" and names.append(frame.f_code.co_name))
    try:
        work()
    finally:
        sys.setprofile(None)
    return names


@pytest.mark.parametrize("mean", ["constant", "ar(1)"])
@pytest.mark.parametrize("model", ["garch", "gjr", "tarch", "garch(2,1)", "blend"])
def test_more_series_take_no_more_calls(model, mean):
    def count(series):
        panel = gm.GJR(0.1, 0.08, 0.1, 0.75).simulate(1501, series, seed=1)
        fits = gm.fit_many(panel[:-1], "qmle", model=model, mean=mean)

        def work():
            later = fits.update(panel[-1])
            later.forecast(10).cumulative_variance.sum()
            later.value_at_risk(method="filtered")
            later.expected_shortfall(method="parametric")

        return len(calls_in(work))

    count(2)  # which fills the caches
    assert count(120) - count(20) < 100


@pytest.mark.parametrize("model", ["garch", "gjr"])
def test_printing_a_likelihood_fit_estimates_nothing(model):
    fit = gm.fit(MODEL.simulate(2000, seed=1), "qmle", model=model)
    assert not {"solve", "solve_as_in_batch", "fit_windows"} & set(calls_in(lambda: str(fit)))
    assert "solve" in calls_in(lambda: gm.fit(MODEL.simulate(2000, seed=1)))
