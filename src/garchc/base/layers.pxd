# The three layers of a likelihood, which do not know each other. The mean gives the residuals e,
# the model gives their variances h, and the density weighs each pair. kernels/layered.pxi joins
# them. The parameters are mu, the model's, the density's, and then the mean's further ones, so
# that the others keep their places under any mean. Each layer is handed only its own.

from libc.math cimport exp, log, sqrt

from garchc.base.records cimport MOST

cdef enum:
    SHAPES = 2  # the most parameters of a density
    FEATURES = 3
    PROBES = 4
    NEWS = 2  # the most kinds in a probe
    NESTS = 3
    LIMITS = 12
    VARIATIONS = 12  # the most starts that a model makes of one solution
    PAD = 32  # values before and after each array of a Work; no lag is longer
    SPAN = 256  # observations that a density weighs at a time

cdef enum:  # what a likelihood pass computes besides the value
    VALUE
    HESSIAN
    OUTER_PRODUCT
    EACH_VALUE  # for a mixture, which needs every term apart
    EACH_DERIVATIVE

cdef enum:  # links: what a model's path x is
    VARIANCE
    VOLATILITY
    LOG_VARIANCE

# r = mu + weights . regressors + kappa f(h) + an ARMA in e, which has zeros before the sample.
# The further parameters come in the order of these counts.
cdef struct Mean:
    int ar, ma, regressors
    bint has_kappa
    int link  # f(h) is the path of this link
    int count  # of them all

# The arrays of one series. Each has room for the coming step, and PAD values on either side.
cdef struct Work:
    Py_ssize_t n, rows, stride  # rows of vectors; from one array to the next
    const double* returns
    double held  # the squared shock before the sample, or NaN for the sample's own moments
    bint is_unconditional  # instead, each regime starts at its long-run variance
    bint expected  # leave out of the Hessian what has mean zero but no bound
    double cutoff  # unless 0, a Hessian pass whose value is above it ends with the value
    double blur  # the square of the width over which a slope in e without a bound is smoothed
    double* ones  # 0 beyond the sample
    double* spare  # for any layer, during one call
    double* span  # for the routine that joins them
    # From the mean. The residuals and their derivatives are 0 beyond the sample.
    Mean mean
    bint has_mu  # that moves
    int means  # the directions in which e moves: with kappa, the model's parameters too
    int places[MOST]  # the parameter of each direction, and then of the model's and the density's
    double mu
    double further[MOST]
    double version  # counts the changes of e
    double log_unit  # of the variance, which f(h) = log h depends on
    const double* regressors[MOST]  # the mean's, then the model's
    double* e
    double* by_mean[MOST]
    double* basis  # e without kappa's term. Its moments stand before the sample.
    double* by_basis[MOST]
    double* mean_room  # the first of the mean's further arrays
    double square  # the mean square of the basis, and its derivatives
    double square_slope[MOST]
    # From the model
    int link
    double* x
    double* columns[MOST]  # the derivatives of x in the mean's moving parameters, and its own
    double* own  # the first of its further arrays
    double* by_own[MOST]  # and of those that it has for each direction
    double* extra
    double* range_terms  # the ranges as the model weighs them; their mean stands before them
    double key[2 + MOST]  # what they were last filled for, if the model cares to remember
    # From the density
    double* weights  # the derivative of each term in x
    double* pulls  # and in e, if the mean has dynamics
    double lowest  # variance
    double square_bend[MOST][MOST]  # without the second derivatives of e

# What a density derives from its parameters, once for each pass.
cdef struct Shape:
    double nu
    double constant  # of the negative log density, and its derivatives
    double slope[SHAPES]
    double bend[SHAPES + 1]  # the lower triangle
    double own[14]

# The derivatives of each term of a span in x, e and the shapes; for an outer product, `xs` holds
# the shapes' scores. The sums run on from span to span.
cdef struct Weights:
    double xx[SPAN]
    double e[SPAN]
    double ee[SPAN]
    double ex[SPAN]
    double xs[SHAPES][SPAN]
    double es[SHAPES][SPAN]
    double each[SPAN]  # these three only at the levels EACH_
    double s[SHAPES][SPAN]
    double ss[SHAPES + 1][SPAN]
    double value
    double slope[SHAPES]
    double bend[SHAPES + 1]

cdef struct Density:
    const char* name
    int count  # the first parameter, if any, is nu
    double lower[SHAPES]
    double upper[SHAPES]
    double start[SHAPES]
    bint is_symmetric
    double rough_below  # the nu below which it nearly has a kink at 0
    void (*prepare)(const double*, Shape*) noexcept nogil
    void (*weigh)(Work*, Py_ssize_t, const Shape*, int, Weights*) noexcept nogil
    # E |z|^power over z > 0 and over z < 0
    void (*half_moments)(const double*, double, double*) noexcept nogil

# A density with its parameters. This is all that a model learns of one.
cdef struct Law:
    const Density* density
    const double* shapes

# A function of a shock: `up` |e|^power where it is positive, and `down` |e|^power elsewhere.
cdef struct Feature:
    double up, down
    int power

cdef enum:  # the sources of a term, besides the features, which count from 0
    CONSTANT = -1
    PAST = -2
    RANGE = -3  # to the power of the link
    REGRESSOR = -4  # the first; the others count down

# One summand of a linear recursion: (offset + sign theta[parameter]) source[t - lag].
cdef struct Term:
    int source, lag, parameter
    double offset, sign

# A constraint on the parameters of all layers: value <= 0, or for an equality value = 0.
cdef struct Limit:
    double value
    double gradient[MOST]
    bint is_equality, is_curved

cdef struct Name:
    const char* family
    int p, q

cdef enum:  # the news of a probe, each kind with a weight of its own
    SIZES
    RISES_AND_FALLS
    TWO_LAGS

# A linear model that resembles the model: x = omega + weights . news + beta x, where x and the news
# are the volatility and the shocks' sizes to one power. The search profiles its likelihood over
# beta, and `from_peak` turns each peak (omega, the weights, beta) into a start.
cdef struct Probe:
    int news
    double power  # 0.5, 1, 2 or 4
    double echo  # if not 0, the recursion has a second root at -echo beta

# A variance model's description of itself. Every number is for returns with a mean square of 1.
cdef struct Form:
    Name name
    int count
    # Its parameters
    double lower[MOST]
    double upper[MOST]
    double ordinary[MOST]  # a start
    double units[MOST]  # the power of the returns' unit in each
    unsigned reactions  # a bit for each that makes the variance react to shocks
    unsigned decays  # and for each that means nothing unless it does
    unsigned ceilings  # and for each whose upper bound is the edge of stationarity
    bint has_omega  # as its first
    int regressors  # its last parameters, which weigh what is added to omega
    double centres[MOST]  # of those: omega is the value at which each is at its centre
    int regimes  # if it is a mixture, whose likelihood is its own
    double (*floor)(const Form*, const double*) noexcept nogil  # of the variance, if it has omega
    # Omega for returns exp(log_scale) times as large, with its gradient; NULL if `units` say it
    double (*rescale)(const double*, double, double*) noexcept nogil
    bint is_integrated  # by its formula
    bint is_bounded  # its persistence needs no limit, as it cannot pass 1
    bint is_curved  # its persistence is not linear in its parameters
    double (*persistence)(const Form*, const double*, Law, double*) noexcept nogil  # with slopes
    int (*limits)(const Form*, const double*, Work*, int, Limit*) noexcept nogil  # or NULL
    bint limits_need_data  # so that the path must be ready
    # Its recursion over a series
    int link, arrays, extra  # arrays as long as the series, and further values
    int arrays_each  # for each direction of the mean
    bint is_kinked  # in e
    bint has_cusps  # its curvature in e has no bound, so that `expected` matters
    bint (*is_spiked)(const double*) noexcept nogil  # nor has its slope, at these values; or NULL
    bint has_dear_slopes  # so that a trial point's value is worth knowing first
    bint is_fused  # it is GARCH(1,1)
    double backcast_power
    void (*path)(const Form*, const double*, Work*) noexcept nogil  # sets x
    void (*slopes)(const Form*, const double*, Work*) noexcept nogil  # then sets its own columns
    # then sets the column of one direction of the mean
    void (*respond)(const Form*, const double*, Work*, int) noexcept nogil
    # then gives the derivative of weights . x in each e, with what is before the sample held
    void (*pull)(const Form*, const double*, Work*, double*) noexcept nogil
    # then adds the weighted second derivatives of x to a lower triangle with rows of MOST
    void (*bend)(const Form*, const double*, Work*, double*) noexcept nogil
    # And one step at a time. The state's first entry is the next variance.
    int memory  # the state's length
    void (*close)(const Form*, const double*, const Work*, double*) noexcept nogil  # after `path`
    void (*step)(const Form*, const double*, double, double*) noexcept nogil
    # Adds to the omega of the coming step. A state is without that step's regressors until then.
    void (*shift)(const Form*, const double*, double, double*) noexcept nogil
    # Shocks to returns less mu, and their variances, where that beats stepping; or NULL.
    # The last argument is room as large as a state. False if it leaves the path to `step`.
    bint (*run)(const double*, double*, Py_ssize_t, double*, double*) noexcept nogil
    # Its search. `from_nest` writes starts in rows of MOST and counts them; the first must be
    # the nested model's solution itself.
    int probe_count
    Probe probes[PROBES]
    bint is_probed_exactly  # its probe is the model, so that its nests add no other basin
    void (*from_peak)(const Probe*, const double*, double*) noexcept nogil
    int nested
    Name nests[NESTS]
    int (*from_nest)(const Form*, int, const double*, double*) noexcept nogil
    int profiled  # a parameter, not the first, that starts hold until they prove to be in reach
    bint (*escape)(const double*, double*) noexcept nogil  # a start, if a solution may be stuck
    # For a linear recursion
    int feature_count, term_count, order
    int range  # the parameter that weighs the last range, or 0
    Feature features[FEATURES]
    Term terms[MOST]

cdef struct Layers:
    const Mean* mean
    const Form* form
    const Density* density


cdef inline double expectation(Feature feature, Law law) noexcept nogil:
    """The mean of a feature of the standardised shock."""
    cdef double halves[2]
    if feature.power == 2 and (feature.up == feature.down or law.density.is_symmetric):
        return 0.5 * (feature.up + feature.down)
    law.density.half_moments(law.shapes, feature.power, halves)
    return feature.up * halves[0] + feature.down * halves[1]


cdef inline int news_count(const Probe* probe) noexcept nogil:
    return 1 + (probe.news != SIZES)


cdef inline bint is_idle(const Form* form, const double* theta) noexcept nogil:
    """Whether the variance ignores the shocks."""
    cdef int k
    for k in range(form.count):
        if form.reactions >> k & 1 and not -1e-12 < theta[k] < 1e-12:
            return False
    return not form.is_integrated


cdef inline double linked(int link, double x) noexcept nogil:
    """The variance at a value of the path."""
    return x if link == VARIANCE else x * x if link == VOLATILITY else exp(x)


cdef inline double unlinked(int link, double h) noexcept nogil:
    return h if link == VARIANCE else sqrt(h) if link == VOLATILITY else log(h)


cdef inline int first_further(Layers layers) noexcept nogil:
    """The place of the mean's further parameters."""
    return 1 + layers.form.count + layers.density.count
