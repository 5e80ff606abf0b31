"""What the results for many series have in common. Nothing here loops over the series."""

import operator
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from garchmd.base import (
    MAX_HORIZON,
    MAX_ROWS,
    MAX_VALUES,
    Array,
    DataError,
    Note,
    Summary,
    check_flag,
    check_int,
    data_frame,
    long_table,
    require,
    warn,
)
from garchmd.data import Aligned, RowMask, align, date_text, list_names, rows_for
from garchmd.forecast import (
    UPDATE_OVERFLOWED,
    Finding,
    Predictive,
    coming_regressors,
    notes_by_column,
    regressors_of_update,
)
from garchmd.notes import notes_of_each, update_alarms, warn_of_each
from garchmd.processes import NOT_POSITIVE
from garchmd.results._forecast import Forecasts
from garchmd.results._risk import RiskResult


@dataclass(frozen=True, eq=False, repr=False)
class PanelResult(RiskResult):
    """The base of the results for a panel."""

    names: Any
    _table: Aligned | None = None  # the input, if it was one
    _later_rows: RowMask | None = None  # the rows with those that `update` added

    SINGLE: ClassVar[Any]  # the class of one series' result

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[Any]:
        return (self[position] for position in range(len(self)))

    def __contains__(self, name: object) -> bool:
        return name in self.names

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, slice):
            raise TypeError("take one fit at a time, or slice the arrays in params")
        if isinstance(key, int | np.integer):
            if not -len(self) <= key < len(self):
                hint = f'for a name, write "{key}"'
                raise IndexError(f"there is no position {key} among {len(self):,} fits; {hint}")
            matches = [operator.index(key) % len(self)]
        else:
            matches = [i for i, name in enumerate(self.names) if key in (name, date_text(name))]
        if len(matches) != 1:
            raise KeyError(f"{len(matches) or 'no'} series are named {key!r}; use a position")
        try:
            return self.SINGLE(self.backend.column(matches[0]))
        except DataError as error:
            name = self.names[matches[0]]
            raise DataError(f"series {name!r} has no fit: {error}", error.code) from None

    @property
    def nobs(self) -> NDArray[np.int32]:
        """The series' lengths, with what `update` added."""
        return np.asarray(self.backend.sample_sizes, np.int32)

    @cached_property
    def reasons(self) -> Sequence[str | None]:
        """For each series, why it failed or did not converge; None if it has a sound fit."""
        reasons = {i: why.message for i, why in self.backend.failures.items()}
        return tuple(map(reasons.get, range(len(self))))

    @property
    def converged(self) -> NDArray[np.bool_]:
        """Whether each series has a fit whose first-order conditions hold."""
        return np.asarray(np.any([part.fitted.converged for part in self.backend.parts], axis=0))

    @cached_property
    def notes(self) -> Sequence[tuple[Note, ...]]:
        """The notes of each series' own result, or one on why it has none."""
        return tuple(notes_of_each(self.backend))

    @cached_property
    def _labels(self) -> Aligned:
        """What labels the results, without the cost of lining the series up."""
        is_pandas = self._table.is_pandas if self._table else self.backend.lead.windows[0].is_pandas
        return Aligned(np.empty((0, len(self))), None, self.names, is_pandas)

    @cached_property
    def _rows(self) -> RowMask:
        windows = self.backend.lead.windows
        members = (windows[i] for i in range(len(self)))
        return self._later_rows or RowMask.of(self._table or align(list(members), strict=False))

    @property
    def _dates(self) -> Any:
        later = self._later_rows
        return later.rows.dates if later else self.backend.lead.windows.latest_dates

    def _predict(self, horizon: int, x: Any, variance_x: Any) -> Predictive:
        check_int("horizon", horizon, 1, min(MAX_HORIZON, MAX_VALUES // len(self)))
        regressors = coming_regressors(self.backend.lead.setup, self._dates, horizon, x, variance_x)
        return self.backend.predict(horizon, regressors)  # type: ignore[no-any-return]

    def _tell_of_losses(self, is_lost: Any, errors: Sequence[ValueError]) -> None:
        """Warn of series that had a fit and got no result; raise if none got one."""
        if (is_lost := is_lost & self.backend.usable).any() and errors:
            if (is_lost == self.backend.usable).all():
                raise errors[0]  # so it is no fault of one series
            names = list_names([self.names[i] for i in np.flatnonzero(is_lost)])
            warn(f"No result for {names}: {errors[0]}.", "failed_fits")

    def _warn_of(self, findings: Iterable[Finding]) -> None:
        warn_of_each(zip(self.names, notes_by_column(findings, len(self)), strict=True))

    def _labelled_losses(self, losses: Array, predictive: Predictive) -> tuple[Any, Any]:
        self._tell_of_losses(np.isnan(losses[0]), predictive.errors)
        each = self._labels.each
        return each(losses[0], "value_at_risk"), each(losses[1], "expected_shortfall")

    def forecast(self, horizon: int = 1, x: Any = None, variance_x: Any = None) -> Forecasts:
        """Forecast the variance of every series.

        Parameters
        ----------
        horizon : int
            How many steps.
        x, variance_x
            As for `Fit.forecast`.

        Returns
        -------
        Forecasts
            With a column for each series.
        """
        predictive, dates = self._predict(horizon, x, variance_x), self._dates
        self._tell_of_losses(np.isnan(predictive.variance[-1]), predictive.errors)
        self._warn_of(predictive.alarms())
        errors = predictive.error_variance(summed=False), predictive.error_variance(summed=True)
        figures, steps = (predictive.variance, predictive.mean, *errors), range(1, horizon + 1)
        variance, mean, error, summed = (self._labels.like(figure, steps) for figure in figures)
        last = None if dates is None else dates[-1:]
        return Forecasts(variance, mean, error, summed, self.names, dates, last)

    def _on_rows(self, values: Array) -> Any:
        usable = self.backend.usable
        table = self._rows.spread(values[np.repeat(usable, self.backend.sample_sizes)], usable)
        return self._labels.like(table, self._rows.index)

    @property
    def std_resid(self) -> Any:
        """The standardised residuals on the input's rows, with NaN where a series has none."""
        variances, residuals = self.backend.filtered
        return self._on_rows(residuals / np.sqrt(variances))

    @property
    def conditional_volatility(self) -> Any:
        """``sqrt(h)`` on the input's rows, with NaN where a series has none."""
        return self._on_rows(np.sqrt(self.backend.filtered[0]))

    def update(
        self, rows: Any, overlap: str = "raise", *, x: Any = None, variance_x: Any = None
    ) -> Self:
        """Carry every filter over new rows.

        Parameters
        ----------
        rows : array-like or mapping
            One row or several, matched by name if they have names. NaN is a day without trading.
        overlap : {"raise", "skip"}
            As for `Fit.update`. With "skip" each series goes on from its own last date.
        x, variance_x
            As for `Fit.update`, with a row for each of the new ones.

        Returns
        -------
        Fits or Blends
            New ones with the same parameters. A series whose update fails has NaN from then on.
        """
        table, setup = rows_for(rows, self.names), self.backend.lead.setup
        mask, new, sources = self._rows.extended(table, overlap)
        needed = np.where(np.isin(table.rows.values, sources), 0, np.nan)
        regressors = regressors_of_update(setup, table.rows.named(None, needed), x, variance_x)
        if regressors is not None:
            new = replace(new, series=new.series.changed(regressors=regressors[sources]))
        updated = self.backend.update(new)
        error = DataError(UPDATE_OVERFLOWED, "overflow")
        if np.isinf(new.series.values).any():
            error = DataError("some of the new returns are infinite", "infinite_values")
        elif setup.family.terms.variance_x:
            error = DataError(f"on the new returns, {NOT_POSITIVE}", "not_positive")
        self._tell_of_losses(~updated.usable, [error])
        self._warn_of(finding for part in updated.parts for finding in update_alarms(part.fitted))
        return replace(self, backend=updated, _later_rows=mask)

    @abstractmethod
    def to_columns(self) -> dict[str, Any]:
        """Return the columns of `to_pandas` other than the notes, without needing pandas."""

    def to_pandas(self, *, notes: bool = True) -> Any:
        """Put the fits in a table.

        Parameters
        ----------
        notes : bool
            Whether to add the codes of each series' `notes`, separated by spaces.

        Returns
        -------
        pandas.DataFrame
            A row for each series, with the columns of `to_columns`.
        """
        columns = self.to_columns()
        if check_flag("notes", notes):
            columns["notes"] = list(map(note_codes, self.notes))
        index = list(self.names) if isinstance(self.names, tuple) else self.names
        return data_frame(columns, require("pandas", "to_pandas").Index(index))

    def _summary(self, title: str, columns: dict[str, Any], closing: str) -> Summary:
        failures = list(self.backend.failures.items())
        return Summary(
            f"{title}: {len(self):,} series",
            long_table({"": list(map(str, self.names)), **columns}, digits=4),
            *(f"{self.names[i]}: {why}." for i, why in failures[:MAX_ROWS]),
            f"{len(self) - len(failures):,} of {len(self):,} converged{closing}.",
        )


def note_codes(notes: Iterable[Note]) -> str:
    """Write notes for a table's cell."""
    return " ".join(note.code for note in notes)
