from garchc.base.job cimport Job, Spec
from garchc.base.records cimport MAX_PARAMS

# A mean fitted by least squares. Its parameters, all but kappa, have their places in the spec.
cdef struct FirstStep:
    int status
    double scale, centre  # the job's, when the mean was fitted
    double theta[MAX_PARAMS]
    double cov[MAX_PARAMS * MAX_PARAMS]
    long long pinned

cdef void plain_spec(const Spec* spec, Spec* out) noexcept nogil
cdef void try_mean_starts(Job* job, const double* theta) noexcept nogil
cdef int fit_mean(Job* job, FirstStep* step, double* residuals) noexcept nogil
cdef bint measure_regressors(Job* job) noexcept nogil
