"""Samples like a fit's own, for bootstraps."""

import math
from dataclasses import replace

import numpy as np

from garchc.base.records import Flag, Status
from garchmd.base import progress_bar, thread_count
from garchmd.densities import Normal
from garchmd.estimators import CHUNK, QMLE, Estimates, fit_rows, solve_as_in_batch
from garchmd.forecast import FittedModel, Run
from garchmd.processes import BURN, Continuation, Paths

PRINTED_RESAMPLES, FEWEST_REFITS = 200, 100  # which give a standard error to about a tenth
LONGEST_RESAMPLE = 20_000  # a longer sample's errors are scaled from resamples of this length


def likelihood_fit(fitted: FittedModel) -> FittedModel:
    """Return the likelihood fit of the sample, from which resamples are simulated."""
    method = fitted.estimator if isinstance(fitted.estimator, QMLE) else QMLE()
    setup, family = fitted.setup.by(method), fitted.setup.family
    series = fitted.sample.values, *fitted.sample.inputs
    record = solve_as_in_batch(setup, *series)
    is_idle = record["flags"] & Flag.NO_REACTION.value
    if is_idle and not method.fixed and not method.ties_a_parameter(family):
        # The beta that was found only describes a drift from the pre-sample value.
        idle = family.names_in(family.recursion.reactions | family.recursion.decays)
        plainest = {name: max(family.bounds[name].get("least", 0), 0) for name in idle}
        noise = setup.by(replace(method, fixed=plainest))
        record = solve_as_in_batch(noise, *series)
    return FittedModel(record, setup, fitted.sample)


def resamples_of(fitted: FittedModel, n: int, seed: int) -> Paths:
    """Return a supply of samples from the fitted model, with its own residuals as shocks."""
    model = fitted.model.with_residuals(fitted.std_resid, fitted.estimator.density is Normal)
    if fitted.setup.family.is_garch11:
        return Paths(model, n, BURN if model.strictly_stationary else 0, seed)
    # Other models may have no level to return to, so they start where the sample did.
    start = model.state_at(fitted.variances[0])
    return Paths(Continuation(model, start, regressors=fitted.sample.regressors), n, 0, seed)


def refits(fitted: FittedModel, paths: Paths, count: int, run: Run) -> Estimates:
    """Estimate again on `count` resamples, and return the records that converged."""
    threads, chunks = thread_count(run.threads), []
    size, regressors = threads * max(CHUNK // 4 // paths.n, 1), fitted.sample[: paths.n].regressors
    with progress_bar(run.progress, count, "Bootstrap") as tick:
        for start in range(0, count, size):
            rows = paths.rows(start, min(start + size, count), threads)
            records = fit_rows(fitted.setup, rows, threads, errors=False, regressors=regressors)
            chunks.append(records[records["status"] == Status.CONVERGED])
            tick(len(rows))
    return np.concatenate(chunks)


def bootstrap_errors(fitted: FittedModel) -> dict[str, float] | None:
    """Return the standard deviation of each estimate over resamples; None if too many fail.

    The seed is fixed, so that a summary is the same at each printing.
    """
    if not (source := likelihood_fit(fitted)).converged:
        return None
    setup, n = fitted.setup, min(len(fitted.sample), LONGEST_RESAMPLE)
    records = refits(fitted, resamples_of(source, n, 0), PRINTED_RESAMPLES, Run(1, progress=False))
    if len(records) < FEWEST_REFITS:
        return None
    errors = records["params"].std(axis=0, ddof=1) * math.sqrt(n / len(fitted.sample))
    named = zip(setup.names, errors[setup.reported].tolist(), strict=True)
    return {name: error or math.nan for name, error in named}
