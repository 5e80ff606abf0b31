# The likelihood of any mean, model and density. The mean and the model fill whole arrays, and the
# density evaluates them a span at a time.


cdef bint run_layers(Layers layers, const double* theta, Workspace* work) noexcept nogil:
    """Write the residuals and the path at `theta` to the workspace. False if they overflow."""
    if layers.model.regimes:
        return mixture(layers, theta, VALUE, work, NULL, NULL) < INFINITY
    set_basis(layers, theta, work)
    if work.mean.has_kappa:
        return in_mean_path(layers.model, theta + 1, work)
    layers.model.path(layers.model, theta + 1, work)
    return True


cdef void add_mean_cells(const VarianceModel* model, const double* params, Workspace* work,
                         double* triangle) noexcept nogil:
    """Add the Hessian's terms in the second derivatives of e, but for those in the pre-sample."""
    cdef double* grad_e = mean_array(work, MEAN_SCRATCH)
    if work.mean.has_kappa:
        in_mean_add_hessian(model, params, work, triangle)
    elif work.mean.ar or work.mean.ma:
        model.vjp(model, params, work, grad_e)
        add_multiple(grad_e, 1, work.grad_e, work.n, grad_e)
        ma_vjp(work, grad_e)
    add_arma_cells(work, triangle)


cdef double layered(Layers layers, const double* theta, int level, Workspace* work,
                    double* gradient, double* matrix) noexcept nogil:
    """Return the negative log likelihood at `theta`, and write what `level` asks for.

    HESSIAN writes gradient[k] and the Hessian to matrix[k, k], for all k parameters. OUTER_PRODUCT
    writes only the scores' outer product to `matrix`. The entries of a mu that is held are 0.
    """
    cdef const VarianceModel* model = layers.model
    cdef const double* params = theta + 1
    cdef int moving = work.directions + model.count, shapes = layers.density.count, i, j, k
    cdef int count = mean_params_offset(layers) + work.mean.count
    cdef double sums[MAX_PARAMS]
    cdef double triangle[MAX_PARAMS * MAX_PARAMS]
    cdef SpanDerivatives* w = <SpanDerivatives*>work.span
    cdef double* scratch = work.span + DERIVATIVE_SPANS * SPAN
    cdef DensityConstants shape
    cdef Py_ssize_t spans = (work.rows * LANES + SPAN - 1) // SPAN, span
    if model.regimes:
        return mixture(layers, theta, level, work, gradient, matrix)
    if not run_layers(layers, theta, work):
        return INFINITY
    layers.density.prepare(params + model.count, &shape)
    if level == HESSIAN and work.cutoff:
        work.lowest, w.value = INFINITY, work.n * shape.constant
        for span in range(spans):
            layers.density.evaluate(work, span * SPAN, &shape, VALUE, w)
        if not w.value <= work.cutoff:
            return w.value
    if level != VALUE:
        compute_jacobian(model, params, work)
        memset(sums, 0, moving * sizeof(double))
        memset(triangle, 0, (moving + shapes) * MAX_PARAMS * sizeof(double))
    work.lowest, w.value = INFINITY, work.n * shape.constant
    for k in range(MAX_SHAPES):
        w.gradient[k] = work.n * shape.gradient[k] if k < shapes else 0
    for k in range(MAX_SHAPES + 1):
        w.hessian[k] = work.n * shape.hessian[k] if k < 2 * shapes - 1 else 0
    for span in range(spans):
        layers.density.evaluate(work, span * SPAN, &shape, level, w)
        if level == HESSIAN:
            add_curvatures(work, span * SPAN, w, moving, shapes, scratch, sums, triangle)
            if work.grad_e:
                memcpy(work.grad_e + span * SPAN, w.e,
                       min(work.rows * LANES - span * SPAN, <Py_ssize_t>SPAN) * sizeof(double))
        elif level == OUTER_PRODUCT:
            add_outer_products(work, span * SPAN, w, moving, shapes, scratch, triangle)
    if level == VALUE:
        return w.value

    if level == HESSIAN:
        memset(gradient, 0, count * sizeof(double))
        for i in range(moving):
            gradient[work.places[i]] += sums[i]
        for k in range(shapes):
            gradient[work.places[moving + k]] = w.gradient[k]
            for j in range(k + 1):
                triangle[(moving + k) * MAX_PARAMS + moving + j] = w.hessian[k + j]
        if work.mean.count:
            add_mean_cells(model, params, work, triangle)
        model.add_hessian(model, params, work, triangle)
    gather_cells(work, triangle, moving + shapes, count, matrix)
    return w.value


cdef double least_squares(Layers layers, const double* theta, int level, Workspace* work,
                          double* gradient, double* matrix) noexcept nogil:
    """The Gaussian objective under a constant variance, for a mean without kappa.

    The arguments are those of `layered`. The Hessian holds the variance, so that Newton's steps are
    those of the sum of squares.
    """
    cdef double triangle[MAX_PARAMS * MAX_PARAMS]
    cdef double* scaled = mean_array(work, MEAN_SCRATCH)
    cdef int count = mean_params_offset(layers) + work.mean.count, j, k
    set_basis(layers, theta, work)
    cdef double variance = work.mean_square + 1e-26, over = 1 / variance, half = 0.5 * work.n * over
    combine(0, &over, <const double**>&work.e, 1, work.rows, scaled)
    memset(triangle, 0, work.directions * MAX_PARAMS * sizeof(double))
    if level == HESSIAN:
        memset(gradient, 0, count * sizeof(double))
        for j in range(work.directions):
            gradient[work.places[j]] = half * work.square_gradient[j]
            for k in range(j + 1):
                triangle[j * MAX_PARAMS + k] = half * work.square_hessian[j][k]
        ma_vjp(work, scaled)
        add_arma_cells(work, triangle)
    else:
        multiply(scaled, scaled, work.rows, scaled)
        for j in range(work.directions):
            multiply(scaled, work.e_jacobian[j], work.rows, work.scratch)
            add_dots(work.scratch, <const double**>work.e_jacobian, j + 1, work.rows,
                     triangle + j * MAX_PARAMS)
    gather_cells(work, triangle, work.directions, count, matrix)
    return 0.5 * work.n * log(variance)
