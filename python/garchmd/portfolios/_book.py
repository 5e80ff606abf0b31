"""What a portfolio consists of."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from garchmd.base import Array, DataError, FrozenDict, Note, collect_warnings, warn_of
from garchmd.data import Aligned, RowMask, rows_for
from garchmd.fitting import Spec, forecaster_of, is_blend
from garchmd.io import MOST_LEVERAGE
from garchmd.notes import warn_of_each
from garchmd.portfolios._histories import common_start, on_histories, on_hours, on_weekdays
from garchmd.portfolios._scenarios import Position


@contextmanager
def about(name: object) -> Iterator[list[Note]]:
    """Put an asset's name before its errors, and collect its warnings."""
    try:
        with collect_warnings() as notes:
            yield notes
    except DataError as error:
        raise DataError(f"{name!r}: {error}", error.code) from None


@dataclass(frozen=True, eq=False)
class Book:
    """The weights, and a fit for each asset that moves. `units` turn returns into fractions."""

    weights: Mapping[Any, float]
    fits: Mapping[Any, Any]  # each a Fit or a Blend
    spec: Spec
    units: Array
    mask: RowMask
    own_notes: tuple[Note, ...]

    @property
    def title(self) -> str:
        """The assets' model, as a summary names it."""
        forecaster = forecaster_of(self.spec)
        return "the blend" if is_blend(self.spec.model) else str(forecaster.setup.title)

    @cached_property
    def moving(self) -> NDArray[np.bool_]:
        """Which assets have a fit."""
        return np.array([name in self.fits for name in self.weights])

    @cached_property
    def table(self) -> Aligned:
        """The returns of all the assets."""
        returns = np.concatenate([fit.backend.lead.history.values for fit in self.fits.values()])
        values = self.mask.spread(returns, self.moving)
        values[self.mask.is_there & ~self.moving] = 0
        return Aligned(values, self.mask.index, tuple(self.weights))

    @cached_property
    def first_row(self) -> int:
        """The first row from which every asset has begun. The scenarios start there."""
        return common_start(self.mask.is_there)

    @property
    def shocks(self) -> Array:
        """A row of standardised residuals for each asset, from `first_row` on."""
        residuals = np.concatenate([fit.std_resid for fit in self.fits.values()])
        return self.mask.spread(residuals, self.moving).T[:, self.first_row :]

    @cached_property
    def positions(self) -> dict[Any, Position]:
        """The positions in the assets that have a fit."""
        positions = {}
        for i, (name, weight) in enumerate(self.weights.items()):
            if name in self.fits:
                is_there = self.mask.is_there[:, i]
                days = np.where(is_there, is_there.cumsum() - 1, -1)[self.first_row :]
                parts = self.fits[name].backend.parts
                members = [part.fitted.continuation("filtered") for part in parts]
                positions[name] = Position(weight, self.units[i], members, days)
        return positions

    @cached_property
    def volatilities(self) -> Array:
        """Each asset's next volatility, as a fraction of its price."""
        variances = np.zeros(len(self.weights))
        variances[self.moving] = [f.backend.predict(1).variance.item() for f in self.fits.values()]
        return self.units * np.sqrt(variances)

    @property
    def kind(self) -> str:
        """What the weights seem to be. No figure depends on it."""
        net, gross = sum(self.weights.values()), sum(map(abs, self.weights.values()))
        if gross <= MOST_LEVERAGE:
            return "fractions of the capital"
        is_whole = any(math.isclose(total, 100, abs_tol=0.5) for total in (net, gross))
        return "percent of the capital" if is_whole else "money"

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """The notes from the portfolio's making, and those on its histories as they now stand."""
        exposures = np.array(list(self.weights.values())) * self.volatilities
        hours = on_hours(self.shocks, exposures, list(self.weights))
        return (*self.own_notes, *on_histories(self.table), *hours)

    def checked(self) -> "Book":
        """Refuse or warn of stale histories."""
        warn_of(note for note in on_histories(self.table) if note.code == "stale")
        return self

    def updated(self, rows: Any, overlap: str) -> "Book":
        """Carry every filter over new rows."""
        new, fits, told = rows_for(rows, tuple(self.weights)), dict(self.fits), []
        if any(note.code == "weekends" for note in self.own_notes):
            new = on_weekdays(new)
        mask, windows, _ = self.mask.extended(new, overlap)
        for i, name in enumerate(self.weights):
            values = windows[i].values
            with about(name) as notes:
                if name in fits:
                    fits[name] = fits[name].update(values)
                elif values.any():
                    message = "it had never moved, so it has no model; make the portfolio again"
                    raise DataError(message, "no_variation")
            told.append((name, notes))
        warn_of_each(told)
        return replace(self, fits=FrozenDict(fits), mask=mask).checked()
