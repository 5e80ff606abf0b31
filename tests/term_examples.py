"""The examples of the battery for means and regressors."""

from functools import cache

import numpy as np
import pytest

import garchmd as gm
from family_examples import MODELS, SHOCKS, example
from garchmd.processes._continuation import Continuation
from garchmd.processes._family import Family
from garchmd.processes._paths import Paths
from garchmd.reference._likelihood import Likelihood

# What `Joint` takes
TERMS = {
    "ar": {"ar": [0.3, -0.2]},
    "arma": {"ar": [0.6], "ma": [0.3]},
    "ma+x": {"ma": [-0.4, 0.2], "x": {"a": 0.5}},
    "variance": {"kappa": 0.2, "in_mean": "variance"},
    "volatility+ar": {"kappa": 0.4, "in_mean": "volatility", "ar": [0.3]},
    "log": {"kappa": 0.2, "in_mean": "log"},
    "variance_x": {"variance_x": {"b": 0.3, "c": -0.03}},
    "all": {
        **{"ar": [0.5], "ma": [0.2], "kappa": 0.3, "in_mean": "volatility"},
        **{"x": {"a": 0.5}, "variance_x": {"b": 0.3}},
    },
}


def is_possible(name, terms):
    own = TERMS[terms].keys()
    if name == "switching":
        return not own & {"kappa", "variance_x"}
    # An integrated variance wanders until it feeds on itself, or falls below the negative weight.
    if name in ("ewma", "igarch"):
        return not own & {"kappa", "variance_x"} or (name, terms) == ("igarch", "log")
    return True


PAIRS = [(name, terms) for name in MODELS for terms in TERMS if is_possible(name, terms)]
CASES = [(*pair, [*SHOCKS][(i + i // 8) % 4]) for i, pair in enumerate(PAIRS)]
every_case = pytest.mark.parametrize(("name", "terms", "dist"), CASES)
# For what costs more: each of the terms, with models and densities in turn
SOME = [
    ("gjr", "ar", "t"),
    ("tarch", "arma", "normal"),
    ("switching", "ma+x", "normal"),
    ("garch", "variance", "normal"),
    ("qgarch", "volatility+ar", "skewt"),
    ("garch(2,1)", "log", "ged"),
    ("egarch", "variance_x", "normal"),
    ("aparch", "variance_x", "t"),
    ("figarch", "ar", "normal"),
    ("gjr", "all", "t"),
]
some_cases = pytest.mark.parametrize(("name", "terms", "dist"), SOME)


def joint(name, terms, dist):
    return gm.Joint(example(name, dist), **TERMS[terms])


@cache
def _columns():
    rng, n = np.random.default_rng(2), 20_000
    return {"a": rng.standard_normal(n), "b": 1.0 * (np.arange(n) % 5 == 0), "c": rng.random(n)}


def regressors(terms, rows):
    """The arguments x and variance_x for a slice of rows."""
    given = {key: TERMS[terms][key] for key in ("x", "variance_x") if key in TERMS[terms]}
    return {key: {name: _columns()[name][rows] for name in names} for key, names in given.items()}


def table(terms, rows):
    columns = [one for own in regressors(terms, rows).values() for one in own.values()]
    return np.column_stack(columns) if columns else None


def options(name, terms, rows):
    """What `fit` takes, but for the returns and the method."""
    own = TERMS[terms]
    mean = f"arma({len(own.get('ar', ()))},{len(own.get('ma', ()))})"
    return {"model": name, "mean": mean, "in_mean": own.get("in_mean"), **regressors(terms, rows)}


def paths(name, terms, dist, n, count, seed):
    model = joint(name, terms, dist)
    start = Continuation(model, model.state_at(1.0), regressors=table(terms, slice(n)))
    return Paths(start, n, 0, seed).rows(0, count).T


@cache
def series(name, terms, dist):
    returns = paths(name, terms, dist, 2000, 1, 13)[:, 0]
    returns.flags.writeable = False
    return returns


@cache
def fitted(name, terms, dist):
    asked = options(name, terms, slice(2000))
    return gm.fit(series(name, terms, dist), gm.QMLE(dist), optimizer="native", **asked)


def truth(name, terms, dist):
    shapes = {shape: getattr(SHOCKS[dist], shape) for shape in SHOCKS[dist].SHAPES}
    model = joint(name, terms, dist)
    return {"mu": model.mu, **model.param_values, **shapes}


def twin(name, terms, dist, x, held=None):
    """The reference likelihood, and the truth in its order."""
    family = Family.of(joint(name, terms, dist))
    found = Likelihood(x, family, dist, held, table(terms, slice(len(x))))
    return found, np.array([truth(name, terms, dist)[key] for key in found.names])
