# The constant mean, e = r - mu. A zero mean is this one with mu held at 0.


cdef void constant_residuals(const double* theta, Work* work) noexcept nogil:
    cdef Py_ssize_t n = work.n, row
    cdef vec zero = v_splat(0), total = zero
    work.square = standardize(work.returns, n, theta[0], 1, work.e) / n
    if work.means:
        for row in range(work.rows):
            total += v_load(work.e + row * LANES)
            v_store(work.by_mean[0] + row * LANES, zero - v_load(work.ones + row * LANES))
        work.square_slope[0], work.square_bend[0][0] = -2 * v_sum(total) / n, 2
