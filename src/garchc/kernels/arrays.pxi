# Sums and elementwise steps over arrays in time order. Unless a docstring says otherwise, `out` is
# the only argument that a kernel writes.

cdef enum:
    GROUP = 12  # autocovariances to a pass
    CACHE_BLOCK = 2048  # values that `autocovariances` takes through all its groups at a time


cdef void summarize(const double* x, Py_ssize_t n, Summary* out) noexcept nogil:
    """Write the mean, the extremes and the number of zeros of n >= 1 values.

    The mean is not finite if any value is not.
    """
    cdef vec zero = v_splat(0), one = v_splat(1), value, size
    cdef vec total = zero, zeros = zero, low = v_splat(x[0]), largest = v_abs(low)
    cdef vec smallest = largest
    cdef Py_ssize_t i, t
    for i in range(vectors(n)):
        t = i * LANES
        value = v_read(x + t, n - t, x[0])
        size = v_abs(value)
        # Measured from the first value, the lanes past the end add nothing.
        total += value - x[0]
        zeros += v_if_less(zero, size, zero, one)
        low = v_min(low, value)
        smallest = v_min(smallest, size)
        largest = v_max(largest, size)
    out.mean = x[0] + v_sum(total) / n
    out.zeros = <Py_ssize_t>v_sum(zeros) - (vectors(n) * LANES - n if x[0] == 0 else 0)
    out.lowest, out.smallest, out.largest = x[0], fabs(x[0]), fabs(x[0])
    for i in range(LANES):
        out.lowest = min(out.lowest, v_lane(low, i))
        out.smallest = min(out.smallest, v_lane(smallest, i))
        out.largest = max(out.largest, v_lane(largest, i))


cdef double sum_of(const double* x, Py_ssize_t n) noexcept nogil:
    cdef vec total = v_splat(0)
    cdef Py_ssize_t i
    for i in range(vectors(n)):
        total += v_read(x + i * LANES, n - i * LANES, 0)
    return v_sum(total)


cdef double dot(const double* x, const double* y, Py_ssize_t n) noexcept nogil:
    cdef vec sums[4]
    cdef double rest = 0
    cdef Py_ssize_t t = 0
    cdef int k
    for k in range(4):
        sums[k] = v_splat(0)
    while t + 4 * LANES <= n:
        for k in range(4):
            sums[k] += v_load(x + t + k * LANES) * v_load(y + t + k * LANES)
        t += 4 * LANES
    while t + LANES <= n:
        sums[0] += v_load(x + t) * v_load(y + t)
        t += LANES
    for t in range(t, n):
        rest += x[t] * y[t]
    return v_sum((sums[0] + sums[1]) + (sums[2] + sums[3])) + rest


cdef inline void add_lags(const double* y, Py_ssize_t start, Py_ssize_t stop, int first, int half,
                          double* out) noexcept nogil:
    """Twice `half` lags from `first`, out of `half` early loads and two late ones.

    So the earlier factor of out[k] sets out `half` - 1 - k % `half` steps after `start`.
    """
    cdef vec sums[GROUP]
    cdef vec early, late, later
    cdef Py_ssize_t row, t
    cdef int k
    for k in range(2 * half):
        sums[k] = v_splat(0)
    for row in range((stop - start) // LANES):
        t = start + row * LANES + half - 1
        late, later = v_hold(y + t + first), v_hold(y + t + first + half)
        for k in range(half):
            early = v_hold(y + t - k)
            sums[k] += early * late
            sums[half + k] += early * later
    for k in range(2 * half):
        out[k] = v_sum(sums[k])


cdef inline int half_group(int left) noexcept nogil:
    """Half the lags to take in one pass. Fewer than eight sums would wait for their last terms."""
    return GROUP // 2 if left > 8 else 4


cdef void autocovariances(const double* y, Py_ssize_t n, int least, int lags,
                          double* out) noexcept nogil:
    """out[k] = sum of y[t] y[t - k] for k = least..lags, neither centred nor divided."""
    cdef Py_ssize_t body = max(n - lags - 8, 0) // LANES * LANES, start = 0, stop, head, t
    cdef double sums[GROUP]
    cdef int group, first, half, k
    for k in range(least, lags + 1):
        first = k - (k - least) % GROUP
        half = half_group(lags + 1 - first)
        head = half - 1 - (k - first) % half if body else 0
        out[k] = dot(y + head + body, y + head + body + k, n - head - body - k)
        for t in range(head):
            out[k] += y[t] * y[t + k]
    # Blocks keep a long series in the cache for all groups.
    while start < body:
        stop = min(start + CACHE_BLOCK, body)
        for group in range((lags - least) // GROUP + 1):
            first = least + group * GROUP
            if half_group(lags + 1 - first) == 4:
                add_lags(y, start, stop, first, 4, sums)
            else:
                add_lags(y, start, stop, first, GROUP // 2, sums)
            for k in range(min(<int>GROUP, lags + 1 - first)):
                out[first + k] += sums[k]
        start = stop


cdef void centred_sums(const double* x, Py_ssize_t n, double centre,
                       CentredSums* out) noexcept nogil:
    """Write sums over e = x - centre, for n >= 1. The fourth powers of e must fit a double."""
    cdef double first = (x[0] - centre) ** 2, gap, gaps, gap_squares, e
    cdef vec sums[2][4]  # two chains, so that no sum waits for its own last term
    cdef vec value, change
    cdef Py_ssize_t pairs = (n - 1) // (2 * LANES), i, t
    cdef int half, k
    for k in range(4):
        sums[0][k] = sums[1][k] = v_splat(0)
    for i in range(pairs):
        for half in range(2):
            t = (2 * i + half) * LANES
            value = v_load(x + t + 1) - centre
            # Measured from the first square, equal squares cancel.
            change = value * value - first
            sums[half][0] += value * value
            sums[half][1] += value * (v_load(x + t) - centre)
            sums[half][2] += change
            sums[half][3] += change * change
    out.squares = first + v_sum(sums[0][0] + sums[1][0])
    out.products = v_sum(sums[0][1] + sums[1][1])
    gaps, gap_squares = v_sum(sums[0][2] + sums[1][2]), v_sum(sums[0][3] + sums[1][3])
    for t in range(pairs * 2 * LANES + 1, n):
        e = x[t] - centre
        gap = e * e - first
        out.squares += e * e
        out.products += e * (x[t - 1] - centre)
        gaps, gap_squares = gaps + gap, gap_squares + gap * gap
    out.unevenness = gap_squares - gaps * gaps / n


cdef double standardize(const double* x, Py_ssize_t n, double centre, double factor,
                        double* out) noexcept nogil:
    """out = (x - centre) * factor. Returns its sum of squares."""
    cdef vec totals[4]
    cdef vec value
    cdef double rest = 0
    cdef Py_ssize_t t = 0
    cdef int k
    for k in range(4):
        totals[k] = v_splat(0)
    while t + 4 * LANES <= n:
        for k in range(4):
            value = (v_load(x + t + k * LANES) - centre) * factor
            totals[k] += value * value
            v_store(out + t + k * LANES, value)
        t += 4 * LANES
    for t in range(t, n):
        out[t] = (x[t] - centre) * factor
        rest += out[t] * out[t]
    return v_sum((totals[0] + totals[1]) + (totals[2] + totals[3])) + rest


cdef void square(const double* x, Py_ssize_t n, double centre, double less,
                 double* out) noexcept nogil:
    """out = (x - centre)^2 - less."""
    cdef vec value
    cdef Py_ssize_t i, t
    for i in range(vectors(n)):
        t = i * LANES
        value = v_read(x + t, n - t, 0) - centre
        v_write(out + t, n - t, value * value - less)


cdef void add_multiple(const double* x, double factor, const double* y, Py_ssize_t n,
                       double* out) noexcept nogil:
    """out = x + factor * y."""
    cdef Py_ssize_t i, t
    for i in range(vectors(n)):
        t = i * LANES
        v_write(out + t, n - t, v_read(x + t, n - t, 0) + factor * v_read(y + t, n - t, 0))


cdef void divide(const double* x, const double* y, Py_ssize_t n, double* out) noexcept nogil:
    cdef Py_ssize_t i, t
    for i in range(vectors(n)):
        t = i * LANES
        v_write(out + t, n - t, v_read(x + t, n - t, 0) / v_read(y + t, n - t, 1))


cdef void neighbours(const double* x, Py_ssize_t n, double at, double* out) noexcept nogil:
    """Narrow the interval out[2] to the nearest values of x below `at`, and at or above it."""
    cdef vec low = v_splat(out[0]), high = v_splat(out[1]), here = v_splat(at), value
    cdef Py_ssize_t i
    for i in range(vectors(n)):
        value = v_read(x + i * LANES, n - i * LANES, x[0])
        low = v_max(low, v_if_less(value, here, value, low))
        high = v_min(high, v_if_less(value, here, high, value))
    for i in range(LANES):
        out[0], out[1] = max(out[0], v_lane(low, i)), min(out[1], v_lane(high, i))


# What follows takes whole rows of vectors, from the padded arrays of a Workspace.

cdef inline void add_few_dots(const double* left, const double** rights, int count,
                              Py_ssize_t rows, double* out) noexcept nogil:
    cdef vec sums[2][6]  # two chains, so that a few sums do not wait for their own last term
    cdef vec value
    cdef Py_ssize_t pair, t
    cdef int half, k
    for k in range(count):
        sums[0][k] = sums[1][k] = v_splat(0)
        if rows & 1:
            t = (rows - 1) * LANES
            sums[1][k] = v_load(left + t) * v_load(rights[k] + t)
    for pair in range(rows // 2):
        for half in range(2):
            t = (2 * pair + half) * LANES
            value = v_load(left + t)
            for k in range(count):
                sums[half][k] += value * v_load(rights[k] + t)
    for k in range(count):
        out[k] += v_sum(sums[0][k] + sums[1][k])


cdef void add_dots(const double* left, const double** rights, int count, Py_ssize_t rows,
                   double* out) noexcept nogil:
    """out[k] += left . rights[k], for each k below `count`."""
    while count > 5:
        add_few_dots(left, rights, 6, rows, out)
        rights, count, out = rights + 6, count - 6, out + 6
    if count == 5:
        add_few_dots(left, rights, 5, rows, out)
    elif count == 4:
        add_few_dots(left, rights, 4, rows, out)
    elif count == 3:
        add_few_dots(left, rights, 3, rows, out)
    elif count == 2:
        add_few_dots(left, rights, 2, rows, out)
    elif count == 1:
        out[0] += dot(left, rights[0], rows * LANES)


cdef inline void add_few_twin_dots(const double* left, const double** rights, int count,
                                   Py_ssize_t rows, double* out, double* later) noexcept nogil:
    cdef vec sums[2][6]
    cdef vec value, following, right
    cdef Py_ssize_t row
    cdef int k
    for k in range(count):
        sums[0][k] = sums[1][k] = v_splat(0)
    for row in range(rows):
        value, following = v_hold(left + row * LANES), v_hold(left + row * LANES + 1)
        for k in range(count):
            right = v_hold(rights[k] + row * LANES)
            sums[0][k] += value * right
            sums[1][k] += following * right
    for k in range(count):
        out[k] += v_sum(sums[0][k])
        later[k] += v_sum(sums[1][k])


cdef void add_twin_dots(const double* left, const double** rights, int count, Py_ssize_t rows,
                        double* out, double* later) noexcept nogil:
    """`add_dots` for `left`, and for `left` + 1 into `later`, reading the rights only once."""
    if count == 4:
        add_few_twin_dots(left, rights, 4, rows, out, later)
    elif count == 5:
        add_few_twin_dots(left, rights, 5, rows, out, later)
    elif count == 6:
        add_few_twin_dots(left, rights, 6, rows, out, later)
    else:
        add_dots(left, rights, count, rows, out)
        add_dots(left + 1, rights, count, rows, later)


cdef void combine(double constant, const double* factors, const double** sources, int count,
                  Py_ssize_t rows, double* out) noexcept nogil:
    """out = constant + factors . sources, for at least one source."""
    cdef Py_ssize_t row
    cdef int pair, k
    cdef const double* first
    cdef const double* second
    cdef vec a, b, value
    for pair in range((count + 1) // 2):
        k = min(2 * pair + 1, count - 1)
        first, second = sources[2 * pair], sources[k]
        a, b = v_splat(factors[2 * pair]), v_splat(factors[k] if k % 2 else 0)
        for row in range(rows):
            value = v_load(out + row * LANES) if pair else v_splat(constant)
            value += a * v_load(first + row * LANES) + b * v_load(second + row * LANES)
            v_store(out + row * LANES, value)


cdef void multiply(const double* x, const double* y, Py_ssize_t rows, double* out) noexcept nogil:
    """out = x * y."""
    cdef Py_ssize_t row
    for row in range(rows):
        v_store(out + row * LANES, v_load(x + row * LANES) * v_load(y + row * LANES))


cdef void add_product(const double* x, const double* y, Py_ssize_t rows,
                      double* out) noexcept nogil:
    """out += x * y."""
    cdef Py_ssize_t row, t
    for row in range(rows):
        t = row * LANES
        v_store(out + t, v_load(out + t) + v_load(x + t) * v_load(y + t))


cdef inline void set_before(double* x, double value) noexcept nogil:
    """Fill the PAD values before the start of an array with its pre-sample value."""
    cdef int k
    for k in range(1, PAD + 1):
        (x - k)[0] = value
