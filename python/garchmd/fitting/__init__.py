"""Fitting a series or a panel."""

from garchmd.fitting._blend import blend
from garchmd.fitting._many import fit_many
from garchmd.fitting._recipe import (
    BLEND_METHOD,
    FEWEST_BLENDED,
    NONE_FITTED,
    Member,
    as_needed,
    left_out,
    recommended_members,
    riskmetrics,
    series_of,
    too_few,
)
from garchmd.fitting._single import fit
