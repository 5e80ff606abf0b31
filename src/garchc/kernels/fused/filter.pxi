# GARCH(1,1) in time order. Each step is an affine map of the last value, so a vector of steps is
# one scan. No value depends on a later one, not even in its rounding.


cdef double variances(const double* x, Py_ssize_t n, const double* theta, double first,
                      double* out) noexcept nogil:
    """Write the variances of the returns x to out[n], from `first`. Returns the next variance."""
    cdef double mu = theta[MU], omega = theta[OMEGA], alpha = theta[ALPHA], beta = theta[BETA]
    cdef vec state = v_splat(first), e
    cdef Py_ssize_t i, t
    for i in range(vectors(n)):
        t = i * LANES
        e = v_read(x + t, n - t, mu) - mu
        v_write(out + t, n - t, advance(v_splat(beta), omega + alpha * e * e, &state))
    return omega + alpha * (x[n - 1] - mu) * (x[n - 1] - mu) + beta * out[n - 1] if n else first


cdef void simulate(double* z, Py_ssize_t n, const double* theta, double* last) noexcept nogil:
    """Turn n >= 1 shocks into returns in place.

    `last` holds the variance and the squared shock e^2 of the step before, and is updated.
    """
    cdef double mu = theta[MU], omega = theta[OMEGA], alpha = theta[ALPHA], beta = theta[BETA]
    cdef double final_shock = z[n - 1]
    cdef vec state = v_splat(omega + alpha * last[1] + beta * last[0]), h = state, shock
    cdef Py_ssize_t i, t
    for i in range(vectors(n)):
        t = i * LANES
        shock = v_read(z + t, n - t, 0)
        h = advance(alpha * shock * shock + beta, v_splat(omega), &state)
        v_write(z + t, n - t, mu + shock * v_sqrt(h))
    last[0] = v_lane(h, (n - 1) % LANES)
    last[1] = last[0] * final_shock * final_shock
