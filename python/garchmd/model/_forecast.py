"""Variance forecasts."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from garchmd.base import (
    MAX_HORIZON,
    Array,
    Note,
    Printable,
    Summary,
    Table,
    read_only,
    shown,
    whole,
)
from garchmd.model._model import Model
from garchmd.plots import draw_forecast, finish, one_axes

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
    method : {"closed form", "simulation", "residuals"}
        How the steps beyond the first were found: exactly; from seeded paths; or exactly, but with
        the fit's residuals as shocks, since the expectation under its density is infinite.
    notes : tuple of Note
        What to know before using it.
    """

    variance: Array
    long_run_variance: float
    method: str = "closed form"
    notes: tuple[Note, ...] = ()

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
            "Volatility is in the units of the returns, and variance in their square. "
            f"Method: {self.method}.",
            *(f"Note: {note}" for note in self.notes),
        )

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the volatility against the horizon, on `ax` if given, and return the axes."""
        ax = one_axes(ax, (7, 4))
        draw_forecast(ax, self.volatility, self.long_run_variance)
        return finish(ax, "Volatility forecast", legend="lower right")


NO_EXPECTATION = Note(
    "infinite_expectation",
    "Under this model and density the expected variance beyond one step is infinite. Forecasts and "
    "the long-run volatility take the standardised residuals as the shocks instead.",
)


def forecast(
    model: Model, state: Array, horizon: int, long_run: float, on_residuals: bool = False
) -> Forecast:
    """Forecast from a state. `on_residuals` says that they stand in for the model's density."""
    with np.errstate(over="ignore", invalid="ignore"):
        variance = model._expected_variances(state, whole("horizon", horizon, 1, MAX_HORIZON))
    if not np.isfinite(variance[-1]):
        raise ValueError(
            f"at a persistence of {model.persistence:g} the forecast overflows; shorten the horizon"
        )
    if horizon == 1:
        return Forecast(read_only(variance), long_run)
    if on_residuals:
        return Forecast(read_only(variance), long_run, "residuals", (NO_EXPECTATION,))
    return Forecast(read_only(variance), long_run, model._forecast_method)
