# The likelihood at a whole grid of betas in one pass, one beta to a lane. It only picks the
# starting points of the exact solver, so single precision will do and doubles the lanes.


cdef inline void add_floats(double* totals, fvec part) noexcept nogil:
    cdef float values[FLOAT_LANES]
    cdef int i
    f_store(values, part)
    for i in range(FLOAT_LANES):
        totals[i] += values[i]


cdef struct Walk:
    fvec omega, alpha, beta, h, by_omega, by_alpha
    fvec total, mantissa, exponent, tail_mantissa, tail_exponent
    fvec g_w, g_a, h_ww, h_wa, h_aa


cdef inline void walk(Walk* s, const float* squares, int count, bint heavy) noexcept nogil:
    """Take up to four steps, which is as many variances as a float's exponent can multiply."""
    cdef fvec one = f_splat(1), q, inverse, u, w, a, factor, weighted
    cdef int t
    for t in range(count):
        q = f_splat(squares[t])
        inverse = one / s.h
        u = q * inverse
        if heavy:
            factor = one + u * f_splat(1.0 / (SEARCH_NU - 2))
            u = u * f_splat((SEARCH_NU + 1.0) / (SEARCH_NU - 2)) / factor
            s.tail_mantissa *= factor
            s.tail_exponent += f_exponent(s.tail_mantissa)
            s.tail_mantissa = f_mantissa(s.tail_mantissa)
        else:
            s.total += u
        s.mantissa *= s.h
        w, a = s.by_omega * inverse, s.by_alpha * inverse
        s.g_w += w * (one - u)
        s.g_a += a * (one - u)
        weighted = w * (one + u)
        s.h_ww += weighted * w
        s.h_wa += weighted * a
        s.h_aa += a * (one + u) * a
        s.h = (s.omega + s.alpha * q) + s.beta * s.h
        s.by_omega = one + s.beta * s.by_omega
        s.by_alpha = q + s.beta * s.by_alpha
    s.exponent += f_exponent(s.mantissa)
    s.mantissa = f_mantissa(s.mantissa)


cdef inline void profile_lanes(const float* squares, Py_ssize_t n, Profile* p, int first,
                               bint heavy) noexcept nogil:
    cdef Walk s
    cdef fvec zero = f_splat(0)
    cdef float ends[2][FLOAT_LANES]
    cdef Py_ssize_t t = 0, stop
    cdef int i
    s.omega, s.alpha = f_load(p.omega + first), f_load(p.alpha + first)
    s.beta, s.by_alpha = f_load(p.beta + first), f_splat(p.presample)
    s.h = s.omega + (s.alpha + s.beta) * s.by_alpha
    s.by_omega = s.mantissa = s.tail_mantissa = f_splat(1)
    while t < n:
        # Short blocks keep the single-precision sums accurate.
        s.total = s.exponent = s.tail_exponent = s.g_w = s.g_a = s.h_ww = s.h_wa = s.h_aa = zero
        stop = min(t + 1024, n)
        while t + 4 <= stop:
            walk(&s, squares + t, 4, heavy)
            t += 4
        walk(&s, squares + t, <int>(stop - t), heavy)
        t = stop
        add_floats(p.value + first, s.total)
        add_floats(p.value + first,
                   (s.exponent + f_splat(SEARCH_NU + 1) * s.tail_exponent) * f_splat(M_LN2))
        add_floats(p.slope[0] + first, s.g_w)
        add_floats(p.slope[1] + first, s.g_a)
        add_floats(p.curvature[0] + first, s.h_ww)
        add_floats(p.curvature[1] + first, s.h_wa)
        add_floats(p.curvature[2] + first, s.h_aa)
    f_store(ends[0], s.mantissa)
    f_store(ends[1], s.tail_mantissa)
    for i in range(FLOAT_LANES):
        p.value[first + i] += log(ends[0][i]) + ((SEARCH_NU + 1) * log(ends[1][i]) if heavy else 0)


cdef void profile(const float* squares, Py_ssize_t n, bint heavy, Profile* p) noexcept nogil:
    """Fill in the value, slope and curvature; `heavy` takes a Student t for the normal density."""
    cdef int i, k
    memset(p.value, 0, sizeof(p.value))
    memset(p.slope, 0, sizeof(p.slope))
    memset(p.curvature, 0, sizeof(p.curvature))
    for i in range(GRID // FLOAT_LANES):
        if heavy:
            profile_lanes(squares, n, p, i * FLOAT_LANES, True)
        else:
            profile_lanes(squares, n, p, i * FLOAT_LANES, False)
    for i in range(GRID):
        p.value[i] *= 0.5
        for k in range(2):
            p.slope[k][i] *= 0.5
        for k in range(3):
            p.curvature[k][i] *= 0.25


cdef void single_squares(const double* x, Py_ssize_t n, float* out) noexcept nogil:
    cdef Py_ssize_t t
    for t in range(n):
        # The offset keeps runs of zeros away from the denormal numbers.
        out[t] = <float>(x[t] * x[t] + 1e-15)
