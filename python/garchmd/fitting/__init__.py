"""Fitting a series or a panel."""

from garchmd.fitting._blend import blend
from garchmd.fitting._executor import chunk_threads, run_chunks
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
from garchmd.results import Fit

__all__ = [
    "BLEND_METHOD",
    "FEWEST_BLENDED",
    "NONE_FITTED",
    "Fit",
    "Member",
    "as_needed",
    "blend",
    "chunk_threads",
    "fit",
    "fit_many",
    "left_out",
    "recommended_members",
    "riskmetrics",
    "run_chunks",
    "series_of",
    "too_few",
]
