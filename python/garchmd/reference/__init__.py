"""The kernels and estimators again, in plain NumPy and SciPy.

This is the definition that the compiled core is tested against, and the baseline of the
benchmarks. It shares no numerical code with the core, and checks little of its input.
"""

from garchmd.reference._fit import Estimate, fit
from garchmd.reference._kernels import (
    distance,
    loglikelihood,
    model_acf,
    newey_west,
    scores,
    simulate,
    squared_acf,
    variances,
)

__all__ = [
    "Estimate",
    "distance",
    "fit",
    "loglikelihood",
    "model_acf",
    "newey_west",
    "scores",
    "simulate",
    "squared_acf",
    "variances",
]
