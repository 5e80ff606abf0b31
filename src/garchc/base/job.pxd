# What describes one fit: the request (Spec) and the work (Job) that leads to the answer (Row).

from libc.math cimport isnan, log, pow

from garchc.base.layers cimport LOG_VARIANCE, VARIANCE, VOLATILITY, Form, Limit, Mean
from garchc.base.records cimport MOST, Row
from garchc.base.table cimport PARAMETERS, Likelihood, Sums, Watch

cdef extern from *:
    """
    /* Limits on data of unit variance. */
    #define OMEGA_FLOOR 1e-14
    /* The persistence that stands for "just below 1". */
    #define CEILING (1 - 1e-10)
    /* The same for estimators that set omega = variance * (1 - persistence). */
    #define TARGETING_CEILING (1 - 1e-6)
    /* Of a regime's mean variance, (omega + alpha) / (1 - beta), against exact zero returns. */
    #define LEAST_LEVEL 0.005
    """
    const double OMEGA_FLOOR, CEILING, TARGETING_CEILING, LEAST_LEVEL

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
    UNCONDITIONAL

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

cdef enum:  # verdicts, for a search that takes the last steps itself
    UNSOLVED
    SOLVED
    UNSOLVABLE

cdef enum:
    BUFFERS = 48

# Parameters are mu, the model's, the density's and the mean's further ones.
cdef struct Spec:
    int method
    Mean mean
    Form form
    int density
    int count  # of the parameters
    bint constant_mean
    int covariance
    # Likelihood. Values are in the caller's units, NaN where none is given.
    int domain, presample_rule
    bint is_layered  # GARCH(1,1) too takes the general path
    double presample
    double start[MOST]
    double fixed[MOST]
    # Minimum distance and GMM
    int lags, pilot_rule
    bint automatic_lags  # `lags` is then the least
    bint autocovariances
    double pilot[MOST]  # the model's parameters after omega
    int weighting
    const double* weight
    Py_ssize_t bandwidth  # negative for automatic
    bint with_student_scores, follows_chen
    double nu

# Matrices have as many columns as the chart has coordinates.
cdef struct Point:
    double value, next_variance
    double x[MOST]
    double theta[MOST]
    double gradient[MOST]
    # For GARCH(1,1): the derivatives in theta, and those of theta in x
    Sums natural
    double jacobian[PARAMETERS][PARAMETERS]
    double hessian[MOST * MOST]  # last, so that a copy can stop where its use does

# The solvers move in a box. The chart maps its coordinates x onto the parameters theta.
cdef struct Chart:
    int count
    double lower[MOST]
    double upper[MOST]
    void (*locate)(const Chart*, const double*, double*) noexcept nogil  # x from theta, in the box
    void (*place)(const Chart*, Point*) noexcept nogil  # theta from x
    void (*evaluate)(Job*, Point*) noexcept nogil  # all else from x
    int (*limits)(Job*, const double*, Limit*) noexcept nogil  # at x; NULL if the box is all
    int inverted  # the coordinate that is 1 / nu, or -1
    double cutoff  # a value above which the solver has no use for the derivatives; 0 for none
    bint is_closing  # the solver expects this evaluation to be its last
    bint overshoots  # far from an optimum, so that one shortened step foretells the next
    bint is_rough  # the first coordinate has kinks, which the solver should not try to resolve
    int verdict
    const Point* rival  # a solved point, which a descent need not reach again; or NULL
    # GARCH(1,1) needs no limits: its `tied` coordinate is a share of the room that is left.
    int tied  # ALPHA, BETA or -1
    int domain, density
    double ceiling

ctypedef void (*Task)(void*, int) noexcept nogil

cdef struct Job:
    const Spec* asked
    const Spec* spec  # the same, or a part of it that is being solved
    bint is_whole  # its records
    Watch watch
    # Runs a task for each number below a count, on up to `threads` threads. NULL in a batch.
    void (*share)(Task, void*, int count, int threads) noexcept nogil
    int threads
    # The series as (r - centre) / scale, with mean square 1 after any least-squares mean
    Py_ssize_t n
    double centre, scale
    double origin  # of a backcast, in x: the sample mean even if mu is held, unless that is 0
    double* x
    const double* ranges  # as given, if the model has such a term
    const double* regressors  # as given, a row for each return
    double regressor_sizes[MOST]
    const double* residuals  # of x after its least-squares mean, which a backcast weighs
    void* first_step  # the mean, if it is estimated before the rest
    Likelihood likelihood
    # The problem being solved. Objectives are scaled like a negative log likelihood, so that
    # one tolerance serves all.
    void (*objective)(Job*, const double*, Sums*) noexcept nogil  # for GARCH(1,1)'s chart
    void* state  # of that problem
    void* plan  # of an estimator that solves several
    Chart chart
    int basins  # how many the last search explored
    # Memory, kept from one series to the next
    void* blocks[BUFFERS]
    Py_ssize_t sizes[BUFFERS]
    int taken
    bint starved
    Point point
    # The answer. The covariance has `width` columns; with 0 there is none.
    Row* row
    int width
    double params[MOST]
    double pilot[MOST]
    double cov[MOST * MOST]

# An estimator. `search` sets the chart, leaves `point` in the basin of the global optimum, and
# returns a status. `report` fills in the answer from the solved point.
cdef struct Method:
    int (*search)(Job*) noexcept nogil
    void (*report)(Job*) noexcept nogil


cdef inline bint is_extended(const Spec* spec) noexcept nogil:
    """Whether it has more than a constant mean and a plain model."""
    return spec.mean.count + spec.form.regressors > 0


cdef inline bint is_rescaled(const Form* form, int k) noexcept nogil:
    """Whether `rescale`, and not a unit, takes the model's parameter k to the caller's units."""
    cdef bint is_like_omega = form.units[0] != 0 and k >= form.count - form.regressors
    return form.rescale != NULL and (k == 0 or is_like_omega)


cdef inline double unit_of(const Job* job, int k) noexcept nogil:
    """What 1 of parameter k is for the caller."""
    cdef const Form* form = &job.spec.form
    cdef const Mean* mean = &job.spec.mean
    cdef int regressor = k - 1 - (form.count - form.regressors)
    cdef double unit = job.scale
    if 0 < k <= form.count:
        unit = 1 if is_rescaled(form, k - 1) else pow(job.scale, form.units[k - 1])
        return unit if regressor < 0 else unit / job.regressor_sizes[mean.regressors + regressor]
    regressor = k - (job.spec.count - mean.has_kappa - mean.regressors)
    if regressor == mean.regressors:
        return 1 / unit if mean.link == VARIANCE else 1 if mean.link == VOLATILITY else unit
    return unit / job.regressor_sizes[regressor] if regressor >= 0 else 1 if k else unit


cdef inline double log_unit_in_mu(const Job* job) noexcept nogil:
    """With log h in the mean, the units add kappa times this to a mu that is estimated.

    Left in log h, it would make the two nearly collinear.
    """
    cdef const Spec* spec = job.spec
    if spec.mean.has_kappa and spec.mean.link == LOG_VARIANCE and spec.constant_mean:
        return 2 * log(job.scale) if isnan(spec.fixed[0]) else 0
    return 0
