"""The vector kernels and the layers. This file is compiled once for each instruction set.

The rest of the core is compiled once and reaches these through the table below, which
`garchc.base.dispatch` picks at import.
"""

from cpython.pycapsule cimport PyCapsule_New
from libc.math cimport *
from libc.string cimport *

from garchc.base.job cimport *
from garchc.base.layers cimport *
from garchc.base.records cimport MAX_PARAMS
from garchc.base.table cimport *

cdef extern from *:
    """
    /* Added to what would otherwise decay into the slow denormal numbers. */
    #define TINY 1e-100
    #define TINIER 1e-280 /* where the data are not scaled */
    """
    const double TINY, TINIER

include "lanes.pxi"
include "arrays.pxi"
include "matrices.pxi"
include "recursions.pxi"
include "fourier.pxi"
include "newey_west.pxi"
include "profile.pxi"
include "work.pxi"
include "weighing.pxi"
include "../means/arma.pxi"
include "../means/in_mean.pxi"
include "../densities/registry.pxi"
include "../models/registry.pxi"
include "chain.pxi"
include "mixture.pxi"
include "layered.pxi"
include "fused/filter.pxi"
include "fused/stretches.pxi"
include "fused/likelihood.pxi"
include "fused/scores.pxi"

cdef Kernels kernels
kernels.lanes = LANES
kernels.summarize = summarize
kernels.centred_sums = centred_sums
kernels.dot = dot
kernels.autocovariances = autocovariances
kernels.standardize = standardize
kernels.square = square
kernels.add_multiple = add_multiple
kernels.divide = divide
kernels.invert = invert
kernels.polynomial = polynomial
kernels.recur = recur
kernels.variances = variances
kernels.simulate = simulate
kernels.interleave = interleave
kernels.likelihood = likelihood
kernels.float_news = float_news
kernels.neighbours = neighbours
kernels.mark_calm = mark_calm
kernels.profile = profile
kernels.newey_west_scratch_size = newey_west_scratch_size
kernels.newey_west = newey_west
kernels.lagged_row_sums = lagged_row_sums
kernels.automatic_bandwidth = automatic_bandwidth
kernels.scores = scores
prepare_fourier()
register_densities(kernels.densities)
kernels.describe_model = describe_model
kernels.add_range = add_range
kernels.load_ranges = load_ranges
kernels.workspace_size = workspace_size
kernels.init_workspace = init_workspace
kernels.add_regressors = add_regressors
kernels.load_regressors = load_regressors
kernels.run_layers = run_layers
kernels.mean_final_state = mean_final_state
kernels.least_squares = least_squares
kernels.trace_regimes = trace_regimes
kernels.update_regimes = update_regimes
kernels.layered = layered

table = PyCapsule_New(&kernels, "garchc.kernels", NULL)
