"""Fitting a series or a panel."""

from garchmd.fitting._blend import (
    BLEND_METHOD,
    FEWEST_BLENDED,
    MEMBERS,
    NONE_FITTED,
    as_needed,
    blend,
    left_out,
    members,
    series_of,
    simple_member,
    too_few,
)
from garchmd.fitting._executor import chunk_threads, run_chunks
from garchmd.fitting._many import fit_many
from garchmd.fitting._single import fit
from garchmd.results import Fit

__all__ = [
    "BLEND_METHOD",
    "FEWEST_BLENDED",
    "MEMBERS",
    "NONE_FITTED",
    "Fit",
    "as_needed",
    "blend",
    "chunk_threads",
    "fit",
    "fit_many",
    "left_out",
    "members",
    "run_chunks",
    "series_of",
    "simple_member",
    "too_few",
]
