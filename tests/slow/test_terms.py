"""The figures of docs/means.md and docs/regimes.md."""

import numpy as np
import pytest

import garchmd as gm
from family_examples import example, truth as plain_truth
from real_series import other_markets, stocks_and_indices
from support import codes
from term_examples import SOME, options, paths, truth

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::garchmd.GarchWarning")]


def assert_coverage(label, fits, expected):
    t = {key: (fits.params[key] - value) / fits.std_err[key] for key, value in expected.items()}
    shares = {key: np.mean(abs(one) < 1.96) for key, one in t.items()}
    print(label, {key: round(float(share), 3) for key, share in shares.items()})
    assert fits.converged.mean() > 0.995
    assert all(abs(np.nanmedian(one)) < 0.3 for one in t.values())
    assert all(0.92 <= share <= 0.97 for share in shares.values())


@pytest.mark.parametrize(("name", "terms", "dist"), [one for one in SOME if one[0] != "switching"])
def test_coverage(name, terms, dist):
    n = 5000
    panel = paths(name, terms, dist, n, 600, 8)
    fits = gm.fit_many(panel, gm.QMLE(dist), **options(name, terms, slice(n)))
    assert_coverage(f"{name} {terms} {dist}", fits, truth(name, terms, dist))


def test_coverage_with_regimes():
    fits = gm.fit_many(example("switching").simulate(8000, 600, seed=8), model="switching")
    assert_coverage("switching", fits, plain_truth("switching"))


@pytest.mark.parametrize("dist", ["normal", "t"])
def test_switching_on_real_series(dist):
    """Whole series, and against random starts on windows other than those that chose ours."""
    rng, misses, gains = np.random.default_rng(1), [], []
    for x in [*stocks_and_indices(), *other_markets()]:
        fit = gm.fit(x, gm.QMLE(dist), model="switching")
        gains.append(fit.loglikelihood - gm.fit(x, gm.QMLE(dist)).loglikelihood)
        assert fit.converged
        assert not marks_zeros(fit, x)
        x = x[len(x) // 2 - 600 :][:1200]
        ours = gm.fit(x, gm.QMLE(dist), model="switching").loglikelihood
        rivals = [
            gm.fit(x, gm.QMLE(dist, start=start(rng, x)), model="switching") for _ in range(15)
        ]
        sound = [
            one for one in rivals if not (marks_zeros(one, x) or "regime_on_floor" in codes(one))
        ]
        misses.append(max(one.loglikelihood for one in sound) - ours)
    counts = [int(np.sum(np.array(misses) > gap)) for gap in (0.05, 0.5, 2)]
    print(dist, len(gains), "least gain", min(gains), "misses over 0.05, 0.5, 2:", counts)
    assert min(gains) > -1e-8  # equal regimes tie, but for rounding
    assert counts[-1] <= 0.05 * len(misses)


def marks_zeros(fit, x):
    smoothed = fit.regime_probabilities.smoothed
    shares = smoothed[x == 0].sum(axis=0) / smoothed.sum(axis=0)
    return shares.max() > 0.1 + 3 * np.mean(x == 0)


def start(rng, x):
    found = {}
    for k, level in enumerate((rng.uniform(0.2, 1), rng.uniform(1, 4)), 1):
        beta = 1 - 10 ** rng.uniform(-2, -0.2)
        alpha = rng.uniform(0.1, 0.9) * (1 - beta)
        found |= {f"omega_{k}": level * x.var() * (1 - alpha - beta), f"alpha_{k}": alpha}
        found[f"beta_{k}"] = beta
    leave = 10 ** rng.uniform(-2.7, -0.3)
    return found | {"p_11": 1 - leave, "p_21": min(leave * rng.uniform(1, 5), 0.95)}
