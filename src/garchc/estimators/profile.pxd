from garchc.base.job cimport Job
from garchc.base.layers cimport Surrogate
from garchc.base.table cimport Profile

cdef bint open_profile(Job* job, const Surrogate* surrogate, double presample,
                       Profile* p) noexcept nogil
cdef void run_profile(const Job* job, Py_ssize_t n, bint is_heavy, Profile* p) noexcept nogil
