# Linear recursions in time order. No value depends on a later one, not even in its rounding.


cdef inline vec advance(vec factor, vec term, vec* state) noexcept nogil:
    """Take a vector of steps; return the value before each and leave the last in `state`."""
    cdef vec before = state[0]
    cdef vec after = v_scan(factor, term, before)
    state[0] = v_spread_last(after)
    return v_shift(after, 1, before)


cdef double recur(const double* term, Py_ssize_t n, double beta, double first,
                  double* out) noexcept nogil:
    """out[0] = first and out[t + 1] = term[t] + beta out[t]. Returns what out[n] would be."""
    cdef vec state = v_splat(first)
    cdef Py_ssize_t i, t
    for i in range(vectors(n)):
        t = i * LANES
        v_write(out + t, n - t, advance(v_splat(beta), v_read(term + t, n - t, 0), &state))
    return term[n - 1] + beta * out[n - 1] if n else first


# Multiplying a recursion's polynomial A(L) by A(-L) leaves one in L^2, whose roots are the squares
# of its own. So after a stage for each halving of the lanes, it reaches back by whole rows only.
cdef enum:
    STAGES = (LANES > 1) + (LANES > 2) + (LANES > 4)

cdef struct Stage:
    vec first, second  # what it multiplies the terms by that lie 2^stage back, and twice as far
    vec last  # the row that it was given before


cdef inline vec earlier(vec now, vec last, int steps, int way) noexcept nogil:
    """The values that lie 1, 2, 4 or 8 steps behind the row `now`, up to a whole row."""
    cdef vec low = last if way > 0 else now, high = now if way > 0 else last
    if steps >= LANES:
        return last
    if steps == 1:
        return v_slide(low, high, LANES - 1) if way > 0 else v_slide(low, high, 1)
    if steps == 2:
        return v_slide(low, high, LANES - 2) if way > 0 else v_slide(low, high, 2)
    return v_slide(low, high, 4)


cdef inline vec look_ahead(Stage* stages, vec term, int order, int way) noexcept nogil:
    """Pass a row of terms through the stages, so that the recursion reaches back by whole rows."""
    cdef vec given
    cdef int k
    for k in range(STAGES):
        given = term
        if order == 2:
            term -= stages[k].second * earlier(given, stages[k].last, 2 << k, way)
        term += stages[k].first * earlier(given, stages[k].last, 1 << k, way)
        stages[k].last = given
    return term


cdef inline void recur_rows(const double* source, const double* betas, int order, int way,
                            Py_ssize_t rows, double* out) noexcept nogil:
    """Run a recursion of order 1 or 2 over `rows` rows from `out`, whose earlier rows are known.

    `way` is 1 to go forward in time, and -1 to go backward.
    """
    cdef double first = betas[0], second = betas[1] if order > 1 else 0
    cdef Stage stages[3]
    cdef vec last = v_load(out - way * LANES), older = v_load(out - way * order * LANES), total
    cdef vec last_total = last
    cdef Py_ssize_t row, t
    cdef int k
    for k in range(STAGES):
        stages[k] = Stage(v_splat(first), v_splat(second), v_splat(0))
        first, second = first * first + 2 * second, -second * second
    for k in range(order, 0, -1):
        look_ahead(stages, v_load(source - way * k * LANES), order, way)
    if order == 1:  # reach back two rows, so that neighbouring ones need not wait for each other
        older, second = v_splat(0), first * first
    for row in range(rows):
        t = way * row * LANES
        total = look_ahead(stages, v_load(source + t), order, way) + TINIER
        if order == 1:
            total, last_total = (total + first * last_total) + second * older, total
        else:
            total = (total + second * older) + first * last
        older, last = last, total
        v_store(out + t, last)


cdef void recur_slowly(const double* source, const double* betas, int order, int way,
                       Py_ssize_t n, double* out) noexcept nogil:
    """Run a recursion of any order over n values, one at a time."""
    cdef Py_ssize_t t
    cdef double total
    cdef int k
    for t in range(n):
        total = source[way * t] + TINIER
        for k in range(order, 0, -1):
            total += betas[k - 1] * out[way * (t - k)]
        out[way * t] = total


cdef void recur_forward(const double* source, const double* betas, int order, Py_ssize_t rows,
                        double* out) noexcept nogil:
    """out[t] = source[t] + betas . (out[t - 1], out[t - 2], ...), from what lies before `out`."""
    cdef Py_ssize_t head = min(rows, order) if order <= 2 else rows, t = head * LANES
    if order == 0:
        memcpy(out, source, rows * LANES * sizeof(double))
        return
    recur_slowly(source, betas, order, 1, t, out)
    if head < rows and order == 1:
        recur_rows(source + t, betas, 1, 1, rows - head, out + t)
    elif head < rows:
        recur_rows(source + t, betas, 2, 1, rows - head, out + t)


cdef void recur_backward(const double* source, const double* betas, int order, Py_ssize_t rows,
                         double* out) noexcept nogil:
    """out[t] = source[t] + betas . (out[t + 1], out[t + 2], ...), from the end.

    Both arrays must hold zeros beyond their last row.
    """
    cdef Py_ssize_t t = (rows - 1) * LANES
    if order == 0:
        memcpy(out, source, rows * LANES * sizeof(double))
    elif order == 1:
        recur_rows(source + t, betas, 1, -1, rows, out + t)
    elif order == 2:
        recur_rows(source + t, betas, 2, -1, rows, out + t)
    else:
        recur_slowly(source + t + LANES - 1, betas, order, -1, t + LANES, out + t + LANES - 1)
