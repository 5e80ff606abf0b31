# EWMA: h = (1 - decay) e^2 + decay h.


cdef void ewma_from_peak(const Surrogate* surrogate, const double* peak,
                         double* out) noexcept nogil:
    out[0] = peak[2]


cdef bint describe_ewma(VarianceModel* model) noexcept nogil:
    begin_linear(model, VARIANCE)
    cdef int square = add_feature(model, 1, 1, 2)
    cdef int decay = add_parameter(model, 1e-9, 1 - 1e-9, 0.94)
    add_term(model, square, 1, decay, True)
    add_term(model, PAST, 1, decay)
    model.is_integrated, model.from_peak = True, ewma_from_peak
    model.has_exact_surrogate = True
    add_surrogate(model, SIZES)
    return True
