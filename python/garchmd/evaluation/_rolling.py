"""Out-of-sample forecasts from windows that move through a series."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from garchmd.base import (
    Array,
    DataError,
    Note,
    Printable,
    Summary,
    Table,
    check_choice,
    check_int,
    check_level,
    progress_bar,
    read_only,
    require,
)
from garchmd.data import Series
from garchmd.densities import sample_tail
from garchmd.evaluation._ahead import LONGEST, losses_ahead
from garchmd.evaluation._backtest import Backtest, backtest
from garchmd.forecast import METHODS, FittedModel, sign_of
from garchmd.notes import patterns
from garchmd.plots import COLUMNS, Axes, draw_exceptions, finish, one_axes


@dataclass(frozen=True, eq=False)
class _Windows:
    series: Series
    starts: NDArray[np.intp]
    stops: NDArray[np.intp]

    def __call__(self, position: int) -> Series:
        return self.series[self.starts[position] : self.stops[position]]

    def unlabelled(self, start: int, stop: int) -> Series:
        """Return some returns and their inputs, without the cost of their labels."""
        inputs = (None if x is None else x[start:stop] for x in self.series.inputs)
        return Series(self.series.values[start:stop], None, None, *inputs)

    def sample(self, position: int) -> Series:
        """Return a window in that way."""
        return self.unlabelled(self.starts[position], self.stops[position])


@dataclass(frozen=True, eq=False, repr=False)
class Rolling(Printable):
    """Forecasts, each made from earlier returns alone.

    Entry i of each forecast is for observation ``window + i``. A pandas input gives Series
    indexed by the date that each forecast is for.

    Attributes
    ----------
    fits : Fits
        One for each refit, named by the first observation that it forecasts. Where
        ``fits.converged`` is False the last good parameters stayed in use; before any, the
        forecasts are NaN. For the blend, a mapping from each member's name to its own.
    window, step, expanding
        As given to `rolling`.
    """

    fits: Any
    window: int
    step: int
    expanding: bool
    _windows: _Windows
    _in_force: NDArray[np.intp]  # for each forecast, the refit behind it, or -1
    _variance: Array
    _known_tails: dict[Any, Array] = field(default_factory=dict)
    _own_notes: tuple[Note, ...] = ()
    _held_by: Array | None = None  # the factor that kept each variance near GARCH's
    _means: Array | None = None  # unless they are mu

    @property
    def _title(self) -> str:
        return str(self.fits._setup.title)

    @property
    def _uses_ranges(self) -> bool:
        return self._windows.series.ranges is not None

    @property
    def _made(self) -> NDArray[np.bool_]:
        return np.asarray(self._in_force >= 0)

    @property
    def _mean(self) -> Array:
        if self._means is not None:
            return self._means
        return np.asarray(self.fits._estimates["params"][self._in_force, 0])

    @property
    def _failed(self) -> int:
        return int(np.count_nonzero(~self.fits.converged))

    def _method(self, method: str | None, level: float) -> str:
        return "parametric" if method is None else check_choice("method", method, METHODS)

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
        made, resid = self._made, self._ahead.values - self._mean
        z = resid / np.sqrt(self._variance)
        return (*self._own_notes, *patterns(resid[made], z[made], self._ahead[made].dates))

    def tail(self, refit: int, p: float, method: str, sign: int) -> tuple[float, float]:
        row, setup = self.fits._estimates[refit], self.fits._setup
        if method == "parametric":
            return setup.shocks(row["params"]).tail(p, sign)  # type: ignore[no-any-return]
        variances, _, residuals = setup.filter(row, self._windows.sample(refit))
        return sample_tail(sign * residuals / np.sqrt(variances), p)

    def _by_refit(self) -> Iterator[tuple[int, slice, FittedModel, Series]]:
        """Yield each refit with the positions of its forecasts, its state, and their returns."""
        windows, spans = self._windows, spans_in_force(self._in_force)
        with progress_bar(None, len(spans), "Forecasting") as tick:
            for refit, span in spans:
                state = FittedModel(
                    self.fits._estimates[refit], self.fits._setup, windows.sample(refit)
                )
                ahead = windows.unlabelled(self.window + span.start, self.window + span.stop)
                yield refit, span, state, ahead
                tick(1)

    def _from_mixtures(self, p: float, sign: int) -> Array:
        tails = np.full((2, len(self._variance)), np.nan)
        for _, span, state, ahead in self._by_refit():
            model = state.model
            days = model.recursion.states(model.theta, state.ending, ahead.values, ahead.regressors)
            tails[:, span] = model.next_tails(days, p, sign)
        return np.asarray(-sign * self._mean - tails)

    def _one_step(self, p: float, method: str, sign: int) -> Array:
        if method == "parametric" and self.fits._setup.family.kind.IS_MIXTURE:
            return self._from_mixtures(p, sign)
        tails, used = np.full((len(self.fits), 2), np.nan), np.unique(self._in_force[self._made])
        if method == "parametric" and not self.fits.method.density.SHAPES:
            tails[:] = self.tail(0, p, method, sign)
        elif len(used):
            tails[used] = [self.tail(refit, p, method, sign) for refit in used.tolist()]
        return np.asarray(-sign * self._mean - np.sqrt(self._variance) * tails[self._in_force].T)

    def _several_steps(self, p: float, method: str, sign: int, horizon: int) -> Array:
        if self.fits._setup.family.terms.width:
            raise DataError(
                "with regressors a backtest reaches one step: their later rows were not known when "
                "each forecast was made",
                "regressors_absent",
            )
        found = np.full((2, len(self._variance)), np.nan)
        for refit, span, state, ahead in self._by_refit():
            found[:, span] = losses_ahead(state.future(method), ahead, p, sign, horizon, refit)
        if self._held_by is None:
            return found
        drift = sign * horizon * self._mean
        return np.asarray((found + drift) * np.sqrt(self._held_by) - drift)

    def _losses(
        self, level: float, method: str | None, horizon: int = 1, side: str = "long"
    ) -> Array:
        """Return the Value at Risk and the shortfall as two rows."""
        p, method = 1 - check_level(level), self._method(method, level)
        key = p, method, sign_of(side), check_int("horizon", horizon, 1, LONGEST)
        if key not in self._known_tails:
            found = self._one_step(*key[:3]) if horizon == 1 else self._several_steps(*key)
            self._known_tails[key] = read_only(found)
        return self._known_tails[key]

    def value_at_risk(
        self, level: float = 0.99, method: str | None = None, horizon: int = 1, side: str = "long"
    ) -> Any:
        """Compute each Value at Risk.

        Parameters
        ----------
        level : float
            The confidence level.
        method : {"parametric", "filtered"}, optional
            Shocks from the fitted distribution, or from the window's standardised residuals. The
            default is "parametric", and for the blend "filtered" where the window allows.
        horizon : int
            The loss is minus the sum of this many returns, from the forecast's own on. Beyond 1 it
            is simulated, with a fixed seed. At most 250.
        side : {"long", "short"}
            A short position loses the return itself.

        Returns
        -------
        ndarray or pandas.Series
            Losses are positive, in the units of the returns.
        """
        return self._ahead.like(self._losses(level, method, horizon, side)[0], "value_at_risk")

    def expected_shortfall(
        self, level: float = 0.99, method: str | None = None, horizon: int = 1, side: str = "long"
    ) -> Any:
        """Compute each expected shortfall.

        Parameters
        ----------
        level, method, horizon, side
            As for `value_at_risk`.

        Returns
        -------
        ndarray or pandas.Series
            Losses are positive, in the units of the returns.
        """
        return self._ahead.like(self._losses(level, method, horizon, side)[1], "expected_shortfall")

    def _outcomes(self, horizon: int) -> Array:
        """Return the sum of the returns that each forecast is for; NaN where some are to come."""
        padded = np.append(self._ahead.values, np.full(horizon - 1, np.nan))
        return np.asarray(sliding_window_view(padded, horizon).sum(axis=1))

    def backtest(
        self, level: float = 0.99, method: str | None = None, horizon: int = 1, side: str = "long"
    ) -> Backtest:
        """Test the forecasts against the returns that followed.

        Parameters
        ----------
        level, method, horizon, side
            As for `value_at_risk`. The tests allow for the overlap of sums.

        Returns
        -------
        Backtest
            Over every forecast whose outcome is known.
        """
        forecasts, losses = (
            self._losses(level, method, horizon, side),
            -sign_of(side) * self._outcomes(horizon),
        )
        if not (known := self._made & ~np.isnan(losses)).any():
            raise DataError(
                f"no forecast is followed by {horizon} returns; shorten the horizon or the window",
                "too_short",
            )
        var, shortfall = forecasts[:, known]
        about = float(level), self._method(method, level), int(horizon), side
        return backtest(losses[known], var, shortfall, np.sqrt(self._variance[known]), *about)

    def to_pandas(
        self, level: float = 0.99, method: str | None = None, horizon: int = 1, side: str = "long"
    ) -> Any:
        """Put the forecasts in a table.

        Parameters
        ----------
        level, method, horizon, side
            As for `value_at_risk`.

        Returns
        -------
        pandas.DataFrame
            A row for each forecast: the next return's mean, variance and volatility; and over the
            horizon the returns, value_at_risk, expected_shortfall and whether it was exceeded.
        """
        pandas, ahead = require("pandas", "to_pandas"), self._ahead
        (var, shortfall), outcomes = (
            self._losses(level, method, horizon, side),
            self._outcomes(horizon),
        )
        columns = {
            "returns": outcomes,
            "mean": np.where(self._made, self._mean, np.nan),
            "variance": self._variance,
            "volatility": np.sqrt(self._variance),
            "value_at_risk": var,
            "expected_shortfall": shortfall,
            "exceeded": -sign_of(side) * outcomes > var,
        }
        positions = range(self.window, self.window + len(ahead))
        return pandas.DataFrame(columns, index=positions if ahead.index is None else ahead.index)

    def _estimates(self) -> Table:
        fits = self.fits
        rows = [
            (name, *np.quantile(values[fits.converged], [0, 0.5, 1]), values[self._in_force[-1]])
            for name, values in {**fits.params, "persistence": fits.persistence}.items()
        ]
        return Table(("", "lowest", "median", "highest", "latest"), rows, digits=4)

    def summary(self) -> Summary:
        """Describe the windows and how the estimates moved."""
        series = self._windows.series
        span = f"{series.label(self.window)} to {series.label(len(series) - 1)}"
        facts = [
            ("Window", f"{self.window:,}, {'expanding' if self.expanding else 'moving'}"),
            ("Refits", f"{len(self._windows.stops):,}, every {self.step:,}"),
            ("Failed", f"{self._failed:,}"),
            ("Forecasts", f"{np.count_nonzero(self._made):,}, for {span}"),
        ]
        notes = (f"Note: {note}" for note in self.notes)
        return Summary(f"Rolling {self._title}", Table((), facts), self._estimates(), *notes)

    def plot(
        self,
        ax: Axes | None = None,
        *,
        level: float = 0.99,
        method: str | None = None,
        side: str = "long",
    ) -> Axes:
        """Draw the returns, the Value at Risk and its exceptions, and return the axes."""
        self._losses(level, method, 1, side)  # a bad option should not leave an empty figure open
        ax, method = one_axes(ax), self._method(method, level)
        draw_rolling(ax, self, level, method, side=side)
        return finish(ax, f"Backtest of the {method} Value at Risk", self._ahead.name)


def spans_in_force(in_force: NDArray[np.intp]) -> list[tuple[int, slice]]:
    """Return each refit that made forecasts, with the positions of those."""
    starts = np.flatnonzero(np.diff(in_force, prepend=-2)).tolist()
    refits = in_force[starts].tolist()
    spans = map(slice, starts, [*starts[1:], len(in_force)])
    return [(refit, span) for refit, span in zip(refits, spans, strict=True) if refit >= 0]


def draw_rolling(
    ax: Axes,
    rolling: Rolling,
    level: float,
    method: str,
    columns: int = COLUMNS,
    side: str = "long",
) -> None:
    """Draw the returns against minus their Value at Risk."""
    limit, sign = rolling._losses(level, method, 1, side)[0], sign_of(side)
    draw_exceptions(ax, rolling._windows.series, -sign * limit, level, columns, sign)
