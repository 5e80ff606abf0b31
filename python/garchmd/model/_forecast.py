"""Variance forecasts."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from garchc.drivers import blocks
from garchmd.base import MAX_HORIZON, Array, Printable, Summary, Table, read_only, shown, whole
from garchmd.family import Garch

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Printable):
    """The expected variance of each coming return.

    Attributes
    ----------
    variance : ndarray
        For 1 to `horizon` steps ahead, in the squared units of the returns.
    long_run_variance : float
        What the forecasts tend to: inf at a persistence of 1 or more, and NaN where an
        estimate near the boundary puts it far from the sample variance.
    """

    variance: Array
    long_run_variance: float

    @property
    def volatility(self) -> Array:
        """The square root of `variance`, in the units of the returns."""
        return np.sqrt(self.variance)

    @property
    def cumulative_variance(self) -> Array:
        """The variance of the sum of the returns up to each step."""
        return np.cumsum(self.variance)

    def summary(self) -> Summary:
        """Tabulate the forecast."""
        columns = self.variance, self.volatility, self.cumulative_variance
        rows = [
            ("...",) if i is None else (i + 1, *(column[i] for column in columns))
            for i in shown(len(self.variance))
        ]
        return Summary(
            "Variance forecast",
            Table(("steps ahead", "variance", "volatility", "cumulative variance"), rows),
            "Volatility is in the units of the returns, and variance in their square.",
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the volatility against the horizon, on `ax` if given, and return the axes."""
        from garchmd.plots import plot_forecast

        return plot_forecast(self, ax)


def forecast(model: Garch, next_variance: float, horizon: int, long_run: float) -> Forecast:
    """Iterate E h[t + 1] = omega + persistence E h[t], which holds at any persistence."""
    steps = np.zeros(whole("horizon", horizon, 1, MAX_HORIZON) - 1)
    variance = blocks.variances(steps, 0.0, model.omega, 0.0, model.persistence, next_variance)
    if not np.isfinite(variance[-1]):
        raise ValueError(
            f"at a persistence of {model.persistence:g} the forecast overflows; shorten the horizon"
        )
    return Forecast(read_only(variance), long_run)
