"""Small dense matrices, row-major. LAPACK's call overhead would exceed the work."""

from libc.math cimport copysign, fabs, sqrt

from garchc.base.dispatch cimport kernels
from garchc.base.records cimport MAX_PARAMS

cdef extern from *:
    """
    /* A pivot below this share of its diagonal entry is taken for rounding error. The vector kernel
     * in kernels/matrices.pxi has the same threshold. */
    #define LEAST_PIVOT 1e-12
    """
    const double LEAST_PIVOT

cdef extern from "inline.h":
    pass

cdef enum:
    SMALL = 5  # up to here an inversion has a loop of its own
    WIDE = 16  # from here on a call to a vector kernel pays
    MAX_SWEEPS = 30  # of Jacobi's method, which converges quadratically and so needs far fewer


cdef inline int sweep(double* a, int n, double* diagonal) noexcept nogil:
    """Gauss-Jordan elimination in place, as `invert` describes it."""
    cdef int rank = 0, i, j, k
    cdef double pivot, factor
    for k in range(n):
        diagonal[k] = fabs(a[k * n + k])
    for k in range(n):
        pivot = a[k * n + k]
        if not pivot > LEAST_PIVOT * diagonal[k]:
            for i in range(n):
                a[i * n + k] = a[k * n + i] = 0
            continue
        rank += 1
        pivot = 1 / pivot
        a[k * n + k] = 1
        for j in range(n):
            a[k * n + j] *= pivot
        for i in range(n):
            if i != k:
                factor = a[i * n + k]
                a[i * n + k] = 0
                for j in range(n):
                    a[i * n + j] -= factor * a[k * n + j]
    return rank


cdef inline int sweep_small(double* a, int n) noexcept nogil:
    """`sweep` for a constant n, so that the compiler unrolls it and keeps a copy in registers."""
    cdef double copy[SMALL * SMALL]
    cdef double diagonal[SMALL]
    cdef int k
    for k in range(n * n):
        copy[k] = a[k]
    cdef int rank = sweep(copy, n, diagonal)
    for k in range(n * n):
        a[k] = copy[k]
    return rank


cdef int invert(double* a, int n, double* diagonal) noexcept nogil:
    """Invert a symmetric matrix in place by sweeping; `diagonal` is scratch for n values.

    A row that adds nothing positive to those before it is left out and ends as zeros, which gives
    a generalised inverse of a semi-definite matrix. Returns how many rows were kept.
    """
    if n == 2:
        return sweep_small(a, 2)
    if n == 3:
        return sweep_small(a, 3)
    if n == 4:
        return sweep_small(a, 4)
    return sweep_small(a, SMALL) if n == SMALL else sweep(a, n, diagonal)


cdef void multiply(const double* a, const double* b, int rows, int inner, int columns,
                   double* out) noexcept nogil:
    """out[rows, columns] = a[rows, inner] b[inner, columns]."""
    cdef int i, j, k
    cdef double total
    for i in range(rows):
        for j in range(columns):
            total = 0
            for k in range(inner):
                total += a[i * inner + k] * b[k * columns + j]
            out[i * columns + j] = total


cdef inline double dot(const double* x, const double* y, int n) noexcept nogil:
    cdef double total = 0
    cdef int i
    if n >= WIDE:
        return kernels.dot(x, y, n)
    for i in range(n):
        total += x[i] * y[i]
    return total


cdef void apply(const double* a, const double* symmetric, int rows, int n,
                double* out) noexcept nogil:
    """out[rows, n] = a[rows, n] symmetric[n, n]."""
    cdef int i, k
    for i in range(rows):
        for k in range(n):
            out[i * n + k] = dot(a + i * n, symmetric + k * n, n)


cdef void sandwich(const double* a, const double* middle, int rows, int inner,
                   double* out) noexcept nogil:
    """out[rows, rows] = a middle a', for a[rows, inner] and a symmetric middle[inner, inner]."""
    cdef int i, j, k
    cdef double total
    for i in range(rows * rows):
        out[i] = 0
    for i in range(rows):
        for k in range(inner):
            total = dot(a + i * inner, middle + k * inner, inner)
            for j in range(i + 1):
                out[i * rows + j] += total * a[j * inner + k]
        for j in range(i):
            out[j * rows + i] = out[i * rows + j]


cdef double quadratic(const double* x, const double* a, int n) noexcept nogil:
    """The quadratic form x' a x."""
    cdef double value = 0
    cdef int k
    for k in range(n):
        value += dot(x, a + k * n, n) * x[k]
    return value


cdef void make_positive(double* a, int n) noexcept nogil:
    """Make a symmetric matrix positive definite, in place. Its entries must be of order 1.

    Each eigenvalue is replaced by its absolute value, and by at least 1e-10. The eigenvalues come
    from Jacobi's rotations.
    """
    cdef double vectors[MAX_PARAMS * MAX_PARAMS]
    cdef double sizes[MAX_PARAMS]
    cdef double tangent, cosine, sine, ratio
    cdef int p, q, k
    cdef bint rotated = True
    for k in range(n * n):
        vectors[k] = k % (n + 1) == 0
    for _ in range(MAX_SWEEPS):
        if not rotated:
            break
        rotated = False
        for p in range(n):
            for q in range(p + 1, n):
                if not fabs(a[p * n + q]) > 1e-12:
                    continue
                rotated = True
                ratio = (a[q * n + q] - a[p * n + p]) / (2 * a[p * n + q])
                tangent = copysign(1, ratio) / (fabs(ratio) + sqrt(ratio * ratio + 1))
                cosine = 1 / sqrt(tangent * tangent + 1)
                sine = tangent * cosine
                for k in range(n):
                    rotate(&a[k * n + p], &a[k * n + q], cosine, sine)
                    rotate(&vectors[k * n + p], &vectors[k * n + q], cosine, sine)
                for k in range(n):
                    rotate(&a[p * n + k], &a[q * n + k], cosine, sine)
    for k in range(n):
        sizes[k] = max(fabs(a[k * n + k]), 1e-10)
    for p in range(n):
        for q in range(n):
            a[p * n + q] = 0
            for k in range(n):
                a[p * n + q] += vectors[p * n + k] * sizes[k] * vectors[q * n + k]


cdef inline void rotate(double* x, double* y, double cosine, double sine) noexcept nogil:
    x[0], y[0] = cosine * x[0] - sine * y[0], sine * x[0] + cosine * y[0]
