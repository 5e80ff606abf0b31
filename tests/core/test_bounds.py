"""The compiled functions refuse, on their own, whatever would reach out of bounds."""

import numpy as np
import pytest

from garchc.base.records import Status
from garchc.drivers import batch, blocks, regimes
from garchc.drivers.plan import Plan
from garchc.drivers.single import Problem

X, EMPTY, MODELS = np.ones(50), np.empty(0), np.array([[0, 0.1, 0.1, 0.8]])


def windows(starts, lengths):
    return batch.fit_windows(Plan("qmle", True), X, np.array(starts), np.array(lengths), 2)


REFUSED = [
    lambda: windows([-1], [40]),
    lambda: windows([20], [31]),
    lambda: windows([0], [-1]),
    lambda: windows([2**62], [2**62]),
    lambda: windows([0, 1], [40]),
    lambda: batch.gather(np.ones((5, 3)), np.ones((3, 4)), 1),
    lambda: blocks.autocovariances(X, 50),
    lambda: blocks.autocovariances(X, -1),
    lambda: blocks.autocovariances(X[::2], 1),
    lambda: blocks.autocovariances(None, 1),
    lambda: blocks.likelihood(EMPTY, [0, 1, 0, 0, 0]),
    lambda: blocks.likelihood(X, [0, 1]),
    lambda: blocks.distance(X, np.eye(49), 0.1, 0.8),
    lambda: blocks.distance(np.ones(501), np.eye(501), 0.1, 0.8),
    lambda: blocks.newey_west(np.ones((501, 3)), 1),
    lambda: blocks.newey_west(np.ones((2, 0)), 1),
    lambda: blocks.lagged_newey_west(X, X, 1),
    lambda: regimes.simulate(np.ones((1, 5)), MODELS[:, :3].copy(), 1),
    lambda: regimes.simulate(np.ones((1, 5)), MODELS, 1, np.ones((1, 5), np.uint8)),
    lambda: regimes.simulate(np.ones((1, 5)), MODELS, 1, np.zeros((1, 4), np.uint8)),
    lambda: regimes.simulate(np.ones((1, 5)), MODELS, 1, None, np.ones((1, 4))),
    lambda: regimes.markov_chain(np.ones((1, 5)), np.ones((2, 2))),
    lambda: Plan("mde", True, lags=501),
    lambda: Plan("mde", True, lags=0),
    lambda: Plan("mde", True, lags=5, weight=np.eye(4)),
    lambda: Plan("qmle", True, start=[1.0] * 6),
    lambda: Problem(None, X),
    lambda: Problem(Plan("qmle", True), np.sin(np.arange(99.0) ** 2)).objective([0.1]),
]


@pytest.mark.parametrize("call", REFUSED)
def test_refused(call):
    with pytest.raises((ValueError, TypeError, IndexError)):
        call()


def test_a_finished_problem_cannot_be_used_again(r):
    problem = Problem(Plan("mde", True, lags=10), r)
    start = problem.start
    assert problem.finish().tobytes() == problem.finish().tobytes()
    with pytest.raises(RuntimeError, match="closed"):
        problem.objective(start)


@pytest.mark.parametrize("odd", [np.nan, np.inf, -1e300, 0.0])
def test_meaningless_options_end_with_a_status(r, odd):
    plans = [
        Plan("qmle", True, dist="t", domain="strict", start=[odd] * 5, fixed=[np.nan] * 4 + [odd]),
        Plan("qmle", True, presample=odd, fixed=[np.nan, np.nan, odd, np.nan]),
        Plan("mde", True, lags=3, pilot=(odd, odd), bandwidth=2**62),
        Plan("mde", True, lags=3, weight=np.full((3, 3), odd)),
        Plan("gmm", True, lags=3, student_nu=odd),
    ]
    for plan in plans:
        assert Problem(plan, r[:100]).finish()["status"] in set(Status)
