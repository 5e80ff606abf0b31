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


cdef inline void look_ahead(const double* betas, int order, double* taps,
                            double* feedback) noexcept nogil:
    """Rewrite a recursion of order 1 or 2 so that it reaches back by whole vectors only.

    Multiplying A(L) by A(-L) leaves a polynomial in L^2, whose roots are the squares of its own.
    """
    cdef double first = betas[0], second = betas[1] if order > 1 else 0
    cdef int step = 1, k
    for k in range(2 * LANES):
        taps[k] = k == 0
    while step < LANES:
        for k in range(2 * LANES - 1, step - 1, -1):
            taps[k] += first * taps[k - step]
            taps[k] -= second * taps[k - 2 * step] if k >= 2 * step else 0
        first, second = first * first + 2 * second, -second * second
        step *= 2
    feedback[0], feedback[1] = first, second


cdef inline void recur_rows(const double* source, const double* betas, int order, int way,
                            Py_ssize_t rows, double* out) noexcept nogil:
    """From `out` on, `way` = 1 or -1 being the direction. The rows behind it are known."""
    cdef double taps[2 * LANES]
    cdef double feedback[2]
    cdef vec factors[2 * LANES]
    cdef vec last = v_load(out - way * LANES), older = v_load(out - way * order * LANES), total
    cdef vec last_total = last, carried = v_splat(TINIER), value
    cdef Py_ssize_t row, t
    cdef int k
    look_ahead(betas, order, taps, feedback)
    for k in range(2 * LANES):
        factors[k] = v_splat(taps[k])
    if order == 1:  # reach back two rows, so that neighbouring ones need not wait for each other
        older, feedback[1] = v_splat(0), feedback[0] * feedback[0]
    for k in range(LANES - 1 if order == 2 else 0):
        carried += factors[LANES + k] * v_load(source - way * (LANES + k))
    for row in range(rows):
        t = way * row * LANES
        total, carried = carried, v_splat(TINIER)
        # Unaligned loads are what limits this loop, so each also serves the next row.
        for k in range(LANES):
            value = v_hold(source + t - way * k)
            total += factors[k] * value if k else value
            if order == 2 and k < LANES - 1:
                carried += factors[LANES + k] * value
        if order == 1:
            total, last_total = (total + feedback[0] * last_total) + feedback[1] * older, total
        else:
            total = (total + feedback[1] * older) + feedback[0] * last
        older, last = last, total
        v_store(out + t, last)


cdef void recur_slowly(const double* source, const double* betas, int order, int way,
                       Py_ssize_t n, double* out) noexcept nogil:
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
    """The same from the end, beyond which both arrays must hold zeros."""
    cdef Py_ssize_t t = (rows - 1) * LANES
    if order == 0:
        memcpy(out, source, rows * LANES * sizeof(double))
    elif order == 1:
        recur_rows(source + t, betas, 1, -1, rows, out + t)
    elif order == 2:
        recur_rows(source + t, betas, 2, -1, rows, out + t)
    else:
        recur_slowly(source + t + LANES - 1, betas, order, -1, t + LANES, out + t + LANES - 1)
