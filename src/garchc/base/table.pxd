# What the vector kernels and their callers share. Nothing here depends on the number of lanes.
# The kernels are documented where they are defined, in kernels/.

from garchc.base.layers cimport (
    MAX_NEWS, Density, VarianceModel, Layers, ModelName, Surrogate, DensityConstants, Workspace,
)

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
    MAX_DENSITIES = 8  # room for all

cdef enum:
    INTERLEAVE_SLACK = 64  # values beyond the series that `interleave` may write
    GRID = 16  # betas in the profile
    TRIANGLE = 6  # cells in a triangle of side 1 + MAX_NEWS
    PROFILE_BLOCK = 1024  # steps that are summed in single precision
    SEARCH_NU = 6  # degrees of freedom of the heavy-tailed profile
    SCORES = 6  # score moments of augmented GMM

cdef struct Summary:
    double mean, lowest
    double smallest, largest  # absolute values
    Py_ssize_t zeros

cdef struct CentredSums:
    double squares, products  # of e[t]^2 and of e[t] e[t - 1]
    double unevenness  # the sum of the squares' squared deviations from their mean

# The input of GARCH(1,1)'s fused kernel
cdef struct Likelihood:
    const double* lanes  # the series, interleaved
    Py_ssize_t n
    int density
    bint has_mu
    double presample
    bint presample_moves  # the series is centred and the value is presample + mu^2
    bint is_last  # the next Hessian pass is likely the last; only the normal density heeds this
    # A long series comes in parts, each interleaved by itself. `earlier` parts lie before `lanes`.
    int earlier
    Py_ssize_t each  # the length of an earlier part, a multiple of any number of lanes

# An objective in GARCH(1,1)'s parameters. `matrix` is the Hessian or the scores' outer product.
cdef struct Sums:
    double value, next_variance
    double gradient[PARAMETERS]
    double matrix[PARAMETERS][PARAMETERS]
    # Only after a Hessian pass that was asked to be the last: the scores' outer product, and the
    # derivatives of the next variance
    bint is_last
    double outer[PARAMETERS][PARAMETERS]
    double next_gradient[PARAMETERS]
    double theta[PARAMETERS]  # where that pass was

# The input and output of kernels/profile.pxi: a surrogate's negative log likelihood at GRID betas,
# or at half as many, and its derivatives in the weights. Weight 0 is omega.
cdef struct Profile:
    Surrogate surrogate
    int width  # the betas in use
    Py_ssize_t skipped  # the first steps only warm the recursion up: whole blocks of them
    const float* squares
    const float* news[MAX_NEWS]
    const unsigned char* is_calm  # for each four steps: no outlier is among them or near
    bint is_dominated  # one outlier dominates the series, so that the weights have far to go
    float before[1 + MAX_NEWS]  # x and the news, before the sample
    float weight[1 + MAX_NEWS][GRID]
    float beta[GRID]
    double value[GRID]
    double gradient[1 + MAX_NEWS][GRID]
    double curvature[TRIANGLE][GRID]  # a lower triangle; never indefinite

# Columns of moment conditions: `lags` made from y and rho (zero in the first `lags` rows),
# followed by `count` stored ones.
cdef struct Moments:
    Py_ssize_t n
    int lags, count
    const double* y
    const double* rho
    const double** columns

# The input of kernels/fused/scores.pxi. Each array has n values.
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
cdef struct Interrupt:
    bint (*poll)(Interrupt*) noexcept nogil
    double work  # since the last poll
    bint stopped
    void* context

cdef inline bint interrupted(Interrupt* interrupt, double work) noexcept nogil:
    """Count `work`, in observations passed over, and poll about every tenth of a second."""
    interrupt.work += work
    if interrupt.work > 1e7 and interrupt.poll and not interrupt.stopped:
        interrupt.work = 0
        interrupt.stopped = interrupt.poll(interrupt)
    return interrupt.stopped

# The kernels of one instruction set. `garchc.base.dispatch` picks a table at import.
cdef struct Kernels:
    int lanes
    void (*summarize)(const double*, Py_ssize_t, Summary*) noexcept nogil
    void (*centred_sums)(const double*, Py_ssize_t, double, CentredSums*) noexcept nogil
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
    void (*likelihood)(const Likelihood*, const double*, const DensityConstants*, int,
                       Sums*) noexcept nogil
    void (*float_news)(const double*, Py_ssize_t, double, double, float*) noexcept nogil
    bint (*mark_calm)(const float*, Py_ssize_t, unsigned char*) noexcept nogil
    void (*profile)(Py_ssize_t, bint, Profile*) noexcept nogil
    void (*neighbours)(const double*, Py_ssize_t, double, double*) noexcept nogil
    Py_ssize_t (*newey_west_scratch_size)(int) noexcept nogil
    void (*newey_west)(const Moments*, Py_ssize_t, double*, Interrupt*, double*) noexcept nogil
    void (*lagged_row_sums)(const Moments*, double*) noexcept nogil
    Py_ssize_t (*automatic_bandwidth)(const double*, Py_ssize_t) noexcept nogil
    void (*scores)(const Scores*, double*, ScoreSums*) noexcept nogil
    # The layers
    Density densities[MAX_DENSITIES]  # the list ends at the first without a name
    bint (*describe_model)(ModelName, VarianceModel*) noexcept nogil
    bint (*add_range)(VarianceModel*) noexcept nogil
    void (*load_ranges)(const VarianceModel*, const double*, double, Workspace*) noexcept nogil
    bint (*add_regressors)(VarianceModel*, int) noexcept nogil
    void (*load_regressors)(const VarianceModel*, const double*, const double*,
                            Workspace*) noexcept nogil
    Py_ssize_t (*workspace_size)(Layers, Py_ssize_t) noexcept nogil
    void (*init_workspace)(Layers, const double*, Py_ssize_t, bint, double*,
                           Workspace*) noexcept nogil
    bint (*run_layers)(Layers, const double*, Workspace*) noexcept nogil
    void (*mean_final_state)(const Workspace*, double*) noexcept nogil
    void (*trace_regimes)(Layers, const double*, Workspace*, double*) noexcept nogil
    void (*update_regimes)(Layers, const DensityConstants*, double, double*) noexcept nogil
    double (*least_squares)(Layers, const double*, int, Workspace*, double*, double*) noexcept nogil
    double (*layered)(Layers, const double*, int, Workspace*, double*, double*) noexcept nogil
