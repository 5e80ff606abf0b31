"""Choosing an estimator by simulating from the user's own data."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from garchmd.base import (
    MAX_PATHS,
    FrozenDict,
    Printable,
    Record,
    Summary,
    Table,
    check_int,
    data_frame,
)
from garchmd.estimators import MDE, Estimator
from garchmd.fitting import fit
from garchmd.processes import Seed
from garchmd.results import Fit, resamples_of
from garchmd.studies._monte_carlo import Methods, monte_carlo
from garchmd.studies._statistics import mean, root_mean, with_errors
from garchmd.studies._study import Study

LAGS = (5, 10, 20, 40)  # of the minimum distance estimators that are tried by default
MAX_FAILED = 0.05  # a method that fails more often is not recommended, whatever its RMSE


@dataclass(frozen=True, eq=False, repr=False)
class Precheck(Printable):
    """How each estimator does on data like the user's.

    Attributes
    ----------
    fit : Fit
        The Gaussian QMLE fit that was simulated from, with its own residuals.
    study : Study
        The simulation.
    ranking : mapping
        From each label, best first, to its rmse (the root of the summed mean squared errors of
        alpha and beta), persistence_bias, their Monte Carlo errors, and the share failed. A
        method that fails more than 5% of the time ranks last.
    """

    fit: Fit
    study: Study
    ranking: Mapping[str, Record]

    @property
    def best(self) -> Estimator:
        """The estimator that ranks first, ready for `fit`."""
        return self.study.methods[next(iter(self.ranking))]

    @property
    def recommendation(self) -> str:
        """The advice, in a sentence."""
        label, best = next(iter(self.ranking.items()))
        if self.fit.model.alpha == 0:
            return "The series shows no ARCH effect, so no estimator can tell what beta is."
        if best.failed > MAX_FAILED:
            return "Every estimator often failed on data like these, so none can be recommended."
        peers = [
            other
            for other, score in list(self.ranking.items())[1:]
            if score.rmse - best.rmse < best.rmse_error and score.failed <= MAX_FAILED
        ]
        return (
            f"Use {label}: on data like these it has the lowest RMSE, {best.rmse:.3g}, and its "
            f"persistence is off by {best.persistence_bias:+.3f} on average"
            + (f"; within simulation error, so would {' or '.join(peers)} do." if peers else ".")
        )

    def to_pandas(self) -> Any:
        """Return `ranking` as a DataFrame, with a row for each estimator."""
        return data_frame(list(map(dict, self.ranking.values())), list(self.ranking))

    def summary(self) -> Summary:
        """Rank the estimators and recommend one."""
        model = self.fit.model
        keys = "rmse", "rmse_error", "persistence_bias", "persistence_bias_error"
        rows = [
            (label, *(score[key] for key in keys), f"{score.failed:.1%}")
            for label, score in self.ranking.items()
        ]
        return Summary(
            "Which estimator suits this series?",
            f"{self.study.replications:,} samples of {self.study.n:,} returns were simulated from "
            f"the QMLE fit (alpha {model.alpha:.4f}, beta {model.beta:.4f}) and its residuals. "
            "RMSE is that of alpha and beta together. The ranking holds if that model does.",
            Table(("", "RMSE", "error", "persistence bias", "error", "failed"), rows, digits=3),
            self.recommendation,
        )


def _score(study: Study, label: str, alpha: float, beta: float) -> Record:
    """Measure one method's errors in a study whose true parameters are alpha and beta."""
    fits = study[label]
    good = fits.converged
    misses = np.array([fits.params["alpha"][good] - alpha, fits.params["beta"][good] - beta])
    rmse, bias = root_mean(np.square(misses).sum(axis=0)), mean(misses.sum(axis=0))
    return Record(**with_errors(rmse=rmse, persistence_bias=bias), failed=float(np.mean(~good)))


def precheck(
    returns: Any,
    *,
    methods: Methods | None = None,
    replications: int = 500,
    mean: str = "constant",
    missing: str = "raise",
    seed: Seed = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Precheck:
    """Rank the estimators on samples simulated from the series' own fit and residuals.

    Parameters
    ----------
    returns : array-like
        One series.
    methods : sequence or mapping, optional
        As for `monte_carlo`. By default Gaussian QMLE, Whittle, the three GMMs, and minimum
        distance with automatic, 5, 10, 20 and 40 lags, as far as the length allows.
    replications : int
        How many samples, each as long as the series.
    mean, missing
        As for `fit`.
    seed, threads, progress
        As for `monte_carlo`.

    Returns
    -------
    Precheck
        The ranking and a recommendation.
    """
    source = fit(returns, "qmle", mean=mean, optimizer="native", missing=missing)
    if methods is None:
        distances = [MDE(lags) for lags in LAGS if 3 * lags <= source.nobs]
        methods = ["qmle", "mde-auto", *distances, "whittle", "gmm1", "gmm2", "gmm3"]
    paths = resamples_of(source.backend, source.nobs, 0)
    model: Any = paths.process
    study = monte_carlo(
        model,
        source.nobs,
        check_int("replications", replications, 2, MAX_PATHS),
        methods,
        mean=mean,
        burn=paths.burn,
        seed=seed,
        threads=threads,
        progress=progress,
    )
    scores = {label: _score(study, label, model.alpha, model.beta) for label in study}

    def rank(item: tuple[str, Record]) -> tuple[bool, float]:
        return item[1].failed > MAX_FAILED, math.inf if math.isnan(item[1].rmse) else item[1].rmse

    return Precheck(source, study, FrozenDict(sorted(scores.items(), key=rank)))
