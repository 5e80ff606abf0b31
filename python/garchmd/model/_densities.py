"""The densities whose likelihood can be maximised, by the core's names for them."""

from collections.abc import Mapping

from garchmd.model._shocks import GED, Distribution, Normal, StudentT
from garchmd.model._skewt import SkewT

DENSITIES: Mapping[str, type[Distribution]] = {
    "normal": Normal,
    "t": StudentT,
    "ged": GED,
    "skewt": SkewT,
}
