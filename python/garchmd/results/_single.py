"""What a fit and a blend have in common: both forecast one series, and can follow it on."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from garchmd.base import (
    MAX_PATHS,
    MAX_VALUES,
    Array,
    DataError,
    Note,
    check_int,
    read_only,
    warn_of,
)
from garchmd.data import as_numbers, as_series, unseen, with_ranges
from garchmd.forecast import (
    Draws,
    Predictive,
    check_method,
    coming_regressors,
    notes_by_column,
    regressors_of_update,
)
from garchmd.notes import notes_of_each, runaway
from garchmd.processes import Seed
from garchmd.results._forecast import Forecast
from garchmd.results._risk import RiskResult
from garchmd.storage import Saved


@dataclass(frozen=True, eq=False, repr=False)
class SeriesResult(RiskResult, Saved):
    """The base of the results for one series."""

    @property
    def nobs(self) -> int:
        """The number of returns, with those that `update` added."""
        return int(self.backend.lead.nobs)

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """What to know before using it, each with a stable `code` and a plain `message`."""
        return notes_of_each(self.backend)[0]

    @property
    def conditional_volatility(self) -> Any:
        """``sqrt(h)`` for each return: an array, or a Series if the input was pandas."""
        volatility = np.sqrt(self.backend.filtered[0])
        return self.backend.lead.history.like(volatility, "conditional_volatility")

    @property
    def resid(self) -> Any:
        """The returns less their conditional mean."""
        return self.backend.lead.history.like(self.backend.filtered[1], "resid")

    @property
    def std_resid(self) -> Any:
        """The residuals over their conditional volatility."""
        variances, residuals = self.backend.filtered
        return self.backend.lead.history.like(residuals / np.sqrt(variances), "std_resid")

    def _predict(self, horizon: int, x: Any, variance_x: Any) -> Predictive:
        lead = self.backend.lead
        regressors = coming_regressors(lead.setup, lead.last_dates, horizon, x, variance_x)
        return self.backend.predict(horizon, regressors)  # type: ignore[no-any-return]

    def _labelled_losses(self, losses: Array, predictive: Predictive) -> tuple[Any, Any]:
        return losses.item(0), losses.item(1)

    def forecast(self, horizon: int = 1, x: Any = None, variance_x: Any = None) -> Forecast:
        """Forecast the variance of the coming returns.

        Parameters
        ----------
        horizon : int
            How many steps, at most 100,000.
        x, variance_x : array-like, optional
            A row for each step, if the fit has such regressors. Of dated rows, those after the
            last return are taken.

        Returns
        -------
        Forecast
            With `mean`, `variance`, `volatility` and `cumulative_variance` for each step.
        """
        predictive, lead = self._predict(horizon, x, variance_x), self.backend.lead
        variance, (level, _, method, notes) = (
            read_only(predictive.variance[:, 0]),
            predictive.outlook(),
        )
        if notes:
            warn_of(notes_by_column(predictive.alarms(), 1)[0])
        latest = lead.updates.new.dates if lead.updates else lead.sample.dates
        last = None if latest is None else latest[-1:]
        return Forecast(variance, level, method, notes, predictive, lead.sample.dates, last)

    def simulate(
        self,
        horizon: int,
        paths: int | None = None,
        method: str | None = None,
        seed: Seed = None,
        *,
        shocks: Any = None,
        x: Any = None,
        variance_x: Any = None,
        threads: int | None = None,
    ) -> Array:
        """Simulate the coming returns, from today's state. A blend's members take turns.

        Parameters
        ----------
        horizon, paths : int
            The length of a path, and how many: by default 10,000.
        method : {"parametric", "filtered"}, optional
            Shocks from the model's distribution, or from the standardised residuals. The default is
            "parametric" for one model, and for a blend "filtered" from 250 returns on.
        seed, threads
            The result does not depend on the threads.
        shocks : array-like, optional
            With a row for each step and a column for each path.
            Your own standardised shocks, in place of random ones. Each is multiplied by its step's
            volatility as it is. They may be a stress scenario, or correlated with another series'.
        x, variance_x
            As for `forecast`.

        Returns
        -------
        ndarray
            Of shape (horizon, paths).
        """
        predictive = self._predict(horizon, x, variance_x)
        if shocks is not None:
            if method is not None or seed is not None:
                raise ValueError("with shocks= nothing is drawn, so leave out method and seed")
            shocks = _checked_shocks(shocks, predictive.horizon, paths)
            paths, method = shocks.shape[1], "parametric"
        count = check_int("paths", 10_000 if paths is None else paths, 1, MAX_PATHS)
        if count * predictive.horizon > MAX_VALUES:
            raise ValueError(f"horizon times paths must be at most {MAX_VALUES:,}")
        return predictive.paths(Draws(count, check_method(method), seed, threads, shocks))

    def update(
        self,
        new_returns: Any,
        overlap: str = "raise",
        *,
        ranges: Any = None,
        x: Any = None,
        variance_x: Any = None,
    ) -> Self:
        """Carry the filter over new returns, at a cost that does not grow with the history.

        Parameters
        ----------
        new_returns : float or array-like
            What came after the last return. Dated returns must have later dates; returns
            without dates make the result lose its own.
        overlap : {"raise", "skip"}
            Whether dates up to the last one seen are an error, or are ignored.
        ranges : float or array-like, optional
            The new returns' ranges, which a fit with ranges needs. Returns from `read_returns`
            bring their own.
        x, variance_x : array-like, optional
            The new returns' regressors, if the fit has any.

        Returns
        -------
        Fit or Blend
            A new one with the same parameters. This one is unchanged.

        Raises
        ------
        DataError
            If the dates do not follow the last, or the values are a frame's row.

        Warns
        -----
        GarchWarning
            If the new returns seem to be in other units, or to be prices or their ratios.
        """
        if isinstance(new_returns, float | int | np.number) or getattr(new_returns, "ndim", 1) == 0:
            new_returns = np.array([new_returns])
        lead, parts = self.backend.lead, self.backend.parts
        if any(part.fitted.setup.family.with_range for part in parts):
            new, _ = with_ranges(new_returns, ranges, wanted=lead.sample.name)
        elif ranges is None or lead is not self.backend:  # a blend may have had no use for them
            new, _ = as_series(new_returns, wanted=lead.sample.name)
        else:
            raise ValueError("this fit was made without ranges, and can use none; fit again")
        new = unseen(lead.last_dates, new, overlap)
        if (regressors := regressors_of_update(lead.setup, new, x, variance_x)) is not None:
            new = new.changed(regressors=regressors)
        updated = self.backend.update(new)
        warn_of(runaway(part.fitted) for part in updated.parts if len(new))
        return type(self)(updated)


def _checked_shocks(shocks: Any, horizon: int, paths: int | None) -> Array:
    given = as_numbers(shocks, "shocks")
    table = given[:, None] if given.ndim == 1 else given
    if (
        table.ndim != 2
        or len(table) != horizon
        or not table.size
        or paths not in (None, table.shape[1])
    ):
        wanted = f"({horizon}, {'paths' if paths is None else paths})"
        raise DataError(f"shocks must have the shape {wanted}, not {given.shape}", "wrong_shape")
    if not np.isfinite(table).all():
        raise DataError("shocks must be finite", "infinite_values")
    return table
