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

include "lanes.pxi"
include "arrays.pxi"
include "filter.pxi"
include "densities.pxi"
include "stretches.pxi"
include "likelihood.pxi"
include "profile.pxi"
include "newey_west.pxi"
include "scores.pxi"

cdef Kernels kernels = Kernels(
    lanes=LANES,
    describe=describe,
    dot=dot,
    autocovariances=autocovariances,
    standardize=standardize,
    square=square,
    add_multiple=add_multiple,
    divide=divide,
    recur=recur,
    variances=variances,
    simulate=simulate,
    interleave=interleave,
    likelihood=likelihood,
    single_squares=single_squares,
    profile=profile,
    newey_west_room=newey_west_room,
    newey_west=newey_west,
    lagged_row_sums=lagged_row_sums,
    automatic_bandwidth=automatic_bandwidth,
    scores=scores,
)

table = PyCapsule_New(&kernels, "garchc.kernels", NULL)
