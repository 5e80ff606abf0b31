"""Tests of what a model assumes: that signs do not matter, and that its parameters are constant."""

import math

import numpy as np

from garchmd.base import Array, HypothesisTest, chi_square_test
from garchmd.estimators import Given
from garchmd.forecast import FittedModel


def sign_bias(z: Array) -> HypothesisTest:
    """Regress z^2 on the sign of the last shock and on its size to either side (Engle and Ng)."""
    before, squares = z[:-1], z[1:] ** 2 - np.mean(z[1:] ** 2)
    x = np.column_stack([before < 0, np.minimum(before, 0), np.maximum(before, 0)])
    x -= x.mean(axis=0)
    slopes, _, rank, _ = np.linalg.lstsq(x.T @ x, x.T @ squares, rcond=1e-12)
    total = squares @ squares
    statistic = len(squares) * (squares @ x @ slopes) / total if total else math.nan
    return chi_square_test("Sign bias", statistic, int(rank))


def _scores(fitted: FittedModel) -> Array:
    """Return a column for each parameter that is estimated or given, and not on a bound."""
    setup, params = fitted.setup, np.array(fitted.record["params"])
    is_given, scale = isinstance(fitted.estimator, Given), math.sqrt(fitted.variances.mean())
    columns, errors = [], np.nan_to_num(fitted.record["std_err"])
    units = [1, *setup.recursion.units, *[0] * len(params)]
    for i in setup.reported.tolist():
        if (is_given or errors[i] > 0) and (i == 0 or params[i] != 0):
            step = np.eye(len(params))[i] * 1e-6 * (abs(params[i]) + 1e-3 * scale ** units[i])
            step[0] = 1e-6 * scale * (i == 0)
            columns.append(fitted.log_terms(params + step) - fitted.log_terms(params - step))
    return np.reshape(columns, (len(columns), fitted.nobs)).T


def bridge_tail(statistic: float, count: int) -> float:
    """Return the chance that `count` Brownian bridges' integrated squares exceed `statistic`."""
    from scipy.integrate import quad

    # Imhof's inversion. The characteristic function is (w / sinh w)^(count / 2), w^2 = -2 i t.
    def integrand(u: float) -> float:
        w = complex(u, -u)
        log_ratio = np.log(2 * w) - w - np.log1p(-np.exp(-2 * w))
        return float(2 * np.exp(count / 2 * log_ratio - 1j * u * u * statistic).imag / u)

    if statistic > 6 + count / 2:
        return 0.0  # below 1e-12
    area = quad(integrand, 1e-9, 20 + 60 / count, limit=2000, epsabs=1e-9, full_output=1)[0]
    return min(max(0.5 + area / math.pi, 0.0), 1.0)


def nyblom(fitted: FittedModel) -> HypothesisTest:
    """Test whether the running sums of the scores stray further than constant parameters let."""
    name = "Nyblom (constant parameters)"
    with np.errstate(all="ignore"):
        try:
            scores = _scores(fitted)
        except ValueError:  # a shape on the very edge of its range
            return HypothesisTest(name, math.nan, math.nan)
        # They sum to zero only at the likelihood's maximum. Centring allows for any estimator.
        scores -= scores.mean(axis=0)
        scores /= scores.std(axis=0)
    if not (scores.size and np.isfinite(scores).all()):
        return HypothesisTest(name, math.nan, math.nan)
    sizes, axes = np.linalg.eigh(scores.T @ scores)
    kept = sizes > 1e-9 * sizes[-1]
    sums = scores.cumsum(axis=0) @ axes[:, kept] / np.sqrt(sizes[kept])
    statistic = float(np.sum(sums**2)) / len(scores)
    return HypothesisTest(name, statistic, bridge_tail(statistic, int(kept.sum())))
