# Student's t with nu degrees of freedom, scaled to unit variance.


cdef inline void student_lead(vec e, vec q, vec h, const DensityConstants* shape,
                              Terms* out) noexcept nogil:
    # One division serves both 1 / h and 1 / (k h + q).
    cdef vec spread = (shape.nu - 2) * h + q
    cdef vec both = v_splat(1) / (h * spread)
    out.lead[0], out.lead[1] = spread * both, h * both
    out.value, out.factor = v_splat(0), spread * out.lead[0] * (1 / (shape.nu - 2))


cdef inline void student_terms(vec e, vec q, vec h, const DensityConstants* shape,
                               Terms* out) noexcept nogil:
    cdef double half = 0.5 * (shape.nu + 1), k = shape.nu - 2
    cdef double over_k = 1 / k
    cdef vec inverse = out.lead[0], damped = out.lead[1]
    cdef vec share = q * damped, w = h * damped
    cdef vec cross = 0.5 - half * w
    out.factor = (k * h + q) * inverse * over_k
    out.h = (0.5 - half * share) * inverse
    out.hh = (half * share * (2.0 - share) - 0.5) * inverse * inverse
    out.e = 2 * half * e * damped
    out.ee = 2 * half * damped * (1.0 - 2.0 * share)
    out.eh = -k * out.e * damped
    out.s[0] = -half * over_k * share
    out.ss[0] = over_k * share * (half * (over_k + w) - 1.0)
    out.hs[0] = -share * cross * inverse
    out.es[0] = 2.0 * e * damped * cross


cdef void evaluate_student(Workspace* work, Py_ssize_t start, const DensityConstants* shape,
                           int level, SpanDerivatives* out) noexcept nogil:
    evaluate_density(DensitySteps(student_lead, student_terms, 2, 1, True), work, start, shape,
                     level, out)


cdef void prepare_student(const double* shapes, DensityConstants* out) noexcept nogil:
    cdef double nu = shapes[0]
    cdef double a[3]
    cdef double b[3]
    log_gamma(0.5 * nu, a)
    log_gamma(0.5 * (nu + 1), b)
    out.nu, out.constant = nu, a[0] - b[0] + 0.5 * log(M_PI * (nu - 2))
    out.gradient[0] = 0.5 * (a[1] - b[1]) + 0.5 / (nu - 2)
    out.hessian[0] = 0.25 * (a[2] - b[2]) - 0.5 / ((nu - 2) * (nu - 2))


cdef void student_halves(const double* shapes, double power, double* out) noexcept nogil:
    cdef double nu = shapes[0]
    out[0] = out[1] = INFINITY if power >= nu else 0.5 / sqrt(M_PI) * exp(
        0.5 * power * log(nu - 2) + lgamma(0.5 * (power + 1)) + lgamma(0.5 * (nu - power))
        - lgamma(0.5 * nu)
    )


cdef void describe_student(Density* out) noexcept nogil:
    out.name, out.count, out.is_symmetric = "t", 1, True
    out.lower[0], out.upper[0], out.start[0] = 2.05, 500, 7
    out.prepare, out.evaluate, out.half_moments = prepare_student, evaluate_student, student_halves
