"""The result of one fit."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from garchmd.base import (
    Array,
    FrozenDict,
    HypothesisTest,
    Record,
    Summary,
    check_choice,
    check_level,
    check_version,
    data_frame,
    read_only,
    set_frozen,
    warn_of,
)
from garchmd.data import Series
from garchmd.estimators import MDE, Estimator
from garchmd.forecast import FittedModel, Run
from garchmd.notes import ERRORS_TOO_SMALL, alarms
from garchmd.plots import Axes, Figure
from garchmd.processes import Seed
from garchmd.results._diagnostics import Diagnostics, diagnose
from garchmd.results._intervals import asymptotic_intervals, bootstrap_intervals
from garchmd.results._j_test import BootstrapTest
from garchmd.results._plot import plot_fit
from garchmd.results._regimes import RegimeProbabilities, regimes_of
from garchmd.results._resampling import bootstrap_errors
from garchmd.results._single import SeriesResult
from garchmd.results._summary import summarize
from garchmd.storage import decode_fit, describe_fit, encode_fit, rebuild_fit

_PICKLED = ("index", "name", "ranges", "regressors")


@dataclass(frozen=True, eq=False, repr=False)
class Fit(SeriesResult):
    """A model fitted to one series, as `fit` and a model's `filter` return it.

    Every number is in the units of the returns, and is computed when first asked for.
    """

    backend: FittedModel

    VERSION = 2

    def __getstate__(self) -> dict[str, Any]:
        def arrays(series: Series) -> dict[str, Any]:
            return {"returns": series.values, **{key: getattr(series, key) for key in _PICKLED}}

        header = {"format": self.FORMAT, "version": self.VERSION}
        return header | describe_fit(self.backend, arrays)

    def __setstate__(self, saved: dict[str, Any]) -> None:
        check_version(Fit, saved)
        fit = rebuild_fit(saved, lambda s: Series(read_only(s["returns"]), *map(s.get, _PICKLED)))
        set_frozen(self, backend=fit)

    def to_document(self) -> dict[str, Any]:
        derived = {key: getattr(self, key) for key in ("std_err", "persistence", "loglikelihood")}
        return encode_fit(self.backend, derived | {"notes": [vars(note) for note in self.notes]})

    @classmethod
    def from_document(cls, document: Any) -> Self:
        return cls(decode_fit(document))

    def _by_name(self, field: str) -> Mapping[str, float]:
        setup = self.backend.setup
        chosen = self.backend.record[field][setup.reported].tolist()
        return FrozenDict(zip(setup.names, chosen, strict=True))

    @cached_property
    def params(self) -> Mapping[str, float]:
        """The estimates: the mean's, from mu unless that is zero; the model's; the density's."""
        return self._by_name("params")

    @cached_property
    def std_err(self) -> Mapping[str, float]:
        """The estimates' standard errors; NaN if fixed, held by a bound or not identified."""
        return self._by_name("std_err")

    @cached_property
    def bootstrap_std_err(self) -> Mapping[str, float] | None:
        """The standard errors that summaries and tables show where `std_err` is too small.

        They come from 200 resamples. None where the asymptotic ones hold, as for the likelihood.
        """
        is_needed = any(note.code in ERRORS_TOO_SMALL for note in self.notes)
        errors = bootstrap_errors(self.backend) if is_needed and self.converged else None
        return FrozenDict(errors) if errors else None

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
        reported = self.backend.setup.reported
        return read_only(np.asarray(self.backend.record["cov"][np.ix_(reported, reported)]))

    @property
    def model(self) -> Any:
        """The model at the estimates, such as a `Garch` or a `Joint`, with the fitted shocks."""
        return self.backend.model

    @property
    def method(self) -> Estimator:
        """The estimator, with its options. Lags that the data chose are a whole number here."""
        return self.backend.estimator.as_used(self.backend.record)

    @property
    def persistence(self) -> float:
        """The share of a shock that is left after one step; for GARCH, alpha + beta."""
        return float(self.backend.model.persistence)

    @property
    def half_life(self) -> float:
        """The observations in which a variance shock halves: inf if never, NaN if unidentified."""
        return math.nan if self.backend.is_unidentified else float(self.backend.model.half_life)

    @property
    def loglikelihood(self) -> float:
        """The log likelihood of `model`, which only `QMLE` maximises."""
        return self.backend.loglikelihood

    @property
    def aic(self) -> float:
        """Akaike's criterion: twice the estimated parameters less twice the log likelihood."""
        return self.backend.criterion(2)

    @property
    def bic(self) -> float:
        """Schwarz's criterion, with ``log(nobs)`` for each estimated parameter."""
        return self.backend.criterion(math.log(self.nobs))

    @cached_property
    def regime_probabilities(self) -> RegimeProbabilities:
        """Of a switching model: `predicted`, `filtered` and `smoothed`, with a plot."""
        return regimes_of(self.backend)

    @property
    def converged(self) -> bool:
        """Whether the first-order conditions were checked and hold, at a sound optimum."""
        return self.backend.converged

    @cached_property
    def details(self) -> Record:
        """The estimator's own results, as attributes or by key.

        `MDE` has sample_acf, fitted_acf, weight, bandwidth, pilot and j_test, whose p-value comes
        from a bootstrap. `GMM` has j_test, cm_test, bandwidth and pilot. `QMLE` has presample and
        passes.
        """
        fitted = self.backend
        model = getattr(fitted.model, "base", fitted.model)  # without its mean
        details = fitted.estimator.details(model, fitted.record, fitted.sample_residuals)
        if isinstance(self.method, MDE):
            details["j_test"] = BootstrapTest(details["j_test"], fitted)
        return Record(details)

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
            return asymptotic_intervals(self.backend, level)
        run = Run(threads, progress=progress)
        return bootstrap_intervals(self.backend, level, resamples, seed, run)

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
        return diagnose(self.backend, lags)

    def summary(self) -> Summary:
        """Describe the fit.

        Returns
        -------
        str
            The options, the estimates, what they imply, and the notes.
        """
        tests = [value for value in self.details.values() if isinstance(value, HypothesisTest)]
        return summarize(self.backend, self.bootstrap_std_err, tests, self.notes)

    def to_pandas(self) -> Any:
        """Tabulate the estimates.

        Returns
        -------
        pandas.DataFrame
            A row for each parameter, with the columns estimate, std_err, t and p_value.
        """
        columns = self.params, self.std_err, self.tvalues, self.pvalues
        named = zip(("estimate", "std_err", "t", "p_value"), map(dict, columns), strict=True)
        return data_frame(dict(named))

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
        return plot_fit(self.backend, axes)


def announced(fitted: FittedModel) -> Fit:
    """Warn of what is gravely wrong with a fit, and return it."""
    warn_of(alarms(fitted))
    return Fit(fitted)
