# The variance in the mean: the residuals depend on the variances, and those on earlier residuals.
#
# The residuals are found one step at a time. For the derivatives that would need more of every
# model, so there the mean and the model take turns over the whole series until they agree. The loop
# is causal, so it ends, and each turn gains about a digit.

cdef extern from *:
    """
    /* The turns end at this squared relative change: 12 digits for the first derivatives. */
    #define JACOBIAN_SETTLED 1e-24
    /* The turns for the second derivatives end at 8 digits. */
    #define HESSIAN_SETTLED 1e-16
    """
    const double JACOBIAN_SETTLED, HESSIAN_SETTLED

cdef enum:
    MAX_TURNS = 100


cdef inline double kappa_of(const Workspace* work) noexcept nogil:
    return work.mean_params[work.mean.count - 1]


cdef void fill_feed(Workspace* work) noexcept nogil:
    """Write f(h), which kappa multiplies, and its first two derivatives in the model's path."""
    cdef vec one = v_splat(1), h, first, second, value, by_h, by_hh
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
        value, by_h, by_hh = h, one, v_splat(0)
        if work.mean.link == VOLATILITY:
            value = v_sqrt(h)
            by_h = v_splat(0.5) / value
            by_hh = -0.5 * by_h / h
        elif work.mean.link == LOG_VARIANCE:
            value, by_h = v_log(h) + work.log_unit, one / h
            by_hh = -by_h * by_h
        v_store(mean_array(work, FEED) + t, value)
        v_store(mean_array(work, FEED_FIRST) + t, by_h * first)
        v_store(mean_array(work, FEED_SECOND) + t, by_hh * first * first + by_h * second)
    for k in range(FEED, FEED_SECOND + 1):
        end_at_sample(work, mean_array(work, k))


cdef double take_turn(Workspace* work, const double* updated, double* current) noexcept nogil:
    """Copy `updated` to `current`, and return the squared change as a share of its size."""
    add_multiple(updated, -1, current, work.n, work.scratch)
    memcpy(current, updated, work.n * sizeof(double))
    return dot(work.scratch, work.scratch, work.n) / (dot(current, current, work.n) + TINIER)


cdef void step_through(const VarianceModel* model, const double* params,
                       Workspace* work) noexcept nogil:
    """Write e and the deviations, one step at a time. The model's `path` must have run.

    The first state is the model's `final_state` after no observations. A model whose link is
    LOG_VARIANCE must read that state from its path, which includes the first step's regressors. Any
    other model must leave those regressors out, since they are added here.
    """
    cdef const Mean* mean = &work.mean
    cdef const double* plain = mean_array(work, PLAIN_DEVIATION)
    cdef double* deviation = mean_array(work, DEVIATION)
    cdef double* state = work.span
    cdef double* shifts = mean_array(work, MOVED)
    cdef double kappa = kappa_of(work), unit = work.log_unit * (mean.link == LOG_VARIANCE), e
    cdef Py_ssize_t n = work.n, t
    cdef int k
    work.n = 0
    model.final_state(model, params, work, state)
    work.n = n
    if model.regressors:
        combine(0, params + model.count - model.regressors,
                <const double**>work.regressors + mean.regressors, model.regressors, work.rows,
                shifts)
        shifts[0] *= model.link != LOG_VARIANCE  # see the docstring
    for t in range(n):
        if model.regressors:
            model.shift_omega(model, params, shifts[t], state)
        e = deviation[t] = plain[t] - kappa * (variance_to_path(mean.link, state[0]) + unit)
        for k in range(mean.ar):
            e -= work.mean_params[k] * (deviation + t - 1 - k)[0]
        for k in range(mean.ma):
            e -= work.mean_params[mean.ar + k] * (work.e + t - 1 - k)[0]
        work.e[t] = e
        model.step(model, params, e, state)
        if model.range_index:
            shift_path(model, params, params[model.range_index] * work.range_terms[t], state)


cdef bint in_mean_path(const VarianceModel* model, const double* params,
                       Workspace* work) noexcept nogil:
    """Write e and the path. False if the variance feeds on itself until it overflows."""
    memcpy(work.e, work.basis, work.n * sizeof(double))
    work.version += 1
    model.path(model, params, work)
    step_through(model, params, work)
    work.version += 1
    model.path(model, params, work)
    fill_feed(work)
    # Any huge factor will do that leaves the products of derivatives within a double's range.
    return dot(work.e, work.e, work.n) < 1e100 * (work.mean_square + TINY)


cdef void in_mean_jacobian(const VarianceModel* model, const double* params,
                           Workspace* work) noexcept nogil:
    """After the model's `jacobian`, write the derivatives of e and x in every direction."""
    cdef double* direct = mean_array(work, KEPT)
    cdef double* moved = mean_array(work, MOVED)
    cdef double* updated = mean_array(work, MEAN_SCRATCH)
    cdef int j
    for j in range(work.directions):
        direct_derivative(work, j, mean_array(work, DEVIATION), work.e, direct)
        memcpy(work.e_jacobian[j], direct, work.n * sizeof(double))
        for _ in range(MAX_TURNS):
            model.jvp(model, params, work, j)
            multiply(mean_array(work, FEED_FIRST), work.x_jacobian[j], work.rows, moved)
            if j >= work.directions - model.count:
                add_product(mean_array(work, FEED_FIRST), work.x_jacobian[j + model.count],
                            work.rows, moved)
            whiten(work, moved, -kappa_of(work), True, updated)
            add_multiple(updated, 1, direct, work.n, updated)
            if not take_turn(work, updated, work.e_jacobian[j]) > JACOBIAN_SETTLED:
                break


cdef void add_kappa_cells(const VarianceModel* model, const double* grad_e, Workspace* work,
                          double* triangle) noexcept nogil:
    """Add the Hessian's terms in kappa f(h). `grad_e` is the total derivative in each mean."""
    cdef double* moved = mean_array(work, MOVED)
    cdef double kappa = kappa_of(work)
    cdef int j
    for j in range(work.directions + model.count):
        multiply(mean_array(work, FEED_FIRST), work.x_jacobian[j], work.rows, moved)
        add_cell(triangle, work.has_mu + work.mean.count - 1, j, dot(grad_e, moved, work.n))
        combine(0, &kappa, <const double**>&moved, 1, work.rows, moved)
        add_ar_cells(work, j, moved, triangle)
        multiply(mean_array(work, FEED_SECOND), work.x_jacobian[j], work.rows, moved)
        multiply(moved, grad_e, work.rows, moved)
        combine(0, &kappa, <const double**>&moved, 1, work.rows, moved)
        add_dots(moved, <const double**>work.x_jacobian, j + 1, work.rows,
                 triangle + j * MAX_PARAMS)


cdef void in_mean_add_hessian(const VarianceModel* model, const double* params, Workspace* work,
                              double* triangle) noexcept nogil:
    """Add to work.grad_x what each variance does through the mean, and then add kappa's terms.

    It must run before the model's `add_hessian`, which uses the new grad_x.
    """
    cdef double* direct = mean_array(work, KEPT)
    cdef double* moved = mean_array(work, MOVED)
    cdef double* grad_e = mean_array(work, MEAN_SCRATCH)
    cdef const double* sources[MAX_PARAMS]
    cdef double factors[MAX_PARAMS]
    cdef int k
    memcpy(direct, work.grad_x, work.n * sizeof(double))
    for k in range(1 + work.mean.ar):
        sources[k] = mean_array(work, MEAN_ADJOINT) + k
        factors[k] = work.mean_params[k - 1] if k else -1
    for _ in range(MAX_TURNS):
        model.vjp(model, params, work, grad_e)
        add_multiple(grad_e, 1, work.grad_e, work.n, grad_e)
        ma_vjp(work, grad_e)
        combine(0, factors, sources, 1 + work.mean.ar, work.rows, grad_e)
        multiply(grad_e, mean_array(work, FEED_FIRST), work.rows, moved)
        add_multiple(direct, kappa_of(work), moved, work.n, moved)
        if not take_turn(work, moved, work.grad_x) > HESSIAN_SETTLED:
            break
    add_kappa_cells(model, grad_e, work, triangle)


cdef void compute_jacobian(const VarianceModel* model, const double* params,
                           Workspace* work) noexcept nogil:
    """Write all of work.x_jacobian, under any mean. The path must be ready."""
    cdef int j
    model.jacobian(model, params, work)
    if work.mean.has_kappa:
        in_mean_jacobian(model, params, work)
        return
    for j in range(work.directions):
        model.jvp(model, params, work, j)
