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
    check_choice,
    data_frame,
    long_table,
    progress_bar,
    warn_of,
    warning_once,
)
from garchmd.data import as_series
from garchmd.estimators import MDE
from garchmd.fitting import setup_of
from garchmd.forecast import fit_one
from garchmd.notes import alarms
from garchmd.plots import Axes, Figure, plot_lag_profile
from garchmd.results import Fit


@dataclass(frozen=True, eq=False, repr=False)
class LagProfile(Printable):
    """Minimum distance fits of one series, for each number of lags.

    Attributes
    ----------
    lags : ndarray
        The numbers of lags.
    fits : tuple of Fit
        The fit with each number of lags.
    """

    lags: NDArray[np.intp]
    fits: tuple[Fit, ...]

    def _gather(self, attribute: str) -> Mapping[str, Array]:
        """Collect a mapping of every fit, such as `params`, into an array for each name."""
        by_fit = [getattr(fit, attribute) for fit in self.fits]
        return FrozenDict({name: np.array([one[name] for one in by_fit]) for name in by_fit[0]})

    @property
    def params(self) -> Mapping[str, Array]:
        """Each parameter's estimates."""
        return self._gather("params")

    @property
    def std_err(self) -> Mapping[str, Array]:
        """The standard errors of each parameter's estimates."""
        return self._gather("std_err")

    @property
    def persistence(self) -> Array:
        """The sum of alpha and beta in each fit."""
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
        risk = {"value_at_risk": self.value_at_risk()}
        risk["expected_shortfall"] = self.expected_shortfall()
        return {**self.params, "persistence": self.persistence, **risk}

    def to_pandas(self) -> Any:
        """Return a DataFrame of the estimates and the one-step 99% parametric risk, by lags."""
        return data_frame(self._columns(), self.lags).rename_axis("lags")

    def summary(self) -> Summary:
        """Tabulate the estimates and the risk."""
        columns = self._columns()
        columns.pop("mu", None)
        return Summary(
            "Minimum distance estimates by number of lags",
            long_table({"lags": self.lags, **columns}, digits=4),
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
                shared = replace(estimator, pilot=tuple(fits[0].backend.record["pilot"][2:]))
            fitted = fit_one(series, setup.by(shared), dropped)
            fits.append(Fit(replace(fitted, setup=setup.by(estimator))))
            tick(1)
    with warning_once():
        warn_of(note for fit in fits for note in alarms(fit.backend))
    return LagProfile(np.array([estimator.lags for estimator in estimators]), tuple(fits))
