# IGARCH: h = omega + alpha e^2 + (1 - alpha) h.


cdef void igarch_from_peak(const Probe* probe, const double* peak, double* out) noexcept nogil:
    out[0], out[1] = peak[0], peak[1]


cdef bint describe_igarch(Form* form) noexcept nogil:
    begin_linear(form, VARIANCE)
    cdef int square = add_feature(form, 1, 1, 2)
    add_term(form, CONSTANT, 0, add_parameter(form, 0, 1e4, 0.01))
    cdef int alpha = add_parameter(form, 1e-9, 1 - 1e-9, 0.08)
    add_term(form, square, 1, alpha)
    add_term(form, PAST, 1, alpha, True)
    form.is_integrated, form.from_peak = True, igarch_from_peak
    form.is_probed_exactly = True
    add_probe(form, SIZES)
    return True
