# FIGARCH: h = omega / (1 - beta) + the last thousand e^2, weighted by the coefficients of
# 1 - (1 - phi L) (1 - L)^d / (1 - beta L).
#
# The sums are convolutions, taken by Fourier transform over two stretches at a time: one as the
# real part and the next as the imaginary. One correlation gives all the second derivatives.

cdef enum:
    FIGARCH_LAGS = 1000
    STRETCH = POINTS - FIGARCH_LAGS
    LAG_STRIDE = FIGARCH_LAGS + 8
    SHORT_PATH = 250  # steps; up to here `figarch_simulate`, whose cost is quadratic, is used

cdef enum:  # the signals in work.extra, after which come the rows of `weight_row`
    WEIGHT_SPECTRUM
    DERIVATIVE_SPECTRUM  # of the weights' derivatives in d
    DATA
    MEAN_DATA
    RESULT
    CORRELATION
    MEAN_CORRELATION
    SIGNALS

cdef enum:  # the last of the model's arrays, after the squares and two for backward passes
    LAGGED_SUM = 3

cdef double[FIGARCH_LAGS + 1] RECIPROCALS
for denominator in range(1, FIGARCH_LAGS + 1):
    RECIPROCALS[denominator] = 1.0 / denominator


cdef inline double* signal(const Workspace* work, int number) noexcept nogil:
    return work.extra + number * SIGNAL


cdef inline double* weight_row(const Workspace* work, int number) noexcept nogil:
    """A row of values by lag.

    Row 0 is the weights, and rows 1 to 3 their derivatives in phi, d and beta. Rows 4 and 5 are the
    first two derivatives in d of the coefficients of 1 - (1 - L)^d.
    """
    return work.extra + SIGNALS * SIGNAL + number * LAG_STRIDE


cdef inline void figarch_weights(const double* theta, int lags, int rows,
                                 double* out) noexcept nogil:
    """Write the first 4 or 6 rows that `weight_row` describes to `out`, up to lag `lags`."""
    cdef double phi = theta[1], d = theta[2], beta = theta[3], over, ratio
    cdef double w[6]
    cdef double last[3]  # the coefficient of 1 - (1 - L)^d, with two derivatives in d
    cdef double now[3]
    cdef int i, k
    memset(w, 0, sizeof(w))
    w[0], last[0], last[1], last[2] = -1, -1, 0, 0
    for k in range(rows):
        out[k * LAG_STRIDE] = w[k]
    for i in range(1, lags + 1):
        over = RECIPROCALS[i]
        ratio = (i - 1 - d) * over
        now[0], now[1] = ratio * last[0], ratio * last[1] - over * last[0]
        now[2] = ratio * last[2] - (over + over) * last[1]
        w[3], w[2] = beta * w[3] + w[0], beta * w[2] + (now[1] - phi * last[1])
        w[1], w[0] = beta * w[1] - (last[0] - TINY), beta * w[0] + (now[0] - phi * last[0] + TINY)
        w[4], w[5] = now[1], now[2]
        for k in range(3):
            last[k] = now[k]
        for k in range(rows):
            out[k * LAG_STRIDE + i] = w[k]


cdef void load_weights(const Workspace* work) noexcept nogil:
    """Write the spectra of the weights and of their derivatives in d, by one transform."""
    cdef double* out
    cdef int part
    for part in range(2):
        out = signal(work, RESULT) + part * IMAGINARY
        out[0] = 0
        memcpy(out + 1, weight_row(work, 2 * part) + 1, FIGARCH_LAGS * sizeof(double))
        memset(out + 1 + FIGARCH_LAGS, 0, (POINTS - 1 - FIGARCH_LAGS) * sizeof(double))
    to_spectrum(signal(work, RESULT))
    part_spectra(signal(work, RESULT), signal(work, WEIGHT_SPECTRUM),
                 signal(work, DERIVATIVE_SPECTRUM))


cdef void load_stretches(const Workspace* work, const double* x, double before, Py_ssize_t start,
                         bint with_lags, double* out) noexcept nogil:
    """Write the spectrum of two stretches of x from `start`, each led by its lags or by zeros."""
    cdef Py_ssize_t first, low, high, t
    cdef int part
    memset(out, 0, SIGNAL * sizeof(double))
    for part in range(2):
        first = start + part * STRETCH - FIGARCH_LAGS
        low = max(first if with_lags else first + FIGARCH_LAGS, 0)
        high = min(first + POINTS, work.n)
        for t in range(-first if with_lags else 0):
            out[part * IMAGINARY + t] = before
        if low < high:
            memcpy(out + part * IMAGINARY + low - first, x + low, (high - low) * sizeof(double))
    to_spectrum(out)


cdef void convolve(const Workspace* work, int data, int weights, Py_ssize_t start,
                   double* out) noexcept nogil:
    """Convolve the signals `data` and `weights` into two stretches of `out`, from `start`."""
    cdef double* result = signal(work, RESULT)
    cdef Py_ssize_t t
    cdef int part
    multiply_spectra(signal(work, data), signal(work, weights), False, result)
    from_spectrum(result)
    for part in range(2):
        for t in range(min(work.rows * LANES - start, <Py_ssize_t>STRETCH)):
            out[start + t] = result[part * IMAGINARY + FIGARCH_LAGS + t]
        start += STRETCH


cdef inline Py_ssize_t stretch_pairs(const Workspace* work) noexcept nogil:
    return (work.rows * LANES + 2 * STRETCH - 1) // (2 * STRETCH)


cdef void load_data(const Workspace* work, Py_ssize_t start, bint is_ready) noexcept nogil:
    """Write the spectrum of the squares from `start` to DATA.

    A series that fits one pair of stretches is transformed once; `is_ready` says that it has been.
    """
    if not (is_ready and stretch_pairs(work) == 1):
        load_stretches(work, work.model_arrays, presample_variance(work), start, True,
                       signal(work, DATA))


cdef void load_mean_data(const Workspace* work, int j, Py_ssize_t start,
                         bint is_ready) noexcept nogil:
    """Write the spectrum of the squares' derivative in direction j to MEAN_DATA."""
    if not (is_ready and stretch_pairs(work) == 1 and work.directions == 1):
        load_stretches(work, work.direction_arrays[j], presample_gradient(work, 2, j), start, True,
                       signal(work, MEAN_DATA))


cdef void figarch_path(const VarianceModel* model, const double* theta,
                       Workspace* work) noexcept nogil:
    cdef double* sums = model_array(work, LAGGED_SUM)
    cdef double one = 1
    cdef Py_ssize_t pair
    figarch_weights(theta, FIGARCH_LAGS, 6, weight_row(work, 0))
    load_weights(work)
    cdef bint is_ready = not has_new_residuals(work)
    if not is_ready:
        multiply(work.e, work.e, work.rows, work.model_arrays)
    for pair in range(stretch_pairs(work)):
        load_data(work, 2 * STRETCH * pair, is_ready)
        convolve(work, DATA, WEIGHT_SPECTRUM, 2 * STRETCH * pair, sums)
    combine(theta[0] / (1 - theta[3]), &one, <const double**>&sums, 1, work.rows, work.x)
    cdef int k
    for k in range(model.regressors):
        add_multiple(work.x, theta[4 + k] / (1 - theta[3]), regressors_of(work)[k], work.n, work.x)


cdef void derivative_in_root(const VarianceModel* model, const double* theta, Workspace* work,
                             int k) noexcept nogil:
    """Write the path's derivative in phi (k = 1) or beta (k = 3), but for omega's share.

    Each is a root of the lag polynomial, so its derivative is the polynomial filtered once more.
    What that would add beyond the last lag is taken out again.
    """
    cdef const double* row = weight_row(work, k)
    cdef double sign = k - 2, before = presample_variance(work)
    cdef double beyond = theta[k] * row[FIGARCH_LAGS] + sign * weight_row(work, 0)[FIGARCH_LAGS]
    cdef double* terms = work.scratch
    cdef const double* sums = model_array(work, LAGGED_SUM)
    cdef const double* squares = work.model_arrays
    cdef Py_ssize_t n = work.rows * LANES, t
    terms[0] = before * sum_of(row + 1, FIGARCH_LAGS)
    for t in range(1, min(n, FIGARCH_LAGS + 1)):
        terms[t] = sign * (sums[t - 1] - squares[t - 1]) - beyond * before
    for t in range(FIGARCH_LAGS + 1, n):
        terms[t] = sign * (sums[t - 1] - squares[t - 1]) - beyond * squares[t - 1 - FIGARCH_LAGS]
    recur_forward(terms, theta + k, 1, work.rows, work.x_jacobian[work.directions + k])


cdef void figarch_jacobian(const VarianceModel* model, const double* theta,
                           Workspace* work) noexcept nogil:
    cdef double over = 1 / (1 - theta[3])
    cdef double** columns = &work.x_jacobian[work.directions]
    cdef Py_ssize_t pair
    cdef int k
    combine(0, &over, <const double**>&work.ones, 1, work.rows, columns[0])
    for pair in range(stretch_pairs(work)):
        load_data(work, 2 * STRETCH * pair, True)
        convolve(work, DATA, DERIVATIVE_SPECTRUM, 2 * STRETCH * pair, columns[2])
    derivative_in_root(model, theta, work, 1)
    derivative_in_root(model, theta, work, 3)
    add_multiple(columns[3], theta[0] * over, columns[0], work.n, columns[3])
    for k in range(model.regressors):
        combine(0, &over, regressors_of(work) + k, 1, work.rows, columns[4 + k])
        add_multiple(columns[3], theta[4 + k] * over, columns[4 + k], work.n, columns[3])


cdef void figarch_jvp(const VarianceModel* model, const double* theta, Workspace* work,
                      int j) noexcept nogil:
    cdef Py_ssize_t pair
    fill_feature(work, work.e, Feature(1, 1, 2), work.e_jacobian[j], NULL, work.direction_arrays[j])
    for pair in range(stretch_pairs(work)):
        load_mean_data(work, j, 2 * STRETCH * pair, False)
        convolve(work, MEAN_DATA, WEIGHT_SPECTRUM, 2 * STRETCH * pair, work.x_jacobian[j])


cdef void squares_vjp(Workspace* work, double* out) noexcept nogil:
    """Write the derivative of grad_x . x in each squared shock: the convolution run backward."""
    cdef double* backward = model_array(work, 1)
    cdef Py_ssize_t n = work.n, pair, t
    for t in range(n):
        out[t] = work.grad_x[n - 1 - t]
    for pair in range(stretch_pairs(work)):
        load_stretches(work, out, 0, 2 * STRETCH * pair, True, signal(work, CORRELATION))
        convolve(work, CORRELATION, WEIGHT_SPECTRUM, 2 * STRETCH * pair, backward)
    for t in range(n):
        out[t] = backward[n - 1 - t]
    end_at_sample(work, out)


cdef void figarch_vjp(const VarianceModel* model, const double* theta, Workspace* work,
                      double* out) noexcept nogil:
    squares_vjp(work, out)
    fill_feature(work, work.e, Feature(1, 1, 2), out, NULL, out)


cdef void correlate(Workspace* work, int j) noexcept nogil:
    """Correlate grad_x with the squares at each lag, and with their derivative in direction j."""
    cdef double* result = signal(work, RESULT)
    cdef Py_ssize_t pair, start
    cdef int k
    memset(signal(work, CORRELATION + (j > 0)), 0, (2 - (j > 0)) * SIGNAL * sizeof(double))
    for pair in range(stretch_pairs(work)):
        start = 2 * STRETCH * pair
        load_stretches(work, work.grad_x, 0, start, False, result)
        if j == 0:
            load_data(work, start, True)
            multiply_spectra(result, signal(work, DATA), True, signal(work, CORRELATION))
        if work.directions:
            load_mean_data(work, j, start, True)
            multiply_spectra(result, signal(work, MEAN_DATA), True, signal(work, MEAN_CORRELATION))
    for k in range(j > 0, 1 + (work.directions > 0)):
        from_spectrum(signal(work, CORRELATION + k))


cdef void add_figarch_mean_hessian(Workspace* work, double total, double* triangle) noexcept nogil:
    """Add the second derivatives of the squares, within the sample and before it."""
    cdef double* weights = model_array(work, 2)
    cdef double within = 0, before = 0, seen = total
    cdef int i, j
    for i in range(1, FIGARCH_LAGS + 1):
        if i <= work.n:
            seen -= work.grad_x[i - 1]
        within += weight_row(work, 0)[i] * seen
        before += weight_row(work, 0)[i] * (total - seen)
    if work.mean.count:
        squares_vjp(work, weights)
    else:  # in mu, each is 2
        triangle[0] += 2 * within
    for i in range(work.directions):
        for j in range(i + 1):
            triangle[i * MAX_PARAMS + j] += before * presample_hessian(work, 2, i, j)
        if work.mean.count:
            fill_feature(work, work.e, Feature(1, 1, 2), weights, work.e_jacobian[i], work.scratch)
            add_dots(work.scratch, <const double**>work.e_jacobian, i + 1, work.rows,
                     triangle + i * MAX_PARAMS)


cdef void add_weight_cells(const double* theta, const Workspace* work,
                           double* cells) noexcept nogil:
    """Add the Hessian's cells of phi, d and beta, after `correlate`.

    The weights' second derivatives obey their recursion in beta, so one pass back over the lags
    stands for them all.
    """
    cdef double* correlation = signal(work, CORRELATION) + 1
    cdef double* adjoint = signal(work, RESULT)
    cdef int k
    memset(correlation + FIGARCH_LAGS, 0, PAD * sizeof(double))
    memset(adjoint + FIGARCH_LAGS, 0, PAD * sizeof(double))
    recur_backward(correlation, theta + 3, 1, vectors(FIGARCH_LAGS), adjoint)
    cells[MAX_PARAMS] -= dot(adjoint, weight_row(work, 4), FIGARCH_LAGS)
    cells[MAX_PARAMS + 1] += dot(adjoint, weight_row(work, 5) + 1, FIGARCH_LAGS)
    cells[MAX_PARAMS + 1] -= theta[1] * dot(adjoint, weight_row(work, 5), FIGARCH_LAGS)
    for k in range(3):
        add_cell(cells, 2, k, dot(adjoint, weight_row(work, 1 + k), FIGARCH_LAGS))


cdef void figarch_add_hessian(const VarianceModel* model, const double* theta, Workspace* work,
                              double* triangle) noexcept nogil:
    cdef double over = 1 / (1 - theta[3]), total = dot(work.grad_x, work.ones, work.n), seen
    cdef int m = work.directions, i, j
    for j in range(max(m, 1)):
        correlate(work, j)
        for i in range(3 if m else 0):
            triangle[(m + 1 + i) * MAX_PARAMS + j] += dot(
                weight_row(work, 1 + i) + 1, signal(work, MEAN_CORRELATION) + 1, FIGARCH_LAGS
            )
    add_weight_cells(theta, work, triangle + (m + 1) * (MAX_PARAMS + 1))
    for i in range(1 + model.regressors):
        seen = dot(work.grad_x, regressors_of(work)[i - 1], work.n) if i else total
        j = 3 + i if i else 0
        add_cell(triangle, m + 3, m + j, seen * over * over)
        triangle[(m + 3) * (MAX_PARAMS + 1)] += 2 * seen * theta[j] * over * over * over
    if m:
        add_figarch_mean_hessian(work, total, triangle)


cdef void figarch_final_state(const VarianceModel* model, const double* theta,
                              const Workspace* work, double* state) noexcept nogil:
    """Write the next variance, what is known of each coming variance, and then the weights."""
    cdef double* recent = signal(work, RESULT)
    cdef double* weights = state + 1 + FIGARCH_LAGS
    cdef int j
    memcpy(weights, weight_row(work, 0) + 1, FIGARCH_LAGS * sizeof(double))
    for j in range(FIGARCH_LAGS):
        recent[j] = work.model_arrays[work.n - 1 - j] if j < work.n else presample_variance(work)
    for j in range(FIGARCH_LAGS):
        state[1 + j] = theta[0] / (1 - theta[3]) + dot(weights + j, recent, FIGARCH_LAGS - j)
    state[0] = state[1]


cdef void figarch_step(const VarianceModel* model, const double* theta, double e,
                       double* state) noexcept nogil:
    cdef const double* weights = state + 1 + FIGARCH_LAGS
    add_multiple(state + 2, e * e, weights, FIGARCH_LAGS - 1, state + 1)
    state[FIGARCH_LAGS] = theta[0] / (1 - theta[3]) + e * e * weights[FIGARCH_LAGS - 1]
    state[0] = state[1]


cdef void figarch_shift_omega(const VarianceModel* model, const double* theta, double amount,
                              double* state) noexcept nogil:
    shift_path(model, theta, amount / (1 - theta[3]), state)


cdef bint figarch_simulate(const double* state, double* z, Py_ssize_t n, double* h,
                           double* squares) noexcept nogil:
    """Simulate a short path. It needs only its own few lags, as the state sums the others."""
    cdef const double* weights = state + 1 + FIGARCH_LAGS
    cdef double variance
    cdef Py_ssize_t t, k
    if n > SHORT_PATH:
        return False
    for t in range(n):
        variance = state[1 + t]
        for k in range(t):
            variance += weights[t - 1 - k] * squares[k]
        if h:
            h[t] = variance
        squares[t] = z[t] * z[t] * variance
        z[t] *= sqrt(variance)
    return True


cdef double figarch_persistence(const VarianceModel* model, const double* theta, FittedDensity dist,
                                double* gradient) noexcept nogil:
    cdef double rows[4][LAG_STRIDE]
    cdef int k
    figarch_weights(theta, FIGARCH_LAGS, 4, rows[0])
    if gradient:
        for k in range(model.count):
            gradient[k] = sum_of(rows[k] + 1, FIGARCH_LAGS) if 0 < k < 4 else 0
    return sum_of(rows[0] + 1, FIGARCH_LAGS)


cdef int figarch_constraints(const VarianceModel* model, const double* theta, Workspace* work,
                             int at, Constraint* out) noexcept nogil:
    """Write the constraints that keep every weight from being negative (Conrad and Haag).

    It is enough to check the first weight, and the last whose own term is negative. That lag
    changes with phi and d, so the next one is a constraint too.
    """
    cdef double rows[4][LAG_STRIDE]
    cdef int lowest = <int>max(min((1 + theta[2]) / (1 - theta[1]), FIGARCH_LAGS - 1.0), 2.0)
    cdef int lag, j, k
    cdef double size
    figarch_weights(theta, lowest + 1, 4, rows[0])
    for j in range(3):
        lag = lowest + j - 1 if j else 1
        size = sqrt(rows[1][lag] ** 2 + rows[2][lag] ** 2 + rows[3][lag] ** 2) + TINY
        out[j].value, out[j].is_curved = -rows[0][lag] / size, j > 0
        for k in range(1, 4):
            out[j].gradient[at + k] = -rows[k][lag] / size
    return 3


cdef double figarch_variance_floor(const VarianceModel* model, const double* theta) noexcept nogil:
    return theta[0] / (1 - theta[3])


# (phi, d, beta) in each region where the likelihood tends to peak
cdef double[5][3] FIGARCH_STARTS = [
    [0.25, 0.4, 0.55], [0.0, 0.2, 0.1], [0.05, 0.9, 0.88], [0.975, 0.15, 0.965],
    [0.997, 0.13, 0.985],
]


cdef int figarch_from_garch(const VarianceModel* model, int submodel, const double* theta,
                            double* out) noexcept nogil:
    """Write GARCH(1,1)'s solution with d = 0, and then the FIGARCH_STARTS.

    With d = 0 the model is GARCH(1,1), but for its pre-sample and the cut of its lags.
    """
    cdef double* start
    cdef int k
    out[0], out[1], out[2], out[3] = theta[0], theta[1] + theta[2], 0, theta[2]
    for k in range(5):
        start = out + (1 + k) * MAX_PARAMS
        memcpy(start + 1, FIGARCH_STARTS[k], 3 * sizeof(double))
        start[0] = (1 - start[3]) * max(
            1 - figarch_persistence(model, start, FittedDensity(NULL, NULL), NULL), 0.05
        )
    return 6


cdef bint describe_figarch(VarianceModel* model) noexcept nogil:
    add_parameter(model, OMEGA_FLOOR, 1e4, 0.04)
    model.ceilings = 1 << add_parameter(model, -1, CEILING - 1e-10, 0.25)
    add_parameter(model, 0, 1, 0.4)
    model.ceilings |= 1 << add_parameter(model, 0, 1 - 1e-6, 0.55)
    model.units[0], model.has_omega, model.is_bounded, model.reactions = 2, True, True, 0b1110
    model.variance_floor, model.persistence = figarch_variance_floor, figarch_persistence
    model.constraints = figarch_constraints
    model.link, model.array_count, model.backcast_power = VARIANCE, LAGGED_SUM + 1, 2
    model.extra_size = SIGNALS * SIGNAL + 6 * LAG_STRIDE
    model.path, model.jacobian = figarch_path, figarch_jacobian
    model.add_hessian = figarch_add_hessian
    model.arrays_per_direction, model.jvp, model.vjp = 1, figarch_jvp, figarch_vjp
    model.shift_omega = figarch_shift_omega
    model.state_size, model.final_state = 1 + 2 * FIGARCH_LAGS, figarch_final_state
    model.step = figarch_step
    model.simulate, model.from_submodel = figarch_simulate, figarch_from_garch
    model.has_costly_jacobian = True
    add_submodel(model, "garch", 1, 1)
    return True
