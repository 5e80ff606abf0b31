# The mean without kappa: phi(L) w = theta(L) e, where w = r - mu - weights . regressors is the
# "deviation". A constant mean is the plainest case, and a zero mean has mu held at 0.


cdef void whiten(Workspace* work, const double* source, double factor, bint with_ar,
                 double* out) noexcept nogil:
    """out = factor phi(L) source / theta(L). Without `with_ar`, phi(L) is left out."""
    cdef const double* sources[MAX_PARAMS]
    cdef double factors[MAX_PARAMS]
    cdef int ar = work.mean.ar * with_ar, ma = work.mean.ma, k
    sources[0], factors[0] = source, factor
    for k in range(ar):
        sources[1 + k], factors[1 + k] = source - 1 - k, -factor * work.mean_params[k]
    combine(0, factors, sources, 1 + ar, work.rows, work.scratch if ma else out)
    for k in range(ma):
        factors[k] = -work.mean_params[work.mean.ar + k]
    if ma:
        recur_forward(work.scratch, factors, ma, work.rows, out)
    end_at_sample(work, out)


cdef const double* regressor_of(const Workspace* work, int direction) noexcept nogil:
    """What a direction's parameter multiplies in the mean, or NULL."""
    cdef int k = direction - work.has_mu - work.mean.ar - work.mean.ma
    if direction < work.has_mu:
        return work.ones
    if k == work.mean.regressors and work.mean.has_kappa:
        return mean_array(work, FEED)
    return work.regressors[k] if 0 <= k < work.mean.regressors else NULL


cdef void direct_derivative(Workspace* work, int direction, const double* deviation,
                            const double* e, double* out) noexcept nogil:
    """Write the derivative of e in one direction, with the variances held."""
    cdef const double* regressor = regressor_of(work, direction)
    cdef int k = direction - work.has_mu, ar = work.mean.ar
    if regressor:
        whiten(work, regressor, -1, True, out)
    elif k < ar + work.mean.ma:
        whiten(work, deviation - 1 - k if k < ar else e - 1 - (k - ar), -1, False, out)
    else:
        memset(out, 0, work.n * sizeof(double))


cdef void constant_residuals(Workspace* work) noexcept nogil:
    """Write e = r - mu, its mean square, and the derivatives of both in mu."""
    cdef Py_ssize_t n = work.n, row
    cdef vec zero = v_splat(0), total = zero
    work.mean_square = standardize(work.returns, n, work.mu, 1, work.e) / n
    if work.directions:
        for row in range(work.rows):
            total += v_load(work.e + row * LANES)
            v_store(work.e_jacobian[0] + row * LANES, zero - v_load(work.ones + row * LANES))
        work.square_gradient[0], work.square_hessian[0][0] = -2 * v_sum(total) / n, 2


cdef double usual_feed(const Workspace* work) noexcept nogil:
    """The constant that stands for f(h) in the basis.

    It is 0, except for f = log, whose 0 depends on the units: there it is the log sample variance.
    """
    if not (work.mean.has_kappa and work.mean.link == LOG_VARIANCE and work.n):
        return 0
    cdef double centre = dot(work.returns, work.ones, work.n) / work.n
    return log(standardize(work.returns, work.n, centre, 1, work.scratch) / work.n) + work.log_unit


cdef void set_basis(Layers layers, const double* theta, Workspace* work) noexcept nogil:
    """Find the residuals without kappa's term, their mean square, and the derivatives of both."""
    cdef const Mean* mean = &work.mean
    cdef const double* params = theta + mean_params_offset(layers)
    cdef double* deviation = mean_array(work, PLAIN_DEVIATION if mean.has_kappa else DEVIATION)
    cdef int moving = work.has_mu + mean.count - mean.has_kappa, j, k
    if theta[0] == work.mu and not memcmp(params, work.mean_params, mean.count * sizeof(double)):
        return
    work.mu, work.version = theta[0], work.version + 1
    if not mean.count:
        constant_residuals(work)
        return
    memcpy(work.mean_params, params, mean.count * sizeof(double))
    standardize(work.returns, work.n, work.mu, 1, deviation)
    for k in range(mean.regressors):
        add_multiple(deviation, -params[mean.ar + mean.ma + k], work.regressors[k], work.n,
                     deviation)
    cdef double usual = usual_feed(work)
    if usual:
        add_multiple(deviation, -usual * params[mean.count - 1], work.ones, work.n,
                     mean_array(work, DEVIATION))
        deviation = mean_array(work, DEVIATION)
    whiten(work, deviation, 1, True, work.basis)
    work.mean_square = dot(work.basis, work.basis, work.n) / work.n
    for j in range(work.directions):
        if j < moving:
            direct_derivative(work, j, deviation, work.basis, work.basis_jacobian[j])
        elif j == moving and usual:
            whiten(work, work.ones, -usual, True, work.basis_jacobian[j])
        else:
            memset(work.basis_jacobian[j], 0, work.n * sizeof(double))
        work.square_gradient[j] = 2 * dot(work.basis, work.basis_jacobian[j], work.n) / work.n
        for k in range(j + 1):
            work.square_hessian[j][k] = (
                2 * dot(work.basis_jacobian[j], work.basis_jacobian[k], work.n) / work.n
            )
            work.square_hessian[k][j] = work.square_hessian[j][k]


cdef void ma_vjp(Workspace* work, double* grad_e) noexcept nogil:
    """Carry an objective's total derivative in e back through the moving average.

    The derivative in each phi(L) w goes to the array MEAN_ADJOINT. `grad_e` is zeroed beyond the
    sample.
    """
    cdef double factors[MAX_PARAMS]
    cdef int k
    end_at_sample(work, grad_e)
    for k in range(work.mean.ma):
        factors[k] = -work.mean_params[work.mean.ar + k]
    if work.mean.ma:
        recur_backward(grad_e, factors, work.mean.ma, work.rows, mean_array(work, MEAN_ADJOINT))
    else:
        memcpy(mean_array(work, MEAN_ADJOINT), grad_e, work.n * sizeof(double))


cdef void add_ar_cells(const Workspace* work, int column, const double* change,
                       double* triangle) noexcept nogil:
    """Add the Hessian's cells between the AR terms and the parameter in `column`.

    `change` is the derivative of the mean in that parameter, which each AR term multiplies.
    """
    cdef const double* adjoint = mean_array(work, MEAN_ADJOINT)
    cdef int k
    for k in range(work.mean.ar):
        add_cell(triangle, work.has_mu + k, column, dot(adjoint + 1 + k, change, work.n))


cdef void add_arma_cells(const Workspace* work, double* triangle) noexcept nogil:
    """After `ma_vjp`, add what the second derivatives of e bring to the Hessian."""
    cdef const double* adjoint = mean_array(work, MEAN_ADJOINT)
    cdef int j, k
    for j in range(work.directions):
        if regressor_of(work, j):
            add_ar_cells(work, j, regressor_of(work, j), triangle)
        for k in range(work.mean.ma):
            add_cell(triangle, work.has_mu + work.mean.ar + k, j,
                     -dot(adjoint + 1 + k, work.e_jacobian[j], work.n))


cdef void mean_final_state(const Workspace* work, double* state) noexcept nogil:
    """Write the mean's part of a state: the last deviations, then the last shocks, latest first."""
    cdef int k
    for k in range(work.mean.ar):
        state[k] = (mean_array(work, DEVIATION) + work.n - 1 - k)[0]
    for k in range(work.mean.ma):
        state[work.mean.ar + k] = (work.e + work.n - 1 - k)[0]
