# The likelihood of a Markov-switching GARCH under any density, and any mean without kappa.

# A regime's first variance, with its derivatives in the regime's parameters and in the mean square
cdef struct FirstVariance:
    double value
    double gradient[4]
    double hessian[4][4]


cdef void open_regime(const double* params, const Workspace* work,
                      FirstVariance* out) noexcept nogil:
    """Write a regime's first variance, from its (omega, alpha, beta) in `params`."""
    cdef double level = presample_variance(work), over = 1 / (1 - params[1] - params[2])
    cdef int k
    memset(out, 0, sizeof(FirstVariance))
    if work.is_unconditional:
        out.value, out.gradient[0] = params[0] * over, over
    else:
        out.value, out.gradient[0] = params[0] + (params[1] + params[2]) * level, 1
        out.gradient[3] = (params[1] + params[2]) * isnan(work.presample)
    for k in range(1, 3):
        out.gradient[k] = out.value * over if work.is_unconditional else level
        if work.is_unconditional:
            out.hessian[k][0] = over * over
            out.hessian[k][1] = out.hessian[k][2] = 2 * out.value * over * over
        else:
            out.hessian[3][k] = isnan(work.presample)


cdef void run_regime(const Workspace* work, double constant, double factor, const double* source,
                     double beta, double first, double* out) noexcept nogil:
    """out[0] = first and out[t] = constant + factor source[t - 1] + beta out[t - 1]."""
    source -= 1
    combine(constant, &factor, &source, 1, work.rows, work.scratch)
    work.scratch[0] = first
    recur_forward(work.scratch, &beta, 1, work.rows, out)


cdef void view_regime(const Workspace* work, int k, Workspace* view) noexcept nogil:
    """Fill in as much of a workspace as lets a density take regime k for the whole model."""
    cdef int j
    view.n, view.rows, view.directions, view.e = work.n, work.rows, work.directions, work.e
    view.x, view.ones = regime_array(work, k, REGIME_VARIANCE), work.ones
    view.grad_x = regime_array(work, k, REGIME_GRADIENT)
    for j in range(work.directions):
        view.e_jacobian[j] = work.e_jacobian[j]
        view.x_jacobian[j] = work.direction_arrays[j] + k * work.stride
    for j in range(3):
        view.x_jacobian[work.directions + j] = regime_array(work, k, REGIME_JACOBIAN + j)


cdef double evaluate_regimes(Layers layers, const DensityConstants* shape,
                             Workspace* work) noexcept nogil:
    """Write each regime's EVIDENCE, without a factor that the regimes share.

    Returns minus the sum of the logarithms of those factors.
    """
    cdef int regimes = layers.model.regimes, k
    cdef SpanDerivatives* w = <SpanDerivatives*>work.span
    cdef vec total = v_splat(0), one = v_splat(1), least, value
    cdef Py_ssize_t row, t
    cdef Workspace view
    for k in range(regimes):
        view_regime(work, k, &view)
        for row in range((work.rows * LANES + SPAN - 1) // SPAN):
            t = row * SPAN
            layers.density.evaluate(&view, t, shape, EACH_VALUE, w)
            memcpy(regime_array(work, k, EVIDENCE) + t, w.each,
                   min(work.rows * LANES - t, <Py_ssize_t>SPAN) * sizeof(double))
    for row in range(work.rows):
        t, least = row * LANES, v_splat(INFINITY)
        for k in range(regimes):
            least = v_min(least, v_load(regime_array(work, k, EVIDENCE) + t))
        for k in range(regimes):
            value = v_exp(least - v_load(regime_array(work, k, EVIDENCE) + t))
            value /= v_sqrt(v_load(regime_array(work, k, REGIME_VARIANCE) + t))
            v_store(regime_array(work, k, EVIDENCE) + t,
                    v_if_less(v_splat(0), v_load(work.ones + t), value, one))
        least = (least + shape.constant) * v_load(work.ones + t)
        v_store(model_array(work, LOG_TERMS) + t, least)
        total += least
    for k in range(regimes if work.is_unconditional else 0):  # the first return is not scored
        regime_array(work, k, EVIDENCE)[0] = 1
        total -= v_splat(model_array(work, LOG_TERMS)[0] / LANES)
        model_array(work, LOG_TERMS)[0] = 0
    return v_sum(total)


cdef void regime_jacobian(const double* params, int k, Workspace* work) noexcept nogil:
    """Write the derivatives of regime k's variance in its parameters and in each direction."""
    cdef double* h = regime_array(work, k, REGIME_VARIANCE)
    cdef double* product = regime_array(work, k, REGIME_GRADIENT)
    cdef FirstVariance first
    cdef int j
    open_regime(params, work, &first)
    for j in range(3):
        run_regime(work, j == 0, j > 0, h if j == 2 else model_array(work, SQUARES), params[2],
                   first.gradient[j], regime_array(work, k, REGIME_JACOBIAN + j))
    for j in range(work.directions):
        multiply(work.e, work.e_jacobian[j], work.rows, product)
        run_regime(work, 0, 2 * params[1], product, params[2],
                   first.gradient[3] * work.square_gradient[j],
                   work.direction_arrays[j] + k * work.stride)


cdef void add_regime_hessian(const double* params, Workspace* work, const Workspace* view,
                             double* cells) noexcept nogil:
    """Add the weighted second derivatives of one regime's variance, and its share of grad_e."""
    cdef double* adjoint = work.grad_x
    cdef int m = work.directions, i, j
    cdef FirstVariance first
    open_regime(params, work, &first)
    recur_backward(view.grad_x, params + 2, 1, work.rows, adjoint)
    for j in range(m + 3):
        add_cell(cells, m + 2, j, dot(adjoint + 1, view.x_jacobian[j], work.n))
    for j in range(m):
        multiply(adjoint + 1, work.e_jacobian[j], work.rows, work.scratch)
        add_cell(cells, m + 1, j, 2 * dot(work.scratch, work.e, work.n))
        for i in range(j + 1):
            cells[j * MAX_PARAMS + i] += (
                2 * params[1] * dot(work.scratch, work.e_jacobian[i], work.n)
            )
            cells[j * MAX_PARAMS + i] += adjoint[0] * first.gradient[3] * work.square_hessian[j][i]
        for i in range(1, 3):
            add_cell(cells, m + i, j, adjoint[0] * first.hessian[3][i] * work.square_gradient[j])
    for i in range(3):
        for j in range(i + 1):
            cells[(m + i) * MAX_PARAMS + m + j] += adjoint[0] * first.hessian[i][j]
    if work.grad_e:
        multiply(adjoint + 1, work.e, work.rows, work.scratch)
        add_multiple(work.grad_e, 2 * params[1], work.scratch, work.n, work.grad_e)


cdef inline int place_in_regime(Layers layers, const Workspace* work, int k, int i) noexcept nogil:
    """The place in a gradient of regime k's score i: the directions, its own three, the shapes."""
    if i < work.directions + 3:
        return i if i < work.directions else i + 3 * k
    return i - 3 + layers.model.count


cdef void score_span(Layers layers, const DensityConstants* shape, const Workspace* work,
                     Workspace* view, Py_ssize_t start, double* scores) noexcept nogil:
    """Write one regime's scores of the negative log density, a span of each."""
    cdef SpanDerivatives* w = <SpanDerivatives*>work.span
    cdef Py_ssize_t rows = min(work.rows - start // LANES, SPAN // LANES)
    cdef int moving = work.directions + 3, i
    layers.density.evaluate(view, start, shape, EACH_DERIVATIVE, w)
    for i in range(moving + layers.density.count):
        if i < moving:
            multiply(view.grad_x + start, view.x_jacobian[i] + start, rows, scores + i * SPAN)
        else:
            memcpy(scores + i * SPAN, w.s[i - moving], rows * LANES * sizeof(double))
        if i < work.directions:
            add_product(w.e, work.e_jacobian[i] + start, rows, scores + i * SPAN)
        if start == 0 and work.is_unconditional:
            scores[i * SPAN] = 0


cdef void add_known_curvatures(Layers layers, Workspace* work, Workspace* view, Py_ssize_t start,
                               const double* probabilities, double* sums) noexcept nogil:
    """After `score_span`, add what `add_curvatures` does, times the regime's probabilities."""
    cdef SpanDerivatives* w = <SpanDerivatives*>work.span
    cdef Py_ssize_t rows = min(work.rows - start // LANES, SPAN // LANES)
    cdef int shapes = layers.density.count, moving = work.directions + 3, k
    cdef double ignored[MAX_PARAMS]  # the gradient, which the chain has
    memset(ignored, 0, sizeof(ignored))
    multiply(probabilities, view.grad_x + start, rows, view.grad_x + start)
    multiply(probabilities, w.xx, rows, w.xx)
    if work.directions:
        multiply(probabilities, w.e, rows, w.e)
        multiply(probabilities, w.ee, rows, w.ee)
        multiply(probabilities, w.ex, rows, w.ex)
    for k in range(shapes):
        multiply(probabilities, w.xs[k], rows, w.xs[k])
        multiply(probabilities, w.es[k], rows, w.es[k])
    for k in range(2 * shapes - 1):
        sums[(moving + (k > 0)) * MAX_PARAMS + moving + (k > 1)] += dot(
            probabilities, w.ss[k], rows * LANES
        )
    if work.grad_e:
        add_multiple(work.grad_e + start, 1, w.e, rows * LANES, work.grad_e + start)
    add_curvatures(view, start, w, moving, shapes, work.span + DERIVATIVE_SPANS * SPAN, ignored,
                   sums)


cdef void open_chain(const VarianceModel* model, const double* params, const Workspace* work,
                     Chain* c, double* triangle) noexcept nogil:
    """Start the chain's sums, in which S is the score of the negative log likelihood.

    If `triangle` is not NULL, the curvature of the first regime's stationary probability is added.
    """
    cdef double moved[MAX_PARAMS]
    cdef double plain[REGIMES]
    cdef double once[MAX_PARAMS][REGIMES + 1]
    cdef double twice[REGIMES]
    cdef int regimes = model.regimes, m = work.directions, last = regimes - 1, i, j, a, b
    cdef double total = 0
    stationary_weights(regimes, params, plain)
    for i in range(regimes):
        total += plain[i]
        for j in range(last):
            c.steps[i][j][m + transition_place(regimes, i, j)] = -1 / c.p[i][j]
            c.steps[i][last][m + transition_place(regimes, i, j)] = 1 / c.p[i][last]
    # Differences are exact here, as the weights are linear in each parameter.
    for a in range(3 * regimes, model.count):
        memcpy(moved, params, model.count * sizeof(double))
        moved[a] += 1
        stationary_weights(regimes, moved, once[a])
        once[a][REGIMES] = 0
        for j in range(regimes):
            once[a][j] -= plain[j]
            once[a][REGIMES] += once[a][j] / total
            c.before[j][m + a] = -once[a][j] / plain[j]
        c.total[m + a] = -once[a][REGIMES]
        for b in range(3 * regimes, a + 1 if triangle else 0):
            moved[b] += 1
            stationary_weights(regimes, moved, twice)
            moved[b] -= 1
            triangle[(m + a) * MAX_PARAMS + m + b] -= once[a][REGIMES] * once[b][REGIMES]
            for j in range(regimes):
                triangle[(m + a) * MAX_PARAMS + m + b] += (
                    (twice[j] - plain[j] - once[a][j] - once[b][j])
                    * (1 / total - regime_array(work, j, SMOOTHED)[0] / plain[j])
                )


cdef void follow_span(Layers layers, const DensityConstants* shape, int level, Workspace* work,
                      Py_ssize_t start, Chain* c, double* sums) noexcept nogil:
    """Add one span to the chain's sums, and to `sums`, which has a matrix for each regime."""
    cdef int regimes = layers.model.regimes, count = work.directions + 3 + layers.density.count, i
    cdef int k
    cdef Py_ssize_t width = c.rows * LANES, length = min(work.n - start, <Py_ssize_t>SPAN), t
    cdef double* tables = work.extra
    cdef double* means = tables + REGIMES * MAX_PARAMS * SPAN
    cdef double* scores
    cdef double* column
    cdef double* probabilities = means
    cdef Workspace view
    memset(tables, 0, regimes * SPAN * width * sizeof(double))
    for k in range(regimes):
        scores = means + (1 + k) * MAX_PARAMS * SPAN
        view_regime(work, k, &view)
        score_span(layers, shape, work, &view, start, scores)
        for i in range(count):
            column = tables + k * SPAN * width + place_in_regime(layers, work, k, i)
            for t in range(length):
                column[t * width] = scores[i * SPAN + t]
        if level == HESSIAN:
            memcpy(probabilities, regime_array(work, k, SMOOTHED) + start,
                   min(work.rows * LANES - start, <Py_ssize_t>SPAN) * sizeof(double))
            if start == 0 and work.is_unconditional:
                probabilities[0] = 0
            add_known_curvatures(layers, work, &view, start, probabilities,
                                 sums + k * MAX_PARAMS * MAX_PARAMS)
            for i in range(count):
                multiply(probabilities, scores + i * SPAN, vectors(length), scores + i * SPAN)
    follow_regimes(regimes, level, c, work, start, tables, means)
    for k in range(regimes if level == HESSIAN else 0):
        for i in range(count):
            add_weighted_rows(means + ((1 + k) * MAX_PARAMS + i) * SPAN, tables + k * SPAN * width,
                              length, c.rows, c.products[place_in_regime(layers, work, k, i)])
    for i in range(0 if level == HESSIAN else c.size):
        for t in range(length):
            tables[t] = means[t * width + i]
        add_weighted_rows(tables, means, length, c.rows, c.products[i])


cdef void add_regime_cells(Layers layers, const double* params, int k, double* cells,
                           Workspace* work, double* triangle) noexcept nogil:
    """Complete regime k's Hessian in `cells`, and add it to the triangle of all parameters."""
    cdef int moving = work.directions + 3, shapes = layers.density.count, i, j
    cdef Workspace view
    view_regime(work, k, &view)
    add_regime_hessian(params + 3 * k, work, &view, cells)
    for i in range(moving + shapes):
        for j in range(i + 1):
            triangle[
                place_in_regime(layers, work, k, i) * MAX_PARAMS
                + place_in_regime(layers, work, k, j)
            ] += cells[i * MAX_PARAMS + j]


cdef void subtract_variance(int regimes, const Workspace* work, Chain* c, double* score,
                            double* triangle) noexcept nogil:
    """Set `score` to the mean of S, and take its variance from the triangle."""
    cdef int i, j, a, b
    for a in range(c.size):
        score[a] = 0
        for i in range(regimes):
            score[a] += regime_array(work, i, PREDICTED)[work.n] * c.before[i][a]
            for j in range(regimes):
                for b in range(c.size if c.steps[i][j][a] else 0):
                    c.products[a][b] += c.steps[i][j][a] * c.crossed[i][j][b]
    for a in range(c.size):
        for b in range(a + 1):
            triangle[a * MAX_PARAMS + b] += (
                score[a] * score[b] - c.products[a][b] - c.products[b][a]
            )


cdef double mix_regimes(Layers layers, const double* params, const DensityConstants* shape,
                        double* p, Workspace* work) noexcept nogil:
    """Run the regimes and the filter, and return the negative log likelihood."""
    cdef double weights[REGIMES]
    cdef int regimes = layers.model.regimes, k
    cdef FirstVariance first
    cdef double value
    multiply(work.e, work.e, work.rows, model_array(work, SQUARES))
    transitions(regimes, params, p)
    stationary_weights(regimes, params, weights)
    for k in range(regimes):
        open_regime(params + 3 * k, work, &first)
        run_regime(work, params[3 * k], params[3 * k + 1], model_array(work, SQUARES),
                   params[3 * k + 2], first.value, regime_array(work, k, REGIME_VARIANCE))
        regime_array(work, k, PREDICTED)[0] = weights[k]
    value = evaluate_regimes(layers, shape, work)
    if regimes == 2:
        filter_chain(2, p, work)
    else:
        filter_chain(3, p, work)
    value -= normalise_chain(regimes, work)
    return value if isfinite(value + work.x[work.n]) else INFINITY


cdef void smooth_regimes(int regimes, const double* p, Workspace* work) noexcept nogil:
    if regimes == 2:
        smooth_chain(2, p, work)
    else:
        smooth_chain(3, p, work)


cdef double mixture(Layers layers, const double* theta, int level, Workspace* work,
                    double* gradient, double* matrix) noexcept nogil:
    """The likelihood of a mixture, with the arguments and the result of `layered`."""
    cdef const VarianceModel* model = layers.model
    cdef double sums[REGIMES * MAX_PARAMS * MAX_PARAMS]
    cdef double triangle[MAX_PARAMS * MAX_PARAMS]
    cdef double score[MAX_PARAMS]
    cdef double opening[MAX_PARAMS]
    cdef int count = mean_params_offset(layers) + work.mean.count, i, k
    cdef Py_ssize_t span
    cdef DensityConstants shape
    cdef Chain c
    memset(&c, 0, sizeof(Chain))
    set_basis(layers, theta, work)
    layers.density.prepare(theta + 1 + model.count, &shape)
    cdef double value = mix_regimes(layers, theta + 1, &shape, c.p[0], work)
    if level == VALUE or value == INFINITY or (level == HESSIAN and 0 != work.cutoff < value):
        return value
    c.size = work.directions + model.count + layers.density.count
    c.rows = <int>vectors(c.size)
    memset(triangle, 0, c.size * MAX_PARAMS * sizeof(double))
    smooth_regimes(model.regimes, c.p[0], work)
    open_chain(model, theta + 1, work, &c, triangle if level == HESSIAN else NULL)
    memcpy(opening, c.total, sizeof(opening))
    for k in range(model.regimes):
        regime_jacobian(theta + 1 + 3 * k, k, work)
        memset(sums + k * MAX_PARAMS * MAX_PARAMS, 0,
               (work.directions + 3 + MAX_SHAPES) * MAX_PARAMS * sizeof(double))
    if work.grad_e:
        memset(work.grad_e, 0, work.n * sizeof(double))
    for span in range((work.n + SPAN - 1) // SPAN):
        follow_span(layers, &shape, level, work, span * SPAN, &c, sums)
    if level == OUTER_PRODUCT:
        gather_cells(work, c.products[0], c.size, count, matrix)
        return value
    for k in range(model.regimes):
        end_at_sample(work, regime_array(work, k, REGIME_GRADIENT))
        add_regime_cells(layers, theta + 1, k, sums + k * MAX_PARAMS * MAX_PARAMS, work, triangle)
    if work.grad_e:
        ma_vjp(work, work.grad_e)
        add_arma_cells(work, triangle)
    subtract_variance(model.regimes, work, &c, score, triangle)
    memset(gradient, 0, count * sizeof(double))
    for i in range(c.size):
        gradient[work.places[i]] = score[i] - opening[i]
    gather_cells(work, triangle, c.size, count, matrix)
    return value


cdef void trace_regimes(Layers layers, const double* theta, Workspace* work,
                        double* out) noexcept nogil:
    """After `run_layers`, write the regimes' course to out[4 regimes + 1, n].

    The rows are the variances and the predicted, filtered and smoothed probabilities, each for
    every regime, and last each return's log likelihood.
    """
    cdef double p[REGIMES][REGIMES]
    cdef int regimes = layers.model.regimes, k
    cdef Py_ssize_t t
    for t in range(work.n):
        out[4 * regimes * work.n + t] = log(work.scratch[t]) - model_array(work, LOG_TERMS)[t]
    memset(p, 0, sizeof(p))
    transitions(regimes, theta + 1, p[0])
    smooth_regimes(regimes, p[0], work)
    for k in range(4 * regimes):
        memcpy(out + k * work.n, regime_array(work, k % regimes, k // regimes),
               work.n * sizeof(double))


cdef void update_regimes(Layers layers, const DensityConstants* shape, double e,
                         double* state) noexcept nogil:
    """Turn a state's probabilities into those that hold once e is known."""
    cdef int regimes = layers.model.regimes, k
    cdef double shocks[LANES + REGIMES]
    cdef double variances[LANES + REGIMES]
    cdef double least = INFINITY, total = 0
    cdef double* probabilities = state + 1 + regimes
    cdef SpanDerivatives w
    cdef Workspace view
    view.rows, view.e, view.x = vectors(regimes), shocks, variances
    for k in range(LANES + REGIMES):
        shocks[k], variances[k] = e, state[1 + k % regimes]
    layers.density.evaluate(&view, 0, shape, EACH_VALUE, &w)
    for k in range(regimes):
        least = min(least, w.each[k])
    for k in range(regimes):
        probabilities[k] *= exp(max(least - w.each[k], -200.0)) / sqrt(state[1 + k])
        total += probabilities[k]
    for k in range(regimes):
        probabilities[k] /= total
