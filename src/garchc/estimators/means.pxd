from garchc.base.job cimport Job, Spec
from garchc.base.records cimport MAX_PARAMS

# A mean by least squares: mu and the further parameters but kappa, in the places of a spec's
cdef struct FirstStep:
    int status
    double scale, centre  # of the job, when this was found
    double theta[MAX_PARAMS]
    double cov[MAX_PARAMS * MAX_PARAMS]
    long long pinned

cdef void plain_spec(const Spec* spec, Spec* out) noexcept nogil
cdef void try_mean_starts(Job* job, const double* theta) noexcept nogil
cdef int fit_mean(Job* job, FirstStep* step, double* residuals) noexcept nogil
cdef bint measure_regressors(Job* job) noexcept nogil
