# The generalised error density, proportional to exp(-(scale z^2)^(nu / 2)). Its `cache` holds the
# logarithm of that scale, and that logarithm's first two derivatives in nu.

cdef double CUSP = 1e-24  # rounds the cusp off at e = 1e-12, so the derivatives stay finite


cdef inline void ged_lead(vec e, vec q, vec h, const DensityConstants* shape,
                          Terms* out) noexcept nogil:
    out.lead[0] = v_splat(1) / h
    out.lead[1] = v_log((q + CUSP) * out.lead[0]) + shape.cache[0]
    out.lead[2] = out.value = v_exp(0.5 * shape.nu * out.lead[1])


cdef inline void ged_terms(vec e, vec q, vec h, const DensityConstants* shape,
                           Terms* out) noexcept nogil:
    cdef double half = 0.5 * shape.nu
    cdef vec inverse = out.lead[0], log_size = out.lead[1], value = out.lead[2]
    cdef vec over_q = v_splat(1) / (q + CUSP)
    cdef vec growth = 0.5 * log_size + half * shape.cache[1]
    cdef vec cross = value * (0.5 + half * growth)
    out.h = (0.5 - half * value) * inverse
    out.hh = (half * (half + 1) * value - 0.5) * inverse * inverse
    out.e = 2 * half * value * e * over_q
    out.ee = 2 * half * value * over_q * (1.0 + 2 * (half - 1) * e * e * over_q)
    out.eh = -half * out.e * inverse
    out.s[0] = value * growth
    out.ss[0] = value * (growth * growth + shape.cache[1] + half * shape.cache[2])
    out.hs[0] = -cross * inverse
    out.es[0] = 2.0 * e * over_q * cross


cdef void evaluate_ged(Workspace* work, Py_ssize_t start, const DensityConstants* shape, int level,
                       SpanDerivatives* out) noexcept nogil:
    evaluate_density(DensitySteps(ged_lead, ged_terms, 3, 1, False), work, start, shape, level, out)


cdef void log_gamma_over(double c, double nu, double* out) noexcept nogil:
    """Write log Gamma(c / nu) and its first two derivatives in nu to out[3]."""
    cdef double slope = -c / (nu * nu)
    log_gamma(c / nu, out)
    out[1], out[2] = out[1] * slope, (out[2] * slope - 2 * out[1] / nu) * slope


cdef void prepare_ged(const double* shapes, DensityConstants* out) noexcept nogil:
    cdef double nu = shapes[0]
    cdef double a[3]
    cdef double b[3]
    cdef int k
    log_gamma_over(1, nu, a)
    log_gamma_over(3, nu, b)
    for k in range(3):
        out.cache[k] = b[k] - a[k]
    out.nu, out.constant = nu, 1.5 * a[0] - 0.5 * b[0] + (M_LN2 - log(nu))
    out.gradient[0] = 1.5 * a[1] - 0.5 * b[1] - 1 / nu
    out.hessian[0] = 1.5 * a[2] - 0.5 * b[2] + 1 / (nu * nu)


cdef void ged_halves(const double* shapes, double power, double* out) noexcept nogil:
    cdef double nu = shapes[0], first = lgamma(1 / nu)
    out[0] = out[1] = 0.5 * exp(
        lgamma((power + 1) / nu) - first + 0.5 * power * (first - lgamma(3 / nu))
    )


cdef void describe_ged(Density* out) noexcept nogil:
    out.name, out.count, out.is_symmetric, out.rough_below = "ged", 1, True, 1.5
    out.lower[0], out.upper[0], out.start[0] = 1.01, 50, 1.4
    out.prepare, out.evaluate, out.half_moments = prepare_ged, evaluate_ged, ged_halves
