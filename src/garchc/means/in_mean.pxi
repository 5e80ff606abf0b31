# The variance in the mean: the residuals depend on the variances, and those on earlier residuals.
#
# The residuals are found one step at a time. For the derivatives that would need more of every
# model, so there the mean and the model take turns over the whole series until they agree. The loop
# is causal, so it ends, and each turn gains about a digit.

cdef enum:
    MOST_TURNS = 100


cdef inline double kappa_of(const Workspace* work) noexcept nogil:
    return work.mean_params[work.mean.count - 1]


cdef void fill_feed(Workspace* work) noexcept nogil:
    cdef vec one = v_splat(1), h, first, second, value, slope, bend
    cdef Py_ssize_t row, t
    cdef int k
    for row in range(work.rows):
        t = row * LANES
        h, first, second = v_load(work.x + t), one, v_splat(0)
        if work.link == VOLATILITY:
            h, first, second = h * v_abs(h), 2.0 * h, v_splat(2)
        elif work.link == LOG_VARIANCE:
            h = v_exp(h)
            first = second = h
        h = v_max(h, v_splat(TINIER))
        value, slope, bend = h, one, v_splat(0)
        if work.mean.link == VOLATILITY:
            value = v_sqrt(h)
            slope = v_splat(0.5) / value
            bend = -0.5 * slope / h
        elif work.mean.link == LOG_VARIANCE:
            value, slope = v_log(h) + work.log_unit, one / h
            bend = -slope * slope
        v_store(mean_array(work, FEED) + t, value)
        v_store(mean_array(work, FEED_SLOPE) + t, slope * first)
        v_store(mean_array(work, FEED_BEND) + t, bend * first * first + slope * second)
    for k in range(FEED, FEED_BEND + 1):
        end_at_sample(work, mean_array(work, k))


cdef double take_turn(Workspace* work, const double* found, double* current) noexcept nogil:
    """Replace `current`, and return its squared change as a share of its size."""
    add_multiple(found, -1, current, work.n, work.scratch)
    memcpy(current, found, work.n * sizeof(double))
    return dot(work.scratch, work.scratch, work.n) / (dot(current, current, work.n) + TINIER)


cdef void step_through(const VarianceModel* model, const double* own,
                       Workspace* work) noexcept nogil:
    """Set e and the deviations. The path's first value, and what is before it, must be ready."""
    cdef const Mean* mean = &work.mean
    cdef const double* plain = mean_array(work, PLAIN_DEVIATION)
    cdef double* deviation = mean_array(work, DEVIATION)
    cdef double* state = work.span
    cdef double* shifts = mean_array(work, MOVED)
    cdef double kappa = kappa_of(work), unit = work.log_unit * (mean.link == LOG_VARIANCE), e
    cdef Py_ssize_t n = work.n, t
    cdef int k
    work.n = 0
    model.final_state(model, own, work, state)
    work.n = n
    if model.regressors:
        combine(0, own + model.count - model.regressors,
                <const double**>work.regressors + mean.regressors, model.regressors, work.rows,
                shifts)
        shifts[0] *= model.link != LOG_VARIANCE  # those models close with the path itself
    for t in range(n):
        if model.regressors:
            model.shift_omega(model, own, shifts[t], state)
        e = deviation[t] = plain[t] - kappa * (variance_to_path(mean.link, state[0]) + unit)
        for k in range(mean.ar):
            e -= work.mean_params[k] * (deviation + t - 1 - k)[0]
        for k in range(mean.ma):
            e -= work.mean_params[mean.ar + k] * (work.e + t - 1 - k)[0]
        work.e[t] = e
        model.step(model, own, e, state)
        if model.range_index:
            shift_path(model, own, own[model.range_index] * work.range_terms[t], state)


cdef bint in_mean_path(const VarianceModel* model, const double* own,
                       Workspace* work) noexcept nogil:
    """Find e and the path. False if the variance feeds on itself until it overflows."""
    memcpy(work.e, work.basis, work.n * sizeof(double))
    work.version += 1
    model.path(model, own, work)
    step_through(model, own, work)
    work.version += 1
    model.path(model, own, work)
    fill_feed(work)
    return dot(work.e, work.e, work.n) < 1e100 * (work.mean_square + TINY)


cdef void in_mean_jacobian(const VarianceModel* model, const double* own,
                           Workspace* work) noexcept nogil:
    """After the model's own slopes, find those of e and of the path in every direction."""
    cdef double* direct = mean_array(work, KEPT)
    cdef double* moved = mean_array(work, MOVED)
    cdef double* found = mean_array(work, MEAN_SPARE)
    cdef int j
    for j in range(work.directions):
        direct_slope(work, j, mean_array(work, DEVIATION), work.e, direct)
        memcpy(work.e_jacobian[j], direct, work.n * sizeof(double))
        for _ in range(MOST_TURNS):
            model.jvp(model, own, work, j)
            multiply(mean_array(work, FEED_SLOPE), work.x_jacobian[j], work.rows, moved)
            if j >= work.directions - model.count:
                add_product(mean_array(work, FEED_SLOPE), work.x_jacobian[j + model.count],
                            work.rows, moved)
            whiten(work, moved, -kappa_of(work), True, found)
            add_multiple(found, 1, direct, work.n, found)
            if not take_turn(work, found, work.e_jacobian[j]) > 1e-24:
                break


cdef void add_kappa_cells(const VarianceModel* model, const double* grad_e, Workspace* work,
                          double* triangle) noexcept nogil:
    """`grad_e` is the objective's whole derivative in each mean."""
    cdef double* moved = mean_array(work, MOVED)
    cdef double kappa = kappa_of(work)
    cdef int j
    for j in range(work.directions + model.count):
        multiply(mean_array(work, FEED_SLOPE), work.x_jacobian[j], work.rows, moved)
        add_cell(triangle, work.has_mu + work.mean.count - 1, j, dot(grad_e, moved, work.n))
        combine(0, &kappa, <const double**>&moved, 1, work.rows, moved)
        add_ar_cells(work, j, moved, triangle)
        multiply(mean_array(work, FEED_BEND), work.x_jacobian[j], work.rows, moved)
        multiply(moved, grad_e, work.rows, moved)
        combine(0, &kappa, <const double**>&moved, 1, work.rows, moved)
        add_dots(moved, <const double**>work.x_jacobian, j + 1, work.rows,
                 triangle + j * MAX_PARAMS)


cdef void in_mean_add_hessian(const VarianceModel* model, const double* own, Workspace* work,
                              double* triangle) noexcept nogil:
    """The weights gain what each variance does through the mean, for the model's `bend` too."""
    cdef double* direct = mean_array(work, KEPT)
    cdef double* moved = mean_array(work, MOVED)
    cdef double* grad_e = mean_array(work, MEAN_SPARE)
    cdef const double* sources[MAX_PARAMS]
    cdef double factors[MAX_PARAMS]
    cdef int k
    memcpy(direct, work.grad_x, work.n * sizeof(double))
    for k in range(1 + work.mean.ar):
        sources[k] = mean_array(work, MEAN_ADJOINT) + k
        factors[k] = work.mean_params[k - 1] if k else -1
    for _ in range(MOST_TURNS):
        model.vjp(model, own, work, grad_e)
        add_multiple(grad_e, 1, work.grad_e, work.n, grad_e)
        ma_vjp(work, grad_e)
        combine(0, factors, sources, 1 + work.mean.ar, work.rows, grad_e)
        multiply(grad_e, mean_array(work, FEED_SLOPE), work.rows, moved)
        add_multiple(direct, kappa_of(work), moved, work.n, moved)
        if not take_turn(work, moved, work.grad_x) > 1e-16:
            break
    add_kappa_cells(model, grad_e, work, triangle)


cdef void compute_jacobian(const VarianceModel* model, const double* own,
                           Workspace* work) noexcept nogil:
    """Set all the columns, under any mean."""
    cdef int j
    model.jacobian(model, own, work)
    if work.mean.has_kappa:
        in_mean_jacobian(model, own, work)
        return
    for j in range(work.directions):
        model.jvp(model, own, work, j)
