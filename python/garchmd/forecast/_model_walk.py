"""A GARCH-family model's forecasts on every day of a walk."""

import math
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from garchc.drivers.windows import advance_windows
from garchmd.base import Array, DataError, Note, progress_bar, thread_count
from garchmd.data import Positions, Stretches, starts_of
from garchmd.densities import sample_tail
from garchmd.estimators import Setup
from garchmd.forecast._fitted_models import FittedModels
from garchmd.forecast._interface import Mask
from garchmd.forecast._model_predictive import FARTHEST, Group, ModelFitted, ModelPredictive
from garchmd.forecast._requests import Tail
from garchmd.forecast._walk import Walk
from garchmd.processes import NOT_POSITIVE, stream

IN_TAIL = 25  # paths beyond the level, on each day. The noise averages out over the refits.
FEWEST_PATHS, MOST_PATHS = 1000, 250_000
HELD = 2_000_000  # simulated sums, or entries of states, at a time
MOST_DAYS = 200  # in one group, since some models simulate thousands of paths for each


@dataclass(frozen=True, eq=False)
class ModelWalk(ModelFitted):
    """The refits of a walk, and the one-step forecast that they give for each of its days.

    Attributes
    ----------
    in_force : ndarray
        The refit whose parameters each day uses, or -1 if it has no forecast.
    factors : ndarray or None
        What each day's variances were multiplied by, to keep a model that ran away near GARCH.
    """

    fits: FittedModels
    walk: Walk
    in_force: Positions
    means: Array
    variances: Array
    factors: Array | None = None
    notes: tuple[Note, ...] = ()

    @classmethod
    def of(cls, fits: FittedModels, walk: Walk) -> "ModelWalk":
        """Carry the filter of each refit over the days on which it is in force."""
        in_force = walk.in_force(fits.converged)
        means, variances = fits.params[in_force, 0], fits.records["next_variance"][in_force]
        walked, terms = cls(fits, walk, in_force, means, variances), fits.setup.family.terms
        if terms or (walked.usable & (walk.positions > walk.stops[in_force])).any():
            for days, residuals, later_variances, _ in walked.carry_filters(keep_states=False):
                variances[days] = later_variances
                if terms:
                    means[days] = walk.windows.series.values[walk.positions[days]] - residuals
        if terms.variance_x and (lost := np.count_nonzero(walked.usable & np.isnan(variances))):
            note = Note("not_positive", f"{lost:,} forecasts are missing: {NOT_POSITIVE}.")
            return replace(walked.only(~np.isnan(variances)), notes=(note,))
        return walked

    def carry_filters(self, keep_states: bool) -> Iterator[tuple[Positions, Array, Array, Array]]:
        """Yield some usable days with their residuals, variances and, if kept, their states."""
        series, recursion, walk = self.walk.windows.series, self.setup.recursion, self.walk
        days = np.flatnonzero(self.usable)
        refits = self.in_force[days]
        offsets = walk.positions[days] - walk.stops[self.in_force[days]]
        counts = np.zeros(len(self.fits), np.intp)
        np.maximum.at(counts, refits, offsets + 1)
        # Kept states are large, so they go by few refits and by stretches of their days.
        stride, size = counts.max(), len(counts)
        if keep_states:
            stride = min(stride, MOST_DAYS)
            size = max(HELD // (max(stride, 1) * recursion.state_size), 1)
        for chosen, fits in self.fits.chunks(np.flatnonzero(counts), size):
            states, span = fits.states, slice(*refits.searchsorted([chosen[0], chosen[-1] + 1]))
            for done in range(0, counts[chosen].max(), stride):
                lengths = np.clip(counts[chosen] - done, 0, stride)
                starts = np.where(lengths, walk.stops[chosen] + done, 0)
                ahead = Stretches(series, starts, lengths).for_core
                inputs = fits.thetas, states, *ahead, keep_states
                h, states, e, before = advance_windows(recursion, *inputs)
                is_here = (offsets[span] >= done) & (offsets[span] < done + stride)
                rows = starts_of(lengths)[chosen.searchsorted(refits[span])] + offsets[span] - done
                rows = rows[is_here]
                yield days[span][is_here], e[rows], h[rows], before[rows] if keep_states else before

    @property
    def setup(self) -> Setup:  # type: ignore[override]
        return self.fits.setup

    title = property(lambda self: self.setup.title)

    @cached_property
    def usable(self) -> Mask:
        return self.in_force >= 0

    def only(self, columns: Mask) -> "ModelWalk":
        return replace(self, in_force=np.where(columns, self.in_force, -1))

    @property
    def sample_sizes(self) -> Positions:
        return np.full(len(self.in_force), self.walk.window)

    @property
    def failures(self) -> Mapping[int, Note]:
        if self.fits.converged.any():
            return {}
        why = self.fits.failure(0)
        return {0: Note(why.code, f"no window could be fitted: {why}")}

    def held_near(self, reference: "ModelWalk") -> "ModelWalk":
        """Keep each day's variance within a factor of `FARTHEST` of the reference's."""
        # fmin also catches a variance that has overflowed, and skips a day without a reference.
        plain, usable = reference.next_step[1], self.usable
        held = np.fmax(np.fmin(self.variances, plain * FARTHEST), plain / FARTHEST)
        if not (count := np.count_nonzero((held != self.variances) & usable)):
            return self
        note = Note(
            "far_from_garch",
            f"{self.setup.family.title} ran away after large shocks. In {count:,} of "
            f"{len(held):,} forecasts its variance was held within a factor of {FARTHEST} of "
            "GARCH(1,1)'s.",
        )
        with np.errstate(all="ignore"):
            factors = held / self.variances
        return replace(self, variances=held, factors=factors, notes=(*self.notes, note))

    # What `ModelPredictive` asks for

    def predict(self, horizon: int, regressors: Array | None = None) -> ModelPredictive:
        if horizon > 1 and self.setup.family.terms.width:
            raise DataError(
                "with regressors a rolling forecast reaches one step: their later rows were not "
                "known when each forecast was made",
                "regressors_absent",
            )
        return super().predict(horizon)

    @property
    def params(self) -> Array:
        return self.fits.params[self.in_force]

    @property
    def next_step(self) -> tuple[Array, Array]:
        means = np.where(self.usable, self.means, np.nan)
        return means, np.where(self.usable, self.variances, np.nan)

    @property
    def sample_variances(self) -> Array:
        return self.fits.sample_variances[self.in_force]

    def groups(self) -> Iterator[Group]:
        with progress_bar(None, int(self.usable.sum()), "Forecasting") as tick:
            for days, _, _, states in self.carry_filters(keep_states=True):
                for which, model in self.fits.models(self.in_force[days]):
                    yield days[which], model, self._held_states(days[which], states[which].T)
                tick(len(days))

    def _held_states(self, days: Positions, states: Array) -> Array:
        """Restart the days that were held near GARCH from the variance that they were given."""
        if self.factors is not None:
            for i in np.flatnonzero(self.factors[days] != 1).tolist():
                member = self.fits.member(self.in_force[days[i]], labelled=False)
                size = self.setup.recursion.state_size
                states[:size, i] = member.model.state_at(self.variances[days[i]])[:size]
        return states

    def shock_tails(self, p: float, sign: int) -> Array:
        tails = self.fits.shock_tails(p, sign)
        return np.broadcast_to(tails, (2, len(self.fits)))[:, self.in_force]

    def residual_tails(self, p: float, sign: int) -> Array:
        used = self.fits.only(np.isin(np.arange(len(self.fits)), self.in_force))
        return used.residual_tails(p, sign)[:, self.in_force]

    def simulated_losses(self, predictive: ModelPredictive, tail: Tail) -> Array:
        if (paths := max(math.ceil(IN_TAIL / tail.p - 1e-6), FEWEST_PATHS)) > MOST_PATHS:
            highest = 1 - IN_TAIL / MOST_PATHS
            raise ValueError(f"over several steps the level must be at most {highest:g}")
        series, horizon = self.walk.windows.series.without_labels(), predictive.horizon
        losses, days = np.full((2, len(self.in_force)), np.nan), np.flatnonzero(self.usable)
        refits, firsts = np.unique(self.in_force[days], return_index=True)

        def simulate(refit: int, span: Positions) -> None:
            continuation = self.fits.member(refit, labelled=False).continuation(tail.method)
            stop, positions = self.walk.stops[refit], self.walk.positions[span]
            later, shape = series[stop : positions[-1] + 1], (paths, horizon)
            blocks = continuation.sums_before_each(later, stream(refit), shape, HELD // paths)
            tails = np.hstack([sample_tail(sums, tail.p, tail.sign) for sums in blocks])
            losses[:, span] = -tails[:, positions - stop]

        # The core releases the GIL, and each refit has a stream of random numbers of its own.
        with (
            ThreadPoolExecutor(thread_count(self.walk.run.threads)) as pool,
            progress_bar(None, len(refits), "Forecasting") as tick,
        ):
            for _ in pool.map(simulate, refits.tolist(), np.split(days, firsts[1:])):
                tick(1)
        if self.factors is None:
            return losses
        drift = tail.sign * horizon * self.means
        return np.asarray((losses + drift) * np.sqrt(self.factors) - drift)
