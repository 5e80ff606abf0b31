"""Holding a model that can run away against GARCH(1,1), which cannot."""

import numpy as np

from garchc.base.records import Status
from garchmd.base import Array, Note
from garchmd.estimators import QMLE, Setup, known_setup, solve_as_in_batch
from garchmd.forecast import FittedModel
from garchmd.processes import family_named

FARTHEST = 20  # as a factor of the variance
LARGE_SHOCK = 4  # without one, the comparison is not worth a fit


def yardstick(setup: Setup) -> Setup:
    """Return GARCH(1,1) with the same density and mean."""
    dist = setup.estimator.dist if isinstance(setup.estimator, QMLE) else "normal"
    return known_setup(
        QMLE(dist), family_named("garch").joined(setup.family.terms), setup.constant_mean
    )


def runaway(state: FittedModel) -> Note | None:
    """Notice a next variance that is far from GARCH's."""
    if not (state.setup.family.kind.MAY_RUN_AWAY and state.last_shock > LARGE_SHOCK):
        return None
    setup = yardstick(state.setup)
    row = solve_as_in_batch(setup, state.sample.values, None, state.sample.regressors)
    plain = FittedModel(row, setup, state.sample)
    if plain.row["status"] != Status.CONVERGED:
        return None
    ending = plain.advance(plain.ending, state.later)[1] if state.later else plain.ending
    if 1 / FARTHEST < (ratio := state.next_variance / ending[0]) < FARTHEST:
        return None
    return Note(
        "far_from_garch",
        f"After a large shock the next variance is {ratio:.2g} times that of GARCH(1,1). "
        f"{state.setup.family.title} runs away on returns unlike those that it was fitted to: do "
        "not rely on its forecast. Use TARCH or the blend.",
    )


def runaway_ahead(state: FittedModel, variances: Array) -> Note | None:
    """Notice forecasts that soar. GARCH's lead from the next variance toward the sample's."""
    if not state.setup.family.kind.MAY_RUN_AWAY or variances.max() < FARTHEST * variances[0]:
        return None
    if not variances.max() > FARTHEST * np.mean(state.sample_residuals**2):
        return None
    return Note(
        "far_from_garch",
        f"Within {len(variances):,} steps the variance rises over {FARTHEST} times above both the "
        f"next one and the sample's. {state.setup.family.title} can run away on outliers and heavy "
        "tails: do not rely on this forecast. Check the data, or use TARCH or the blend.",
    )
