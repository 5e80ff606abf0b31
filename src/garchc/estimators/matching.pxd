# What minimum distance asks of a model. GARCH(1,1) has closed forms, and higher orders do not.
# A model's `dynamics` are its alphas and betas.

from garchc.base.job cimport Job
from garchc.base.layers cimport VarianceModel

# The distance is `factor` times the weighted square of the sample's moments less the model's.
cdef struct Target:
    int lags
    bint has_level  # autocovariances add a moment at lag 0, and a free level as theta[OMEGA]
    const double* sample  # autocorrelations from lag 0
    const double* weight
    double factor
    const double* qmle  # the pilot's dynamics, or NULL
    double* scratch  # target_scratch_size values

cdef struct MomentModel:
    # The autocorrelations of e^2 from lag 1 and, unless NULL, a row of derivatives for each dynamic
    void (*acf)(const VarianceModel*, const double*, int, double*, double*) noexcept nogil
    # Make the distance the job's problem, and find the basin of its minimum
    void (*approach)(Job*, Target*) noexcept nogil
    # The dynamics at the job's point. True if the ceiling holds them.
    bint (*read)(const Job*, double*) noexcept nogil
    # Gaussian QMLE, with or without a mean. The job's point keeps its value and next variance.
    int (*maximize)(Job*, bint, double*) noexcept nogil
    # Set the row's Gaussian likelihood and next variance from the job's parameters
    void (*report_likelihood)(Job*) noexcept nogil

cdef inline Py_ssize_t target_scratch_size(int lags, int count) noexcept nogil:
    return 16 + (lags + 1) * (12 + 3 * count)
