from garchc.base.job cimport Job
from garchc.base.table cimport Sums

cdef void interleave(const Job* job, double* lanes) noexcept nogil
cdef void run_pass(const Job* job, const double* theta, int level, Sums* out) noexcept nogil
