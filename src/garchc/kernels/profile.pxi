# The likelihood at a whole grid of betas in one pass, one beta to a lane. It only picks the
# starting points of the exact solver, so single precision will do and doubles the lanes.


cdef inline void add_floats(double* totals, fvec part) noexcept nogil:
    cdef float values[FLOAT_LANES]
    cdef int i
    f_store(values, part)
    for i in range(FLOAT_LANES):
        totals[i] += values[i]


# The compiler makes a copy of the loop for each variant that is in use.
cdef struct LoopVariant:
    int count  # of the news
    double power  # 0 for the rarer powers, which are told apart at run time
    bint has_second_root, is_heavy

# The running sums of one vector of betas. `now` holds the path's derivatives in the weights, and
# then the path. The derivative in omega is smooth, and is followed without a second root's ripple.
# With a second root, the second news is the first, a step older.
cdef struct LaneState:
    fvec beta, beta2, total, mantissa, exponent, tail_mantissa, tail_exponent
    fvec rise[2]  # omega's derivative is rise + fade times its value one step, or four, earlier
    fvec fade[2]
    fvec weight[1 + MAX_NEWS]
    fvec now[2 + MAX_NEWS]
    fvec before[2 + MAX_NEWS]
    fvec gradient[1 + MAX_NEWS]
    fvec curvature[TRIANGLE]


cdef inline void recur_lanes(LaneState* s, int i, fvec term, LoopVariant variant) noexcept nogil:
    if variant.has_second_root:
        term, s.before[i] = term + s.beta2 * s.before[i], s.now[i]
    s.now[i] = term + s.beta * s.now[i]


cdef inline fvec over_variance(const Profile* p, fvec inverse, LoopVariant variant) noexcept nogil:
    """1 / h, from the `inverse` of the path."""
    if variant.power:
        return inverse if variant.power == 2 else inverse * inverse
    return f_sqrt(inverse) if p.surrogate.power == 4 else (inverse * inverse) * (inverse * inverse)


cdef inline void take_steps(LaneState* s, const Profile* p, Py_ssize_t start, int steps,
                            bint is_calm, LoopVariant variant) noexcept nogil:
    """Take up to four steps, which is as many variances as a float's exponent can multiply.

    If the steps are calm, the last one's derivatives stand for all in the curvature, which only
    sizes the solver's step. In the gradient, omega's derivative is held over them.
    """
    cdef fvec one = f_splat(1), inverse, u, factor, weighted, news, total, score
    cdef fvec sizes = f_splat(steps), scores = f_splat(0)
    cdef fvec relative[1 + MAX_NEWS]
    cdef int size = 1 + variant.count, t, i, j
    for t in range(steps):
        inverse = f_rough_inverse(s.now[size])
        u = f_splat(p.squares[start + t]) * over_variance(p, inverse, variant)
        if variant.is_heavy:
            factor = one + u * f_splat(1.0 / (SEARCH_NU - 2))
            u = u * f_splat((SEARCH_NU + 1.0) / (SEARCH_NU - 2)) / factor
            s.tail_mantissa *= factor
            if t & 1 or not is_calm:
                s.tail_exponent += f_exponent(s.tail_mantissa)
                s.tail_mantissa = f_mantissa(s.tail_mantissa)
        elif not is_calm:
            s.total += u
        sizes += u
        # With the same inverse in both terms, its error is that of a score, which averages out.
        s.mantissa *= inverse
        score = inverse - u * inverse
        scores = scores + score if t else score
        for i in range(size):
            relative[i] = s.now[i] * inverse
            if i or not is_calm:
                s.gradient[i] += s.now[i] * score if is_calm else relative[i] * (one - u)
        for j in range(size if t == steps - 1 or not is_calm else 0):
            weighted = relative[j] * (sizes if is_calm else one + u)
            for i in range(size):
                if i >= j:
                    s.curvature[i * (i + 1) // 2 + j] += weighted * relative[i]
        total = s.weight[0]
        if not is_calm:
            s.now[0] = s.rise[0] + s.fade[0] * s.now[0]
        for i in range(variant.count):
            news = f_splat(p.news[i][start + t])
            total += s.weight[1 + i] * news
            if variant.has_second_root and i:
                s.now[2] = s.before[1]
            else:
                recur_lanes(s, 1 + i, news, variant)
        recur_lanes(s, size, total, variant)
    if is_calm:
        s.gradient[0] += s.now[0] * scores
        s.now[0] = s.rise[1] + s.fade[1] * s.now[0]
    if is_calm and not variant.is_heavy:
        s.total += sizes - f_splat(steps)
    s.exponent += f_exponent(s.mantissa)
    s.mantissa = f_mantissa(s.mantissa)


cdef inline void profile_lanes(Py_ssize_t n, Profile* p, int first,
                               LoopVariant variant) noexcept nogil:
    """Add the sums over n returns to the FLOAT_LANES betas of `p` from number `first`."""
    cdef LaneState s
    cdef fvec zero = f_splat(0), root = f_load(p.beta + first)
    cdef fvec second_root = f_splat(<float>p.surrogate.second_root)
    cdef float ends[2][FLOAT_LANES]
    cdef Py_ssize_t t = 0, stop
    cdef int size = 1 + variant.count, cells = size * (size + 1) // 2, i
    cdef double power = -2 / p.surrogate.power  # of the inverse, in the variance
    s.beta, s.beta2 = root - second_root * root, second_root * root * root
    s.rise[0], s.fade[0] = f_splat(1) / (f_splat(1) + second_root * root), root
    s.rise[1] = s.rise[0] * (f_splat(1) + root) * (f_splat(1) + root * root)
    s.fade[1] = (root * root) * (root * root)
    s.before[size] = f_splat(p.before[0])
    s.now[size] = (s.beta + s.beta2) * s.before[size]
    for i in range(size):
        s.weight[i], s.now[i] = f_load(p.weight[i] + first), f_splat(p.before[i] if i else 1)
        s.now[size] += s.weight[i] * s.now[i]
        s.before[i] = zero
    s.mantissa = s.tail_mantissa = f_splat(1)
    while t < n:
        s.total = s.exponent = s.tail_exponent = zero
        for i in range(size):
            s.gradient[i] = zero
        for i in range(cells):
            s.curvature[i] = zero
        stop = min(t + PROFILE_BLOCK, n)
        while t + 4 <= stop:
            if p.is_calm[t // 4]:
                take_steps(&s, p, t, 4, True, variant)
            else:
                take_steps(&s, p, t, 4, False, variant)
            t += 4
        take_steps(&s, p, t, <int>(stop - t), False, variant)
        t = stop
        if t <= p.skipped:
            s.mantissa = s.tail_mantissa = f_splat(1)
            continue
        add_floats(p.value + first, s.total)
        add_floats(p.value + first, f_splat(M_LN2) * (
            f_splat(<float>power) * s.exponent + f_splat(SEARCH_NU + 1) * s.tail_exponent
        ))
        for i in range(size):
            add_floats(p.gradient[i] + first, s.gradient[i])
        for i in range(cells):
            add_floats(p.curvature[i] + first, s.curvature[i])
    f_store(ends[0], s.mantissa)
    f_store(ends[1], s.tail_mantissa)
    for i in range(FLOAT_LANES):
        p.value[first + i] += power * logf(ends[0][i]) + (
            (SEARCH_NU + 1) * logf(ends[1][i]) if variant.is_heavy else 0
        )


cdef inline void profile_grid(Py_ssize_t n, Profile* p, int count, double power,
                              bint has_second_root, bint is_heavy) noexcept nogil:
    cdef int i
    for i in range((p.width + FLOAT_LANES - 1) // FLOAT_LANES):
        if is_heavy:
            profile_lanes(n, p, i * FLOAT_LANES, LoopVariant(count, power, has_second_root, True))
        else:
            profile_lanes(n, p, i * FLOAT_LANES, LoopVariant(count, power, has_second_root, False))


cdef void profile(Py_ssize_t n, bint is_heavy, Profile* p) noexcept nogil:
    """Write the value, gradient and curvature of `p` over its first n returns.

    `is_heavy` takes a Student t in place of the normal density. Only a power of 2 may have a second
    root, or news of one kind.
    """
    cdef double over = 1 / p.surrogate.power
    cdef int count = news_count(&p.surrogate), i, k
    memset(p.value, 0, sizeof(p.value))
    memset(p.gradient, 0, sizeof(p.gradient))
    memset(p.curvature, 0, sizeof(p.curvature))
    if p.surrogate.second_root and count == 1:
        profile_grid(n, p, 1, 2, True, is_heavy)
    elif p.surrogate.second_root:
        profile_grid(n, p, 2, 2, True, is_heavy)
    elif count == 1:
        profile_grid(n, p, 1, 2, False, is_heavy)
    elif p.surrogate.power == 2:
        profile_grid(n, p, 2, 2, False, is_heavy)
    elif p.surrogate.power == 1:
        profile_grid(n, p, 2, 1, False, is_heavy)
    else:
        profile_grid(n, p, 2, 0, False, is_heavy)
    for i in range(GRID):
        p.value[i] *= 0.5
        for k in range(1 + count):
            p.gradient[k][i] *= over
        for k in range((1 + count) * (2 + count) // 2):
            p.curvature[k][i] *= over * over


cdef void float_news(const double* x, Py_ssize_t n, double side, double power,
                     float* out) noexcept nogil:
    """Write |x|^power as floats: of the rises for `side` 1, the falls for -1, and both for 0."""
    cdef double share = 1 - 0.5 * fabs(side), tilt = 0.5 * side
    cdef Py_ssize_t t
    # The offset keeps runs of zeros away from the denormal numbers.
    if power >= 2:
        for t in range(n):
            out[t] = <float>((share * fabs(x[t]) + tilt * x[t]) * fabs(x[t]) + 1e-15)
    else:
        for t in range(n):
            out[t] = <float>(share * fabs(x[t]) + tilt * x[t] + 1e-15)
    for t in range(n if power == 4 else 0):
        out[t] = min(out[t] * out[t], <float>1e8)
    for t in range(n if power == 0.5 else 0):
        out[t] = sqrtf(out[t])


cdef bint mark_calm(const float* squares, Py_ssize_t n, unsigned char* out) noexcept nogil:
    """Write for each four steps whether they, and the four before, hold no outlier.

    Nothing is calm in a short series, which has too few steps to stand for each other, nor at the
    start of any. Nor can outliers be told where one of them makes up a quarter of the sum of
    squares; the result says whether one does.
    """
    cdef Py_ssize_t first = 0, count, i
    # Eight squares sum to 8 on average, so calm ones stay below three times that.
    cdef float most = 24 if n >= 1000 else 0, dominant = 0.25 * n, total
    cdef float fours[257]
    cdef const float* q
    cdef int is_dominated = 0
    while first < n // 4 - 1:
        count = min(n // 4 - 1 - first, 256)
        for i in range(count + 1):
            q = squares + 4 * (first + i)
            fours[i] = (q[0] + q[1]) + (q[2] + q[3])
        for i in range(count):
            total = fours[i] + fours[i + 1]
            out[first + 1 + i] = total < most
            is_dominated |= total > dominant
        first += count
    memset(out, 0, n // 4 if is_dominated else min(n // 4, 4))
    return is_dominated
