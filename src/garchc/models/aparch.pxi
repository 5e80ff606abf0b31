# APARCH: y = omega + alpha k + beta y, where y is the volatility to the `power` and the news k is
# (|e| - gamma e)^power. Its path is the log variance, (2 / power) log y.

cdef enum:  # its arrays; the derivatives of y come last
    APARCH_Y
    APARCH_NEWS
    APARCH_LOG_SIZE  # of e, kept while the mean stays
    APARCH_LOG  # of |e| - gamma e
    APARCH_OVER_Y
    APARCH_ADJOINT
    APARCH_SLOPES

cdef double GAMMA_LIMIT = 1 - 1e-9


cdef void aparch_path(const Form* form, const double* theta, Work* work) noexcept nogil:
    cdef double gamma = theta[2], power = theta[4], before = pow(level_before(work), 0.5 * power)
    cdef double* y = own_array(work, APARCH_Y)
    cdef double* news = own_array(work, APARCH_NEWS)
    cdef double* logs = own_array(work, APARCH_LOG)
    cdef const double* source = news - 1
    cdef vec total = v_splat(0), size
    cdef Py_ssize_t row, t
    cdef double* sizes = own_array(work, APARCH_LOG_SIZE)
    cdef vec up = v_splat(log(1 - gamma)), down = v_splat(log(1 + gamma))
    for row in range(work.rows if has_new_residuals(work) else 0):
        v_store(sizes + row * LANES, v_log(v_abs(v_load(work.e + row * LANES)) + TINIER))
    for row in range(work.rows):
        t = row * LANES
        size = v_load(sizes + t) + v_if_less(v_load(work.e + t), v_splat(0), down, up)
        v_store(logs + t, size)
        size = v_exp_within(power * size, 600)
        v_store(news + t, size)
        total += size * v_load(work.ones + t)
    set_before(news, v_sum(total) / work.n if isnan(work.held) else before)
    set_before(y, before)
    combine(theta[0], theta + 1, &source, 1, work.rows, work.spare)
    recur_forward(work.spare, theta + 3, 1, work.rows, y)
    for row in range(work.rows):
        v_store(work.x + row * LANES, 2 / power * v_log(v_load(y + row * LANES)))


cdef inline vec gamma_rate(vec e, double gamma) noexcept nogil:
    """The derivative of log(|e| - gamma e) in gamma."""
    return v_if_less(e, v_splat(0), v_splat(1 / (1 + gamma)), v_splat(-1 / (1 - gamma)))


cdef inline vec mean_rate(const Work* work, Py_ssize_t t) noexcept nogil:
    """The same in mu."""
    cdef vec e = v_load(work.e + t)
    return v_load(work.by_mean[0] + t) * e / (e * e + work.blur)


cdef void aparch_slope(const double* theta, Work* work, int which, double* out) noexcept nogil:
    """The derivative of y in mu (`which` = -1), gamma or the power, which all act through k."""
    cdef double power = theta[4], before = 0
    cdef const double* news = own_array(work, APARCH_NEWS)
    cdef vec total = v_splat(0), value
    cdef Py_ssize_t row, t
    for row in range(work.rows):
        t = row * LANES
        if which == 4:
            value = v_load(own_array(work, APARCH_LOG) + t)
        else:
            value = power * (
                gamma_rate(v_load(work.e + t), theta[2]) if which == 2 else mean_rate(work, t)
            )
        value *= theta[1] * v_load(news + t)
        total += value * v_load(work.ones + t)
        v_store(work.spare + t, value)
    if which == 4:
        before = 0.5 * log(level_before(work)) * pow(level_before(work), 0.5 * power)
    set_before(out, power_slope(work, power, 0) if which < 0 else before)
    set_before(work.spare, v_sum(total) / work.n if isnan(work.held) else theta[1] * before)
    recur_forward(work.spare - 1, theta + 3, 1, work.rows, out)


cdef void aparch_slopes(const Form* form, const double* theta, Work* work) noexcept nogil:
    cdef double* over_y = own_array(work, APARCH_OVER_Y)
    cdef const double* y = own_array(work, APARCH_Y)
    cdef const double* sources[2]
    cdef double factors[2]
    cdef double* slope
    cdef Py_ssize_t row
    cdef int k
    for row in range(work.rows):
        v_store(over_y + row * LANES, v_splat(2 / theta[4]) / v_load(y + row * LANES))
    sources[0], sources[1] = work.ones, own_array(work, APARCH_NEWS) - 1
    for k in range(-work.means, 5):
        slope = own_array(work, APARCH_SLOPES + work.means + k)
        if k == 0 or k == 1 or k == 3:
            recur_forward(y - 1 if k == 3 else sources[k], theta + 3, 1, work.rows, slope)
        else:
            aparch_slope(theta, work, k, slope)
        multiply(slope, over_y, work.rows, work.columns[work.means + k])
    sources[0], sources[1] = work.columns[work.means + 4], work.x
    factors[0], factors[1] = 1, -1 / theta[4]
    combine(0, factors, sources, 2, work.rows, work.columns[work.means + 4])


cdef void aparch_news_bend(const double* theta, Work* work, const double* adjoint,
                           double* triangle) noexcept nogil:
    """What comes from the second derivatives of k, and of what stands before the sample."""
    cdef double alpha = theta[1], power = theta[4], first = adjoint[0]
    cdef double shared = first / work.n if isnan(work.held) else 0
    cdef int m = work.means, i, j
    cdef int places[3]
    cdef vec rates[3]  # of log k in mu, gamma and the power
    cdef vec once[3]
    cdef vec twice[6]
    cdef vec weight
    cdef Py_ssize_t row, t
    for i in range(6):
        once[i % 3] = twice[i] = v_splat(0)
    for row in range(work.rows):
        t = row * LANES
        weight = (v_load(adjoint + t + 1) + shared) * v_load(work.ones + t)
        weight *= v_load(own_array(work, APARCH_NEWS) + t)
        rates[0] = power * mean_rate(work, t) if m else v_splat(0)
        rates[1] = power * gamma_rate(v_load(work.e + t), theta[2])
        rates[2] = v_load(own_array(work, APARCH_LOG) + t)
        for i in range(3):
            once[i] += weight * rates[i]
            for j in range(i + 1):
                twice[i * (i + 1) // 2 + j] += weight * rates[i] * rates[j]
    twice[0] *= v_splat(0 if work.expected else 1 - 1 / power)
    twice[2] *= 1 - 1 / power
    for j in range(2):
        twice[3 + j] += (1 / power) * once[j]
    places[0], places[1], places[2] = 0, m + 2, m + 4
    for i in range(1 - m, 3):
        add_cell(triangle, m + 1, places[i], v_sum(once[i]))
        for j in range(1 - m, i + 1):
            triangle[places[i] * MOST + places[j]] += alpha * v_sum(twice[i * (i + 1) // 2 + j])

    cdef double half_log = 0.5 * log(level_before(work))
    cdef double before = pow(level_before(work), 0.5 * power)
    cdef double weight_before = first * (theta[3] + (0 if isnan(work.held) else alpha))
    triangle[(m + 4) * (MOST + 1)] += weight_before * before * half_log * half_log
    if not isnan(work.held):
        add_cell(triangle, m + 1, m + 4, first * before * half_log)
    elif m:
        triangle[0] += weight_before * power_bend(work, power, 0, 0)
        triangle[5 * MOST] += weight_before * power_slope(work, power, 0) * (1 / power + half_log)


cdef void aparch_bend(const Form* form, const double* theta, Work* work,
                      double* triangle) noexcept nogil:
    cdef double* adjoint = own_array(work, APARCH_ADJOINT)
    cdef double* over_y = own_array(work, APARCH_OVER_Y)
    cdef const double* slopes[MEANS + 5]
    cdef const double* lagged[MEANS + 5]
    cdef double through_log[MEANS + 5]
    cdef double through_beta[MEANS + 5]
    cdef double power = theta[4]
    cdef int count = work.means + 5, last = count - 1, k
    cdef Py_ssize_t rows = work.rows, row
    for k in range(count):
        slopes[k] = own_array(work, APARCH_SLOPES + k)
        lagged[k], through_log[k], through_beta[k] = slopes[k] - 1, 0, 0
    triangle[last * (MOST + 1)] += 2 / (power * power) * dot(work.weights, work.x, work.n)
    # From here on the weights are those of y.
    multiply(work.weights, over_y, rows, work.weights)
    recur_backward(work.weights, theta + 3, 1, rows, adjoint)
    add_dots(work.weights, slopes, count, rows, through_log)
    add_dots(adjoint, lagged, count, rows, through_beta)
    for row in range(rows):
        v_store(over_y + row * LANES,
                -0.5 * power * v_load(over_y + row * LANES) * v_load(work.weights + row * LANES))
    for k in range(count):
        add_cell(triangle, last, k, -through_log[k] / power)
        add_cell(triangle, last - 1, k, through_beta[k])
        multiply(over_y, slopes[k], rows, work.spare)
        add_dots(work.spare, slopes, k + 1, rows, triangle + k * MOST)
    aparch_news_bend(theta, work, adjoint, triangle)


cdef void aparch_close(const Form* form, const double* theta, const Work* work,
                       double* state) noexcept nogil:
    state[0] = pow(own_array(work, APARCH_Y)[work.n], 2 / theta[4])


cdef void aparch_step(const Form* form, const double* theta, double e,
                      double* state) noexcept nogil:
    cdef double y = theta[0] + theta[1] * pow(fabs(e) - theta[2] * e, theta[4])
    state[0] = pow(y + theta[3] * pow(state[0], 0.5 * theta[4]), 2 / theta[4])


cdef double mean_news(double gamma, double power, Law law, double* by_gamma) noexcept nogil:
    cdef double halves[2]
    law.density.half_moments(law.shapes, power, halves)
    cdef double up = halves[0] * pow(1 - gamma, power), down = halves[1] * pow(1 + gamma, power)
    by_gamma[0] = power * (down / (1 + gamma) - up / (1 - gamma))
    return up + down


cdef double aparch_persistence(const Form* form, const double* theta, Law law,
                               double* gradient) noexcept nogil:
    cdef double by_gamma, news = mean_news(theta[2], theta[4], law, &by_gamma)
    if gradient:
        gradient[0], gradient[1], gradient[2], gradient[3] = 0, news, theta[1] * by_gamma, 1
        gradient[4] = mean_news(theta[2], theta[4] + 1e-4, law, &by_gamma)
        gradient[4] -= mean_news(theta[2], theta[4] - 1e-4, law, &by_gamma)
        gradient[4] *= theta[1] / 2e-4
    return theta[1] * news + theta[3]


cdef double aparch_rescale(const double* theta, double log_scale, double* gradient) noexcept nogil:
    gradient[0] = exp(theta[4] * log_scale)
    gradient[4] = theta[0] * gradient[0] * log_scale
    return theta[0] * gradient[0]


cdef double aparch_floor(const Form* form, const double* theta) noexcept nogil:
    return pow(theta[0] / (1 - theta[3]), 2 / theta[4])


cdef bint aparch_is_spiked(const double* theta) noexcept nogil:
    return theta[4] < 1


cdef bint aparch_escape(const double* theta, double* out) noexcept nogil:
    """Above a power of 1 the likelihood is level in gamma at its bounds, even on a slope."""
    memcpy(out, theta, 5 * sizeof(double))
    out[2] = copysign(0.9, theta[2])
    return fabs(theta[2]) > 0.99


cdef int aparch_from_nest(const Form* form, int nest, const double* theta,
                          double* out) noexcept nogil:
    cdef double power = 1 + nest
    cdef double up = pow(theta[1], 1 / power), down = pow(max(theta[1] + theta[2], 0.0), 1 / power)
    out[0], out[1], out[3], out[4] = theta[0], pow(0.5 * (up + down), power), theta[3], power
    out[2] = (down - up) / (down + up) if down + up else 0
    cdef int count = 1 + aparch_escape(out, out + MOST), k
    cdef double* start
    # Other peaks lie at the ends of the power's range, the higher one with either speed of decay.
    for k in range(1 + 2 * nest):
        start = out + count * MOST
        memcpy(start, out, 5 * sizeof(double))
        start[2], start[4] = max(min(out[2], 0.8), -0.8), 4 if nest else 0.5
        start[3] = out[3] if k == 0 else 0.45 if k == 1 else 0.96
        start[1] = (1 - start[3]) * (0.12 / (1 + start[2] * start[2]) ** 2 if nest else 0.7)
        start[0] = (1 - start[3]) * (0.6 if nest else 0.45)
        count += 1
    return count


cdef bint describe_aparch(Form* form) noexcept nogil:
    add_parameter(form, OMEGA_FLOOR, 1e4, 0.05)
    form.reactions = 1 << add_parameter(form, 0, 100, 0.1)
    add_parameter(form, -GAMMA_LIMIT, GAMMA_LIMIT, 0.2)
    form.ceilings = 1 << add_parameter(form, 0, CEILING - 1e-10, 0.85)
    form.profiled = add_parameter(form, 0.5, 4, 1.5)
    form.decays, form.units[0], form.has_omega, form.is_curved = 0b11100, 2, True, True
    form.floor, form.rescale, form.persistence = aparch_floor, aparch_rescale, aparch_persistence
    form.link, form.arrays, form.backcast_power = LOG_VARIANCE, APARCH_SLOPES + MEANS + 5, 2
    form.is_kinked = form.has_cusps = True
    form.path, form.slopes, form.bend = aparch_path, aparch_slopes, aparch_bend
    form.memory, form.close, form.step = 1, aparch_close, aparch_step
    form.from_nest, form.escape, form.is_spiked = aparch_from_nest, aparch_escape, aparch_is_spiked
    add_nest(form, "tarch", 1, 1)
    add_nest(form, "gjr", 1, 1)
    return True
