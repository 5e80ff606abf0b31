from garchc.base.job cimport Job
from garchc.base.layers cimport MAX_NEWS, Surrogate
from garchc.base.table cimport GRID

cdef enum:
    MARGIN = 2  # a Region's usual `margin`, in log likelihood

# Where the profile may look. The weights times their costs, plus beta, are the persistence.
cdef struct Region:
    double lower[1 + MAX_NEWS]  # of omega and the weights
    double upper[1 + MAX_NEWS]
    double cost[1 + MAX_NEWS]
    double beta  # NaN unless the caller fixes it
    bint is_bounded, is_integrated  # the persistence is at most 1, or is 1
    bint is_heavy  # the density is not the normal
    bint is_thorough  # the surrogate is a poor likeness, so every third beta is a start too
    double margin  # a peak this close to the highest, in log likelihood, becomes a start
    double presample

# The starts that a profile yields. Each is omega, the weights and beta.
cdef struct Peaks:
    int count
    double params[GRID + 1][2 + MAX_NEWS]
    double level[GRID + 1]  # about the surrogate's negative log likelihood there

cdef void find_peaks(Job* job, const Surrogate* surrogate, const Region* region,
                     Peaks* out) noexcept nogil
