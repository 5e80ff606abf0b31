# The threshold models, in which falls weigh gamma more than rises:
#   GJR    h = omega + (alpha + gamma [e < 0]) e^2 + beta h
#   TARCH  the same in the volatility and |e|


cdef int threshold_limits(const Form* form, const double* theta, Work* work, int at,
                          Limit* out) noexcept nogil:
    out.value = -theta[1] - theta[2]
    out.gradient[at + 1] = out.gradient[at + 2] = -1
    return 1


cdef void threshold_from_peak(const Probe* probe, const double* peak, double* out) noexcept nogil:
    out[0], out[1], out[2], out[3] = peak[0], peak[1], peak[2] - peak[1], peak[3]


cdef int threshold_from_garch(const Form* form, int nest, const double* theta,
                              double* out) noexcept nogil:
    out[0], out[1], out[2], out[3] = theta[0], theta[1], 0, theta[2]
    return 1


cdef bint describe_threshold(Form* form, int link) noexcept nogil:
    begin_linear(form, link)
    cdef int power = <int>link_power(form)
    add_term(form, CONSTANT, 0, add_parameter(form, OMEGA_FLOOR, 1e4, 0.05))
    add_term(form, add_feature(form, 1, 1, power), 1, add_parameter(form, 0, 100, 0.06))
    add_term(form, add_feature(form, 0, 1, power), 1, add_parameter(form, -100, 100, 0.08))
    add_term(form, PAST, 1, add_parameter(form, 0, CEILING - 1e-10, 0.85))
    form.limits, form.from_peak = threshold_limits, threshold_from_peak
    form.is_probed_exactly = True
    add_probe(form, RISES_AND_FALLS, power)
    if link == VARIANCE:
        add_nest(form, "garch", 1, 1)
        form.from_nest = threshold_from_garch
    return True
