"""TODO."""

from garchmd.densities._distributions import (
    GED,
    ChiSquare,
    Distribution,
    Empirical,
    Gamma,
    Normal,
    StudentT,
    sample_tail,
)
from garchmd.densities._mixture import mixture_tails
from garchmd.densities._registry import DENSITIES, density_name
from garchmd.densities._skewt import SkewT
