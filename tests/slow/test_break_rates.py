"""The figures of docs/breaks.md. `pytest -m slow -s` prints them."""

import numpy as np
import pytest

import garchmd as gm

pytestmark = pytest.mark.slow


def searches(process, count=200, n=2000, resamples=59):
    paths = enumerate(process.simulate(n, count, seed=13).T)
    return [gm.find_breaks(path, resamples=resamples, seed=i, threads=1) for i, path in paths]


@pytest.mark.parametrize(
    "model", [gm.Garch(0.02, 0.05, 0.93), gm.Garch(0.02, 0.1, 0.88, dist=gm.StudentT(5))], ids=repr
)
def test_false_alarms(model):
    rate = np.mean([bool(found.positions) for found in searches(model, 600)])
    print(f"\n{model}: false alarms {rate:.1%}")
    assert rate <= 0.07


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


@pytest.mark.parametrize("levels", [(1, 4, 16), (1, 4, 1), (4, 1, 4)], ids=str)
def test_breaks_that_mask_each_other(levels):
    process = gm.Segments([gm.Garch(0.4 * level, 0.1, 0.5) for level in levels])
    found = [np.array(one.positions) for one in searches(process, 100, 3000, resamples=None)]
    both = np.mean([all((abs(one - at) <= 100).any() for at in (1000, 2000)) for one in found])
    extra = np.mean([len(one) > 2 for one in found])
    print(f"\nvariances {levels}: both placed {both:.1%}, a third reported {extra:.1%}")
    assert both >= 0.85
