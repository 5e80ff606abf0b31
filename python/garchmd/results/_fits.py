"""The result of a batch of fits."""

import operator
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from garchc.base.records import Flag, Status
from garchmd.base import (
    Array,
    Block,
    FrozenDict,
    Note,
    Printable,
    Summary,
    Table,
    flag,
    progress_bar,
    read_only,
    require,
    settle,
    shown,
)
from garchmd.estimators import Estimates, Estimator, Setup
from garchmd.model import family_named
from garchmd.results._failures import cause, poor_fit, sentence
from garchmd.results._fit import Fit
from garchmd.results._making import fit_quietly
from garchmd.results._version1 import upgraded
from garchmd.series import Series, date_text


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

    def __setstate__(self, saved: dict[str, Any]) -> None:
        if "method" in saved:  # from when GARCH(1,1) was the only model
            old = saved["_estimates"]
            setup = Setup(saved.pop("method"), family_named("garch"), saved.pop("_constant_mean"))
            saved |= {"_setup": setup, "_estimates": upgraded(old, old.dtype.names, setup)}
        settle(self, **saved)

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
        return fit_quietly(series, self._setup, prefix, dropped)

    def _column(self, field: str) -> NDArray[Any]:
        return read_only(self._estimates[field])

    def _by_name(self, field: str) -> Mapping[str, Array]:
        columns = self._column(field).T[self._setup.reported]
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
        """The series' lengths."""
        return self._column("nobs")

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
        found = []
        with progress_bar(None, len(self), "Notes") as tick:
            for position, status in enumerate(self._estimates["status"].tolist()):
                has_fit = status <= Status.COLLAPSED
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
        return pandas.DataFrame(self._columns(flag("notes", notes)), index=pandas.Index(index))

    def summary(self) -> Summary:
        """Tabulate the fits, or the first and last of many."""
        return self._summary(shown(len(self)))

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
