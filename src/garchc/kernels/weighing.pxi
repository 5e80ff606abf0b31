# How a density weighs a span of observations, and the products that are summed while that span is
# in the cache.

# One observation's negative log likelihood, less its constant and 0.5 log h, with its derivatives
# in the variance h, the shock e and the shapes s.
cdef struct Terms:
    vec lead[3]  # what the first step leaves for the second, besides the value and the factor
    vec value
    vec factor  # of both steps: a t's kind adds (nu + 1) / 2 times the logarithm of this
    vec h, hh, e, ee, eh
    vec s[SHAPES]
    vec hs[SHAPES]
    vec es[SHAPES]
    vec ss[SHAPES + 1]

cdef enum:
    SPAN_ROWS = SPAN // LANES
    CORNER = 5  # parameters whose products have loops of their own

ctypedef void (*terms_function)(vec, vec, vec, const Shape*, Terms*) noexcept nogil

# A density in two steps, each given e, e^2 and h. The first has the divisions. In one loop, the
# many operations that wait for them would crowd the processor.
cdef struct Recipe:
    terms_function lead, terms
    int leads, shapes
    bint has_factor


cdef inline void weigh_each(Recipe recipe, Work* work, Py_ssize_t start, const Shape* given,
                            int level, Weights* out) noexcept nogil:
    """Every term apart, for a path that is the variance. Beyond the sample they mean nothing."""
    cdef Shape shape = given[0]
    cdef int rows = <int>min(work.rows - start // LANES, <Py_ssize_t>SPAN_ROWS), row, i, k
    cdef vec e, h, logs = v_splat(0)
    cdef Terms d
    for row in range(rows):
        i = row * LANES
        e, h = v_load(work.e + start + i), v_load(work.x + start + i)
        recipe.lead(e, e * e + TINY, h, &shape, &d)
        recipe.terms(e, e * e + TINY, h, &shape, &d)
        if recipe.has_factor:
            logs = v_log(d.factor)
        if level == EACH_VALUE:  # without 0.5 log h, which a square root can stand in for
            v_store(out.each + i, d.value + 0.5 * (shape.nu + 1) * logs)
            continue
        v_store(work.weights + start + i, d.h)
        v_store(out.xx + i, d.hh)
        v_store(out.e + i, d.e)
        v_store(out.ee + i, d.ee)
        v_store(out.ex + i, d.eh)
        for k in range(recipe.shapes):
            v_store(out.s[k] + i, d.s[k] + shape.slope[k] + 0.5 * (k == 0) * logs)
            v_store(out.xs[k] + i, d.hs[k])
            v_store(out.es[k] + i, d.es[k])
        for k in range(2 * recipe.shapes - 1):
            v_store(out.ss[k] + i, d.ss[k] + shape.bend[k])


# A span between the two steps
cdef struct Led:
    const double* e
    const double* h
    const double* first  # the derivative of h in the path, unless that is h
    double second  # the second one, where it is not the first
    int rows, whole  # the rows beyond the `whole` ones reach past the sample
    vec* lead  # three to a row
    vec* variances
    vec* firsts


cdef void link_span(const Work* work, Py_ssize_t start, Led* led) noexcept nogil:
    """Find the variances. Beyond the sample they are 1."""
    cdef const double* path = work.x + start
    cdef vec x
    cdef int row
    led.rows = <int>min(work.rows - start // LANES, <Py_ssize_t>SPAN_ROWS)
    led.whole = <int>min((work.n - start) // LANES, <Py_ssize_t>led.rows)
    led.e, led.h, led.first, led.second = work.e + start, <double*>led.variances, NULL, 0
    if work.link == VOLATILITY:
        led.first, led.second = <double*>led.firsts, 2
        for row in range(led.rows):
            x = v_load(path + row * LANES)
            led.variances[row], led.firsts[row] = x * v_abs(x), x + x
    elif work.link == LOG_VARIANCE:
        led.first = led.h
        for row in range(led.rows):
            led.variances[row] = v_exp(v_load(path + row * LANES))
    elif led.whole == led.rows:
        led.h = path
    else:
        memcpy(led.variances, path, led.rows * sizeof(vec))
    for row in range(led.whole, led.rows):
        x = v_load(work.ones + start + row * LANES)
        led.variances[row] = v_if_less(v_splat(0), x, led.variances[row], v_splat(1))
        if work.link == VOLATILITY:
            led.firsts[row] = v_if_less(v_splat(0), x, led.firsts[row], x)


cdef inline void lead_span(Recipe recipe, Work* work, Py_ssize_t start, const Shape* given,
                           Led* led, Weights* out) noexcept nogil:
    """The first step, and the value."""
    cdef Shape shape = given[0]
    cdef const double* residuals = led.e
    cdef const double* variances = led.h
    cdef vec* lead = led.lead
    cdef int rows = led.rows, whole = led.whole, row, k
    cdef vec zero = v_splat(0), one = v_splat(1), value = zero, lowest = one, highest = one
    cdef vec e, h, counted, logs
    cdef Product variance, factor
    cdef Terms d
    reset(&variance)
    reset(&factor)
    for row in range(rows):
        e, h = v_load(residuals + row * LANES), v_load(variances + row * LANES)
        lowest, highest = v_min(lowest, h), highest + h
        recipe.lead(e, e * e + TINY, h, &shape, &d)
        for k in range(recipe.leads):
            lead[3 * row + k] = d.lead[k]
        if row >= whole:
            counted = v_load(work.ones + start + row * LANES)
            d.value *= counted
            d.factor = v_if_less(zero, counted, d.factor, one) if recipe.has_factor else one
        value += d.value
        variance.mantissa *= h
        if recipe.has_factor:
            factor.mantissa *= d.factor
        if row & 7 == 7:
            rescale(&variance)
            rescale(&factor)
    if recipe.has_factor:
        logs = 0.5 * logarithm(&factor)
        value += (shape.nu + 1) * logs
        out.slope[0] += v_sum(logs)
    out.value += v_sum(value + 0.5 * logarithm(&variance))
    for k in range(LANES):
        work.lowest = min(work.lowest, v_lane(lowest, k))
    # Beyond these the product of eight variances may have left the range of a double.
    if not (work.lowest > 1e-36 and v_sum(highest) < 1e36):
        out.value = INFINITY


cdef inline void derive_rows(Recipe recipe, const Led* led, int first, int last,
                             const double* ones, const Shape* given, int level, bint has_mean,
                             double* weights, Weights* out) noexcept nogil:
    """The second step. Without `ones`, all lanes lie in the sample."""
    cdef Shape shape = given[0]
    cdef const double* residuals = led.e
    cdef const double* variances = led.h
    cdef const double* firsts = led.first
    cdef const vec* lead = led.lead
    cdef vec counted = v_splat(1), second = v_splat(led.second), e, by_x, score
    cdef bint is_exponential = firsts == variances
    cdef vec slope[SHAPES]
    cdef vec bend[SHAPES + 1]
    cdef Terms d
    cdef int row, i, k
    slope[0] = slope[1] = bend[0] = bend[1] = bend[2] = v_splat(0)
    for row in range(first, last):
        i = row * LANES
        e = v_load(residuals + i)
        for k in range(recipe.leads):
            d.lead[k] = lead[3 * row + k]
        recipe.terms(e, e * e + TINY, v_load(variances + i), &shape, &d)
        if firsts:
            by_x = v_load(firsts + i)
            d.hh = d.hh * by_x * by_x + d.h * (by_x if is_exponential else second)
            d.h, d.eh = d.h * by_x, d.eh * by_x
            for k in range(recipe.shapes):
                d.hs[k] *= by_x
        if ones:
            counted = v_load(ones + i)
        v_store(weights + i, counted * d.h)
        if has_mean:
            v_store(out.e + i, d.e)
        if level == OUTER_PRODUCT:
            for k in range(recipe.shapes):
                score = d.s[k] + shape.slope[k]
                if recipe.has_factor and k == 0:
                    score += 0.5 * v_log(d.factor)
                v_store(out.xs[k] + i, counted * score)
            continue
        v_store(out.xx + i, counted * d.hh)
        if has_mean:
            v_store(out.ee + i, d.ee)
            v_store(out.ex + i, counted * d.eh)
        for k in range(recipe.shapes):
            slope[k] += counted * d.s[k]
            v_store(out.xs[k] + i, counted * d.hs[k])
            if has_mean:
                v_store(out.es[k] + i, d.es[k])
        for k in range(2 * recipe.shapes - 1):
            bend[k] += counted * d.ss[k]
    for k in range(recipe.shapes):
        out.slope[k] += v_sum(slope[k])
    for k in range(2 * recipe.shapes - 1):
        out.bend[k] += v_sum(bend[k])


cdef inline void weigh_with(Recipe recipe, Work* work, Py_ssize_t start, const Shape* shape,
                            int level, Weights* out) noexcept nogil:
    """A density's `weigh`. The compiler makes a copy for each, with its steps inlined."""
    cdef double* weights = work.weights + start
    cdef vec room[5][SPAN_ROWS]
    cdef Led led
    if level >= EACH_VALUE:
        weigh_each(recipe, work, start, shape, level, out)
        return
    led.variances, led.firsts, led.lead = room[0], room[1], <vec*>room + 2 * SPAN_ROWS
    link_span(work, start, &led)
    lead_span(recipe, work, start, shape, &led, out)
    cdef int done = led.whole if level == HESSIAN else 0
    if done and work.means:
        derive_rows(recipe, &led, 0, done, NULL, shape, HESSIAN, True, weights, out)
    elif done:
        derive_rows(recipe, &led, 0, done, NULL, shape, HESSIAN, False, weights, out)
    if level != VALUE and done < led.rows:
        derive_rows(recipe, &led, done, led.rows, work.ones + start, shape, level, work.means > 0,
                    weights, out)


cdef inline void add_corner(const double* slopes, const double* bends, const double** columns,
                            Py_ssize_t rows, int first, int last, double* gradient,
                            double* triangle) noexcept nogil:
    """Rows `first` to `last` - 1 of the gradient and the triangle, which fit the registers."""
    cdef vec sums[CORNER][1 + CORNER]
    cdef vec values[CORNER]
    cdef vec slope, bend, weighted
    cdef Py_ssize_t row
    cdef int i, k
    for i in range(first, last):
        for k in range(1 + CORNER):
            sums[i][k] = v_splat(0)
    for row in range(rows):
        slope, bend = v_load(slopes + row * LANES), v_load(bends + row * LANES)
        for k in range(last):
            values[k] = v_hold(columns[k] + row * LANES)
        for i in range(first, last):
            sums[i][CORNER] += slope * values[i]
            weighted = bend * values[i]
            for k in range(last):
                if k <= i:
                    sums[i][k] += weighted * values[k]
    for i in range(first, last):
        gradient[i] += v_sum(sums[i][CORNER])
        for k in range(last):
            if k <= i:
                triangle[i * MOST + k] += v_sum(sums[i][k])


cdef void add_curvatures(const Work* work, Py_ssize_t start, Weights* w, int moving, int shapes,
                         double* room, double* gradient, double* triangle) noexcept nogil:
    """Add the products of first derivatives, in the order of the places."""
    cdef Py_ssize_t rows = min(work.rows - start // LANES, <Py_ssize_t>SPAN_ROWS)
    cdef const double* slopes = work.weights + start
    cdef const double* columns[MOST]
    cdef const double* by_mean[MOST]
    cdef double crossed[MOST]
    cdef int done = 0 if moving < 3 else min(moving, CORNER), i, k
    for i in range(moving):
        columns[i] = work.columns[i] + start
        by_mean[i] = work.by_mean[i] + start if i < work.means else NULL
    if done:
        add_corner(slopes, w.xx, columns, rows, 0, 3, gradient, triangle)
    if done == 4:
        add_corner(slopes, w.xx, columns, rows, 3, 4, gradient, triangle)
    elif done == 5:
        add_corner(slopes, w.xx, columns, rows, 3, 5, gradient, triangle)
    add_dots(slopes, columns + done, moving - done, rows, gradient + done)
    for i in range(done, moving):
        multiply(w.xx, columns[i], rows, room)
        add_dots(room, columns, i + 1, rows, triangle + i * MOST)
    for k in range(shapes):
        add_dots(w.xs[k], columns, moving, rows, triangle + (moving + k) * MOST)
        add_dots(w.es[k], by_mean, work.means, rows, triangle + (moving + k) * MOST)
    add_dots(w.e, by_mean, work.means, rows, gradient)
    for i in range(work.means):
        multiply(w.ee, by_mean[i], rows, room)
        add_dots(room, by_mean, i + 1, rows, triangle + i * MOST)
        memset(crossed, 0, moving * sizeof(double))
        multiply(w.ex, by_mean[i], rows, room)
        add_dots(room, columns, moving, rows, crossed)
        for k in range(moving):
            add_cell(triangle, i, k, crossed[k])


cdef void add_outer_products(const Work* work, Py_ssize_t start, Weights* w, int moving,
                             int shapes, double* room, double* triangle) noexcept nogil:
    cdef Py_ssize_t rows = min(work.rows - start // LANES, <Py_ssize_t>SPAN_ROWS)
    cdef const double* scores[MOST]
    cdef int i
    for i in range(moving + shapes):
        scores[i] = room + i * SPAN if i < moving else w.xs[i - moving]
        if i < moving:
            multiply(work.weights + start, work.columns[i] + start, rows, room + i * SPAN)
        if i < work.means:
            add_product(w.e, work.by_mean[i] + start, rows, room + i * SPAN)
        add_dots(scores[i], scores, i + 1, rows, triangle + i * MOST)
