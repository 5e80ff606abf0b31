# The standard normal density.


cdef inline void normal_lead(vec e, vec q, vec h, const Shape* shape, Terms* out) noexcept nogil:
    out.lead[0] = v_splat(0.5) / h
    out.value = q * out.lead[0]


cdef inline void normal_terms(vec e, vec q, vec h, const Shape* shape, Terms* out) noexcept nogil:
    # Arranged for the fewest multiplications, which are what limits a pass
    cdef vec half = out.lead[0]
    cdef vec inverse = half + half
    out.h = half - q * half * inverse
    out.hh = (half - (out.h + out.h)) * inverse
    out.e = e * inverse
    out.ee = inverse
    out.eh = -out.e * inverse


cdef void weigh_normal(Work* work, Py_ssize_t start, const Shape* shape, int level,
                       Weights* out) noexcept nogil:
    weigh_with(Recipe(normal_lead, normal_terms, 1, 0, False), work, start, shape, level, out)


cdef void prepare_normal(const double* shapes, Shape* out) noexcept nogil:
    out.constant, out.nu, out.slope[0], out.bend[0] = 0.5 * log(2 * M_PI), 0, 0, 0


cdef void normal_halves(const double* shapes, double power, double* out) noexcept nogil:
    out[0] = out[1] = 0.5 * exp(0.5 * power * M_LN2 + lgamma(0.5 * (power + 1))) / sqrt(M_PI)


cdef void describe_normal(Density* out) noexcept nogil:
    out.name, out.is_symmetric = "normal", True
    out.prepare, out.weigh, out.half_moments = prepare_normal, weigh_normal, normal_halves
