from garchc.base.job cimport Job
from garchc.base.layers cimport Layers, Constraint, Workspace

# The job's `state` while it solves a layered likelihood
cdef struct Problem:
    Layers layers
    Workspace work
    int shapes  # where the density's parameters begin
    int ceiling  # which of the constraints is the persistence's, or -1
    bint is_kinked
    bint is_costly  # the derivatives cost so much that a trial's value is computed first

cdef int open_problem(Job* job) noexcept nogil
cdef int mean_constraints(Job* job, const double* x, Constraint* out) noexcept nogil
cdef double persistence(const Job* job, const double* theta, double* gradient) noexcept nogil
cdef double range_share(const Job* job, double* gradient) noexcept nogil
