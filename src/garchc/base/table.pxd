# What the vector kernels and their callers share. Nothing here depends on the number of lanes.
# The kernels are documented where they are defined, in kernels/.

from garchc.base.layers cimport NEWS, Density, Form, Layers, Name, Probe, Shape, Work

cdef enum:  # the parameters of GARCH(1,1), as its fused kernels and its estimators have them
    MU = 0
    OMEGA = 1
    ALPHA = 2
    BETA = 3
    NU = 4
    PARAMETERS = 5

cdef enum:  # the densities of the fused kernel, which come first among all
    NORMAL
    STUDENT
    GED
    DENSITIES = 8  # room for all

cdef enum:
    INTERLEAVE_SLACK = 64
    GRID = 16  # betas in the profile
    TRIANGLE = 6  # cells in a triangle of side 1 + NEWS
    PROFILE_BLOCK = 1024  # steps that are summed in single precision
    SEARCH_NU = 6  # degrees of freedom of the heavy-tailed profile
    SCORES = 6

cdef struct Description:
    double mean, lowest
    double smallest, largest  # absolute values
    Py_ssize_t zeros

cdef struct Spread:
    double squares, products  # of e[t]^2 and of e[t] e[t - 1]
    double unevenness  # the sum of the squares' squared deviations from their mean

cdef struct Likelihood:
    const double* lanes  # the series, interleaved
    Py_ssize_t n
    int density
    bint has_mu
    double presample
    bint presample_moves  # the series is centred and the value is presample + mu^2
    bint is_last  # the solver expects the next Hessian pass to be; only the normal density heeds it
    # A long series comes in parts. So many lie before `lanes`, each interleaved by itself.
    int earlier
    Py_ssize_t each  # their length, a multiple of any number of lanes

cdef struct Sums:
    double value, next_variance
    double gradient[PARAMETERS]
    double matrix[PARAMETERS][PARAMETERS]
    # Only after a Hessian pass that was asked to be the last: the scores' outer product, and the
    # derivatives of the next variance
    bint is_last
    double outer[PARAMETERS][PARAMETERS]
    double next_slope[PARAMETERS]
    double theta[PARAMETERS]  # where that pass was

# A probe at GRID betas, or at half as many. Weight 0 is omega.
cdef struct Profile:
    Probe probe
    int width  # the betas in use
    Py_ssize_t skipped  # the first steps only warm the recursion up: whole blocks of them
    const float* squares
    const float* news[NEWS]
    const unsigned char* is_calm  # for each four steps
    bint is_dominated  # by an outlier, so that the weights have far to go
    float before[1 + NEWS]  # x and the news, before the sample
    float weight[1 + NEWS][GRID]
    float beta[GRID]
    double value[GRID]
    double slope[1 + NEWS][GRID]
    double curvature[TRIANGLE][GRID]  # a lower triangle; never indefinite

# Columns of moment conditions: `lags` made from y and rho (zero in the first `lags` rows),
# followed by `count` stored ones.
cdef struct Moments:
    Py_ssize_t n
    int lags, count
    const double* y
    const double* rho
    const double** columns

cdef struct Scores:
    Py_ssize_t n
    double nu, scale
    const double* squares
    const double* h
    const double* derivatives[3]
    const double* instruments[4]

cdef struct ScoreSums:
    double sums[SCORES]
    double jacobian[SCORES][4]  # in omega, alpha, beta and the scale

# Lets a long computation notice Ctrl-C. `poll` may be NULL.
cdef struct Watch:
    bint (*poll)(Watch*) noexcept nogil
    double work
    bint stopped
    void* context

cdef inline bint interrupted(Watch* watch, double work) noexcept nogil:
    """Count `work`, in observations passed over, and poll about every tenth of a second."""
    watch.work += work
    if watch.work > 1e7 and watch.poll and not watch.stopped:
        watch.work = 0
        watch.stopped = watch.poll(watch)
    return watch.stopped

cdef struct Kernels:
    int lanes
    void (*describe)(const double*, Py_ssize_t, Description*) noexcept nogil
    void (*measure)(const double*, Py_ssize_t, double, Spread*) noexcept nogil
    double (*dot)(const double*, const double*, Py_ssize_t) noexcept nogil
    void (*autocovariances)(const double*, Py_ssize_t, int, int, double*) noexcept nogil
    double (*standardize)(const double*, Py_ssize_t, double, double, double*) noexcept nogil
    void (*square)(const double*, Py_ssize_t, double, double, double*) noexcept nogil
    void (*add_multiple)(const double*, double, const double*, Py_ssize_t, double*) noexcept nogil
    void (*divide)(const double*, const double*, Py_ssize_t, double*) noexcept nogil
    int (*invert)(double*, int, double*) noexcept nogil
    void (*polynomial)(const double*, int, const double*, int, double*) noexcept nogil
    double (*recur)(const double*, Py_ssize_t, double, double, double*) noexcept nogil
    double (*variances)(const double*, Py_ssize_t, const double*, double, double*) noexcept nogil
    void (*simulate)(double*, Py_ssize_t, const double*, double*) noexcept nogil
    void (*interleave)(const double*, Py_ssize_t, double*) noexcept nogil
    void (*likelihood)(const Likelihood*, const double*, const Shape*, int, Sums*) noexcept nogil
    void (*single_news)(const double*, Py_ssize_t, double, double, float*) noexcept nogil
    bint (*mark_calm)(const float*, Py_ssize_t, unsigned char*) noexcept nogil
    void (*profile)(Py_ssize_t, bint, Profile*) noexcept nogil
    void (*neighbours)(const double*, Py_ssize_t, double, double*) noexcept nogil
    Py_ssize_t (*newey_west_room)(int) noexcept nogil
    void (*newey_west)(const Moments*, Py_ssize_t, double*, Watch*, double*) noexcept nogil
    void (*lagged_row_sums)(const Moments*, double*) noexcept nogil
    Py_ssize_t (*automatic_bandwidth)(const double*, Py_ssize_t) noexcept nogil
    void (*scores)(const Scores*, double*, ScoreSums*) noexcept nogil
    # The layers
    Density densities[DENSITIES]  # up to one without a name
    bint (*describe_model)(Name, Form*) noexcept nogil
    bint (*add_range)(Form*) noexcept nogil
    void (*load_ranges)(const Form*, const double*, double, Work*) noexcept nogil
    bint (*add_regressors)(Form*, int) noexcept nogil
    void (*load_regressors)(const Form*, const double*, const double*, Work*) noexcept nogil
    Py_ssize_t (*work_room)(Layers, Py_ssize_t) noexcept nogil
    void (*open_work)(Layers, const double*, Py_ssize_t, bint, double*, Work*) noexcept nogil
    bint (*run_layers)(Layers, const double*, Work*) noexcept nogil
    void (*close_mean)(const Work*, double*) noexcept nogil
    void (*trace_regimes)(Layers, const double*, Work*, double*) noexcept nogil
    void (*learn_regime)(Layers, const Shape*, double, double*) noexcept nogil
    double (*squares)(Layers, const double*, int, Work*, double*, double*) noexcept nogil
    double (*layered)(Layers, const double*, int, Work*, double*, double*) noexcept nogil
