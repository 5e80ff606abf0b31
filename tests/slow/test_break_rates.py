"""The figures of docs/breaks.md. `pytest -m slow -s` prints them."""

import numpy as np
import pytest

import garchmd as gm

pytestmark = pytest.mark.slow


def searches(process, count=400):
    paths = process.simulate(2000, count, seed=13).T
    return [gm.find_breaks(path, resamples=59, seed=seed) for seed, path in enumerate(paths)]


@pytest.mark.parametrize(
    "model", [gm.Garch(0.02, 0.05, 0.93), gm.Garch(0.02, 0.1, 0.88, dist=gm.StudentT(5))], ids=repr
)
def test_false_alarms(model):
    rate = np.mean([bool(found.positions) for found in searches(model)])
    print(f"\n{model}: false alarms {rate:.1%}")
    assert rate <= 0.08


def rates(process):
    found = searches(process)
    detected = np.mean([bool(one.positions) for one in found])
    placed = np.mean([any(abs(p - 1000) <= 100 for p in one.positions) for one in found])
    full, within = np.mean(
        [(one.persistence_full, one.persistence_within) for one in found], axis=0
    )
    print(f"\nfound {detected:.1%}, placed {placed:.1%}, persistence {full:.3f} and {within:.3f}")
    return detected, placed, full, within


def test_a_doubled_variance():
    detected, placed, full, within = rates(gm.Segments([gm.Garch(w, 0.1, 0.5) for w in (0.4, 0.8)]))
    assert detected >= 0.9
    assert placed >= 0.85
    assert within < 0.7 < 0.9 < full


def test_a_shift_in_the_mean_of_half_a_standard_deviation():
    detected, placed, _, _ = rates(gm.Segments([gm.Garch(0.4, 0.1, 0.5, mu) for mu in (0, 0.5)]))
    assert min(detected, placed) >= 0.9


@pytest.mark.parametrize("omegas", [(0.4, 1.6, 0.4), (0.4, 1.6, 6.4)])
def test_two_breaks_are_harder_but_far_above_the_level(omegas):
    found = searches(gm.Segments([gm.Garch(w, 0.1, 0.5) for w in omegas]), 300)
    rate = np.mean([bool(one.positions) for one in found])
    print(f"\nomega {omegas}: found {rate:.1%}")
    assert rate > 0.25
