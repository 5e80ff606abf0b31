"""The figures of docs/estimators.md on real series. `pytest -m slow -s` prints them."""

import warnings

import numpy as np
import pytest

import garchmd as gm
from real_series import other_markets, stocks_and_indices

pytestmark = pytest.mark.slow


def qlike(roll):
    return np.mean(np.log(roll.variance) + roll.returns**2 / roll.variance)


@pytest.mark.parametrize("load", [stocks_and_indices, other_markets])
def test_the_default_forecasts_like_the_likelihood_or_says_that_it_does_not(load):
    gaps, off, flagged = ({"mde-auto": [], "mde": []} for _ in range(3))
    with warnings.catch_warnings(action="ignore", category=gm.GarchWarning):
        for returns in load():
            best = gm.rolling(returns, window=1000, step=1, method="qmle")
            for method in gaps:
                roll = gm.rolling(returns, window=1000, step=1, method=method)
                gaps[method].append(qlike(roll) - qlike(best))
                ratios = np.sqrt(roll.variance / best.variance)
                off[method].extend((ratios < 3 / 4) | (ratios > 4 / 3))
                flagged[method].extend(roll.fits.differs_from_qmle)
    for method, found in gaps.items():
        print(
            f"\n{len(found)} series, {method}: median gap {np.median(found):.4f}, largest "
            f"{max(found):.3f}; {np.mean(off[method]):.2%} of {len(off[method]):,} windows are off"
        )
    assert np.median(gaps["mde-auto"]) <= 0.007
    assert load is other_markets or np.mean(off["mde-auto"]) <= 0.007
    assert np.array(flagged["mde-auto"])[off["mde-auto"]].all()
