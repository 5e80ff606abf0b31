# What describes one fit: the request (Spec), and the work in progress (Job).

from libc.math cimport isnan, log, pow

from garchc.base.layers cimport LOG_VARIANCE, VARIANCE, VOLATILITY, VarianceModel, Constraint, Mean
from garchc.base.records cimport MAX_PARAMS, RecordHeader
from garchc.base.table cimport PARAMETERS, Likelihood, Sums, Interrupt

cdef extern from *:
    """
    /* The lower bound of omega, for returns with a mean square of 1. */
    #define OMEGA_FLOOR 1e-14
    /* The persistence that stands for "just below 1". */
    #define CEILING (1 - 1e-10)
    /* The ceiling for estimators that set omega = variance * (1 - persistence). */
    #define TARGETING_CEILING (1 - 1e-6)
    /* The least mean variance of a regime, (omega + alpha) / (1 - beta). Without it a regime
     * could shrink onto the returns that are exactly zero. */
    #define LEAST_LEVEL 0.005
    /* Tolerances of the solver, as the log likelihood that may be left to gain. The first is enough
     * to tell two maxima apart. The second serves a start that has no other to be compared with. */
    #define BASIN_TOLERANCE 1e-4
    #define LONE_START_TOLERANCE 1e-2
    #define FULL_PRECISION 1e-14
    /* A bound on a constant mean, in units of the series' root mean square, that no fit nears. */
    #define MU_LIMIT 100.0
    /* A given omega or pre-sample variance above this, on the scaled series, is infeasible: the
     * kernels multiply eight variances, and the product must fit a double. */
    #define HUGE_VARIANCE 1e20
    """
    const double OMEGA_FLOOR, CEILING, TARGETING_CEILING, LEAST_LEVEL
    const double BASIN_TOLERANCE, LONE_START_TOLERANCE, FULL_PRECISION, MU_LIMIT, HUGE_VARIANCE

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

cdef enum:  # outcomes, for a search that takes the last steps itself
    UNSOLVED
    SOLVED
    UNSOLVABLE

cdef enum:
    MAX_BUFFERS = 48  # that a job can hold at once

# What to fit, and how. Arrays of parameters are in the order that layers.pxd describes.
cdef struct Spec:
    int method
    Mean mean
    VarianceModel model
    int density
    int count  # of the parameters
    bint constant_mean
    int covariance
    # Likelihood. Values are in the caller's units, NaN where none is given.
    int domain, presample_rule
    bint is_layered  # even GARCH(1,1) takes the layered kernel, not the fused one
    double presample
    double start[MAX_PARAMS]
    double fixed[MAX_PARAMS]
    # Minimum distance and GMM
    int lags, pilot_rule
    bint automatic_lags  # `lags` is then the least
    bint autocovariances
    double pilot[MAX_PARAMS]  # the model's parameters after omega
    int weighting
    const double* weight
    Py_ssize_t bandwidth  # negative for automatic
    bint with_student_scores, follows_chen
    double nu

# The objective at the coordinates x. The Hessian has as many columns as there are coordinates.
cdef struct Point:
    double value, next_variance
    double x[MAX_PARAMS]
    double theta[MAX_PARAMS]
    double gradient[MAX_PARAMS]
    # For GARCH(1,1) only: the objective's derivatives in theta, and the Jacobian of theta in x
    Sums natural
    double jacobian[PARAMETERS][PARAMETERS]
    double hessian[MAX_PARAMS * MAX_PARAMS]  # last, so that a copy can stop after the part in use

# The space that the solver moves in: a box of coordinates x, and their map onto the parameters.
cdef struct Parametrisation:
    int count
    double lower[MAX_PARAMS]
    double upper[MAX_PARAMS]
    # (space, theta, out x): the coordinates of theta, clipped to the box
    void (*to_coordinates)(const Parametrisation*, const double*, double*) noexcept nogil
    # Sets the point's theta from its x
    void (*to_parameters)(const Parametrisation*, Point*) noexcept nogil
    # Sets the point's theta, value, gradient and Hessian from its x
    void (*evaluate)(Job*, Point*) noexcept nogil
    # (job, x, out): writes the constraints beyond the box and counts them. NULL if there are none.
    int (*constraints)(Job*, const double*, Constraint*) noexcept nogil
    int nu_index  # the coordinate that is 1 / nu, or -1
    double cutoff  # a value above which the solver has no use for the derivatives; 0 for none
    bint is_last_step  # the solver expects this evaluation to be its last
    bint overshoots  # far from an optimum, a step that was cut short foretells the next
    bint has_kinks  # the first coordinate has kinks, which the solver should not try to resolve
    int outcome  # UNSOLVED, unless the search has taken the last steps itself
    const Point* incumbent  # the best point so far, which a descent need not reach again; or NULL
    # GARCH(1,1) needs no constraints: its `tied` coordinate is a share of what the domain leaves.
    int tied  # ALPHA, BETA or -1
    int domain, density
    double ceiling

ctypedef void (*Task)(void*, int) noexcept nogil

# One fit in progress. A job is reused for series after series, by one thread.
cdef struct Job:
    const Spec* requested
    const Spec* spec  # the requested one, or a simpler one that is being solved on the way
    bint is_full_record  # records also hold the pilot and the covariance
    Interrupt interrupt
    # Runs a task for each number below a count, on up to `threads` threads. NULL in a batch.
    void (*parallel_for)(Task, void*, int count, int threads) noexcept nogil
    int threads
    # The series as (r - centre) / scale, with mean square 1 after any least-squares mean
    Py_ssize_t n
    double centre, scale
    double origin  # of a backcast, in x: the sample mean even if mu is held, unless that is 0
    double* x
    const double* ranges  # as given, if the model has such a term
    const double* regressors  # as given, a row for each return
    double regressor_sizes[MAX_PARAMS]  # root mean squares, by which the regressors are divided
    const double* residuals  # of x after its least-squares mean, which a backcast weighs
    void* first_step  # a FirstStep, if the mean is estimated before the rest
    Likelihood likelihood  # the input of the fused kernel
    # The problem being solved. Objectives are scaled like a negative log likelihood, so that
    # one tolerance serves all.
    void (*objective)(Job*, const double*, Sums*) noexcept nogil  # for GARCH(1,1) only
    void* state  # the data of that problem
    void* estimator_state  # what an estimator keeps from one of its problems to the next
    Parametrisation space
    int basins  # how many the last search explored
    # A stack of buffers, kept from one series to the next; see memory.pyx
    void* blocks[MAX_BUFFERS]
    Py_ssize_t sizes[MAX_BUFFERS]
    int buffers_taken
    bint out_of_memory
    Point point  # the best so far
    # The answer. The covariance has `cov_size` columns; with 0 there is none.
    RecordHeader* record
    int cov_size
    double params[MAX_PARAMS]
    double pilot[MAX_PARAMS]
    double cov[MAX_PARAMS * MAX_PARAMS]

# An estimator. `search` sets the parametrisation, leaves `point` in the basin of the global
# optimum, and returns a status. `report` fills in the answer from the solved point.
cdef struct Estimator:
    int (*search)(Job*) noexcept nogil
    void (*report)(Job*) noexcept nogil


cdef inline bint is_extended(const Spec* spec) noexcept nogil:
    """Whether the mean has more parameters than mu, or the model has regressors."""
    return spec.mean.count + spec.model.regressors > 0


cdef inline bint is_rescaled(const VarianceModel* model, int k) noexcept nogil:
    """Whether `rescale`, and not a unit, takes the model's parameter k to the caller's units."""
    cdef bint is_like_omega = model.units[0] != 0 and k >= model.count - model.regressors
    return model.rescale != NULL and (k == 0 or is_like_omega)


cdef inline double unit_of(const Job* job, int k) noexcept nogil:
    """The factor that takes parameter k from the scaled series to the caller's units."""
    cdef const VarianceModel* model = &job.spec.model
    cdef const Mean* mean = &job.spec.mean
    cdef int regressor = k - 1 - (model.count - model.regressors)
    cdef double unit = job.scale
    if 0 < k <= model.count:
        unit = 1 if is_rescaled(model, k - 1) else pow(job.scale, model.units[k - 1])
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
