"""The result of one fit."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from garchc.base.records import Status
from garchmd.base import (
    Array,
    FrozenDict,
    HypothesisTest,
    Note,
    Printable,
    Record,
    Summary,
    check_choice,
    check_level,
    read_only,
    require,
    set_frozen,
    warn,
)
from garchmd.data import Series, as_series, unseen, with_ranges
from garchmd.estimators import MDE, Estimator
from garchmd.forecast import NO_EXPECTATION, PATHS, FittedModel, attached, coming, tail_losses
from garchmd.notes import long_run_variance, remarks, runaway, runaway_ahead
from garchmd.plots import Axes, Figure
from garchmd.processes import Continuation, Seed
from garchmd.results._diagnostics import Diagnostics, diagnose
from garchmd.results._forecast import Forecast, expected_variances
from garchmd.results._intervals import asymptotic_intervals, bootstrap_intervals
from garchmd.results._j_test import BootstrapTest
from garchmd.results._plot import plot_fit
from garchmd.results._regimes import RegimeProbabilities
from garchmd.results._summary import summarize
from garchmd.storage import check_version, decode, describe, encode, parse, rebuild

_PICKLED = ("index", "name", "ranges", "regressors")


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Printable):
    """A model fitted to one series, as `fit` and a model's `filter` return it.

    Every number is in the units of the returns, and is computed when first asked for.
    """

    __module__ = "garchmd"  # pickles name the class by its public home, which never moves

    _state: FittedModel

    def __getstate__(self) -> dict[str, Any]:
        return describe(
            self._state,
            lambda s: {"returns": s.values, **{key: getattr(s, key) for key in _PICKLED}},
        )

    def __setstate__(self, saved: dict[str, Any]) -> None:
        check_version(saved)
        state = rebuild(saved, lambda s: Series(read_only(s["returns"]), *map(s.get, _PICKLED)))
        set_frozen(self, _state=state)

    def _by_name(self, field: str) -> Mapping[str, float]:
        setup = self._state.setup
        chosen = self._state.row[field][setup.reported].tolist()
        return FrozenDict(zip(setup.names, chosen, strict=True))

    @cached_property
    def params(self) -> Mapping[str, float]:
        """The estimates: the mean's, from mu unless that is zero; the model's; the density's."""
        return self._by_name("params")

    @cached_property
    def std_err(self) -> Mapping[str, float]:
        """Their standard errors; NaN for one that is fixed, held by a bound or not identified."""
        return self._by_name("std_err")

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
        reported = self._state.setup.reported
        return read_only(np.asarray(self._state.row["cov"][np.ix_(reported, reported)]))

    @property
    def model(self) -> Any:
        """The model at the estimates, such as a `Garch` or a `Joint`, with the fitted shocks."""
        return self._state.model

    @property
    def method(self) -> Estimator:
        """The estimator, with its options. Lags that the data chose are a whole number here."""
        return self._state.estimator.as_used(self._state.row)

    @property
    def persistence(self) -> float:
        """The share of a shock that is left after one step; for GARCH, alpha + beta."""
        return self._state.model.persistence

    @property
    def half_life(self) -> float:
        """The observations in which a variance shock halves: inf if never, NaN if unidentified."""
        return math.nan if self._state.is_unidentified else self._state.model.half_life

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
        return self._state.criterion(2)

    @property
    def bic(self) -> float:
        """Schwarz's criterion, with ``log(nobs)`` for each estimated parameter."""
        return self._state.criterion(math.log(self.nobs))

    @property
    def conditional_volatility(self) -> Any:
        """``sqrt(h)`` for each return: an array, or a Series if the input was pandas."""
        return self._state.history.like(np.sqrt(self._state.variances), "conditional_volatility")

    @property
    def resid(self) -> Any:
        """The returns less their conditional mean."""
        return self._state.history.like(self._state.residuals, "resid")

    @cached_property
    def regime_probabilities(self) -> RegimeProbabilities:
        """Of a switching model: `predicted`, `filtered` and `smoothed`, with a plot."""
        return RegimeProbabilities._of(self._state)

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
        state = self._state
        model = state.setup.model(state.row["params"])
        found = state.estimator.details(model, state.row, state.sample_residuals)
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
        level = check_level(level)
        if check_choice("method", method, ("asymptotic", "bootstrap")) == "asymptotic":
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

    def forecast(self, horizon: int = 1, x: Any = None, variance_x: Any = None) -> Forecast:
        """Forecast the variance of the coming returns.

        Parameters
        ----------
        horizon : int
            How many steps, at most 100,000.
        x, variance_x : array-like, optional
            A row for each step, if the fit has such regressors. Of dated rows, those after the
            last return are taken.

        Returns
        -------
        Forecast
            With `mean`, `variance`, `volatility` and `cumulative_variance` for each step.
        """
        state, model = self._state, self._state.forecaster
        future = self._future("parametric", horizon, x, variance_x)
        variance = expected_variances(model, state.ending, horizon, future.regressors)
        if alarm := runaway_ahead(state, variance):
            warn(alarm.message, alarm.code)
        is_stand_in = horizon > 1 and model is not self.model
        method = model.forecast_method if horizon > 1 else "closed form"
        notes = (NO_EXPECTATION,) * is_stand_in + model.forecast_notes * (horizon > 1)
        latest = state.update.series.dates if state.update else state.sample.dates
        return Forecast(
            variance,
            long_run_variance(state),
            "residuals" if is_stand_in else method,
            (alarm, *notes) if alarm else notes,
            (future,),
            state.sample.dates,
            None if latest is None else latest[-1:],
        )

    def _future(self, method: str, horizon: int, x: Any, variance_x: Any) -> Continuation:
        state = self._state
        return state.future(method, coming(state.setup, state.last_dates, horizon, x, variance_x))

    def simulate(
        self,
        horizon: int,
        paths: int = 10_000,
        method: str = "parametric",
        seed: Seed = None,
        *,
        x: Any = None,
        variance_x: Any = None,
        threads: int | None = None,
    ) -> Array:
        """Simulate the coming returns, from today's state.

        Parameters
        ----------
        horizon, paths : int
            The length of a path, and how many.
        method : {"parametric", "filtered"}
            Shocks from the model's distribution, or from the standardised residuals.
        x, variance_x
            As for `forecast`.
        seed, threads
            The result does not depend on the threads.

        Returns
        -------
        ndarray
            Of shape (horizon, paths).
        """
        return self._future(method, horizon, x, variance_x).paths(horizon, paths, seed, threads)

    def _tail_losses(
        self, level: float, horizon: int, method: str, *arguments: Any, **options: Any
    ) -> tuple[float, float]:
        future = self._future(
            method, horizon, options.pop("x", None), options.pop("variance_x", None)
        )
        return tail_losses(future, level, horizon, *arguments, **options)

    def value_at_risk(
        self,
        level: float = 0.99,
        horizon: int = 1,
        method: str = "parametric",
        side: str = "long",
        *,
        x: Any = None,
        variance_x: Any = None,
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
        side : {"long", "short"}
            A short position loses the return itself.
        x, variance_x
            As for `forecast`.
        paths, seed, threads, progress
            For the simulation. The default seed makes repeated calls agree.

        Returns
        -------
        float
            A loss is positive, in the units of the returns.
        """
        future = self._future(method, horizon, x, variance_x)
        return tail_losses(future, level, horizon, paths, seed, threads, progress, side)[0]

    def expected_shortfall(
        self,
        level: float = 0.99,
        horizon: int = 1,
        method: str = "parametric",
        side: str = "long",
        *,
        x: Any = None,
        variance_x: Any = None,
        paths: int = PATHS,
        seed: Seed = 0,
        threads: int | None = None,
        progress: bool | None = None,
    ) -> float:
        """Compute the mean loss in the worst ``1 - level`` of cases.

        Parameters
        ----------
        level, horizon, method, side, x, variance_x, paths, seed, threads, progress
            As for `value_at_risk`.

        Returns
        -------
        float
            A loss is positive, in the units of the returns.
        """
        future = self._future(method, horizon, x, variance_x)
        shortfall = tail_losses(future, level, horizon, paths, seed, threads, progress, side)[1]
        if horizon > 1 and method == "parametric" and not self.model.has_expectations:
            warn(
                "Under this model and density the expected shortfall over several steps is "
                'infinite, and a simulation only hides that. Use method="filtered".',
                "infinite_expectation",
            )
        return shortfall

    def update(
        self,
        new_returns: Any,
        overlap: str = "raise",
        *,
        ranges: Any = None,
        x: Any = None,
        variance_x: Any = None,
    ) -> "Fit":
        """Carry the filter over new returns, at a cost that does not grow with the history.

        Parameters
        ----------
        new_returns : float or array-like
            What came after the last return. Dated returns must have later dates; returns
            without dates make the result lose its own.
        overlap : {"raise", "skip"}
            Whether dates up to the last one seen are an error, or are ignored.
        ranges : float or array-like, optional
            Theirs, which a fit with ranges needs. Returns from `read_returns` bring their own.
        x, variance_x : array-like, optional
            Their regressors, if the fit has any.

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
        name = self._state.sample.name
        if self._state.setup.family.with_range:
            new, _ = with_ranges(new_returns, ranges, wanted=name)
        elif ranges is None:
            new, _ = as_series(new_returns, wanted=name)
        else:
            raise ValueError("this fit was made without ranges, and can use none; fit again")
        if x is not None or variance_x is not None or self._state.sample.regressors is not None:
            new = attached(
                self._state.setup, unseen(self._state.last_dates, new, overlap), x, variance_x
            )
        state = self._state.extended(new, overlap)
        if state is not self._state and (note := runaway(state)):
            warn(note.message, note.code)
        return Fit(state)

    def summary(self) -> Summary:
        """Describe the fit.

        Returns
        -------
        str
            The options, the estimates, what they imply, and the notes.
        """
        tests = [value for value in self.details.values() if isinstance(value, HypothesisTest)]
        return summarize(self._state, tests, self.notes)

    def to_pandas(self) -> Any:
        """Tabulate the estimates.

        Returns
        -------
        pandas.DataFrame
            A row for each parameter, with the columns estimate, std_err, t and p_value.
        """
        columns = self.params, self.std_err, self.tvalues, self.pvalues
        named = zip(("estimate", "std_err", "t", "p_value"), map(dict, columns), strict=True)
        return require("pandas", "to_pandas").DataFrame(dict(named))

    def plot(self, axes: Sequence[Axes] | None = None) -> Figure:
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
        return plot_fit(self._state, axes)

    def to_json(self) -> str:
        """Save the fit with its returns.

        Returns
        -------
        str
            Strict JSON, which `from_json` of this and every later release reads back exactly.
        """
        return json.dumps(self._document(), allow_nan=False)

    def _document(self) -> dict[str, Any]:
        results = ("std_err", "persistence", "loglikelihood", "converged")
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
        return cls(decode(parse(text)))


def state_of(fit: Fit) -> FittedModel:
    """Return what a fit consists of, for the parts that build on fits."""
    return fit._state
