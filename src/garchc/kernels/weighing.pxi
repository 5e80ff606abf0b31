# How a density weighs a span of observations, and the products that are summed while that span is
# in the cache.

# One observation's negative log likelihood, less its constant and 0.5 log h, with its derivatives
# in the variance h, the shock e and the shapes s.
cdef struct Terms:
    vec value
    vec factor  # a density of the t's kind adds (nu + 1) / 2 times the logarithm of this
    vec h, hh, e, ee, eh
    vec s[SHAPES]
    vec hs[SHAPES]
    vec es[SHAPES]
    vec ss[SHAPES + 1]

cdef enum:
    CORNER = 5  # parameters whose products have loops of their own

ctypedef void (*terms_function)(vec, vec, vec, const Shape*, Terms*) noexcept nogil


cdef inline void weigh_each(terms_function terms, int shapes, bint has_factor, Work* work,
                            Py_ssize_t start, const Shape* given, int level,
                            Weights* out) noexcept nogil:
    """Every term apart, for a path that is the variance. Beyond the sample they mean nothing."""
    cdef Shape shape = given[0]
    cdef int rows = <int>min(work.rows - start // LANES, SPAN // LANES), row, i, k
    cdef vec e, h, logs = v_splat(0)
    cdef Terms d
    for row in range(rows):
        i = row * LANES
        e, h = v_load(work.e + start + i), v_load(work.x + start + i)
        terms(e, e * e + TINY, h, &shape, &d)
        if has_factor:
            logs = v_log(d.factor)
        if level == EACH_VALUE:  # without 0.5 log h, which a square root can stand in for
            v_store(out.each + i, d.value + 0.5 * (shape.nu + 1) * logs)
            continue
        v_store(work.weights + start + i, d.h)
        v_store(out.xx + i, d.hh)
        v_store(out.e + i, d.e)
        v_store(out.ee + i, d.ee)
        v_store(out.ex + i, d.eh)
        for k in range(shapes):
            v_store(out.s[k] + i, d.s[k] + shape.slope[k] + 0.5 * (k == 0) * logs)
            v_store(out.xs[k] + i, d.hs[k])
            v_store(out.es[k] + i, d.es[k])
        for k in range(2 * shapes - 1):
            v_store(out.ss[k] + i, d.ss[k] + shape.bend[k])


cdef inline void weigh_with(terms_function terms, int shapes, bint has_factor, Work* work,
                            Py_ssize_t start, const Shape* given, int level,
                            Weights* out) noexcept nogil:
    """A density's `weigh`. The compiler makes a copy for each, with its `terms` inlined."""
    cdef Shape shape = given[0]
    cdef Py_ssize_t n = work.n, t
    cdef int link = work.link, rows = <int>min(work.rows - start // LANES, SPAN // LANES), row, i, k
    cdef bint has_mean = work.means > 0, is_last
    cdef const double* residuals = work.e
    cdef const double* path = work.x
    cdef double* weights = work.weights
    cdef vec zero = v_splat(0), one = v_splat(1), value = zero, lowest = one, highest = one
    cdef vec e, h, first, second, counted, score
    cdef vec slope[SHAPES]
    cdef vec bend[SHAPES + 1]
    cdef Product variance, factor
    cdef Terms d
    if level >= EACH_VALUE:
        weigh_each(terms, shapes, has_factor, work, start, given, level, out)
        return
    reset(&variance)
    reset(&factor)
    slope[0] = slope[1] = bend[0] = bend[1] = bend[2] = zero
    for row in range(rows):
        i = row * LANES
        t = start + i
        e, h, first, second = v_load(residuals + t), v_load(path + t), one, zero
        if link == VOLATILITY:
            h, first, second = h * v_abs(h), 2.0 * h, v_splat(2)
        elif link == LOG_VARIANCE:
            h = v_exp(h)
            first = second = h
        counted, is_last = one, t + LANES > n
        if is_last:
            counted = v_load(work.ones + t)
            h, first = v_if_less(zero, counted, h, one), v_if_less(zero, counted, first, zero)
            second = v_if_less(zero, counted, second, zero)
        lowest, highest = v_min(lowest, h), highest + h
        terms(e, e * e + TINY, h, &shape, &d)
        value += counted * d.value
        variance.mantissa *= h
        if has_factor:
            factor.mantissa *= v_if_less(zero, counted, d.factor, one) if is_last else d.factor
        if row & 7 == 7:
            rescale(&variance)
            rescale(&factor)
        if level == VALUE:
            continue
        v_store(weights + t, d.h * first)
        if has_mean:
            v_store(out.e + i, d.e)
        if level == OUTER_PRODUCT:
            for k in range(shapes):
                score = d.s[k] + shape.slope[k]
                if has_factor and k == 0:
                    score += 0.5 * v_log(d.factor)
                v_store(out.xs[k] + i, counted * score)
            continue
        v_store(out.xx + i, d.hh * first * first + d.h * second)
        if has_mean:
            v_store(out.ee + i, d.ee)
            v_store(out.ex + i, d.eh * first)
        for k in range(shapes):
            slope[k] += counted * d.s[k]
            v_store(out.xs[k] + i, d.hs[k] * first)
            if has_mean:
                v_store(out.es[k] + i, d.es[k])
        for k in range(2 * shapes - 1):
            bend[k] += counted * d.ss[k]

    if has_factor:
        value += 0.5 * (shape.nu + 1) * logarithm(&factor)
        slope[0] += 0.5 * logarithm(&factor)
    out.value += v_sum(value + 0.5 * logarithm(&variance))
    for k in range(shapes):
        out.slope[k] += v_sum(slope[k])
    for k in range(2 * shapes - 1):
        out.bend[k] += v_sum(bend[k])
    for k in range(LANES):
        work.lowest = min(work.lowest, v_lane(lowest, k))
    # Beyond these the product of eight variances may have left the range of a double.
    if not (work.lowest > 1e-36 and v_sum(highest) < 1e36):
        out.value = INFINITY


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
    cdef Py_ssize_t rows = min(work.rows - start // LANES, SPAN // LANES)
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
    cdef Py_ssize_t rows = min(work.rows - start // LANES, SPAN // LANES)
    cdef const double* scores[MOST]
    cdef int i
    for i in range(moving + shapes):
        scores[i] = room + i * SPAN if i < moving else w.xs[i - moving]
        if i < moving:
            multiply(work.weights + start, work.columns[i] + start, rows, room + i * SPAN)
        if i < work.means:
            add_product(w.e, work.by_mean[i] + start, rows, room + i * SPAN)
        add_dots(scores[i], scores, i + 1, rows, triangle + i * MOST)
