from garchc.base.job cimport Job
from garchc.base.layers cimport PROBES, Probe
from garchc.base.table cimport GRID

# Where the profile may look. The weights times their costs, plus beta, are the persistence.
cdef struct Region:
    double lower[1 + PROBES]  # of omega and the weights
    double upper[1 + PROBES]
    double cost[1 + PROBES]
    double beta  # NaN unless it is held
    bint is_bounded, is_integrated  # the persistence is at most 1, or is 1
    bint is_heavy  # the density is not the normal
    bint is_thorough  # the probe is a poor likeness, so that plain slopes are worth a start too
    double presample

# Each is omega, the weights and beta.
cdef struct Peaks:
    int count
    double found[GRID + 1][2 + PROBES]

cdef void find_peaks(Job* job, const Probe* probe, const Region* region, Peaks* out) noexcept nogil
