"""The result of a batch of fits."""

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from garchc.base.records import Flag, Status
from garchmd.base import (
    MAX_VALUES,
    Array,
    Block,
    DataError,
    FrozenDict,
    Note,
    Printable,
    Summary,
    Table,
    check_flag,
    check_int,
    progress_bar,
    read_only,
    require,
    rows_to_print,
    set_frozen,
)
from garchmd.data import Aligned, RowMask, Series, align, date_text, rows_for
from garchmd.estimators import Estimates, Estimator, Setup
from garchmd.forecast import FittedModel, cause, poor_fit, sentence
from garchmd.processes import family_named
from garchmd.results._fit import Fit, state_of
from garchmd.results._making import fit_quietly
from garchmd.results._panel_states import Forecasts, States, for_each, own_rows, stacked
from garchmd.storage import upgraded


def note_codes(notes: Iterable[Note]) -> str:
    """Write notes for a table's cell."""
    return " ".join(note.code for note in notes)


@dataclass(frozen=True, eq=False, repr=False)
class Fits(Printable):
    """The same estimator fitted to many series.

    Each attribute has an entry for every series, NaN where it has no fit. ``fits[i]`` or
    ``fits[name]`` gives the whole `Fit` of one, or raises the reason that it has none. A whole
    number is always a position.

    Attributes
    ----------
    names : sequence
        The series' column names, dates or positions.
    """

    _estimates: Estimates
    _setup: Setup
    names: Any
    _series: Callable[[int], Series]
    _dropped: Sequence[int] = ()
    _table: Aligned | None = None  # the input, if it was one
    _updated: States | None = None  # by `update`, as is the next
    _later_rows: RowMask | None = None

    def __setstate__(self, saved: dict[str, Any]) -> None:
        if "method" in saved:  # from when GARCH(1,1) was the only model
            old = saved["_estimates"]
            setup = Setup(saved.pop("method"), family_named("garch"), saved.pop("_constant_mean"))
            saved |= {"_setup": setup, "_estimates": upgraded(old, old.dtype.names, setup)}
        set_frozen(self, **saved)

    @property
    def method(self) -> Estimator:
        """The estimator."""
        return self._setup.estimator

    def __len__(self) -> int:
        return len(self._estimates)

    def __iter__(self) -> Iterator[Fit]:
        return (self[position] for position in range(len(self)))

    def __contains__(self, name: object) -> bool:
        return name in self.names

    def __getitem__(self, key: Any) -> Fit:
        if isinstance(key, slice):
            raise TypeError("take one fit at a time, or slice the arrays in params")
        if isinstance(key, int | np.integer):
            if not -len(self) <= key < len(self):
                hint = f'for a name, write "{key}"'
                raise IndexError(f"there is no position {key} among {len(self):,} fits; {hint}")
            position = operator.index(key) % len(self)
        else:
            found = [i for i, name in enumerate(self.names) if key in (name, date_text(name))]
            if len(found) != 1:
                raise KeyError(f"{len(found) or 'no'} series are named {key!r}; use a position")
            position = found[0]
        # A batch keeps only a few numbers of each fit. The rest takes microseconds to redo.
        prefix = f"series {self.names[position]!r} has no fit: "
        series, dropped = self._series(position), self._dropped[position] if self._dropped else 0
        fit = fit_quietly(series, self._setup, prefix, dropped)
        if self._updated is None:
            return fit
        if (state := self._updated[position]) is None and self.converged[position]:
            raise DataError(f"{prefix}its update failed", "failed_fits")
        return Fit(replace(state_of(fit), update=state.update if state else None))

    @cached_property
    def _states(self) -> States:
        """Each converged fit, from its record alone."""
        return self._updated or [
            FittedModel(self._estimates[i], self._setup, self._series(i)) if converged else None
            for i, converged in enumerate(self.converged.tolist())
        ]

    @cached_property
    def _labels(self) -> Aligned:
        """What labels the results, without the cost of lining the series up."""
        if self._table:
            return replace(self._table, names=self.names)
        is_pandas = hasattr(self._series(0).index, "nlevels")
        return Aligned(np.empty((0, len(self))), None, self.names, is_pandas)

    @cached_property
    def _rows(self) -> RowMask:
        return self._later_rows or RowMask.of(
            self._table or align([self._series(i) for i in range(len(self))], strict=False)
        )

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
        steps = range(1, check_int("horizon", horizon, 1, MAX_VALUES // len(self)) + 1)
        found = for_each(
            self._states, self.names, lambda fit, _: fit.forecast(horizon, x, variance_x)
        )
        variance = stacked([one and one.variance for one in found], len(steps))
        mean = stacked([one and one.mean for one in found], len(steps))
        labels = self._labels
        return Forecasts(labels.like(variance, steps), labels.like(mean, steps), self.names)

    def _risk(self, name: str, *arguments: Any, **options: Any) -> Any:
        found = for_each(
            self._states, self.names, lambda fit, _: getattr(fit, name)(*arguments, **options)
        )
        return self._labels.each(np.array(found, float), name)

    def value_at_risk(
        self,
        level: float = 0.99,
        horizon: int = 1,
        method: str = "parametric",
        side: str = "long",
        **options: Any,
    ) -> Any:
        """Compute each series' Value at Risk.

        Parameters
        ----------
        level, horizon, method, side, **options
            As for `Fit.value_at_risk`.

        Returns
        -------
        ndarray or pandas.Series
            Positive losses; NaN for a series that did not converge.
        """
        return self._risk("value_at_risk", level, horizon, method, side, **options)

    def expected_shortfall(
        self,
        level: float = 0.99,
        horizon: int = 1,
        method: str = "parametric",
        side: str = "long",
        **options: Any,
    ) -> Any:
        """Compute each series' expected shortfall.

        Parameters
        ----------
        level, horizon, method, side, **options
            As for `Fit.value_at_risk`.

        Returns
        -------
        ndarray or pandas.Series
            Positive losses; NaN for a series that did not converge.
        """
        return self._risk("expected_shortfall", level, horizon, method, side, **options)

    def _on_rows(self, values: Callable[[FittedModel], Array]) -> Any:
        found = self._rows.spread([values(state) if state else None for state in self._states])
        return self._labels.like(found, self._rows.index)

    @property
    def std_resid(self) -> Any:
        """The standardised residuals on the input's rows, with NaN where a series has none."""
        return self._on_rows(lambda state: state.std_resid)

    @property
    def conditional_volatility(self) -> Any:
        """``sqrt(h)``, laid out in the same way."""
        return self._on_rows(lambda state: np.sqrt(state.variances))

    def update(
        self, rows: Any, overlap: str = "raise", *, x: Any = None, variance_x: Any = None
    ) -> "Fits":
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
        Fits
            New ones with the same parameters. A series whose update fails has NaN from then on.
        """
        table = rows_for(rows, self.names)
        presence, new = self._rows.extended(table, overlap)

        def carried(fit: Fit, i: int) -> FittedModel:
            if x is None and variance_x is None:
                return state_of(fit.update(new[i]))
            own = partial(own_rows, is_there=~np.isnan(table.values[:, i]))
            inputs = {"x": own(x), "variance_x": own(variance_x)}
            return state_of(fit.update(table.column(i), overlap, **inputs) if len(new[i]) else fit)

        states = for_each(self._states, self.names, carried)
        return replace(self, _updated=states, _later_rows=presence)

    def _column(self, field: str) -> NDArray[Any]:
        return read_only(self._estimates[field])

    def _by_name(self, field: str) -> Mapping[str, Array]:
        columns = read_only(self._column(field).T[self._setup.reported])
        return FrozenDict(zip(self._setup.names, columns, strict=True))

    @property
    def params(self) -> Mapping[str, Array]:
        """The estimates of each parameter."""
        return self._by_name("params")

    @property
    def std_err(self) -> Mapping[str, Array]:
        """Their standard errors."""
        return self._by_name("std_err")

    @property
    def persistence(self) -> Array:
        """Their persistences; for GARCH, alpha + beta."""
        return self._column("persistence")

    @property
    def loglikelihood(self) -> Array:
        """The log likelihoods."""
        return self._column("loglikelihood")

    @property
    def nobs(self) -> NDArray[np.int32]:
        """The series' lengths, with what `update` added."""
        counts = self._column("nobs")
        if self._updated is None:
            return counts
        pairs = zip(self._updated, counts.tolist(), strict=True)
        return np.array([state.nobs if state else count for state, count in pairs], np.int32)

    @property
    def converged(self) -> NDArray[np.bool_]:
        """Whether each series has a fit whose first-order conditions hold."""
        return np.asarray(self._estimates["status"] == Status.CONVERGED)

    @property
    def on_boundary(self) -> NDArray[np.bool_]:
        """Whether some parameter is on the edge of its domain."""
        return np.asarray(self._estimates["flags"] & Flag.ON_EDGE.value > 0)

    @property
    def differs_from_qmle(self) -> NDArray[np.bool_]:
        """Whether minimum distance puts the next volatility outside 3/4 to 4/3 of QMLE's."""
        return np.asarray(self._estimates["flags"] & Flag.FAR_FROM_QMLE.value > 0)

    @cached_property
    def reasons(self) -> Sequence[str | None]:
        """For each series, why it failed or did not converge; None if it did."""
        found: list[str | None] = [None] * len(self)
        for position in np.flatnonzero(~self.converged):
            found[position] = self._cause(int(position)).message
        return tuple(found)

    def _cause(self, position: int) -> Note:
        status, nobs = (int(self._estimates[position][name]) for name in ("status", "nobs"))
        if status == Status.COLLAPSED and self._estimates["flags"][position] & Flag.POOR_FIT.value:
            return poor_fit(self.method)
        series = self._series(position) if status == Status.NOT_FINITE else None
        return cause(status, nobs, self._setup, series)

    @cached_property
    def notes(self) -> Sequence[tuple[Note, ...]]:
        """Each series' `Fit.notes`, or one on why it has no fit. They take a refit of each."""
        found: list[tuple[Note, ...]] = []
        with progress_bar(None, len(self), "Notes") as tick:
            for position, status in enumerate(self._estimates["status"].tolist()):
                has_fit = status <= Status.COLLAPSED
                if self._updated and status == Status.CONVERGED and not self._updated[position]:
                    found.append((Note("failed_fits", "Its update failed."),))
                    continue
                found.append(
                    self[position].notes if has_fit else (sentence(self._cause(position)),)
                )
                tick(1)
        return tuple(found)

    def _columns(self, notes: bool = True) -> dict[str, Any]:
        columns = {
            **self.params,
            "persistence": self.persistence,
            **{f"{name}_std_err": values for name, values in self.std_err.items()},
            "loglikelihood": self.loglikelihood,
            "nobs": self.nobs,
            "converged": self.converged,
            "on_boundary": self.on_boundary,
            "reason": self.reasons,
            "differs_from_qmle": self.differs_from_qmle,
        }
        return columns | ({"notes": list(map(note_codes, self.notes))} if notes else {})

    def to_pandas(self, *, notes: bool = True) -> Any:
        """Put the fits in a table.

        Parameters
        ----------
        notes : bool
            Whether to add the codes of each series' `notes`, separated by spaces. They take
            longer than the batch did.

        Returns
        -------
        pandas.DataFrame
            A row for each series: estimates, standard errors, likelihood and status.
        """
        pandas = require("pandas", "to_pandas")
        index = list(self.names) if isinstance(self.names, tuple) else self.names
        return pandas.DataFrame(
            self._columns(check_flag("notes", notes)), index=pandas.Index(index)
        )

    def summary(self) -> Summary:
        """Tabulate the fits, or the first and last of many."""
        return self._summary(rows_to_print(len(self)))

    def _summary(self, positions: Sequence[int | None]) -> Summary:
        columns = {**self.params, "persistence": self.persistence, "converged": self.converged}
        columns["on boundary"] = self.on_boundary
        rows = [
            ("...",) if i is None else (str(self.names[i]), *(c[i] for c in columns.values()))
            for i in positions
        ]
        failed = np.flatnonzero(~self.converged).tolist()
        blocks: list[Block] = [Table(("", *columns), rows, digits=4)]
        blocks += [f"{self.names[i]}: {self._cause(i)}." for i in failed[: len(positions)]]
        blocks.append(
            f"{len(self) - len(failed):,} of {len(self):,} converged; "
            f"{self.on_boundary.sum():,} ended on a boundary."
        )
        return Summary(f"{self._setup.title}: {len(self):,} series", *blocks)


def values_and_errors(fits: Fits) -> dict[str, tuple[Array, Array]]:
    """Return the estimates and standard errors of each parameter, and of the persistence."""
    found = {name: (values, fits.std_err[name]) for name, values in fits.params.items()}
    return found | {"persistence": (fits.persistence, fits._column("persistence_error"))}
