"""Variance forecasts."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from garchmd.base import (
    MAX_HORIZON,
    Array,
    Note,
    Printable,
    Summary,
    Table,
    check_int,
    check_level,
    read_only,
    rows_to_print,
)
from garchmd.data import coming_dates, date_text, frequency
from garchmd.plots import Axes, draw_forecast, finish, one_axes
from garchmd.processes import Continuation, Joint, Model, Seed

TRADING_DAYS = 252
INTERVAL_PATHS = 50_000
MOST_SIMULATED = 50_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Printable):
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
    _futures: tuple[Continuation, ...] = ()
    _seen: Any = None  # the sample's dates
    _last: Any = None  # and the latest, as an index of one

    @property
    def mean(self) -> Array:
        """The expected return at each step."""
        steps, sources = len(self.variance), self._sources
        found = [one.model.expected_means(one.state, steps, one.regressors) for one in sources]
        return np.asarray(np.mean(found, axis=0))

    @property
    def _sources(self) -> tuple[Continuation, ...]:
        if not self._futures:
            raise ValueError("this forecast was saved without its model; forecast again")
        return self._futures

    @property
    def dates(self) -> Any:
        """The date of each step, by the sample's pattern and without holidays; None if unknown."""
        if self._seen is None or self._last is None:
            return None
        return coming_dates(self._seen, self._last, len(self.variance))

    @property
    def periods_per_year(self) -> float:
        """As the dates show it, or 252 without dates."""
        _, customary, seen = frequency(self._seen)
        return customary or seen or TRADING_DAYS

    @property
    def annualised_volatility(self) -> Array:
        """The volatility times the square root of `periods_per_year`."""
        return np.sqrt(self.variance * self.periods_per_year)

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
        p, steps = (1 - check_level(level)) / 2, len(self.variance)
        count, ends = max(INTERVAL_PATHS, math.ceil(50 / p)), np.zeros((2, steps))
        if steps > 1 and steps * count > MOST_SIMULATED:
            raise ValueError(
                f"at level {level:g}, intervals reach {MOST_SIMULATED // count:,} steps at most"
            )
        for one in self._sources:
            if steps > 1:
                ends[:, 1:] += np.quantile(one.paths(steps, count, seed)[1:], [p, 1 - p], axis=1)
            ends[:, 0] += one.next_tail(p, 1)[0], -one.next_tail(p, -1)[0]
        low, high = ends / len(self._sources)
        return low, high

    @property
    def volatility(self) -> Array:
        """The square root of `variance`, in the units of the returns."""
        return np.sqrt(self.variance)

    @property
    def impulse_responses(self) -> Array | None:
        found = [one.model.impulse_responses(len(self.variance)) for one in self._futures]
        known = [one for one in found if one is not None]
        return np.mean(known, axis=0) if known else None

    def _spread_by(self, responses: Array) -> Array:
        from scipy.signal import convolve

        return np.asarray(convolve(responses**2, self.variance)[: len(self.variance)])

    @property
    def error_variance(self) -> Array:
        """The variance of each return about `mean`, with an ARMA's dynamics but without kappa's."""
        responses = self.impulse_responses
        return self.variance if responses is None else self._spread_by(responses)

    @property
    def cumulative_variance(self) -> Array:
        """The variance of the sum of the returns up to each step, in the same way."""
        responses = self.impulse_responses
        if responses is None:
            return np.cumsum(self.variance)
        return self._spread_by(np.cumsum(responses))

    def summary(self) -> Summary:
        """Tabulate the forecast."""
        columns: dict[str, Any] = {"steps ahead": range(1, len(self.variance) + 1)}
        positions = rows_to_print(len(self.variance))
        if (dates := self.dates) is not None:
            columns["date"] = {i: date_text(dates[i]) for i in positions if i is not None}
        if any(isinstance(one.model, Joint) for one in self._futures):
            columns["mean"] = self.mean
        columns |= {"variance": self.variance, "volatility": self.volatility}
        if self._seen is not None:
            columns["annualised"] = self.annualised_volatility
        columns["cumulative variance"] = self.cumulative_variance
        rows = [("...",) if i is None else [c[i] for c in columns.values()] for i in positions]
        return Summary(
            "Variance forecast",
            Table(list(columns), rows),
            "Volatility is in the units of the returns, and variance in their square. "
            f"Method: {self.method}.",
            *(f"Note: {note}" for note in self.notes),
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the volatility against the horizon, on `ax` if given, and return the axes."""
        ax = one_axes(ax, (7, 4))
        draw_forecast(ax, self.volatility, self.long_run_variance)
        return finish(ax, "Volatility forecast", legend="lower right")


def expected_variances(
    model: Model, state: Array, horizon: int, regressors: Array | None = None
) -> Array:
    """Forecast from a state."""
    with np.errstate(over="ignore", invalid="ignore"):
        variance = model.variances_ahead(
            state, check_int("horizon", horizon, 1, MAX_HORIZON), regressors
        )
    if not np.isfinite(variance[-1]):
        raise ValueError(
            "the forecast overflows, as it can after a huge shock or from a fit that has collapsed"
            if model.persistence < 1
            else f"at a persistence of {model.persistence:g} the forecast overflows; shorten the "
            "horizon"
        )
    return read_only(variance)
