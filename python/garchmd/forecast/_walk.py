"""The walk-forward engine behind rolling forecasts, comparisons and backtests."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from garchc.base.records import MIN_LENGTH
from garchmd.base import MAX_LENGTH, DataError, Stored, check_flag, check_int, in_users_terms
from garchmd.data import Positions, Series, Stretches
from garchmd.forecast._requests import Run

LONGEST_HORIZON = 250  # of a walk or a portfolio: a year of trading days


@dataclass(frozen=True, eq=False)
class Walk(Stored):
    """A plan of refits and forecasts, in which no forecast sees its own return or a later one.

    Attributes
    ----------
    windows : Stretches
        The sample of each refit.
    refits, positions : ndarray
        For each day that is forecast, the latest refit before it, and the position of its return
        in the windows' series. The days of one refit follow one another.
    horizon : int
        The steps that each day's forecast covers.
    keeps_last_fit : bool
        Whether the last good parameters stay in use after a refit that fails. Otherwise its days
        have no forecast, and a `Fallback` can supply one.
    """

    windows: Stretches
    refits: Positions
    positions: Positions
    horizon: int = 1
    keeps_last_fit: bool = True
    run: Run = field(default=Run(), compare=False)

    def stored_fields(self) -> dict[str, Any]:
        return {name: value for name, value in super().stored_fields().items() if name != "run"}

    @classmethod
    def through(
        cls, series: Series, window: int, step: int, expanding: bool, horizon: int, run: Run
    ) -> "Walk":
        """Plan to refit every `step` returns, and forecast each return after the first window."""
        window = check_int("window", window, MIN_LENGTH, MAX_LENGTH)
        step, expanding = check_int("step", step, 1, MAX_LENGTH), check_flag("expanding", expanding)
        if window >= len(series):
            fault = f"a window of {window:,} leaves nothing to forecast in {len(series):,} returns"
            option = in_users_terms("window=", "--window")
            raise DataError(f"{fault}; shorten it with {option}", "too_short")
        stops, positions = np.arange(window, len(series), step), np.arange(window, len(series))
        starts = np.zeros_like(stops) if expanding else stops - window
        horizon = check_int("horizon", horizon, 1, LONGEST_HORIZON)
        windows = Stretches(series, starts, stops - starts)
        run = run._replace(full_records=False)
        return cls(windows, (positions - window) // step, positions, horizon, run=run)

    @cached_property
    def stops(self) -> Positions:
        """The position of the first return after each window."""
        return self.windows.starts + self.windows.lengths

    @property
    def window(self) -> int:
        """The length of the first window."""
        return int(self.windows.lengths[0])

    def in_force(self, is_sound: NDArray[np.bool_]) -> Positions:
        """Return the refit whose parameters each day uses, or -1, given which refits succeeded."""
        sound = np.where(is_sound, np.arange(len(is_sound)), -1)
        return (np.maximum.accumulate(sound) if self.keeps_last_fit else sound)[self.refits]

    @cached_property
    def finished(self) -> dict[Any, Any]:
        """The forecasters walked so far, so that a model shared by several is fitted once."""
        return {}


def walk_forward(forecaster: Any, walk: Walk) -> Any:
    """Return a `Forecaster`'s `Fitted`, with a column for each day of the walk."""
    if forecaster not in walk.finished:
        walk.finished[forecaster] = forecaster.walk(walk)
    return walk.finished[forecaster]
