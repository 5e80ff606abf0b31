"""The spectral statistic over a moving window."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from garchc.base.records import MIN_LENGTH
from garchmd.base import (
    MAX_LENGTH,
    Array,
    Block,
    DataError,
    Printable,
    Summary,
    Table,
    check_int,
    check_significance,
    data_frame,
    percent,
    progress_bar,
    read_only,
    rows_to_print,
)
from garchmd.breaks._limits import ks_quantile
from garchmd.breaks._spectral import ks_statistics, standardized, tested_model
from garchmd.data import Series, as_series, warn_of_disorder
from garchmd.models import Garch
from garchmd.plots import Axes, draw_monitor, finish, one_axes, time_axis
from garchmd.results import Fit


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
            for a, b in zip(edges[:-1], edges[1:], strict=True)  # noqa: RUF007
            if sides[a]
        )

    def to_pandas(self) -> Any:
        """Return a DataFrame of each window's statistic and verdict, by its last date."""
        index = self.positions if self.dates is None else self.dates
        return data_frame({"statistic": self.statistic, "rejected": self.rejected}, index)

    def summary(self) -> Summary:
        """List the stretches in which the model is rejected."""
        label, stretches = self._series.label, self.stretches
        facts = [
            ("Windows", f"{len(self.statistic):,} of {self.window:,} observations"),
            ("Thresholds", f"{self.lower:.3f} and {self.upper:.3f}, each at {percent(self.level)}"),
            (
                "Rejected",
                f"{self.rejected.mean():.1%}; {percent(2 * self.level)} expected by chance",
            ),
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
    series, model, level = as_series(returns)[0], tested_model(model), check_significance(level)
    window, step = (
        check_int("window", window, MIN_LENGTH, MAX_LENGTH),
        check_int("step", step, 1, MAX_LENGTH),
    )
    if window > len(series):
        raise DataError(
            f"a window of {window:,} is longer than the {len(series):,} returns", "too_short"
        )
    warn_of_disorder(series.index)
    windows = np.lib.stride_tricks.sliding_window_view(series.values, window)[::step]
    statistic, size = np.empty(len(windows)), max(2**17 // window, 1)
    with progress_bar(progress, len(windows), "Monitoring") as tick:
        for first in range(0, len(windows), size):
            rows = standardized(windows[first : first + size], model)
            statistic[first : first + size] = ks_statistics(rows, model)
            tick(len(rows))
    positions = read_only(np.arange(window - 1, len(series), step))
    lower, upper = ks_quantile(1 - level), ks_quantile(level)
    return Monitor(read_only(statistic), positions, lower, upper, window, level, series)
