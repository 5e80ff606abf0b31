"""Resampled residuals that do not compound into absurd paths.

A model's recursion expects shocks with a mean square of 1 and no extremes. Fed a residual of 100,
or residuals that are a little too large on average, it multiplies the error at every draw.
"""

import math
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from garchmd.base import Array
from garchmd.processes._continuation import Continuation

JUMP = 10  # volatilities. What a residual has beyond this is not driven by the volatility.
WIDEST = 15  # the same for a range, in median ones, since ranges may be in any units


@dataclass(frozen=True, eq=False)
class Steadied(Continuation):
    """Paths in which the recursion sees each residual cut at `JUMP`, and divided by `scale`.

    The returns get both back. The part cut off comes at the size that it had in the sample, except
    in the first step, which so agrees with the one-step figures.
    """

    scale: float = 1.0
    jumps: Any = None  # the residuals beyond JUMP, in rising order
    volatilities: Any = None  # on their days

    def _steady(self, shocks: Array) -> tuple[Array, Array]:
        """Do it in place. Return what was cut: in volatilities at first, then as returns."""
        far = np.flatnonzero(np.abs(shocks) > JUMP)
        z, cut = shocks.flat[far], np.zeros(shocks.shape)
        then = self.volatilities[np.searchsorted(self.jumps, z)]
        shocks.flat[far] = np.copysign(JUMP, z)
        cut.flat[far] = (z - shocks.flat[far]) * np.where(far % shocks.shape[1], then, 1)
        shocks /= self.scale
        return cut[:, 0], cut[:, 1:]

    def generate(
        self, rng: np.random.Generator, paths: int, n: int, burn: int, h: Array | None = None
    ) -> Array:
        (found, paired), model = self.draw(rng, (paths, burn + n)), self.model
        first, later = self._steady(found)
        rows = None if self.regressors is None else self.regressors[: burn + n]
        model.recursion.simulate(model.theta, self.state, found, h, paired, rows)
        if self.scale != 1:
            found *= self.scale
            found += model.expected_means(self.state, burn + n, rows) * (1 - self.scale)
        found[:, 0] += math.sqrt(self.entered[1][0]) * first
        found[:, 1:] += later
        return found


def narrowed(u: Array) -> Array:
    """Cut the ranges over their volatilities at `WIDEST`."""
    return np.minimum(u, WIDEST * np.median(u[u > 0])) if u.any() else u


def steadied(future: Continuation, variances: Array) -> Continuation:
    """Guard filtered paths where they need it. `variances` are those of the residuals' days."""
    z, model, scale = np.asarray(future.residuals), future.model, 1.0
    far = np.flatnonzero(np.abs(z) > JUMP)
    # Only at a persistence of 1 does nothing hold such an excess back.
    if model.IS_INTEGRATED or model.has_long_memory:
        scale = math.sqrt(max(np.mean(np.minimum(z * z, JUMP**2)), 1))
    if future.range_shocks is not None:
        future = replace(future, range_shocks=narrowed(future.range_shocks))
    if scale == 1 and not far.size:
        return future
    far = far[np.argsort(z[far])]
    own = {field.name: getattr(future, field.name) for field in fields(future)}
    return Steadied(**own, scale=scale, jumps=z[far], volatilities=np.sqrt(variances[far]))


def sums_ahead(
    future: Continuation, state: Array, days: Any, shocks: Array, paired: Array | None
) -> tuple[Array, Array]:
    """Return each path's sum as from before each of the days, and the state after them."""
    recursion, theta = future.model.recursion, future.model.theta
    if not isinstance(future, Steadied):
        return recursion.sums_ahead(theta, state, days.values, shocks, days.ranges, paired)
    first, later = future._steady(shocks := shocks.copy())
    variances = recursion.advance(theta, state, days.values, days.ranges)[0]
    sums, state = recursion.sums_ahead(theta, state, days.values, shocks, days.ranges, paired)
    drift = shocks.shape[1] * future.model.mu * (1 - future.scale)
    cut = np.outer(np.sqrt(variances), first) + later.sum(axis=1)
    return future.scale * sums + drift + cut, state
