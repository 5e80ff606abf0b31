"""Variance forecasts, of one series or of many."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from garchmd.base import (
    Array,
    Note,
    Printable,
    Summary,
    check_level,
    data_frame,
    long_table,
    require,
    rows_to_print,
)
from garchmd.data import coming_dates, date_text, frequency
from garchmd.plots import Axes, draw_forecast, finish, one_axes
from garchmd.processes import Seed

TRADING_DAYS = 252


class _Steps(Printable):
    """What follows from each coming step's variance and from the dates of the returns."""

    variance: Any
    cumulative_variance: Any
    _seen: Any  # the sample's dates
    _last: Any  # and the latest, as an index of one

    @property
    def volatility(self) -> Any:
        """The square root of `variance`, in the units of the returns."""
        return np.sqrt(self.variance)

    @property
    def dates(self) -> Any:
        """The date of each step, by the sample's pattern and without holidays; None if unknown."""
        if self._seen is None or self._last is None:
            return None
        return coming_dates(self._seen, self._last, len(self.variance))

    @property
    def periods_per_year(self) -> float:
        """The steps in a year, as the dates show it, or 252 without dates."""
        _, customary, seen = frequency(self._seen)
        return customary or seen or TRADING_DAYS

    @property
    def annualised_volatility(self) -> Any:
        """Each step's own volatility times the square root of `periods_per_year`."""
        return np.sqrt(self.variance * self.periods_per_year)

    @property
    def term_volatility(self) -> Any:
        """The annualised volatility from today to the end of each step, as options are quoted."""
        years = np.arange(1, len(self.variance) + 1) / self.periods_per_year
        return np.sqrt(self.cumulative_variance.T / years).T

    def _tables(self) -> dict[str, Any]:
        """Return the figures of `to_pandas`, each as a DataFrame by date or by step."""
        index = range(1, len(self.variance) + 1) if self.dates is None else self.dates
        names = "mean", "variance", "volatility", "cumulative_variance", "term_volatility"
        columns = list(getattr(self, "_names", [0]))
        return {name: data_frame(np.array(getattr(self, name)), index, columns) for name in names}


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(_Steps):
    """The expected variance of each coming return.

    Attributes
    ----------
    variance : ndarray
        For 1 to `horizon` steps ahead, in the squared units of the returns. Under an ARMA mean it
        is the variance of each step's own shock; `error_variance` adds the earlier ones'.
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
    _predictive: Any = None
    _seen: Any = None
    _last: Any = None

    @property
    def mean(self) -> Array:
        """The expected return at each step."""
        return np.array(self._predictive.mean[:, 0])

    @property
    def error_variance(self) -> Array:
        """The variance of each return about `mean`, with all that the mean's equation adds."""
        return np.array(self._predictive.error_variance(summed=False)[:, 0])

    @property
    def cumulative_variance(self) -> Array:
        """The variance of the sum of the returns up to each step."""
        return np.array(self._predictive.error_variance(summed=True)[:, 0])

    def interval(self, level: float = 0.95, *, seed: Seed = 0) -> tuple[Array, Array]:
        """Compute the band within which each coming return falls with probability `level`.

        Parameters
        ----------
        level : float
            The same probability is left on each side.
        seed : int, optional
            The first step is exact. Later variances are uncertain, so later steps are simulated.

        Returns
        -------
        low, high : ndarray
            For the return of each step, not their sum.
        """
        low, high = self._predictive.interval((1 - check_level(level)) / 2, seed)
        return low, high

    def to_pandas(self) -> Any:
        """Put the forecast in a table.

        Returns
        -------
        pandas.DataFrame
            A row for each step, indexed by its date or else by its number, with the mean, variance,
            volatility, cumulative_variance and term_volatility.
        """
        return data_frame({name: table[0] for name, table in self._tables().items()})

    def summary(self) -> Summary:
        """Tabulate the forecast."""
        columns: dict[str, Any] = {"steps ahead": range(1, len(self.variance) + 1)}
        if (dates := self.dates) is not None:
            positions = rows_to_print(len(dates))
            columns["date"] = {i: date_text(dates[i]) for i in positions if i is not None}
        if np.ptp(self.mean) > 0:
            columns["mean"] = self.mean
        columns |= {"variance": self.variance, "volatility": self.volatility}
        if self._seen is not None:
            columns["annualised"] = self.annualised_volatility
        return Summary(
            "Variance forecast",
            long_table(columns | {"cumulative variance": self.cumulative_variance}),
            "Volatility is in the units of the returns, and variance in their square. "
            f"Method: {self.method}.",
            *(f"Note: {note}" for note in self.notes),
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the volatility against the horizon, on `ax` if given, and return the axes."""
        ax = one_axes(ax, (7, 4))
        draw_forecast(ax, self.volatility, self.long_run_variance)
        return finish(ax, "Volatility forecast", legend="lower right")


@dataclass(frozen=True, eq=False, repr=False)
class Forecasts(_Steps):
    """The expected variance of each coming return of many series.

    Each figure has a row for each step and a column for each series, and is a DataFrame if the
    input was pandas. A series without a fit has NaN.

    Attributes
    ----------
    variance, mean, error_variance, cumulative_variance : ndarray or pandas.DataFrame
        As in `Forecast`.
    """

    variance: Any
    mean: Any
    error_variance: Any
    cumulative_variance: Any
    _names: Sequence[Any]
    _seen: Any = None
    _last: Any = None

    @classmethod
    def upgraded_fields(cls, saved: dict[str, Any], version: int) -> dict[str, Any]:
        variance = saved["variance"]
        return {"error_variance": variance, "cumulative_variance": variance.cumsum(axis=0), **saved}

    def to_pandas(self) -> Any:
        """Put the forecasts in a table.

        Returns
        -------
        pandas.DataFrame
            As `Forecast.to_pandas`, with the series' names as a second level of the columns.
        """
        return require("pandas", "to_pandas").concat(self._tables(), axis=1)

    def summary(self) -> Summary:
        """Tabulate the first and the last step's volatility."""
        volatility = np.asarray(self.volatility)
        steps = {f"{step} ahead": volatility[step - 1] for step in (1, len(volatility))}
        table = long_table({"": list(map(str, self._names)), **steps})
        return Summary("Volatility forecasts", table)
