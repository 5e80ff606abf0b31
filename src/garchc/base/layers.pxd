# The three layers of a likelihood, which do not know each other. The mean gives the residuals e,
# the model gives their variances h, and the density gives the log likelihood of each pair (e, h).
# kernels/layered.pxi joins the three.
#
# A parameter vector `theta` holds mu, the model's parameters, the density's (its "shapes"), and
# last the mean's parameters other than mu, so that the rest keep their places under any mean. Each
# layer is handed only its own part of the vector.
#
# A model's "path" x is what its recursion runs on: h, sqrt(h) or log h. A "direction" is a free
# parameter that moves the residuals: mu, the mean's other parameters and, if the variance is in the
# mean, the model's parameters too.

from libc.math cimport exp, log, sqrt

from garchc.base.records cimport MAX_PARAMS

cdef enum:
    MAX_SHAPES = 2  # the most parameters of a density
    MAX_FEATURES = 3  # of a linear model
    MAX_SURROGATES = 4
    MAX_NEWS = 2  # the most news terms of a surrogate
    MAX_SUBMODELS = 3
    MAX_CONSTRAINTS = 12
    MAX_STARTS = 12  # the most starts that a model makes of one submodel's solution
    PAD = 32  # values before and after each array of a Workspace; no lag is longer
    SPAN = 256  # observations that a density evaluates at a time

cdef enum:  # the `level` of a likelihood pass: what it computes besides the value
    VALUE
    HESSIAN  # with the gradient
    OUTER_PRODUCT  # of the scores
    EACH_VALUE  # for a mixture, which needs each observation's term apart
    EACH_DERIVATIVE

cdef enum:  # links: what a model's path x is
    VARIANCE
    VOLATILITY
    LOG_VARIANCE

# r = mu + weights . regressors + kappa f(h) + an ARMA in e, which has zeros before the sample.
# The parameters other than mu come in the order AR, MA, regressors, kappa.
cdef struct Mean:
    int ar, ma, regressors
    bint has_kappa  # the variance is in the mean
    int link  # f(h) is the path of this link
    int count  # of the parameters other than mu

# The arrays through which the layers pass one series. Each has n values, one more for the coming
# step, and PAD on either side. `init_workspace` lays them out.
cdef struct Workspace:
    Py_ssize_t n, rows, stride  # observations; vectors in an array; doubles between arrays
    const double* returns
    double presample  # the squared shock before the sample, or NaN for the sample's own moments
    bint is_unconditional  # each regime starts at its long-run variance, not from `presample`
    bint expected_hessian  # leave out of the Hessian the unbounded terms whose mean is zero
    double cutoff  # unless 0, a Hessian pass stops early if its value is above this
    double smoothing  # the squared width over which an unbounded derivative in e is smoothed
    double* ones  # 1 in the sample and 0 beyond it
    double* scratch  # an array that any layer may use during one call
    double* span  # memory for one span's derivatives and their products
    # Written by the mean. The residuals and their derivatives are 0 beyond the sample.
    Mean mean
    bint has_mu  # mu is a free parameter
    int directions
    int places[MAX_PARAMS]  # in theta: of each direction, model parameter and shape, in that order
    double mu  # with `mean_params`, the values at which e was last computed
    double mean_params[MAX_PARAMS]
    double version  # counts the changes of e, so that a model can keep what it derived from e
    double log_unit  # the log of the variance's unit, which f(h) = log h depends on
    const double* regressors[MAX_PARAMS]  # the mean's, then the model's
    double* e
    double* e_jacobian[MAX_PARAMS]  # the derivative of e in each direction
    double* basis  # e without kappa's term; the sample rule takes its pre-sample values from this
    double* basis_jacobian[MAX_PARAMS]
    double* mean_arrays_start  # see `mean_array`
    double mean_square  # of the basis
    double square_gradient[MAX_PARAMS]  # the derivative of `mean_square` in each direction
    # Written by the model
    int link
    double* x
    double* x_jacobian[MAX_PARAMS]  # the derivative of x in each direction, then model parameter
    double* model_arrays  # see `model_array`
    double* direction_arrays[MAX_PARAMS]  # the first of the model's arrays for each direction
    double* extra  # the model's `extra_size` further values
    double* range_terms  # the ranges to the power of the link; their mean stands before the sample
    double key[2 + MAX_PARAMS]  # what the model's arrays were last filled for, if it caches them
    # Written by the density
    double* grad_x  # the derivative of the negative log likelihood in each x[t]
    double* grad_e  # its derivative in each e[t] with x held; NULL for a constant mean
    double lowest  # the lowest variance so far
    # Written by the mean: the Hessian of `mean_square`, without the second derivatives of e
    double square_hessian[MAX_PARAMS][MAX_PARAMS]

# What a density derives from its parameters, once for each pass.
cdef struct DensityConstants:
    double nu
    double constant  # the part of the negative log density that is free of e and h
    double gradient[MAX_SHAPES]  # of `constant` in the shapes
    double hessian[MAX_SHAPES + 1]  # the lower triangle
    double cache[14]  # whatever else the density needs; the skewed t takes the most

# The derivatives of each observation's negative log likelihood over one span. A field is named for
# what it differentiates in: x, e or a shape s. For an outer product, `xs` holds the shapes' scores.
# The first derivative in x goes to the Workspace's `grad_x`.
cdef struct SpanDerivatives:
    double xx[SPAN]
    double e[SPAN]
    double ee[SPAN]
    double ex[SPAN]
    double xs[MAX_SHAPES][SPAN]
    double es[MAX_SHAPES][SPAN]
    double each[SPAN]  # the terms themselves; with `s` and `ss`, only at the levels EACH_*
    double s[MAX_SHAPES][SPAN]
    double ss[MAX_SHAPES + 1][SPAN]
    # Totals that run on from span to span: the value, and its derivatives in the shapes
    double value
    double gradient[MAX_SHAPES]
    double hessian[MAX_SHAPES + 1]

# A density of the standardised shock z, which has mean 0 and variance 1.
cdef struct Density:
    const char* name
    int count  # the first parameter, if any, is nu
    double lower[MAX_SHAPES]
    double upper[MAX_SHAPES]
    double start[MAX_SHAPES]
    bint is_symmetric
    double rough_below  # the nu below which the density nearly has a kink at 0
    # (shapes, out)
    void (*prepare)(const double*, DensityConstants*) noexcept nogil
    # (work, start, constants, level, out): the span of observations from `start`
    void (*evaluate)(Workspace*, Py_ssize_t, const DensityConstants*, int,
                     SpanDerivatives*) noexcept nogil
    # (shapes, power, out[2]): E |z|^power over z > 0 and over z < 0
    void (*half_moments)(const double*, double, double*) noexcept nogil

# A density with its parameters. This is all that a model learns of one.
cdef struct FittedDensity:
    const Density* density
    const double* shapes

# A function of a shock: `up` |e|^power where it is positive, and `down` |e|^power elsewhere.
cdef struct Feature:
    double up, down
    int power

cdef enum:  # the sources of a term, besides the features, which count from 0
    CONSTANT = -1
    PAST = -2  # an earlier x
    RANGE = -3  # to the power of the link
    REGRESSOR = -4  # the first; the others count down

# One summand of a linear recursion: (offset + sign theta[parameter]) source[t - lag].
cdef struct Term:
    int source, lag, parameter
    double offset, sign

# A constraint on the parameters of all layers: value <= 0, or for an equality value = 0.
cdef struct Constraint:
    double value
    double gradient[MAX_PARAMS]
    bint is_equality, is_curved

cdef struct ModelName:
    const char* family
    int p, q

cdef enum:  # the news of a surrogate, each kind with a weight of its own
    SIZES
    RISES_AND_FALLS
    TWO_LAGS

# A cheap linear approximation to a model, from which the search gets its starts:
# x = omega + weights . news + beta x, where x is the volatility and the news are the shocks' sizes,
# all to one power. The search profiles the surrogate's likelihood over beta, and the model's
# `from_peak` turns each peak (omega, the weights, beta) into a start.
cdef struct Surrogate:
    int news
    double power  # 0.5, 1, 2 or 4
    double second_root  # if not 0, the recursion has a second root at -second_root * beta

# A variance model's description of itself. Every number is for returns with a mean square of 1.
# In the functions' arguments, `theta` is the model's own parameters, and `triangle` is a lower
# triangle in rows of MAX_PARAMS, in the order of the Workspace's `x_jacobian`.
cdef struct VarianceModel:
    ModelName name
    int count  # of the parameters

    # The parameters
    double lower[MAX_PARAMS]
    double upper[MAX_PARAMS]
    double default_start[MAX_PARAMS]
    double units[MAX_PARAMS]  # the power of the returns' unit in each parameter
    unsigned reactions  # a bit for each parameter that makes the variance react to shocks
    unsigned decays  # a bit for each parameter that is not identified without such a reaction
    unsigned ceilings  # a bit for each parameter whose upper bound is the edge of stationarity
    bint has_omega  # the first parameter is the constant omega
    int regressors  # how many of the last parameters weigh a regressor that is added to omega
    double centres[MAX_PARAMS]  # omega is the constant when each regressor is at its centre
    int regimes  # 0 unless the model is a mixture, which has a likelihood of its own
    # (model, theta): the least variance that omega keeps up. Needed if `has_omega`.
    double (*variance_floor)(const VarianceModel*, const double*) noexcept nogil
    # (theta, log_scale, out gradient): omega for returns exp(log_scale) times as large.
    # NULL if `units` says how omega scales.
    double (*rescale)(const double*, double, double*) noexcept nogil
    bint is_integrated  # the persistence is 1 by the model's formula
    bint is_bounded  # the persistence cannot pass 1, so it needs no constraint
    bint is_curved  # the persistence is not linear in the parameters
    # (model, theta, dist, out gradient or NULL)
    double (*persistence)(const VarianceModel*, const double*, FittedDensity,
                          double*) noexcept nogil
    # (model, theta, work, at, out): writes the constraints beyond the box and counts them. The
    # model's parameters begin at `at` in a constraint's gradient. NULL if there are none.
    int (*constraints)(const VarianceModel*, const double*, Workspace*, int,
                       Constraint*) noexcept nogil
    bint constraints_need_path  # `path` must run before `constraints`

    # The recursion over a series
    int link, array_count, extra_size  # the model asks for so many arrays, and so many more values
    int arrays_per_direction
    bint is_kinked  # the path has a kink in e
    bint has_cusps  # the curvature in e has no bound, so that `expected_hessian` matters
    # (theta): whether even the first derivative in e has no bound. May be NULL.
    bint (*is_spiked)(const double*) noexcept nogil
    bint has_costly_jacobian  # so that a trial point's value is worth knowing first
    bint is_fused  # the model is GARCH(1,1), which also has a fused kernel
    double backcast_power  # a backcast averages |e| to this power
    # (model, theta, work): writes x from e. The four functions below run after it.
    void (*path)(const VarianceModel*, const double*, Workspace*) noexcept nogil
    # (model, theta, work): writes x_jacobian[directions + k] for each model parameter k
    void (*jacobian)(const VarianceModel*, const double*, Workspace*) noexcept nogil
    # (model, theta, work, j): the Jacobian-vector product of x in e. Writes x_jacobian[j] from
    # e_jacobian[j].
    void (*jvp)(const VarianceModel*, const double*, Workspace*, int) noexcept nogil
    # (model, theta, work, out[n]): the vector-Jacobian product. Writes the derivative of
    # grad_x . x in each e[t], with the pre-sample values held.
    void (*vjp)(const VarianceModel*, const double*, Workspace*, double*) noexcept nogil
    # (model, theta, work, triangle): adds the sum of grad_x[t] times the Hessian of x[t]
    void (*add_hessian)(const VarianceModel*, const double*, Workspace*, double*) noexcept nogil

    # The recursion one step at a time. A state's first entry is the next variance.
    int state_size
    # (model, theta, work, out state): the state after work.n observations, after `path`.
    # With the variance in the mean it is also called with work.n = 0; see `step_through`.
    void (*final_state)(const VarianceModel*, const double*, const Workspace*,
                        double*) noexcept nogil
    # (model, theta, e, state): advances the state past the residual e
    void (*step)(const VarianceModel*, const double*, double, double*) noexcept nogil
    # (model, theta, amount, state): adds to the omega of the coming step. Until then a state is
    # without that step's regressors.
    void (*shift_omega)(const VarianceModel*, const double*, double, double*) noexcept nogil
    # (state, z[n], n, out h[n] or NULL, scratch[state_size]): turns shocks into residuals in place,
    # where that beats stepping. Returns False to leave the path to `step`. May be NULL.
    bint (*simulate)(const double*, double*, Py_ssize_t, double*, double*) noexcept nogil

    # The search for the global maximum
    int surrogate_count
    Surrogate surrogates[MAX_SURROGATES]
    bint has_exact_surrogate  # the surrogate is the model, so the submodels add no other basin
    # (surrogate, peak, out theta): a start from a peak of the surrogate's profile
    void (*from_peak)(const Surrogate*, const double*, double*) noexcept nogil
    int submodel_count
    ModelName submodels[MAX_SUBMODELS]  # special cases of the model, which are solved first
    # (model, i, theta of submodel i, out): writes starts in rows of MAX_PARAMS and counts them.
    # The first must be the submodel's solution itself.
    int (*from_submodel)(const VarianceModel*, int, const double*, double*) noexcept nogil
    int profiled  # a parameter that is held until a start comes near the best so far, or 0
    # (theta, out theta): writes another start, and says whether the solution may be stuck
    bint (*restart)(const double*, double*) noexcept nogil

    # The terms of a linear model; see models/linear.pxi
    int feature_count, term_count, beta_lags
    int range_index  # the parameter that weighs the last range, or 0
    Feature features[MAX_FEATURES]
    Term terms[MAX_PARAMS]

cdef struct Layers:
    const Mean* mean
    const VarianceModel* model
    const Density* density


cdef inline double expectation(Feature feature, FittedDensity dist) noexcept nogil:
    """The mean of a feature of the standardised shock."""
    cdef double halves[2]
    if feature.power == 2 and (feature.up == feature.down or dist.density.is_symmetric):
        return 0.5 * (feature.up + feature.down)
    dist.density.half_moments(dist.shapes, feature.power, halves)
    return feature.up * halves[0] + feature.down * halves[1]


cdef inline int news_count(const Surrogate* surrogate) noexcept nogil:
    return 1 + (surrogate.news != SIZES)


cdef inline bint ignores_shocks(const VarianceModel* model, const double* theta) noexcept nogil:
    """Whether every parameter that makes the variance react to shocks is 0, up to rounding."""
    cdef int k
    for k in range(model.count):
        if model.reactions >> k & 1 and not -1e-12 < theta[k] < 1e-12:
            return False
    return not model.is_integrated


cdef inline double path_to_variance(int link, double x) noexcept nogil:
    """The variance at a value of the path."""
    return x if link == VARIANCE else x * x if link == VOLATILITY else exp(x)


cdef inline double variance_to_path(int link, double h) noexcept nogil:
    return h if link == VARIANCE else sqrt(h) if link == VOLATILITY else log(h)


cdef inline int mean_params_offset(Layers layers) noexcept nogil:
    """The place in theta of the mean's parameters other than mu."""
    return 1 + layers.model.count + layers.density.count
