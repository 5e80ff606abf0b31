import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import garchmd as gm
from support import MODEL, share_error

QUIET = [gm.Garch(1e-12, 0, 0, mu) for mu in (0, 1, 2)]
PROCESSES = [
    MODEL,
    gm.Garch(0.1, 0.1, 0.8, dist=gm.GED(1.5)),
    gm.Garch(0.1, 0.1, 0.8, dist=gm.Empirical([1, 2, 4])),
    gm.Segments([MODEL, gm.Garch(0.2, 0.1, 0.8, dist=gm.StudentT(5))], breaks=[0.5]),
    gm.RandomShifts(MODEL, probability=0.05, scale=1.0),
    gm.MarkovSwitching([MODEL, gm.Garch(1, 0, 0, dist=gm.Gamma(2))], [[0.9, 0.1], [0.2, 0.8]]),
]


@pytest.mark.parametrize("process", PROCESSES)
def test_a_path_depends_only_on_the_seed_and_its_number(process):
    many = process.simulate(301, 400, seed=4, threads=2)
    assert many.shape == (301, 400)
    assert_array_equal(many[:, :90], process.simulate(301, 90, seed=4, threads=1))
    assert_array_equal(many[:, 0], process.simulate(301, seed=4))
    assert len(np.unique(many[-1])) == 400


def test_seeds_of_every_kind_leave_the_global_state_alone():
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    for make in (np.random.default_rng, np.random.SeedSequence, np.int32):
        assert_array_equal(MODEL.simulate(9, seed=make(1)), MODEL.simulate(9, seed=make(1)))
    assert MODEL.simulate(1)[0] != MODEL.simulate(1)[0]
    assert_array_equal(np.random.get_state()[1], before)  # noqa: NPY002


def test_segments_change_where_asked():
    path = gm.Segments(QUIET, breaks=[0.29, 0.5]).simulate(100, seed=0)
    assert_allclose(path, np.repeat([0, 1, 2], [29, 21, 50]), atol=1e-4)


def test_the_variance_runs_on_across_a_break():
    coin = gm.Empirical([-1, 1])
    models = [gm.Garch(omega, 0.1, 0.8, dist=coin) for omega in (0.1, 0.2)]
    squares = gm.Segments(models, [0.5]).simulate(10, seed=0) ** 2
    assert_allclose(squares, [1] * 5 + list(2 - 0.9 ** np.arange(1, 6)))


def test_the_chain_follows_its_transition_matrix():
    matrix = np.array([[0.9, 0.1, 0], [0.2, 0.5, 0.3], [0.4, 0, 0.6]])
    states = gm.MarkovSwitching(QUIET, matrix).simulate(50_000, seed=1).round().astype(int)
    counts = np.bincount(3 * states[:-1] + states[1:], minlength=9).reshape(3, 3)
    visits = counts.sum(axis=1, keepdims=True)
    assert (np.abs(counts / visits - matrix) <= 4 * share_error(matrix, visits)).all()


def test_random_shifts_have_the_stated_rate_and_size():
    steps = np.diff(gm.RandomShifts(QUIET[0], probability=0.1, scale=3).simulate(50_001, seed=2))
    jumps = steps[np.abs(steps) > 1e-4]
    assert len(jumps) / 50_000 == pytest.approx(0.1, abs=4 * share_error(0.1, 50_000))
    assert jumps.std() == pytest.approx(3, abs=4 * 3 / (2 * len(jumps)) ** 0.5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gm.Segments(QUIET, [0.5]), "2 breaks"),
        (lambda: gm.Segments(QUIET, [0.5, 0.4]), "must rise"),
        (lambda: gm.Segments(QUIET[:2], [1000]), "a fraction"),
        (lambda: gm.Segments(MODEL), "list of Garch"),
        (lambda: gm.MarkovSwitching(QUIET[:2], [[0.5, 0.4], [0, 1]]), "sum to 1"),
        (lambda: gm.MarkovSwitching(QUIET, np.eye(2)), "3 models"),
        (lambda: gm.RandomShifts(MODEL, probability=2), "at most 1"),
    ],
)
def test_refusals(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
