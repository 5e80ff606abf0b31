"""A GARCH-family model as a forecaster. Its windows go to the core's batch driver."""

from dataclasses import dataclass
from functools import partial

from garchc.base.records import Flag, Status
from garchmd.base import Tick, chunk_threads, progress_bar, run_chunks
from garchmd.data import Stretches, Windows
from garchmd.estimators import (
    CHUNK,
    QMLE,
    Estimates,
    Setup,
    empty_estimates,
    fit_windows,
    known_setup,
)
from garchmd.forecast._fitted_models import FittedModels
from garchmd.forecast._interface import Forecaster, Mask
from garchmd.forecast._model_walk import ModelWalk
from garchmd.forecast._requests import Run
from garchmd.forecast._walk import Walk, walk_forward
from garchmd.processes import family_named


def reference_garch(setup: Setup) -> Setup:
    """Return GARCH(1,1) with the same density and mean, which cannot run away."""
    dist = setup.estimator.dist if isinstance(setup.estimator, QMLE) else "normal"
    family = family_named("garch").joined(setup.family.terms)
    return known_setup(QMLE(dist), family, setup.constant_mean)


@dataclass(frozen=True)
class ModelForecaster(Forecaster):
    """An estimator, a model and a mean.

    With `rejects_poor_fits`, a fit that a constant variance beats by far counts as failed, as it
    always does on a walk. With `is_held_near_garch`, a walk keeps the variance of a model that
    can run away, such as EGARCH, within a factor of `FARTHEST` of GARCH(1,1)'s.
    """

    setup: Setup
    rejects_poor_fits: bool = False
    is_held_near_garch: bool = True

    @property
    def uses_ranges(self) -> bool:
        return self.setup.family.with_range

    def fit(self, windows: Windows, wanted: Mask | None, run: Run) -> FittedModels:
        samples, setup = windows, self.setup
        if wanted is not None:  # an empty sample costs nothing
            samples = Stretches(windows.series, windows.starts, windows.lengths * wanted)
        with progress_bar(run.progress, len(windows), f"Fitting {setup.family.name}") as tick:
            records = _fit_anywhere(setup, samples, run, tick)
        if self.rejects_poor_fits:
            records["status"][records["flags"] & Flag.POOR_FIT.value > 0] = Status.COLLAPSED
        if wanted is None:
            return FittedModels(records, setup, windows)
        records["nobs"] = windows.lengths
        return FittedModels(records, setup, windows, wanted=wanted)

    def walk(self, walk: Walk) -> ModelWalk:
        setup = self.setup.centred_on(walk.windows.unlabelled(0).regressors)
        fits = ModelForecaster(setup, rejects_poor_fits=True).fit(walk.windows, None, walk.run)
        walked = ModelWalk.of(fits, walk)
        if not (setup.family.kind.MAY_RUN_AWAY and self.is_held_near_garch):
            return walked
        return walked.held_near(walk_forward(ModelForecaster(reference_garch(self.setup)), walk))


def _fit_anywhere(setup: Setup, windows: Windows, run: Run, tick: Tick) -> Estimates:
    """Fit here, or send the windows to an executor in tasks that each carry their own returns."""
    threads = chunk_threads(run.threads, run.executor)
    fit = partial(fit_windows, setup, threads=threads, errors=run.errors, full=run.full_records)
    if run.executor is None:
        return fit(windows, tick=tick)
    records = empty_estimates(setup, len(windows), run.full_records)
    size = max(CHUNK // 8 // int(windows.lengths.max(initial=1)), 1)
    parts = (slice(first, first + size) for first in range(0, len(windows), size))
    tasks = ((part, (windows.take(part).trimmed(),)) for part in parts)
    for part, fitted in run_chunks(fit, tasks, run.executor):
        records[part] = fitted
        tick(len(fitted))
    return records
