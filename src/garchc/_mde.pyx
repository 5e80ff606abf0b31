"""The minimum distance estimators of Baillie and Chung, and of Storti."""

from libc.math cimport INFINITY, NAN, isnan, sqrt
from libc.string cimport memcpy, memset

from garchc._chart cimport TARGETING_CEILING, hold_all
from garchc._dispatch cimport kernels
from garchc._distance cimport *
from garchc._linalg cimport quadratic
from garchc._memory cimport take
from garchc._moments cimport *
from garchc._newton cimport converge, explore
from garchc._qmle cimport (
    fit_pilot, likelihood_next_variance, report_gaussian_likelihood, targeted_value
)
from garchc._table cimport *
from garchc._types cimport *

cdef enum:
    RUNGS = 4  # the automatic rule tries 10, 20, 40 and 80 lags

# About the 95% likelihood region of two parameters
cdef double CLOSE_ENOUGH = 3
# Ratios of next variances: beyond the first a fit is flagged, and beyond the second it is held
# against the QMLE itself, from which the pilot differs by its mean or altogether.
cdef double FAR = (4.0 / 3) ** 2, DOUBTFUL = 1.15 ** 2

# The problem at one number of lags
cdef struct Rung:
    Distance distance
    int width  # of the moments: the lags, and one more for autocovariances
    int rank, bandwidth
    double pilot[2]
    double* rho  # with room for its Jacobian
    double* variance  # of the sums of the moments, e and y
    double* weight  # the efficient one
    double* given  # any other that is in use

cdef struct State:
    Rung rungs[RUNGS]
    Rung* rung  # the one in force
    double* y  # the squares less their mean
    double* sample  # their autocorrelations from lag 0
    double total  # their sum of squares
    double pilot_variance  # the next variance by the QMLE pilot; NaN without one


cdef void objective(Job* job, const double* theta, Sums* out) noexcept nogil:
    evaluate_distance(&(<State*>job.state).rung.distance, theta, out)


cdef void approach(Job* job) noexcept nogil:
    """Make the distance the job's problem, and find the basin of its minimum."""
    cdef const Distance* distance = &(<State*>job.state).rung.distance
    cdef double theta[PARAMETERS]
    job.objective = objective
    hold_all(&job.chart)
    job.chart.upper[ALPHA], job.chart.upper[BETA] = 1, TARGETING_CEILING
    job.chart.lower[OMEGA] = 1e-8 if distance.has_level else 1
    job.chart.upper[OMEGA] = 1e4 if distance.has_level else 1
    scan_distance(distance, theta)
    explore(job, theta, True, True)


cdef void lagged_variance(Job* job, Rung* rung, int count) noexcept nogil:
    """For autocorrelations: the covariance of y[t] (y[t - k] - rho[k] y[t]), at the pilot's rho."""
    cdef State* s = <State*>job.state
    cdef const double* columns[2]
    columns[0], columns[1] = job.x, s.y
    cdef Moments moments = Moments(job.n, rung.width, count, s.y, rung.rho, &columns[0])
    model_acf(rung.pilot[0], rung.pilot[1], rung.width, rung.rho, NULL)
    rung.bandwidth = <int>choose_bandwidth(job, &moments, NULL, 0)
    long_run(job, &moments, rung.bandwidth, rung.variance)


cdef void product_variance(Job* job, Rung* rung, int count) noexcept nogil:
    """For autocovariances: the covariance of the centred products y[t] y[t - k], from k = 0.

    Each is a lagged column at the sample's rho, plus rho times the centred y[t]^2.
    """
    cdef State* s = <State*>job.state
    cdef int g = rung.distance.lags, full = rung.width + count, i, j
    cdef const double* columns[3]
    cdef double* squares = take(job, job.n)
    cdef double* v = take(job, full * full)
    cdef double loading = 0
    if job.starved:
        return
    kernels.square(s.y, job.n, 0, s.total / job.n, squares)
    memset(squares, 0, g * sizeof(double))
    columns[0], columns[1], columns[2] = squares, job.x, s.y
    cdef Moments moments = Moments(job.n, g, count + 1, s.y, s.sample + 1, &columns[0])
    for i in range(g + 1):
        loading += s.sample[i]
    rung.bandwidth = <int>choose_bandwidth(job, &moments, squares, loading)
    long_run(job, &moments, rung.bandwidth, v)
    job.taken -= 2
    if job.starved:
        return
    for i in range(g):
        kernels.add_multiple(v + i * full, s.sample[i + 1], v + g * full, full, v + i * full)
    for i in range(full):
        for j in range(g):
            v[i * full + j] += s.sample[j + 1] * v[i * full + g]
    for i in range(full):  # lag 0 comes first
        for j in range(full):
            rung.variance[i * full + j] = v[
                (i if i > g else (i + g) % (g + 1)) * full + (j if j > g else (j + g) % (g + 1))
            ]


cdef void estimate_weight(Job* job) noexcept nogil:
    cdef State* s = <State*>job.state
    cdef Rung* rung = s.rung
    cdef int width = rung.width, count = 0 if job.spec.covariance == NO_COVARIANCE else 2, i, j
    if job.spec.autocovariances:
        product_variance(job, rung, count)
    else:
        lagged_variance(job, rung, count)
    if job.starved:
        return
    cdef double mean_square = s.total / job.n
    cdef double factor = 1 / ((job.n - rung.distance.lags) * mean_square * mean_square)
    for i in range(width):
        for j in range(width):
            rung.weight[i * width + j] = factor * rung.variance[i * (width + count) + j]
    rung.rank = kernels.invert(rung.weight, width, rung.rho)


cdef bint open_rung(Job* job, Rung* rung, int g) noexcept nogil:
    """Allocate for g lags, and put them in force."""
    cdef const Spec* spec = job.spec
    cdef int width = g + spec.autocovariances, k
    cdef double* room = take(job, 4 * g + 4 * width + 3 * (width + 2) * (width + 2))
    if job.starved:
        return False
    (<State*>job.state).rung = rung
    rung.distance = Distance(g, spec.autocovariances, 0, 0, 0, room, room + g, room + 2 * g)
    rung.width, rung.rank, rung.bandwidth, rung.rho = width, width, -1, room + 4 * g
    rung.variance = rung.rho + 4 * width
    rung.weight = rung.variance + (width + 2) * (width + 2)
    rung.given = rung.weight + width * width
    if spec.weighting == GIVEN_WEIGHT:
        memcpy(rung.given, spec.weight, width * width * sizeof(double))
    elif spec.weighting == IDENTITY_WEIGHT or spec.pilot_rule == IDENTITY_PILOT:
        memset(rung.given, 0, width * width * sizeof(double))
        for k in range(width):
            rung.given[k * width + k] = 1
    return True


cdef void approach_given(Job* job) noexcept nogil:
    cdef State* s = <State*>job.state
    cdef int width = s.rung.width, k
    cdef double trace = 0
    for k in range(width):
        trace += s.rung.given[k * width + k]
    set_distance(s.sample, s.rung.given, 0.5 * job.n * width / trace, &s.rung.distance)
    approach(job)


cdef bint climb_to(Job* job, Rung* rung, int g, const double* qmle) noexcept nogil:
    """Set up the problem at g lags and find its basin. False if memory runs out."""
    cdef const Spec* spec = job.spec
    cdef State* s = <State*>job.state
    cdef int known = s.rung.distance.lags + 1 if s.rung else 0, k
    if not open_rung(job, rung, g):
        return False
    kernels.autocovariances(s.y, job.n, known, g, s.sample)
    s.total = s.total if known else s.sample[0]
    for k in range(known, g + 1):
        s.sample[k] /= s.total
    rung.pilot[0], rung.pilot[1] = qmle[ALPHA], qmle[BETA]
    if spec.weighting != NEWEY_WEST:
        approach_given(job)
        return True
    if spec.pilot_rule == GIVEN_PILOT:
        rung.pilot[0], rung.pilot[1] = spec.pilot[0], spec.pilot[1]
    elif spec.pilot_rule == IDENTITY_PILOT:
        approach_given(job)
        converge(job)
        to_alpha_beta(job.point.theta, rung.pilot)
    estimate_weight(job)
    if job.starved:
        return False
    set_distance(s.sample, rung.weight, 0.5 * job.n, &rung.distance)
    approach(job)
    return True


cdef int search(Job* job) noexcept nogil:
    cdef const Spec* spec = job.spec
    cdef double qmle[PARAMETERS]
    cdef double found[2]
    cdef double goal = 0, value, best = INFINITY
    cdef int i, chosen = 0
    cdef State* s = <State*>take(job, sizeof(State) // sizeof(double) + 1)
    if job.starved:
        return NO_MEMORY
    job.state, s.rung, s.pilot_variance = s, NULL, NAN
    s.y, s.sample = take(job, job.n), take(job, (spec.lags << RUNGS - 1) + 1)
    if job.starved:
        return NO_MEMORY
    kernels.square(job.x, job.n, 0, 1, s.y)
    qmle[ALPHA] = qmle[BETA] = NAN
    if spec.automatic_lags or (spec.weighting == NEWEY_WEST and spec.pilot_rule == QMLE_PILOT):
        if fit_pilot(job, qmle) != CONVERGED:
            return NO_MEMORY
        goal, s.pilot_variance = job.point.value + CLOSE_ENOUGH, job.point.natural.next_variance
    if not spec.automatic_lags:
        return CONVERGED if climb_to(job, s.rungs, spec.lags, qmle) else NO_MEMORY

    # Few lags see too little of a slow decay. Take the fewest whose fit the likelihood accepts.
    for i in range(RUNGS):
        if 3 * (spec.lags << i) > job.n or job.watch.stopped:
            break
        if not climb_to(job, s.rungs + i, spec.lags << i, qmle):
            return NO_MEMORY
        converge(job)
        to_alpha_beta(job.point.theta, found)
        value = targeted_value(job, found)
        if value < best:
            best, chosen = value, i
        if value <= goal:
            break
    # Again from the scan, as if these lags had been asked for.
    if s.rung:
        s.rung = s.rungs + chosen
        approach(job)
    return CONVERGED


cdef double next_variance_at(const Job* job, const double* alpha_beta) noexcept nogil:
    """To a few digits, with omega set to match the sample variance."""
    cdef double alpha = alpha_beta[0], beta = alpha_beta[1], h = 1
    cdef Py_ssize_t t
    for t in range(job.n - <Py_ssize_t>min(<double>job.n, 8 / (1 - beta)), job.n):
        h = 1 - alpha - beta + alpha * job.x[t] * job.x[t] + beta * h
    return h


cdef inline bint within(double ratio, double limit) noexcept nogil:
    return 1 / limit <= ratio <= limit


cdef void compare_with_likelihood(Job* job) noexcept nogil:
    cdef State* s = <State*>job.state
    cdef double ours = job.row.next_variance, pilot = s.pilot_variance
    cdef bint far = False, sure
    if not isnan(pilot):
        far = not within(ours / pilot, FAR)
        # Estimating the mean can tip the balance between two peaks.
        sure = not job.spec.constant_mean or (job.basins == 1 and within(ours / pilot, DOUBTFUL))
    else:
        sure = job.spec.weighting == NEWEY_WEST and within(
            ours / next_variance_at(job, s.rung.pilot), DOUBTFUL
        )
    if not (far or sure):
        far = not within(ours / likelihood_next_variance(job), FAR)
    job.row.flags |= FAR_FROM_QMLE * far


cdef void report_inference(Job* job) noexcept nogil:
    """The J statistic and the covariance."""
    cdef State* s = <State*>job.state
    cdef Rung* rung = s.rung
    cdef Row* row = job.row
    cdef int g = rung.distance.lags, width = rung.width, extra = width - g, full = width + 2, i, k
    cdef double level = job.point.theta[OMEGA]
    cdef double* jacobian = take(job, 3 * width)
    cdef double* response = take(job, 3 * width)
    cdef double* loadings = take(job, PARAMETERS * full)
    cdef double* gaps = take(job, width)
    if job.starved:
        return
    model_acf(row.params[ALPHA], row.params[BETA], g, rung.rho, rung.rho + g)
    for k in range(-extra, g):
        jacobian[2 * width + k + extra] = rung.rho[k] if k >= 0 else 1
        gaps[k + extra] = s.sample[k + 1] - level * jacobian[2 * width + k + extra]
        for i in range(2):
            jacobian[i * width + k + extra] = level * rung.rho[(i + 1) * g + k] if k >= 0 else 0
    row.j_statistic = job.n * influence(jacobian, rung.weight, gaps, 2 + extra, width, response)
    if job.spec.weighting == NEWEY_WEST:
        row.j_statistic = job.n * quadratic(gaps, rung.weight, width)
    else:
        influence(jacobian, rung.given, gaps, 2 + extra, width, response)

    # The lagged columns have n - g rows, but the autocorrelations rest on all n.
    cdef double factor = sqrt(job.n / <double>(job.n - g)) / s.total
    memset(loadings, 0, PARAMETERS * full * sizeof(double))
    for i in range(2):
        for k in range(width):
            loadings[(ALPHA + i) * full + k] = factor * response[i * width + k]
    loadings[OMEGA * full + width + 1] = 1.0 / job.n
    # There the first autocorrelation depends on alpha^2 / (1 - delta) alone, so the ceiling's
    # place sets alpha, and a standard error would claim a precision that is not there.
    if row.flags & ON_CEILING:
        memset(loadings, 0, PARAMETERS * full * sizeof(double))
    report_targeting(job, loadings, full, width, rung.variance)


cdef void report(Job* job) noexcept nogil:
    cdef Rung* rung = (<State*>job.state).rung
    cdef Row* row = job.row
    cdef bint wanted = job.spec.covariance != NO_COVARIANCE
    to_alpha_beta(job.point.theta, row.params + ALPHA)
    if row.params[ALPHA] > 0 and job.point.x[BETA] >= TARGETING_CEILING:
        row.flags |= ON_CEILING
    report_targeting(job, NULL, 0, 0, NULL)
    report_gaussian_likelihood(job)
    if wanted and job.spec.weighting != NEWEY_WEST:
        rung.pilot[0], rung.pilot[1] = row.params[ALPHA], row.params[BETA]
        estimate_weight(job)
    row.lags, row.bandwidth = rung.distance.lags, rung.bandwidth
    row.pilot[0], row.pilot[1] = rung.pilot[0], rung.pilot[1]
    row.degrees_of_freedom = rung.rank - 2 - job.spec.autocovariances
    if rung.rank < rung.width:
        row.flags |= SINGULAR_WEIGHT
    if wanted and not job.starved:
        report_inference(job)
        compare_with_likelihood(job)


method = Method(search, report)
