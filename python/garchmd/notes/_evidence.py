"""What the checks know of a batch of fits, with an entry for each fit."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from garchc.base.records import Flag, Status
from garchc.drivers.residuals import describe_residuals
from garchmd.base import Array, thread_count
from garchmd.data import Positions
from garchmd.estimators import QMLE, fit_windows
from garchmd.forecast import Finding, FittedModel, FittedModels, Mask
from garchmd.notes._thresholds import NEAR_LIKELIHOOD


@dataclass(frozen=True, eq=False)
class Evidence:
    """A batch of fits, and the statistics that several checks share."""

    fits: FittedModels

    @cached_property
    def params(self) -> dict[str, Array]:
        """The estimates of each parameter."""
        return dict(zip(self.fits.setup.slots, self.fits.params.T, strict=True))

    @cached_property
    def residuals(self) -> Any:
        """The statistics of each sample's residuals, which drivers/residuals.pyx lists."""
        family, statistics = self.fits.setup.family, []
        # The test of asymmetry is for GARCH, unless regressors may be what carries the signs.
        is_tested = family.is_garch and not family.terms.variance_x
        betas = np.full(len(self.fits), 0.0 if is_tested else np.nan)
        betas += sum(values for name, values in self.params.items() if name.startswith("beta"))
        for positions, some in self.fits.chunks(np.arange(len(self.fits))):
            variances, _, residuals = some.sample_filter
            samples = some.windows.for_core[:3]
            statistics.append(describe_residuals(*samples, variances, residuals, betas[positions]))
        return np.concatenate(statistics)

    def of_models(self, ask: Callable[[Any, Positions], Any]) -> Mask:
        """Ask a yes-or-no question of the fits' models, of all at once where their family allows.

        `ask` takes a model and the positions of the fits that it stands for.
        """
        answers, chosen = np.zeros(len(self.fits), bool), np.flatnonzero(self.fits.has_estimates)
        for which, model in self.fits.models(chosen, as_estimated=True):
            answers[chosen[which]] = ask(model, chosen[which])
        return answers

    def examine(self, suspects: Any, check: Callable[[FittedModel], Any]) -> Finding:
        """Run a check of a single fit on each of the suspects."""
        return suspects, lambda position: check(self.fits.member(position))

    def with_dates(self, ask: Callable[[Any], object]) -> Mask:
        """Tell which samples take their dates from ones that pass a test."""
        answers = np.zeros(len(self.fits), bool)
        for columns, dates in self.fits.windows.calendars():
            answers[columns] = dates is not None and bool(ask(dates))
        return answers

    @cached_property
    def is_far_from_likelihood(self) -> Mask:
        """Which next volatilities of a moment estimator disagree with the likelihood fit's."""
        fits, estimator = self.fits, self.fits.setup.estimator
        if fits.updates or not estimator.uses_autocorrelations:
            return np.zeros(len(fits), bool)
        if estimator.is_checked_by_core:
            return fits.has(Flag.FAR_FROM_QMLE)
        rivals = fit_windows(fits.setup.by(QMLE()), fits.windows, thread_count(None), errors=False)
        is_far = ~is_near(np.sqrt(fits.records["next_variance"] / rivals["next_variance"]))
        is_far &= rivals["status"] == Status.CONVERGED
        return np.asarray(fits.has(Flag.FAR_FROM_QMLE) | is_far)


def is_near(ratio: Any) -> Any:
    """Tell whether two estimators' volatilities in this ratio agree."""
    return (ratio >= NEAR_LIKELIHOOD) & (ratio <= 1 / NEAR_LIKELIHOOD)
