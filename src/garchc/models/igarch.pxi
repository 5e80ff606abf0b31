# IGARCH: h = omega + alpha e^2 + (1 - alpha) h.


cdef void igarch_from_peak(const Surrogate* surrogate, const double* peak,
                           double* out) noexcept nogil:
    out[0], out[1] = peak[0], peak[1]


cdef bint describe_igarch(VarianceModel* model) noexcept nogil:
    begin_linear(model, VARIANCE)
    cdef int square = add_feature(model, 1, 1, 2)
    add_term(model, CONSTANT, 0, add_parameter(model, 0, 1e4, 0.01))
    cdef int alpha = add_parameter(model, 1e-9, 1 - 1e-9, 0.08)
    add_term(model, square, 1, alpha)
    add_term(model, PAST, 1, alpha, True)
    model.is_integrated, model.from_peak = True, igarch_from_peak
    model.has_exact_surrogate = True
    add_surrogate(model, SIZES)
    return True
