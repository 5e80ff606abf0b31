"""Mikosch and Starica's test of a given model, on the integrated periodogram of the returns."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from garchc.base.records import MIN_LENGTH
from garchmd.base import Array, DataError, HypothesisTest, check_choice
from garchmd.breaks import _limits
from garchmd.data import as_series
from garchmd.densities import Empirical
from garchmd.models import Garch
from garchmd.processes import Family, Model
from garchmd.results import Fit

# Frequencies to each lag in the search for the supremum
OVERSAMPLING = 4


def tested_model(model: object) -> Garch:
    """Return the model to test. A fit brings its residuals' fourth moment."""
    if isinstance(model, Fit | Model):
        Family.of(model.model if isinstance(model, Fit) else model).require_garch11("this test")
    if isinstance(model, Fit):
        model = replace(model.model, dist=Empirical(model.backend.std_resid))
    if not isinstance(model, Garch):
        raise TypeError(f"model must be a Garch or a Fit, not {model!r}")
    if math.isinf(model.kurtosis):
        raise DataError(
            f"the spectral test needs a finite fourth moment, which this model (persistence "
            f"{model.persistence:.4g}, shocks' kurtosis {model.dist.even_moment(4):.3g}) lacks. "
            "Use find_breaks instead, or a model fitted to a shorter, calmer stretch",
            "no_fourth_moment",
        )
    return model


def _coefficients(rows: Array, model: Garch) -> Array:
    """Return gammahat(h) / (sqrt(v(h)) h) for each row of centred returns of unit variance."""
    from scipy import fft

    n = rows.shape[1]
    size = fft.next_fast_len(2 * n, real=True)
    power = np.abs(fft.rfft(rows, size)) ** 2
    # v(h) = E e[0]^2 e[h]^2, from the autocorrelations of the squares
    lags, delta = np.arange(1, n), model.persistence
    v = 1 + (model.kurtosis - 1) * model.acf(1)[0] * delta ** (lags - 1.0)
    return np.asarray(fft.irfft(power, size)[:, 1:n] / (n * np.sqrt(v) * lags))


def _supremum(coefficients: Array) -> Array:
    """Return the largest |sum(c[h] sin(l h))| over l for each row."""
    from scipy import fft

    n = coefficients.shape[1] + 1
    size = fft.next_fast_len(OVERSAMPLING * n, real=True)
    return np.asarray(math.sqrt(n) * np.abs(fft.dst(coefficients, 1, size - 1)).max(axis=1) / 2)


def standardized(windows: Array, model: Garch) -> Array:
    """Centre each row, and put it in units of the model's volatility."""
    rows = (windows - windows.mean(axis=1, keepdims=True)) / math.sqrt(model.variance)
    if not np.abs(rows).max() < 1e50:
        raise DataError(
            "the returns are far too large for the model; check their units", "other_units"
        )
    return np.asarray(rows)


def ks_statistics(rows: Array, model: Garch) -> Array:
    """Return sqrt(n) sup |C| for each standardised row."""
    return _supremum(_coefficients(rows, model))


def _ks(row: Array, model: Garch) -> float:
    return float(ks_statistics(row, model)[0])


def _cvm(row: Array, model: Garch) -> float:
    return row.size * math.pi / 2 * float(np.sum(_coefficients(row, model) ** 2))


def _sequential(row: Array, model: Garch) -> float:
    n = row.size
    ends = np.unique(np.arange(1, _limits.PREFIXES + 1) * n // _limits.PREFIXES)
    groups = np.array_split(ends, min(len(ends), 1 + n // 2000))
    prefixes = (row * (np.arange(n) < group[:, None]) for group in groups)
    return max(float(ks_statistics(rows, model).max()) for rows in prefixes)


_FORMS: dict[str, tuple[str, Callable[[Array, Garch], float], Callable[[float], float]]] = {
    "ks": ("Kolmogorov-Smirnov", _ks, _limits.ks_pvalue),
    "cvm": ("Cramer-von Mises", _cvm, _limits.cvm_pvalue),
    "sequential": ("sequential", _sequential, _limits.sequential_pvalue),
}


def spectral_test(returns: Any, model: Garch | Fit, *, statistic: str = "ks") -> HypothesisTest:
    """Test whether returns come from a given model (Mikosch and Starica).

    The test rests on ``C(l) = sum(gammahat(h) / sqrt(v(h)) sin(l h) / h)``, where gammahat is
    the sample autocovariance of the returns and ``v(h) = E e[0]^2 e[h]^2`` under the model. It
    reacts to autocorrelation and to a variance above the model's. A lower variance makes the
    statistic small and the p-value near 1, which `monitor` also reports.

    Parameters
    ----------
    returns : array-like
        One series. Its sample mean is taken off.
    model : Garch or Fit
        It must have a finite fourth moment. A fit's is taken from its residuals.
    statistic : {"ks", "cvm", "sequential"}
        ``sqrt(n) sup |C|``; n times the integral of C^2; or the first, maximised over 128
        evenly spaced prefixes of the sample.

    Returns
    -------
    HypothesisTest
        With the p-value of the limit distribution.
    """
    name, compute, pvalue = _FORMS[check_choice("statistic", statistic, _FORMS)]
    values, model = as_series(returns)[0].values, tested_model(model)
    if len(values) < MIN_LENGTH:
        raise DataError(
            f"the series is too short: {len(values)} observations, not {MIN_LENGTH}", "too_short"
        )
    if not np.ptp(values):
        raise DataError("the series has no variation", "no_variation")
    value = compute(standardized(values[None], model), model)
    return HypothesisTest(f"Spectral test ({name})", value, pvalue(value))
