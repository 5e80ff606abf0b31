# Every density. The first three are in the order of base/table.pxd, for the fused kernel.

include "gamma.pxi"
include "normal.pxi"
include "student.pxi"
include "ged.pxi"
include "skewt.pxi"


cdef void register_densities(Density* out) noexcept nogil:
    """Describe every density in `out`, whose other entries must be zero."""
    describe_normal(out)
    describe_student(out + 1)
    describe_ged(out + 2)
    describe_skewt(out + 3)
