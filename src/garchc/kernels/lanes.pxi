# Vector arithmetic shared by all kernels. A `vec` holds LANES doubles, and a "row" of an array is
# the LANES values that one `vec` loads. lanes.h defines the basic operations.

cdef extern from "lanes.h" nogil:
    ctypedef double vec
    ctypedef float fvec
    enum:
        LANES
        FLOAT_LANES
    vec v_splat(double x)
    vec v_load(const double* p)
    vec v_hold(const double* p)
    vec v_gather(const double* p, Py_ssize_t stride)
    void v_store(double* p, vec a)
    double v_lane(vec a, int i)
    vec v_shift(vec a, int k, vec fill)
    vec v_slide(vec a, vec b, int k)
    vec v_evens(vec a, vec b, int k)
    vec v_odds(vec a, vec b, int k)
    vec v_spread_last(vec a)
    vec v_swap(vec a, int k)
    vec v_if_less(vec a, vec b, vec yes, vec no)
    vec v_min(vec a, vec b)
    vec v_max(vec a, vec b)
    vec v_abs(vec a)
    vec v_sqrt(vec a)
    vec v_mantissa(vec a)
    vec v_exponent(vec a)
    vec v_round(vec a)
    vec v_pow2(vec a)
    fvec f_splat(float x)
    fvec f_load(const float* p)
    void f_store(float* p, fvec a)
    fvec f_rough_inverse(fvec a)
    fvec f_sqrt(fvec a)
    fvec f_mantissa(fvec a)
    fvec f_exponent(fvec a)

cdef extern from * nogil:
    bint likely(bint condition)  # Cython's own macro


cdef inline Py_ssize_t vectors(Py_ssize_t n) noexcept nogil:
    """The number of rows that n values take."""
    return (n + LANES - 1) // LANES


cdef inline vec v_read(const double* p, Py_ssize_t left, double fill) noexcept nogil:
    """Load from an array with `left` values to go; lanes past its end get `fill`."""
    cdef double part[LANES]
    cdef int i
    if likely(left >= LANES):
        return v_load(p)
    for i in range(LANES):
        part[i] = p[i] if i < left else fill
    return v_load(part)


cdef inline void v_write(double* p, Py_ssize_t left, vec a) noexcept nogil:
    """Store to an array with `left` values to go; lanes past its end are dropped."""
    cdef double part[LANES]
    cdef int i
    if likely(left >= LANES):
        v_store(p, a)
    else:
        v_store(part, a)
        for i in range(left):
            p[i] = part[i]


cdef inline vec v_running(vec a) noexcept nogil:
    """The cumulative sums along the lanes."""
    cdef vec zero = v_splat(0)
    if LANES > 4:
        a = a + v_shift(a, 4, zero)
    if LANES > 2:
        a = a + v_shift(a, 2, zero)
    return a + v_shift(a, 1, zero)


cdef inline double v_sum(vec a) noexcept nogil:
    return v_lane(v_running(a), LANES - 1)


cdef inline void exchange_runs(vec* rows, int k) noexcept nogil:
    cdef vec a, b
    cdef int pair, i
    for pair in range(LANES // 2 if k < LANES else 0):
        i = pair + pair // k * k
        a, b = rows[i], rows[i + k]
        if k == 1:
            rows[i], rows[i + k] = v_evens(a, b, 1), v_odds(a, b, 1)
        elif k == 2:
            rows[i], rows[i + k] = v_evens(a, b, 2), v_odds(a, b, 2)
        else:
            rows[i], rows[i + k] = v_evens(a, b, 4), v_odds(a, b, 4)


cdef inline void v_transpose(vec* rows) noexcept nogil:
    """Transpose LANES vectors in place. With a loop over the stages, GCC would spill the rows."""
    exchange_runs(rows, 1)
    exchange_runs(rows, 2)
    exchange_runs(rows, 4)


cdef inline void v_weave(const double** parts, Py_ssize_t squares, double* out) noexcept nogil:
    """Interleave LANES arrays into `out`, one to a lane. Each has `squares` times LANES values."""
    cdef vec rows[LANES]
    cdef Py_ssize_t i
    cdef int k
    for i in range(squares):
        for k in range(LANES):
            rows[k] = v_load(parts[k] + i * LANES)
        v_transpose(rows)
        for k in range(LANES):
            v_store(out + (i * LANES + k) * LANES, rows[k])


cdef inline vec v_scan(vec factor, vec term, vec before) noexcept nogil:
    """x[i] = term[i] + factor[i] * x[i - 1] along the lanes, by composing the maps pairwise."""
    cdef vec zero = v_splat(0), one = v_splat(1)
    if LANES > 1:
        term = term + factor * v_shift(term, 1, zero)
        factor = factor * v_shift(factor, 1, one)
    if LANES > 2:
        term = term + factor * v_shift(term, 2, zero)
        factor = factor * v_shift(factor, 2, one)
    if LANES > 4:
        term = term + factor * v_shift(term, 4, zero)
        factor = factor * v_shift(factor, 4, one)
    return term + factor * before


cdef inline vec v_log(vec a) noexcept nogil:
    """Logarithm of positive normal numbers, by the series of atanh around 1."""
    cdef vec power = v_exponent(a * M_SQRT2)
    cdef vec m = a * v_pow2(-power)
    cdef vec s = (m - 1.0) / (m + 1.0)
    cdef vec square = s * s, fourth = square * square
    cdef vec even = v_splat(2.0 / 21), odd = v_splat(2.0 / 19)
    cdef int k
    # Two chains, so that each operation waits for fewer others
    for k in range(8, -1, -2):
        even = even * fourth + 2.0 / (2 * k + 1)
        if k:
            odd = odd * fourth + 2.0 / (2 * k - 1)
    return power * M_LN2 + s * (even + square * odd)


cdef inline vec v_exp(vec a) noexcept nogil:
    """The exponential. The argument is clipped to +-200, so that the result's square is finite."""
    return v_exp_within(a, 200)


cdef inline vec v_exp_within(vec a, double limit) noexcept nogil:
    """The exponential by its series, of an argument clipped to +-`limit`, which is at most 700."""
    a = v_max(v_min(a, v_splat(limit)), v_splat(-limit))
    cdef vec power = v_round(a * M_LOG2E)
    cdef vec rest = a - power * M_LN2
    cdef double coefficient = 1.0 / 479001600
    cdef vec square = rest * rest, even = v_splat(coefficient), odd = v_splat(12 * coefficient)
    cdef int k
    for k in range(12, 0, -2):
        coefficient *= k * (k - 1)
        even = even * square + coefficient
        if k > 2:
            odd = odd * square + coefficient * (k - 2)
    return (even + rest * odd) * v_pow2(power)


# A sum of logarithms kept as a product, so that it costs one multiplication a term. The exponent
# must be moved out with `rescale` before the product can overflow.
cdef struct Product:
    vec mantissa
    vec exponent


cdef inline void reset(Product* product) noexcept nogil:
    product.mantissa = v_splat(1)
    product.exponent = v_splat(0)


cdef inline void rescale(Product* product) noexcept nogil:
    product.exponent += v_exponent(product.mantissa)
    product.mantissa = v_mantissa(product.mantissa)


cdef inline vec logarithm(const Product* product) noexcept nogil:
    return v_log(product.mantissa) + product.exponent * M_LN2
