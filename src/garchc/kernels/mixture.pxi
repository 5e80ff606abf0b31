# The likelihood of a Markov-switching GARCH under any density, and any mean without kappa.

# A regime's first variance, with its derivatives in the regime's parameters and in the mean square
cdef struct First:
    double value
    double slope[4]
    double bend[4][4]


cdef void open_regime(const double* own, const Work* work, First* out) noexcept nogil:
    cdef double level = level_before(work), over = 1 / (1 - own[1] - own[2])
    cdef int k
    memset(out, 0, sizeof(First))
    if work.is_unconditional:
        out.value, out.slope[0] = own[0] * over, over
    else:
        out.value, out.slope[0] = own[0] + (own[1] + own[2]) * level, 1
        out.slope[3] = (own[1] + own[2]) * isnan(work.held)
    for k in range(1, 3):
        out.slope[k] = out.value * over if work.is_unconditional else level
        if work.is_unconditional:
            out.bend[k][0] = over * over
            out.bend[k][1] = out.bend[k][2] = 2 * out.value * over * over
        else:
            out.bend[3][k] = isnan(work.held)


cdef void run_regime(const Work* work, double constant, double factor, const double* source,
                     double beta, double first, double* out) noexcept nogil:
    """out[0] = first and out[t] = constant + factor source[t - 1] + beta out[t - 1]."""
    source -= 1
    combine(constant, &factor, &source, 1, work.rows, work.spare)
    work.spare[0] = first
    recur_forward(work.spare, &beta, 1, work.rows, out)


cdef void view_regime(const Work* work, int k, Work* view) noexcept nogil:
    """What a density and the sums of its products need to take one regime for the model."""
    cdef int j
    view.n, view.rows, view.means, view.e = work.n, work.rows, work.means, work.e
    view.x, view.ones = regime_array(work, k, REGIME_VARIANCE), work.ones
    view.weights = regime_array(work, k, REGIME_WEIGHTS)
    for j in range(work.means):
        view.by_mean[j], view.columns[j] = work.by_mean[j], work.by_own[j] + k * work.stride
    for j in range(3):
        view.columns[work.means + j] = regime_array(work, k, REGIME_SLOPES + j)


cdef double weigh_regimes(Layers layers, const Shape* shape, Work* work) noexcept nogil:
    """Set the evidence, less a factor that the regimes share. Returns minus its logarithms' sum."""
    cdef int regimes = layers.form.regimes, k
    cdef Weights* w = <Weights*>work.span
    cdef vec total = v_splat(0), one = v_splat(1), least, value
    cdef Py_ssize_t row, t
    cdef Work view
    for k in range(regimes):
        view_regime(work, k, &view)
        for row in range((work.rows * LANES + SPAN - 1) // SPAN):
            t = row * SPAN
            layers.density.weigh(&view, t, shape, EACH_VALUE, w)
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
        v_store(own_array(work, LOG_TERMS) + t, least)
        total += least
    for k in range(regimes if work.is_unconditional else 0):  # the first return is not scored
        regime_array(work, k, EVIDENCE)[0] = 1
        total -= v_splat(own_array(work, LOG_TERMS)[0] / LANES)
        own_array(work, LOG_TERMS)[0] = 0
    return v_sum(total)


cdef void regime_slopes(const double* own, int k, Work* work) noexcept nogil:
    cdef double* h = regime_array(work, k, REGIME_VARIANCE)
    cdef double* product = regime_array(work, k, REGIME_WEIGHTS)
    cdef First first
    cdef int j
    open_regime(own, work, &first)
    for j in range(3):
        run_regime(work, j == 0, j > 0, h if j == 2 else own_array(work, SQUARES), own[2],
                   first.slope[j], regime_array(work, k, REGIME_SLOPES + j))
    for j in range(work.means):
        multiply(work.e, work.by_mean[j], work.rows, product)
        run_regime(work, 0, 2 * own[1], product, own[2], first.slope[3] * work.square_slope[j],
                   work.by_own[j] + k * work.stride)


cdef void bend_regime(const double* own, Work* work, const Work* view,
                      double* cells) noexcept nogil:
    """Add the weighted second derivatives of one regime's variance, and its pull on e."""
    cdef double* adjoint = work.weights
    cdef int m = work.means, i, j
    cdef First first
    open_regime(own, work, &first)
    recur_backward(view.weights, own + 2, 1, work.rows, adjoint)
    for j in range(m + 3):
        add_cell(cells, m + 2, j, dot(adjoint + 1, view.columns[j], work.n))
    for j in range(m):
        multiply(adjoint + 1, work.by_mean[j], work.rows, work.spare)
        add_cell(cells, m + 1, j, 2 * dot(work.spare, work.e, work.n))
        for i in range(j + 1):
            cells[j * MOST + i] += 2 * own[1] * dot(work.spare, work.by_mean[i], work.n)
            cells[j * MOST + i] += adjoint[0] * first.slope[3] * work.square_bend[j][i]
        for i in range(1, 3):
            add_cell(cells, m + i, j, adjoint[0] * first.bend[3][i] * work.square_slope[j])
    for i in range(3):
        for j in range(i + 1):
            cells[(m + i) * MOST + m + j] += adjoint[0] * first.bend[i][j]
    if work.pulls:
        multiply(adjoint + 1, work.e, work.rows, work.spare)
        add_multiple(work.pulls, 2 * own[1], work.spare, work.n, work.pulls)


cdef inline int place_in_regime(Layers layers, const Work* work, int k, int i) noexcept nogil:
    """Where a regime's i-th score goes in a gradient: the mean's, its own, then the density's."""
    if i < work.means + 3:
        return i if i < work.means else i + 3 * k
    return i - 3 + layers.form.count


cdef void score_span(Layers layers, const Shape* shape, const Work* work, Work* view,
                     Py_ssize_t start, double* scores) noexcept nogil:
    """One regime's scores of the negative log density, a span of each."""
    cdef Weights* w = <Weights*>work.span
    cdef Py_ssize_t rows = min(work.rows - start // LANES, SPAN // LANES)
    cdef int moving = work.means + 3, i
    layers.density.weigh(view, start, shape, EACH_DERIVATIVE, w)
    for i in range(moving + layers.density.count):
        if i < moving:
            multiply(view.weights + start, view.columns[i] + start, rows, scores + i * SPAN)
        else:
            memcpy(scores + i * SPAN, w.s[i - moving], rows * LANES * sizeof(double))
        if i < work.means:
            add_product(w.e, work.by_mean[i] + start, rows, scores + i * SPAN)
        if start == 0 and work.is_unconditional:
            scores[i * SPAN] = 0


cdef void add_known_curvatures(Layers layers, Work* work, Work* view, Py_ssize_t start,
                               const double* chances, double* sums) noexcept nogil:
    """After `score_span`, add as `add_curvatures` does, each term weighed by its chance."""
    cdef Weights* w = <Weights*>work.span
    cdef Py_ssize_t rows = min(work.rows - start // LANES, SPAN // LANES)
    cdef int shapes = layers.density.count, moving = work.means + 3, k
    cdef double ignored[MOST]  # the gradient, which the chain has
    memset(ignored, 0, sizeof(ignored))
    multiply(chances, view.weights + start, rows, view.weights + start)
    multiply(chances, w.xx, rows, w.xx)
    if work.means:
        multiply(chances, w.e, rows, w.e)
        multiply(chances, w.ee, rows, w.ee)
        multiply(chances, w.ex, rows, w.ex)
    for k in range(shapes):
        multiply(chances, w.xs[k], rows, w.xs[k])
        multiply(chances, w.es[k], rows, w.es[k])
    for k in range(2 * shapes - 1):
        sums[(moving + (k > 0)) * MOST + moving + (k > 1)] += dot(chances, w.ss[k], rows * LANES)
    if work.pulls:
        add_multiple(work.pulls + start, 1, w.e, rows * LANES, work.pulls + start)
    add_curvatures(view, start, w, moving, shapes, work.span + WEIGHT_SPANS * SPAN, ignored, sums)


cdef void open_chain(const Form* form, const double* own, const Work* work, Chain* c,
                     double* triangle) noexcept nogil:
    """S is of the negative log likelihood. With a `triangle`, add the first regime's curvature."""
    cdef double moved[MOST]
    cdef double plain[REGIMES]
    cdef double once[MOST][REGIMES + 1]
    cdef double twice[REGIMES]
    cdef int regimes = form.regimes, m = work.means, last = regimes - 1, i, j, a, b
    cdef double total = 0
    stationary_weights(regimes, own, plain)
    for i in range(regimes):
        total += plain[i]
        for j in range(last):
            c.steps[i][j][m + chance_place(regimes, i, j)] = -1 / c.p[i][j]
            c.steps[i][last][m + chance_place(regimes, i, j)] = 1 / c.p[i][last]
    # Differences are exact here, as the weights are linear in each parameter.
    for a in range(3 * regimes, form.count):
        memcpy(moved, own, form.count * sizeof(double))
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
            triangle[(m + a) * MOST + m + b] -= once[a][REGIMES] * once[b][REGIMES]
            for j in range(regimes):
                triangle[(m + a) * MOST + m + b] += (
                    (twice[j] - plain[j] - once[a][j] - once[b][j])
                    * (1 / total - regime_array(work, j, SMOOTHED)[0] / plain[j])
                )


cdef void follow_span(Layers layers, const Shape* shape, int level, Work* work, Py_ssize_t start,
                      Chain* c, double* sums) noexcept nogil:
    """`sums` has a square of MOST for each regime."""
    cdef int regimes = layers.form.regimes, count = work.means + 3 + layers.density.count, i, k
    cdef Py_ssize_t width = c.rows * LANES, length = min(work.n - start, <Py_ssize_t>SPAN), t
    cdef double* tables = work.extra
    cdef double* means = tables + REGIMES * MOST * SPAN
    cdef double* scores
    cdef double* column
    cdef double* chances = means
    cdef Work view
    memset(tables, 0, regimes * SPAN * width * sizeof(double))
    for k in range(regimes):
        scores = means + (1 + k) * MOST * SPAN
        view_regime(work, k, &view)
        score_span(layers, shape, work, &view, start, scores)
        for i in range(count):
            column = tables + k * SPAN * width + place_in_regime(layers, work, k, i)
            for t in range(length):
                column[t * width] = scores[i * SPAN + t]
        if level == HESSIAN:
            memcpy(chances, regime_array(work, k, SMOOTHED) + start,
                   min(work.rows * LANES - start, <Py_ssize_t>SPAN) * sizeof(double))
            if start == 0 and work.is_unconditional:
                chances[0] = 0
            add_known_curvatures(layers, work, &view, start, chances, sums + k * MOST * MOST)
            for i in range(count):
                multiply(chances, scores + i * SPAN, vectors(length), scores + i * SPAN)
    follow_regimes(regimes, level, c, work, start, tables, means)
    for k in range(regimes if level == HESSIAN else 0):
        for i in range(count):
            add_weighted_rows(means + ((1 + k) * MOST + i) * SPAN, tables + k * SPAN * width,
                              length, c.rows, c.products[place_in_regime(layers, work, k, i)])
    for i in range(0 if level == HESSIAN else c.size):
        for t in range(length):
            tables[t] = means[t * width + i]
        add_weighted_rows(tables, means, length, c.rows, c.products[i])


cdef void add_regime_cells(Layers layers, const double* own, int k, double* cells, Work* work,
                           double* triangle) noexcept nogil:
    cdef int moving = work.means + 3, shapes = layers.density.count, i, j
    cdef Work view
    view_regime(work, k, &view)
    bend_regime(own + 3 * k, work, &view, cells)
    for i in range(moving + shapes):
        for j in range(i + 1):
            triangle[
                place_in_regime(layers, work, k, i) * MOST + place_in_regime(layers, work, k, j)
            ] += cells[i * MOST + j]


cdef void subtract_variance(int regimes, const Work* work, Chain* c, double* score,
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
            triangle[a * MOST + b] += score[a] * score[b] - c.products[a][b] - c.products[b][a]


cdef double mix_regimes(Layers layers, const double* own, const Shape* shape, double* p,
                        Work* work) noexcept nogil:
    """Run the regimes and the filter, and return the negative log likelihood."""
    cdef double weights[REGIMES]
    cdef int regimes = layers.form.regimes, k
    cdef First first
    cdef double value
    multiply(work.e, work.e, work.rows, own_array(work, SQUARES))
    transitions(regimes, own, p)
    stationary_weights(regimes, own, weights)
    for k in range(regimes):
        open_regime(own + 3 * k, work, &first)
        run_regime(work, own[3 * k], own[3 * k + 1], own_array(work, SQUARES), own[3 * k + 2],
                   first.value, regime_array(work, k, REGIME_VARIANCE))
        regime_array(work, k, PREDICTED)[0] = weights[k]
    value = weigh_regimes(layers, shape, work)
    if regimes == 2:
        filter_chain(2, p, work)
    else:
        filter_chain(3, p, work)
    value -= normalise_chain(regimes, work)
    return value if isfinite(value + work.x[work.n]) else INFINITY


cdef void smooth_regimes(int regimes, const double* p, Work* work) noexcept nogil:
    if regimes == 2:
        smooth_chain(2, p, work)
    else:
        smooth_chain(3, p, work)


cdef double mixture(Layers layers, const double* theta, int level, Work* work, double* gradient,
                    double* matrix) noexcept nogil:
    """As `layered`."""
    cdef const Form* form = layers.form
    cdef double sums[REGIMES * MOST * MOST]
    cdef double triangle[MOST * MOST]
    cdef double score[MOST]
    cdef double opening[MOST]
    cdef int count = first_further(layers) + work.mean.count, i, k
    cdef Py_ssize_t span
    cdef Shape shape
    cdef Chain c
    memset(&c, 0, sizeof(Chain))
    set_basis(layers, theta, work)
    layers.density.prepare(theta + 1 + form.count, &shape)
    cdef double value = mix_regimes(layers, theta + 1, &shape, c.p[0], work)
    if level == VALUE or value == INFINITY or (level == HESSIAN and 0 != work.cutoff < value):
        return value
    c.size = work.means + form.count + layers.density.count
    c.rows = <int>vectors(c.size)
    memset(triangle, 0, c.size * MOST * sizeof(double))
    smooth_regimes(form.regimes, c.p[0], work)
    open_chain(form, theta + 1, work, &c, triangle if level == HESSIAN else NULL)
    memcpy(opening, c.total, sizeof(opening))
    for k in range(form.regimes):
        regime_slopes(theta + 1 + 3 * k, k, work)
        memset(sums + k * MOST * MOST, 0, (work.means + 3 + SHAPES) * MOST * sizeof(double))
    if work.pulls:
        memset(work.pulls, 0, work.n * sizeof(double))
    for span in range((work.n + SPAN - 1) // SPAN):
        follow_span(layers, &shape, level, work, span * SPAN, &c, sums)
    if level == OUTER_PRODUCT:
        gather_cells(work, c.products[0], c.size, count, matrix)
        return value
    for k in range(form.regimes):
        end_at_sample(work, regime_array(work, k, REGIME_WEIGHTS))
        add_regime_cells(layers, theta + 1, k, sums + k * MOST * MOST, work, triangle)
    if work.pulls:
        pull_through_ma(work, work.pulls)
        add_arma_cells(work, triangle)
    subtract_variance(form.regimes, work, &c, score, triangle)
    memset(gradient, 0, count * sizeof(double))
    for i in range(c.size):
        gradient[work.places[i]] = score[i] - opening[i]
    gather_cells(work, triangle, c.size, count, matrix)
    return value


cdef void trace_regimes(Layers layers, const double* theta, Work* work, double* out) noexcept nogil:
    """After a pass for the value: a row of each regime's array up to SMOOTHED, then the terms."""
    cdef double p[REGIMES][REGIMES]
    cdef int regimes = layers.form.regimes, k
    cdef Py_ssize_t t
    for t in range(work.n):
        out[4 * regimes * work.n + t] = log(work.spare[t]) - own_array(work, LOG_TERMS)[t]
    memset(p, 0, sizeof(p))
    transitions(regimes, theta + 1, p[0])
    smooth_regimes(regimes, p[0], work)
    for k in range(4 * regimes):
        memcpy(out + k * work.n, regime_array(work, k % regimes, k // regimes),
               work.n * sizeof(double))


cdef void learn_regime(Layers layers, const Shape* shape, double e, double* state) noexcept nogil:
    """Turn a state's probabilities into those that hold once e is known."""
    cdef int regimes = layers.form.regimes, k
    cdef double shocks[LANES + REGIMES]
    cdef double variances[LANES + REGIMES]
    cdef double least = INFINITY, total = 0
    cdef double* chances = state + 1 + regimes
    cdef Weights w
    cdef Work view
    view.rows, view.e, view.x = vectors(regimes), shocks, variances
    for k in range(LANES + REGIMES):
        shocks[k], variances[k] = e, state[1 + k % regimes]
    layers.density.weigh(&view, 0, shape, EACH_VALUE, &w)
    for k in range(regimes):
        least = min(least, w.each[k])
    for k in range(regimes):
        chances[k] *= exp(max(least - w.each[k], -200.0)) / sqrt(state[1 + k])
        total += chances[k]
    for k in range(regimes):
        chances[k] /= total
