# How a density evaluates a span of observations, and the products of derivatives that are summed
# while that span is in the cache.

# One observation's negative log likelihood, less its constant and 0.5 log h, with its derivatives
# in the variance h, the shock e and the shapes s.
cdef struct Terms:
    vec lead[3]  # what the first step leaves for the second, besides the value and the factor
    vec value
    vec factor  # set by both steps; a t density adds (nu + 1) / 2 times its logarithm
    vec h, hh, e, ee, eh
    vec s[MAX_SHAPES]
    vec hs[MAX_SHAPES]
    vec es[MAX_SHAPES]
    vec ss[MAX_SHAPES + 1]

cdef enum:
    SPAN_ROWS = SPAN // LANES
    CORNER = 5  # parameters whose products have loops of their own

ctypedef void (*terms_function)(vec, vec, vec, const DensityConstants*, Terms*) noexcept nogil

# A density in two steps, each given e, e^2 and h. The first, `lead`, has the divisions. In one
# loop, the many operations that wait for them would crowd the processor.
cdef struct DensitySteps:
    terms_function lead, terms
    int leads, shapes
    bint has_factor


cdef inline void evaluate_each(DensitySteps steps, Workspace* work, Py_ssize_t start,
                               const DensityConstants* given, int level,
                               SpanDerivatives* out) noexcept nogil:
    """Write each observation's terms apart, for a mixture. The path must be the variance.

    Values beyond the sample mean nothing.
    """
    cdef DensityConstants shape = given[0]
    cdef int rows = <int>min(work.rows - start // LANES, <Py_ssize_t>SPAN_ROWS), row, i, k
    cdef vec e, h, logs = v_splat(0)
    cdef Terms d
    for row in range(rows):
        i = row * LANES
        e, h = v_load(work.e + start + i), v_load(work.x + start + i)
        steps.lead(e, e * e + TINY, h, &shape, &d)
        steps.terms(e, e * e + TINY, h, &shape, &d)
        if steps.has_factor:
            logs = v_log(d.factor)
        if level == EACH_VALUE:  # without 0.5 log h, which a square root can stand in for
            v_store(out.each + i, d.value + 0.5 * (shape.nu + 1) * logs)
            continue
        v_store(work.grad_x + start + i, d.h)
        v_store(out.xx + i, d.hh)
        v_store(out.e + i, d.e)
        v_store(out.ee + i, d.ee)
        v_store(out.ex + i, d.eh)
        for k in range(steps.shapes):
            v_store(out.s[k] + i, d.s[k] + shape.gradient[k] + 0.5 * (k == 0) * logs)
            v_store(out.xs[k] + i, d.hs[k])
            v_store(out.es[k] + i, d.es[k])
        for k in range(2 * steps.shapes - 1):
            v_store(out.ss[k] + i, d.ss[k] + shape.hessian[k])


# A span's residuals and variances, ready for the density
cdef struct SpanInput:
    const double* e
    const double* h
    const double* first  # the derivative of h in the path, unless that is h
    double* weights
    int rows, whole  # the rows beyond the `whole` ones reach past the sample


cdef SpanInput link_span(const Workspace* work, Py_ssize_t start, vec* variances,
                         vec* firsts) noexcept nogil:
    """Turn a span of the path into variances, which are 1 beyond the sample.

    `variances` and `firsts` are scratch for SPAN_ROWS vectors each, which the result points into.
    """
    cdef const double* path = work.x + start
    cdef int rows = <int>min(work.rows - start // LANES, <Py_ssize_t>SPAN_ROWS), row
    cdef int whole = <int>min((work.n - start) // LANES, <Py_ssize_t>rows)
    cdef SpanInput span = SpanInput(
        work.e + start, <double*>variances, NULL, work.grad_x + start, rows, whole
    )
    cdef vec x
    if work.link == VOLATILITY:
        span.first = <double*>firsts
        for row in range(rows):
            x = v_load(path + row * LANES)
            variances[row], firsts[row] = x * v_abs(x), x + x
    elif work.link == LOG_VARIANCE:
        span.first = span.h
        for row in range(rows):
            variances[row] = v_exp(v_load(path + row * LANES))
    elif whole == rows:
        span.h = path
    else:
        memcpy(variances, path, rows * sizeof(vec))
    for row in range(whole, rows):
        x = v_load(work.ones + start + row * LANES)
        variances[row] = v_if_less(v_splat(0), x, variances[row], v_splat(1))
        if work.link == VOLATILITY:
            firsts[row] = v_if_less(v_splat(0), x, firsts[row], x)
    return span


# What a span adds up
cdef struct SpanTotals:
    vec value, lowest, highest
    Product variance, factor
    vec gradient[MAX_SHAPES]
    vec hessian[MAX_SHAPES + 1]


cdef inline void lead_row(DensitySteps steps, vec e, vec h, const double* ones,
                          const DensityConstants* shape, int row, Terms* d,
                          SpanTotals* sums) noexcept nogil:
    """Run the density's first step on one row. If `ones` is NULL, all lanes lie in the sample."""
    cdef vec counted = v_load(ones + row * LANES) if ones else v_splat(1)
    steps.lead(e, e * e + TINY, h, shape, d)
    sums.lowest, sums.highest = v_min(sums.lowest, h), sums.highest + h
    sums.value += counted * d.value
    sums.variance.mantissa *= h
    if steps.has_factor:
        sums.factor.mantissa *= (
            v_if_less(v_splat(0), counted, d.factor, v_splat(1)) if ones else d.factor
        )
    if row & 7 == 7:
        rescale(&sums.variance)
        rescale(&sums.factor)


cdef inline void evaluate_rows(DensitySteps steps, SpanInput span, int first, int last,
                               const double* ones, const DensityConstants* shape, int level,
                               bint has_mean, SpanTotals* sums,
                               SpanDerivatives* out) noexcept nogil:
    """Evaluate rows `first` to `last` - 1 of a span: add to `sums`, and write the derivatives."""
    cdef bint is_apart = steps.leads > 1  # one division alone is better hidden by the rest
    cdef vec counted = v_splat(1), e, h, by_x, score
    cdef vec leads[SPAN_ROWS][3]
    cdef Terms d
    cdef int row, i, k
    for row in range(first, last if is_apart or level == VALUE else first):
        i = row * LANES
        lead_row(steps, v_load(span.e + i), v_load(span.h + i), ones, shape, row, &d, sums)
        for k in range(steps.leads):
            leads[row][k] = d.lead[k]
    for row in range(first, first if level == VALUE else last):
        i = row * LANES
        e, h = v_load(span.e + i), v_load(span.h + i)
        if not is_apart:
            lead_row(steps, e, h, ones, shape, row, &d, sums)
        for k in range(steps.leads if is_apart else 0):
            d.lead[k] = leads[row][k]
        steps.terms(e, e * e + TINY, h, shape, &d)
        if span.first:
            by_x = v_load(span.first + i)
            d.hh = d.hh * by_x * by_x + d.h * (by_x if span.first == span.h else v_splat(2))
            d.h, d.eh = d.h * by_x, d.eh * by_x
            for k in range(steps.shapes):
                d.hs[k] *= by_x
        if ones:
            counted = v_load(ones + i)
        v_store(span.weights + i, counted * d.h)
        if has_mean:
            v_store(out.e + i, d.e)
        if level == OUTER_PRODUCT:
            for k in range(steps.shapes):
                score = d.s[k] + shape.gradient[k]
                if steps.has_factor and k == 0:
                    score += 0.5 * v_log(d.factor)
                v_store(out.xs[k] + i, counted * score)
            continue
        v_store(out.xx + i, counted * d.hh)
        if has_mean:
            v_store(out.ee + i, d.ee)
            v_store(out.ex + i, counted * d.eh)
        for k in range(steps.shapes):
            sums.gradient[k] += counted * d.s[k]
            v_store(out.xs[k] + i, counted * d.hs[k])
            if has_mean:
                v_store(out.es[k] + i, d.es[k])
        for k in range(2 * steps.shapes - 1):
            sums.hessian[k] += counted * d.ss[k]


cdef inline void evaluate_density(DensitySteps steps, Workspace* work, Py_ssize_t start,
                                  const DensityConstants* given, int level,
                                  SpanDerivatives* out) noexcept nogil:
    """The body of every density's `evaluate`. The compiler makes a copy with each one's steps."""
    cdef DensityConstants shape = given[0]
    cdef vec scratch[2][SPAN_ROWS]
    cdef SpanTotals sums
    cdef int k
    if level >= EACH_VALUE:
        evaluate_each(steps, work, start, given, level, out)
        return
    cdef SpanInput span = link_span(work, start, scratch[0], scratch[1])
    cdef int done = span.whole if level == HESSIAN else 0
    sums.value = sums.gradient[0] = sums.gradient[1] = v_splat(0)
    sums.hessian[0] = sums.hessian[1] = sums.hessian[2] = v_splat(0)
    sums.lowest = sums.highest = v_splat(1)
    reset(&sums.variance)
    reset(&sums.factor)
    if work.directions:
        evaluate_rows(steps, span, 0, done, NULL, &shape, HESSIAN, True, &sums, out)
    else:
        evaluate_rows(steps, span, 0, done, NULL, &shape, HESSIAN, False, &sums, out)
    evaluate_rows(steps, span, done, span.rows, work.ones + start, &shape, level,
                  work.directions > 0, &sums, out)

    if steps.has_factor:
        sums.value += 0.5 * (shape.nu + 1) * logarithm(&sums.factor)
        sums.gradient[0] += 0.5 * logarithm(&sums.factor)
    out.value += v_sum(sums.value + 0.5 * logarithm(&sums.variance))
    for k in range(steps.shapes):
        out.gradient[k] += v_sum(sums.gradient[k])
    for k in range(2 * steps.shapes - 1):
        out.hessian[k] += v_sum(sums.hessian[k])
    for k in range(LANES):
        work.lowest = min(work.lowest, v_lane(sums.lowest, k))
    # Beyond these the product of eight variances may have left the range of a double.
    if not (work.lowest > 1e-36 and v_sum(sums.highest) < 1e36):
        out.value = INFINITY


cdef inline void add_corner(const double* grad_x, const double* hess_x, const double** columns,
                            Py_ssize_t rows, int first, int last, double* gradient,
                            double* triangle) noexcept nogil:
    """Add to rows `first` to `last` - 1 of the gradient and the triangle, summing in registers."""
    cdef vec sums[CORNER][1 + CORNER]
    cdef vec values[CORNER]
    cdef vec first_derivative, second_derivative, weighted
    cdef Py_ssize_t row
    cdef int i, k
    for i in range(first, last):
        for k in range(1 + CORNER):
            sums[i][k] = v_splat(0)
    for row in range(rows):
        first_derivative = v_load(grad_x + row * LANES)
        second_derivative = v_load(hess_x + row * LANES)
        for k in range(last):
            values[k] = v_hold(columns[k] + row * LANES)
        for i in range(first, last):
            sums[i][CORNER] += first_derivative * values[i]
            weighted = second_derivative * values[i]
            for k in range(last):
                if k <= i:
                    sums[i][k] += weighted * values[k]
    for i in range(first, last):
        gradient[i] += v_sum(sums[i][CORNER])
        for k in range(last):
            if k <= i:
                triangle[i * MAX_PARAMS + k] += v_sum(sums[i][k])


cdef void add_curvatures(const Workspace* work, Py_ssize_t start, SpanDerivatives* w, int moving,
                         int shapes, double* scratch, double* gradient,
                         double* triangle) noexcept nogil:
    """Add a span's gradient, and the Hessian's terms that are products of first derivatives.

    `moving` counts the directions and the model's parameters. Rows are in the order of
    `work.places`.
    """
    cdef Py_ssize_t rows = min(work.rows - start // LANES, <Py_ssize_t>SPAN_ROWS)
    cdef const double* grad_x = work.grad_x + start
    cdef const double* columns[MAX_PARAMS]
    cdef const double* e_jacobian[MAX_PARAMS]
    cdef double crossed[MAX_PARAMS]
    cdef int done = 0 if moving < 3 else min(moving, CORNER), i, k
    for i in range(moving):
        columns[i] = work.x_jacobian[i] + start
        e_jacobian[i] = work.e_jacobian[i] + start if i < work.directions else NULL
    if done:
        add_corner(grad_x, w.xx, columns, rows, 0, 3, gradient, triangle)
    if done == 4:
        add_corner(grad_x, w.xx, columns, rows, 3, 4, gradient, triangle)
    elif done == 5:
        add_corner(grad_x, w.xx, columns, rows, 3, 5, gradient, triangle)
    add_dots(grad_x, columns + done, moving - done, rows, gradient + done)
    for i in range(done, moving):
        multiply(w.xx, columns[i], rows, scratch)
        add_dots(scratch, columns, i + 1, rows, triangle + i * MAX_PARAMS)
    for k in range(shapes):
        add_dots(w.xs[k], columns, moving, rows, triangle + (moving + k) * MAX_PARAMS)
        add_dots(w.es[k], e_jacobian, work.directions, rows, triangle + (moving + k) * MAX_PARAMS)
    add_dots(w.e, e_jacobian, work.directions, rows, gradient)
    for i in range(work.directions):
        multiply(w.ee, e_jacobian[i], rows, scratch)
        add_dots(scratch, e_jacobian, i + 1, rows, triangle + i * MAX_PARAMS)
        memset(crossed, 0, moving * sizeof(double))
        multiply(w.ex, e_jacobian[i], rows, scratch)
        add_dots(scratch, columns, moving, rows, crossed)
        for k in range(moving):
            add_cell(triangle, i, k, crossed[k])


cdef void add_outer_products(const Workspace* work, Py_ssize_t start, SpanDerivatives* w,
                             int moving, int shapes, double* scratch,
                             double* triangle) noexcept nogil:
    """Add the outer products of a span's scores to the triangle."""
    cdef Py_ssize_t rows = min(work.rows - start // LANES, <Py_ssize_t>SPAN_ROWS)
    cdef const double* scores[MAX_PARAMS]
    cdef int i
    for i in range(moving + shapes):
        scores[i] = scratch + i * SPAN if i < moving else w.xs[i - moving]
        if i < moving:
            multiply(work.grad_x + start, work.x_jacobian[i] + start, rows, scratch + i * SPAN)
        if i < work.directions:
            add_product(w.e, work.e_jacobian[i] + start, rows, scratch + i * SPAN)
        add_dots(scores[i], scores, i + 1, rows, triangle + i * MAX_PARAMS)
