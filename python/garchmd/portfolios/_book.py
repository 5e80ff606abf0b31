"""What a portfolio consists of."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from garchmd.base import Array, DataError, FrozenDict, Note, collect_warnings, warn
from garchmd.data import Aligned, RowMask, rows_for
from garchmd.estimators import Setup
from garchmd.io import MOST_LEVERAGE
from garchmd.portfolios._histories import common_start, on_histories, on_hours, on_weekdays
from garchmd.portfolios._scenarios import Position
from garchmd.results import Fit, state_of, warn_of_each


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
    fits: Mapping[Any, Fit]
    setup: Setup
    units: Array
    presence: RowMask
    own_notes: tuple[Note, ...]

    @cached_property
    def table(self) -> Aligned:
        """The returns."""
        columns = [
            state_of(self.fits[name]).history.values if name in self.fits else np.zeros(1)
            for name in self.weights
        ]
        return Aligned(self.presence.spread(columns), self.presence.index, tuple(self.weights))

    @cached_property
    def shocks(self) -> Array:
        """A row of residuals for each asset, from when all had begun."""
        columns = [
            state_of(self.fits[name]).std_resid if name in self.fits else None
            for name in self.weights
        ]
        return self.presence.spread(columns).T[:, common_start(self.presence.is_there) :]

    @cached_property
    def positions(self) -> dict[Any, Position]:
        """Those that have a fit."""
        found = {}
        for i, (name, weight) in enumerate(self.weights.items()):
            if name in self.fits:
                future = state_of(self.fits[name]).future("filtered")
                found[name] = Position(weight, self.units[i], future, self.shocks[i])
        return found

    @cached_property
    def volatilities(self) -> Array:
        """Each asset's next, as a fraction of its price."""
        variances = [
            self.positions[name].future.state[0] if name in self.fits else 0
            for name in self.weights
        ]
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
        """All of them."""
        exposures = np.array(list(self.weights.values())) * self.volatilities
        hours = on_hours(self.shocks, exposures, list(self.weights))
        return (*self.own_notes, *on_histories(self.table), *hours)

    def checked(self) -> "Book":
        """Refuse or warn of stale histories."""
        for note in on_histories(self.table):
            if note.code == "stale":
                warn(note.message, note.code)
        return self

    def updated(self, rows: Any, overlap: str) -> "Book":
        """Carry every filter over new rows."""
        new, fits, told = rows_for(rows, tuple(self.weights)), dict(self.fits), []
        if any(note.code == "weekends" for note in self.own_notes):
            new = on_weekdays(new)
        presence, columns = self.presence.extended(new, overlap)
        for name, values in zip(self.weights, columns, strict=True):
            with about(name) as notes:
                if name in fits:
                    fits[name] = fits[name].update(values)
                elif values.any():
                    message = "it had never moved, so it has no model; make the portfolio again"
                    raise DataError(message, "no_variation")
            told.append((name, notes))
        warn_of_each(told)
        return replace(self, fits=FrozenDict(fits), presence=presence).checked()
