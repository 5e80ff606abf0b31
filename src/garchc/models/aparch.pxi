# APARCH: y = omega + alpha k + beta y, where y is the volatility to the `power` and the news k is
# (|e| - gamma e)^power. Its path is the log variance, (2 / power) log y.

cdef enum:  # its arrays; the derivatives of y come last, and each direction has one
    APARCH_Y
    APARCH_NEWS
    APARCH_LOG_SIZE  # of e, kept while the mean stays
    APARCH_LOG  # of |e| - gamma e
    APARCH_OVER_Y
    APARCH_ADJOINT
    APARCH_SLOPES

cdef double GAMMA_LIMIT = 1 - 1e-9


cdef double news_of_basis(const double* theta, const Work* work, int which) noexcept nogil:
    """The mean news where the basis is not e; or its derivative, as in `aparch_slope`."""
    cdef double total = 0, e, size, rate = 1
    cdef Py_ssize_t t
    for t in range(work.n):
        e = work.basis[t]
        size = fabs(e) - theta[2] * e + TINIER
        if which < 0:
            rate = theta[4] * work.by_basis[-1 - which][t] * e / (e * e + work.blur)
        elif which:
            rate = log(size) if which == 4 else -theta[4] * e / size
        total += rate and rate * pow(size, theta[4])
    return total / work.n


cdef void aparch_path(const Form* form, const double* theta, Work* work) noexcept nogil:
    cdef double gamma = theta[2], power = theta[4], before = pow(level_before(work), 0.5 * power)
    cdef double* y = own_array(work, APARCH_Y)
    cdef double* news = own_array(work, APARCH_NEWS)
    cdef double* logs = own_array(work, APARCH_LOG)
    cdef const double* source = news - 1
    cdef vec total = v_splat(0), size
    cdef Py_ssize_t row, t
    cdef int k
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
    set_before(y, before)
    if isnan(work.held):
        before = v_sum(total) / work.n if work.basis == work.e else news_of_basis(theta, work, 0)
    set_before(news, before)
    combine(theta[0], theta + 1, &source, 1, work.rows, work.spare)
    for k in range(form.regressors):
        add_multiple(work.spare, theta[5 + k], regressors_of(work)[k], work.n, work.spare)
    recur_forward(work.spare, theta + 3, 1, work.rows, y)
    for row in range(work.rows):
        size = v_max(v_load(y + row * LANES), v_splat(TINIER))  # a regressor may take y below 0
        v_store(work.x + row * LANES, 2 / power * v_log(size))


cdef inline vec gamma_rate(vec e, double gamma) noexcept nogil:
    """The derivative of log(|e| - gamma e) in gamma."""
    return v_if_less(e, v_splat(0), v_splat(1 / (1 + gamma)), v_splat(-1 / (1 - gamma)))


cdef inline vec shock_rate(const Work* work, Py_ssize_t t) noexcept nogil:
    """The same in e."""
    cdef vec e = v_load(work.e + t)
    return e / (e * e + work.blur)


cdef void aparch_slope(const double* theta, Work* work, int which, double* out) noexcept nogil:
    """The derivative of y in gamma, the power, or direction -1 - `which`. All act through k."""
    cdef double power = theta[4], before = 0
    cdef const double* news = own_array(work, APARCH_NEWS)
    cdef vec total = v_splat(0), value
    cdef Py_ssize_t row, t
    for row in range(work.rows):
        t = row * LANES
        if which == 4:
            value = v_load(own_array(work, APARCH_LOG) + t)
        elif which == 2:
            value = power * gamma_rate(v_load(work.e + t), theta[2])
        else:
            value = power * shock_rate(work, t) * v_load(work.by_mean[-1 - which] + t)
        value *= theta[1] * v_load(news + t)
        total += value * v_load(work.ones + t)
        v_store(work.spare + t, value)
    if which == 4:
        before = 0.5 * log(level_before(work)) * pow(level_before(work), 0.5 * power)
    set_before(out, power_slope(work, power, -1 - which) if which < 0 else before)
    if isnan(work.held) and work.basis != work.e:
        set_before(work.spare, theta[1] * news_of_basis(theta, work, which))
    else:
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
    for k in range(form.count):
        slope = own_array(work, APARCH_SLOPES + k)
        if k > 4:
            recur_forward(regressors_of(work)[k - 5], theta + 3, 1, work.rows, slope)
        elif k == 0 or k == 1 or k == 3:
            recur_forward(y - 1 if k == 3 else sources[k], theta + 3, 1, work.rows, slope)
        else:
            aparch_slope(theta, work, k, slope)
        multiply(slope, over_y, work.rows, work.columns[work.means + k])
    sources[0], sources[1] = work.columns[work.means + 4], work.x
    factors[0], factors[1] = 1, -1 / theta[4]
    combine(0, factors, sources, 2, work.rows, work.columns[work.means + 4])


cdef void aparch_respond(const Form* form, const double* theta, Work* work, int j) noexcept nogil:
    aparch_slope(theta, work, -1 - j, work.by_own[j])
    multiply(work.by_own[j], own_array(work, APARCH_OVER_Y), work.rows, work.columns[j])


cdef void aparch_pull(const Form* form, const double* theta, Work* work,
                      double* out) noexcept nogil:
    cdef double* adjoint = own_array(work, APARCH_ADJOINT)
    cdef Py_ssize_t row, t
    multiply(work.weights, own_array(work, APARCH_OVER_Y), work.rows, work.spare)
    recur_backward(work.spare, theta + 3, 1, work.rows, adjoint)
    multiply(adjoint + 1, own_array(work, APARCH_NEWS), work.rows, out)
    for row in range(work.rows):
        t = row * LANES
        v_store(out + t, theta[1] * theta[4] * v_load(out + t) * shock_rate(work, t))


cdef void add_news_cells(const double* theta, Work* work, const double* weights, int j,
                         double* triangle) noexcept nogil:
    """Those of k in one direction of the mean, or with `j` = -1 in gamma and the power alone."""
    cdef double alpha = theta[1], power = theta[4], less = 1 - 1 / power
    cdef int m = work.means, k
    cdef vec sums[5]
    cdef vec weight, rate, by_gamma, by_power
    cdef Py_ssize_t row, t
    for k in range(5):
        sums[k] = v_splat(0)
    for row in range(work.rows):
        t = row * LANES
        by_gamma = power * gamma_rate(v_load(work.e + t), theta[2])  # the rates of log k
        by_power, weight = v_load(own_array(work, APARCH_LOG) + t), v_load(weights + t)
        if j < 0:
            sums[3] += weight * by_power
            sums[4] += weight * by_power * by_power
            weight *= by_gamma
        else:
            rate = power * shock_rate(work, t)
            weight *= rate * v_load(work.by_mean[j] + t)
            v_store(work.spare + t, alpha * less * weight * rate)
        sums[0] += weight
        sums[1] += weight * by_gamma
        sums[2] += weight * by_power
    k = m + 2 if j < 0 else j
    add_cell(triangle, m + 1, k, v_sum(sums[0]))
    add_cell(triangle, m + 4, k, alpha * v_sum(sums[2] + (1 / power) * sums[0]))
    triangle[(m + 2) * MOST + k] += alpha * v_sum(sums[1]) * (less if j < 0 else 1)
    if j < 0:
        add_cell(triangle, m + 1, m + 4, v_sum(sums[3]))
        triangle[(m + 4) * (MOST + 1)] += alpha * v_sum(sums[4])
    elif not work.expected:
        add_dots(work.spare, <const double**>work.by_mean, j + 1, work.rows, triangle + j * MOST)


cdef void aparch_news_bend(const double* theta, Work* work, const double* adjoint,
                           double* triangle) noexcept nogil:
    """What comes from the second derivatives of k, and of what stands before the sample."""
    cdef double power = theta[4], first = adjoint[0]
    cdef double shared = first / work.n if isnan(work.held) else 0
    cdef double half_log = 0.5 * log(level_before(work))
    cdef double before = pow(level_before(work), 0.5 * power)
    cdef double weight_before = first * (theta[3] + (0 if isnan(work.held) else theta[1]))
    cdef double* weights = own_array(work, APARCH_OVER_Y)  # free, as the bend has used it up
    cdef Py_ssize_t row, t
    cdef int m = work.means, j, k
    for row in range(work.rows):
        t = row * LANES
        v_store(weights + t, (v_load(adjoint + t + 1) + shared) * v_load(work.ones + t)
                * v_load(own_array(work, APARCH_NEWS) + t))
    for j in range(-1, m):
        add_news_cells(theta, work, weights, j, triangle)
    triangle[(m + 4) * (MOST + 1)] += weight_before * before * half_log * half_log
    if not isnan(work.held):
        add_cell(triangle, m + 1, m + 4, first * before * half_log)
    for j in range(m):
        add_cell(triangle, m + 4, j,
                 weight_before * power_slope(work, power, j) * (1 / power + half_log))
        for k in range(j + 1):
            triangle[j * MOST + k] += weight_before * power_bend(work, power, j, k)


cdef void aparch_bend(const Form* form, const double* theta, Work* work,
                      double* triangle) noexcept nogil:
    cdef double* adjoint = own_array(work, APARCH_ADJOINT)
    cdef double* over_y = own_array(work, APARCH_OVER_Y)
    cdef const double* slopes[MOST]
    cdef const double* lagged[MOST]
    cdef double through_log[MOST]
    cdef double through_beta[MOST]
    cdef double power = theta[4]
    cdef int m = work.means, count = m + form.count, last = m + 4, k
    cdef Py_ssize_t rows = work.rows, row
    for k in range(count):
        slopes[k] = work.by_own[k] if k < m else own_array(work, APARCH_SLOPES + k - m)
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


cdef void aparch_shift(const Form* form, const double* theta, double amount,
                       double* state) noexcept nogil:
    state[0] = pow(max(pow(state[0], 0.5 * theta[4]) + amount, 0.0), 2 / theta[4])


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
        memset(gradient, 0, form.count * sizeof(double))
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


cdef void aparch_from_peak(const Probe* probe, const double* peak, double* out) noexcept nogil:
    cdef double power = probe.power
    cdef double up = pow(max(peak[1], 0.0), 1 / power), down = pow(max(peak[2], 0.0), 1 / power)
    out[0], out[1], out[3], out[4] = peak[0], pow(0.5 * (up + down), power), peak[3], power
    out[2] = (down - up) / (down + up) if down + up else 0


cdef int aparch_from_nest(const Form* form, int nest, const double* theta,
                          double* out) noexcept nogil:
    cdef Probe probe = Probe(RISES_AND_FALLS, 1 + nest, 0)
    cdef double peak[4]
    peak[:] = [theta[0], theta[1], theta[1] + theta[2], theta[3]]
    aparch_from_peak(&probe, peak, out)
    return 1 + aparch_escape(out, out + MOST)


cdef bint describe_aparch(Form* form) noexcept nogil:
    add_parameter(form, OMEGA_FLOOR, 1e4, 0.05)
    form.reactions = 1 << add_parameter(form, 0, 100, 0.1)
    add_parameter(form, -GAMMA_LIMIT, GAMMA_LIMIT, 0.2)
    form.ceilings = 1 << add_parameter(form, 0, CEILING - 1e-10, 0.85)
    form.profiled = add_parameter(form, 0.5, 4, 1.5)
    form.decays, form.units[0], form.has_omega, form.is_curved = 0b11100, 2, True, True
    form.floor, form.rescale, form.persistence = aparch_floor, aparch_rescale, aparch_persistence
    form.link, form.arrays, form.backcast_power = LOG_VARIANCE, APARCH_SLOPES + 5, 2
    form.is_kinked = form.has_cusps = True
    form.path, form.slopes, form.bend = aparch_path, aparch_slopes, aparch_bend
    form.arrays_each, form.respond, form.pull = 1, aparch_respond, aparch_pull
    form.shift = aparch_shift
    form.memory, form.close, form.step = 1, aparch_close, aparch_step
    form.from_nest, form.escape, form.is_spiked = aparch_from_nest, aparch_escape, aparch_is_spiked
    # Other peaks than those near the nested models lie at the ends of the power's range.
    form.from_peak = aparch_from_peak
    add_probe(form, RISES_AND_FALLS, 0.5)
    add_probe(form, RISES_AND_FALLS, 4)
    add_nest(form, "tarch", 1, 1)
    add_nest(form, "gjr", 1, 1)
    return True
