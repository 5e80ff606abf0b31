"""What the battery needs of each model and density."""

import numpy as np
import pytest

import garchmd as gm
from family_examples import MODELS, SHOCKS, every_density, every_model, example, series, truth
from garchc.drivers.model import densities
from garchmd.densities._distributions import DENSITIES
from garchmd.processes._family import Family, family_named
from garchmd.processes._model import MODEL_CLASSES
from garchmd.reference._densities import DENSITY_TWINS
from garchmd.reference._likelihood import Likelihood
from garchmd.reference._models import MODEL_TWINS


@pytest.mark.parametrize("kind", MODEL_CLASSES)
def test_a_model_has_a_twin_an_example_and_a_public_name(kind):
    assert kind in MODEL_TWINS, "add its twin to garchmd/reference/_models.py"
    assert MODEL_CLASSES[kind] in map(type, MODELS.values()), "add it to tests/family_examples.py"
    assert MODEL_CLASSES[kind].__name__ in gm.__all__, "list it in garchmd/__init__.py"
    assert getattr(gm, MODEL_CLASSES[kind].__name__) is MODEL_CLASSES[kind]


@every_density
def test_a_density_has_a_twin_an_example_and_a_kernel(dist):
    assert dist in DENSITY_TWINS, "add its twin to garchmd/reference/_densities.py"
    assert type(SHOCKS.get(dist)) is DENSITIES[dist], "add it to tests/family_examples.py"
    assert dist in densities


@every_model
@every_density
def test_the_twin_agrees_on_names_and_persistence(name, dist):
    twin, params = Likelihood(series(name), family_named(name), dist), truth(name, dist)
    assert Family.of(example(name)) == family_named(name.upper())
    assert twin.names == tuple(params)
    assert example(name, dist).persistence == pytest.approx(twin.persistence([*params.values()]))


@every_density
def test_a_density_is_standardised_and_draws_what_it_describes(dist):
    shapes = [getattr(SHOCKS[dist], shape) for shape in DENSITIES[dist].SHAPES]
    twin, grid = DENSITY_TWINS[dist], np.linspace(-60, 60, 120_001)
    log_density, expect = twin.log_density(grid, *shapes), twin.expectation(shapes)
    assert np.exp(log_density).sum() / 1000 == pytest.approx(1)
    assert (expect(lambda z: z), expect(np.square)) == pytest.approx((0, 1), abs=1e-6)
    np.testing.assert_allclose(SHOCKS[dist].log_density(grid), log_density, rtol=1e-12)
    draws = gm.Garch(1, 0, 0, dist=SHOCKS[dist]).simulate(100_000, seed=1)
    below = np.interp(np.sort(draws), grid + 0.0005, np.exp(log_density).cumsum() / 1000)
    # Kolmogorov's test at 0.1%
    assert np.abs(below - np.linspace(0, 1, len(draws))).max() < 1.95 / len(draws) ** 0.5
