# EGARCH: x = omega + alpha (|z| - sqrt(2 / pi)) + gamma z + beta x, where x is the log variance.
#
# Only the path is sequential. Given it, the derivatives are linear recursions in the factor
# c = beta - (alpha |z| + gamma z) / 2, and the filter forgets its start if E log |c| < 0.

cdef enum:  # its arrays
    EGARCH_ROOT  # exp(-x / 2)
    EGARCH_Z
    EGARCH_FACTOR
    EGARCH_ADJOINT
    EGARCH_PRODUCT

cdef double MEAN_SIZE = sqrt(2 / M_PI)


cdef inline double shock_before(const Work* work) noexcept nogil:
    return dot(work.e, work.ones, work.n) / (work.n * sqrt(work.square))


cdef inline double egarch_next(const double* theta, double z, double x) noexcept nogil:
    return theta[0] + theta[1] * (fabs(z) - MEAN_SIZE) + theta[2] * z + theta[3] * x


cdef inline double exp_near_zero(double a) noexcept nogil:
    """For |a| < 1 / 4. The series is summed in a tree, so that few operations wait for others."""
    cdef double square = a * a, fourth = square * square
    return (1 + a + square * (1.0 / 2 + a * (1.0 / 6))) + fourth * (
        (1.0 / 24 + a * (1.0 / 120)) + square * (1.0 / 720 + a * (1.0 / 5040))
    ) + fourth * fourth * (
        (1.0 / 40320 + a * (1.0 / 362880)) + square * (1.0 / 3628800 + a * (1.0 / 39916800))
    )


cdef void egarch_path(const Form* form, const double* theta, Work* work) noexcept nogil:
    cdef double key[6]
    cdef double alpha = theta[1], gamma = theta[2], beta = theta[3], news, root, x
    cdef double constant = theta[0] - alpha * MEAN_SIZE
    cdef double* roots = own_array(work, EGARCH_ROOT)
    cdef Py_ssize_t t, row
    cdef vec z
    # The limit needs the path as well, just before and after each pass.
    memcpy(key, theta, 4 * sizeof(double))
    key[4], key[5] = work.e[0], level_before(work)
    if not memcmp(key, work.key, sizeof(key)):
        return
    memcpy(work.key, key, sizeof(key))
    x = log(level_before(work))
    x = egarch_next(theta, shock_before(work), x) if isnan(work.held) else theta[0] + beta * x
    root = exp(-0.5 * x)
    for t in range(work.rows * LANES):
        work.x[t], roots[t] = x, root
        news = -0.5 * (alpha * fabs(work.e[t]) + gamma * work.e[t]) * root
        x = constant + beta * x
        # The first exponential need not wait for the last root, and the second is mostly short.
        root = exp(-0.5 * x) * (exp_near_zero(news) if -0.25 < news < 0.25 else exp(news))
        x -= 2 * news
    for row in range(work.rows):
        t = row * LANES
        z = v_load(work.e + t) * v_load(roots + t)
        v_store(own_array(work, EGARCH_Z) + t, z)
        v_store(own_array(work, EGARCH_FACTOR) + t, beta - 0.5 * (alpha * v_abs(z) + gamma * z))


cdef struct Opening:  # the shock and the log variance before the sample, with derivatives in mu
    double z[3]
    double x[3]


cdef void open_egarch(const Work* work, Opening* o) noexcept nogil:
    memset(o, 0, sizeof(Opening))
    o.x[0] = log(level_before(work))
    if not isnan(work.held):
        return
    o.z[0] = shock_before(work)
    if not work.means:
        return
    cdef double moved = dot(work.by_mean[0], work.ones, work.n) / (work.n * sqrt(work.square))
    o.x[1] = work.square_slope[0] / work.square
    o.x[2] = work.square_bend[0][0] / work.square - o.x[1] * o.x[1]
    o.z[1] = moved - 0.5 * o.z[0] * o.x[1]
    o.z[2] = -0.5 * ((moved + o.z[1]) * o.x[1] + o.z[0] * o.x[2])


cdef inline vec with_sign(vec z, double alpha, double gamma) noexcept nogil:
    return v_if_less(z, v_splat(0), v_splat(gamma - alpha), v_splat(gamma + alpha))


cdef inline vec shock_slope(const Work* work, Py_ssize_t t) noexcept nogil:
    """The derivative of z in mu, with x held."""
    return v_load(own_array(work, EGARCH_ROOT) + t) * v_load(work.by_mean[0] + t)


cdef void egarch_slopes(const Form* form, const double* theta, Work* work) noexcept nogil:
    cdef Opening o
    cdef vec states[5]
    cdef vec terms[5]
    cdef vec z, factor
    cdef Py_ssize_t row, t
    cdef int m = work.means, k
    open_egarch(work, &o)
    states[0] = v_splat((theta[2] + copysign(theta[1], o.z[0])) * o.z[1] + theta[3] * o.x[1])
    states[1] = terms[1] = v_splat(1)
    states[2] = v_splat((fabs(o.z[0]) - MEAN_SIZE) * isnan(work.held))
    states[3], states[4] = v_splat(o.z[0]), v_splat(o.x[0])
    for row in range(work.rows):
        t = row * LANES
        z = v_load(own_array(work, EGARCH_Z) + t)
        factor = v_load(own_array(work, EGARCH_FACTOR) + t)
        terms[2], terms[3], terms[4] = v_abs(z) - MEAN_SIZE, z + TINY, v_load(work.x + t)
        if m:
            terms[0] = with_sign(z, theta[1], theta[2]) * shock_slope(work, t) + TINY
            v_store(work.columns[0] + t, advance(factor, terms[0], &states[0]))
        for k in range(1, 5):
            v_store(work.columns[m + k - 1] + t, advance(factor, terms[k], &states[k]))


cdef void add_crossed(const Work* work, int own, double* triangle) noexcept nogil:
    """The spare array is the adjoint times the step's derivative in x and one parameter."""
    cdef double found[MEANS + 4]
    cdef int k
    memset(found, 0, sizeof(found))
    add_dots(work.spare, <const double**>work.columns, work.means + 4, work.rows, found)
    for k in range(work.means + 4):
        add_cell(triangle, own, k, found[k])


cdef void egarch_bend(const Form* form, const double* theta, Work* work,
                      double* triangle) noexcept nogil:
    cdef const double* factors = own_array(work, EGARCH_FACTOR)
    cdef double* adjoint = own_array(work, EGARCH_ADJOINT)  # of the next x
    cdef double* product = own_array(work, EGARCH_PRODUCT)
    cdef double first = 0
    cdef vec by_alpha = v_splat(0), by_gamma = by_alpha, z, weight, value
    cdef Py_ssize_t row, t
    cdef int m = work.means, k
    cdef Opening o
    for t in range(work.rows * LANES - 1, -1, -1):
        adjoint[t] = first
        first = work.weights[t] + factors[t] * first
    for k in range(-m, 4):
        for row in range(work.rows):
            t = row * LANES
            z, weight = v_load(own_array(work, EGARCH_Z) + t), v_load(adjoint + t)
            if k < 0:
                value = weight * shock_slope(work, t)
                by_alpha += value * with_sign(z, 1, 0)
                by_gamma += value
                v_store(work.spare + t, -0.5 * with_sign(z, theta[1], theta[2]) * value)
            elif k == 0:  # omega has no such term, but x has one with itself
                v_store(product + t, 0.5 * (theta[3] - v_load(factors + t)) * weight)
            else:
                v_store(
                    work.spare + t,
                    weight if k == 3 else -0.5 * weight * (z if k == 2 else v_abs(z))
                )
        if k:
            add_crossed(work, m + k, triangle)
    for k in range(m + 4):
        multiply(product, work.columns[k], work.rows, work.spare)
        add_dots(work.spare, <const double**>work.columns, k + 1, work.rows, triangle + k * MOST)
    if m:
        open_egarch(work, &o)
        triangle[0] += first * (
            (theta[2] + copysign(theta[1], o.z[0])) * o.z[2] + theta[3] * o.x[2]
        )
        triangle[2 * MOST] += v_sum(by_alpha) + first * copysign(1, o.z[0]) * o.z[1]
        triangle[3 * MOST] += v_sum(by_gamma) + first * o.z[1]
        triangle[4 * MOST] += first * o.x[1]


cdef int egarch_limits(const Form* form, const double* theta, Work* work, int at,
                       Limit* out) noexcept nogil:
    """Invertibility. Beyond it lie spurious peaks, whose forecasts blow up."""
    cdef const double* factors = own_array(work, EGARCH_FACTOR)
    cdef const double* z = own_array(work, EGARCH_Z)
    cdef vec one = v_splat(1), size
    cdef Product product
    cdef Py_ssize_t row, t
    cdef double over, news
    cdef int m = work.means, k
    egarch_path(form, theta, work)
    reset(&product)
    for row in range(work.rows):
        t = row * LANES
        size = v_min(v_abs(v_load(factors + t)) + 1e-30, 1e30 * one)
        product.mantissa *= v_if_less(v_splat(0), v_load(work.ones + t), size, one)
        rescale(&product)
    out.value, out.is_curved = v_sum(logarithm(&product)) / work.n + 1e-8, True
    # From further off, a step that crosses the limit is brought back without knowing its slope.
    if out.value < -1e-3:
        return 1
    egarch_slopes(form, theta, work)
    for t in range(work.n):
        over, news = 1 / (work.n * factors[t]), theta[3] - factors[t]
        for k in range(m + 4):
            out.gradient[at - m + k] += 0.5 * over * news * work.columns[k][t]
        if m and work.e[t]:
            out.gradient[at - 1] -= over * news * work.by_mean[0][t] / work.e[t]
        out.gradient[at + 1] -= 0.5 * over * fabs(z[t])
        out.gradient[at + 2] -= 0.5 * over * z[t]
        out.gradient[at + 3] += over
    return 1


cdef void egarch_close(const Form* form, const double* theta, const Work* work,
                       double* state) noexcept nogil:
    state[0], state[1] = exp(work.x[work.n]), work.x[work.n]


cdef void egarch_step(const Form* form, const double* theta, double e,
                      double* state) noexcept nogil:
    state[1] = egarch_next(theta, e / sqrt(state[0]), state[1])
    state[0] = exp(state[1])


cdef double egarch_persistence(const Form* form, const double* theta, Law law,
                               double* gradient) noexcept nogil:
    if gradient:
        gradient[0], gradient[1], gradient[2], gradient[3] = 0, 0, 0, 1
    return theta[3]


cdef double egarch_rescale(const double* theta, double log_scale, double* gradient) noexcept nogil:
    gradient[0], gradient[3] = 1, -2 * log_scale
    return theta[0] + 2 * (1 - theta[3]) * log_scale


cdef double egarch_floor(const Form* form, const double* theta) noexcept nogil:
    return 0


cdef void egarch_from_peak(const double* peak, double* out) noexcept nogil:
    """TARCH, made linear in the log variance around its mean."""
    out[1], out[2] = peak[1] + peak[2], peak[1] - peak[2]
    out[3] = min(peak[3] + 0.39 * out[1], 0.998)
    out[0] = 0.02 * out[1] - 0.1 * (1 - out[3])


cdef bint describe_egarch(Form* form) noexcept nogil:
    add_parameter(form, -50, 50, 0)
    add_parameter(form, 0, 10, 0.15)
    add_parameter(form, -10, 10, 0)
    form.decays = form.ceilings = 1 << add_parameter(form, 0, CEILING - 1e-10, 0.9)
    form.reactions, form.has_omega, form.is_bounded = 0b110, True, True
    form.floor, form.rescale, form.persistence = egarch_floor, egarch_rescale, egarch_persistence
    form.limits, form.limits_need_data = egarch_limits, True
    form.link, form.arrays, form.backcast_power, form.is_kinked = LOG_VARIANCE, 5, 2, True
    form.path, form.slopes, form.bend = egarch_path, egarch_slopes, egarch_bend
    form.memory, form.close, form.step = 2, egarch_close, egarch_step
    form.from_peak = egarch_from_peak
    add_probe(form, VOLATILITY, Feature(1, 0, 1), False)
    add_probe(form, VOLATILITY, Feature(0, 1, 1), False)
    return True
