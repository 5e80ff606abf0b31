"""Measures that follow from a model's parameters."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from garchmd.app.papers._catalogue import Spec
from garchmd.app.papers._measure import Measured, Settings, model, summarise
from garchmd.breaks import ks_quantile
from garchmd.processes import stream

# No shock distribution in the designs is strictly stationary beyond this.
LARGEST_ALPHA = 20.0


def _largest_alpha(spec: Spec, settings: Settings) -> Measured:
    """Find where the Lyapunov exponent is 0: by quadrature, or from `draws` shocks."""
    from scipy.optimize import brentq

    base, draws = model(spec), spec.get("options", {}).get("draws")

    def root(exponent: Callable[[float], float]) -> float:
        # The exponent is negative throughout the weakly stationary region.
        return float(brentq(exponent, (1 - base.beta) / 2, LARGEST_ALPHA, xtol=1e-7))

    def simulated(replication: int) -> float:
        squares = base.dist.draw(stream(settings.seed, replication), (1, draws)) ** 2
        return root(lambda alpha: float(np.log(alpha * squares + base.beta).mean()))

    if draws is None:
        return Measured(root(lambda alpha: replace(base, alpha=alpha).lyapunov))
    return summarise(np.array([simulated(i) for i in range(settings.replications)]), spec)


QUANTITIES: dict[str, Callable[[Spec, Settings], Measured]] = {
    "largest_alpha": _largest_alpha,
    "tail_index": lambda spec, _: Measured(model(spec).tail_index),
    "limit_quantile": lambda spec, _: Measured(ks_quantile(1 - spec["options"]["level"])),
}


def measure_theory(specs: Sequence[Spec], settings: Settings) -> list[Measured]:
    """Compute each cell."""
    return [QUANTITIES[spec["quantity"]](spec, settings) for spec in specs]
