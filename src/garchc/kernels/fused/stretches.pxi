# One series across all lanes. Time is cut into as many stretches as lanes and stored interleaved;
# the n % LANES values left over continue the last lane. Given the data, the variance and its
# derivatives are linear recursions in beta, so a cheap pass from zero yields each stretch's
# response, and powers of beta carry the true start states from one stretch to the next.

# The variance and its derivatives, named by the first letters of the parameters (w for omega).
cdef struct State:
    vec h, m, w, a, b, mm, ma, mb, wb, ab, half_bb

# A function of beta with its first derivative and half its second.
cdef struct Jet:
    double value, first, second


cdef void interleave(const double* x, Py_ssize_t n, double* out) noexcept nogil:
    """Write x with one stretch of time to a lane. `out` must hold n + INTERLEAVE_SLACK values."""
    cdef Py_ssize_t rows = n // LANES, i
    cdef const double* parts[LANES]
    for i in range(LANES):
        parts[i] = x + i * rows
    v_weave(parts, rows // LANES, out)
    for i in range(rows // LANES * LANES, rows):
        v_store(out + i * LANES, v_gather(x + i, rows))
    for i in range(n % LANES):
        v_store(out + (rows + i) * LANES, v_splat(x[rows * LANES + i]))


cdef inline void step(State* s, vec e, vec q, vec h, double alpha, double beta) noexcept nogil:
    """Advance the derivatives of the variance h."""
    s.half_bb = s.b + beta * s.half_bb
    s.wb = s.w + beta * s.wb
    s.ab = s.a + beta * s.ab
    s.mb = s.m + beta * s.mb
    s.b = h + beta * s.b
    s.w = 1.0 + beta * s.w
    s.a = q + beta * s.a
    s.ma = -2.0 * e + beta * s.ma
    s.m = -2 * (alpha + TINY) * e + beta * s.m
    s.mm = 2 * (alpha + TINY) + beta * s.mm


cdef inline Jet multiply_add(Jet x, Jet y, Jet z) noexcept nogil:
    """x y + z, with its derivatives."""
    z.value += x.value * y.value
    z.first += x.value * y.first + x.first * y.value
    z.second += x.value * y.second + x.first * y.first + x.second * y.value
    return z


cdef void geometric(double beta, Py_ssize_t n, Jet* power, Jet* total) noexcept nogil:
    """beta^n and 1 + ... + beta^(n-1) by doubling, which has no cancellation near beta = 1."""
    cdef Jet zero = Jet(0, 0, 0), one = Jet(1, 0, 0)
    cdef Jet block_power = Jet(beta, 1, 0), block_total = one
    power[0], total[0] = one, zero
    while n:
        if n & 1:
            total[0] = multiply_add(power[0], block_total, total[0])
            power[0] = multiply_add(power[0], block_power, zero)
        block_total = multiply_add(block_power, block_total, block_total)
        block_power = multiply_add(block_power, block_power, zero)
        if block_power.value + block_power.first + block_power.second < TINY:
            block_power = zero
        n >>= 1


cdef inline void carry_through(const double* lanes, Py_ssize_t rows, const double* theta,
                               bint has_mu, State* at, State* s) noexcept nogil:
    """Find the state at the start of each stretch. `at` moves on to the end of the last."""
    cdef double mu = theta[MU], omega = theta[OMEGA], alpha = theta[ALPHA], beta = theta[BETA]
    cdef Py_ssize_t i
    cdef double twice = 2 * beta, square = beta * beta
    cdef vec zero = v_splat(0), e, following, q
    cdef vec q0 = zero, q1 = zero, q2 = zero, e0 = zero, e1 = zero
    # Rows whose weight at the end of the stretch is below exp(-100) cannot matter.
    cdef double memory = 3 - 100 / log(beta) if 0 < beta < 1 else (3 if beta == 0 else rows)
    cdef Py_ssize_t first = rows - <Py_ssize_t>min(memory, <double>rows)
    if (rows - first) % 2:
        e = v_load(lanes + first * LANES) - mu * has_mu
        q0, e0, first = e * e + TINY, -2.0 * e, first + 1
    # Two rows at a time, since each sum waits for its last value
    for i in range((rows - first) // 2):
        e = v_load(lanes + (first + 2 * i) * LANES)
        following = v_load(lanes + (first + 2 * i + 1) * LANES)
        if has_mu:
            e, following = e - mu, following - mu
            e1 = (-2.0 * e + twice * e0) + square * e1
            e0 = -2.0 * (beta * e + following) + square * e0
        q = e * e + TINY
        q2 = (q0 + twice * q1) + square * q2
        q1 = (q + twice * q0) + square * q1
        q0 = ((following * following + TINY) + beta * q) + square * q0

    cdef Jet power, ones
    geometric(beta, rows, &power, &ones)
    cdef vec p = v_splat(power.value if fabs(power.value) > 1e-35 else 0)
    s.h = advance(p, omega * ones.value + alpha * q0, &at.h)
    s.w = advance(p, v_splat(ones.value), &at.w)
    s.a = advance(p, q0, &at.a)
    s.b = advance(p, omega * ones.first + alpha * q1 + power.first * s.h, &at.b)
    s.wb = advance(p, ones.first + power.first * s.w, &at.wb)
    s.ab = advance(p, q1 + power.first * s.a, &at.ab)
    s.half_bb = advance(
        p, omega * ones.second + alpha * q2 + power.first * s.b + power.second * s.h, &at.half_bb
    )
    s.m = advance(p, alpha * e0, &at.m)
    s.ma = advance(p, e0, &at.ma)
    s.mb = advance(p, alpha * e1 + power.first * s.m, &at.mb)
    s.mm = advance(p, v_splat(2 * alpha * ones.value), &at.mm)


cdef inline void start_states(const Likelihood* problem, const double* theta, bint has_mu,
                              State* s) noexcept nogil:
    """Write the state at the start of each lane's stretch, after the series' earlier parts."""
    cdef double v = problem.presample, v_m = 0, v_mm = 0, delta = theta[ALPHA] + theta[BETA]
    cdef State at
    cdef int back
    if has_mu and problem.presample_moves:
        v, v_m, v_mm = v + theta[MU] * theta[MU], 2 * theta[MU], 2
    at.h, at.w = v_splat(theta[OMEGA] + delta * v), v_splat(1)
    at.a = at.b = v_splat(v)
    at.wb = at.ab = at.half_bb = v_splat(0)
    at.m, at.mm = v_splat(delta * v_m), v_splat(delta * v_mm)
    at.ma = at.mb = v_splat(v_m)
    for back in range(max(problem.earlier, 0), -1, -1):
        carry_through(problem.lanes - back * problem.each,
                      (problem.each if back else problem.n) // LANES, theta, has_mu, &at, s)
