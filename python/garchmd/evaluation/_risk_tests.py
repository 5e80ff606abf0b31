"""The statistics and p-values of a backtest. docs/risk.md gives their sources and their sizes."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from garchc.drivers.tails import dynamic_quantile
from garchmd.base import Array, HypothesisTest, chi_square_test

BASEL_WINDOW = 250  # forecasts, as the Basel rules count them
MIN_EXCEPTIONS = 5  # for the shortfall test, which takes their skewness
# The dynamic quantile test's resamples. A long record gets fewer, so that all hold this many
# exceptions and take a few hundredths of a second.
RESAMPLES, RESAMPLED_EXCEPTIONS = (199, 1999), 2_000_000


def _deviance(counts: Array, expected: Array) -> float:
    """Return the likelihood ratio statistic of counts against their expectations."""
    seen = counts > 0
    return 2 * float(np.sum(counts[seen] * np.log(counts[seen] / expected[seen])))


def _shortfall_test(excess: Array) -> HypothesisTest:
    """Test for a positive mean. Hall's (1992) transformation removes the skew of the t ratio."""
    name, m = "Shortfall (McNeil-Frey)", len(excess)
    if m < MIN_EXCEPTIONS or not np.ptp(excess) > 0:
        return HypothesisTest(name, math.nan, math.nan)
    u = float(excess.mean() / excess.std(ddof=1))
    skew = float(np.mean(((excess - excess.mean()) / excess.std()) ** 3))
    statistic = math.sqrt(m) * (u + skew * u**2 / 3 + skew**2 * u**3 / 27 + skew / (6 * m))
    return HypothesisTest(name, statistic, 0.5 * math.erfc(statistic / math.sqrt(2)))


def _zone(exceptions: int, nobs: int, level: float) -> str:
    """Return the colour of Basel's traffic light."""
    from scipy.special import bdtr

    # Having no exception can be that likely in a short sample, but is never a warning sign.
    probability = bdtr(exceptions, nobs, 1 - level) if exceptions else 0
    return "green" if probability < 0.95 else "yellow" if probability < 0.9999 else "red"


def _run_length(hits: NDArray[np.bool_], p: float, horizon: int) -> float:
    """Return 1 plus twice the sum of the exceptions' autocorrelations that overlap causes.

    Jumps make them larger than normal returns would, so the sample's own count if they are.
    """
    if horizon == 1:
        return 1.0
    from scipy.special import ndtri, owens_t

    shared = 1 - np.arange(1, horizon) / horizon
    both = p - 2 * owens_t(ndtri(p), np.sqrt((1 - shared) / (1 + shared)))
    seen = sum(np.count_nonzero(hits[k:] & hits[:-k]) for k in range(1, horizon))
    observed = seen / max(hits.sum(), 1) - (horizon - 1) * hits.mean()
    return float(min(1 + 2 * max(float(np.sum(both / p - p)), float(observed)) / (1 - p), horizon))


def _dynamic_quantile(hits: NDArray[np.bool_], var: Array, p: float) -> HypothesisTest:
    resamples = int(np.clip(RESAMPLED_EXCEPTIONS / (len(hits) * p), *RESAMPLES))
    statistic, pvalue = dynamic_quantile(hits, var, p, resamples)
    return HypothesisTest("Dynamic quantile (Engle-Manganelli)", statistic, pvalue)


def _acerbi_szekely(losses: Array, var: Array, shortfall: Array, p: float) -> HypothesisTest:
    """Test Z2, which is 1 less the exceptions' losses in shortfalls over their expected sum.

    Under the null hypothesis the number of exceptions is binomial, and each exceeds the Value at
    Risk by an exponential amount whose mean makes the shortfall right. Their sum is then a mixture
    of gamma variables. The number matters far more than that shape does.
    """
    from scipy.special import bdtrc, gammaincc

    name, n, hits = "Rate and size (Acerbi-Szekely)", len(losses), losses > var
    if not (shortfall > 0).all():
        return HypothesisTest(name, math.nan, math.nan)
    total = float(np.sum(losses[hits] / shortfall[hits]))
    edge = np.clip(np.mean(var / shortfall), 0, 1 - 1e-9)
    counts = np.arange(1, min(n, n * p + 10 * math.sqrt(n * p) + 30) + 1, dtype=np.intp)
    chances = bdtrc(counts - 1, n, p) - bdtrc(counts, n, p)
    pvalue = chances @ gammaincc(counts, np.maximum(total - counts * edge, 0) / (1 - edge))
    return HypothesisTest(name, 1 - total / (n * p), float(pvalue) if total > 0 else 1.0)


def _joint_loss(losses: Array, var: Array, shortfall: Array, p: float) -> float:
    """Return the mean of Fissler and Ziegel's loss, in the form that no change of units affects."""
    if not (shortfall > 0).all():
        return math.nan
    relative = (np.maximum(losses - var, 0) / p + var) / shortfall
    return float(np.mean(relative + np.log(shortfall) - 1))


def judge_forecasts(
    losses: Array, var: Array, shortfall: Array, scales: Array, level: float, horizon: int
) -> dict[str, Any]:
    """Compare losses with their forecasts, and return the fields of a `Backtest`."""
    hits, p, apart = losses > var, 1 - level, slice(None, None, horizon)
    n, count, recent = len(hits), int(hits.sum()), hits[-BASEL_WINDOW:]
    run = _run_length(hits, p, horizon)
    coverage = _deviance(np.array([count, n - count], float), n * np.array([p, level])) / run
    spaced = hits[apart]  # these losses do not overlap
    moves = np.bincount(2 * spaced[:-1] + spaced[1:], minlength=4).reshape(2, 2).astype(float)
    by_chance = np.outer(moves.sum(axis=1), moves.sum(axis=0)) / max(len(spaced) - 1, 1)
    clustering = _deviance(moves, by_chance)
    return {
        "nobs": n,
        "exceptions": count,
        "kupiec": chi_square_test("Rate (Kupiec)", coverage, 1),
        "independence": chi_square_test("Independence (Christoffersen)", clustering, 1),
        "christoffersen": chi_square_test("Both (Christoffersen)", coverage + clustering, 2),
        "shortfall": _shortfall_test(((losses - shortfall) / scales)[apart][spaced]),
        "traffic_light": _zone(round(recent.sum() / run), round(len(recent) / run), level),
        "recent_exceptions": int(recent.sum()),
        "pairs": int(moves[1, 1]),
        "run": run,
        "dynamic_quantile": _dynamic_quantile(spaced, var[apart], p),
        "acerbi_szekely": _acerbi_szekely(losses[apart], var[apart], shortfall[apart], p),
        "pinball": float(np.mean((var - losses) * (p - hits))),
        "joint_loss": _joint_loss(losses, var, shortfall, p),
    }
