# The likelihood at a whole grid of betas in one pass, one beta to a lane. It only picks the
# starting points of the exact solver, so single precision will do and doubles the lanes.


cdef inline void add_floats(double* totals, fvec part) noexcept nogil:
    cdef float values[FLOAT_LANES]
    cdef int i
    f_store(values, part)
    for i in range(FLOAT_LANES):
        totals[i] += values[i]


cdef struct Walk:
    fvec beta, x, total, mantissa, exponent, tail_mantissa, tail_exponent
    fvec weight[1 + PROBES]
    fvec by[1 + PROBES]
    fvec slope[1 + PROBES]
    fvec curvature[TRIANGLE]


cdef inline void walk(Walk* s, const Profile* p, Py_ssize_t start, int steps, int count,
                      bint is_volatility, bint heavy) noexcept nogil:
    """Take up to four steps, which is as many variances as a float's exponent can multiply."""
    cdef fvec one = f_splat(1), inverse, u, factor, weighted, feature, news
    cdef fvec relative[1 + PROBES]
    cdef int t, i, j
    for t in range(steps):
        inverse = one / s.x
        u = f_splat(p.squares[start + t]) * (inverse * inverse if is_volatility else inverse)
        if heavy:
            factor = one + u * f_splat(1.0 / (SEARCH_NU - 2))
            u = u * f_splat((SEARCH_NU + 1.0) / (SEARCH_NU - 2)) / factor
            s.tail_mantissa *= factor
            s.tail_exponent += f_exponent(s.tail_mantissa)
            s.tail_mantissa = f_mantissa(s.tail_mantissa)
        else:
            s.total += u
        s.mantissa *= s.x
        for i in range(1 + count):
            relative[i] = s.by[i] * inverse
            s.slope[i] += relative[i] * (one - u)
        for j in range(1 + count):
            weighted = relative[j] * (one + u)
            for i in range(1 + count):
                if i >= j:
                    s.curvature[i * (i + 1) // 2 + j] += weighted * relative[i]
        news, s.by[0] = s.weight[0], one + s.beta * s.by[0]
        for i in range(count):
            feature = f_splat(p.features[i][start + t])
            news += s.weight[1 + i] * feature
            s.by[1 + i] = feature + s.beta * s.by[1 + i]
        s.x = news + s.beta * s.x
    s.exponent += f_exponent(s.mantissa)
    s.mantissa = f_mantissa(s.mantissa)


cdef inline void profile_lanes(Py_ssize_t n, Profile* p, int first, int count, bint is_volatility,
                               bint heavy) noexcept nogil:
    cdef Walk s
    cdef fvec zero = f_splat(0)
    cdef float ends[2][FLOAT_LANES]
    cdef Py_ssize_t t = 0, stop
    cdef int cells = (1 + count) * (2 + count) // 2, power = 1 + is_volatility, i
    s.beta = f_load(p.beta + first)
    s.x = s.beta * f_splat(p.before[0])
    for i in range(1 + count):
        s.weight[i], s.by[i] = f_load(p.weight[i] + first), f_splat(p.before[i] if i else 1)
        s.x += s.weight[i] * s.by[i]
    s.mantissa = s.tail_mantissa = f_splat(1)
    while t < n:
        # Short blocks keep the single-precision sums accurate.
        s.total = s.exponent = s.tail_exponent = zero
        for i in range(1 + count):
            s.slope[i] = zero
        for i in range(cells):
            s.curvature[i] = zero
        stop = min(t + 1024, n)
        while t + 4 <= stop:
            walk(&s, p, t, 4, count, is_volatility, heavy)
            t += 4
        walk(&s, p, t, <int>(stop - t), count, is_volatility, heavy)
        t = stop
        add_floats(p.value + first, s.total)
        add_floats(p.value + first, f_splat(M_LN2) * (
            f_splat(power) * s.exponent + f_splat(SEARCH_NU + 1) * s.tail_exponent
        ))
        for i in range(1 + count):
            add_floats(p.slope[i] + first, s.slope[i])
        for i in range(cells):
            add_floats(p.curvature[i] + first, s.curvature[i])
    f_store(ends[0], s.mantissa)
    f_store(ends[1], s.tail_mantissa)
    for i in range(FLOAT_LANES):
        p.value[first + i] += power * log(ends[0][i]) + (
            (SEARCH_NU + 1) * log(ends[1][i]) if heavy else 0
        )


cdef inline void profile_grid(Py_ssize_t n, Profile* p, int count, bint is_volatility,
                              bint heavy) noexcept nogil:
    cdef int i
    for i in range(GRID // FLOAT_LANES):
        if heavy:
            profile_lanes(n, p, i * FLOAT_LANES, count, is_volatility, True)
        else:
            profile_lanes(n, p, i * FLOAT_LANES, count, is_volatility, False)


cdef void profile(Py_ssize_t n, bint heavy, Profile* p) noexcept nogil:
    """Fill in the value, slope and curvature; `heavy` takes a Student t for the normal density.

    A probe of the volatility has two features.
    """
    cdef double half = 1 if p.link == VOLATILITY else 0.5
    cdef int i, k
    memset(p.value, 0, sizeof(p.value))
    memset(p.slope, 0, sizeof(p.slope))
    memset(p.curvature, 0, sizeof(p.curvature))
    if p.link == VOLATILITY:
        profile_grid(n, p, 2, True, heavy)
    elif p.count == 2:
        profile_grid(n, p, 2, False, heavy)
    else:
        profile_grid(n, p, 1, False, heavy)
    for i in range(GRID):
        p.value[i] *= 0.5
        for k in range(1 + p.count):
            p.slope[k][i] *= half
        for k in range((1 + p.count) * (2 + p.count) // 2):
            p.curvature[k][i] *= half * half


cdef void single_feature(const double* x, Py_ssize_t n, Feature feature,
                         float* out) noexcept nogil:
    cdef double mean = 0.5 * (feature.up + feature.down), tilt = 0.5 * (feature.up - feature.down)
    cdef Py_ssize_t t
    # The offset keeps runs of zeros away from the denormal numbers.
    if feature.power == 2:
        for t in range(n):
            out[t] = <float>((mean * fabs(x[t]) + tilt * x[t]) * fabs(x[t]) + 1e-15)
    else:
        for t in range(n):
            out[t] = <float>(mean * fabs(x[t]) + tilt * x[t] + 1e-15)
