# What describes one fit: the request (Spec), the answer (Row) and the work in between (Job).

from garchc._table cimport PARAMETERS, Likelihood, Sums, Watch

cdef enum:  # methods
    LIKELIHOOD
    DISTANCE
    WHITTLE
    GMM

cdef enum:  # domains
    WEAK
    INTEGRATED
    STRICT
    UNRESTRICTED

cdef enum:  # pre-sample rules
    SAMPLE
    BACKCAST
    GIVEN

cdef enum:  # covariances
    ROBUST
    FROM_HESSIAN
    FROM_OUTER_PRODUCT
    NO_COVARIANCE

cdef enum:  # pilots
    QMLE_PILOT
    IDENTITY_PILOT
    GIVEN_PILOT

cdef enum:  # weightings
    NEWEY_WEST
    IDENTITY_WEIGHT
    GIVEN_WEIGHT

cdef enum:  # statuses; garchc._records has the same numbers, and api.pxd promises them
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

cdef enum:  # flags, likewise
    LIKE_PRICES = 1
    ON_CEILING = 2
    OMEGA_ON_FLOOR = 4
    NU_ON_BOUND = 8
    SINGULAR_WEIGHT = 16
    POOR_FIT = 32
    FAR_FROM_QMLE = 64

cdef enum:
    MIN_LENGTH = 30
    MAX_LAGS = 500
    BUFFERS = 48

cdef struct Spec:
    int method
    bint constant_mean
    int covariance
    # Likelihood. Values are in the caller's units, NaN where none is given.
    int density, domain, presample_rule
    double presample
    double start[PARAMETERS]
    double fixed[PARAMETERS]
    # Minimum distance and GMM
    int lags, pilot_rule
    bint automatic_lags  # `lags` is then the least
    bint autocovariances
    double pilot[2]
    int weighting
    const double* weight
    Py_ssize_t bandwidth  # negative for automatic
    bint with_student_scores, follows_chen
    double nu

# In the caller's units once the fit is done. Mirrored by garchc._records.ROW.
cdef struct Row:
    double params[PARAMETERS]
    double cov[PARAMETERS][PARAMETERS]
    double loglikelihood, presample, next_variance
    double j_statistic, moment_statistic
    double pilot[2]
    int status, flags, nobs, zeros, passes, bandwidth, degrees_of_freedom, lags

# The solvers move in a box. The chart maps it onto the admissible parameters: the fifth
# coordinate is 1 / nu, and the `tied` one is the share of the room that the domain leaves it.
cdef struct Chart:
    double lower[PARAMETERS]
    double upper[PARAMETERS]
    int tied  # ALPHA, BETA or -1
    int domain, density
    double ceiling

cdef struct Point:
    double x[PARAMETERS]
    double theta[PARAMETERS]
    double jacobian[PARAMETERS][PARAMETERS]  # of theta in x
    double value
    double gradient[PARAMETERS]
    double hessian[PARAMETERS][PARAMETERS]
    Sums natural  # the same in theta

cdef struct Job:
    const Spec* spec
    Row* row
    Watch watch
    # The series as (r - centre) / scale, with mean square 1
    Py_ssize_t n
    double centre, scale
    double* x
    Likelihood likelihood
    # The problem being solved. Objectives are scaled like a negative log likelihood, so that
    # one tolerance serves all.
    void (*objective)(Job*, const double*, Sums*) noexcept nogil
    void* state
    Chart chart
    Point point
    int basins  # how many the last search explored
    # Memory, kept from one series to the next
    void* blocks[BUFFERS]
    Py_ssize_t sizes[BUFFERS]
    int taken
    bint starved

# An estimator. `search` sets the objective and the chart, leaves `point` in the basin of the
# global optimum, and returns a status. `report` fills the row from the solved point.
cdef struct Method:
    int (*search)(Job*) noexcept nogil
    void (*report)(Job*) noexcept nogil
