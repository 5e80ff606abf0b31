# The likelihood at a whole grid of betas in one pass, one beta to a lane. It only picks the
# starting points of the exact solver, so single precision will do and doubles the lanes.


cdef inline void add_floats(double* totals, fvec part) noexcept nogil:
    cdef float values[FLOAT_LANES]
    cdef int i
    f_store(values, part)
    for i in range(FLOAT_LANES):
        totals[i] += values[i]


cdef inline void profile_lanes(const float* squares, Py_ssize_t n, Profile* p, int first,
                               bint heavy) noexcept nogil:
    cdef fvec omega = f_load(p.omega + first), alpha = f_load(p.alpha + first)
    cdef fvec beta = f_load(p.beta + first), zero = f_splat(0), one = f_splat(1)
    cdef fvec h = omega + (alpha + beta) * f_splat(p.presample)
    cdef fvec by_omega = one, by_alpha = f_splat(p.presample)
    cdef fvec q, inverse, u, w, a, factor, weighted
    cdef fvec total, mantissa = one, exponent, g_w, g_a, h_ww, h_wa, h_aa
    cdef fvec tail_mantissa = one, tail_exponent
    cdef float ends[2][FLOAT_LANES]
    cdef Py_ssize_t start = 0, t
    cdef int i
    while start < n:
        # Short blocks keep the single-precision sums accurate.
        total = exponent = tail_exponent = g_w = g_a = h_ww = h_wa = h_aa = zero
        for t in range(start, min(start + 1024, n)):
            q = f_splat(squares[t])
            inverse = one / h
            u = q * inverse
            if heavy:
                factor = one + u * f_splat(1.0 / (SEARCH_NU - 2))
                u = u * f_splat((SEARCH_NU + 1.0) / (SEARCH_NU - 2)) / factor
                tail_mantissa *= factor
                tail_exponent += f_exponent(tail_mantissa)
                tail_mantissa = f_mantissa(tail_mantissa)
            else:
                total += u
            mantissa *= h
            w, a = by_omega * inverse, by_alpha * inverse
            g_w += w * (one - u)
            g_a += a * (one - u)
            weighted = w * (one + u)
            h_ww += weighted * w
            h_wa += weighted * a
            h_aa += a * (one + u) * a
            h = (omega + alpha * q) + beta * h
            by_omega = one + beta * by_omega
            by_alpha = q + beta * by_alpha
            if t & 3 == 3:
                exponent += f_exponent(mantissa)
                mantissa = f_mantissa(mantissa)
        add_floats(p.value + first, total)
        add_floats(p.value + first,
                   (exponent + f_splat(SEARCH_NU + 1) * tail_exponent) * f_splat(M_LN2))
        add_floats(p.slope[0] + first, g_w)
        add_floats(p.slope[1] + first, g_a)
        add_floats(p.curvature[0] + first, h_ww)
        add_floats(p.curvature[1] + first, h_wa)
        add_floats(p.curvature[2] + first, h_aa)
        start += 1024
    f_store(ends[0], mantissa)
    f_store(ends[1], tail_mantissa)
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
