# What a fit hands to Python. records.pyx derives Python's view of it from these definitions.

cdef enum:
    MIN_LENGTH = 30
    MAX_LAGS = 500
    MAX_PARAMS = 32  # parameters of the mean, the model and the density together

# Up to COLLAPSED there are estimates. api.pxd promises these numbers, and saved fits hold them.
cpdef enum StatusCode:
    CONVERGED
    STALLED
    COLLAPSED
    TOO_SHORT
    TOO_MANY_LAGS
    NOT_FINITE
    NO_VARIATION
    OUT_OF_RANGE
    INFEASIBLE
    NO_MEMORY
    INTERRUPTED

cpdef enum FlagBit:
    LIKE_PRICES = 1
    ON_CEILING = 2
    OMEGA_ON_FLOOR = 4
    NU_ON_BOUND = 8
    SINGULAR_WEIGHT = 16
    POOR_FIT = 32
    FAR_FROM_QMLE = 64
    NO_REACTION = 128  # the variance ignores the shocks
    ON_EDGE = 256  # some parameter is on the edge of its domain

# The head of a record. Arrays follow it, each with an entry for every parameter: the estimates
# and their standard errors, and in a full record also the pilot and the covariance.
cdef struct RecordHeader:
    double loglikelihood, presample, next_variance, persistence, persistence_error
    double j_statistic, moment_statistic
    long long pinned  # a bit for each parameter that an edge of the domain holds
    int status, flags, nobs, zeros, passes, bandwidth, degrees_of_freedom, lags

cdef inline Py_ssize_t record_size(int count, bint whole) noexcept nogil:
    return sizeof(RecordHeader) + sizeof(double) * count * (3 + count if whole else 2)
