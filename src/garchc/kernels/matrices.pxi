# Matrices too large for scalar loops and too small for LAPACK's call overhead.


cdef int invert(double* a, int n, double* scratch) noexcept nogil:
    """Invert a symmetric a[n, n] in place and return its rank, as `linalg.invert` does.

    `scratch` must hold 2 n values.
    """
    cdef double* column = scratch + n
    cdef int rank = 0, i, j, k
    cdef double pivot
    cdef vec factor
    for k in range(n):
        scratch[k] = fabs(a[k * n + k])
    for k in range(n):
        pivot = a[k * n + k]
        rank += pivot > 1e-12 * scratch[k]
        pivot = 1 / pivot if pivot > 1e-12 * scratch[k] else 0
        for i in range(n):
            column[i] = a[k * n + i] if i < k else a[i * n + k]
        for i in range(n):
            # A vector may run past the diagonal, into the triangle that is written last.
            factor, j = v_splat(column[i] * pivot), 0
            while j <= i and j + LANES <= n:
                v_store(a + i * n + j, v_load(a + i * n + j) - factor * v_load(column + j))
                j += LANES
            for j in range(j, i + 1):
                a[i * n + j] -= column[i] * pivot * column[j]
        for i in range(n):
            a[k * n + i if i < k else i * n + k] = column[i] * pivot
        a[k * n + k] = -pivot
    for i in range(n):
        for j in range(i + 1):
            a[j * n + i] = a[i * n + j] = -a[i * n + j]
    return rank


cdef void polynomial(const double* coefficients, int count, const double* x, int n,
                     double* out) noexcept nogil:
    """out[i] = the sum of coefficients[k] x[i]^k, for i below n, which must be a multiple of 32."""
    cdef vec values[4]
    cdef int block, i, k
    for block in range(n // (4 * LANES)):
        for i in range(4):
            values[i] = v_splat(0)
        for k in range(count - 1, -1, -1):
            for i in range(4):
                values[i] = values[i] * v_load(x + (4 * block + i) * LANES) + coefficients[k]
        for i in range(4):
            v_store(out + (4 * block + i) * LANES, values[i])
