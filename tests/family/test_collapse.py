"""Series that are mostly zeros, on which a heavy-tailed likelihood has no maximum."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import garchmd as gm
from support import codes

pytestmark = pytest.mark.filterwarnings("ignore::garchmd.GarchWarning")


def dummies(count):
    """Event dummies, taken for returns."""
    return (np.random.default_rng(3).random((250, count)) < 0.22).astype(float)


def test_no_fit_depends_on_the_one_before():
    def fits(panel):
        return gm.fit_many(panel, "qmle-t", model="egarch", threads=1)

    forward, backward = fits(dummies(24)), fits(dummies(24)[:, ::-1])
    assert np.isfinite(forward.loglikelihood).all()
    assert forward.params["nu"].min() > 2
    for name, found in forward.params.items():
        assert_array_equal(found, backward.params[name][::-1])


@pytest.mark.parametrize(("model", "count"), [("egarch", 24), ("qgarch", 60)])
def test_a_collapsed_fit_can_be_read(model, count):
    fits = [*gm.fit_many(dummies(count), "qmle-t", model=model)]
    assert any("collapsed" in codes(fit) for fit in fits)
    for fit in fits:
        assert fit.conditional_volatility.min() > 0
        assert "zero" in fit.summary()


def test_an_overflow_is_not_blamed_on_a_persistence_below_one():
    fits = gm.fit_many(dummies(8), "qmle-t", model="egarch")
    with pytest.raises(ValueError, match="from a fit that has collapsed"):
        [fit.forecast(3) for fit in fits]
