"""The vector kernels. This file is compiled once for each instruction set.

The rest of the core is compiled once and reaches these through the table below, which
`garchc._dispatch` picks at import.
"""

from cpython.pycapsule cimport PyCapsule_New
from libc.math cimport M_LN2, M_LOG2E, M_SQRT2, fabs, log, pow
from libc.string cimport memcpy, memset

from garchc._table cimport *

# Newey-West makes BLOCK rows at a time and multiplies TILE columns by TILE.
cdef enum:
    BLOCK = 128
    TILE = 4
    GROUP = 6  # autocovariances to a pass

include "lanes.pxi"
include "arrays.pxi"
include "matrices.pxi"
include "filter.pxi"
include "densities.pxi"
include "stretches.pxi"
include "likelihood.pxi"
include "profile.pxi"
include "newey_west.pxi"
include "scores.pxi"

cdef Kernels kernels
kernels.lanes = LANES
kernels.describe = describe
kernels.measure = measure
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
kernels.single_squares = single_squares
kernels.profile = profile
kernels.newey_west_room = newey_west_room
kernels.newey_west = newey_west
kernels.lagged_row_sums = lagged_row_sums
kernels.automatic_bandwidth = automatic_bandwidth
kernels.scores = scores

table = PyCapsule_New(&kernels, "garchc.kernels", NULL)
