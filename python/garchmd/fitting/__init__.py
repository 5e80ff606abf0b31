"""Fitting a series or a panel."""

from garchmd.fitting._executor import chunk_threads, run_chunks
from garchmd.fitting._many import fit_many
from garchmd.fitting._single import fit
from garchmd.results import Fit

__all__ = ["Fit", "chunk_threads", "fit", "fit_many", "run_chunks"]
