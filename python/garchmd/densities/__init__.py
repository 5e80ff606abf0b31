"""The distributions of the shocks: their densities, tails, moments and draws."""

from garchmd.densities._distributions import GED, ChiSquare, Distribution, Gamma, Normal, StudentT
from garchmd.densities._empirical import Empirical, sample_tail, too_few_for_tail
from garchmd.densities._mixture import mixture_tails
from garchmd.densities._registry import DENSITIES, density_name
from garchmd.densities._skewt import SkewT
