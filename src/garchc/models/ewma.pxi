# EWMA: h = (1 - decay) e^2 + decay h.


cdef void ewma_from_peak(const Probe* probe, const double* peak, double* out) noexcept nogil:
    out[0] = peak[2]


cdef bint describe_ewma(Form* form) noexcept nogil:
    begin_linear(form, VARIANCE)
    cdef int square = add_feature(form, 1, 1, 2)
    cdef int decay = add_parameter(form, 1e-9, 1 - 1e-9, 0.94)
    add_term(form, square, 1, decay, True)
    add_term(form, PAST, 1, decay)
    form.is_integrated, form.from_peak = True, ewma_from_peak
    form.is_probed_exactly = True
    add_probe(form, SIZES)
    return True
