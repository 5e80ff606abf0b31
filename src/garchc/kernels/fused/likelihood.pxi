# GARCH(1,1)'s negative log likelihood in one pass over interleaved data. There is one loop; the
# compiler makes a copy of it for each density, mean and level, and drops what that does not use.

cdef struct Totals:
    vec value
    Product variance, factor
    vec gradient[PARAMETERS]
    vec matrix[PARAMETERS][PARAMETERS]


cdef inline void add_hessian(Totals* sums, const State* s, const Terms* d, bint has_mu,
                             bint has_nu) noexcept nogil:
    cdef vec w = d.hh * s.w, a = d.hh * s.a, m
    sums.gradient[OMEGA] += d.h * s.w
    sums.gradient[ALPHA] += d.h * s.a
    sums.gradient[BETA] += d.h * s.b
    sums.matrix[OMEGA][OMEGA] += w * s.w
    sums.matrix[OMEGA][ALPHA] += w * s.a
    sums.matrix[ALPHA][ALPHA] += a * s.a
    sums.matrix[OMEGA][BETA] = sums.matrix[OMEGA][BETA] + w * s.b + d.h * s.wb
    sums.matrix[ALPHA][BETA] = sums.matrix[ALPHA][BETA] + a * s.b + d.h * s.ab
    sums.matrix[BETA][BETA] = sums.matrix[BETA][BETA] + d.hh * s.b * s.b + 2.0 * d.h * s.half_bb
    if has_mu:
        m = d.hh * s.m - d.eh
        sums.gradient[MU] += d.h * s.m - d.e
        sums.matrix[MU][MU] += d.ee + (m - d.eh) * s.m + d.h * s.mm
        sums.matrix[MU][OMEGA] += m * s.w
        sums.matrix[MU][ALPHA] = sums.matrix[MU][ALPHA] + m * s.a + d.h * s.ma
        sums.matrix[MU][BETA] = sums.matrix[MU][BETA] + m * s.b + d.h * s.mb
    if has_nu:
        sums.gradient[NU] += d.s[0]
        sums.matrix[NU][NU] += d.ss[0]
        sums.matrix[OMEGA][NU] += d.hs[0] * s.w
        sums.matrix[ALPHA][NU] += d.hs[0] * s.a
        sums.matrix[BETA][NU] += d.hs[0] * s.b
        if has_mu:
            sums.matrix[MU][NU] += d.hs[0] * s.m - d.es[0]


cdef inline void add_outer_product(Totals* sums, const State* s, const Terms* d, const Shape* shape,
                                   int density, bint has_mu) noexcept nogil:
    cdef vec score[PARAMETERS]
    cdef int i, j
    score[MU] = d.h * s.m - d.e
    score[OMEGA] = d.h * s.w
    score[ALPHA] = d.h * s.a
    score[BETA] = d.h * s.b
    score[NU] = v_splat(0)
    if density != NORMAL:
        score[NU] = d.s[0] + shape.slope[0]
    if density == STUDENT:
        score[NU] += 0.5 * v_log(d.factor)
    for i in range(PARAMETERS):
        for j in range(PARAMETERS):
            if i <= j and (has_mu or i != MU) and (density != NORMAL or j != NU):
                sums.matrix[i][j] += score[i] * score[j]


cdef inline void add_rows(const double* x, Py_ssize_t rows, vec counted, State* state,
                          const double* theta, Shape shape, Sums* out,
                          int density, bint has_mu, int level) noexcept nogil:
    """Run the recursion over `rows` rows and add the lanes in which `counted` is 1 to `out`."""
    cdef double mu = theta[MU], omega = theta[OMEGA], alpha = theta[ALPHA], beta = theta[BETA]
    cdef State s = state[0]
    cdef Totals sums
    cdef Terms d
    cdef vec e, q
    cdef Py_ssize_t row
    cdef int i, j
    sums.value = v_splat(0)
    reset(&sums.variance)
    reset(&sums.factor)
    for i in range(PARAMETERS):
        sums.gradient[i] = v_splat(0)
        for j in range(PARAMETERS):
            sums.matrix[i][j] = v_splat(0)

    for row in range(rows):
        e = v_load(x + row * LANES)
        if has_mu:
            e = e - mu
        q = e * e + TINY
        if density == NORMAL:
            normal_terms(e, q, s.h, &shape, &d)
        elif density == STUDENT:
            student_terms(e, q, s.h, &shape, &d)
            sums.factor.mantissa *= d.factor
        else:
            ged_terms(e, q, s.h, &shape, &d)
        sums.value += d.value
        sums.variance.mantissa *= s.h
        if level == HESSIAN:
            add_hessian(&sums, &s, &d, has_mu, density != NORMAL)
        elif level == OUTER_PRODUCT:
            add_outer_product(&sums, &s, &d, &shape, density, has_mu)
        step(&s, e, q, omega, alpha, beta)
        # Eight factors between 1e-38 and 1e38 cannot overflow.
        if row & 7 == 7:
            rescale(&sums.variance)
            if density == STUDENT:
                rescale(&sums.factor)

    if density == STUDENT:
        sums.value += 0.5 * (shape.nu + 1) * logarithm(&sums.factor)
        sums.gradient[NU] += 0.5 * logarithm(&sums.factor)
    out.value += v_sum(counted * (sums.value + 0.5 * logarithm(&sums.variance)))
    out.next_variance = v_lane(s.h, LANES - 1)
    state.h = s.h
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


cdef inline void add_series(const Likelihood* problem, const double* theta, const Shape* shape,
                            Sums* out, int density, bint has_mu, int level) noexcept nogil:
    cdef State state
    cdef const double* x = problem.lanes
    cdef Py_ssize_t rows = problem.n // LANES
    cdef vec counted = v_splat(1)
    start_states(problem, theta, has_mu, &state)
    # The second round takes the values left over, which continue the last lane only.
    for _ in range(2 if problem.n % LANES else 1):
        add_rows(x, rows, counted, &state, theta, shape[0], out, density, has_mu, level)
        x += rows * LANES
        rows = problem.n % LANES
        counted = v_shift(counted, LANES - 1, v_splat(0)) if LANES > 1 else counted


cdef inline void add_density(const Likelihood* problem, const double* theta, const Shape* shape,
                             Sums* out, int density, int level) noexcept nogil:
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


cdef void likelihood(const Likelihood* problem, const double* theta, const Shape* shape, int level,
                     Sums* out) noexcept nogil:
    """The negative log likelihood and, by `level`, its derivatives or the scores' outer product."""
    memset(out, 0, sizeof(Sums))
    if problem.density == NORMAL:
        add_density(problem, theta, shape, out, NORMAL, level)
    elif problem.density == STUDENT:
        add_density(problem, theta, shape, out, STUDENT, level)
    else:
        add_density(problem, theta, shape, out, GED, level)
    out.value += problem.n * shape.constant
    if level == HESSIAN:
        out.gradient[NU] += problem.n * shape.slope[0]
        out.matrix[NU][NU] += problem.n * shape.bend[0]
