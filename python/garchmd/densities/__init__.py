"""The distributions of the shocks: their densities, tails, moments and draws."""

from garchmd.densities._base import Distribution
from garchmd.densities._distributions import (
    DENSITIES,
    GED,
    ChiSquare,
    Gamma,
    Normal,
    SkewT,
    StudentT,
    density_name,
)
from garchmd.densities._empirical import Empirical, sample_tail, too_few_for_tail
from garchmd.densities._mixture import mixture_tails
