# The likelihood of any mean, model and density. The mean and the model fill whole arrays. The
# density weighs them a span at a time.


cdef bint run_layers(Layers layers, const double* theta, Work* work) noexcept nogil:
    """Find the residuals and the path. False if there are none."""
    if layers.form.regimes:
        return mixture(layers, theta, VALUE, work, NULL, NULL) < INFINITY
    set_basis(layers, theta, work)
    if work.mean.has_kappa:
        return feed_back(layers.form, theta + 1, work)
    layers.form.path(layers.form, theta + 1, work)
    return True


cdef void add_mean_cells(const Form* form, const double* own, Work* work,
                         double* triangle) noexcept nogil:
    """Add what comes of the second derivatives of e, but for their share in the pre-sample."""
    cdef double* pulls = mean_array(work, MEAN_SPARE)
    if work.mean.has_kappa:
        feed_back_bend(form, own, work, triangle)
    elif work.mean.ar or work.mean.ma:
        form.pull(form, own, work, pulls)
        add_multiple(pulls, 1, work.pulls, work.n, pulls)
        pull_through_ma(work, pulls)
    add_arma_cells(work, triangle)


cdef double layered(Layers layers, const double* theta, int level, Work* work, double* gradient,
                    double* matrix) noexcept nogil:
    """The negative log likelihood and, by `level`, its derivatives or the scores' outer product.

    They have an entry for each parameter, which is 0 for a mu that is held.
    """
    cdef const Form* form = layers.form
    cdef const double* own = theta + 1
    cdef int moving = work.means + form.count, shapes = layers.density.count, i, j, k
    cdef int count = first_further(layers) + work.mean.count
    cdef double sums[MOST]
    cdef double triangle[MOST * MOST]
    cdef Weights* w = <Weights*>work.span
    cdef double* room = work.span + WEIGHT_SPANS * SPAN
    cdef Shape shape
    cdef Py_ssize_t spans = (work.rows * LANES + SPAN - 1) // SPAN, span
    if form.regimes:
        return mixture(layers, theta, level, work, gradient, matrix)
    if not run_layers(layers, theta, work):
        return INFINITY
    layers.density.prepare(own + form.count, &shape)
    if level == HESSIAN and work.cutoff:
        work.lowest, w.value = INFINITY, work.n * shape.constant
        for span in range(spans):
            layers.density.weigh(work, span * SPAN, &shape, VALUE, w)
        if not w.value <= work.cutoff:
            return w.value
    if level != VALUE:
        take_slopes(form, own, work)
        memset(sums, 0, moving * sizeof(double))
        memset(triangle, 0, (moving + shapes) * MOST * sizeof(double))
    work.lowest, w.value = INFINITY, work.n * shape.constant
    for k in range(SHAPES):
        w.slope[k] = work.n * shape.slope[k] if k < shapes else 0
    for k in range(SHAPES + 1):
        w.bend[k] = work.n * shape.bend[k] if k < 2 * shapes - 1 else 0
    for span in range(spans):
        layers.density.weigh(work, span * SPAN, &shape, level, w)
        if level == HESSIAN:
            add_curvatures(work, span * SPAN, w, moving, shapes, room, sums, triangle)
            if work.pulls:
                memcpy(work.pulls + span * SPAN, w.e,
                       min(work.rows * LANES - span * SPAN, <Py_ssize_t>SPAN) * sizeof(double))
        elif level == OUTER_PRODUCT:
            add_outer_products(work, span * SPAN, w, moving, shapes, room, triangle)
    if level == VALUE:
        return w.value

    if level == HESSIAN:
        memset(gradient, 0, count * sizeof(double))
        for i in range(moving):
            gradient[work.places[i]] += sums[i]
        for k in range(shapes):
            gradient[work.places[moving + k]] = w.slope[k]
            for j in range(k + 1):
                triangle[(moving + k) * MOST + moving + j] = w.bend[k + j]
        if work.mean.count:
            add_mean_cells(form, own, work, triangle)
        form.bend(form, own, work, triangle)
    gather_cells(work, triangle, moving + shapes, count, matrix)
    return w.value


cdef double least_squares(Layers layers, const double* theta, int level, Work* work,
                          double* gradient, double* matrix) noexcept nogil:
    """As `layered` for a constant variance, and a mean without kappa.

    The Hessian is that with the variance held, whose steps are those of the sum of squares.
    """
    cdef double triangle[MOST * MOST]
    cdef double* scaled = mean_array(work, MEAN_SPARE)
    cdef int count = first_further(layers) + work.mean.count, j, k
    set_basis(layers, theta, work)
    cdef double variance = work.square + 1e-26, over = 1 / variance, half = 0.5 * work.n * over
    combine(0, &over, <const double**>&work.e, 1, work.rows, scaled)
    memset(triangle, 0, work.means * MOST * sizeof(double))
    if level == HESSIAN:
        memset(gradient, 0, count * sizeof(double))
        for j in range(work.means):
            gradient[work.places[j]] = half * work.square_slope[j]
            for k in range(j + 1):
                triangle[j * MOST + k] = half * work.square_bend[j][k]
        pull_through_ma(work, scaled)
        add_arma_cells(work, triangle)
    else:
        multiply(scaled, scaled, work.rows, scaled)
        for j in range(work.means):
            multiply(scaled, work.by_mean[j], work.rows, work.spare)
            add_dots(work.spare, <const double**>work.by_mean, j + 1, work.rows,
                     triangle + j * MOST)
    gather_cells(work, triangle, work.means, count, matrix)
    return 0.5 * work.n * log(variance)
