# Sums and elementwise steps over arrays in time order.


cdef void describe(const double* x, Py_ssize_t n, Description* out) noexcept nogil:
    """The range and the zeros of n >= 1 values. The sum is not finite if any value is not."""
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
    cdef Py_ssize_t t = 0
    cdef int k
    for k in range(4):
        sums[k] = v_splat(0)
    while t + 4 * LANES <= n:
        for k in range(4):
            sums[k] += v_load(x + t + k * LANES) * v_load(y + t + k * LANES)
        t += 4 * LANES
    while t < n:
        sums[0] += v_read(x + t, n - t, 0) * v_read(y + t, n - t, 0)
        t += LANES
    return v_sum((sums[0] + sums[1]) + (sums[2] + sums[3]))


cdef void autocovariances(const double* y, Py_ssize_t n, int least, int lags,
                          double* out) noexcept nogil:
    """out[k] = sum of y[t] y[t - k] for k = least..lags, neither centred nor divided."""
    # GROUP lags share each load, and blocks keep a long series in the cache for all groups.
    cdef Py_ssize_t body = max(n - lags - GROUP, 0) // LANES * LANES, start = 0, stop, t
    cdef vec sums[GROUP]
    cdef vec now
    cdef int group, first, k
    for k in range(least, lags + 1):
        out[k] = dot(y + body, y + body + k, n - body - k)
    while start < body:
        stop = min(start + 2048, body)
        for group in range((lags - least) // GROUP + 1):
            first = least + group * GROUP
            for k in range(GROUP):
                sums[k] = v_splat(0)
            for t in range(start // LANES, stop // LANES):
                now = v_load(y + t * LANES)
                for k in range(GROUP):
                    sums[k] += now * v_load(y + t * LANES + first + k)
            for k in range(GROUP):
                if first + k <= lags:
                    out[first + k] += v_sum(sums[k])
        start = stop


cdef void measure(const double* x, Py_ssize_t n, double centre, double factor,
                  Spread* out) noexcept nogil:
    """Sums over e = (x - centre) * factor, for n >= 1."""
    cdef double first = ((x[0] - centre) * factor) ** 2
    cdef vec zero = v_splat(0), e, gap
    cdef vec squares = zero, gaps = zero, gap_squares = zero, products = zero
    cdef Py_ssize_t i, t
    for i in range(vectors(n - 1)):
        t = i * LANES
        e = (v_read(x + t + 1, n - 1 - t, x[0]) - centre) * factor
        # Measured from the first square, equal squares cancel exactly, as do lanes past the end.
        gap = e * e - first
        gaps += gap
        gap_squares += gap * gap
        e = (v_read(x + t + 1, n - 1 - t, centre) - centre) * factor
        squares += e * e
        products += e * ((v_read(x + t, n - 1 - t, centre) - centre) * factor)
    out.squares, out.products = first + v_sum(squares), v_sum(products)
    out.unevenness = v_sum(gap_squares) - v_sum(gaps) * v_sum(gaps) / n


cdef double standardize(const double* x, Py_ssize_t n, double centre, double factor,
                        double* out) noexcept nogil:
    """out = (x - centre) * factor. Returns its sum of squares."""
    cdef vec total = v_splat(0), value
    cdef Py_ssize_t i, t
    for i in range(vectors(n)):
        t = i * LANES
        value = (v_read(x + t, n - t, centre) - centre) * factor
        total += value * value
        v_write(out + t, n - t, value)
    return v_sum(total)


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
    """Narrow the interval `out` to the nearest values below `at` and from it on."""
    cdef vec low = v_splat(out[0]), high = v_splat(out[1]), here = v_splat(at), value
    cdef Py_ssize_t i
    for i in range(vectors(n)):
        value = v_read(x + i * LANES, n - i * LANES, x[0])
        low = v_max(low, v_if_less(value, here, value, low))
        high = v_min(high, v_if_less(value, here, high, value))
    for i in range(LANES):
        out[0], out[1] = max(out[0], v_lane(low, i)), min(out[1], v_lane(high, i))


# What follows takes whole rows of vectors, from the padded arrays of a Work.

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
    """out[k] += left . rights[k]."""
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
    cdef Py_ssize_t row
    for row in range(rows):
        v_store(out + row * LANES, v_load(x + row * LANES) * v_load(y + row * LANES))


cdef void add_product(const double* x, const double* y, Py_ssize_t rows,
                      double* out) noexcept nogil:
    cdef Py_ssize_t row, t
    for row in range(rows):
        t = row * LANES
        v_store(out + t, v_load(out + t) + v_load(x + t) * v_load(y + t))


cdef inline void set_before(double* x, double value) noexcept nogil:
    """Give an array its value before the sample."""
    cdef int k
    for k in range(1, PAD + 1):
        (x - k)[0] = value
