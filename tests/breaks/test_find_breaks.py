import numpy as np
import pytest

import garchmd as gm
from garchmd.breaks import _find, _split
from support import MODEL, codes, dated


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
    returns = levels(0.4, 4).simulate(400, seed=2)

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
        ({"level": 0.001, "resamples": 199}, "at least 999"),
        ({"min_length": 1001}, "too short"),
        ({"resamples": 10**9}, "resamples must be from"),
    ],
)
def test_refusals(r, options, message):
    with pytest.raises(ValueError, match=message):
        gm.find_breaks(r, **options)


@pytest.mark.parametrize("omegas", [(0.4, 1.6, 6.4), (0.4, 1.6, 0.4)])
def test_breaks_that_mask_each_other_are_both_found(omegas):
    placed = 0
    for seed, path in enumerate(levels(*omegas).simulate(3000, 6, seed=7).T):
        positions = np.array(gm.find_breaks(path, resamples=19, seed=seed).positions)
        placed += all((abs(positions - at) <= 100).any() for at in (1000, 2000))
    assert placed >= 5


def test_one_outlier_is_no_break(r):
    returns = r[:1000].copy()
    returns[700] = 40
    assert gm.find_breaks(returns, resamples=39, seed=0).positions == ()


def test_a_verdict_within_monte_carlo_error_gets_more_resamples_and_is_called_borderline(r):
    clear = gm.find_breaks(r[:300], seed=0)
    assert (clear.resamples, clear.borderline) == (199, False)
    returns = levels(0.4, 2).simulate(400, seed=2)
    # A level at the p-value itself can never be settled.
    level = gm.find_breaks(returns, resamples=1999, seed=0).pvalue
    close = gm.find_breaks(returns, level=level, seed=0)
    assert (close.resamples, close.borderline) == (1999, True)
    assert "borderline" in close.conclusion
    assert "resamples=9999" in close.conclusion


def test_a_long_series_says_what_was_thinned(monkeypatch):
    for module in (_find, _split):
        monkeypatch.setattr(module, "LONGEST_RESAMPLE", 1000)
    monkeypatch.setattr(_split, "LONGEST_SEARCHED", 1000)
    monkeypatch.setattr(_find, "MOST_WORK", 1)
    found = gm.find_breaks(levels(0.4, 1.6).simulate(6000, seed=1), resamples=19, seed=0)
    assert found.positions == pytest.approx([3000], abs=30)
    assert codes(found) == {"short_resamples", "search_stopped"}
    assert "at least once" in found.conclusion
    assert "2 of the shorter segments untested" in " ".join(str(found).split())


@pytest.mark.parametrize(
    ("whole", "parts", "words"),
    [
        (0.93, (0.9999, 0.842), "holds in only some"),
        (0.98, (0.7, 0.8), "may explain part"),
        (0.995, (0.977, 0.981), "may explain part"),  # a half-life of 138 against 30 and 36
        (0.96, (0.95, 0.97), "does not explain it"),
        (0.999, (0.9999, 0.998), "settles nothing"),
    ],
)
def test_the_conclusion_is_one_that_each_segment_supports(r, whole, parts, words):
    full, *segments = (gm.Garch(0.05, 0.05, p - 0.05).filter(r) for p in (whole, *parts))
    found = gm.Breaks(30.0, 0.005, 0.05, (1000,), (0.005,), full, tuple(segments))
    assert words in found.conclusion


def test_a_short_series_is_a_data_error_whose_advice_works(r):
    with pytest.raises(gm.DataError, match="min_length=100") as caught:
        gm.find_breaks(r[:200])
    assert caught.value.code == "too_short"
    assert gm.find_breaks(r[:200], min_length=100, resamples=19, seed=0).fit.nobs == 200
