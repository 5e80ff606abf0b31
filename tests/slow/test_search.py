"""The figures of docs/models.md. `pytest -m slow -s` prints them."""

import contextlib

import numpy as np
import pytest
from arch import arch_model

import garchmd as gm
from garchmd.processes._family import family_named
from real_series import other_markets, stocks_and_indices

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore")]
STARTS = 12
# arch's options, scivol's component, and the models that it nests
MODELS = {
    "garch(2,1)": ({"p": 2}, ("GARCH", 2, 1), ["garch"]),
    "garch(2,2)": ({"p": 2, "q": 2}, ("GARCH", 2, 2), ["garch(2,1)", "garch(1,2)"]),
    "arch(5)": ({"p": 5, "q": 0}, None, ["arch(4)"]),
    "gjr": ({"o": 1}, ("GJRGARCH", 1, 1), ["garch"]),
    "tarch": ({"o": 1, "power": 1.0}, None, []),
    "igarch": (None, None, ["ewma"]),
    "ewma": (None, None, []),
    "qgarch": (None, None, ["garch"]),
    "egarch": ({"vol": "EGARCH", "o": 1}, ("EGARCH", 1, 1), []),
    "aparch": ({"vol": "APARCH", "o": 1}, None, ["gjr", "tarch"]),
    "figarch": ({"vol": "FIGARCH"}, None, []),
}


@pytest.fixture(scope="module")
def series():
    return [*stocks_and_indices(), *other_markets()]


def random_start(name, rng):
    family, u = family_named(name), rng.random()
    total, share = 1 - 10 ** rng.uniform(-2.7, -0.1), 10 ** rng.uniform(-2, -0.1)
    omega, alpha, beta = 1 - total, total * share, total * (1 - share)
    if family.is_garch:
        alphas = (alpha if family.q else total) * rng.dirichlet([0.4] * family.p)
        return [omega, *alphas, *beta * rng.dirichlet([0.4] * family.q)]
    phi, d = 1 - 10 ** rng.uniform(-2.5, 0.1), rng.uniform(0.05, 0.95)
    return {
        "gjr": [omega, 2 * alpha * u, 2 * alpha * (1 - 2 * u), beta],
        "tarch": [omega, 2 * alpha * u, 2 * alpha * (1 - 2 * u), beta],
        "igarch": [omega / 10, share],
        "ewma": [1 - share],
        "qgarch": [omega, alpha, 1.9 * (2 * u - 1) * (alpha * omega) ** 0.5, beta],
        "egarch": [0, 0.6 * share, 0.6 * share * (u - 0.6), total],
        "aparch": [omega, 0.7 * alpha, 1.8 * u - 0.9, beta, rng.uniform(0.6, 3.5)],
        "figarch": [omega / 5, phi, d, np.clip(phi + d, 0, 0.99) * (1 - share)],
    }[name]


def peers_estimates(x, options, component):
    if options is not None:
        mu, *found = arch_model(x, rescale=False, **options).fit(disp="off").params
        yield mu, found
    if component:
        scivol = pytest.importorskip("scivol")
        kind, *orders = component
        spec = getattr(scivol, kind)(*orders) + scivol.Normal()
        yield x.mean(), list(spec.fit(x - x.mean()).params)


@pytest.mark.parametrize("name", MODELS)
def test_the_search_finds_the_highest_peak(series, name):
    """Peers' estimates are starts too, since their pre-sample rules and domains are not ours."""
    options, component, nested = MODELS[name]
    windows = np.array([x[i : i + 1000] for x in series for i in range(137, len(x) - 1000, 700)])
    windows /= windows.std(axis=1, keepdims=True)
    names, rng = list(family_named(name).bounds), np.random.default_rng(1)

    def climbed(panel, start):
        with contextlib.suppress(ValueError):  # a peer's estimate may lie outside our domain
            fits = gm.fit_many(panel.T, gm.QMLE(start=start), model=name)
            return np.where(fits.converged, fits.loglikelihood, -np.inf)
        return np.full(len(panel), -np.inf)

    ours = gm.fit_many(windows.T, "qmle", model=name)
    starts = [dict(zip(names, random_start(name, rng), strict=True)) for _ in range(STARTS)]
    best = np.max([climbed(windows, start) for start in starts], axis=0)
    for i, x in enumerate(windows):
        for mu, found in peers_estimates(x, options, component):
            start = {"mu": mu, **dict(zip(names, found, strict=True))}
            best[i] = max(best[i], *climbed(x[None], start))
    missed = best - ours.loglikelihood > 0.05
    print(f"\n{name}: {missed.sum()} of {len(windows)} missed, {sum(~ours.converged)} stalled")
    assert missed.mean() <= 0.01
    for other in nested:
        below = gm.fit_many(windows.T, "qmle", model=other).loglikelihood - ours.loglikelihood
        assert below.max() < 1e-4, other


@pytest.mark.parametrize("name", ["egarch", "aparch"])
@pytest.mark.parametrize("method", ["qmle", "qmle-t"])
def test_rolling_forecasts_stay_near_garchs(series, name, method):
    worst = []
    for x in series:
        ours, plain = (gm.rolling(x, 500, step=20, method=method, model=m) for m in (name, "garch"))
        worst.append(np.exp(np.abs(np.log(ours.variance / plain.variance)).max()))
    print(
        f"\n{name}, {method}: the largest factors are", np.sort(worst)[-5:], np.argsort(worst)[-5:]
    )
    assert max(worst) < 100


def test_breaks_pass_for_long_memory():
    calm, wild = gm.Garch(0.13e-6, 0.11, 0.52), gm.Garch(0.17e-6, 0.20, 0.65)
    panel = gm.Segments([calm, wild] * 2, [1 / 6, 1 / 2, 5 / 6]).simulate(3000, 200, seed=1)
    found = {}
    for label, paths in {
        "switching": panel,
        "calm": calm.simulate(3000, 200, seed=2),
        "wild": wild.simulate(3000, 200, seed=3),
    }.items():
        found[label] = np.quantile(
            gm.fit_many(paths, model="figarch").params["d"], [0.05, 0.5, 0.95]
        )
    counts = [len(gm.find_breaks(x, seed=0).positions) for x in panel.T[:100]]
    print(found, "breaks", np.bincount(counts))
    assert found["switching"][0] > found["calm"][1]
    assert np.mean(np.array(counts) > 0) > 0.9
