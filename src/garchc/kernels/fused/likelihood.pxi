# GARCH(1,1)'s negative log likelihood in one pass over interleaved data. There is one loop; the
# compiler makes a copy of it for each density, mean and level, and drops what that does not use.

cdef struct Totals:
    vec value
    Product variance, factor
    vec gradient[PARAMETERS]
    vec matrix[PARAMETERS][PARAMETERS]

# A Hessian pass evaluates a batch of rows before it sums their products. In one loop, the products
# would crowd the processor while they wait for the division.
cdef enum:
    BATCH = 32

# What a batch keeps of each row: e, q = e^2, h, and the density's derivatives
cdef struct Kept:
    vec e, q, h, by_h, by_hh, by_e, by_eh, by_hs


cdef inline void evaluate_row(Totals* sums, vec e, vec q, vec h, const DensityConstants* shape,
                              int density, Terms* d) noexcept nogil:
    """Write one row's derivatives of the density to `d`, and add its value to `sums`."""
    if density == NORMAL:
        normal_lead(e, q, h, shape, d)
        normal_terms(e, q, h, shape, d)
    elif density == STUDENT:
        student_lead(e, q, h, shape, d)
        student_terms(e, q, h, shape, d)
        sums.factor.mantissa *= d.factor
    else:
        ged_lead(e, q, h, shape, d)
        ged_terms(e, q, h, shape, d)
    sums.value += d.value
    sums.variance.mantissa *= h


cdef inline void add_direct_cells(Totals* sums, const Terms* d, Kept* kept, vec e, bint has_mu,
                                  bint has_nu) noexcept nogil:
    """Add the derivatives that do not pass through the variance, and keep the crossed ones."""
    if has_mu:
        kept.e, kept.by_e, kept.by_eh = e, d.e, d.eh
        sums.gradient[MU] -= d.e
        sums.matrix[MU][MU] += d.ee
    if has_nu:
        kept.by_hs = d.hs[0]
        sums.gradient[NU] += d.s[0]
        sums.matrix[NU][NU] += d.ss[0]
        if has_mu:
            sums.matrix[MU][NU] -= d.es[0]


cdef inline void add_hessian(Totals* sums, const State* s, const Kept* d, bint has_mu,
                             bint has_nu) noexcept nogil:
    """Add one row's terms of the gradient and the Hessian that pass through the variance."""
    cdef vec first = d.by_h, w = d.by_hh * s.w, a = d.by_hh * s.a, m
    sums.gradient[OMEGA] += first * s.w
    sums.gradient[ALPHA] += first * s.a
    sums.gradient[BETA] += first * s.b
    sums.matrix[OMEGA][OMEGA] += w * s.w
    sums.matrix[OMEGA][ALPHA] += w * s.a
    sums.matrix[ALPHA][ALPHA] += a * s.a
    sums.matrix[OMEGA][BETA] += w * s.b + first * s.wb
    sums.matrix[ALPHA][BETA] += a * s.b + first * s.ab
    sums.matrix[BETA][BETA] += d.by_hh * s.b * s.b + (first + first) * s.half_bb
    if has_mu:
        m = d.by_hh * s.m - d.by_eh
        sums.gradient[MU] += first * s.m
        sums.matrix[MU][MU] += (m - d.by_eh) * s.m + first * s.mm
        sums.matrix[MU][OMEGA] += m * s.w
        sums.matrix[MU][ALPHA] += m * s.a + first * s.ma
        sums.matrix[MU][BETA] += m * s.b + first * s.mb
    if has_nu:
        sums.matrix[OMEGA][NU] += d.by_hs * s.w
        sums.matrix[ALPHA][NU] += d.by_hs * s.a
        sums.matrix[BETA][NU] += d.by_hs * s.b
        if has_mu:
            sums.matrix[MU][NU] += d.by_hs * s.m


cdef inline void add_outer_product(Totals* sums, const State* s, const Terms* d,
                                   const DensityConstants* shape, int density,
                                   bint has_mu) noexcept nogil:
    cdef vec score[PARAMETERS]
    cdef int i, j
    score[MU] = d.h * s.m - d.e
    score[OMEGA] = d.h * s.w
    score[ALPHA] = d.h * s.a
    score[BETA] = d.h * s.b
    score[NU] = v_splat(0)
    if density != NORMAL:
        score[NU] = d.s[0] + shape.gradient[0]
    if density == STUDENT:
        score[NU] += 0.5 * v_log(d.factor)
    for i in range(PARAMETERS):
        for j in range(PARAMETERS):
            if i <= j and (has_mu or i != MU) and (density != NORMAL or j != NU):
                sums.matrix[i][j] += score[i] * score[j]


cdef inline void keep_scores(const State* s, const Kept* d, bint has_mu, vec* out) noexcept nogil:
    if has_mu:
        out[MU] = d.by_h * s.m - d.by_e
    out[OMEGA], out[ALPHA], out[BETA] = d.by_h * s.w, d.by_h * s.a, d.by_h * s.b


cdef inline void add_kept_scores(const vec* scores, Py_ssize_t rows, bint has_mu,
                                 vec* outer) noexcept nogil:
    cdef Py_ssize_t row
    cdef int i, j
    for row in range(rows):
        for i in range(NU):
            for j in range(NU):
                if i <= j and (has_mu or i != MU):
                    outer[i * NU + j] += scores[row * NU + i] * scores[row * NU + j]


cdef inline void add_rows(const double* x, Py_ssize_t rows, vec counted, State* state,
                          const double* theta, DensityConstants shape, Sums* out,
                          int density, bint has_mu, int level, bint is_last) noexcept nogil:
    """Run the recursion over `rows` rows and add the lanes in which `counted` is 1 to `out`."""
    cdef double mu = theta[MU], omega = theta[OMEGA], alpha = theta[ALPHA], beta = theta[BETA]
    cdef State s = state[0]
    cdef Totals sums
    cdef Terms d
    cdef Kept kept[BATCH]
    cdef vec scores[BATCH][NU]
    cdef vec outer[NU][NU]
    cdef vec e, q, h = s.h
    cdef Py_ssize_t batch, row, count
    cdef int i, j
    sums.value = v_splat(0)
    reset(&sums.variance)
    reset(&sums.factor)
    for i in range(NU if is_last else 0):
        for j in range(NU):
            outer[i][j] = v_splat(0)
    for i in range(PARAMETERS):
        sums.gradient[i] = v_splat(0)
        for j in range(PARAMETERS):
            sums.matrix[i][j] = v_splat(0)

    for batch in range((rows + BATCH - 1) // BATCH):
        count = min(rows - batch * BATCH, <Py_ssize_t>BATCH)
        for row in range(count):
            e = v_load(x + (batch * BATCH + row) * LANES)
            if has_mu:
                e = e - mu
            q = e * e + TINY
            evaluate_row(&sums, e, q, h, &shape, density, &d)
            if level == HESSIAN:
                kept[row].q, kept[row].h, kept[row].by_h, kept[row].by_hh = q, h, d.h, d.hh
                add_direct_cells(&sums, &d, &kept[row], e, has_mu, density != NORMAL)
            elif level == OUTER_PRODUCT:
                add_outer_product(&sums, &s, &d, &shape, density, has_mu)
                step(&s, e, q, h, alpha, beta)
            h = (omega + alpha * q) + beta * h
            # Eight factors between 1e-38 and 1e38 cannot overflow.
            if row & 7 == 7:
                rescale(&sums.variance)
                if density == STUDENT:
                    rescale(&sums.factor)
        for row in range(count if level == HESSIAN else 0):
            add_hessian(&sums, &s, &kept[row], has_mu, density != NORMAL)
            if is_last:
                keep_scores(&s, &kept[row], has_mu, scores[row])
            step(&s, kept[row].e if has_mu else h, kept[row].q, kept[row].h, alpha, beta)
        if is_last:
            add_kept_scores(scores[0], count, has_mu, outer[0])

    if density == STUDENT:
        sums.value += 0.5 * (shape.nu + 1) * logarithm(&sums.factor)
        sums.gradient[NU] += 0.5 * logarithm(&sums.factor)
    out.value += v_sum(counted * (sums.value + 0.5 * logarithm(&sums.variance)))
    out.next_variance = v_lane(h, LANES - 1)
    state.h = h
    if level == VALUE:
        return
    state.w, state.a, state.b = s.w, s.a, s.b
    if has_mu:
        state.m = s.m
    if level == HESSIAN:
        state.wb, state.ab, state.half_bb = s.wb, s.ab, s.half_bb
        if has_mu:
            state.mm, state.ma, state.mb = s.mm, s.ma, s.mb
    for i in range(PARAMETERS):
        for j in range(PARAMETERS):
            if i <= j and (has_mu or i != MU) and (density != NORMAL or j != NU):
                out.matrix[i][j] += v_sum(counted * sums.matrix[i][j])
                out.matrix[j][i] = out.matrix[i][j]
                if i == j and level == HESSIAN:
                    out.gradient[i] += v_sum(counted * sums.gradient[i])
    if is_last:
        for i in range(not has_mu, NU):
            for j in range(i, NU):
                out.outer[j][i] = out.outer[i][j] = out.outer[i][j] + v_sum(counted * outer[i][j])
        out.is_last, out.next_gradient[MU] = True, v_lane(s.m, LANES - 1) if has_mu else 0
        out.next_gradient[OMEGA] = v_lane(s.w, LANES - 1)
        out.next_gradient[ALPHA] = v_lane(s.a, LANES - 1)
        out.next_gradient[BETA] = v_lane(s.b, LANES - 1)


cdef inline void add_series(const Likelihood* problem, const double* theta,
                            const DensityConstants* shape, Sums* out, int density, bint has_mu,
                            int level) noexcept nogil:
    """Add the whole series to `out`: first the interleaved rows, then the values left over."""
    cdef State state
    cdef const double* x = problem.lanes
    cdef Py_ssize_t rows = problem.n // LANES
    cdef vec counted = v_splat(1)
    start_states(problem, theta, has_mu, &state)
    # The second round takes the values left over, which continue the last lane only.
    for _ in range(2 if problem.n % LANES else 1):
        if level == HESSIAN and density == NORMAL and problem.is_last:
            add_rows(x, rows, counted, &state, theta, shape[0], out, density, has_mu, level, True)
        else:
            add_rows(x, rows, counted, &state, theta, shape[0], out, density, has_mu, level, False)
        x += rows * LANES
        rows = problem.n % LANES
        counted = v_shift(counted, LANES - 1, v_splat(0)) if LANES > 1 else counted


cdef inline void add_density(const Likelihood* problem, const double* theta,
                             const DensityConstants* shape, Sums* out, int density,
                             int level) noexcept nogil:
    """Call `add_series` with constants, so that the compiler specialises its loop."""
    if level == VALUE:
        add_series(problem, theta, shape, out, density, True, VALUE)
    elif level == OUTER_PRODUCT and problem.has_mu:
        add_series(problem, theta, shape, out, density, True, OUTER_PRODUCT)
    elif level == OUTER_PRODUCT:
        add_series(problem, theta, shape, out, density, False, OUTER_PRODUCT)
    elif problem.has_mu:
        add_series(problem, theta, shape, out, density, True, HESSIAN)
    else:
        add_series(problem, theta, shape, out, density, False, HESSIAN)


cdef void likelihood(const Likelihood* problem, const double* theta, const DensityConstants* shape,
                     int level, Sums* out) noexcept nogil:
    """Write the negative log likelihood to `out`, with its derivatives or the outer product."""
    memset(out, 0, sizeof(Sums))
    if problem.density == NORMAL:
        add_density(problem, theta, shape, out, NORMAL, level)
    elif problem.density == STUDENT:
        add_density(problem, theta, shape, out, STUDENT, level)
    else:
        add_density(problem, theta, shape, out, GED, level)
    out.value += problem.n * shape.constant
    if level == HESSIAN:
        out.gradient[NU] += problem.n * shape.gradient[0]
        out.matrix[NU][NU] += problem.n * shape.hessian[0]
