"""Samples like a fit's own, for bootstraps."""

from dataclasses import replace

from garchc.base.records import Flag
from garchmd.densities import Normal
from garchmd.estimators import QMLE, solve_as_in_batch
from garchmd.forecast import FittedModel
from garchmd.processes import BURN, Continuation, Paths


def likelihood_fit(state: FittedModel) -> FittedModel:
    """Return the likelihood fit of the sample, from which resamples are simulated."""
    method = state.estimator if isinstance(state.estimator, QMLE) else QMLE()
    setup, family = state.setup.by(method), state.setup.family
    series = state.sample.values, *state.sample.inputs
    row = solve_as_in_batch(setup, *series)
    if (
        row["flags"] & Flag.NO_REACTION.value
        and not method.fixed
        and not method.ties_a_parameter(family)
    ):
        # The beta that was found only describes a drift from the pre-sample value.
        idle = family.named(family.recursion.reactions | family.recursion.decays)
        plainest = {name: max(family.ranges[name].get("least", 0), 0) for name in idle}
        noise = setup.by(replace(method, fixed=plainest))
        row = solve_as_in_batch(noise, *series)
    return FittedModel(row, setup, state.sample)


def resamples_of(state: FittedModel, n: int, seed: int) -> Paths:
    """Return a supply of samples from the fitted model, with its own residuals as shocks."""
    model = state.model.with_residuals(state.std_resid, state.estimator.density is Normal)
    if state.setup.family.is_garch11:
        return Paths(model, n, BURN if model.strictly_stationary else 0, seed)
    # Other models may have no level to return to, so they start where the sample did.
    start = model.state_at(state.variances[0])
    return Paths(Continuation(model, start, regressors=state.sample.regressors), n, 0, seed)
