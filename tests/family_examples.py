"""The examples of the common battery. Every registered model and density needs one here.

Give returns a variance near 1 and a finite kurtosis where the model allows, and keep each parameter
several standard errors from its bounds at 4,000 returns.
"""

import warnings
from dataclasses import replace
from functools import cache

import pytest

import garchmd as gm
from garchmd.densities._distributions import DENSITIES
from garchmd.processes._family import family_named

# By what `model=` takes
MODELS = {
    "garch": gm.Garch(0.1, 0.1, 0.8),
    "garch(2,1)": gm.GarchPQ(0.15, [0.08, 0.12], [0.65]),
    "garch(1,2)": gm.GarchPQ(0.1, [0.2], [0.35, 0.35]),
    "arch(3)": gm.GarchPQ(0.55, [0.2, 0.15, 0.1]),
    "gjr": gm.GJR(0.1, 0.06, 0.1, 0.79),
    "tarch": gm.TARCH(0.1, 0.07, 0.1, 0.8),
    "igarch": gm.IGARCH(0.02, 0.1),
    "ewma": gm.EWMA(0.97),
    "aparch": gm.APARCH(0.1, 0.15, 0.3, 0.75, 1.6),
    "egarch": gm.EGARCH(0.0, 0.25, -0.1, 0.9),
    "qgarch": gm.QGARCH(0.15, 0.12, -0.1, 0.73),
    "figarch": gm.FIGARCH(0.1, -0.1, 0.8, 0.45),
    "switching": gm.SwitchingGarch(
        [(0.03, 0.1, 0.7), (0.6, 0.25, 0.6)], [[0.99, 0.01], [0.01, 0.99]]
    ),
}
# By what `QMLE(dist=)` takes
SHOCKS = {
    "normal": gm.Normal(),
    "t": gm.StudentT(8),
    "ged": gm.GED(1.5),
    "skewt": gm.SkewT(8, -0.2),
}
MU = 0.05

every_model = pytest.mark.parametrize("name", MODELS)
every_density = pytest.mark.parametrize("dist", DENSITIES)
# For what costs more: every model and every density, but not every pair.
in_turn = pytest.mark.parametrize(
    ("name", "dist"), [(name, [*SHOCKS][i % len(SHOCKS)]) for i, name in enumerate(MODELS)]
)


def example(name, dist="normal"):
    return replace(MODELS[name], mu=MU, dist=SHOCKS[dist])


def is_mixture(name):
    return family_named(name).kind.IS_MIXTURE


def truth(name, dist="normal"):
    """The example's parameters, as a fit lists them."""
    shapes = {shape: getattr(SHOCKS[dist], shape) for shape in DENSITIES[dist].SHAPES}
    return {"mu": MU, **MODELS[name].param_values, **shapes}


def is_integrated(name):
    return family_named(name).kind.IS_INTEGRATED


def simulated(name, dist, *arguments, **options):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "EWMA has no floor")  # its paths do die away
        return example(name, dist).simulate(*arguments, **options)


@cache
def series(name, dist="normal", n=2000):
    returns = simulated(name, dist, n, burn=100, seed=13)
    returns.flags.writeable = False
    return returns


@cache
def fitted(name, dist="normal"):
    return gm.fit(series(name, dist), gm.QMLE(dist), model=name, optimizer="native")
