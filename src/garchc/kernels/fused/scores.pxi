# The score moments of augmented GMM: three from the normal density and three from a Student t
# with a free scale. With instruments d = (d_omega, d_alpha, d_beta, 1), the first three are
# (u - 1) d[0:3] and the others k(u / scale) d[1:4].


cdef inline void add_scores(const Scores* p, double* rows, ScoreSums* out,
                            bint keep_rows) noexcept nogil:
    cdef vec zero = v_splat(0), inverse, u, z, damped, by_log_scale, weighted
    cdef vec level[2]
    cdef vec slope[2]
    cdef vec instrument[4]
    cdef vec by[3]
    cdef vec sums[SCORES]
    cdef vec jacobian[SCORES][4]
    cdef double nu = p.nu, over_scale = 1 / p.scale
    cdef Py_ssize_t i, t, left
    cdef int block, k, j, m
    for m in range(SCORES):
        sums[m] = zero
        for j in range(4):
            jacobian[m][j] = zero
    for i in range(vectors(p.n)):
        t = i * LANES
        left = p.n - t
        inverse = v_splat(1) / v_read(p.h + t, left, 1)
        u = v_read(p.squares + t, left, 0) * inverse
        z = u * over_scale
        damped = v_splat(1) / (z + (nu - 2))
        by_log_scale = -(nu + 1) * (nu - 2) * z * damped * damped
        level[0], slope[0] = u - 1.0, -u * inverse
        level[1], slope[1] = (nu * z - (nu - 2)) * damped, by_log_scale * inverse
        for k in range(3):
            by[k] = v_read(p.derivatives[k] + t, left, 0)
        for k in range(4):
            instrument[k] = v_read(p.instruments[k] + t, left, 0)
        for block in range(2):
            for k in range(3):
                m = 3 * block + k
                sums[m] += level[block] * instrument[k + block]
                if keep_rows:
                    v_write(rows + m * p.n + t, left, level[block] * instrument[k + block])
                weighted = slope[block] * instrument[k + block]
                for j in range(3):
                    jacobian[m][j] += weighted * by[j]
                if block:
                    jacobian[m][3] += by_log_scale * instrument[k + 1]
    for m in range(SCORES):
        out.sums[m] = v_sum(sums[m])
        for j in range(4):
            out.jacobian[m][j] = v_sum(jacobian[m][j])
        out.jacobian[m][3] *= over_scale


cdef void scores(const Scores* p, double* rows, ScoreSums* out) noexcept nogil:
    """Write the scores' sums and their Jacobian. rows[6, n], unless NULL, receives the scores."""
    if rows:
        add_scores(p, rows, out, True)
    else:
        add_scores(p, rows, out, False)
