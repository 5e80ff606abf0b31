"""Tests of whether forecasts differ in their expected loss."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from garchmd.base import MAX_RESAMPLES, Array, DataError, HypothesisTest, check_float, check_int
from garchmd.estimators import autocorrelations, newey_west
from garchmd.processes import Seed, seed_number

OVERLAPS_APART = 3  # horizons, beyond which overlapping losses count as all but independent
_ROUNDING = 1e-12  # Losses that agree to this share of their size are the same.
_MOST_BLOCKS = 60  # in a resample; more would take longer, and miss a faint but long dependence
_QUIET_LAGS = 5  # insignificant autocorrelations in a row, which mark the end of the dependence
_FEWEST = 20  # With fewer, the automatic bandwidth spans the sample and the variance collapses.


def diebold_mariano(a: Array, b: Array, horizon: int = 1) -> HypothesisTest:
    """Test that two series of losses have one mean. The statistic is negative if `a`'s is lower.

    The variance is Newey and West's with their automatic bandwidth, and the p-value is two-sided
    and normal. Equal losses give 0 and 1; a constant difference gives an infinity and 0.
    Otherwise fewer than 20 losses give NaN. Losses over several steps overlap: see `_overlapping`.
    """
    if np.ndim(a) != 1 or np.shape(a) != np.shape(b):
        message = f"the losses must be series of one length, not {np.shape(a)} and {np.shape(b)}"
        raise DataError(message, "wrong_shape")
    losses = _scaled(np.column_stack([a, b]))
    differences, tiny = losses[:, 0] - losses[:, 1], _ROUNDING * np.abs(losses).mean()
    mean, error = differences.mean(), 0.0
    if (spread := differences.std()) > tiny:
        if len(losses) < _FEWEST:
            return HypothesisTest("Diebold-Mariano", math.nan, math.nan)
        if horizon > 1:
            return _overlapping(differences, horizon)
        error = spread * math.sqrt(newey_west((differences - mean) / spread)[0, 0] / len(losses))
    statistic = float(_ratio(np.asarray(mean), np.asarray(error), tiny))
    return HypothesisTest("Diebold-Mariano", statistic, math.erfc(abs(statistic) / math.sqrt(2)))


def _overlapping(differences: Array, horizon: int) -> HypothesisTest:
    """Test differences that overlap, with the cosine estimate of their long-run variance.

    Newey and West's would be far too small. The mean square of a few slow cosine waves is not, and
    Student's t allows for their being few (Lazarus, Lewis, Stock and Watson 2018).
    """
    from scipy.fft import dct
    from scipy.special import stdtr

    n = len(differences)
    if (waves := int(min(0.4 * n ** (2 / 3), n / (OVERLAPS_APART * horizon)))) < 1:
        return HypothesisTest("Diebold-Mariano", math.nan, math.nan)
    variance = np.mean(dct(differences, norm="ortho")[1 : 1 + waves] ** 2)
    statistic = float(differences.mean() / np.sqrt(variance / n))
    pvalue = float(2 * stdtr(waves, -abs(statistic)))
    return HypothesisTest("Diebold-Mariano", statistic, pvalue, waves)


def confidence_pvalues(
    losses: Array, seed: Seed, resamples: int = 1000, block: float | None = None, horizon: int = 1
) -> Array:
    """Give each model's p-value in the model confidence set of Hansen, Lunde and Nason (2011).

    `losses` has a column for each model. Those with a p-value above 0.1 form the 90% set. The
    test is the range statistic, with a stationary bootstrap whose blocks have the mean length
    `block`. By default the losses' own dependence sets it, and `horizon` if they overlap.
    """
    losses = _scaled(losses)
    n, models = losses.shape
    resamples = check_int("resamples", resamples, 2, MAX_RESAMPLES)
    means, sizes = losses.mean(axis=0), np.abs(losses).mean(axis=0)
    tiny, rng = _ROUNDING * np.maximum.outer(sizes, sizes), np.random.default_rng(seed_number(seed))
    if block is None:
        # Overlap alone gives a mean lag of about a third of the horizon.
        relative = (losses - losses.mean(axis=1, keepdims=True)).T
        lag = max(*map(_mean_lag, relative), (horizon - 1 / horizon) / 3)
        block = max(min(lag ** (2 / 3) * n ** (1 / 3), n / 3), n / _MOST_BLOCKS, 1)
        # The resamples' variance lacks what the blocks' ends cut, and what centring takes out of
        # them. It also rests on few blocks, which is allowed for as in Student's t.
        shortfall = min(lag / block + 2 * block / n, 0.75)
        freedom = max(n / block / 2, 1)
        widening = np.sqrt(freedom / rng.chisquare(freedom, (resamples, 1)))
    else:
        block, shortfall, widening = check_float("block", block, least=1, most=n), 0, np.ones(1)
    noise = _resampled_means(losses - means, resamples, block, rng) / math.sqrt(1 - shortfall)
    errors = np.sqrt([np.square(noise - column[:, None]).mean(axis=0) for column in noise.T])
    errors[errors <= tiny / math.sqrt(n)] = 0
    excess = _ratio(np.subtract.outer(means, means), errors, tiny)

    noise *= widening

    # The order of elimination needs no resamples. Going through it backwards, each set has one
    # model more than the last, so each pair's resamples are looked at once.
    order, left = [], list(range(models))
    while left:
        order.append(left.pop(int(excess[np.ix_(left, left)].max(axis=1).argmax())))
    scales = np.where(errors > 0, errors, np.inf)
    pvalues, largest = np.empty(models), np.zeros(resamples)
    for step in reversed(range(models)):
        worst, kept = order[step], order[step:]
        ratios = np.abs(noise[:, kept] - noise[:, [worst]]) / scales[worst, kept]
        largest = np.maximum(largest, ratios.max(axis=1))
        pvalues[worst] = np.mean(largest >= excess[worst, kept].max())
    pvalues[order] = np.maximum.accumulate(pvalues[order])
    return pvalues


def _mean_lag(series: Array) -> float:
    """Return the mean lag of a series' dependence, as Politis and White (2004) estimate it."""
    n, centred = len(series), series - series.mean()
    if n < _FEWEST or not centred.std() > _ROUNDING:
        return 0.0
    correlations = autocorrelations(centred / centred.std(), int(math.sqrt(n)) + _QUIET_LAGS)
    is_quiet = np.abs(correlations) < 2 * math.sqrt(math.log10(n) / n)
    runs = np.append(sliding_window_view(is_quiet, _QUIET_LAGS).all(axis=1), True)
    lags = np.arange(1, min(2 * int(runs.argmax()), len(correlations)) + 1)
    weighted = np.minimum(2 - 2 * lags / max(len(lags), 1), 1) * correlations[: len(lags)]
    spectrum = max(1 + 2 * weighted.sum(), 1)
    return float(abs(2 * lags @ weighted / spectrum))


def _scaled(losses: Array) -> Array:
    """Check a table of losses, and bring it to a size whose squares cannot overflow."""
    losses = np.asarray(losses, np.float64)
    if losses.ndim != 2 or not losses.shape[1]:
        raise DataError(f"losses must have shape (n, models), not {losses.shape}", "wrong_shape")
    if len(losses) < 2:
        raise DataError("comparing forecasts needs at least 2 losses of each", "too_short")
    if not np.isfinite(losses).all():
        raise DataError("the losses must be finite; leave out the other rows", "out_of_range")
    return np.ldexp(losses, -math.frexp(np.abs(losses).max())[1])


def _ratio(means: Array, errors: Array, tiny: Array | float) -> Array:
    """Divide mean differences by their errors, which may be 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(np.abs(means) > tiny, means / errors, 0.0)


def _resampled_means(
    centred: Array, resamples: int, block: float, rng: np.random.Generator
) -> Array:
    """Give the column means of stationary resamples, a block at a time and without their rows."""
    n = len(centred)
    # A block's sum is a difference of running sums. They end at 0, so it may wrap round.
    running = np.cumsum(centred, axis=0)
    sums, left = np.zeros((resamples, centred.shape[1])), np.full(resamples, n)
    while left.any():
        starts = rng.integers(n, size=resamples)
        lengths = np.minimum(rng.geometric(1 / block, resamples), left)
        sums += running[(starts + lengths) % n] - running[starts]
        left -= lengths
    return sums / n
