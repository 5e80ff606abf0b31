"""Real series on which an estimator goes wrong, and must say so."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import garchmd as gm
from support import codes, shared_data, values


@pytest.fixture(scope="module")
def dow():
    return 100 * shared_data("dji30ret.csv")


def test_a_fit_far_worse_than_a_constant_variance_warns_and_makes_no_forecast(dow):
    for call in (gm.fit, gm.fit_many):
        with pytest.warns(gm.GarchWarning, match="far worse than a constant"):
            call(dow["UTX"][3550:4550], "mde")
    with pytest.warns(gm.GarchWarning) as caught:
        roll = gm.rolling(dow["UTX"], method="mde")
    assert {warning.message.code for warning in caught} == {"failed_fits", "differs_from_qmle"}
    assert roll.value_at_risk().min() > 0.5


def test_minimum_distance_on_the_ceiling_claims_no_precision(dow):
    with pytest.warns(gm.GarchWarning, match="that of the likelihood fit"):
        fit = gm.fit(dow["BA"], "mde")
    assert {"on_boundary", "differs_from_qmle"} <= codes(fit)
    assert np.isnan([fit.std_err["alpha"], *fit.conf_int()["persistence"]]).all()


@pytest.mark.parametrize(
    ("stock", "start", "stop", "method"),
    [("C", 4158, 4658, "gmm3"), ("DIS", 972, 1072, "gmm1"), ("BAC", 65, 1065, "qmle-ged")],
)
def test_the_optimisers_agree_on_awkward_surfaces(dow, stock, start, stop, method):
    fits = [gm.fit(dow[stock][start:stop], method, optimizer=o) for o in ("scipy", "native")]
    assert_allclose(*(values(fit.params) for fit in fits), atol=1e-6)


def test_bootstrap_intervals_stay_in_the_parameter_space(r):
    found = gm.fit(r[:300], "qmle-t").conf_int(method="bootstrap", resamples=99, seed=0)
    assert 2 <= found["nu"][0] < found["nu"][1] == np.inf
    assert 0 <= found["persistence"][0] < found["persistence"][1] <= 1


def test_notes_on_the_callers_own_choices(r):
    assert "large_bandwidth" in codes(gm.fit(r, gm.MDE(bandwidth=500)))
    assert "find_breaks" not in gm.fit(r, gm.QMLE(domain="integrated")).summary()
    with pytest.warns(gm.GarchWarning, match="If they are prices"):
        gm.fit(r).update(100 + r[:5])
