# EGARCH: x = omega + alpha (|z| - sqrt(2 / pi)) + gamma z + beta x, where x is the log variance.
#
# Only the path is sequential. Given it, the derivatives are linear recursions in the factor
# c = beta - (alpha |z| + gamma z) / 2, and the filter forgets its start if E log |c| < 0.

cdef enum:  # the model's arrays
    EGARCH_ROOT  # exp(-x / 2)
    EGARCH_Z
    EGARCH_FACTOR
    EGARCH_ADJOINT
    EGARCH_PRODUCT

cdef double MEAN_SIZE = sqrt(2 / M_PI)  # E |z| of a normal shock


cdef inline double shock_before(const Workspace* work) noexcept nogil:
    """The standardised shock before the sample, by the sample rule: the mean e over its size."""
    return dot(work.basis, work.ones, work.n) / (work.n * sqrt(work.mean_square))


cdef inline double egarch_next(const double* theta, double z, double x) noexcept nogil:
    return theta[0] + theta[1] * (fabs(z) - MEAN_SIZE) + theta[2] * z + theta[3] * x


cdef inline double exp_near_zero(double a) noexcept nogil:
    """exp(a) for |a| < 1 / 4. The series is summed in a tree, so few operations wait for others."""
    cdef double square = a * a, fourth = square * square
    return (1 + a + square * (1.0 / 2 + a * (1.0 / 6))) + fourth * (
        (1.0 / 24 + a * (1.0 / 120)) + square * (1.0 / 720 + a * (1.0 / 5040))
    ) + fourth * fourth * (
        (1.0 / 40320 + a * (1.0 / 362880)) + square * (1.0 / 3628800 + a * (1.0 / 39916800))
    )


cdef double[64] POWERS  # 2^(k / 64)
for node in range(64):
    POWERS[node] = pow(2, node / 64.0)


cdef inline double quick_exp(double a) noexcept nogil:
    """exp(a) by a table and a short series. libm's would cost as much as the rest of a step."""
    if not -200 < a < 200:
        return exp(a)
    # Adding and subtracting 1.5 * 2^52 rounds to a whole number.
    cdef double steps = (a * (64 * M_LOG2E) + 6755399441055744.0) - 6755399441055744.0
    cdef long long whole = <long long>steps, bits = (whole >> 6) + 1023 << 52
    cdef double rest = a - steps * (M_LN2 / 64), square = rest * rest, power
    memcpy(&power, &bits, sizeof(double))
    power *= POWERS[whole & 63]
    return power + power * (
        rest + square * (0.5 + rest * (1.0 / 6) + square * (1.0 / 24 + rest * (1.0 / 120)))
    )


cdef void egarch_path(const VarianceModel* model, const double* theta,
                      Workspace* work) noexcept nogil:
    cdef double key[2 + MAX_PARAMS]
    cdef double alpha = theta[1], gamma = theta[2], beta = theta[3], news, root, x
    cdef double constant = theta[0] - alpha * MEAN_SIZE
    cdef double* roots = model_array(work, EGARCH_ROOT)
    cdef double* path = work.x
    cdef const double* e = work.e
    cdef const double* shifts = work.scratch if model.regressors else NULL
    cdef Py_ssize_t t, row
    cdef vec z
    # The constraint asks for the path as well, just before and after each pass.
    key[0], key[1] = work.version, presample_variance(work)
    memcpy(key + 2, theta, model.count * sizeof(double))
    if not memcmp(key, work.key, (2 + model.count) * sizeof(double)):
        return
    memcpy(work.key, key, (2 + model.count) * sizeof(double))
    x = log(presample_variance(work))
    x = egarch_next(theta, shock_before(work), x) if isnan(work.presample) else theta[0] + beta * x
    if model.regressors:
        sum_regressors(model, theta, work, work.scratch)
        x += work.scratch[0]
    root = exp(-0.5 * x)
    for t in range(work.rows * LANES):
        path[t], roots[t] = x, root
        news = -0.5 * (alpha * fabs(e[t]) + gamma * e[t]) * root
        x = (constant + shifts[t + 1] if shifts else constant) + beta * x
        # The first exponential need not wait for the last root, and the second is mostly short.
        root = quick_exp(-0.5 * x) * (
            exp_near_zero(news) if -0.25 < news < 0.25 else quick_exp(news)
        )
        x -= 2 * news
    for row in range(work.rows):
        t = row * LANES
        z = v_load(work.e + t) * v_load(roots + t)
        v_store(model_array(work, EGARCH_Z) + t, z)
        v_store(model_array(work, EGARCH_FACTOR) + t, beta - 0.5 * (alpha * v_abs(z) + gamma * z))


# The shock and the log variance before the sample, and their derivatives in each direction
cdef struct Presample:
    double z, x
    double by_z[MAX_PARAMS]
    double by_x[MAX_PARAMS]


cdef void read_presample(const Workspace* work, int first, int last, Presample* o) noexcept nogil:
    """Write the pre-sample values, with their derivatives in directions `first` to `last` - 1."""
    cdef int j
    o.x, o.z = log(presample_variance(work)), shock_before(work) if isnan(work.presample) else 0
    for j in range(first, last):
        o.by_x[j] = o.by_z[j] = 0
        if isnan(work.presample):
            o.by_x[j] = work.square_gradient[j] / work.mean_square
            o.by_z[j] = (
                dot(work.basis_jacobian[j], work.ones, work.n) / (work.n * sqrt(work.mean_square))
            )
            o.by_z[j] -= 0.5 * o.z * o.by_x[j]


cdef inline vec with_sign(vec z, double alpha, double gamma) noexcept nogil:
    """The derivative of alpha |z| + gamma z in z."""
    return v_if_less(z, v_splat(0), v_splat(gamma - alpha), v_splat(gamma + alpha))


cdef inline vec shock_derivative(const Workspace* work, int j, Py_ssize_t t) noexcept nogil:
    """The derivative of z in a direction, with x held."""
    return v_load(model_array(work, EGARCH_ROOT) + t) * v_load(work.e_jacobian[j] + t)


cdef void egarch_jacobian(const VarianceModel* model, const double* theta,
                          Workspace* work) noexcept nogil:
    cdef const double* factors = model_array(work, EGARCH_FACTOR)
    cdef double** columns = &work.x_jacobian[work.directions]
    cdef const double* regressor
    cdef Presample o
    cdef vec states[4]
    cdef vec terms[4]
    cdef vec z
    cdef Py_ssize_t row, t
    cdef int k
    read_presample(work, 0, 0, &o)
    states[0] = terms[0] = v_splat(1)
    states[1] = v_splat((fabs(o.z) - MEAN_SIZE) * isnan(work.presample))
    states[2], states[3] = v_splat(o.z), v_splat(o.x)
    for row in range(work.rows):
        t = row * LANES
        z = v_load(model_array(work, EGARCH_Z) + t)
        terms[1], terms[2], terms[3] = v_abs(z) - MEAN_SIZE, z + TINY, v_load(work.x + t)
        for k in range(4):
            v_store(columns[k] + t, advance(v_load(factors + t), terms[k], &states[k]))
    for k in range(model.regressors):
        regressor = regressors_of(work)[k]
        states[0] = v_splat(regressor[0])
        for row in range(work.rows):
            t = row * LANES
            z = v_load(regressor + t + 1) + TINY
            v_store(columns[4 + k] + t, advance(v_load(factors + t), z, &states[0]))


cdef void egarch_jvp(const VarianceModel* model, const double* theta, Workspace* work,
                     int j) noexcept nogil:
    cdef Presample o
    cdef vec state, term
    cdef Py_ssize_t row, t
    read_presample(work, j, j + 1, &o)
    state = v_splat((theta[2] + copysign(theta[1], o.z)) * o.by_z[j] + theta[3] * o.by_x[j])
    for row in range(work.rows):
        t = row * LANES
        term = with_sign(v_load(model_array(work, EGARCH_Z) + t), theta[1], theta[2])
        term = term * shock_derivative(work, j, t) + TINY
        v_store(work.x_jacobian[j] + t,
                advance(v_load(model_array(work, EGARCH_FACTOR) + t), term, &state))


cdef double egarch_adjoint(Workspace* work) noexcept nogil:
    """Write the total derivative in each x[t + 1] to EGARCH_ADJOINT, and return that in x[0]."""
    cdef const double* factors = model_array(work, EGARCH_FACTOR)
    cdef double* adjoint = model_array(work, EGARCH_ADJOINT)
    cdef const double* weights = work.grad_x
    cdef double first = 0, last
    cdef Py_ssize_t t = work.rows * LANES - 1
    # Two steps at a time, since each would wait for the last
    while t > 0:
        adjoint[t], last = first, first
        adjoint[t - 1] = weights[t] + factors[t] * last
        first = (weights[t - 1] + factors[t - 1] * weights[t]) + factors[t - 1] * factors[t] * last
        t -= 2
    if t == 0:
        adjoint[0], first = first, weights[0] + factors[0] * first
    return first


cdef void egarch_vjp(const VarianceModel* model, const double* theta, Workspace* work,
                     double* out) noexcept nogil:
    cdef Py_ssize_t row, t
    egarch_adjoint(work)
    multiply(model_array(work, EGARCH_ADJOINT), model_array(work, EGARCH_ROOT), work.rows, out)
    for row in range(work.rows):
        t = row * LANES
        v_store(out + t, v_load(out + t) * with_sign(v_load(work.e + t), theta[1], theta[2]))


cdef void add_crossed(const Workspace* work, int parameter, int count,
                      double* triangle) noexcept nogil:
    """Add the Hessian's cells between one parameter and the first `count`, through x.

    work.scratch must hold the adjoint times the step's second derivative in x and that parameter.
    """
    cdef double cells[MAX_PARAMS]
    cdef int k
    memset(cells, 0, sizeof(cells))
    add_dots(work.scratch, <const double**>work.x_jacobian, count, work.rows, cells)
    for k in range(count):
        add_cell(triangle, parameter, k, cells[k])


cdef void add_egarch_mean_hessian(const VarianceModel* model, const double* theta, Workspace* work,
                                  double first, double* triangle) noexcept nogil:
    """Add the Hessian's cells of the directions. `first` is the total derivative in x[0]."""
    cdef vec by_alpha, by_gamma, z, value
    cdef Py_ssize_t row, t
    cdef double x_second, z_second
    cdef int m = work.directions, j, k
    cdef Presample o
    read_presample(work, 0, m, &o)
    for j in range(m):
        by_alpha = by_gamma = v_splat(0)
        for row in range(work.rows):
            t = row * LANES
            z = v_load(model_array(work, EGARCH_Z) + t)
            value = v_load(model_array(work, EGARCH_ADJOINT) + t) * shock_derivative(work, j, t)
            by_alpha += value * with_sign(z, 1, 0)
            by_gamma += value
            v_store(work.scratch + t, -0.5 * with_sign(z, theta[1], theta[2]) * value)
        add_crossed(work, j, m + model.count, triangle)
        add_cell(triangle, m + 1, j, v_sum(by_alpha) + first * copysign(1, o.z) * o.by_z[j])
        add_cell(triangle, m + 2, j, v_sum(by_gamma) + first * o.by_z[j])
        add_cell(triangle, m + 3, j, first * o.by_x[j])
        for k in range(j + 1 if isnan(work.presample) else 0):
            x_second = work.square_hessian[j][k] / work.mean_square - o.by_x[j] * o.by_x[k]
            z_second = o.by_z[j] * o.by_x[k] + o.by_z[k] * o.by_x[j]
            z_second = -0.5 * (z_second + o.z * (x_second + 0.5 * o.by_x[j] * o.by_x[k]))
            triangle[j * MAX_PARAMS + k] += first * (
                (theta[2] + copysign(theta[1], o.z)) * z_second + theta[3] * x_second
            )


cdef void egarch_add_hessian(const VarianceModel* model, const double* theta, Workspace* work,
                             double* triangle) noexcept nogil:
    cdef const double* factors = model_array(work, EGARCH_FACTOR)
    cdef double* product = model_array(work, EGARCH_PRODUCT)
    cdef double first = egarch_adjoint(work)
    cdef vec z, weight
    cdef Py_ssize_t row, t
    cdef int m = work.directions, k
    for k in range(4):
        for row in range(work.rows):
            t = row * LANES
            z = v_load(model_array(work, EGARCH_Z) + t)
            weight = v_load(model_array(work, EGARCH_ADJOINT) + t)
            if k == 0:  # omega has no such term, but x has one with itself
                v_store(product + t, 0.5 * (theta[3] - v_load(factors + t)) * weight)
            else:
                v_store(
                    work.scratch + t,
                    weight if k == 3 else -0.5 * weight * (z if k == 2 else v_abs(z))
                )
        if k:
            add_crossed(work, m + k, m + model.count, triangle)
    for k in range(m + model.count):
        multiply(product, work.x_jacobian[k], work.rows, work.scratch)
        add_dots(work.scratch, <const double**>work.x_jacobian, k + 1, work.rows,
                 triangle + k * MAX_PARAMS)
    if m:
        add_egarch_mean_hessian(model, theta, work, first, triangle)


cdef int egarch_constraints(const VarianceModel* model, const double* theta, Workspace* work,
                            int at, Constraint* out) noexcept nogil:
    """Write the constraint of invertibility: the mean of log |c| is negative.

    Beyond it lie spurious peaks, whose forecasts blow up.
    """
    cdef const double* factors = model_array(work, EGARCH_FACTOR)
    cdef const double* z = model_array(work, EGARCH_Z)
    cdef vec one = v_splat(1), size
    cdef Product product
    cdef Py_ssize_t row, t
    cdef double over, news
    cdef int m = work.directions, k
    reset(&product)
    for row in range(work.rows):
        t = row * LANES
        size = v_min(v_abs(v_load(factors + t)) + 1e-30, 1e30 * one)
        product.mantissa *= v_if_less(v_splat(0), v_load(work.ones + t), size, one)
        if row & 7 == 7:
            rescale(&product)
    out.value, out.is_curved = v_sum(logarithm(&product)) / work.n + 1e-8, True
    # From further off, a step that crosses the constraint is brought back without its gradient.
    if out.value < -1e-3:
        return 1
    compute_jacobian(model, theta, work)
    for t in range(work.n):
        over, news = 1 / (work.n * factors[t]), theta[3] - factors[t]
        for k in range(m + model.count):
            out.gradient[work.places[k]] += 0.5 * over * news * work.x_jacobian[k][t]
        for k in range(m if work.e[t] else 0):
            out.gradient[work.places[k]] -= over * news * work.e_jacobian[k][t] / work.e[t]
        out.gradient[at + 1] -= 0.5 * over * fabs(z[t])
        out.gradient[at + 2] -= 0.5 * over * z[t]
        out.gradient[at + 3] += over
    return 1


cdef void egarch_final_state(const VarianceModel* model, const double* theta, const Workspace* work,
                             double* state) noexcept nogil:
    state[0], state[1] = exp(work.x[work.n]), work.x[work.n]


cdef void egarch_step(const VarianceModel* model, const double* theta, double e,
                      double* state) noexcept nogil:
    state[1] = egarch_next(theta, e / sqrt(state[0]), state[1])
    state[0] = exp(state[1])


cdef double egarch_persistence(const VarianceModel* model, const double* theta, FittedDensity dist,
                               double* gradient) noexcept nogil:
    if gradient:
        memset(gradient, 0, model.count * sizeof(double))
        gradient[3] = 1
    return theta[3]


cdef double egarch_rescale(const double* theta, double log_scale, double* gradient) noexcept nogil:
    gradient[0], gradient[3] = 1, -2 * log_scale
    return theta[0] + 2 * (1 - theta[3]) * log_scale


cdef double egarch_variance_floor(const VarianceModel* model, const double* theta) noexcept nogil:
    return 0


cdef void egarch_from_peak(const Surrogate* surrogate, const double* peak,
                           double* out) noexcept nogil:
    """Linearise the surrogate, a TARCH, in the log variance around its mean.

    Beta becomes TARCH's persistence, in which 0.39 is about E |z| / 2. Omega is a rough guess.
    """
    out[1], out[2] = peak[1] + peak[2], peak[1] - peak[2]
    out[3] = min(peak[3] + 0.39 * out[1], 0.998)
    out[0] = 0.02 * out[1] - 0.1 * (1 - out[3])


cdef bint describe_egarch(VarianceModel* model) noexcept nogil:
    add_parameter(model, -50, 50, 0)
    add_parameter(model, 0, 10, 0.15)
    add_parameter(model, -10, 10, 0)
    model.decays = model.ceilings = 1 << add_parameter(model, 0, CEILING - 1e-10, 0.9)
    model.reactions, model.has_omega, model.is_bounded = 0b110, True, True
    model.variance_floor, model.rescale = egarch_variance_floor, egarch_rescale
    model.persistence = egarch_persistence
    model.constraints, model.constraints_need_path = egarch_constraints, True
    model.link, model.array_count, model.backcast_power, model.is_kinked = LOG_VARIANCE, 5, 2, True
    model.jvp, model.vjp, model.shift_omega = egarch_jvp, egarch_vjp, shift_path
    model.path, model.jacobian, model.add_hessian = egarch_path, egarch_jacobian, egarch_add_hessian
    model.state_size, model.final_state, model.step = 2, egarch_final_state, egarch_step
    model.from_peak = egarch_from_peak
    add_surrogate(model, RISES_AND_FALLS, 1)
    return True
