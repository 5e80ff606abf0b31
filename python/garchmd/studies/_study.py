"""The result of a Monte Carlo study."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import Any

import numpy as np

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
from garchmd.studies import _statistics
from garchmd.studies._design import Design, Replications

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
        setup, process = self.design.setups[label], self.process
        truth, simulated = process.true_values(), getattr(process, "model", process)
        own = Family.of(simulated) if isinstance(simulated, Model) else family_named("garch")
        if own != setup.family:
            # Parameters of one name mean the same only where the fitted model nests the other.
            is_nested = own.is_garch and set(own.bounds) <= set(setup.family.bounds)
            absent = dict.fromkeys(set(setup.family.bounds) - set(own.bounds), 0.0)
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
        quantile, found = NormalDist().inv_cdf(0.5 + check_level(level) / 2), {}
        for label in self:
            fits, truth = self[label], self._truth(label)
            good = fits.converged
            shares = _statistics.with_errors(
                on_boundary=_statistics.mean(fits.on_boundary), failed=_statistics.mean(~good)
            )
            found[label] = FrozenDict(
                {
                    name: Record(
                        **_statistics.describe(
                            values[good],
                            errors[good],
                            truth.get(name, math.nan),
                            quantile,
                        ),
                        **shares,
                    )
                    for name, (values, errors) in values_and_errors(fits).items()
                }
            )
        return FrozenDict(found)

    @cached_property
    def volatility_errors(self) -> Mapping[str, Mapping[str, Array]]:
        """Bellini and Bottolo's measures for each label and replication.

        "relative_error" is the mean of ``|fitted - true| / true`` over the volatilities, and
        "underestimated" the share of them fitted too low.
        """
        found = read_only(_statistics.volatility_errors(self.design, self.records))
        return FrozenDict(
            {
                label: Record(relative_error=pair[0], underestimated=pair[1])
                for label, pair in zip(self, found, strict=True)
            }
        )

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
            for name, found in parameters.items():
                rows.append((name, found.true, *(found[key] for key in _PRINTED)))
                rows.append(("", "", *(_in_brackets(found[f"{key}_error"]) for key in _PRINTED)))
            blocks += [
                Table((label, "true", *_PRINTED), rows, digits=4),
                self._outcomes(label, found),
            ]
            if check_flag("volatility", volatility):
                blocks.append(self._volatility_remark(label))
        blocks.append(
            "Monte Carlo errors are in brackets. Statistics are over the converged replications, "
            f"and coverage is that of the asymptotic {percent(level)} interval."
        )
        return Summary("Monte Carlo study", *blocks)

    def _outcomes(self, label: str, found: Record) -> str:
        fits = self[label]
        failed = np.flatnonzero(~fits.converged)
        text = f"On a boundary: {found.on_boundary:.1%} ({found.on_boundary_error:.1%}). "
        if not len(failed):
            return text + "Failed: none."
        return text + (
            f"Failed: {len(failed):,}, or {found.failed:.1%} ({found.failed_error:.1%}); the first "
            f"because {fits.backend.failure(int(failed[0]))}."
        )

    def _volatility_remark(self, label: str) -> str:
        measures = self.volatility_errors[label].values()
        error, low = (_statistics.median(values[~np.isnan(values)]) for values in measures)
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
        found = {label: values_and_errors(self[label]) for label in self}
        estimates = {
            name: {label: found[label][name][0][self[label].converged] for label in self}
            for name in names + ["persistence"] * (not family.kind.IS_INTEGRATED)
        }
        return plot_study(axes, estimates, self._truth(first))


def _in_brackets(error: float) -> str:
    return "" if math.isnan(error) else f"({error:.2g})"
