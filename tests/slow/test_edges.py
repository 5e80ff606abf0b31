"""Whether standard errors are right on a boundary and on a kink."""

import numpy as np
import pytest

import garchmd as gm
from support import share_error

pytestmark = pytest.mark.slow
COUNT = 2000


@pytest.mark.parametrize(
    ("name", "model", "keys"),
    [
        ("gjr", gm.GJR(0.05, 0, 0.15, 0.87), ("gamma", "beta")),
        ("gjr", gm.GJR(0.05, 0.01, 0.15, 0.86), ("gamma", "beta")),
        ("tarch", gm.TARCH(0.05, 0.03, 0.12, 0.88, mu=0.05), ("mu",)),
    ],
)
def test_coverage(name, model, keys):
    fits = gm.fit_many(model.simulate(2000, COUNT, seed=1), "qmle", model=name)
    assert fits.converged.all()
    shares = {}
    for key in keys:
        errors = fits.std_err[key]
        shares[key] = np.mean(np.abs(fits.params[key] - getattr(model, key)) < 1.96 * errors)
        print(
            model,
            key,
            f"covered {shares[key]:.1%};",
            f"least error {errors.min() / np.median(errors):.2f} of the median",
        )
    print(f"alpha on its bound {np.mean(fits.params['alpha'] == 0):.0%}")
    # A point allows for the sandwich's own shortfall at this length.
    assert shares == pytest.approx(
        dict.fromkeys(keys, 0.95), abs=0.01 + 3 * share_error(0.95, COUNT)
    )
