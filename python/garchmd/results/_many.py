"""The results of `fit_many`: one model's fits of many series, or their blends."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from garchc.base.records import Flag
from garchmd.base import Array, FrozenDict, Summary, read_only
from garchmd.estimators import Estimator
from garchmd.forecast import FittedAverage, FittedModels
from garchmd.results._blend import Blend
from garchmd.results._fit import Fit
from garchmd.results._panel import PanelResult


@dataclass(frozen=True, eq=False, repr=False)
class Fits(PanelResult):
    """The same estimator fitted to many series.

    Each attribute has an entry for every series, NaN where it has no fit. ``fits[i]`` or
    ``fits[name]`` gives the whole `Fit` of one, or raises the reason that it has none. A whole
    number is always a position.

    Attributes
    ----------
    names : sequence
        The series' column names, dates or positions.
    """

    backend: FittedModels

    SINGLE = Fit

    @property
    def method(self) -> Estimator:
        """The estimator."""
        return self.backend.setup.estimator

    def _by_name(self, field: str) -> Mapping[str, Array]:
        setup = self.backend.setup
        columns = read_only(self.backend.records[field].T[setup.reported])
        return FrozenDict(zip(setup.names, columns, strict=True))

    @property
    def params(self) -> Mapping[str, Array]:
        """The estimates of each parameter, by series."""
        return self._by_name("params")

    @property
    def std_err(self) -> Mapping[str, Array]:
        """The standard error of each estimate, by series."""
        return self._by_name("std_err")

    @property
    def persistence(self) -> Array:
        """Each series' persistence; for GARCH, alpha + beta."""
        return read_only(self.backend.records["persistence"])

    @property
    def loglikelihood(self) -> Array:
        """Each series' log likelihood."""
        return read_only(self.backend.records["loglikelihood"])

    @property
    def on_boundary(self) -> NDArray[np.bool_]:
        """Whether some parameter is on the edge of its domain."""
        return self.backend.has(Flag.ON_EDGE)

    @property
    def differs_from_qmle(self) -> NDArray[np.bool_]:
        """Whether minimum distance puts the next volatility outside 3/4 to 4/3 of QMLE's."""
        return self.backend.has(Flag.FAR_FROM_QMLE)

    def to_columns(self) -> dict[str, Any]:
        """Return the estimates, standard errors, likelihood and status, as arrays by series."""
        errors = {f"{name}_std_err": values for name, values in self.std_err.items()}
        names = "loglikelihood", "nobs", "converged", "on_boundary"
        status = {name: getattr(self, name) for name in names} | {"reason": self.reasons}
        columns = {**self.params, "persistence": self.persistence, **errors, **status}
        return columns | {"differs_from_qmle": self.differs_from_qmle}

    def summary(self) -> Summary:
        """Tabulate the fits, or the first and last of many."""
        status = {"converged": self.converged, "on boundary": self.on_boundary}
        columns = {**self.params, "persistence": self.persistence, **status}
        closing = f"; {self.on_boundary.sum():,} ended on a boundary"
        return self._summary(self.backend.setup.title, columns, closing)


def values_and_errors(fits: Fits) -> dict[str, tuple[Array, Array]]:
    """Return the estimates and standard errors of each parameter, and of the persistence."""
    pairs = {name: (values, fits.std_err[name]) for name, values in fits.params.items()}
    return pairs | {"persistence": (fits.persistence, fits.backend.records["persistence_error"])}


@dataclass(frozen=True, eq=False, repr=False)
class Blends(PanelResult):
    """The blend of each of many series, as ``fit_many(panel, model="blend")`` returns them.

    It has the forecasts, risk, residuals and updates of `Fits`. ``blends[i]`` or ``blends[name]``
    gives the whole `Blend` of one series.

    Attributes
    ----------
    names : sequence
        The series' column names or positions.
    """

    backend: FittedAverage

    SINGLE = Blend

    def to_columns(self) -> dict[str, Any]:
        """Return the length, next volatility, members and status, as arrays by series."""
        members: list[list[str]] = [[] for _ in self.names]
        for name, fitted, _ in self.backend.parts:
            for i in np.flatnonzero(fitted.usable).tolist():
                members[i].append(name)
        columns = {"nobs": self.nobs, "next_volatility": self.backend.predict(1).variance[0] ** 0.5}
        status = {"converged": self.converged, "reason": self.reasons}
        return columns | {"members": list(map(" ".join, members))} | status

    def summary(self) -> Summary:
        """Tabulate the blends, or the first and last of many."""
        shown = dict(list(self.to_columns().items())[:3])
        return self._summary("Blend of volatility models", shown, "")
