# The standard normal density.


cdef inline void normal_lead(vec e, vec q, vec h, const DensityConstants* shape,
                             Terms* out) noexcept nogil:
    out.lead[0] = v_splat(0.5) / h
    out.value = q * out.lead[0]


cdef inline void normal_terms(vec e, vec q, vec h, const DensityConstants* shape,
                              Terms* out) noexcept nogil:
    # Arranged for the fewest multiplications, which are what constraints a pass
    cdef vec half = out.lead[0]
    cdef vec inverse = half + half
    out.h = half - q * half * inverse
    out.hh = (half - (out.h + out.h)) * inverse
    out.e = e * inverse
    out.ee = inverse
    out.eh = -out.e * inverse


cdef void evaluate_normal(Workspace* work, Py_ssize_t start, const DensityConstants* shape,
                          int level, SpanDerivatives* out) noexcept nogil:
    evaluate_density(DensitySteps(normal_lead, normal_terms, 1, 0, False), work, start, shape,
                     level, out)


cdef void prepare_normal(const double* shapes, DensityConstants* out) noexcept nogil:
    out.constant, out.nu, out.gradient[0], out.hessian[0] = 0.5 * log(2 * M_PI), 0, 0, 0


cdef void normal_halves(const double* shapes, double power, double* out) noexcept nogil:
    out[0] = out[1] = 0.5 * exp(0.5 * power * M_LN2 + lgamma(0.5 * (power + 1))) / sqrt(M_PI)


cdef void describe_normal(Density* out) noexcept nogil:
    out.name, out.is_symmetric = "normal", True
    out.prepare, out.evaluate, out.half_moments = prepare_normal, evaluate_normal, normal_halves
