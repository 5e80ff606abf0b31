import numpy as np
import pytest

import garchmd as gm
from support import MODEL, dated


def levels(*omegas):
    return gm.Segments([gm.Garch(omega, 0.1, 0.5) for omega in omegas])


def test_a_doubled_variance_is_found_and_explains_the_persistence():
    series = dated(levels(0.4, 0.8).simulate(2000, seed=1))
    found = gm.find_breaks(series, seed=1)
    (position,) = found.positions
    assert abs(position - 1000) < 100
    assert found.pvalue == 1 / 200
    assert found.dates == (series.index[position],)
    assert found.segments[1].params == gm.fit(series[position:], "qmle", optimizer="native").params
    assert found.persistence_within < 0.8 < 0.9 < found.persistence_full
    assert "biased low" in found.conclusion
    assert str(found).split()[-5:] == found.conclusion.split()[-5:]

    squares = (series.to_numpy() - series.mean()) ** 2
    gap, share = squares[:position].mean() - squares[position:].mean(), position / 2000
    assert found.plateau == pytest.approx(share * (1 - share) * gap**2 / squares.var())
    assert gm.squared_acf(series, 60)[20:].mean() == pytest.approx(
        found.plateau, abs=3 / 80_000**0.5
    )


def test_the_position_is_the_best_of_all_splits():
    returns = levels(0.4, 2).simulate(400, seed=2)

    def level(split):
        return sum(
            gm.fit(x, "qmle", optimizer="native").loglikelihood for x in np.split(returns, [split])
        )

    assert gm.find_breaks(returns, seed=0).positions == (max(range(125, 276), key=level),)


def test_a_shift_in_the_mean_is_found():
    process = gm.Segments([MODEL, gm.Garch(0.1, 0.1, 0.8, mu=0.5)])
    found = gm.find_breaks(process.simulate(2000, seed=3), resamples=39, seed=0)
    assert abs(found.positions[0] - 1000) < 100


def test_several_breaks_are_found_and_segments_have_their_least_length():
    models = [gm.Garch(omega, 0.1, 0.5, mu) for omega, mu in ((0.4, 0), (0.4, 1), (1.6, 1))]
    returns = gm.Segments(models, [0.3, 0.7]).simulate(2400, seed=4)
    found = gm.find_breaks(returns, seed=0)
    assert found.positions == pytest.approx((720, 1680), abs=50)
    coarse = gm.find_breaks(returns, resamples=19, min_length=800, seed=0)
    assert min(fit.nobs for fit in coarse.segments) >= 800


def test_without_a_break_it_does_not_claim_stability(r):
    one, two = (gm.find_breaks(r, resamples=39, seed=0, threads=threads) for threads in (1, 2))
    assert (one.positions, one.pvalue) == ((), two.pvalue)
    assert one.persistence_within == one.persistence_full
    assert "no proof of stability" in one.conclusion


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"level": 0.95}, "false alarms"),
        ({"level": 0.001}, "at least 999"),
        ({"min_length": 1001}, "too short"),
        ({"resamples": 10**9}, "resamples must be from"),
    ],
)
def test_refusals(r, options, message):
    with pytest.raises(ValueError, match=message):
        gm.find_breaks(r, **options)
