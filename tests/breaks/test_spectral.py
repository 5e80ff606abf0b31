import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal, special, stats

import garchmd as gm
from garchmd.breaks import _limits
from support import MODEL, dated, share_error

# Mikosch and Starica's models (5.1) and (5.2)
CALM, WILD = gm.Garch(0.13e-6, 0.11, 0.52), gm.Garch(0.17e-6, 0.20, 0.65)


def by_definition(x, model, k4, prefix=None):
    n, a, d = len(x), model.alpha, model.persistence
    x, h = (x - x.mean())[:prefix], np.arange(1, n)
    gamma = np.array([x[lag:] @ x[: max(len(x) - lag, 0)] for lag in h]) / n
    excess = (k4 - 1) * a * (1 - d**2 + a * d) * d ** (h - 1) / (1 - d**2 - (k4 - 1) * a**2)
    frequencies = (np.arange(3000) + 0.5) * np.pi / 3000
    return np.sin(np.outer(frequencies, h)) @ (gamma / (model.variance * np.sqrt(1 + excess) * h))


def test_the_three_statistics_equal_their_definitions(r):
    x, curve = r[:128], by_definition(r[:128], MODEL, 3)
    prefixes = max(np.abs(by_definition(x, MODEL, 3, k)).max() for k in range(1, 129))
    found = [gm.spectral_test(x, MODEL, statistic=s).statistic for s in ("ks", "sequential", "cvm")]
    # The suprema are taken on different grids.
    assert_allclose(found[:2], 128**0.5 * np.array([np.abs(curve).max(), prefixes]), rtol=5e-3)
    assert found[2] == pytest.approx(128 * np.pi * np.mean(curve**2))


def test_a_fit_brings_its_residuals_fourth_moment(dem):
    fit = gm.fit(dem, gm.QMLE(fixed={"alpha": 0.1, "beta": 0.8}))
    curve = by_definition(dem[:200], fit.model, stats.kurtosis(fit.std_resid) + 3)
    found = gm.spectral_test(dem[:200], fit, statistic="cvm").statistic
    assert found == pytest.approx(200 * np.pi * np.mean(curve**2))


def test_the_limits():
    assert_allclose(
        [_limits.ks_quantile(p) for p in (0.25, 0.1, 0.01)], [2.264, 2.719, 3.616], atol=1e-3
    )
    # Anderson and Darling's (1952) table
    table = {0.11888: 0.5, 0.34730: 0.1, 0.74346: 0.01, 1.16786: 0.001}
    assert_allclose(
        [_limits.cvm_pvalue(x * np.pi**3 / 2) for x in table], list(table.values()), rtol=1e-3
    )
    for pvalue in (_limits.cvm_pvalue, _limits.sequential_pvalue):
        assert (np.diff([pvalue(x) for x in np.geomspace(0.05, 500, 99)]) <= 1e-12).all()
    again = _limits.simulate_sequential(500, seed=1)
    for tail, quantile in list(zip(_limits.TAILS, again, strict=True))[3:-4]:
        assert _limits.sequential_pvalue(quantile) == pytest.approx(
            tail, abs=4 * share_error(tail, 500)
        )


def test_size_and_power():
    def rejected(process):
        return np.mean(
            [gm.spectral_test(x, CALM).pvalue < 0.01 for x in process.simulate(250, 3000, seed=1).T]
        )

    size, power = rejected(CALM), rejected(WILD)
    print(f"\nspectral test: size {size:.2%}, power {power:.1%}")
    assert size == pytest.approx(0.01, abs=3 * share_error(0.01, 3000))
    assert power > 0.75


@pytest.mark.parametrize("statistic", ["cvm", "sequential"])
def test_the_other_forms_have_their_size(statistic):
    paths = CALM.simulate(500, 300, seed=2).T
    size = np.mean([gm.spectral_test(x, CALM, statistic=statistic).pvalue < 0.1 for x in paths])
    assert size == pytest.approx(0.1, abs=3 * share_error(0.1, 300))


def test_a_model_without_a_fourth_moment_is_refused(r):
    for call in (gm.spectral_test, gm.monitor):
        with pytest.raises(ValueError, match=r"fourth moment.*find_breaks"):
            call(r, gm.Garch(0.1, 0.3, 0.69))


def test_the_monitor_is_the_test_on_each_window_and_sees_both_directions():
    scales = np.repeat([1, 3, 1, 0.2], 500)
    series = dated(MODEL.simulate(2000, seed=5) * scales)
    found = gm.monitor(series, MODEL)
    assert found.statistic[3] == pytest.approx(gm.spectral_test(series[15:265], MODEL).statistic)
    assert found.dates[3] == series.index[264]
    assert_allclose(
        special.kolmogorov(np.array([found.lower, found.upper]) * 2**0.5 / np.pi), [0.99, 0.01]
    )
    high, low = sorted(sorted(found.stretches, key=lambda s: s[0] - s[1])[:2])
    assert (500 <= high[0] < 750, 1000 < high[1] < 1250, high[2]) == (True, True, "high")
    assert (1500 < low[0] < 1750, low[1], low[2]) == (True, 1999, "low")


@pytest.mark.parametrize("method", ["periodogram", "acf", "partial-sums"])
def test_hurst_recovers_fractional_noise(method):
    """With d = 0.3, H is 0.8. Removing the mean biases the time-domain methods down."""
    weights = special.binom(-0.3, np.arange(20_000)) * (-1) ** np.arange(20_000)
    noise = np.random.default_rng(0).normal(size=(10, 60_000))
    found = [gm.hurst(signal.fftconvolve(x, weights, "valid"), method) for x in noise]
    assert np.mean(found) == pytest.approx(0.8, abs=0.05)


@pytest.mark.parametrize("method", ["periodogram", "partial-sums"])
def test_a_break_looks_like_long_memory(method):
    noise = np.random.default_rng(1).normal(size=5000)
    assert gm.hurst(np.abs(noise), method) == pytest.approx(0.5, abs=0.1)
    assert gm.hurst(np.abs(noise) * np.repeat([1, 3, 1, 3], 1250), method) > 0.65
