"""The result of a Monte Carlo study."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import Any

import numpy as np

from garchc.base.records import Status
from garchmd.base import (
    Array,
    Block,
    FrozenDict,
    Printable,
    Record,
    Summary,
    Table,
    check_flag,
    check_level,
    percent,
    read_only,
    require,
)
from garchmd.estimators import Estimates, Estimator
from garchmd.forecast import FittedModels
from garchmd.plots import Axes, Figure, plot_study
from garchmd.processes import Family, Model, Process, family_named
from garchmd.results import Fits, values_and_errors
from garchmd.storage import upgraded_records
from garchmd.studies._design import Design, Replications
from garchmd.studies._statistics import describe, mean, median, with_errors

_PRINTED = ("mean", "median", "bias", "spread", "rmse", "coverage")


@dataclass(frozen=True, eq=False, repr=False)
class Study(Printable):
    """The estimates of every replication. ``study[label]`` is one method's `Fits`."""

    design: Design  # what was asked for
    records: Sequence[Estimates]  # the core's record of every fit, by method

    @classmethod
    def upgraded_fields(cls, saved: dict[str, Any], version: int) -> dict[str, Any]:
        if version:
            return saved
        design, records = saved["_design"], saved["_estimates"]
        if isinstance(records, np.ndarray):  # from when GARCH(1,1) was the only model
            pairs = zip(records, design.setups.values(), strict=True)
            records = [upgraded_records(old, old.dtype.names, setup) for old, setup in pairs]
        return {"design": design, "records": records}

    @property
    def process(self) -> Process:
        """What was simulated."""
        return self.design.paths.process

    @property
    def n(self) -> int:
        """The length of each path."""
        return self.design.paths.n

    @property
    def replications(self) -> int:
        """The number of paths."""
        return self.design.replications

    @property
    def seed(self) -> int:
        """The seed that repeats the study, even if none was given."""
        return self.design.paths.seed

    @property
    def methods(self) -> Mapping[str, Estimator]:
        """The estimators by label."""
        return self.design.methods

    def __iter__(self) -> Iterator[str]:
        return iter(self.methods)

    def __getitem__(self, label: str) -> Fits:
        if label not in self.methods:
            raise KeyError(f"no method is labelled {label!r}; there are {list(self.methods)}")
        design, estimates = self.design, self.records[list(self.methods).index(label)]
        fitted = FittedModels(estimates, design.setups[label], Replications(design))
        return Fits(fitted, range(self.replications))

    def _truth(self, label: str) -> dict[str, float]:
        """Return the true value of each parameter that one method estimates, if it has one."""
        setup, process = self.design.setups[label], self.process
        truth, simulated = process.true_values(), getattr(process, "model", process)
        actual = Family.of(simulated) if isinstance(simulated, Model) else family_named("garch")
        if actual != setup.family:
            # Parameters of one name mean the same only where the fitted model nests the other.
            is_nested = actual.is_garch and set(actual.bounds) <= set(setup.family.bounds)
            absent = dict.fromkeys(set(setup.family.bounds) - set(actual.bounds), 0.0)
            kept = {"mu": truth["mu"]} if "mu" in truth else {}
            truth = truth | absent if is_nested and setup.family.kind.EXTENDS_GARCH else kept
        # A fitted shape has a true value only if the shocks are of the fitted family.
        if type(dist := getattr(process, "dist", None)) is setup.estimator.density:
            truth |= {name: getattr(dist, name) for name in setup.estimator.density.SHAPES}
        return truth

    def statistics(self, level: float = 0.95) -> Mapping[str, Mapping[str, Record]]:
        """Compute the numbers of `summary`.

        Parameters
        ----------
        level : float
            Of the asymptotic intervals whose coverage is measured. A fit without a standard
            error counts as a miss.

        Returns
        -------
        mapping
            ``[label][parameter]`` holds true, mean, median, bias, spread, rmse, std_err (the mean
            standard error) and coverage over the converged replications, and the shares
            on_boundary and failed of all. Each but true has its Monte Carlo error in
            ``<name>_error``. What needs a true value is NaN where the process has none.
        """
        quantile = NormalDist().inv_cdf(0.5 + check_level(level) / 2)
        return FrozenDict({label: self._statistics_of(label, quantile) for label in self})

    def _statistics_of(self, label: str, quantile: float) -> Mapping[str, Record]:
        """Return one method's statistics by parameter. Intervals reach `quantile` errors out."""
        fits, truth, by_name = self[label], self._truth(label), {}
        good = fits.converged
        shares = with_errors(on_boundary=mean(fits.on_boundary), failed=mean(~good))
        for name, (values, errors) in values_and_errors(fits).items():
            figures = describe(values[good], errors[good], truth.get(name, math.nan), quantile)
            by_name[name] = Record(**figures, **shares)
        return FrozenDict(by_name)

    @cached_property
    def volatility_errors(self) -> Mapping[str, Mapping[str, Array]]:
        """Bellini and Bottolo's measures for each label and replication.

        "relative_error" is the mean of ``|fitted - true| / true`` over the volatilities, and
        "underestimated" the share of them fitted too low.
        """
        design, setups = self.design, self.design.setups
        measures = np.full((len(setups), 2, self.replications), np.nan)
        # The true variances were not kept, so the paths are simulated again.
        for i, (returns, truth) in enumerate(design.paths.with_variances(self.replications)):
            for setup, records, out in zip(setups.values(), self.records, measures, strict=True):
                if records[i]["status"] == Status.CONVERGED:
                    ratio = np.sqrt(setup.filter(records[i], design.sample(returns))[0] / truth)
                    out[:, i] = np.abs(ratio - 1).mean(), np.mean(ratio < 1)
        pairs = (Record(relative_error=a, underestimated=b) for a, b in read_only(measures))
        return FrozenDict(zip(self, pairs, strict=True))

    def summary(self, *, level: float = 0.95, volatility: bool = False) -> Summary:
        """Describe each method's estimates.

        Parameters
        ----------
        level : float
            As for `statistics`.
        volatility : bool
            Whether to add the medians of `volatility_errors`.

        Returns
        -------
        str
            A table for each method.
        """
        facts = [("Length", self.n), ("Replications", self.replications), ("Seed", str(self.seed))]
        facts.append(("Fitted", family_named(self.design.model).title))
        blocks: list[Block] = [repr(self.process), Table((), facts)]
        for label, parameters in self.statistics(level).items():
            rows: list[Sequence[object]] = []
            for name, figures in parameters.items():
                rows.append((name, figures.true, *(figures[key] for key in _PRINTED)))
                rows.append(("", "", *(_in_brackets(figures[f"{key}_error"]) for key in _PRINTED)))
            blocks.append(Table((label, "true", *_PRINTED), rows, digits=4))
            blocks.append(self._outcomes(label, figures))
            if check_flag("volatility", volatility):
                blocks.append(self._volatility_remark(label))
        blocks.append(
            "Monte Carlo errors are in brackets. Statistics are over the converged replications, "
            f"and coverage is that of the asymptotic {percent(level)} interval."
        )
        return Summary("Monte Carlo study", *blocks)

    def _outcomes(self, label: str, figures: Record) -> str:
        """Say how often one method ended on a boundary or failed, and why it first failed."""
        fits = self[label]
        failed = np.flatnonzero(~fits.converged)
        text = f"On a boundary: {figures.on_boundary:.1%} ({figures.on_boundary_error:.1%}). "
        if not len(failed):
            return text + "Failed: none."
        return text + (
            f"Failed: {len(failed):,}, or {figures.failed:.1%} ({figures.failed_error:.1%}); "
            f"the first because {fits.backend.failure(int(failed[0]))}."
        )

    def _volatility_remark(self, label: str) -> str:
        """Give the medians of one method's `volatility_errors` in a sentence."""
        measures = self.volatility_errors[label].values()
        error, low = (median(values[~np.isnan(values)]) for values in measures)
        return (
            f"Volatility, in the median replication: relative error {error[0]:.4f} "
            f"({error[1]:.4f}); underestimated {low[0]:.1%} ({low[1]:.1%}) of the time."
        )

    def to_pandas(self) -> Any:
        """Put all estimates in a table.

        Returns
        -------
        pandas.DataFrame
            The columns of `Fits.to_pandas` but for the notes, indexed by method and replication.
        """
        frames = {label: self[label].to_pandas(notes=False) for label in self}
        return require("pandas", "to_pandas").concat(frames, names=["method", "replication"])

    def plot(self, axes: Sequence[Axes] | None = None) -> Figure:
        """Draw the model's parameters but omega, and the persistence; return the figure.

        Each takes one of the `axes`: three for GARCH(1,1).
        """
        family, first = family_named(self.design.model), next(iter(self))
        names = [name for name in family.bounds if name != "omega"]
        if not family.kind.IS_INTEGRATED:
            names.append("persistence")
        columns = {label: values_and_errors(self[label]) for label in self}
        estimates = {
            name: {label: columns[label][name][0][self[label].converged] for label in self}
            for name in names
        }
        return plot_study(axes, estimates, self._truth(first))


def _in_brackets(error: float) -> str:
    return "" if math.isnan(error) else f"({error:.2g})"
