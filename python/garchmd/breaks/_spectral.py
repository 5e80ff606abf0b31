"""Mikosch and Starica's test of a given model, on a whole sample or on a moving window.

The test rests on the integrated periodogram of the returns.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from garchc.base.records import MIN_LENGTH
from garchmd.base import (
    MAX_LENGTH,
    Array,
    Block,
    DataError,
    HypothesisTest,
    Printable,
    Summary,
    Table,
    check_choice,
    check_int,
    check_significance,
    data_frame,
    percent,
    progress_bar,
    read_only,
    rows_to_print,
)
from garchmd.breaks import _limits
from garchmd.data import Series, as_series, warn_of_disorder
from garchmd.densities import Empirical
from garchmd.models import Garch
from garchmd.plots import Axes, draw_monitor, finish, one_axes, time_axis
from garchmd.processes import Family, Model
from garchmd.results import Fit

# The supremum is sought on a grid with this many frequencies for each lag.
OVERSAMPLING = 4


def _tested_model(model: object) -> Garch:
    """Return the GARCH(1,1) to test. For a fit, its residuals supply the fourth moment."""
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


def _standardized(windows: Array, model: Garch) -> Array:
    """Centre each row, and put it in units of the model's volatility."""
    rows = (windows - windows.mean(axis=1, keepdims=True)) / math.sqrt(model.variance)
    if not np.abs(rows).max() < 1e50:  # so that fourth powers cannot overflow
        raise DataError(
            "the returns are far too large for the model; check their units", "other_units"
        )
    return np.asarray(rows)


def _ks_statistics(rows: Array, model: Garch) -> Array:
    """Return sqrt(n) sup |C| for each standardised row. A sine transform gives C on a grid."""
    from scipy import fft

    n = rows.shape[1]
    size = fft.next_fast_len(OVERSAMPLING * n, real=True)
    curves = fft.dst(_coefficients(rows, model), 1, size - 1)
    return np.asarray(math.sqrt(n) * np.abs(curves).max(axis=1) / 2)


def _ks(row: Array, model: Garch) -> float:
    """Return the Kolmogorov-Smirnov statistic of one standardised row."""
    return float(_ks_statistics(row, model)[0])


def _cvm(row: Array, model: Garch) -> float:
    """Return the Cramer-von Mises statistic of one standardised row."""
    return row.size * math.pi / 2 * float(np.sum(_coefficients(row, model) ** 2))


def _sequential(row: Array, model: Garch) -> float:
    """Return the largest Kolmogorov-Smirnov statistic over evenly spaced prefixes of a row."""
    n = row.size
    ends = np.unique(np.arange(1, _limits.PREFIXES + 1) * n // _limits.PREFIXES)
    groups = np.array_split(ends, min(len(ends), 1 + n // 2000))
    prefixes = (row * (np.arange(n) < group[:, None]) for group in groups)
    return max(float(_ks_statistics(rows, model).max()) for rows in prefixes)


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
    values, model = as_series(returns)[0].values, _tested_model(model)
    if len(values) < MIN_LENGTH:
        raise DataError(
            f"the series is too short: {len(values)} observations, not {MIN_LENGTH}", "too_short"
        )
    if not np.ptp(values):
        raise DataError("the series has no variation", "no_variation")
    value = compute(_standardized(values[None], model), model)
    return HypothesisTest(f"Spectral test ({name})", value, pvalue(value))


@dataclass(frozen=True, eq=False, repr=False)
class Monitor(Printable):
    """Where a model describes a series, and where it does not.

    Attributes
    ----------
    statistic : ndarray
        The Kolmogorov-Smirnov statistic of `spectral_test` for each window.
    positions : ndarray
        Each window's last observation, counted from 0.
    lower, upper : float
        The thresholds. A right model passes each in a share `level` of the windows.
    window, level
        As given to `monitor`.
    """

    statistic: Array
    positions: NDArray[np.intp]
    lower: float
    upper: float
    window: int
    level: float
    _series: Series

    @property
    def dates(self) -> Any:
        """The date on which each window ends, or None."""
        return self._series[self.positions].dates

    @property
    def rejected(self) -> NDArray[np.bool_]:
        """Whether each window's statistic is beyond a threshold."""
        return (self.statistic > self.upper) | (self.statistic < self.lower)

    @property
    def stretches(self) -> tuple[tuple[int, int, str], ...]:
        """Each run of rejections: the first and last of its `positions`, and "high" or "low"."""
        sides = (self.statistic > self.upper).astype(int) - (self.statistic < self.lower)
        edges = np.flatnonzero(np.diff(sides, prepend=2, append=2))
        return tuple(
            (int(self.positions[a]), int(self.positions[b - 1]), "high" if sides[a] > 0 else "low")
            for a, b in pairwise(edges)
            if sides[a]
        )

    def to_pandas(self) -> Any:
        """Return a DataFrame of each window's statistic and verdict, by its last date."""
        index = self.positions if self.dates is None else self.dates
        return data_frame({"statistic": self.statistic, "rejected": self.rejected}, index)

    def summary(self) -> Summary:
        """List the stretches in which the model is rejected."""
        label, stretches, by_chance = self._series.label, self.stretches, percent(2 * self.level)
        facts = [
            ("Windows", f"{len(self.statistic):,} of {self.window:,} observations"),
            ("Thresholds", f"{self.lower:.3f} and {self.upper:.3f}, each at {percent(self.level)}"),
            ("Rejected", f"{self.rejected.mean():.1%}; {by_chance} expected by chance"),
        ]
        blocks: list[Block] = [Table((), facts)]
        if stretches:
            lines = [(label(first), label(last), side) for first, last, side in stretches]
            rows = [("...",) if i is None else lines[i] for i in rows_to_print(len(lines))]
            blocks.append(Table(("windows ending from", "to", "statistic"), rows))
        blocks.append(
            "A high statistic means more variance than the model has, or autocorrelated returns; "
            "a low one means less variance. Windows overlap, so chance rejections come in runs."
        )
        return Summary("Model monitor", *blocks)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the statistic, its thresholds and the rejected stretches; return the axes."""
        ax = one_axes(ax)
        x = time_axis(ax, self._series)[self.positions]
        draw_monitor(ax, x, self.statistic, (self.lower, self.upper), self.level)
        title = f"The model on the {self.window:,} returns up to each point"
        return finish(ax, title, self._series.name)


def monitor(
    returns: Any,
    model: Garch | Fit,
    *,
    window: int = 250,
    step: int = 5,
    level: float = 0.01,
    progress: bool | None = None,
) -> Monitor:
    """Test a given model on a window that moves through the returns.

    Parameters
    ----------
    returns : array-like
        One series.
    model : Garch or Fit
        As for `spectral_test`.
    window, step : int
        The observations in a window, and between two windows.
    level : float
        The probability beyond each of the two thresholds.
    progress : bool, optional
        As for `fit_many`.

    Returns
    -------
    Monitor
        The statistics, the thresholds and the rejected stretches.
    """
    series, model, level = as_series(returns)[0], _tested_model(model), check_significance(level)
    window = check_int("window", window, MIN_LENGTH, MAX_LENGTH)
    step = check_int("step", step, 1, MAX_LENGTH)
    if window > len(series):
        raise DataError(
            f"a window of {window:,} is longer than the {len(series):,} returns", "too_short"
        )
    warn_of_disorder(series.index)
    windows = np.lib.stride_tricks.sliding_window_view(series.values, window)[::step]
    statistic, size = np.empty(len(windows)), max(2**17 // window, 1)  # a megabyte at a time
    with progress_bar(progress, len(windows), "Monitoring") as tick:
        for first in range(0, len(windows), size):
            rows = _standardized(windows[first : first + size], model)
            statistic[first : first + size] = _ks_statistics(rows, model)
            tick(len(rows))
    positions = read_only(np.arange(window - 1, len(series), step))
    lower, upper = _limits.ks_quantile(1 - level), _limits.ks_quantile(level)
    return Monitor(read_only(statistic), positions, lower, upper, window, level, series)
