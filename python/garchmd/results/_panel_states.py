"""Forecasts, risk and updates of all the series of a batch."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from garchmd.base import (
    Array,
    Note,
    Printable,
    Summary,
    Table,
    collect_warnings,
    progress_bar,
    rows_to_print,
    warn,
)
from garchmd.data import list_names
from garchmd.forecast import FittedModel
from garchmd.results._fit import Fit

States = Sequence[FittedModel | None]


@dataclass(frozen=True, eq=False, repr=False)
class Forecasts(Printable):
    """The expected variance of each coming return of many series.

    Each attribute has a row for each step and a column for each series, and is a DataFrame if the
    input was pandas.

    Attributes
    ----------
    variance, mean : ndarray or pandas.DataFrame
        NaN for a series without a fit.
    """

    __module__ = "garchmd"

    variance: Any
    mean: Any
    _names: Sequence[Any]

    @property
    def volatility(self) -> Any:
        """The square root of `variance`."""
        return np.sqrt(self.variance)

    @property
    def cumulative_variance(self) -> Any:
        """The variance of the sum of the returns up to each step."""
        return self.variance.cumsum(axis=0)

    def summary(self) -> Summary:
        """Tabulate the first and the last step's volatility."""
        found = np.asarray(self.volatility)
        steps = sorted({0, len(found) - 1})
        rows = [
            ("...",) if i is None else (str(self._names[i]), *found[steps, i])
            for i in rows_to_print(len(self._names))
        ]
        return Summary(
            "Volatility forecasts", Table(("", *(f"{s + 1} ahead" for s in steps)), rows)
        )


def warn_of_each(found: Iterable[tuple[Any, list[Note]]]) -> None:
    """Give one warning for each code, with the names of the series that have it."""
    told: dict[str, tuple[list[Any], Note]] = {}
    for name, notes in found:
        for note in notes:
            told.setdefault(note.code, ([], note))[0].append(name)
    for names, note in told.values():
        warn(f"Series {list_names(names)}: {note.message}", note.code)


def for_each(states: States, names: Sequence[Any], work: Callable[[Fit, int], Any]) -> list[Any]:
    """Give None for a series without a fit, or on which the work fails; and warn of the latter."""
    found: list[Any] = [None] * len(states)
    failures: dict[int, ValueError] = {}
    told = []
    with progress_bar(None, len(states), "Series") as tick:
        for i, state in enumerate(states):
            with collect_warnings() as notes:
                try:
                    found[i] = state and work(Fit(state), i)
                except ValueError as error:
                    failures[i] = error
            told.append((names[i], notes))
            tick(1)
    if failures:
        first = next(iter(failures.values()))
        if all(one is None for one in found):
            raise first  # so it is no fault of one series
        failed = list_names([names[i] for i in failures])
        warn(f"No result for {failed}: {first}.", "failed_fits")
    warn_of_each(told)
    return found


def own_rows(regressors: Any, is_there: Any) -> Any:
    """Drop a series' holidays from regressors that have a row for each of the panel's."""
    if isinstance(regressors, Mapping):
        return {name: own_rows(column, is_there) for name, column in regressors.items()}
    if is_there.all() or np.shape(regressors)[:1] != is_there.shape:
        return regressors
    if hasattr(regressors, "schema"):  # polars and Arrow
        return regressors.filter(is_there)
    return (regressors if hasattr(regressors, "iloc") else np.asarray(regressors))[is_there]


def stacked(found: Sequence[Any], length: int) -> Array:
    """Return a column for each result, with NaN for None."""
    return np.column_stack([np.full(length, np.nan) if one is None else one for one in found])
