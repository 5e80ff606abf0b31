# APARCH: y = omega + alpha k + beta y, where y is the volatility to the `power` and the news k is
# (|e| - gamma e)^power. Its path is the log variance, (2 / power) log y.

cdef enum:  # the model's arrays. The derivatives of y come last; each direction has one more.
    APARCH_Y
    APARCH_NEWS
    APARCH_LOG_SIZE  # of e, kept while the mean stays
    APARCH_LOG  # of |e| - gamma e
    APARCH_OVER_Y
    APARCH_ADJOINT
    APARCH_JACOBIAN

cdef double GAMMA_LIMIT = 1 - 1e-9  # at 1, the logarithm of |e| - gamma e would be infinite


cdef double news_of_basis(const double* theta, const Workspace* work, int which) noexcept nogil:
    """The mean news of the basis, for use where that is not e.

    If `which` is not 0, the derivative of that mean, with `which` as in `aparch_derivative`.
    """
    cdef double total = 0, e, size, rate = 1
    cdef Py_ssize_t t
    for t in range(work.n):
        e = work.basis[t]
        size = fabs(e) - theta[2] * e + TINIER
        if which < 0:
            rate = theta[4] * work.basis_jacobian[-1 - which][t] * e / (e * e + work.smoothing)
        elif which:
            rate = log(size) if which == 4 else -theta[4] * e / size
        total += rate and rate * pow(size, theta[4])
    return total / work.n


cdef void aparch_path(const VarianceModel* model, const double* theta,
                      Workspace* work) noexcept nogil:
    cdef double gamma = theta[2], power = theta[4]
    cdef double before = pow(presample_variance(work), 0.5 * power)
    cdef double* y = model_array(work, APARCH_Y)
    cdef double* news = model_array(work, APARCH_NEWS)
    cdef double* logs = model_array(work, APARCH_LOG)
    cdef const double* source = news - 1
    cdef vec total = v_splat(0), size
    cdef Py_ssize_t row, t
    cdef int k
    cdef double* sizes = model_array(work, APARCH_LOG_SIZE)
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
    if isnan(work.presample):
        before = v_sum(total) / work.n if work.basis == work.e else news_of_basis(theta, work, 0)
    set_before(news, before)
    combine(theta[0], theta + 1, &source, 1, work.rows, work.scratch)
    for k in range(model.regressors):
        add_multiple(work.scratch, theta[5 + k], regressors_of(work)[k], work.n, work.scratch)
    recur_forward(work.scratch, theta + 3, 1, work.rows, y)
    for row in range(work.rows):
        size = v_max(v_load(y + row * LANES), v_splat(TINIER))  # a regressor may take y below 0
        v_store(work.x + row * LANES, 2 / power * v_log(size))


cdef inline vec gamma_rate(vec e, double gamma) noexcept nogil:
    """The derivative of log(|e| - gamma e) in gamma."""
    return v_if_less(e, v_splat(0), v_splat(1 / (1 + gamma)), v_splat(-1 / (1 - gamma)))


cdef inline vec shock_rate(const Workspace* work, Py_ssize_t t) noexcept nogil:
    """The derivative of log(|e| - gamma e) in e, smoothed near e = 0."""
    cdef vec e = v_load(work.e + t)
    return e / (e * e + work.smoothing)


cdef void aparch_derivative(const double* theta, Workspace* work, int which,
                            double* out) noexcept nogil:
    """Write a derivative of y that acts through the news k to `out`.

    `which` is 2 for gamma, 4 for the power, or -1 - j for direction j.
    """
    cdef double power = theta[4], before = 0
    cdef const double* news = model_array(work, APARCH_NEWS)
    cdef vec total = v_splat(0), value
    cdef Py_ssize_t row, t
    for row in range(work.rows):
        t = row * LANES
        if which == 4:
            value = v_load(model_array(work, APARCH_LOG) + t)
        elif which == 2:
            value = power * gamma_rate(v_load(work.e + t), theta[2])
        else:
            value = power * shock_rate(work, t) * v_load(work.e_jacobian[-1 - which] + t)
        value *= theta[1] * v_load(news + t)
        total += value * v_load(work.ones + t)
        v_store(work.scratch + t, value)
    if which == 4:
        before = 0.5 * log(presample_variance(work)) * pow(presample_variance(work), 0.5 * power)
    set_before(out, presample_gradient(work, power, -1 - which) if which < 0 else before)
    if isnan(work.presample) and work.basis != work.e:
        set_before(work.scratch, theta[1] * news_of_basis(theta, work, which))
    else:
        set_before(work.scratch,
                   v_sum(total) / work.n if isnan(work.presample) else theta[1] * before)
    recur_forward(work.scratch - 1, theta + 3, 1, work.rows, out)


cdef void aparch_jacobian(const VarianceModel* model, const double* theta,
                          Workspace* work) noexcept nogil:
    cdef double* over_y = model_array(work, APARCH_OVER_Y)
    cdef const double* y = model_array(work, APARCH_Y)
    cdef const double* sources[2]
    cdef double factors[2]
    cdef double* derivative
    cdef Py_ssize_t row
    cdef int k
    for row in range(work.rows):
        v_store(over_y + row * LANES, v_splat(2 / theta[4]) / v_load(y + row * LANES))
    sources[0], sources[1] = work.ones, model_array(work, APARCH_NEWS) - 1
    for k in range(model.count):
        derivative = model_array(work, APARCH_JACOBIAN + k)
        if k > 4:
            recur_forward(regressors_of(work)[k - 5], theta + 3, 1, work.rows, derivative)
        elif k == 0 or k == 1 or k == 3:
            recur_forward(y - 1 if k == 3 else sources[k], theta + 3, 1, work.rows, derivative)
        else:
            aparch_derivative(theta, work, k, derivative)
        multiply(derivative, over_y, work.rows, work.x_jacobian[work.directions + k])
    sources[0], sources[1] = work.x_jacobian[work.directions + 4], work.x
    factors[0], factors[1] = 1, -1 / theta[4]
    combine(0, factors, sources, 2, work.rows, work.x_jacobian[work.directions + 4])


cdef void aparch_jvp(const VarianceModel* model, const double* theta, Workspace* work,
                     int j) noexcept nogil:
    aparch_derivative(theta, work, -1 - j, work.direction_arrays[j])
    multiply(work.direction_arrays[j], model_array(work, APARCH_OVER_Y), work.rows,
             work.x_jacobian[j])


cdef void aparch_vjp(const VarianceModel* model, const double* theta, Workspace* work,
                     double* out) noexcept nogil:
    cdef double* adjoint = model_array(work, APARCH_ADJOINT)
    cdef Py_ssize_t row, t
    multiply(work.grad_x, model_array(work, APARCH_OVER_Y), work.rows, work.scratch)
    recur_backward(work.scratch, theta + 3, 1, work.rows, adjoint)
    multiply(adjoint + 1, model_array(work, APARCH_NEWS), work.rows, out)
    for row in range(work.rows):
        t = row * LANES
        v_store(out + t, theta[1] * theta[4] * v_load(out + t) * shock_rate(work, t))


cdef void add_news_cells(const double* theta, Workspace* work, const double* weights, int j,
                         double* triangle) noexcept nogil:
    """Add the second derivatives of k in direction j, or for j = -1 in gamma and the power."""
    cdef double alpha = theta[1], power = theta[4], less = 1 - 1 / power
    cdef int m = work.directions, k
    cdef vec sums[5]
    cdef vec weight, rate, by_gamma, by_power
    cdef Py_ssize_t row, t
    for k in range(5):
        sums[k] = v_splat(0)
    for row in range(work.rows):
        t = row * LANES
        by_gamma = power * gamma_rate(v_load(work.e + t), theta[2])  # the rates of log k
        by_power, weight = v_load(model_array(work, APARCH_LOG) + t), v_load(weights + t)
        if j < 0:
            sums[3] += weight * by_power
            sums[4] += weight * by_power * by_power
            weight *= by_gamma
        else:
            rate = power * shock_rate(work, t)
            weight *= rate * v_load(work.e_jacobian[j] + t)
            v_store(work.scratch + t, alpha * less * weight * rate)
        sums[0] += weight
        sums[1] += weight * by_gamma
        sums[2] += weight * by_power
    k = m + 2 if j < 0 else j
    add_cell(triangle, m + 1, k, v_sum(sums[0]))
    add_cell(triangle, m + 4, k, alpha * v_sum(sums[2] + (1 / power) * sums[0]))
    triangle[(m + 2) * MAX_PARAMS + k] += alpha * v_sum(sums[1]) * (less if j < 0 else 1)
    if j < 0:
        add_cell(triangle, m + 1, m + 4, v_sum(sums[3]))
        triangle[(m + 4) * (MAX_PARAMS + 1)] += alpha * v_sum(sums[4])
    elif not work.expected_hessian:
        add_dots(work.scratch, <const double**>work.e_jacobian, j + 1, work.rows,
                 triangle + j * MAX_PARAMS)


cdef void add_news_hessian(const double* theta, Workspace* work, const double* adjoint,
                           double* triangle) noexcept nogil:
    """Add the Hessian's terms in the second derivatives of k and of the pre-sample values."""
    cdef double power = theta[4], first = adjoint[0]
    cdef double shared = first / work.n if isnan(work.presample) else 0
    cdef double half_log = 0.5 * log(presample_variance(work))
    cdef double before = pow(presample_variance(work), 0.5 * power)
    cdef double weight_before = first * (theta[3] + (0 if isnan(work.presample) else theta[1]))
    cdef double* weights = model_array(work, APARCH_OVER_Y)  # the caller is done with it
    cdef Py_ssize_t row, t
    cdef int m = work.directions, j, k
    for row in range(work.rows):
        t = row * LANES
        v_store(weights + t, (v_load(adjoint + t + 1) + shared) * v_load(work.ones + t)
                * v_load(model_array(work, APARCH_NEWS) + t))
    for j in range(-1, m):
        add_news_cells(theta, work, weights, j, triangle)
    triangle[(m + 4) * (MAX_PARAMS + 1)] += weight_before * before * half_log * half_log
    if not isnan(work.presample):
        add_cell(triangle, m + 1, m + 4, first * before * half_log)
    for j in range(m):
        add_cell(triangle, m + 4, j,
                 weight_before * presample_gradient(work, power, j) * (1 / power + half_log))
        for k in range(j + 1):
            triangle[j * MAX_PARAMS + k] += weight_before * presample_hessian(work, power, j, k)


cdef void aparch_add_hessian(const VarianceModel* model, const double* theta, Workspace* work,
                             double* triangle) noexcept nogil:
    cdef double* adjoint = model_array(work, APARCH_ADJOINT)
    cdef double* over_y = model_array(work, APARCH_OVER_Y)
    cdef const double* derivatives[MAX_PARAMS]
    cdef const double* lagged[MAX_PARAMS]
    cdef double through_log[MAX_PARAMS]
    cdef double through_beta[MAX_PARAMS]
    cdef double power = theta[4]
    cdef int m = work.directions, count = m + model.count, last = m + 4, k
    cdef Py_ssize_t rows = work.rows, row
    for k in range(count):
        derivatives[k] = (
            work.direction_arrays[k] if k < m else model_array(work, APARCH_JACOBIAN + k - m)
        )
        lagged[k], through_log[k], through_beta[k] = derivatives[k] - 1, 0, 0
    triangle[last * (MAX_PARAMS + 1)] += 2 / (power * power) * dot(work.grad_x, work.x, work.n)
    # From here on the weights are those of y.
    multiply(work.grad_x, over_y, rows, work.grad_x)
    recur_backward(work.grad_x, theta + 3, 1, rows, adjoint)
    add_dots(work.grad_x, derivatives, count, rows, through_log)
    add_dots(adjoint, lagged, count, rows, through_beta)
    for row in range(rows):
        v_store(over_y + row * LANES,
                -0.5 * power * v_load(over_y + row * LANES) * v_load(work.grad_x + row * LANES))
    for k in range(count):
        add_cell(triangle, last, k, -through_log[k] / power)
        add_cell(triangle, last - 1, k, through_beta[k])
        multiply(over_y, derivatives[k], rows, work.scratch)
        add_dots(work.scratch, derivatives, k + 1, rows, triangle + k * MAX_PARAMS)
    add_news_hessian(theta, work, adjoint, triangle)


cdef void aparch_final_state(const VarianceModel* model, const double* theta, const Workspace* work,
                             double* state) noexcept nogil:
    state[0] = pow(model_array(work, APARCH_Y)[work.n], 2 / theta[4])


cdef void aparch_step(const VarianceModel* model, const double* theta, double e,
                      double* state) noexcept nogil:
    cdef double y = theta[0] + theta[1] * pow(fabs(e) - theta[2] * e, theta[4])
    state[0] = pow(y + theta[3] * pow(state[0], 0.5 * theta[4]), 2 / theta[4])


cdef void aparch_shift_omega(const VarianceModel* model, const double* theta, double amount,
                             double* state) noexcept nogil:
    state[0] = pow(max(pow(state[0], 0.5 * theta[4]) + amount, 0.0), 2 / theta[4])


cdef double mean_news(double gamma, double power, FittedDensity dist,
                      double* by_gamma) noexcept nogil:
    """E (|z| - gamma z)^power. `by_gamma` receives its derivative in gamma."""
    cdef double halves[2]
    dist.density.half_moments(dist.shapes, power, halves)
    cdef double up = halves[0] * pow(1 - gamma, power), down = halves[1] * pow(1 + gamma, power)
    by_gamma[0] = power * (down / (1 + gamma) - up / (1 - gamma))
    return up + down


cdef double aparch_persistence(const VarianceModel* model, const double* theta, FittedDensity dist,
                               double* gradient) noexcept nogil:
    cdef double by_gamma, news = mean_news(theta[2], theta[4], dist, &by_gamma)
    if gradient:
        memset(gradient, 0, model.count * sizeof(double))
        gradient[0], gradient[1], gradient[2], gradient[3] = 0, news, theta[1] * by_gamma, 1
        gradient[4] = mean_news(theta[2], theta[4] + 1e-4, dist, &by_gamma)
        gradient[4] -= mean_news(theta[2], theta[4] - 1e-4, dist, &by_gamma)
        gradient[4] *= theta[1] / 2e-4
    return theta[1] * news + theta[3]


cdef double aparch_rescale(const double* theta, double log_scale, double* gradient) noexcept nogil:
    gradient[0] = exp(theta[4] * log_scale)
    gradient[4] = theta[0] * gradient[0] * log_scale
    return theta[0] * gradient[0]


cdef double aparch_variance_floor(const VarianceModel* model, const double* theta) noexcept nogil:
    return pow(theta[0] / (1 - theta[3]), 2 / theta[4])


cdef bint aparch_is_spiked(const double* theta) noexcept nogil:
    return theta[4] < 1


cdef bint aparch_restart(const double* theta, double* out) noexcept nogil:
    """Write a start with gamma away from its bounds, and say whether the solution is near one.

    Above a power of 1 the likelihood is level in gamma at the bounds, even where no peak is there.
    """
    memcpy(out, theta, 5 * sizeof(double))
    out[2] = copysign(0.9, theta[2])
    return fabs(theta[2]) > 0.99


cdef void aparch_from_peak(const Surrogate* surrogate, const double* peak,
                           double* out) noexcept nogil:
    cdef double power = surrogate.power
    cdef double up = pow(max(peak[1], 0.0), 1 / power), down = pow(max(peak[2], 0.0), 1 / power)
    out[0], out[1], out[3], out[4] = peak[0], pow(0.5 * (up + down), power), peak[3], power
    out[2] = (down - up) / (down + up) if down + up else 0


cdef int aparch_from_submodel(const VarianceModel* model, int submodel, const double* theta,
                              double* out) noexcept nogil:
    """Write the solution of TARCH (power 1) or GJR (power 2), and perhaps its restart."""
    cdef Surrogate surrogate = Surrogate(RISES_AND_FALLS, 1 + submodel, 0)
    cdef double peak[4]
    peak[:] = [theta[0], theta[1], theta[1] + theta[2], theta[3]]
    aparch_from_peak(&surrogate, peak, out)
    return 1 + aparch_restart(out, out + MAX_PARAMS)


cdef bint describe_aparch(VarianceModel* model) noexcept nogil:
    add_parameter(model, OMEGA_FLOOR, 1e4, 0.05)
    model.reactions = 1 << add_parameter(model, 0, 100, 0.1)
    add_parameter(model, -GAMMA_LIMIT, GAMMA_LIMIT, 0.2)
    model.ceilings = 1 << add_parameter(model, 0, CEILING - 1e-10, 0.85)
    model.profiled = add_parameter(model, 0.5, 4, 1.5)
    model.decays, model.units[0], model.has_omega, model.is_curved = 0b11100, 2, True, True
    model.variance_floor, model.rescale = aparch_variance_floor, aparch_rescale
    model.persistence = aparch_persistence
    model.link, model.array_count, model.backcast_power = LOG_VARIANCE, APARCH_JACOBIAN + 5, 2
    model.is_kinked = model.has_cusps = True
    model.path, model.jacobian, model.add_hessian = aparch_path, aparch_jacobian, aparch_add_hessian
    model.arrays_per_direction, model.jvp, model.vjp = 1, aparch_jvp, aparch_vjp
    model.shift_omega = aparch_shift_omega
    model.state_size, model.final_state, model.step = 1, aparch_final_state, aparch_step
    model.from_submodel, model.restart = aparch_from_submodel, aparch_restart
    model.is_spiked = aparch_is_spiked
    # Other peaks than those near the submodels lie at the ends of the power's range.
    model.from_peak = aparch_from_peak
    add_surrogate(model, RISES_AND_FALLS, 0.5)
    add_surrogate(model, RISES_AND_FALLS, 4)
    add_submodel(model, "tarch", 1, 1)
    add_submodel(model, "gjr", 1, 1)
    return True
