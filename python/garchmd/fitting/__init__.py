"""Fitting a series or a panel."""

from garchmd.results import Fit
from garchmd.fitting._single import announced
from garchmd.fitting._executor import chunk_threads
from garchmd.fitting._single import filter_returns
from garchmd.fitting._single import fit
from garchmd.fitting._many import fit_many
from garchmd.fitting._single import fit_quietly
from garchmd.fitting._single import has_constant_mean
from garchmd.fitting._executor import run_chunks
from garchmd.fitting._many import warn_of_trouble

__all__ = ['Fit', 'announced', 'chunk_threads', 'filter_returns', 'fit', 'fit_many', 'fit_quietly', 'has_constant_mean', 'run_chunks', 'warn_of_trouble']
