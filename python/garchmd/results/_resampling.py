"""Samples like a fit's own, for bootstraps."""

from dataclasses import replace

from garchc.base.records import Flag
from garchmd.densities import Normal
from garchmd.estimators import QMLE, solve_as_in_batch
from garchmd.forecast import FittedModel
from garchmd.processes import BURN, Continuation, Paths


def likelihood_fit(fitted: FittedModel) -> FittedModel:
    """Return the likelihood fit of the sample, from which resamples are simulated."""
    method = fitted.estimator if isinstance(fitted.estimator, QMLE) else QMLE()
    setup, family = fitted.setup.by(method), fitted.setup.family
    series = fitted.sample.values, *fitted.sample.inputs
    record = solve_as_in_batch(setup, *series)
    if (
        record["flags"] & Flag.NO_REACTION.value
        and not method.fixed
        and not method.ties_a_parameter(family)
    ):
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
