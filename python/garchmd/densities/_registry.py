"""The densities whose likelihood can be maximised, by the core's names for them."""

from collections.abc import Mapping

from garchmd.densities._distributions import GED, Distribution, Normal, StudentT
from garchmd.densities._skewt import SkewT

DENSITIES: Mapping[str, type[Distribution]] = {
    "normal": Normal,
    "t": StudentT,
    "ged": GED,
    "skewt": SkewT,
}


def density_name(dist: Distribution | type[Distribution]) -> str | None:
    """Return the name of a distribution in the core; None if the core lacks it."""
    kind = dist if isinstance(dist, type) else type(dist)
    return next((name for name, known in DENSITIES.items() if known is kind), None)
