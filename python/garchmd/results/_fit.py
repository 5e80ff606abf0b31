"""The result of one fit."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from garchc.base.records import Status
from garchmd.base import (
    Array,
    FrozenDict,
    Note,
    Printable,
    Record,
    Summary,
    choice,
    confidence,
    read_only,
)
from garchmd.estimators import MDE, Estimator, standard_errors
from garchmd.family import Garch
from garchmd.model import PATHS, Forecast, Seed, forecast, tail_losses
from garchmd.results._diagnostics import Diagnostics, diagnose
from garchmd.results._intervals import asymptotic_intervals, bootstrap_intervals
from garchmd.results._j_test import BootstrapTest
from garchmd.results._remarks import long_run_variance, remarks
from garchmd.results._state import State
from garchmd.results._summary import summarize
from garchmd.series import as_series

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Printable):
    """A GARCH(1,1) model fitted to one series, as `fit` and `Garch.filter` return it.

    Every number is in the units of the returns, and is computed when first asked for.
    """

    _state: State

    def __reduce__(self) -> tuple[Any, ...]:
        return Fit, (self._state,)

    def _by_name(self, values: Array) -> Mapping[str, float]:
        chosen = values[self._state.positions].tolist()
        return FrozenDict(zip(self._state.names, chosen, strict=True))

    @cached_property
    def params(self) -> Mapping[str, float]:
        """The estimates: mu (unless the mean is zero), omega, alpha, beta, and any nu."""
        return self._by_name(self._state.row["params"])

    @cached_property
    def std_err(self) -> Mapping[str, float]:
        """Their standard errors; NaN for a parameter that is fixed or not identified."""
        return self._by_name(standard_errors(self._state.row["params"], self._state.row["cov"]))

    @cached_property
    def tvalues(self) -> Mapping[str, float]:
        """The estimates over their standard errors."""
        return FrozenDict({name: self.params[name] / se for name, se in self.std_err.items()})

    @cached_property
    def pvalues(self) -> Mapping[str, float]:
        """Two-sided normal p-values for each parameter being 0."""
        return FrozenDict({name: math.erfc(abs(t) / 2**0.5) for name, t in self.tvalues.items()})

    @cached_property
    def cov(self) -> Array:
        """The estimates' covariance, in the order of `params`; 0 for what was held."""
        positions = self._state.positions
        return read_only(np.array(self._state.row["cov"][np.ix_(positions, positions)]))

    @property
    def model(self) -> Garch:
        """The model at the estimates. Its shocks are normal unless a t or GED was fitted."""
        return self._state.model

    @property
    def method(self) -> Estimator:
        """The estimator, with its options. Lags that the data chose are a whole number here."""
        return self._state.estimator._as_used(self._state.row)

    @property
    def persistence(self) -> float:
        """The sum of alpha and beta."""
        return self.model.persistence

    @property
    def half_life(self) -> float:
        """The observations in which a variance shock halves: inf if never, NaN if unidentified."""
        unknown = self.model.alpha == 0 and "beta" not in self._state.estimator._held
        return math.nan if unknown else self.model.half_life

    @property
    def nobs(self) -> int:
        """The number of returns, with those that `update` added."""
        return self._state.nobs

    @property
    def loglikelihood(self) -> float:
        """The log likelihood of `model`, which only `QMLE` maximises."""
        return self._state.loglikelihood

    @property
    def aic(self) -> float:
        """Akaike's criterion: twice the estimated parameters less twice the log likelihood."""
        return 2 * self.method._count(self._state.constant_mean) - 2 * self.loglikelihood

    @property
    def bic(self) -> float:
        """Schwarz's criterion, with ``log(nobs)`` for each estimated parameter."""
        count = self.method._count(self._state.constant_mean)
        return math.log(self.nobs) * count - 2 * self.loglikelihood

    @property
    def conditional_volatility(self) -> Any:
        """``sqrt(h)`` for each return: an array, or a Series if the input was pandas."""
        return self._state.history.like(np.sqrt(self._state.variances), "conditional_volatility")

    @property
    def resid(self) -> Any:
        """The returns less mu."""
        return self._state.history.like(self._state.history.values - self.model.mu, "resid")

    @property
    def std_resid(self) -> Any:
        """The residuals over their conditional volatility."""
        return self._state.history.like(self._state.std_resid, "std_resid")

    @property
    def converged(self) -> bool:
        """Whether the first-order conditions were checked and hold, at a sound optimum."""
        return bool(self._state.row["status"] == Status.CONVERGED)

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """What to know before using the fit, each with a stable `code` and a plain `message`."""
        return remarks(self._state)

    @cached_property
    def details(self) -> Record:
        """The estimator's own results, as attributes or by key.

        `MDE` has sample_acf, fitted_acf, weight, bandwidth, pilot and j_test, whose p-value comes
        from a bootstrap. `GMM` has j_test, cm_test, bandwidth and pilot. `QMLE` has presample and
        passes.
        """
        shocks = self._state.sample.values - self.model.mu
        found = self._state.estimator._details(self._state.row, shocks)
        if isinstance(self.method, MDE):
            found["j_test"] = BootstrapTest(found["j_test"], self._state)
        return Record(found)

    def conf_int(
        self,
        level: float = 0.95,
        method: str = "asymptotic",
        *,
        resamples: int = 999,
        seed: Seed = None,
        threads: int | None = None,
        progress: bool | None = None,
    ) -> Mapping[str, tuple[float, float]]:
        """Compute confidence intervals.

        Parameters
        ----------
        level : float
            The confidence level.
        method : {"asymptotic", "bootstrap"}
            The bootstrap simulates from the likelihood fit with its own residuals and estimates
            again. Prefer it for the estimators that use autocorrelations, whose asymptotic
            intervals are too narrow.
        resamples, seed, threads, progress
            For the bootstrap.

        Returns
        -------
        mapping
            From each name in `params`, and "persistence", to (low, high).
        """
        level = confidence(level)
        if choice("method", method, ("asymptotic", "bootstrap")) == "asymptotic":
            return asymptotic_intervals(self._state, level)
        return bootstrap_intervals(self._state, level, resamples, seed, threads, progress)

    def diagnostics(self, lags: int = 10) -> Diagnostics:
        """Test the standardised residuals.

        Parameters
        ----------
        lags : int
            For the Ljung-Box and ARCH-LM tests and the autocorrelations.

        Returns
        -------
        Diagnostics
            The tests, moments and autocorrelations.
        """
        return diagnose(self._state, lags)

    def forecast(self, horizon: int = 1) -> Forecast:
        """Forecast the variance of the coming returns.

        Parameters
        ----------
        horizon : int
            How many steps, at most 100,000.

        Returns
        -------
        Forecast
            With `variance`, `volatility` and `cumulative_variance`, each of length `horizon`.
        """
        state = self._state
        return forecast(self.model, state.next_variance, horizon, long_run_variance(state))

    def _tail_losses(self, *arguments: Any, **options: Any) -> tuple[float, float]:
        state = self._state
        return tail_losses(
            self.model, state.next_variance, lambda: state.std_resid, *arguments, **options
        )

    def value_at_risk(
        self,
        level: float = 0.99,
        horizon: int = 1,
        method: str = "parametric",
        *,
        paths: int = PATHS,
        seed: Seed = 0,
        threads: int | None = None,
        progress: bool | None = None,
    ) -> float:
        """Compute the loss that is exceeded with probability ``1 - level``.

        Parameters
        ----------
        level : float
            The confidence level.
        horizon : int
            The loss is minus the sum of this many returns. Beyond 1 it is simulated.
        method : {"parametric", "filtered"}
            Shocks from the model's distribution, or from the standardised residuals.
        paths, seed, threads, progress
            For the simulation. The default seed makes repeated calls agree.

        Returns
        -------
        float
            A loss is positive, in the units of the returns.
        """
        return self._tail_losses(level, horizon, method, paths, seed, threads, progress)[0]

    def expected_shortfall(
        self,
        level: float = 0.99,
        horizon: int = 1,
        method: str = "parametric",
        *,
        paths: int = PATHS,
        seed: Seed = 0,
        threads: int | None = None,
        progress: bool | None = None,
    ) -> float:
        """Compute the mean loss in the worst ``1 - level`` of cases.

        Parameters
        ----------
        level, horizon, method, paths, seed, threads, progress
            As for `value_at_risk`.

        Returns
        -------
        float
            A loss is positive, in the units of the returns.
        """
        return self._tail_losses(level, horizon, method, paths, seed, threads, progress)[1]

    def update(self, new_returns: Any) -> "Fit":
        """Carry the filter over new returns, at a cost that does not grow with the history.

        Parameters
        ----------
        new_returns : float or array-like
            What came after the last return. Dated returns must have later dates; returns
            without dates make the result lose its own.

        Returns
        -------
        Fit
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
        new, _ = as_series(new_returns, wanted=self._state.sample.name)
        return Fit(self._state.extended(new))

    def summary(self) -> Summary:
        """Describe the fit.

        Returns
        -------
        str
            The options, the estimates, what they imply, and the notes.
        """
        return summarize(self)

    def plot(self, axes: "Sequence[Axes] | None" = None) -> "Figure":
        """Draw the volatility bands, the autocorrelations of squares, and residual quantiles.

        Parameters
        ----------
        axes : sequence of three matplotlib Axes, optional
            Where to draw.

        Returns
        -------
        matplotlib.figure.Figure
            The figure drawn on.
        """
        from garchmd.results._plot import plot_fit

        return plot_fit(self, axes)

    def to_json(self) -> str:
        """Save the fit with its returns.

        Returns
        -------
        str
            Strict JSON, which `from_json` of this and every later release reads back exactly.
        """
        from garchmd.results._json import encode

        results = ("params", "std_err", "persistence", "loglikelihood", "converged")
        derived = {name: getattr(self, name) for name in results}
        return encode(self._state, derived | {"notes": [vars(note) for note in self.notes]})

    @classmethod
    def from_json(cls, text: str | bytes) -> "Fit":
        """Load a saved fit.

        Parameters
        ----------
        text : str or bytes
            From `to_json`.

        Returns
        -------
        Fit
            The same in every number.

        Raises
        ------
        FileError
            If the text is damaged, or comes from a newer release.
        """
        from garchmd.results._json import decode

        return cls(decode(text))
