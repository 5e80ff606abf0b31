"""Out-of-sample forecasts from windows that move through a series."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from garchc.base.records import MIN_LENGTH, Flag, Status
from garchmd.base import (
    MAX_LENGTH,
    Array,
    DataError,
    Note,
    Printable,
    Summary,
    Table,
    choice,
    confidence,
    flag,
    progress_bar,
    read_only,
    spell,
    thread_count,
    warn,
    whole,
)
from garchmd.estimators import Estimator, fit_windows
from garchmd.family import setup_of
from garchmd.model import METHODS, sample_tail
from garchmd.plots import COLUMNS, draw_exceptions, finish, one_axes
from garchmd.results import Fits, out_of_order, patterns, price_ratios, ratio_base, warn_of_trouble
from garchmd.risk._backtest import Backtest, backtest
from garchmd.series import Series, as_series

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class _Windows:
    series: Series
    starts: NDArray[np.intp]
    stops: NDArray[np.intp]

    def __call__(self, position: int) -> Series:
        return self.series[self.starts[position] : self.stops[position]]

    def values(self, position: int) -> Array:
        """Return a window's returns alone."""
        return self.series.values[self.starts[position] : self.stops[position]]


@dataclass(frozen=True, eq=False, repr=False)
class Rolling(Printable):
    """One-step forecasts, each made from earlier returns alone.

    Entry i of each forecast is for observation ``window + i``. A pandas input gives Series
    indexed by the date that each forecast is for.

    Attributes
    ----------
    fits : Fits
        One for each refit, named by the first observation that it forecasts. Where
        ``fits.converged`` is False the last good parameters stayed in use; before any, the
        forecasts are NaN.
    window, step, expanding
        As given to `rolling`.
    """

    fits: Fits
    window: int
    step: int
    expanding: bool
    _windows: _Windows
    _in_force: NDArray[np.intp]  # for each forecast, the refit behind it, or -1
    _variance: Array
    _known_tails: dict[tuple[float, str], Array] = field(default_factory=dict)

    @property
    def _ahead(self) -> Series:
        return self._windows.series[self.window :]

    @property
    def variance(self) -> Any:
        """The forecast variance of each return after the first window."""
        return self._ahead.like(self._variance, "variance")

    @property
    def returns(self) -> Any:
        """The returns that were forecast."""
        return self._ahead.like(self._ahead.values, "returns")

    @property
    def dates(self) -> Any:
        """The date that each forecast is for, or None."""
        return self._ahead.dates

    @property
    def notes(self) -> tuple[Note, ...]:
        """Patterns that the forecasts leave out, such as the time of day."""
        made = self._ahead[self._in_force >= 0]
        in_force = self._in_force[self._in_force >= 0]
        resid = made.values - self.fits._estimates["params"][in_force, 0]
        z = resid / np.sqrt(self._variance[self._in_force >= 0])
        return tuple(patterns(resid, z, made.dates))

    def _tail(self, refit: int, p: float, method: str) -> tuple[float, float]:
        row, setup = self.fits._estimates[refit], self.fits._setup
        if method == "parametric":
            return setup.shocks(row["params"])._lower_tail(p)
        values = self._windows.values(refit)
        return sample_tail((values - row["params"][0]) / np.sqrt(setup.filter(row, values)[0]), p)

    def _losses(self, level: float, method: str) -> Array:
        """Return the Value at Risk and the shortfall as two rows."""
        key = confidence(level), choice("method", method, METHODS)
        if key not in self._known_tails:
            tails, used = np.full((len(self.fits), 2), np.nan), np.flatnonzero(self.fits.converged)
            if method == "parametric" and not self.fits.method._density._SHAPES:
                tails[:] = self._tail(used[0], 1 - level, method)
            else:
                tails[used] = [self._tail(refit, 1 - level, method) for refit in used.tolist()]
            self._known_tails[key] = tails
        mu = self.fits._estimates["params"][self._in_force, 0]
        return np.asarray(-mu - np.sqrt(self._variance) * self._known_tails[key][self._in_force].T)

    def value_at_risk(self, level: float = 0.99, method: str = "parametric") -> Any:
        """Compute each one-step Value at Risk.

        Parameters
        ----------
        level : float
            The confidence level.
        method : {"parametric", "filtered"}
            Shocks from the fitted distribution, or from the window's standardised residuals.

        Returns
        -------
        ndarray or pandas.Series
            Losses are positive, in the units of the returns.
        """
        return self._ahead.like(self._losses(level, method)[0], "value_at_risk")

    def expected_shortfall(self, level: float = 0.99, method: str = "parametric") -> Any:
        """Compute each one-step expected shortfall.

        Parameters
        ----------
        level, method
            As for `value_at_risk`.

        Returns
        -------
        ndarray or pandas.Series
            Losses are positive, in the units of the returns.
        """
        return self._ahead.like(self._losses(level, method)[1], "expected_shortfall")

    def backtest(self, level: float = 0.99, method: str = "parametric") -> Backtest:
        """Test the forecasts against the returns that followed.

        Parameters
        ----------
        level, method
            As for `value_at_risk`.

        Returns
        -------
        Backtest
            Over every observation that has a forecast.
        """
        made = self._in_force >= 0
        var, shortfall = self._losses(level, method)[:, made]
        losses, volatility = -self._ahead.values[made], np.sqrt(self._variance[made])
        return backtest(losses, var, shortfall, volatility, float(level), method)

    def summary(self) -> Summary:
        """Describe the windows and how the estimates moved."""
        fits, series = self.fits, self._windows.series
        span = f"{series.label(self.window)} to {series.label(len(series) - 1)}"
        facts = [
            ("Window", f"{self.window:,}, {'expanding' if self.expanding else 'moving'}"),
            ("Refits", f"{len(fits):,}, every {self.step:,}"),
            ("Failed", f"{np.count_nonzero(~fits.converged):,}"),
            ("Forecasts", f"{np.count_nonzero(self._in_force >= 0):,}, for {span}"),
        ]
        rows = [
            (name, *np.quantile(values[fits.converged], [0, 0.5, 1]), values[self._in_force[-1]])
            for name, values in {**fits.params, "persistence": fits.persistence}.items()
        ]
        return Summary(
            f"Rolling {fits._setup.title}",
            Table((), facts),
            Table(("", "lowest", "median", "highest", "latest"), rows, digits=4),
            *(f"Note: {note}" for note in self.notes),
        )

    def plot(
        self, ax: "Axes | None" = None, *, level: float = 0.99, method: str = "parametric"
    ) -> "Axes":
        """Draw the returns, the Value at Risk and its exceptions, and return the axes."""
        self._losses(level, method)  # a bad option should not leave an empty figure open
        ax = one_axes(ax)
        draw_rolling(ax, self, level, method)
        return finish(ax, f"Backtest of the {method} Value at Risk", self._ahead.name)


def draw_rolling(
    ax: "Axes", rolling: Rolling, level: float, method: str, columns: int = COLUMNS
) -> None:
    """Draw the returns against minus their Value at Risk."""
    floor = -rolling._losses(level, method)[0]
    draw_exceptions(ax, rolling._windows.series, floor, level, columns)


def _forecasts(fits: Fits, windows: _Windows, step: int) -> tuple[NDArray[np.intp], Array]:
    """Return the refit in force for each coming return, and the variance that it forecasts."""
    estimates, setup, ahead = (
        fits._estimates,
        fits._setup,
        windows.series.values[windows.stops[0] :],
    )
    good = np.flatnonzero(estimates["status"] == Status.CONVERGED)
    in_force, variance = np.full(len(ahead), -1), np.full(len(ahead), np.nan)
    starts = good * step
    in_force[starts], variance[starts] = good, estimates["next_variance"][good]
    stops = np.append(starts[1:], len(ahead))
    for i in np.flatnonzero(stops - starts > 1):
        row, between = estimates[good[i]], slice(starts[i], stops[i])
        state = setup.state_after(row, windows.values(good[i]))
        theta = setup.theta(row["params"])
        variance[between] = setup.family.recursion.advance(theta, state, ahead[between])[0]
    return np.maximum.accumulate(in_force), read_only(variance)


def rolling(
    returns: Any,
    window: int = 1000,
    *,
    step: int = 1,
    expanding: bool = False,
    method: str | Estimator | None = None,
    model: str = "garch",
    mean: str = "constant",
    missing: str = "raise",
    threads: int | None = None,
    progress: bool | None = None,
) -> Rolling:
    """Refit on a moving or expanding window, and forecast each next return.

    Parameters
    ----------
    returns : array-like
        One series, longer than the window.
    window : int
        The observations in each fit, or in the first if the window expands.
    step : int
        The observations between refits. In between, the filter carries on.
    expanding : bool
        Whether every window starts at the first observation.
    method, model, mean, missing
        As for `fit`. Each window gets the full search, so no fit inherits another's trouble.
    threads, progress
        As for `fit_many`.

    Returns
    -------
    Rolling
        The fits, the variance forecasts, and their Value at Risk, shortfall and backtest.
    """
    setup = setup_of(method, model, mean)
    series, _ = as_series(returns, choice("missing", missing, ("raise", "drop")))
    window, step = (
        whole("window", window, MIN_LENGTH, MAX_LENGTH),
        whole("step", step, 1, MAX_LENGTH),
    )
    if window >= len(series):
        raise DataError(
            f"a window of {window:,} leaves nothing to forecast in {len(series):,} returns; "
            f"shorten it{spell(' with window=', ' with --window')}",
            "too_short",
        )
    stops = np.arange(window, len(series), step)
    starts = np.zeros_like(stops) if flag("expanding", expanding) else stops - window
    threads = thread_count(threads)
    with progress_bar(progress, len(stops), "Refitting") as tick:
        estimates = fit_windows(setup, series.values, starts, stops - starts, threads, tick=tick)
    # A study wants such an estimate, but it must not make forecasts.
    estimates["status"][estimates["flags"] & Flag.POOR_FIT.value > 0] = Status.COLLAPSED
    windows = _Windows(series, starts, stops)
    names = range(window, len(series), step) if series.index is None else series.index[stops]
    fits = Fits(estimates, setup, names, windows)
    if not fits.converged.any():
        why = fits._cause(0)
        raise DataError(f"no window could be fitted: {why}", why.code)
    if note := out_of_order(series.dates):
        warn(note.message, note.code)
    levels = estimates["flags"] & Flag.LIKE_PRICES.value
    if not levels.any() and (base := ratio_base(series.values)):
        warn(price_ratios(base).message, "price_ratios")
    warn_of_trouble(fits, "windows")
    forecasts = _forecasts(fits, windows, step)
    return Rolling(fits, window, step, bool(expanding), windows, *forecasts)
