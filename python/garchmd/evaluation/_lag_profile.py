"""How the minimum distance estimate, and the risk it implies, depend on the number of lags."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from garchc.base.records import MAX_LAGS
from garchmd.base import (
    Array,
    FrozenDict,
    Printable,
    Summary,
    Table,
    check_choice,
    progress_bar,
    require,
    rows_to_print,
    warn,
)
from garchmd.data import as_series
from garchmd.estimators import MDE
from garchmd.models import setup_of
from garchmd.notes import alarms
from garchmd.plots import Axes, Figure, plot_lag_profile
from garchmd.results import Fit, fit_quietly, state_of


@dataclass(frozen=True, eq=False, repr=False)
class LagProfile(Printable):
    """Minimum distance fits of one series, for each number of lags.

    Attributes
    ----------
    lags : ndarray
        The numbers of lags.
    fits : tuple of Fit
        One for each.
    """

    lags: NDArray[np.intp]
    fits: tuple[Fit, ...]

    def _gather(self, attribute: str) -> Mapping[str, Array]:
        found = [getattr(fit, attribute) for fit in self.fits]
        return FrozenDict({name: np.array([one[name] for one in found]) for name in found[0]})

    @property
    def params(self) -> Mapping[str, Array]:
        """Each parameter's estimates."""
        return self._gather("params")

    @property
    def std_err(self) -> Mapping[str, Array]:
        """Their standard errors."""
        return self._gather("std_err")

    @property
    def persistence(self) -> Array:
        """The sums of alpha and beta."""
        return np.array([fit.persistence for fit in self.fits])

    def value_at_risk(
        self, level: float = 0.99, horizon: int = 1, method: str = "parametric", side: str = "long"
    ) -> Array:
        """Return each fit's `Fit.value_at_risk`, a positive loss."""
        return np.array([fit.value_at_risk(level, horizon, method, side) for fit in self.fits])

    def expected_shortfall(
        self, level: float = 0.99, horizon: int = 1, method: str = "parametric", side: str = "long"
    ) -> Array:
        """Return each fit's `Fit.expected_shortfall`, a positive loss."""
        return np.array([fit.expected_shortfall(level, horizon, method, side) for fit in self.fits])

    def _columns(self) -> dict[str, Array]:
        return {
            **self.params,
            "persistence": self.persistence,
            "value_at_risk": self.value_at_risk(),
            "expected_shortfall": self.expected_shortfall(),
        }

    def to_pandas(self) -> Any:
        """Return a DataFrame of the estimates and the one-step 99% parametric risk, by lags."""
        pandas = require("pandas", "to_pandas")
        return pandas.DataFrame(self._columns(), index=pandas.Index(self.lags, name="lags"))

    def summary(self) -> Summary:
        """Tabulate the estimates and the risk."""
        columns = self._columns()
        columns.pop("mu", None)
        rows = [
            ("...",) if i is None else (self.lags[i], *(c[i] for c in columns.values()))
            for i in rows_to_print(len(self.lags))
        ]
        return Summary(
            "Minimum distance estimates by number of lags",
            Table(("lags", *columns), rows, digits=4),
            "Value at Risk and shortfall are one-step, parametric and at 99%: positive losses in "
            "the units of the returns.",
        )

    def plot(self, axes: Sequence[Axes] | None = None) -> Figure:
        """Draw the estimates and the risk against the lags, on two axes; return the figure."""
        lines = {"persistence": self.persistence, **{k: self.params[k] for k in ("beta", "alpha")}}
        lines["Expected shortfall"] = self.expected_shortfall()
        return plot_lag_profile(axes, self.lags, lines | {"Value at Risk": self.value_at_risk()})


def lag_profile(
    returns: Any,
    lags: Iterable[int] = range(2, 41),
    *,
    method: MDE | None = None,
    mean: str = "constant",
    missing: str = "raise",
    progress: bool | None = None,
) -> LagProfile:
    """Fit by minimum distance with each number of lags.

    Parameters
    ----------
    returns : array-like
        One series.
    lags : iterable of int
        The numbers to try.
    method : MDE, optional
        The other options. A QMLE pilot, most of the cost of a fit, is computed only once.
    mean, missing
        As for `fit`.
    progress : bool, optional
        As for `fit_many`.

    Returns
    -------
    LagProfile
        The same estimates as separate fits give.
    """
    method, setup = method or MDE(), setup_of(None, "garch", mean)
    if not isinstance(method, MDE):
        raise TypeError(f"method must be an MDE, not {method!r}")
    if not isinstance(lags, Iterable):
        raise TypeError(f"lags must be several numbers, such as range(2, 41), not {lags!r}")
    estimators = [replace(method, lags=count) for count in islice(lags, MAX_LAGS + 1)]
    if not 0 < len(estimators) <= MAX_LAGS:
        raise ValueError(f"lags must hold from 1 to {MAX_LAGS} numbers")
    series, dropped = as_series(returns, check_choice("missing", missing, ("raise", "drop")))
    fits: list[Fit] = []
    with progress_bar(progress, len(estimators), "Fitting") as tick:
        for estimator in estimators:
            shared = estimator
            if fits and method.pilot == "qmle" and method.weight == "newey-west":
                shared = replace(estimator, pilot=tuple(state_of(fits[0]).row["pilot"][2:]))
            state = state_of(fit_quietly(series, setup.by(shared)))
            fits.append(Fit(replace(state, setup=setup.by(estimator), dropped=dropped)))
            tick(1)
    for note in {note.code: note for fit in fits for note in alarms(state_of(fit))}.values():
        warn(note.message, note.code)
    return LagProfile(np.array([estimator.lags for estimator in estimators]), tuple(fits))
