"""Out-of-sample forecasts from windows that move through a series."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from garchmd.base import (
    Array,
    DataError,
    FrozenDict,
    Note,
    Printable,
    Summary,
    Table,
    check_int,
    data_frame,
    read_only,
)
from garchmd.data import Series
from garchmd.evaluation._backtest import Backtest, draw_backtest
from garchmd.forecast import LONGEST_HORIZON, Fitted, ModelWalk, Tail, Walk, sums_ahead, tail_of
from garchmd.notes import patterns
from garchmd.plots import Axes, finish, one_axes
from garchmd.results import Fits


@dataclass(frozen=True, eq=False, repr=False)
class Rolling(Printable):
    """Forecasts, each made from earlier returns alone.

    Entry i of each forecast was made just before observation ``window + i``, and covers that return
    and the next ``horizon - 1``. A pandas input gives Series indexed by that observation's date.

    Attributes
    ----------
    step, expanding
        As given to `rolling`.
    """

    backend: Fitted  # with a column for each day, for the package's own use
    walk: Walk  # the plan of those days, likewise
    step: int
    expanding: bool

    @property
    def window(self) -> int:
        """The returns in each fit, or in the first if the window expands."""
        return self.walk.window

    @property
    def horizon(self) -> int:
        """The steps that `cumulative_variance` covers, and by default the Value at Risk."""
        return self.walk.horizon

    @cached_property
    def _members(self) -> dict[str, ModelWalk]:
        return dict(refitted_models(self.backend))

    @cached_property
    def fits(self) -> Any:
        """The `Fits`, one for each refit, named by the first observation that it forecasts.

        Where ``fits.converged`` is False the last good parameters stayed in use; before any, the
        forecasts are NaN. For the blend it is a mapping from each member's name to its `Fits`, and
        for a forecaster of your own an empty one.
        """
        fits = {name: Fits(one.fits, refit_names(self.walk)) for name, one in self._members.items()}
        return fits[""] if "" in fits else FrozenDict(fits)

    @property
    def failed_refits(self) -> int:
        """The number of refits in which the model, or some member of the blend, failed."""
        return int(np.sum(np.any([~one.fits.converged for one in self._members.values()], axis=0)))

    @cached_property
    def _ahead(self) -> Series:
        return self.walk.windows.series[self.window :]

    @property
    def variance(self) -> Any:
        """The forecast variance of each return after the first window."""
        return self._ahead.like(self.backend.predict(1).variance[0], "variance")

    @property
    def cumulative_variance(self) -> Any:
        """The forecast variance of the sum of each return and the next ``horizon - 1``."""
        variances = self.backend.predict(self.horizon).error_variance(summed=True)
        return self._ahead.like(variances[-1], "cumulative_variance")

    @property
    def returns(self) -> Any:
        """The returns that were forecast."""
        return self._ahead.like(self._ahead.values, "returns")

    @property
    def dates(self) -> Any:
        """The date of the first return that each forecast is for, or None."""
        return self._ahead.dates

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """What went wrong, and patterns that the forecasts leave out, such as the time of day."""
        made, next_step = self.backend.usable, self.backend.predict(1)
        resid = (self._ahead.values - next_step.mean[0])[made]
        z = resid / np.sqrt(next_step.variance[0, made])
        family = next((one.setup.family for _, one in refitted_models(self.backend)), None)
        return (*walk_notes(self.backend), *patterns(resid, z, self._ahead[made].dates, family))

    @cached_property
    def _known_losses(self) -> dict[tuple[Tail, int], Array]:
        return {}

    def _request(
        self, level: float, method: str | None, horizon: int | None, side: str
    ) -> tuple[Tail, int]:
        tail = tail_of(level, method or self.backend.tail_method(level), side)
        horizon = self.horizon if horizon is None else horizon
        return tail, check_int("horizon", horizon, 1, LONGEST_HORIZON)

    def _losses(self, tail: Tail, horizon: int) -> Array:
        if (tail, horizon) not in self._known_losses:
            losses = self.backend.predict(horizon).losses(tail)
            self._known_losses[tail, horizon] = read_only(losses)
        return self._known_losses[tail, horizon]

    def value_at_risk(
        self,
        level: float = 0.99,
        method: str | None = None,
        horizon: int | None = None,
        side: str = "long",
    ) -> Any:
        """Compute each Value at Risk.

        Parameters
        ----------
        level : float
            The confidence level.
        method : {"parametric", "filtered"}, optional
            Shocks from the fitted distribution, or from the window's standardised residuals. The
            default is "parametric" for one model, and otherwise "filtered" where the window allows.
        horizon : int, optional
            The loss is minus the sum of this many returns, from the forecast's own on. Beyond 1 it
            is simulated, with a fixed seed. At most 250, and by default as given to `rolling`.
        side : {"long", "short"}
            A short position loses the return itself.

        Returns
        -------
        ndarray or pandas.Series
            Losses are positive, in the units of the returns.
        """
        losses = self._losses(*self._request(level, method, horizon, side))
        return self._ahead.like(losses[0], "value_at_risk")

    def expected_shortfall(
        self,
        level: float = 0.99,
        method: str | None = None,
        horizon: int | None = None,
        side: str = "long",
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
        losses = self._losses(*self._request(level, method, horizon, side))
        return self._ahead.like(losses[1], "expected_shortfall")

    def backtest(
        self,
        level: float = 0.99,
        method: str | None = None,
        horizon: int | None = None,
        side: str = "long",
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
        tail, horizon = self._request(level, method, horizon, side)
        outcomes = outcomes_of(self.walk, horizon)
        if not (known := self.backend.usable & ~np.isnan(outcomes.values)).any():
            fault = f"no forecast is followed by {horizon} returns"
            raise DataError(f"{fault}; shorten the horizon or the window", "too_short")
        volatility = np.sqrt(np.asarray(self.variance)[known])
        forecasts = self._losses(tail, horizon)[:, known]
        return Backtest.of(outcomes[known], forecasts, volatility, tail, horizon)

    def to_pandas(
        self,
        level: float = 0.99,
        method: str | None = None,
        horizon: int | None = None,
        side: str = "long",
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
            horizon the returns, value_at_risk, expected_shortfall and whether it was exceeded. If
            `rolling` was given a horizon, the cumulative_variance too.
        """
        tail, horizon = self._request(level, method, horizon, side)
        (var, shortfall), outcomes = self._losses(tail, horizon), outcomes_of(self.walk, horizon)
        next_step = self.backend.predict(1)
        columns = {
            "returns": outcomes.values,
            "mean": next_step.mean[0],
            "variance": next_step.variance[0],
            "volatility": np.sqrt(next_step.variance[0]),
            "value_at_risk": var,
            "expected_shortfall": shortfall,
            "exceeded": -tail.sign * outcomes.values > var,
        }
        if self.horizon > 1:
            columns["cumulative_variance"] = np.asarray(self.cumulative_variance)
        index = self.walk.positions if outcomes.index is None else outcomes.index
        return data_frame(columns, index)

    def _estimates(self) -> Iterator[Table]:
        rows: list[Sequence[object]] = []
        if isinstance(fits := self.fits, Fits):
            latest = self._members[""].in_force[-1]
            for name, values in {**fits.params, "persistence": fits.persistence}.items():
                spread = np.quantile(values[fits.converged], [0, 0.5, 1])
                rows.append((name, *spread, values[latest]))
            yield Table(("", "lowest", "median", "highest", "latest"), rows, digits=4)
        elif fits:
            for member, refits in zip(self._members.values(), fits.values(), strict=True):
                persistence = float(np.median(refits.persistence[refits.converged]))
                failed = np.sum(~refits.converged)
                rows.append((member.setup.title, member.usable.sum(), persistence, failed))
            yield Table(("", "forecasts", "persistence", "failed"), rows, digits=4)

    def summary(self) -> Summary:
        """Describe the windows and how the estimates moved."""
        series = self.walk.windows.series
        span = f"{series.label(self.window)} to {series.label(len(series) - 1)}"
        facts = [
            ("Window", f"{self.window:,}, {'expanding' if self.expanding else 'moving'}"),
            ("Refits", f"{len(self.walk.windows):,}, every {self.step:,}"),
            ("Failed", f"{self.failed_refits:,}"),
            ("Forecasts", f"{np.count_nonzero(self.backend.usable):,}, for {span}"),
            *([("Horizon", f"{self.horizon} steps")] if self.horizon > 1 else []),
        ]
        title = getattr(self.backend, "title", "blend")
        notes = (f"Note: {note}" for note in self.notes)
        return Summary(f"Rolling {title}", Table((), facts), *self._estimates(), *notes)

    def plot(
        self,
        ax: Axes | None = None,
        *,
        level: float = 0.99,
        method: str | None = None,
        side: str = "long",
    ) -> Axes:
        """Draw the returns, the Value at Risk and its exceptions, and return the axes."""
        # The test comes first, so that no error leaves a figure open.
        test = self.backtest(level, method, None, side)
        steps = f"{test.horizon}-step " if test.horizon > 1 else ""
        draw_backtest(test, ax := one_axes(ax))
        return finish(ax, f"Backtest of the {steps}{test.method} Value at Risk", self._ahead.name)


def refitted_models(walked: Fitted) -> Iterator[tuple[str, ModelWalk]]:
    """Yield each model of a walk that could be fitted to some window, after its name."""
    for name, part, stand_in in walked.parts:
        is_fitted = isinstance(part, ModelWalk) and not part.failures
        if is_fitted and (not stand_in or part.usable.any()):
            yield f"{name}, {stand_in}" if stand_in else name, part


def outcomes_of(walk: Walk, horizon: int) -> Series:
    """Return the sum that each forecast is for; NaN where some of it is yet to come."""
    ahead = walk.windows.series[walk.window :]
    return ahead.named("returns", sums_ahead(ahead.values, horizon))


def refit_names(walk: Walk) -> Any:
    """Name each refit by the first observation that it forecasts."""
    index, stops = walk.windows.series.index, walk.stops
    step = stops[1] - stops[0] if len(stops) > 1 else 1
    return range(stops[0], stops[-1] + 1, step) if index is None else index[stops]


def walk_notes(walked: Fitted) -> list[Note]:
    """Return what went wrong on a walk."""
    of_models = (note for _, part in refitted_models(walked) for note in part.notes)
    return [*dict.fromkeys(note for _, note in walked.remarks), *of_models]
