# The likelihood of any mean, model and density. The mean and the model fill whole arrays. The
# density weighs them a span at a time, and each span's products are summed while in the cache.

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

ctypedef void (*terms_function)(vec, vec, vec, const Shape*, Terms*) noexcept nogil

cdef enum:
    SHARED_ARRAYS = 5 + MEANS
    SPANS = MOST + MEANS + 5 + 2 * SHAPES  # the room for one span's products and weights


cdef inline Py_ssize_t work_stride(Py_ssize_t n) noexcept nogil:
    # An odd number of cache lines, so that the arrays do not compete for the same sets.
    return (((n + 2 * PAD) // 8 + 2) | 1) * 8


cdef Py_ssize_t work_room(const Form* form, Py_ssize_t n) noexcept nogil:
    cdef int arrays = SHARED_ARRAYS + MEANS + form.count + form.arrays
    return SPANS * SPAN + form.extra + arrays * work_stride(n)


cdef void open_work(const Form* form, const double* returns, Py_ssize_t n, double* room,
                    Work* work) noexcept nogil:
    """Lay the arrays out in `room`. The mean is held, and the sample rule applies."""
    cdef Py_ssize_t stride = work_stride(n), t
    cdef int k
    work.span, work.extra, room = room, room + SPANS * SPAN, room + SPANS * SPAN + form.extra
    work.key[0], work.blur, work.cutoff = NAN, TINY, 0
    for k in range(SHARED_ARRAYS + MEANS + form.count + form.arrays):
        memset(room + k * stride, 0, PAD * sizeof(double))
        memset(room + k * stride + PAD + n, 0, (stride - PAD - n) * sizeof(double))
    room += PAD
    work.n, work.rows, work.stride, work.returns = n, vectors(n + 1), stride, returns
    work.range_terms = NULL
    work.held, work.expected, work.means, work.link = NAN, False, 0, form.link
    work.ones, work.spare, work.e = room, room + stride, room + 2 * stride
    work.x, work.weights = room + 3 * stride, room + 4 * stride
    for k in range(MEANS):
        work.by_mean[k] = room + (5 + k) * stride
    for k in range(MEANS + form.count):
        work.columns[k] = room + (SHARED_ARRAYS + k) * stride
    work.own = room + (SHARED_ARRAYS + MEANS + form.count) * stride
    for t in range(n):
        work.ones[t] = 1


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


cdef void add_curvatures(const Work* work, Py_ssize_t start, const Weights* w, int moving,
                         int shapes, double* room, double* sums) noexcept nogil:
    """Add to row i of `sums`: its gradient, its cells with the shapes, and those with 0 to i."""
    cdef Py_ssize_t rows = min(work.rows - start // LANES, SPAN // LANES)
    cdef const double* by_x[1 + SHAPES + MOST]
    cdef const double* by_e[1 + SHAPES + MEANS]
    cdef double* product
    cdef int i, k
    by_x[0], by_e[0] = work.weights + start, w.e
    for k in range(shapes):
        by_x[1 + k], by_e[1 + k] = w.xs[k], w.es[k]
    for i in range(moving):
        by_x[1 + shapes + i] = product = room + i * SPAN
        multiply(w.xx, work.columns[i] + start, rows, product)
        if i < work.means:
            add_product(w.ex, work.by_mean[i] + start, rows, product)
            by_e[1 + shapes + i] = product = room + (moving + i) * SPAN
            multiply(w.ex, work.columns[i] + start, rows, product)
            add_product(w.ee, work.by_mean[i] + start, rows, product)
            add_dots(work.by_mean[i] + start, by_e, 2 + shapes + i, rows, sums + i * MOST)
        add_dots(work.columns[i] + start, by_x, 2 + shapes + i, rows, sums + i * MOST)


cdef void add_outer_products(const Work* work, Py_ssize_t start, const Weights* w, int moving,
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


cdef double layered(Layers layers, const double* theta, int level, Work* work, double* gradient,
                    double* matrix) noexcept nogil:
    """The negative log likelihood and, by `level`, its derivatives or the scores' outer product.

    They have an entry for each parameter, which is 0 for a mean that is held.
    """
    cdef const Form* form = layers.form
    cdef const double* own = theta + layers.mean.count
    cdef int moving = work.means + form.count, shapes = layers.density.count, i, j, k
    cdef int skipped = layers.mean.count - work.means, count = skipped + moving + shapes
    cdef double sums[MOST * MOST]
    cdef double triangle[MOST * MOST]
    cdef Weights* w = <Weights*>work.span
    cdef double* room = work.span + (5 + 2 * SHAPES) * SPAN
    cdef Shape shape
    cdef Py_ssize_t spans = (work.rows * LANES + SPAN - 1) // SPAN, span
    layers.mean.residuals(theta, work)
    form.path(form, own, work)
    layers.density.prepare(own + form.count, &shape)
    if level == HESSIAN and work.cutoff:
        work.lowest, w.value = INFINITY, work.n * shape.constant
        for span in range(spans):
            layers.density.weigh(work, span * SPAN, &shape, VALUE, w)
        if not w.value <= work.cutoff:
            return w.value
    if level != VALUE:
        form.slopes(form, own, work)
        memset(sums, 0, count * MOST * sizeof(double))
        memset(triangle, 0, count * MOST * sizeof(double))
    work.lowest, w.value = INFINITY, work.n * shape.constant
    for k in range(SHAPES):
        w.slope[k] = work.n * shape.slope[k] if k < shapes else 0
    for k in range(SHAPES + 1):
        w.bend[k] = work.n * shape.bend[k] if k < 2 * shapes - 1 else 0
    for span in range(spans):
        layers.density.weigh(work, span * SPAN, &shape, level, w)
        if level == HESSIAN:
            add_curvatures(work, span * SPAN, w, moving, shapes, room, sums)
        elif level == OUTER_PRODUCT:
            add_outer_products(work, span * SPAN, w, moving, shapes, room, triangle)
    if level == VALUE:
        return w.value

    if level == HESSIAN:
        memset(gradient, 0, count * sizeof(double))
        for i in range(moving):
            gradient[skipped + i] = sums[i * MOST]
            memcpy(triangle + i * MOST, sums + i * MOST + 1 + shapes, (i + 1) * sizeof(double))
            for k in range(shapes):
                triangle[(moving + k) * MOST + i] = sums[i * MOST + 1 + k]
        for k in range(shapes):
            gradient[skipped + moving + k] = w.slope[k]
            for j in range(k + 1):
                triangle[(moving + k) * MOST + moving + j] = w.bend[k + j]
        form.bend(form, own, work, triangle)
    memset(matrix, 0, count * count * sizeof(double))
    for i in range(skipped, count):
        for j in range(skipped, i + 1):
            matrix[i * count + j] = triangle[(i - skipped) * MOST + j - skipped]
            matrix[j * count + i] = matrix[i * count + j]
    return w.value
