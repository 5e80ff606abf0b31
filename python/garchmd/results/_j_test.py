"""The J test of a minimum distance fit, with a bootstrap p-value.

The weight is estimated from heavy-tailed products, which shrinks J: against the chi-square
distribution it would reject a true model a third as often as it should.
"""

import math
from dataclasses import FrozenInstanceError
from functools import cached_property
from typing import Any

import numpy as np

from garchc.base.records import Status
from garchmd.base import HypothesisTest, set_frozen
from garchmd.estimators import fit_rows
from garchmd.forecast import FittedModel
from garchmd.results._resampling import likelihood_fit, resamples_of

# Resampling stops at this many exceedances, or else at the limit, where one fewer is significant
# at 5%. The p-value is valid all the same (Besag and Clifford 1991).
EXCEEDANCES = 20
MOST_RESAMPLES = 399
# J's distribution changes slowly with the length, so longer series get resamples of this one.
LONGEST_RESAMPLE = 10_000


def bootstrap_pvalue(fitted: FittedModel, asymptotic: float) -> float:
    """Return how often a resample's chi-square p-value is as small as `asymptotic`.

    P-values are compared, not statistics, because each resample may choose other lags.
    """
    from scipy.special import chdtrc

    source = likelihood_fit(fitted)
    if math.isnan(asymptotic) or not source.converged:
        return math.nan
    n = min(len(fitted.sample), max(LONGEST_RESAMPLE, 20 * fitted.estimator.lag_count))
    # A fixed seed, so that a summary never changes; and one thread, so printing starts no others.
    paths = resamples_of(source, n, 0)
    exceeds, drawn = np.empty(0, bool), 0
    while exceeds.sum() < EXCEEDANCES and drawn < MOST_RESAMPLES:
        stop = min(drawn + max(EXCEEDANCES + 4, drawn // 2), MOST_RESAMPLES)
        rows = paths.rows(drawn, stop, 1)
        records = fit_rows(fitted.setup, rows, 1, regressors=fitted.sample[:n].regressors)
        records, drawn = records[records["status"] == Status.CONVERGED], stop
        pvalues = chdtrc(records["degrees_of_freedom"], records["j_statistic"])
        exceeds = np.append(exceeds, pvalues[~np.isnan(pvalues)] <= asymptotic)
    if exceeds.sum() >= EXCEEDANCES:
        return EXCEEDANCES / (int(np.flatnonzero(exceeds)[EXCEEDANCES - 1]) + 1)
    return (int(exceeds.sum()) + 1) / (len(exceeds) + 1) if 2 * len(exceeds) > drawn else math.nan


class BootstrapTest(HypothesisTest):
    """A test whose p-value is resampled when first read, since that costs a hundred fits."""

    _fitted: FittedModel
    _asymptotic: float

    def __init__(self, test: HypothesisTest, fitted: FittedModel) -> None:
        set_frozen(self, name=test.name, statistic=test.statistic, df=test.df)
        set_frozen(self, _asymptotic=test.pvalue, _fitted=fitted)

    def __setattr__(self, name: str, value: object) -> None:
        raise FrozenInstanceError(f"cannot assign to field {name!r}")

    @cached_property
    def pvalue(self) -> float:
        """From the bootstrap."""
        return bootstrap_pvalue(self._fitted, self._asymptotic)

    def __getstate__(self) -> Any:
        return HypothesisTest(self.name, self.statistic, self.pvalue, self.df).__getstate__()
